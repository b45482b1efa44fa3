"""The load steps of a record: finding them, and what the head did in each."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.readings import Array, noise_level
from analysis.uncertainty import Interval, estimate_uncertainty

_FEWEST_LOGGED = 60  # a shorter record was written down by hand, and each of its rows counts
_HOLD_BAND = 0.015  # of the greatest load: how far a hand jack may sag within a hold
_MOST_RAMP_POINTS = 200


@dataclass(frozen=True)
class Hold:
    """The rows from `first` to `last`, both included, under one load."""

    first: int
    last: int
    load_kN: float
    from_s: float | None = None  # when the load was reached
    failed: bool | None = None  # the verdict of whoever ran the test, if there is one


@dataclass(frozen=True)
class Step:
    load_kN: float
    displacement_mm: float  # at its end
    movement_mm: float  # since the end of the step before
    held_s: float | None
    creep_mm_per_log_cycle: float | None
    creep_interval: Interval | None


def _runs_within(force: Array, band: float) -> list[tuple[int, int]]:
    """Splits the rows wherever the force leaves a band about its mean so far."""
    starts, total = [0], 0.0
    for row, value in enumerate(force.tolist()):
        if row > starts[-1] and abs(value - total / (row - starts[-1])) > band:
            starts.append(row)
            total = 0.0
        total += value
    return [(first, end - 1) for first, end in pairwise([*starts, len(force)])]


def _settled(force: Array, first: int, last: int, noise: float) -> tuple[int, int] | None:
    """A hold less the ends of the ramps beside it, or None for a piece of a ramp."""
    part = force[first : last + 1]
    if len(part) < 3:
        return None
    low, level, high = np.quantile(part, (0.25, 0.5, 0.75))
    if high - low > 0.4 * _HOLD_BAND * force.max() + 2 * noise and len(part) < len(force) / 50:
        return None
    near = np.flatnonzero(np.abs(part - level) <= 2 * (high - low) + 4 * noise)
    return (first + int(near[0]), first + int(near[-1])) if len(near) else None


def find_holds(force: Array, time_s: Array | None) -> tuple[list[Hold], bool]:
    """The holds of a table, and whether it has any: a steady ramp is given as points along it."""
    peak, noise = float(force.max()), noise_level(force)
    logged = len(force) >= _FEWEST_LOGGED and np.median(np.abs(np.diff(force))) < _HOLD_BAND * peak
    spans = _runs_within(force, 0.002 * peak if time_s is None else _HOLD_BAND * peak / 2)
    stepped = True
    if logged:
        pieces = _runs_within(force, max(_HOLD_BAND * peak, 5 * noise))
        spans = [span for first, last in pieces if (span := _settled(force, first, last, noise))]
        # Between holds the load changes quickly; along a ramp, as fast as within the pieces.
        drift = sum(
            abs(float(np.diff([part.mean() for part in np.array_split(force[a : b + 1], 2)])[0]))
            for a, b in spans
            if b > a
        )
        travel = np.abs(np.diff([force[a : b + 1].mean() for a, b in spans])).sum()
        stepped = (
            len(spans) >= 2 and drift < 0.2 * travel and sum(b - a + 1 for a, b in spans) > len(force) / 3
        )
    if not stepped:
        rows = np.unique(
            np.append(np.linspace(0, len(force) - 1, _MOST_RAMP_POINTS).astype(int), force.argmax())
        )
        return [Hold(int(row), int(row), float(force[row])) for row in rows], False
    return [
        Hold(
            first,
            last,
            float(np.median(force[first : last + 1])),
            None if time_s is None else float(time_s[first]),
        )
        for first, last in spans
    ], True


def _creep(elapsed_s: Array, displacement: Array) -> tuple[float | None, Interval | None]:
    """The slope against log time over the hold's last log cycle, or as much of it as was read."""
    recent = elapsed_s >= 0.09 * elapsed_s[-1]
    if elapsed_s[-1] <= 0 or elapsed_s[-1] < 2 * elapsed_s[recent][0]:
        return None, None
    design = np.vander(np.log10(elapsed_s[recent]), 2)
    solution = np.linalg.lstsq(design, displacement[recent], rcond=None)[0]
    interval = estimate_uncertainty(design, displacement[recent] - design @ solution).interval(solution[0], 0)
    return float(solution[0]), interval if np.isfinite(interval[0]) else None


def measure_steps(holds: list[Hold], displacement: Array, time_s: Array | None) -> list[Step]:
    steps, before = [], 0.0
    for hold in holds:
        rows = slice(hold.first, hold.last + 1)
        # A median of the last few readings quiets the gauge without lagging behind the creep.
        end = float(np.median(displacement[rows][-min((hold.last - hold.first) // 50 + 1, 9) :]))
        held_s = None
        if time_s is not None and hold.from_s is not None:
            held_s = max(float(time_s[hold.last]) - hold.from_s, 0.0)
        rate: tuple[float | None, Interval | None] = None, None
        if time_s is not None and held_s and not hold.failed:
            rate = _creep(time_s[rows] - (time_s[hold.last] - held_s), displacement[rows])
        steps.append(Step(hold.load_kN, end, end - before, held_s, *rate))
        before = end
    return steps
