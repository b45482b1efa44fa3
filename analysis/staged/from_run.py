"""The staged fit of a run, using its stages where it has them."""

from dataclasses import replace

import numpy as np

from analysis.head_record import HeadRecord, head_record, run_title
from analysis.laws import bonded_area_m2
from analysis.readings import paired
from analysis.staged.fit import Failure, StagedFit, assess, fit_staged
from analysis.staged.plot import draw_fit
from analysis.staged.steps import Hold
from analysis.summary import FittedCurve, Parameter, Summary
from daq.errors import InputError
from daq.runs.model import Run


def _by_stages(run: Run, record: HeadRecord) -> StagedFit:
    _, (time_s, force, displacement) = paired(
        3, time=record.time_s, force=record.force_kN, displacement=record.displacement_mm
    )
    reached = np.array([event.time for event in run.events if event.kind == "load_reached"])
    holds: list[Hold] = []
    failure, warnings = None, []
    for stage in run.stages:
        end_s = np.inf if stage.end_s is None else stage.end_s
        first, last = np.searchsorted(time_s, (stage.start_s, end_s), "right") - (0, 1)
        failed = bool(stage.figures.get("failed"))
        if first > last or stage.step not in ("hold", "pull"):
            continue
        if stage.step == "pull" or stage.load_kN is None:
            if failed and failure is None:
                peak = stage.figures.get("peak_force_kN") or float(force[first : last + 1].max())
                failure = Failure(len(holds), peak, stage.reason or "")
            continue
        from_s = reached[(reached >= stage.start_s) & (reached <= end_s)]
        if failed and failure is None:
            # A load that was asked for but never reached is not one that the nail carried.
            load = stage.load_kN if len(from_s) else min(stage.load_kN, float(force[first : last + 1].max()))
            failure = Failure(len(holds), load, stage.reason or "")
        elif (
            not len(from_s) or stage.end_s is None or (run.outcome != "completed" and stage == run.stages[-1])
        ):
            warnings.append(f"The step at {stage.load_kN:g} kN was not finished, and is left out.")
            continue
        load = failure.load_kN if failed and failure else stage.load_kN
        holds.append(Hold(int(first), int(last), load, float(from_s[0]) if len(from_s) else None, failed))
    if not holds:
        raise InputError("too few points: no load step has been finished since the zero")
    fit = assess(force, displacement, time_s, holds, True, failure)
    return replace(fit, warnings=fit.warnings + warnings)


def _parameters(fit: StagedFit) -> list[Parameter]:
    rows = [
        Parameter("Knee load", fit.knee_load_kN, "kN", fit.intervals["knee_load_kN"]),
        Parameter("Knee displacement", fit.knee_displacement_mm, "mm", fit.intervals["knee_displacement_mm"]),
        Parameter("Last stable load", fit.last_stable_load_kN, "kN"),
        Parameter("Failure load", fit.failure_load_kN, "kN", note=fit.failure_reason or "no failure"),
    ]
    if fit.failure_stress_kPa is not None:
        rows.append(Parameter("Mean bond stress at failure", fit.failure_stress_kPa, "kPa"))
    rows.append(Parameter("Measured peak force", fit.peak_force_kN, "kN"))
    for number, cycle in enumerate(fit.cycles, 1):
        group = f"Cycle {number}, to {cycle.load_kN:.4g} kN"
        movements = {"Total": cycle.total_mm, "Elastic": cycle.elastic_mm, "Permanent": cycle.permanent_mm}
        rows += [Parameter(f"{name} movement", value, "mm", group=group) for name, value in movements.items()]
        if cycle.creep_mm_per_log_cycle is not None:
            rows.append(Parameter("Creep per log cycle", cycle.creep_mm_per_log_cycle, "mm", group=group))
    for step in fit.steps if len(fit.cycles) < 2 else ():
        creep = step.creep_mm_per_log_cycle
        note = f"moved {step.movement_mm:z.3f} mm" + (
            "" if creep is None else f"; creep {creep:z.3f} mm per log cycle"
        )
        rows.append(
            Parameter(f"{step.load_kN:.4g} kN", step.displacement_mm, "mm", None, note, "End of each step")
        )
    return rows


def summarise(run: Run, start_s: float | None = None, end_s: float | None = None) -> Summary:
    record = head_record(run, start_s, end_s)
    if any(stage.step == "hold" for stage in run.stages):
        fit = _by_stages(run, record)
    else:
        fit = fit_staged(record.force_kN, record.displacement_mm, record.time_s if run.header.timed else None)
    specimen, stress = run.header.specimen, None
    if fit.failure_load_kN is not None and {"diameter_mm", "length_mm"} <= specimen.keys():
        stress = fit.failure_load_kN / bonded_area_m2(specimen["diameter_mm"], specimen["length_mm"])
    fit = replace(fit, failure_stress_kPa=stress, warnings=fit.warnings + record.warnings)
    curves = []
    if fit.knee is not None:
        force, displacement = fit.envelope
        x = np.sort(np.append(displacement, fit.knee.displacement_mm))
        y = np.interp(x, fit.knee.line_mm, fit.knee.line_kN)
        curves.append(
            FittedCurve("displacement", "force", x, y, np.interp(x, displacement, force) - y, "two lines")
        )
    title = run_title(run, "Staged test")
    return Summary(title, fit, _parameters(fit), lambda: draw_fit(fit, title), fit.warnings, curves)
