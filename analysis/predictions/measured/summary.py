"""A test over its prediction as it is shown: on axes that suit the test, with its residuals."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.output.log_ticks import plain_log_ticks
from analysis.output.panels import Panel
from analysis.output.plot_style import FITTED, MEASURED, line_style, plot_residuals, point_style
from analysis.output.summary import Parameter
from analysis.predictions.measured.result import Figure, MeasuredCreep, MeasuredPullout
from analysis.predictions.pullout.prediction import PulloutPrediction
from daq.figures import terse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEAD = "Displacement of the head (mm)"
_FIGURES = {
    "knee_load_kN": "Knee load",
    "knee_displacement_mm": "Knee displacement",
    "peak_force_kN": "Greatest load",
    "displacement_at_peak_mm": "Displacement at that load",
}
_MISS = "Error, root mean square"
_MOST_NAMED = 8


def _beside(figure: Figure, unit: str) -> str:
    share = "" if figure.difference_percent is None else f", {figure.difference_percent:+z.1f} %"
    return f"predicted {terse(figure.predicted)} {unit}{share}"


def pullout_rows(test: MeasuredPullout) -> list[Parameter]:
    group = f"Measured: {test.name}"
    rows = [
        Parameter(_MISS, test.rmse_mm, "mm", note="at the measured loads, on the way up", group=group),
        Parameter(_MISS, test.rmse_kN, "kN", note="at the measured displacements", group=group),
    ]
    for key, figure in test.figures.items():
        unit = key.rpartition("_")[2]
        rows.append(Parameter(_FIGURES[key], figure.measured, unit, note=_beside(figure, unit), group=group))
    return rows


def _pullout(prediction: PulloutPrediction, test: MeasuredPullout, axes: "Axes") -> None:
    curve, whole = test.curve, prediction.curve
    style: dict[str, Any] = (
        {"marker": "o", "markersize": 6} if test.stepped else {"marker": ".", "markersize": 2}
    )
    axes.plot(
        curve.displacement_mm, curve.force_kN, linestyle="none", color=MEASURED, label="Measured", **style
    )
    miss = (
        f"{terse(test.rmse_mm, 2)} mm"
        if test.stepped and test.rmse_mm is not None
        else f"{terse(test.rmse_kN, 2)} kN"
    )
    axes.plot(whole.displacement_mm, whole.force_kN, color=FITTED, label=f"Predicted, off by {miss}")
    right = 1.1 * float(np.nanmax([*curve.displacement_mm, *curve.predicted_mm]))
    top = 1.12 * max(curve.force_kN.max(), np.interp(right, whole.displacement_mm, whole.force_kN))
    top = max(top, 1.12 * whole.force_kN[whole.displacement_mm <= right].max())
    knees = [("Predicted", prediction.knee_displacement_mm, prediction.knee_load_kN, FITTED)]
    if {"knee_load_kN", "knee_displacement_mm"} <= test.figures.keys():
        moved, load = (test.figures[key].measured for key in ("knee_displacement_mm", "knee_load_kN"))
        knees.append(("Measured", moved, load, "none"))
    for whose, at, knee, fill in knees:
        if at is not None and knee is not None and at <= right:
            label = f"{whose} knee, {terse(knee, 3)} kN at {terse(at, 3)} mm"
            axes.plot(
                at, knee, "*", color="black", markerfacecolor=fill, ms=13, mew=0.7, zorder=4, label=label
            )
    axes.set(xlabel=_HEAD, ylabel="Load (kN)", xlim=(-0.02 * right, right), ylim=(-0.02 * top, top))
    axes.legend(loc="lower right")


def _pullout_residuals(test: MeasuredPullout, axes: "Axes") -> None:
    """In what the test measured: displacement under weights, and force under a motor."""
    curve = test.curve
    residual, unit = (
        (curve.residual_mm, "mm") if test.stepped else (curve.force_kN - curve.predicted_kN, "kN")
    )
    plot_residuals(axes, curve.displacement_mm, residual, unit, "predicted")
    axes.set_xlabel(_HEAD)


def pullout_panels(prediction: PulloutPrediction, test: MeasuredPullout) -> list[Panel]:
    return [
        Panel("measured", partial(_pullout, prediction, test)),
        Panel("residuals", partial(_pullout_residuals, test), 0.3, under=True),
    ]


def creep_rows(test: MeasuredCreep) -> list[Parameter]:
    group = f"Measured: {test.name}"
    rows = [Parameter(_MISS, test.rmse_mm, "mm", group=group)]
    for level in test.levels:
        if end := level.end_mm:
            r2 = "" if level.r2 is None else f", r2 {level.r2:.3f}"
            note = f"{_beside(end, 'mm')}; error {terse(level.rmse_mm, 2)} mm{r2}"
            rows.append(
                Parameter(f"End of {terse(level.load_kN)} kN", end.measured, "mm", note=note, group=group)
            )
    return rows


def _levels(test: MeasuredCreep) -> list[np.ndarray]:
    return np.split(np.arange(len(test.curve.time_h)), np.flatnonzero(np.diff(test.curve.force_kN)) + 1)


def _creep(test: MeasuredCreep, axes: "Axes") -> None:
    curve = test.curve
    size = 2.5 if len(curve.time_h) > 200 else 6
    axes.plot(curve.time_h, curve.displacement_mm, ".", color=MEASURED, markersize=size, label="Measured")
    axes.plot(
        curve.time_h,
        curve.predicted_mm,
        color=FITTED,
        lw=1.1,
        label=f"Predicted, off by {terse(test.rmse_mm, 2)} mm",
    )
    axes.set(xlabel="Time from the first load (h)", ylabel=_HEAD)
    axes.legend()


def _creep_residuals(test: MeasuredCreep, axes: "Axes") -> None:
    plot_residuals(axes, test.curve.time_h, test.curve.residual_mm, "mm", "predicted")
    axes.set_xlabel("Time from the first load (h)")


def _by_level(test: MeasuredCreep, axes: "Axes") -> None:
    curve = test.curve
    for number, (level, rows) in enumerate(zip(test.levels, _levels(test), strict=False)):
        since = curve.time_h[rows] - level.start_h
        rows, since = rows[since > 1e-4 * since.max()], since[since > 1e-4 * since.max()]
        label = f"{terse(level.load_kN)} kN" if len(test.levels) <= _MOST_NAMED else None
        style = point_style(
            number, markerfacecolor="none", markersize=4, markevery=0.02 if len(rows) > 60 else None
        )
        axes.plot(since, curve.displacement_mm[rows], label=label, **style)
        axes.plot(since, curve.predicted_mm[rows], color=line_style(number)["color"], linewidth=1.1)
    axes.plot([], [], color="black", linewidth=1.1, label="Predicted")
    axes.set(xscale="log", xlabel="Time under each load (h)", ylabel=_HEAD)
    plain_log_ticks(axes.xaxis)
    axes.legend()


def creep_panels(test: MeasuredCreep) -> list[Panel]:
    return [
        Panel("measured", partial(_creep, test), 0.8),
        Panel("residuals", partial(_creep_residuals, test), 0.3, under=True),
        Panel("levels", partial(_by_level, test), 0.8),
    ]
