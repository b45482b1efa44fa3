"""A prediction of creep as it is shown."""

from functools import partial
from typing import TYPE_CHECKING, Any

from analysis.merchant.prediction import CreepPrediction, SweptCase
from analysis.merchant.result import PARAMETERS
from analysis.output.log_ticks import plain_log_ticks
from analysis.output.panels import Panel, draw_panels
from analysis.output.plot_style import line_style, point_style
from analysis.output.summary import Parameter, Summary
from analysis.predictions.measured.summary import creep_panels, creep_rows
from daq.figures import terse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLE = "Predicted creep"
# By the field that is swept: its key in a case, and its unit.
SWEPT = {
    "length_mm": ("length", "mm"),
    "diameter_mm": ("diameter", "mm"),
    "axial_stiffness_kN": ("axial_stiffness", "kN"),
    **{key: (label, unit) for key, label, unit in PARAMETERS},
}
_HEAD = "Head displacement (mm)"
_MOST_NAMED = 8


def _head(prediction: CreepPrediction, axes: "Axes") -> None:
    curves = {prediction.law: prediction.curve} | {each.name: each.curve for each in prediction.laws}
    for i, (name, curve) in enumerate(curves.items()):
        style: dict[str, Any] = line_style(i) | {"color": "black", "label": name if prediction.laws else None}
        axes.plot(curve.time_h, curve.displacement_mm, **style)
    for i, state in enumerate(prediction.profiles):
        label = (
            f"{state.time_h:.6g} h, {terse(state.load_kN)} kN"
            if len(prediction.profiles) <= _MOST_NAMED
            else None
        )
        axes.plot(state.time_h, state.displacement_mm, label=label, **point_style(i))
    axes.set(xlabel="Time (h)", ylabel=_HEAD)
    tested_h, end_h = prediction.tested_h, prediction.curve.time_h[-1]
    if tested_h and end_h > tested_h:
        axes.axvspan(0, tested_h, color="#EEEEEE", zorder=0, label="As long as the test")
        if end_h > 100 * tested_h:
            axes.set_xscale("log", nonpositive="clip")
            axes.set_xlim(tested_h / 30, 1.5 * end_h)
            plain_log_ticks(axes.xaxis)
    if axes.get_legend_handles_labels()[0]:
        axes.legend()


def _along(prediction: CreepPrediction | SweptCase, quantity: str, label: str, axes: "Axes") -> None:
    for i, state in enumerate(prediction.profiles):
        style = point_style(i) | line_style(i)
        axes.plot(
            state.position_mm, getattr(state, quantity), markevery=10, label=f"{state.time_h:.6g} h", **style
        )
    axes.set(xlabel="Distance from the head (mm)", ylabel=label)
    if len(prediction.profiles) <= _MOST_NAMED:
        axes.legend()


