"""What a sensor feels on a body whose hips travel, and whose trunk and thigh lean forwards and back."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from harnet.core.recording import GRAVITY

RATE_HZ = 100
LEVERS_M = {"waist": 0.12, "lower_back": 0.15, "chest": 0.4, "thigh": 0.2}


class Body:
    """Each action follows the last, and is listed in `truth` with its start and end in seconds."""

    def __init__(self, seat_m=0.38, lean_deg=30, slouch_deg=12):
        self.seat_m, self.lean_deg, self.slouch_deg = seat_m, lean_deg, slouch_deg
        self.now_s, self.truth, self._changes, self._walks = 0.0, [], [], []

    def act(self, label, seconds, *changes):
        """A change is a quantity, its amount, and the shares of the time at which it starts and ends."""
        for name, amount, start, end in changes:
            self._changes.append((name, amount, self.now_s + start * seconds, self.now_s + end * seconds))
        self.truth.append((self.now_s, self.now_s + seconds, label))
        self.now_s += seconds
        return self

    def walk(self, seconds):
        self._walks.append((self.now_s, self.now_s + seconds))
        return self.act("walking", seconds)

    def rise(self, seconds=2.0):
        return self.act("sit_to_stand", seconds, *self._rise())

    def sit(self, seconds=2.2):
        return self.act("stand_to_sit", seconds, *backwards(self._rise()))

    def recline(self, seconds=3.0, way=1):
        return self.act("", seconds, ("trunk", way * (self.slouch_deg - 88), 0, 1))

    def stoop(self, seconds, hold_s, drop_m, lean_deg):
        down = [("height", -drop_m, 0.05, 1), ("trunk", lean_deg, 0, 0.95), ("forward", -0.12, 0, 1)]
        return self.act("", seconds, *down).act("", hold_s).act("", seconds, *backwards(down))

    def fail_to_rise(self, seconds, lift_m):
        up = [
            ("trunk", self.lean_deg + self.slouch_deg, 0, 0.7),
            ("height", lift_m, 0.4, 1),
            ("forward", 0.15, 0.3, 1),
        ]
        return self.act("", seconds, *up).act("", 0.3).act("", 0.6 * seconds, *backwards(up))

    def _rise(self):
        return [
            ("trunk", self.lean_deg + self.slouch_deg, 0, 0.5),
            ("trunk", -self.lean_deg, 0.45, 1),
            ("forward", 0.28, 0.15, 0.85),
            ("height", self.seat_m, 0.3, 1),
            ("thigh", -85, 0.3, 1),
        ]

    def felt(self, site, seed=0, offset_g=0.02, shake=0.1):
        """In m/s² at `RATE_HZ`, by a sensor that is turned at random and poorly calibrated."""
        rng, times_s = np.random.default_rng(seed), np.arange(round(self.now_s * RATE_HZ)) / RATE_HZ
        state = {name: np.zeros(len(times_s)) for name in ("height", "forward", "trunk", "thigh")}
        for name, amount, start_s, end_s in self._changes:
            share = ((times_s - start_s) / (end_s - start_s)).clip(0, 1)
            state[name] += amount * share**3 * (10 - 15 * share + 6 * share**2)  # the path of least jerk
        for start_s, end_s in self._walks:
            size = np.minimum(times_s - start_s, end_s - times_s).clip(0, 0.5) * 2
            phase = 2 * np.pi * 1.8 * (times_s - start_s)
            state["height"] += 0.02 * size * np.sin(phase)
            state["forward"] += 0.01 * size * np.cos(phase)
            state["thigh"] += size * (10 + 15 * np.sin(phase / 2))
        angle = np.radians(state["thigh" if site == "thigh" else "trunk"])
        lever_m = LEVERS_M[site] * (-1 if site == "thigh" else 1)
        place = np.column_stack(
            [
                state["forward"] + LEVERS_M[site] * np.sin(angle),
                0 * angle,
                state["height"] + lever_m * np.cos(angle),
            ]
        )
        speed = np.gradient(gaussian_filter1d(place, 2, axis=0), axis=0) * RATE_HZ
        acc = np.gradient(speed, axis=0) * RATE_HZ + [0, 0, GRAVITY]
        tremor = gaussian_filter1d(rng.normal(size=acc.shape), 4, axis=0, order=2)
        acc += shake * tremor / tremor.std() * (0.3 + 10 * np.linalg.norm(speed, axis=1, keepdims=True))
        acc = Rotation.from_rotvec(np.outer(angle, [0, 1 if site == "thigh" else -1, 0])).apply(acc)
        acc = Rotation.random(random_state=rng).apply(acc)
        return (
            acc * rng.normal(1, offset_g / 2, 3)
            + GRAVITY * rng.normal(0, offset_g, 3)
            + rng.normal(0, 0.05, acc.shape)
        )


def backwards(changes):
    return [(name, -amount, 1 - end, 1 - start) for name, amount, start, end in changes]
