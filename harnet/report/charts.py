"""Bar charts, laid out here and drawn as SVG by charts.html.

A cohort has a page for every input. Matplotlib takes about as long over one figure as harnet does
over all the rest of a short recording, and a page has six.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_MAX_LABELS = 8


class Tick(NamedTuple):
    share: float  # of the axis, from 0 to 1
    text: str


class Bar(NamedTuple):
    share: float | None  # of the axis; None where nothing was measured
    tip: str
    muted: bool


@dataclass(frozen=True)
class BarChart:
    bars: list[Bar]
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    x_label: str
    y_label: str


def bar_chart(
    values: np.ndarray,
    names: Sequence[str],
    x_label: str,
    y_label: str,
    x_ticks: list[Tick] | None = None,
    muted: np.ndarray | None = None,
) -> BarChart:
    """One bar for each value, of which NaN means not measured. By default `names` mark the x axis."""
    highest = max(float(np.nanmax(np.r_[values, 0.0])), 1.0)
    step = max(round_step(highest / 5), 1.0)
    top = step * math.ceil(highest / step)
    faint = np.zeros(len(values), bool) if muted is None else muted
    bars = [
        Bar(None, f"{name}: too little wear", True)
        if math.isnan(value)
        else Bar(value / top, f"{name}: {round(value, 1):,g}", bool(is_faint))
        for value, name, is_faint in zip(values.tolist(), names, faint, strict=True)
    ]
    if x_ticks is None:
        named = range(0, len(names), math.ceil(len(names) / _MAX_LABELS))
        x_ticks = [Tick((index + 0.5) / len(names), names[index]) for index in named]
    return BarChart(bars, x_ticks, even_ticks(top, step), x_label, y_label)


def histogram(
    values: np.ndarray, width: float, x_label: str, y_label: str, weights: np.ndarray | None = None
) -> BarChart:
    """Bins of `width`, from one below the lowest value to one above the highest."""
    first = max(math.floor(values.min() / width) - 1, 0)
    last = math.floor(values.max() / width) + 2
    edges = width * np.arange(first, last + 1)
    heights = np.histogram(values, edges, weights=weights)[0].astype(float)
    names = [f"{low:,g} to {low + width:,g}" for low in edges[:-1]]
    marked = range(0, len(edges), math.ceil(len(heights) / _MAX_LABELS))
    ticks = [Tick(index / len(heights), f"{edges[index]:,g}") for index in marked]
    return bar_chart(heights, names, x_label, y_label, ticks)


def round_step(at_least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is `at_least`."""
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= at_least)


def elapsed_unit(longest_s: float) -> tuple[int, str]:
    """The seconds in the unit that suits an axis of time, and its name."""
    return (3600, "h") if longest_s > 7200 else (60, "min") if longest_s > 300 else (1, "s")


def even_ticks(extent: float, step: float) -> list[Tick]:
    return [Tick(value / extent, f"{value:,g}") for value in np.arange(0, extent + step / 1000, step)]


class Series(NamedTuple):
    """(n, 2) `points`, drawn as "dots", as a "line", or as "marks" that run from top to bottom."""

    style: str
    ink: str
    name: str
    points: np.ndarray


@dataclass(frozen=True)
class Plot:
    """Its series' points are shares of the axes."""

    series: list[Series]
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    x_label: str
    y_label: str


def plot(
    series: Sequence[Series], x_label: str, y_label: str, from_zero: bool = False, x_names: Sequence[str] = ()
) -> Plot | None:
    """None if there is nothing to draw. Points with a NaN are left out. `x_names` stand for x = 0, 1, ..."""
    known = [own._replace(points=own.points[np.isfinite(own.points).all(axis=1)]) for own in series]
    if not (known := [own for own in known if len(own.points)]):
        return None
    x, y = np.concatenate([own.points for own in known]).T
    (x_low, x_extent, x_ticks), (y_low, y_extent, y_ticks) = _axis(x), _axis(np.r_[y, [0.0] * from_zero])
    if x_names:
        x_low, x_extent = -0.5, len(x_names)
        named = range(0, len(x_names), math.ceil(len(x_names) / _MAX_LABELS))
        x_ticks = [Tick((index + 0.5) / len(x_names), x_names[index]) for index in named]
    scaled = [own._replace(points=(own.points - [x_low, y_low]) / [x_extent, y_extent]) for own in known]
    return Plot(scaled, x_ticks, y_ticks, x_label, y_label)


def _axis(values: np.ndarray) -> tuple[float, float, list[Tick]]:
    """Its lowest value, its extent, and ticks at round numbers."""
    step = round_step((np.ptp(values) or abs(values[0]) or 1) / 6)
    first = math.floor(values.min() / step)
    count = max(math.ceil(values.max() / step) - first, 1)
    ticks = [Tick(index / count, f"{(first + index) * step:,.10g}") for index in range(count + 1)]
    return first * step, count * step, ticks