def _swept(key: str, cases: list[SweptCase], axes: "Axes") -> None:
    name, unit = SWEPT[key]
    for i, case in enumerate(cases):
        axes.plot(
            case.curve.time_h, case.curve.displacement_mm, label=f"{case.value:g} {unit}", **line_style(i)
        )
    axes.set(title=f"Sweep of {name.replace('_', ' ')}", xlabel="Time (h)", ylabel=_HEAD)
    axes.legend(fontsize=7.5, ncols=1 + len(cases) // 6)


def _swept_profiles(key: str, cases: list[SweptCase], axes: "Axes") -> None:
    """The axial force at the first and the last of the profiles' times."""
    times = [cases[0].profiles[end].time_h for end in (0, -1)]
    for i, case in enumerate(cases):
        first, last = case.profiles[0], case.profiles[-1]
        style = point_style(i, markevery=(2 * i % 10, 10), markersize=3.5)
        dotted = {**style, "linestyle": ":", "markerfacecolor": "none"}
        axes.plot(first.position_mm, first.force_kN, **dotted)
        axes.plot(
            last.position_mm,
            last.force_kN,
            label=f"{case.value:g} {SWEPT[key][1]}",
            **{**style, "linestyle": "-"},
        )
    title = f"At {times[0]:.6g} h (dotted) and {times[1]:.6g} h"
    axes.set(title=title, xlabel="Distance from the head (mm)", ylabel="Axial force (kN)")
    axes.legend(fontsize=7.5, ncols=1 + len(cases) // 6)


def _swept_ends(key: str, cases: list[SweptCase], axes: "Axes") -> None:
    name, unit = SWEPT[key]
    cases = sorted(cases, key=lambda case: case.value)
    ends = {f"At {cases[0].profiles[0].time_h:.6g} h": [case.profiles[0].displacement_mm for case in cases]}
    for label, field in (("At the end", "displacement_mm"), ("Held for ever", "final_displacement_mm")):
        if None not in (values := [getattr(case, field) for case in cases]):
            ends[label] = values
    for i, (label, values) in enumerate(ends.items()):
        axes.plot([case.value for case in cases], values, label=label, **point_style(i) | line_style(i))
    label = name.replace("_", " ")
    axes.set(
        xlabel=f"{label.capitalize() if label.islower() and name != 'eta' else label} ({unit})",
        ylabel=_HEAD,
        ylim=(0, None),
    )
    axes.legend()


def _swept_case(key: str, case: SweptCase, axes: "Axes") -> None:
    _along(case, "force_kN", "Axial force (kN)", axes)
    axes.set_title(f"{SWEPT[key][0].replace('_', ' ')} = {case.value:g} {SWEPT[key][1]}")


def _panels(prediction: CreepPrediction) -> tuple[list[Panel], list[Panel]]:
    """Those of the whole figure, and those that are drawn only when asked for."""
    drawn, more = {"head": partial(_head, prediction)}, {}
    if prediction.profiles:
        drawn["slip"] = partial(_along, prediction, "slip_mm", "Slip (mm)")
        drawn["axial-force"] = partial(_along, prediction, "force_kN", "Axial force (kN)")
        drawn["bond-stress"] = partial(_along, prediction, "stress_kPa", "Bond stress (kPa)")
    for key, cases in prediction.sweeps.items():
        name = f"sweep-{SWEPT[key][0].replace('_', '-')}"
        drawn[name] = partial(_swept, key, cases)
        if prediction.profiles:
            drawn[f"{name}-profiles"] = partial(_swept_profiles, key, cases)
            more[f"{name}-ends"] = partial(_swept_ends, key, cases)
            more |= {f"{name}-{n}": partial(_swept_case, key, case) for n, case in enumerate(cases, 1)}
    panels = [Panel(name, draw, 0.75, beside=i % 2 == 1) for i, (name, draw) in enumerate(drawn.items())]
    others = [Panel(name, draw, 0.75) for name, draw in more.items()]
    if prediction.measured:
        return creep_panels(prediction.measured), panels + others
    return panels, others


def _parameters(prediction: CreepPrediction) -> list[Parameter]:
    group = "Head displacement" + (f", by the {prediction.law} law" if prediction.laws else "")
    rows = [
        Parameter(
            f"At {state.time_h:g} h, under {state.load_kN:g} kN", state.displacement_mm, "mm", group=group
        )
        for state in prediction.profiles
    ]
    if prediction.displacement_mm is None:
        rows.append(Parameter("At the end", None, "mm", note="no law has beaten its rivals", group=group))
    final = prediction.final_displacement_mm
    note = "creep was not seen to end" if final is None else ""
    rows.append(Parameter("With the last load held for ever", final, "mm", note=note, group=group))
    if (span := prediction.span_mm) and span[1] > 1.001 * span[0]:
        group = "At the end, by each law that the test allows"
        rows += [Parameter(each.name, each.displacement_mm, "mm", group=group) for each in prediction.laws]
        rows.append(Parameter("Span", f"{terse(span[0])} to {terse(span[1])} mm", group=group))
    for key, cases in prediction.sweeps.items():
        name, unit = SWEPT[key]
        group = f"At the end, by {name.replace('_', ' ')}"
        rows += [
            Parameter(f"{case.value:g} {unit}", case.displacement_mm, "mm", group=group) for case in cases
        ]
    return rows + (creep_rows(prediction.measured) if prediction.measured else [])


def summary_of(prediction: CreepPrediction, title: str = TITLE) -> Summary:
    panels, others = _panels(prediction)
    draw = partial(draw_panels, title, panels, 10.0)
    return Summary(
        title, prediction, _parameters(prediction), draw, prediction.warnings, panels=panels + others
    )
