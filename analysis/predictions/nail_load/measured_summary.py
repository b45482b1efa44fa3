"""Measured loads against the models, as they are shown."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from analysis.output.log_ticks import plain_log_ticks
from analysis.output.panels import Panel
from analysis.output.plot_style import line_style, point_style
from analysis.output.summary import Parameter
from analysis.predictions.nail_load.model_factor import FORMS, Correlation, MeasuredLoads, correction_by
from analysis.predictions.nail_load.models import MODELS
from daq.figures import terse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIGNIFICANT = 0.05
_FACTOR = "Model factor, measured over predicted"


def _related(found: dict[str, Correlation]) -> str:
    named = [f"{name} ({own.rho:+.2f})" for name, own in found.items() if own.p < _SIGNIFICANT]
    return f"varies with {', '.join(named)}" if named else ""


def rows_of(loads: MeasuredLoads) -> list[Parameter]:
    rows, group = [], f"Mean model factor of the {len(loads.load_kN)} nails of {loads.name}"
    for key, model in loads.models.items():
        notes = ["" if model.cov is None else f"COV {model.cov:.3f}", _related(model.correlations)]
        rows.append(Parameter(MODELS[key], model.mean, note="; ".join(filter(None, notes)), group=group))
    group = "The correction in x = h/H, calibrated to a mean factor of 1"
    for form, fit in loads.calibrations.items():
        constants = f"a = {terse(fit.a, 3)}, b = {terse(fit.b, 3)}"
        rows.append(Parameter(FORMS[form], constants, note=f"COV {fit.cov:.3f}", group=group))
    if related := _related(loads.correlations):
        rows.append(Parameter("The measured correction", related, group=group))
    return rows


def _one_to_one(loads: MeasuredLoads, axes: "Axes") -> None:
    for number, (key, model) in enumerate(loads.models.items()):
        label = f"{MODELS[key]}: mean {model.mean:.2f}" + (
            "" if model.cov is None else f", COV {model.cov:.2f}"
        )
        axes.plot(
            model.predicted_kN, loads.load_kN, label=label, **point_style(number, markerfacecolor="none")
        )
    top = 1.05 * max(axes.get_xlim()[1], axes.get_ylim()[1])
    axes.plot([0, top], [0, top], color="black", linewidth=0.9, label="1:1")
    axes.plot(
        [top / 2, 0, top], [top, 0, top / 2], ":", color="black", linewidth=0.7, label="Half and double"
    )
    axes.set(xlabel="Predicted load (kN)", ylabel="Measured load (kN)", xlim=(0, top), ylim=(0, top))
    axes.set_box_aspect(1)
    axes.legend(loc="upper left", fontsize=7.5)


def _factors(loads: MeasuredLoads, axes: "Axes") -> None:
    for number, (key, model) in enumerate(loads.models.items()):
        axes.plot(
            model.predicted_kN, model.factor, label=MODELS[key], **point_style(number, markerfacecolor="none")
        )
    axes.axhline(1.0, color="black", linewidth=0.9)
    axes.set(xlabel="Predicted load (kN)", ylabel=_FACTOR, xlim=(0, None), ylim=(0, None))
    axes.legend()


def _correction(loads: MeasuredLoads, axes: "Axes") -> None:
    axes.plot(
        loads.depth_share, loads.correction, "o", color="black", markerfacecolor="none", label="Measured"
    )
    share = np.linspace(loads.depth_share.min(), loads.depth_share.max(), 60)
    for number, (form, fit) in enumerate(loads.calibrations.items()):
        label = f"{form.capitalize()}, COV {fit.cov:.3f}"
        axes.plot(share, correction_by(form, fit, share), label=label, **line_style(number))
    axes.set(xlabel="Depth over the wall's height, h/H", ylabel="Load over Ka (γh + q) Sh Sv")
    axes.set(xlim=(0, 1), ylim=(0, None))
    axes.legend()


def _distribution(loads: MeasuredLoads, axes: "Axes") -> None:
    """A lognormal factor lies on a straight line."""
    z = special.ndtri(np.arange(1, len(loads.load_kN) + 1) / (len(loads.load_kN) + 1))
    for number, (key, model) in enumerate(loads.models.items()):
        style, logs = point_style(number, markerfacecolor="none"), np.log(model.factor)
        axes.plot(np.sort(model.factor), z, label=MODELS[key], **style)
        axes.plot(np.exp(logs.mean() + logs.std() * z), z, color=style["color"], linewidth=0.8)
    axes.set(xscale="log", xlabel=_FACTOR, ylabel="Standard normal variable, z")
    plain_log_ticks(axes.xaxis)
    axes.legend()


def _wall_friction(loads: MeasuredLoads, axes: "Axes") -> None:
    found = loads.cov_by_wall_friction
    axes.plot(found["share"], found["cov"], "o-")
    axes.set(xlabel="Wall friction over the soil's, δ/φ", ylabel="Least COV of the linear form")
    axes.set_ylim(0, 1.2 * found["cov"].max() + 0.01)


def panels_of(loads: MeasuredLoads) -> list[Panel]:
    """The first four make the whole figure."""
    drawn = {
        "measured": _one_to_one,
        "factor": _factors,
        "correction": _correction,
        "distribution": _distribution,
    }
    drawn |= {"wall-friction": _wall_friction} if loads.cov_by_wall_friction else {}
    return [
        Panel(name, partial(draw, loads), beside=bool(n % 2)) for n, (name, draw) in enumerate(drawn.items())
    ]
