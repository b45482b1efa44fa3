"""How straight a sensor is, from points in the order they were taken."""

from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

Array = NDArray[np.float64]

# An end is flat when the sensor has lost this much of its sensitivity there.
FLAT_LOSS = 0.4
# A point is on the straight part while it is within this share of the raw span from the middle's line.
STRAIGHT_WITHIN = 0.005


def passes(known: Array) -> list[slice]:
    """The stretches in which the known value only rises or only falls. Neighbours share a turning point."""
    steps = np.diff(known)
    moving = np.flatnonzero(steps)
    turns = moving[1:][np.diff(np.sign(steps[moving])) != 0]
    edges = [0, *turns.tolist(), len(known) - 1]
    return [slice(first, last + 1) for first, last in pairwise(edges)]


def non_linearity_percent(raw: Array, known: Array) -> float | None:
    """The largest departure from the best straight line in the widest pass, as a share of the span.

    One pass only, so that hysteresis is not counted twice.
    """
    widest = max(passes(known), key=lambda part: round(float(np.ptp(known[part]) / np.ptp(known)), 1))
    if len(np.unique(known[widest])) >= 3 and np.ptp(raw[widest]) > 0:
        raw, known = raw[widest], known[widest]
    if len(np.unique(known)) < 3:
        return None
    return float(100 * np.abs(Polynomial.fit(raw, known, 1)(raw) - known).max() / np.ptp(known))


def hysteresis_percent(known: Array, residuals: Array) -> float | None:
    """The widest gap between a pass and the one back, at the same known value, as a share of the span."""
    gaps = []
    for out, back in pairwise(passes(known)):
        levels, going = level_means(known[out], residuals[out])
        returning_levels, returning = level_means(known[back], residuals[back])
        shared = (returning_levels >= levels[0]) & (returning_levels <= levels[-1])
        shared &= returning_levels != known[back][0]
        gaps += np.abs(returning - np.interp(returning_levels, levels, going))[shared].tolist()
    return float(100 * max(gaps) / np.ptp(known)) if gaps else None


def level_means(known: Array, values: Array) -> tuple[Array, Array]:
    """Each distinct known value, rising, and the mean of `values` there."""
    levels, which = np.unique(known, return_inverse=True)
    return levels, np.asarray(np.bincount(which, values) / np.bincount(which), dtype=np.float64)


def straight_part(raw: Array, known: Array) -> tuple[float, float] | None:
    """The known values between which the sensor is straight, if it goes flat at either end."""
    levels, means = level_means(known, raw)
    # The middle is judged by the output, so that long flat ends do not reach into it.
    share = (means - means.min()) / (np.ptp(means) or 1.0)
    middle = np.flatnonzero((share >= 0.2) & (share <= 0.8))
    if len(middle) < 3:
        return None
    line = Polynomial.fit(levels[middle], means[middle], 1)
    sensitivity = float(line.deriv()(0.0))
    off = means - line(levels)
    straight = np.abs(off) <= max(STRAIGHT_WITHIN * np.ptp(means), 4 * float(np.std(off[middle])))

    def last_straight(start: int, end: int) -> int:
        step = 1 if end > start else -1
        edge = start
        while edge != end and straight[edge + step]:
            edge += step
        if edge == end:
            return end
        # Over the outer half of what is left, so that two close points cannot decide it.
        inner = int(np.abs(levels - (levels[edge] + levels[end]) / 2).argmin())
        inner = end - step if inner == end else inner
        slope = (means[end] - means[inner]) / (levels[end] - levels[inner])
        return edge if slope * sensitivity < (1 - FLAT_LOSS) * sensitivity**2 else end

    top = len(levels) - 1
    low, high = last_straight(int(middle[0]), 0), last_straight(int(middle[-1]), top)
    return None if (low, high) == (0, top) else (float(levels[low]), float(levels[high]))
