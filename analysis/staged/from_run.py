"""The staged fit of a run, using its stages where it has them."""

from dataclasses import asdict, replace

import numpy as np

from analysis.head_record import (
    HeadRecord,
    free_compliance,
    free_length_warnings,
    head_record,
    run_title,
    with_force,
)
from analysis.laws import bonded_area_m2
from analysis.numerics.noise import Array, paired
from analysis.output.summary import FittedCurve, Summary
from analysis.staged.envelope import TWO_LINES
from analysis.staged.failure import Failure
from analysis.staged.fit import Asked, assess, fit_staged
from analysis.staged.holds import Hold
from analysis.staged.result import StagedFit
from analysis.staged.summary import TITLE, summary_of
from daq.errors import InputError
from daq.figures import terse
from daq.runs.model import Channel, Run, Stage

_OFF_LOAD_SHARE = 0.05


def _greatest(force: Channel, start_s: float | None, end_s: float | None) -> float:
    return float(np.fmax.reduce(force.between(start_s, end_s).value, initial=0.0))


def _failure(stage: Stage, place: int, force: Channel, reached: bool) -> Failure:
    """A load that was asked for but never reached is not one that the nail carried."""
    peak = _greatest(force, stage.start_s, stage.end_s)
    asked = stage.load_kN or peak
    return Failure(place, asked if reached else min(asked, peak), stage.reason or "")


def _off_load(holds: list[Hold], force: Array) -> list[str]:
    """A step counts at the load that was asked for, which a jack that bleeds no longer gives at its end."""
    top = max(hold.load_kN for hold in holds)
    off = [
        f"{terse(float(force[hold.last]), 3)} kN for {terse(hold.load_kN)} kN"
        for hold in holds
        if not hold.failed
        and abs(force[hold.last] - hold.load_kN) > _OFF_LOAD_SHARE * max(hold.load_kN, top / 4)
    ]
    listed = ", ".join(off[:3]) + f" and {len(off) - 3} more" * (len(off) > 3)
    counted = "Each step is counted at the load that was asked for."
    return [f"At the end of a step the load cell read {listed}. {counted}"] if off else []


def _by_stages(
    run: Run, record: HeadRecord, start_s: float | None, end_s: float | None, asked: Asked
) -> StagedFit:
    _, (time_s, force, displacement) = paired(
        3, time=record.time_s, force=record.force_kN, displacement=record.displacement_mm
    )
    # A dial gauge is read now and then, and the load cell all the time.
    zero_s = run["displacement"].zero_s
    cell = run["force"].since_zero().between(zero_s).between(start_s, end_s)
    reached = np.array([event.time for event in run.events if event.kind == "load_reached"])
    by_ratio = [event.time for event in run.events if event.data.get("rule") == "movement_ratio"]
    holds: list[Hold] = []
    failure, warnings, stages = None, [], run.stages
    for stage in stages:
        until_s = np.inf if stage.end_s is None else stage.end_s
        if stage.step not in ("hold", "pull") or not np.any(
            (cell.time > stage.start_s) & (cell.time <= until_s)
        ):
            continue
        first, last = np.searchsorted(time_s, (stage.start_s, until_s), "right") - (0, 1)
        from_s = next((float(time) for time in reached if stage.start_s <= time <= until_s), None)
        failed = (
            _failure(stage, len(holds), cell, from_s is not None) if stage.figures.get("failed") else None
        )
        if failed and any(stage.start_s < time <= until_s for time in by_ratio):
            failed = replace(failed, pulled_out=False)
        failure = failure or failed
        if stage.load_kN is None:
            continue
        cut_short = stage.end_s is None or (run.outcome != "completed" and stage is stages[-1])
        if not failed and (cut_short or first > last):
            lack = "was not finished" if cut_short else "has no reading of displacement"
            warnings.append(f"The step at {stage.load_kN:g} kN {lack}, and is left out.")
        elif first <= last:
            holds.append(Hold(int(first), int(last), (failed or stage).load_kN or 0.0, from_s, bool(failed)))
    if not holds:
        raise InputError("too few points: no load step has been finished since the zero")
    warnings += _off_load(holds, force)
    before = run["force"].since_zero().between(None, zero_s).value[-1:]
    start = (float(np.nansum(before)), 0.0) if zero_s is not None and (start_s or 0.0) <= zero_s else None
    fit = assess(force, displacement, time_s, holds, True, asked, failure, start)
    return replace(fit, peak_force_kN=_greatest(cell, None, None), warnings=fit.warnings + warnings)


def _by_force(
    run: Run, record: HeadRecord, start_s: float | None, end_s: float | None, asked: Asked
) -> StagedFit:
    time_s, force, displacement = record.time_s, record.force_kN, record.displacement_mm
    cell = run["force"].since_zero().between(run["displacement"].zero_s).between(start_s, end_s)
    if len(cell.time) > 2 * len(time_s):
        # Only the load cell knows when each hold began.
        time_s, force, displacement = cell.time, cell.value, np.full(len(cell.time), np.nan)
        displacement[np.searchsorted(time_s, record.time_s).clip(max=len(time_s) - 1)] = (
            record.displacement_mm
        )
    return fit_staged(force, displacement, time_s if run.header.timed else None, **asdict(asked))


def _overlay(fit: StagedFit) -> list[FittedCurve]:
    envelope = fit.envelope
    if fit.law is None or (fit.law == TWO_LINES and not envelope.knee):
        return []
    corner = [envelope.knee.displacement_mm] if envelope.knee else []
    between = (
        corner if fit.law == TWO_LINES else np.linspace(envelope.slip_mm[0], envelope.slip_mm[-1], 100)[1:-1]
    )
    slip = np.append(envelope.slip_mm, between)
    order = np.argsort(slip)
    y = envelope.load_by(fit.law, slip[order])
    measured = np.append(envelope.force_kN, np.full(len(between), np.nan))[order]
    x, label = slip[order] + envelope.stretch_mm(y), fit.law.replace("-", " ")
    return [FittedCurve("displacement", "force", x, y, measured - y, label)]


def summarise(
    run: Run,
    start_s: float | None = None,
    end_s: float | None = None,
    law: str | None = None,
    at_displacement_mm: float | None = None,
) -> Summary:
    run = with_force(run)
    record, asked = (
        head_record(run, start_s, end_s),
        Asked(law, at_displacement_mm, free_compliance(run) or 0.0),
    )
    fitter = _by_stages if any(stage.step == "hold" for stage in run.stages) else _by_force
    fit = fitter(run, record, start_s, end_s, asked)
    specimen, stress = run.header.specimen, None
    if fit.failure_load_kN is not None and {"diameter_mm", "length_mm"} <= specimen.keys():
        stress = fit.failure_load_kN / bonded_area_m2(specimen["diameter_mm"], specimen["length_mm"])
    warnings = [*free_length_warnings(run), *fit.warnings, *record.warnings]
    fit = replace(fit, failure_stress_kPa=stress, warnings=warnings)
    return replace(summary_of(fit, run_title(run, TITLE)), curves=_overlay(fit))
