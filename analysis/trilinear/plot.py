"""The measured curve with its fitted laws, and the residuals."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from analysis.numerics.noise import Array
from analysis.output.panels import Panel
from analysis.output.plot_style import FITTED, LEFT_OUT, MEASURED, line_style, plot_residuals, thin
from analysis.trilinear.result import TrilinearFit
from daq.figures import terse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SLIP = "Slip of the head, from the seating (mm)"


def _unit(fit: TrilinearFit) -> str:
    return "kN" if fit.peak_stress_kPa is None else "kPa"


def _law_label(fit: TrilinearFit) -> str:
    values, unit = fit.estimate.values, _unit(fit)
    symbol = "τ" if unit == "kPa" else "P"
    miss = f"off by {terse(fit.contest.ranking['trilinear'].rmse, 2)} {unit}"
    lines = [f"Trilinear{', through load transfer' * (fit.method != 'rigid')}, {miss}"]
    for digit, low in (("1", "₁"), ("2", "₂")):
        if f"w{digit}" in values:
            slip, load = values[f"w{digit}"], values[f"tau{digit}"]
            lines.append(f"w{low} = {terse(slip, 3)} mm, {symbol}{low} = {terse(load)} {unit}")
    return "\n".join(lines)


def _readings(fit: TrilinearFit, axes: "Axes") -> None:
    path = fit.path
    size = 2 if len(path.kept) > 200 else 6
    shown = thin(path.load)
    slip = path.slip[shown] - fit.seating_mm
    axes.plot(slip, path.load[shown], ".", color=MEASURED, markersize=size, label="Measured")
    if len(left_out := np.setdiff1d(np.arange(len(path.all_slip)), path.kept)):
        shown = left_out[thin(path.all_load[left_out])]
        label = "Not fitted: seating, at rest or unloading"
        slip = path.all_slip[shown] - fit.seating_mm
        axes.plot(slip, path.all_load[shown], "x", color=LEFT_OUT, markersize=size, zorder=1, label=label)
    label = f"Measured peak, {terse(path.peak)} {_unit(fit)}"
    axes.plot(fit.measured.peak_slip - fit.seating_mm, path.peak, "v", color="black", zorder=4, label=label)


def _curve(fit: TrilinearFit, axes: "Axes") -> None:
    _readings(fit, axes)
    slip, load = fit.estimate.outline
    # A level branch that is withheld must not be drawn as a result.
    unreached = bool(fit.estimate.unreached)
    given = int(np.flatnonzero(np.abs(load - load[-1]) > 1e-3 * load.max()).max(initial=-1)) + 2
    given = given if unreached else len(load)
    axes.plot(slip[:given] - fit.seating_mm, load[:given], color=FITTED, zorder=3, label=_law_label(fit))
    if given < len(load):
        rest = slip[given - 1 :] - fit.seating_mm, load[given - 1 :]
        axes.plot(*rest, ":", color=FITTED, zorder=3, label="Its level branch, which is not supported")
    slip = np.linspace(fit.path.earliest_seating, fit.path.slip.max(), 600)
    slip = slip[slip >= min(fit.seating_mm, fit.path.slip.min())]
    for number, (name, rival) in enumerate(fit.contest.rivals.items(), 2):
        label = f"{name.capitalize()}, off by {terse(fit.contest.ranking[name].rmse, 2)} {_unit(fit)}"
        width = 1.6 if name == fit.law else 1.0
        axes.plot(
            slip - fit.seating_mm,
            rival.at(slip),
            linewidth=width,
            zorder=3,
            label=label,
            **line_style(number),
        )
    axes.set(xlabel=_SLIP, ylabel="Force (kN)" if _unit(fit) == "kN" else "Mean bond stress (kPa)")
    if fit.peak_force_kN and fit.peak_stress_kPa:
        area = fit.peak_force_kN / fit.peak_stress_kPa
        scales = partial(np.multiply, area), partial(np.multiply, 1 / area)
        axes.secondary_yaxis("right", functions=scales).set_ylabel("Force (kN)")
    if shape := next((text for text in fit.warnings if text.startswith("The curve is")), ""):
        axes.set_title(shape.partition(":")[0], color=FITTED)
    axes.legend(loc="best")


def _residuals(fit: TrilinearFit, axes: "Axes") -> None:
    rival = fit.contest.rivals.get(fit.law)
    residual: Array = rival.residual if rival else fit.path.load - fit.estimate.fitted
    plot_residuals(axes, fit.path.slip - fit.seating_mm, residual, _unit(fit), fit.law)
    axes.set_xlabel(_SLIP)


def panels_of(fit: TrilinearFit) -> list[Panel]:
    return [
        Panel("curve", partial(_curve, fit)),
        Panel("residuals", partial(_residuals, fit), 0.3, under=True),
    ]
