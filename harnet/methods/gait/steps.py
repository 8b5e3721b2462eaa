"""Which samples of one accelerometer are walking, and where the steps fall.

Everything is measured along gravity or as a dot product, so the sensor's orientation does not
matter. Each answer depends on a bounded stretch of signal, so a stream gives the same as a whole.
"""

import numpy as np
from numba import njit

RATE_HZ = 25.0
REACH_S = 10.0  # filters, neighbouring steps and _CARRY_S together

_GRAVITY_S = 2.4
_SMOOTH_S = 0.07
_SHORTEST_STEP_S = 0.24
LONGEST_STEP_S = 1.4
_CARRY_S = 2.0
P = np.array([0.15, 0.35, 0.55, 22.0, 0.2, 3, 2.0, 0.5, 0.35])


def _kernel(weights: np.ndarray) -> np.ndarray:
    return (weights / weights.sum()).astype(np.float32)


_GRAVITY_KERNEL = _kernel(np.hanning(int(_GRAVITY_S * RATE_HZ) + 3)[1:-1])
_SMOOTH_KERNEL = _kernel(np.exp(-0.5 * (np.arange(-6, 7) / (_SMOOTH_S * RATE_HZ)) ** 2))


def find_steps(acc: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The samples at which steps fall, and the (steps, 2) interval of samples that each covers."""
    axes = np.ascontiguousarray(acc.T)
    gravity = np.array([_filter(axis, _GRAVITY_KERNEL) for axis in axes])
    motion = np.array([_filter(axis, _SMOOTH_KERNEL) for axis in axes]) - gravity
    up = gravity / np.maximum(np.sqrt(np.einsum("ij,ij->j", gravity, gravity)), 1e-6)
    vertical = np.einsum("ij,ij->j", motion, up)
    return _steps(vertical, motion, up, P)


@njit(cache=True, nogil=True)
def _filter(x: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    half = len(kernel) // 2
    padded = np.concatenate((np.full(half, x[0]), x, np.full(half, x[-1])))
    out = np.zeros_like(x)
    for first in range(0, len(x), 2048):
        part = out[first : first + 2048]
        for tap in range(len(kernel)):
            weight, source = kernel[tap], padded[first + tap :]
            for i in range(len(part)):
                part[i] += weight * source[i]
    return out


@njit(cache=True, nogil=True)
def _steps(v, motion, up, P):
    n = len(v)
    weak, strong, alike, max_tilt, share, need, carry, rel, near = P
    at = np.empty(n // 2 + 1, np.int64)
    swing = np.empty(n // 2 + 1)
    low = np.empty(n // 2 + 1)
    c = 0
    for i in range(1, n - 1):
        if v[i] > 0 and v[i] > v[i - 1] and v[i] >= v[i + 1]:
            l = r = v[i]
            for j in range(i - 1, max(i - 16, -1), -1):
                if v[j] > v[i]:
                    break
                l = min(l, v[j])
            for j in range(i + 1, min(i + 16, n)):
                if v[j] > v[i]:
                    break
                r = min(r, v[j])
            s = v[i] - max(l, r)
            if s > weak:
                at[c] = i
                swing[c] = s
                low[c] = min(l, r)
                c += 1
    keep = np.ones(c, np.bool_)
    for k in range(c):
        for j in (k - 1, k + 1):
            if 0 <= j < c:
                d = abs(at[j] - at[k]) / RATE_HZ
                if (d < _SHORTEST_STEP_S and swing[k] < swing[j]) or (
                    d < rel and swing[k] < near * swing[j]
                ):
                    keep[k] = False
        a, b = max(at[k] - 20, 0), min(at[k] + 20, n - 1)
        if (up[:, a] * up[:, b]).sum() < np.cos(np.radians(max_tilt)):
            keep[k] = False
    at, swing, low = at[:c][keep], swing[:c][keep], low[:c][keep]
    c = len(at)
    link = np.zeros(c + 1, np.bool_)
    for k in range(1, c):
        link[k] = at[k] - at[k - 1] <= LONGEST_STEP_S * RATE_HZ
    sure = np.zeros(c, np.bool_)
    for k in range(c):
        best = -1.0
        for j in (k - 2, k - 1, k + 1, k + 2):
            if 0 <= j < c and abs(at[j] - at[k]) <= 2 * LONGEST_STEP_S * RATE_HZ:
                xy = xx = yy = vv = 0.0
                for d in range(max(-12, -min(at[k], at[j])), min(13, n - max(at[k], at[j]))):
                    p, q = at[k] + d, at[j] + d
                    vv += v[p] ** 2
                    for a in range(3):
                        xy += motion[a, p] * motion[a, q]
                        xx += motion[a, p] ** 2
                        yy += motion[a, q] ** 2
                if vv > share * xx:
                    best = max(best, 2 * xy / (xx + yy))
        sure[k] = swing[k] > strong and best > alike
    core = np.zeros(c, np.bool_)
    for k in range(c):
        a = b = k
        while a > k - 2 and link[a]:
            a -= 1
        while b < k + 2 and link[b + 1]:
            b += 1
        core[k] = sure[k] and b - a >= 3 and sure[a : b + 1].sum() >= need
    walk = core.copy()
    for k in np.flatnonzero(core):
        a = b = k
        while link[a] and at[k] - at[a - 1] <= carry * RATE_HZ and not core[a - 1]:
            a -= 1
            walk[a] = True
        while link[b + 1] and at[b + 1] - at[k] <= carry * RATE_HZ and not core[b + 1]:
            b += 1
            walk[b] = True
    spans = np.empty((c, 2), np.int64)
    for k in range(c):
        spans[k, 0] = (at[k] + at[k - 1]) // 2 if link[k] and walk[k - 1] else max(at[k] - 8, 0)
        spans[k, 1] = (at[k] + at[k + 1]) // 2 if link[k + 1] and walk[k + 1] else min(at[k] + 8, n)
    return at[walk], spans[walk]
