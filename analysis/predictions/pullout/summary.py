"""A predicted pullout as it is shown."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from analysis.output.panels import Panel, draw_panels
from analysis.output.plot_style import FITTED, line_style, point_style
from analysis.output.summary import Parameter, Summary
from analysis.predictions.measured.summary import pullout_panels, pullout_rows
from analysis.predictions.pullout.prediction import PulloutPrediction
from analysis.rival_bond import bare
from daq.figures import terse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLE = "Predicted pullout"
_ALONG = {
    "force": ("force_kN", "Axial force (kN)"),
    "slip": ("slip_mm", "Slip (mm)"),
    "stress": ("stress_kPa", "Bond stress (kPa)"),
}


def _curve(prediction: PulloutPrediction, up_to_mm: float, axes: "Axes") -> None:
    force, displacement = prediction.curve.force_kN, prediction.curve.displacement_mm
    axes.plot(displacement, force, color="black")
    for number, state in enumerate(prediction.profiles):
        if state.displacement_mm <= up_to_mm:
            axes.plot(
                state.displacement_mm,
                state.load_kN,
                ms=7,
                label=f"{terse(state.load_kN)} kN",
                **point_style(number),
            )
    at_peak, peak = prediction.displacement_at_peak_mm, prediction.peak_force_kN
    title = f"Greatest load {terse(peak)} kN at {terse(at_peak)} mm"
    if (knee := prediction.knee_load_kN) is not None and (at_knee := prediction.knee_displacement_mm):
        axes.plot(at_knee, knee, "*", color=FITTED, markersize=11, zorder=4, label="Knee")
        title = title if up_to_mm > at_peak else f"Knee {terse(knee, 3)} kN at {terse(at_knee, 3)} mm"
    if up_to_mm < at_peak:
        top = np.interp(up_to_mm, np.maximum.accumulate(displacement), force)
        axes.set(xlim=(-0.03 * up_to_mm, up_to_mm), ylim=(-0.03 * top, 1.1 * top))
        title = title if knee else "The start of the curve"
    axes.set(title=title, xlabel="Displacement of the head, from no load (mm)", ylabel="Load (kN)")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", ncols=1 + len(prediction.profiles) // 8)


def _along(prediction: PulloutPrediction, name: str, axes: "Axes") -> None:
    key, label = _ALONG[name]
    neutral = []
    for number, state in enumerate(prediction.profiles):
        values = getattr(state, key)
        axes.plot(values, state.depth_mm, label=f"{terse(state.load_kN)} kN", **line_style(number))
        if (depth := state.neutral_depth_mm) is not None:
            neutral.append((np.interp(depth, state.depth_mm, values), depth))
    if neutral:
        axes.plot(*np.transpose(neutral), "ko", markerfacecolor="none", label="Neutral point")
    axes.set(xlabel=label, ylabel="Distance from the head (mm)")
    axes.invert_yaxis()
    axes.legend(fontsize=7.5, ncols=1 + len(prediction.profiles) // 11)


def panels_of(prediction: PulloutPrediction) -> list[Panel]:
    panels = [Panel("curve", partial(_curve, prediction, np.inf), 0.8)]
    # A test covers the knee and the loads asked for, which may be a sliver of the whole curve.
    below = [s.displacement_mm for s in prediction.profiles if s.load_kN < 0.5 * prediction.peak_force_kN]
    tested_mm = max(3 * (prediction.knee_displacement_mm or 0.0), 1.1 * max(below, default=0.0))
    if 0 < tested_mm < min(0.25 * prediction.curve.displacement_mm.max(), prediction.displacement_at_peak_mm):
        panels.append(Panel("start", partial(_curve, prediction, tested_mm), 0.8, beside=True))
    if prediction.profiles:
        panels += [
            Panel(name, partial(_along, prediction, name), 0.9, beside=name != "force") for name in _ALONG
        ]
    return panels


def summary_of(prediction: PulloutPrediction, title: str, at_loads: bool = False) -> Summary:
    rows = [
        Parameter("Heave of the head with no load", prediction.heave_mm, "mm"),
        Parameter("Greatest load", prediction.peak_force_kN, "kN"),
        Parameter("Displacement at that load", prediction.displacement_at_peak_mm, "mm"),
        Parameter("Residual load", prediction.residual_force_kN, "kN"),
    ]
    if prediction.knee_load_kN is not None:
        note = f"at {terse(prediction.knee_displacement_mm, 3)} mm"
        rows.append(Parameter("Knee of the curve", prediction.knee_load_kN, "kN", note=note))
    for state in prediction.profiles if at_loads else ():
        neutral = state.neutral_depth_mm
        note = "" if neutral is None else f"neutral point {neutral:.0f} mm from the head"
        rows.append(
            Parameter(f"Displacement at {state.load_kN:g} kN", state.displacement_mm, "mm", note=note)
        )
    for number, layer in enumerate(prediction.layers, 1):
        said = ", ".join(
            f"{bare(key)} {terse(value)} {key[len(bare(key)) + 1 :]}".rstrip()
            for key, value in layer.parameters.items()
        )
        rows.append(Parameter(f"{number}. {layer.thickness_mm:g} mm", layer.law, note=said, group="Layers"))
    shown = panels = panels_of(prediction)
    if prediction.measured:
        rows += pullout_rows(prediction.measured)
        overlay = pullout_panels(prediction, prediction.measured)
        shown, panels = overlay + [panel for panel in panels if panel.name in _ALONG], overlay + panels
    draw = partial(draw_panels, title, shown, 9.0)
    return Summary(title, prediction, rows, draw, prediction.warnings, panels=panels)
