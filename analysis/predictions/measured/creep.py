"""A creep test, set against what the case's laws make of the test's own loads."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from analysis.head_record import head_record, less_free_length, with_force
from analysis.load_transfer import Nail
from analysis.merchant.from_run import require_times
from analysis.merchant.history import SAME_LOAD, History, Laws
from analysis.merchant.holds import Hold
from analysis.merchant.prediction import CreepPrediction
from analysis.merchant.record import CreepRecord, creep_record
from analysis.numerics.intervals import r_squared
from analysis.output.plot_style import thin
from analysis.predictions.measured.result import (
    CreepOverlaid,
    Figure,
    LevelMiss,
    MeasuredCreep,
    name_of,
    of_test,
    other_size,
    rmse,
)
from analysis.run_fits import with_specimen
from daq.errors import InputError, NailrigError
from daq.figures import terse
from daq.runs.model import Run

_MOST_POINTS = 400  # of a level
_SAME_TIME = 0.05


def _read(run: Run) -> tuple[CreepRecord, list[str]]:
    require_times(run, "a creep test")
    head = less_free_length(run, head_record(run))
    try:
        return creep_record(head.time_s, head.force_kN, head.displacement_mm, None), head.warnings
    except NailrigError as error:
        raise InputError(error.message) from None


def _history(holds: list[Hold], end_h: float) -> History:
    """Each load goes on at once, in the middle of the time that it took."""
    starts = np.array([hold.change.middle_h for hold in holds])
    loads = np.array([0.0 if hold.unloaded else hold.load_kN for hold in holds])
    return History(starts - starts[0], loads, np.zeros(len(holds)), end_h - starts[0])


def _is_like(case: History, test: History) -> bool:
    count = len(test.load_kN)
    return (
        len(case.load_kN) >= count
        and np.allclose(test.load_kN, case.load_kN[:count], rtol=SAME_LOAD)
        and np.allclose(test.start_h, case.start_h[:count], rtol=_SAME_TIME)
    )


def with_test(
    prediction: CreepPrediction, nail: Nail, laws: Laws, case: History, run: Run
) -> CreepPrediction:
    """A test seldom keeps its plan's times, so the laws are given the loads as they really came."""
    warnings = other_size(run, nail.diameter_mm, nail.length_mm)
    record, said = _read(with_force(with_specimen(run, {**vars(nail), **run.header.specimen})))
    first = next((place for place, hold in enumerate(record.holds) if not hold.unloaded), len(record.holds))
    greatest = max(laws) * (1 + SAME_LOAD) if isinstance(laws, Mapping) else np.inf
    stop = next((n for n, hold in enumerate(record.holds) if hold.load_kN > greatest), len(record.holds))
    if stop < len(record.holds):
        lack = f"has no law for the test's {terse(record.holds[stop].load_kN)} kN"
        if stop <= first:
            raise InputError(f"the case {lack}")
        warnings.append(f"The case {lack}, so the test is compared only until that load.")
    holds, readings = record.holds[first:stop], record.readings[first:stop]
    if not any(len(each.time_h) for each in readings):
        raise InputError("no load is held for long enough to show creep")
    before = (
        record.readings[first - 1].displacement[-5:]
        if first
        else record.displacement[: holds[0].rows.start][:1]
    )
    zero_mm = float(np.mean(before)) if len(before) and np.isfinite(before).all() else 0.0
    zero_h, history = holds[0].change.middle_h, _history(holds, float(record.time_h[holds[-1].rows][-1]))
    if not _is_like(case, history):
        warnings.append("The test's loads or times are not the case's, so it is predicted under its own.")
    levels, parts, everything = [], [], []
    for place, own in enumerate(readings):
        if not len(own.time_h):
            continue
        # A reading at the very time of a change belongs to its own level.
        start_h, load = history.start_h[place], history.load_kN[place]
        time, moved = np.maximum(own.time_h - zero_h, start_h), own.displacement - zero_mm
        begun = slice(place + 1)
        so_far = History(history.start_h[begun], history.load_kN[begun], history.ramp_h[begun], time[-1])
        grid = start_h + (time[-1] - start_h) * np.linspace(0, 1, _MOST_POINTS) ** 3
        at = time if len(time) <= _MOST_POINTS else grid
        predicted = np.interp(time, at, so_far.state(nail, laws, "slip_mm", at, 0.0))
        residual = moved - predicted
        end = Figure.of(moved[-1], predicted[-1])
        fit = (rmse(residual) or 0.0, r_squared(moved, residual), end)
        levels.append(LevelMiss(float(load), float(start_h), float(time[-1] - start_h), *fit))
        table = np.array([np.full(len(time), load), moved, predicted, residual, time])
        early = np.geomspace(1, len(time), 40).astype(int) - 1  # for a logarithmic axis
        parts.append(table[:, np.union1d(thin(moved, most=_MOST_POINTS), early)])
        everything.append(table[[1, 3]])
    moved, residual = np.concatenate(everything, axis=1)
    curve = CreepOverlaid(*np.concatenate(parts, axis=1))
    measured = MeasuredCreep(name_of(run), rmse(residual) or 0.0, r_squared(moved, residual), levels, curve)
    return replace(prediction, measured=measured, warnings=[*prediction.warnings, *warnings, *of_test(said)])
