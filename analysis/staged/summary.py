"""A staged fit's rows: what was measured, then what the laws give, then each step or cycle."""

from dataclasses import replace
from functools import partial

from analysis.output.panels import draw_panels
from analysis.output.summary import Parameter, Summary
from analysis.rivals.listing import law_row, parameter_rows
from analysis.staged.envelope import TWO_LINES
from analysis.staged.plot import panels_of
from analysis.staged.result import StagedFit
from daq.figures import terse

TITLE = "Staged test"


def _row(fit: StagedFit, label: str, key: str, note: str = "") -> Parameter:
    return Parameter(label, getattr(fit, key), key.rsplit("_", 1)[1], fit.intervals.get(key), note, key=key)


def _headline(fit: StagedFit) -> list[Parameter]:
    measured = [
        _row(fit, "Measured peak force", "peak_force_kN"),
        _row(fit, "Last stable load", "last_stable_load_kN"),
        _row(fit, "Failure load", "failure_load_kN", fit.failure_reason or "no failure"),
        *[_row(fit, "Mean bond stress at failure", "failure_stress_kPa")] * bool(fit.failure_stress_kPa),
    ]
    less = "less the stretch of the free length" if fit.free_stretch_mm_per_kN and fit.knee_load_kN else ""
    fitted = [
        _row(fit, "Knee load", "knee_load_kN"),
        _row(fit, "Knee displacement", "knee_displacement_mm", less),
        _row(fit, "Extrapolated capacity", "capacity_kN", fit.capacity_reason),
    ]
    if (at := fit.at_displacement_mm) is not None:
        how = "between two steps" if at <= fit.envelope.head_mm.max() else f"by the {fit.law} law"
        note = "beyond the test" if fit.load_at_displacement_kN is None else how
        fitted.append(_row(fit, f"Load at {at:g} mm", "load_at_displacement_kN", note))
    groups = {"As measured": measured, "From the curve of first loadings": fitted}
    return [replace(row, group=group) for group, rows in groups.items() for row in rows]


def _law_rows(fit: StagedFit) -> list[Parameter]:
    rows = []
    for place, law in enumerate(fit.laws):
        if law.name == fit.law != TWO_LINES:
            rows += parameter_rows(law.name, law.parameters, law.intervals, law.unsupported, place)
    return rows + [law_row(law.name, law.rmse_kN, "kN", law.behind) for law in fit.laws]


def _movements(fit: StagedFit) -> list[Parameter]:
    rows = []
    for number, cycle in enumerate(fit.cycles, 1):
        group = f"Cycle {number}, to {terse(cycle.load_kN)} kN"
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
            Parameter(f"{terse(step.load_kN)} kN", step.displacement_mm, "mm", None, note, "End of each step")
        )
    return rows


def summary_of(fit: StagedFit, title: str) -> Summary:
    panels, rows = panels_of(fit), [*_headline(fit), *_movements(fit), *_law_rows(fit)]
    return Summary(title, fit, rows, partial(draw_panels, title, panels), fit.warnings, panels=panels)
