"""Predicted capacities as they are shown."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from analysis.output.panels import Panel, draw_panels
from analysis.output.plot_style import line_style, point_style
from analysis.output.summary import Parameter, Summary
from analysis.predictions.capacity.methods import METHODS, BySuction, CapacityPrediction, Floats
from daq.figures import terse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CAPACITY = "Pullout capacity (kN/m)"


def _against_measured(prediction: CapacityPrediction, axes: "Axes") -> None:
    for number, (key, method) in enumerate(prediction.methods.items()):
        style = point_style(number, markerfacecolor="none", markersize=7)
        factor = "" if method.mean_ratio is None else f": mean {method.mean_ratio:.2f}"
        label = METHODS[key] + factor + ("" if method.ratio_cov is None else f", COV {method.ratio_cov:.2f}")
        axes.plot(method.capacity_kN_per_m, prediction.measured_kN_per_m, label=label, **style)
    top = 1.05 * max(axes.get_xlim()[1], axes.get_ylim()[1])
    axes.plot([0, top], [0, top], color="black", linewidth=0.9, label="1:1")
    axes.set(
        xlabel="Predicted capacity (kN/m)", ylabel="Measured capacity (kN/m)", xlim=(0, top), ylim=(0, top)
    )
    axes.set_box_aspect(1)
    axes.legend(loc="best", fontsize=7.5)


def _inclinations(nails: BySuction) -> list[tuple[str, np.ndarray]]:
    """Each one's label, and its nails in the order of their suction."""
    order, slopes = np.argsort(nails.suction_kPa, kind="stable"), np.unique(nails.inclination_deg)
    return [
        (f", {slope:g}° below horizontal" * (len(slopes) > 1), order[nails.inclination_deg[order] == slope])
        for slope in slopes
    ]


def _against_suction(
    nails: BySuction, by_formula: Floats, measured: Floats, label: str, axes: "Axes"
) -> None:
    for number, (named, rows) in enumerate(_inclinations(nails)):
        suction, style = nails.suction_kPa[rows], point_style(number)
        if np.isfinite(measured[rows]).any():
            axes.plot(suction, measured[rows], label=f"Measured{named}", markersize=6, **style)
        style |= line_style(number) | {"markerfacecolor": "none", "linewidth": 1.0}
        axes.plot(suction, by_formula[rows], label=f"Gurpersaud{named}", **style)
    if nails.air_entry_kPa is not None:
        axes.axvline(
            nails.air_entry_kPa,
            color="black",
            linestyle=":",
            label=f"Air entry, {terse(nails.air_entry_kPa, 3)} kPa",
        )
    low, high = axes.get_ylim()
    axes.set(xlabel="Suction (kPa)", ylabel=label, ylim=(min(low, 0.0), 1.35 * high))
    axes.legend(fontsize=7.5)


def _against_stress(prediction: CapacityPrediction, stress_kPa: Floats, axes: "Axes") -> None:
    for number, (key, method) in enumerate(prediction.methods.items()):
        axes.plot(
            stress_kPa,
            method.capacity_kN_per_m,
            label=METHODS[key],
            **point_style(number, markerfacecolor="none"),
        )
    if np.isfinite(prediction.measured_kN_per_m).any():
        axes.plot(stress_kPa, prediction.measured_kN_per_m, "k*", markersize=9, label="Measured")
    axes.set(xlabel="Vertical stress (kPa)", ylabel=_CAPACITY, xlim=(0, None), ylim=(0, None))
    axes.legend(fontsize=7.5)


def _by_nail(prediction: CapacityPrediction, axes: "Axes") -> None:
    places = np.arange(len(prediction.measured_kN_per_m))
    for number, (key, method) in enumerate(prediction.methods.items()):
        beside = places + 0.5 * ((number + 0.5) / len(prediction.methods) - 0.5)
        axes.plot(beside, method.capacity_kN_per_m, label=METHODS[key], **point_style(number))
    if np.isfinite(measured := prediction.measured_kN_per_m).any():
        axes.hlines(measured, places - 0.35, places + 0.35, colors="black", linestyles="--", label="Measured")
    axes.set_xticks(places, [name[:24] for name in _names(prediction)], rotation=90 if len(places) > 6 else 0)
    axes.set(ylabel=_CAPACITY, ylim=(0, None))
    axes.grid(visible=False, axis="x")
    axes.legend(loc="best", ncols=2)


def _names(prediction: CapacityPrediction) -> list[str]:
    return prediction.names or [f"Nail {n + 1}" for n in range(len(prediction.measured_kN_per_m))]


def _suction_rows(nails: BySuction, i: int, group: str) -> list[Parameter]:
    figures = (
        (
            "Beta, calculated back",
            nails.beta_calculated_back[i],
            f"the formula takes {terse(nails.beta[i], 3)}",
        ),
        ("Over the saturated nail", nails.over_saturated[i], ""),
    )
    return [
        Parameter(label, float(value), note=note, group=group)
        for label, value, note in figures
        if nails.suction_kPa.any() and np.isfinite(value)
    ]


def _parameters(prediction: CapacityPrediction) -> list[Parameter]:
    rows = []
    for i, name in enumerate(_names(prediction)):
        group = f"{i + 1}. {name}"
        for key, method in prediction.methods.items():
            value, whole, ratio = (
                method.capacity_kN_per_m[i],
                method.capacity_kN[i],
                method.measured_over_predicted[i],
            )
            notes = [
                text
                for text, x in ((f"{terse(whole)} kN", whole), (f"measured is {ratio:.2f} times", ratio))
                if x > 0
            ]
            rows.append(
                Parameter(
                    METHODS[key],
                    None if np.isnan(value) else float(value),
                    "kN/m",
                    None,
                    "; ".join(notes),
                    group,
                )
            )
        if np.isfinite(measured := float(prediction.measured_kN_per_m[i])):
            rows.append(Parameter("Measured", measured, "kN/m", group=group))
            rows += _suction_rows(prediction.by_suction, i, group) if prediction.by_suction else []
    return rows + [
        Parameter(
            METHODS[key],
            method.mean_ratio,
            note=f"COV {method.ratio_cov:.2f}",
            group="Mean of measured over predicted",
        )
        for key, method in prediction.methods.items()
        if method.ratio_cov is not None
    ]


def summary_of(prediction: CapacityPrediction, name: str = "") -> Summary:
    title = "Pullout capacity" + f": {name}" * bool(name)
    panels, measured = (
        [Panel("nails", partial(_by_nail, prediction))],
        np.isfinite(prediction.measured_kN_per_m),
    )
    if measured.any():
        panels.insert(0, Panel("measured", partial(_against_measured, prediction), 1.3))
    shown, width = panels[:1] if measured.all() else panels[:], 7.0
    if (stress := prediction.vertical_stress_kPa) is not None and np.ptp(stress):
        panels.append(Panel("overburden", partial(_against_stress, prediction, stress)))
    if (nails := prediction.by_suction) and np.ptp(nails.suction_kPa):
        capacity = prediction.methods["gurpersaud"].capacity_kN_per_m, prediction.measured_kN_per_m, _CAPACITY
        beta = nails.beta, nails.beta_calculated_back, "Beta, calculated back from what was measured"
        own = [Panel("suction", partial(_against_suction, nails, *capacity))]
        own += [Panel("beta", partial(_against_suction, nails, *beta), beside=True)] * bool(measured.any())
        shown, panels, width = own + shown, panels + own, 9.5
    draw = partial(draw_panels, title, shown, width)
    return Summary(title, prediction, _parameters(prediction), draw, prediction.warnings, panels=panels)
