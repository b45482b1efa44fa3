"""A bond fit's rows: what was measured, then the law, then how the other laws do."""

from dataclasses import replace
from functools import partial

from analysis.output.panels import draw_panels
from analysis.output.summary import Parameter, Summary
from analysis.rivals.listing import law_row, parameter_rows
from analysis.trilinear.plot import panels_of
from analysis.trilinear.result import TrilinearFit
from daq.figures import terse

_ENDS = {True: "still falling", False: "not falling", None: ""}


def _row(fit: TrilinearFit, label: str, key: str, note: str = "") -> Parameter:
    return Parameter(label, getattr(fit, key), key.rsplit("_", 1)[1], fit.intervals.get(key), note, key=key)


def _measured_rows(fit: TrilinearFit) -> list[Parameter]:
    last = "last_force_kN" if fit.last_stress_kPa is None else "last_stress_kPa"
    end = ", ".join(filter(None, (f"at {terse(fit.last_slip_mm, 3)} mm", _ENDS[fit.still_falling])))
    rows = [
        _row(fit, "Measured peak force", "peak_force_kN"),
        _row(fit, "Measured peak stress", "peak_stress_kPa"),
        _row(fit, "Slip at that peak", "peak_slip_mm"),
        _row(fit, f"Last {last.split('_')[1]}", last, end),
        replace(_row(fit, "Suction at the peak", "suction_at_peak_kPa"), key=""),
    ]
    return [replace(row, group="As measured") for row in rows if row.value is not None]


def _held(fit: TrilinearFit) -> str:
    estimate = fit.estimate
    highest = estimate.intervals.get("tau1", (0.0, 0.0))[1]
    held = estimate.values.get("tau1") == fit.path.peak and highest > 1.02 * fit.path.peak
    return "held to the greatest reading" * held


def law_rows(fit: TrilinearFit) -> list[Parameter]:
    """The model and its corners."""
    unpeaked = "" if fit.w1_mm is not None else "peak not reached"
    unsoftened = {"bilinear": "residual not reached", "no-softening": "no softening"}.get(fit.model, "")
    sized = fit.peak_stress_kPa is not None
    peak = ("Peak stress, tau1", "tau1_kPa") if sized else ("Fitted peak", "fitted_peak_force_kN")
    return [
        Parameter("Model", fit.model, note="" if fit.method == "rigid" else "through load transfer"),
        _row(fit, "Slip at peak, w1", "w1_mm", unpeaked),
        _row(fit, *peak, unpeaked or _held(fit)),
        _row(fit, "Slip at residual, w2", "w2_mm", unsoftened),
        *[_row(fit, "Residual stress, tau2", "tau2_kPa", unsoftened)] * sized,
    ]


def _parameters(fit: TrilinearFit) -> list[Parameter]:
    trilinear = law_rows(fit)
    if fit.peak_force_kN is not None:
        trilinear.append(_row(fit, "Residual force", "residual_force_kN", trilinear[3].note))
    trilinear += [
        replace(_row(fit, "Seating", "seating_mm"), key=""),
        Parameter("r2", fit.r2, note=f"{fit.points} readings"),
    ]
    rows = _measured_rows(fit)
    if fit.law != "trilinear":
        place, law = next((place, law) for place, law in enumerate(fit.laws) if law.name == fit.law)
        rows += parameter_rows(law.name, law.parameters, law.intervals, law.unsupported, place)
    rows += [replace(row, group="Trilinear law") for row in trilinear]
    unit = "kN" if fit.peak_stress_kPa is None else "kPa"
    ranked = [law_row(law.name, getattr(law, f"rmse_{unit}"), unit, law.behind) for law in fit.laws]
    return rows + ranked * (len(ranked) > 1)


def summary_of(fit: TrilinearFit, title: str) -> Summary:
    panels = panels_of(fit)
    return Summary(
        title, fit, _parameters(fit), partial(draw_panels, title, panels), fit.warnings, panels=panels
    )
