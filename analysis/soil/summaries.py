"""The soil fits as they are shown."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from analysis.output.panels import Panel, draw_panels
from analysis.output.plot_style import FITTED, MEASURED, line_style, plot_residuals, point_style
from analysis.output.summary import Parameter, Summary
from analysis.soil.shear import ShearFit
from analysis.soil.swcc import SwccFit
from daq.figures import terse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MODELS = {
    "van_genuchten": (
        "van Genuchten",
        {"theta_s": "", "theta_r": "", "alpha_per_kPa": "/kPa", "n": "", "r2": ""},
    ),
    "fredlund_xing": ("Fredlund-Xing", {"theta_s": "", "a_kPa": "kPa", "n": "", "m": "", "r2": ""}),
}


def _suction_axis(suction: np.ndarray, axes: "Axes") -> None:
    """A logarithmic one that still has room for the point at no suction."""
    least = 10 ** np.floor(np.log10(suction[suction > 0].min()))
    axes.set_xscale("symlog", linthresh=least, linscale=0.4)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Suction (kPa)", xlim=(-0.2 * least, 1.5 * suction.max()))


def _retention(fit: SwccFit, axes: "Axes") -> None:
    axes.plot(*fit.measured, "o", color=MEASURED, label="Measured", zorder=3)
    grid = fit.curve.suction_kPa
    for number, (key, (name, _)) in enumerate(_MODELS.items(), 1):
        axes.plot(grid, fit.models[key](grid), label=name, **line_style(number))
    if fit.air_entry_kPa and fit.steepest_kPa:
        saturated, steepest = fit.models[fit.best](np.array([0.0, fit.steepest_kPa]))
        tangent = np.geomspace(fit.air_entry_kPa, fit.steepest_kPa, 20), np.linspace(saturated, steepest, 20)
        axes.plot(np.append(0.0, tangent[0]), np.append(saturated, tangent[1]), color="black", linewidth=0.7)
        axes.plot(fit.air_entry_kPa, saturated, "kv", label=f"Air entry, {terse(fit.air_entry_kPa, 3)} kPa")
    _suction_axis(fit.measured[0], axes)
    axes.set_ylabel("Water content")
    axes.legend()


def _retention_residuals(fit: SwccFit, axes: "Axes") -> None:
    suction, water = fit.measured
    for number, (key, (name, _)) in enumerate(_MODELS.items(), 1):
        axes.plot(suction, water - fit.models[key](suction), label=name, **point_style(number))
    axes.axhline(0.0, color="black", linewidth=0.6)
    _suction_axis(suction, axes)
    axes.set_ylabel("Measured less\nfitted")
    axes.legend(ncols=2, fontsize=7.5)


def swcc_summary(fit: SwccFit) -> Summary:
    title = "Soil-water characteristic curve"
    rows = [Parameter("Better model", _MODELS[fit.best][0])]
    rows.append(
        Parameter(
            "Air-entry value",
            fit.air_entry_kPa,
            "kPa",
            note="by the tangent at its steepest",
            key="air_entry_kPa",
        )
    )
    for model, (group, keys) in _MODELS.items():
        found = getattr(fit, model)
        for key, unit in keys.items():
            label, place = key.removesuffix("_kPa").removesuffix("_per"), f"{model}.{key}" * (key != "r2")
            rows.append(
                Parameter(label, getattr(found, key), unit, found.intervals.get(key), "", group, place)
            )
    panels = [
        Panel("curve", partial(_retention, fit)),
        Panel("residuals", partial(_retention_residuals, fit), 0.35, under=True),
    ]
    return Summary(title, fit, rows, partial(draw_panels, title, panels), fit.warnings, panels=panels)


def _shear_curves(fit: ShearFit, axes: "Axes") -> None:
    for number, specimen in enumerate(fit.specimens):
        if specimen.curve:
            axes.plot(*specimen.curve, label=f"{terse(specimen.normal_kPa)} kPa", **line_style(number))
    axes.set(xlabel="Displacement (mm)", ylabel="Shear stress (kPa)")
    axes.legend(title="Normal stress")


def _peaks(fit: ShearFit) -> np.ndarray:
    return np.array([(s.normal_kPa, s.peak_shear_kPa) for s in fit.specimens]).T


def _strength_kPa(fit: ShearFit, normal_kPa: np.ndarray) -> np.ndarray:
    return np.asarray(fit.c_kPa + np.tan(np.radians(fit.phi_deg)) * normal_kPa)


def _envelope(fit: ShearFit, axes: "Axes") -> None:
    normal, peak = _peaks(fit)
    reach, label = (
        np.array([0, 1.1 * normal.max()]),
        f"c = {terse(fit.c_kPa, 3)} kPa, phi = {fit.phi_deg:.1f}°",
    )
    axes.plot(normal, peak, "o", color=MEASURED, label="Peaks", zorder=3)
    axes.plot(reach, _strength_kPa(fit, reach), color=FITTED, label=label)
    axes.set(
        xlabel="Normal stress (kPa)", ylabel="Shear stress (kPa)", xlim=reach, ylim=(min(fit.c_kPa, 0), None)
    )
    axes.legend()


def _envelope_residuals(fit: ShearFit, axes: "Axes") -> None:
    normal, peak = _peaks(fit)
    plot_residuals(axes, normal, peak - _strength_kPa(fit, normal), "kPa")
    axes.set_xlabel("Normal stress (kPa)")


def shear_summary(fit: ShearFit) -> Summary:
    title, rows = "Shear strength", []
    for prefix, group in (("", "At the peaks"), ("final_", "At the ends of the curves")):
        for name, label, unit in (("c_kPa", "Cohesion, c", "kPa"), ("phi_deg", "Friction angle, phi", "deg")):
            if (value := getattr(fit, key := prefix + name)) is not None:
                rows.append(Parameter(label, value, unit, fit.intervals.get(key), "", group, key))
    for specimen in fit.specimens:
        moved = specimen.displacement_at_peak_mm
        note = "" if moved is None else f"after {terse(moved, 3)} mm"
        rows.append(
            Parameter(
                f"Under {terse(specimen.normal_kPa)} kPa", specimen.peak_shear_kPa, "kPa", None, note, "Peaks"
            )
        )
    panels = [
        *[Panel("curves", partial(_shear_curves, fit), 0.75)] * any(s.curve for s in fit.specimens),
        Panel("envelope", partial(_envelope, fit), 0.8),
        Panel("residuals", partial(_envelope_residuals, fit), 0.3, under=True),
    ]
    return Summary(title, fit, rows, partial(draw_panels, title, panels, 7.0), fit.warnings, panels=panels)
