"""The pictures of a Merchant fit. A colour stands for a load; laws and times differ in their dashes."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.merchant.law import Floats
from analysis.merchant.result import FAILED, PARAMETERS, CreepLevel, MerchantFit
from analysis.output.log_ticks import plain_log_ticks
from analysis.output.panels import Panel, draw_panels
from analysis.output.plot_style import LEFT_OUT, line_style, point_style, thin
from daq.figures import terse

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED = 10  # levels in a legend
_HEAD = "Head displacement (mm)"
_STRESS = "Mean bond stress (kPa)"


def _ceiling(axes: "Axes", sound: list[Floats], bottom: float) -> None:
    """Keeps a pull-out from squeezing the fitted levels flat."""
    if sound and (top := bottom + 1.6 * (max(float(v.max()) for v in sound) - bottom)) < axes.get_ylim()[1]:
        axes.set_ylim(bottom - 0.03 * (top - bottom), top)


def _time_under_load(axes: "Axes", times_h: list[Floats]) -> None:
    longest = max(float(time[-1]) for time in times_h)
    soonest = min(time[time > 0].min(initial=longest) for time in times_h)
    axes.set_xscale("log", nonpositive="mask")
    axes.set(xlabel="Time under load (h)", xlim=(max(longest / 30_000, soonest / 1.3), 1.3 * longest))
    plain_log_ticks(axes.xaxis)


def _record(fit: MerchantFit, axes: "Axes") -> None:
    assert fit.record is not None
    time_h, displacement = fit.record
    shown, size = thin(displacement), 3 if len(time_h) > 200 else 7
    axes.plot(time_h[shown], displacement[shown], ".", color=LEFT_OUT, markersize=size, label="Measured")
    overlays = [level.overlay for level in fit.levels if level.overlay]
    for i, overlay in enumerate(overlays):
        label = None if i else "Merchant law"
        axes.plot(overlay.time_h, overlay.fitted_mm, color="black", linewidth=0.9, label=label)
    _ceiling(axes, [overlay.fitted_mm for overlay in overlays], float(displacement[0]))
    axes.set(xlabel="Time (h)", ylabel=_HEAD)
    axes.legend(loc="upper left")


def _residuals(fit: MerchantFit, axes: "Axes") -> None:
    axes.axhline(0.0, color="black", linewidth=0.9)
    for i, level in enumerate(fit.levels):
        if overlay := level.overlay:
            shown = thin(overlay.residual_mm, most=2000)
            size = 1.2 if len(shown) > 100 else 4
            axes.plot(overlay.time_h[shown], overlay.residual_mm[shown], markersize=size, **point_style(i))
    axes.set(xlabel="Time (h)", ylabel="Measured less\nfitted (mm)")


def _total_curves(levels: list[CreepLevel], axes: "Axes") -> None:
    curves = [(i, level, level.curve) for i, level in enumerate(levels) if level.curve]
    for i, level, curve in curves:
        label = f"{terse(level.load_kN, 3)} kN" + ("" if level.status == "fitted" else f", {level.status}")
        size = 2.5 if len(curve.time_h) > 50 else 4.5
        axes.plot(curve.time_h, curve.displacement_mm, markersize=size, label=label, **point_style(i))
        if curve.fitted_mm is not None:
            axes.plot(curve.time_h, curve.fitted_mm, color="black", linewidth=0.7)
    axes.set(title="Total curve for each load", ylabel=_HEAD)
    _time_under_load(axes, [curve.time_h for _, _, curve in curves])
    _ceiling(axes, [curve.displacement_mm for _, v, curve in curves if v.status not in FAILED], 0.0)
    if len(curves) <= _MOST_NAMED:
        axes.legend(loc="upper left")


def _laws(level: CreepLevel, number: int, asked: str, axes: "Axes") -> None:
    assert level.curve is not None
    time, measured = level.curve.time_h, level.curve.displacement_mm
    size = 3.5 if len(time) > 50 else 6
    axes.plot(time, measured, markersize=size, alpha=0.55, label="Measured", **point_style(number))
    names = sorted((law.name for law in level.laws), key=lambda name: (name != asked, name))
    for law in level.laws:
        style: dict[str, Any] = line_style(names.index(law.name)) | {"color": "black"}
        label = f"{law.name}: {terse(law.rmse_mm, 2)} mm"
        axes.plot(*law.curve, linewidth=1.3 if law.name == asked else 0.9, label=label, **style)
    axes.set(title=f"The laws at {terse(level.load_kN, 3)} kN, best first, with their misses", ylabel=_HEAD)
    _time_under_load(axes, [time])
    axes.legend(loc="upper left")


def _isochrones(fit: MerchantFit, axes: "Axes") -> None:
    for i, isochrone in enumerate(fit.isochrones):
        style = point_style(i) | line_style(i)
        style.update(color="black", fillstyle="none", linewidth=0.9)
        label = f"{terse(isochrone.time_h, 3)} h"
        axes.plot([0, *isochrone.displacement_mm], [0, *isochrone.stress_kPa], label=label, **style)
    if strength := fit.intervals.get("long_term_strength_kPa"):
        axes.axhspan(*strength, color="#EEEEEE", zorder=0, label="Long-term strength")
    axes.set(title="Isochrones", xlabel=_HEAD, ylabel=_STRESS)
    axes.legend(loc="lower right")


def _trend(fit: MerchantFit, key: str, label: str, axes: "Axes") -> None:
    known = [(i, level) for i, level in enumerate(fit.levels) if key in level.intervals]
    for i, level in known:
        (low, high), value, style = level.intervals[key], getattr(level, key), point_style(i)
        top = 2 * (value or low) if np.isinf(high) else high
        axes.vlines(level.stress_kPa, low, top, color=style["color"])
        if np.isinf(high):
            axes.plot(level.stress_kPa, top, marker="2", markersize=9, color=style["color"])
        if value is not None:
            axes.plot(level.stress_kPa, value, **style)
    if trend := fit.trends[key]:
        ends = np.sort([level.stress_kPa for _, level in known])[[0, -1]]
        axes.plot(ends, trend.at_zero_stress * np.exp(trend.exponent_per_kPa * ends), "k", linewidth=0.9)
    axes.set(title="With the 95 % intervals of the fit", xlabel=_STRESS, ylabel=label, yscale="log")
    axes.set_ylim(axes.get_ylim()[0] / 1.5, axes.get_ylim()[1] * 1.5)
    plain_log_ticks(axes.yaxis)


def _along(levels: list[CreepLevel], quantity: str, label: str, axes: "Axes") -> None:
    for i, level in enumerate(levels):
        if level.profiles:
            found, style = getattr(level.profiles[-1], quantity), point_style(i)
            axes.plot(found.position_mm, found.measured, label=f"{terse(level.load_kN, 3)} kN", **style)
            axes.plot(found.position_mm, found.predicted, color=style["color"], linewidth=0.9)
    title = "End of each level: measured (points) and predicted"
    axes.set(title=title, xlabel="Distance from the head (mm)", ylabel=label)
    axes.set_ylim(bottom=min(axes.get_ylim()[0], 0))
    if len(levels) <= _MOST_NAMED:
        axes.legend()


def _main_panels(fit: MerchantFit) -> list[Panel]:
    """Only those with something in them."""
    levels = fit.levels
    panels = [Panel("record", partial(_record, fit), 0.7)]
    if any(level.overlay for level in levels):
        panels.append(Panel("residuals", partial(_residuals, fit), 0.25, under=True))
    ranked = [(level.load_kN, i) for i, level in enumerate(levels) if level.laws]
    curves = sum(level.curve is not None for level in levels) > bool(ranked)
    if curves:
        panels.append(Panel("curves", partial(_total_curves, levels), 0.85))
    if ranked:
        greatest = max(ranked)[1]
        panels.append(Panel("laws", partial(_laws, levels[greatest], greatest, fit.law), 0.85, beside=curves))
    return panels


def panels_of(fit: MerchantFit) -> list[Panel]:
    levels, panels = fit.levels, _main_panels(fit)
    panels += [
        Panel(f"laws-{i + 1}", partial(_laws, level, i, fit.law))
        for i, level in enumerate(levels)
        if level.laws and len(levels) > 1
    ]
    if fit.isochrones:
        panels.append(Panel("isochrones", partial(_isochrones, fit)))
    for key, label, unit in PARAMETERS:
        if sum(key in level.intervals for level in levels) > 1:
            panels.append(Panel(label, partial(_trend, fit, key, f"{label} ({unit})")))
    if any(level.profiles for level in levels):
        panels.append(Panel("axial-force", partial(_along, levels, "axial_force_kN", "Axial force (kN)")))
        panels.append(Panel("bond-stress", partial(_along, levels, "bond_stress_kPa", "Bond stress (kPa)")))
    return panels


def draw_fit(fit: MerchantFit, title: str) -> "Figure":
    return draw_panels(title, _main_panels(fit), width_inches=10.0)
