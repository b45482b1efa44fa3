"""A Merchant fit as it is shown."""

from functools import partial

import numpy as np

from analysis.merchant.head_laws import MERCHANT
from analysis.merchant.plot import draw_fit, panels_of
from analysis.merchant.result import PARAMETERS, CreepLevel, MerchantFit, RankedLaw
from analysis.output.summary import FittedCurve, Parameter, Summary
from analysis.rivals.listing import law_row
from daq.figures import terse
from daq.units import format_duration

TITLE = "Merchant creep law"
_UNITS = (("_mm_per_h", "mm/h"), ("_mm", "mm"), ("_h", "h"), ("", ""))
_SWINGS = {"day": "a daily wave", "temperature": "it follows the temperature"}


def _measured_rows(level: CreepLevel, path: str, group: str) -> list[Parameter]:
    rows = [
        Parameter(label, value, unit, level.intervals.get(key), group=group, key=f"{path}.{key}")
        for key, label, unit in (
            ("movement_mm", "Movement", "mm"),
            ("creep_mm", "Creep, as read", "mm"),
            ("last_rate_mm_per_h", "Last rate", "mm/h"),
        )
        if (value := getattr(level, key)) is not None
    ]
    if level.swing_follows:
        note = f"either way, taken off; {_SWINGS[level.swing_follows]}"
        rows.append(Parameter("Swing of the gauge", level.swing_mm, "mm", note=note, group=group))
    if level.stray_kN:
        rows.append(
            Parameter("Stray of the force", level.stray_kN, "kN", note="the fit follows it", group=group)
        )
    return rows


def _merchant_rows(level: CreepLevel, path: str, group: str) -> list[Parameter]:
    rows = []
    crept = float(np.ptp(level.curve.displacement_mm)) if level.curve else None
    from_mm = {"G1_MPa_per_m": crept, "eta_MPa_h_per_m": crept}
    for key, label, unit in (*PARAMETERS, ("final_displacement_mm", "Final displacement", "mm")):
        value, interval, note = getattr(level, key), level.intervals.get(key), ""
        if interval and np.isinf(interval[1]):
            note, interval = f"at least {terse(interval[0])} {unit}, with no upper limit", None
        elif interval and value is None:
            note, interval = f"between {terse(interval[0], 3)} and {terse(interval[1], 3)} {unit}", None
        rows.append(
            Parameter(label, value, unit, interval, note, group, f"{path}.{key}", from_mm=from_mm.get(key))
        )
    rows.append(Parameter("r2", level.r2, group=group))
    if level.profiles:
        force = level.profiles[-1].axial_force_kN
        miss = float(np.abs(force.measured - force.predicted).max())
        rows.append(
            Parameter("Axial force missed by", miss, "kN", note="at most, at the level's end", group=group)
        )
    return rows


def _rival_rows(law: RankedLaw, path: str, group: str) -> list[Parameter]:
    rows = []
    for key, value in law.parameters.items():
        ending, unit = next(each for each in _UNITS if key.endswith(each[0]))
        label = f"{law.name}: {key.removesuffix(ending).replace('_', ' ')}"
        interval = law.intervals.get(key)
        note = "" if interval else f"the curve is drawn with {terse(value, 3)} {unit}".rstrip()
        rows.append(
            Parameter(label, value if interval else None, unit, interval, note, group, f"{path}.{key}")
        )
    return rows


def _level_rows(fit: MerchantFit, index: int) -> list[Parameter]:
    level, path = fit.levels[index], f"levels[{index}]"
    held = format_duration(level.duration_h * 3600)
    group = f"Level {index + 1}: {terse(level.load_kN)} kN ({terse(level.stress_kPa, 3)} kPa) for {held}"
    rows = [] if level.status == "fitted" else [Parameter("Result", level.status, group=group)]
    rows += _measured_rows(level, path, group)
    if level.overlay is None:
        return rows
    rows += _merchant_rows(level, path, group)
    shown = fit.law if fit.law != MERCHANT or level.beats_rivals or not level.laws else level.laws[0].name
    for law in level.laws:
        if law.name == shown != MERCHANT:
            rows += _rival_rows(law, f"{path}.{law.name}", group)
    return rows + [
        law_row(f"Miss of {law.name}", law.rmse_mm, "mm", law.behind, group=group) for law in level.laws
    ]


def _parameters(fit: MerchantFit) -> list[Parameter]:
    rows = [row for index in range(len(fit.levels)) for row in _level_rows(fit, index)]
    group = "Trend with stress: parameter = a exp(b stress)"
    if fit.trend_reason and len(fit.levels) > 2:
        rows.append(Parameter("Trend", None, note=fit.trend_reason, group=group))
    for key, label, unit in PARAMETERS:
        if trend := fit.trends[key]:
            for name, field, per in (("a", "at_zero_stress", unit), ("b", "exponent_per_kPa", "/kPa")):
                value, interval = getattr(trend, field), trend.intervals[field]
                rows.append(
                    Parameter(f"{label}, {name}", value, per, interval, "", group, f"trends.{key}.{field}")
                )
    for key, label, unit in (
        ("long_term_load_kN", "Load", "kN"),
        ("long_term_strength_kPa", "Bond stress", "kPa"),
    ):
        note = fit.long_term_reason or f"held; {terse(fit.intervals[key][1])} {unit} failed"
        rows.append(Parameter(label, getattr(fit, key), unit, note=note, group="Long-term strength", key=key))
    return rows


def summary_of(fit: MerchantFit, title: str = TITLE) -> Summary:
    curves = [
        FittedCurve(
            "time", "displacement", o.time_h * 3600, o.fitted_mm, o.residual_mm, f"{terse(v.load_kN, 3)} kN"
        )
        for v in fit.levels
        if (o := v.overlay)
    ]
    draw = partial(draw_fit, fit, title)
    return Summary(title, fit, _parameters(fit), draw, fit.warnings, curves, panels_of(fit))
