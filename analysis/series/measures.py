"""What is compared of each kind of fit: a few figures, and a curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.numerics.noise import Array
from analysis.output.plot_style import thin
from daq.figures import terse

if TYPE_CHECKING:
    from analysis.merchant.result import MerchantFit
    from analysis.staged.result import StagedFit
    from analysis.swell.fit import SwellFit
    from analysis.trilinear.result import TrilinearFit

_SAME_LOAD = 0.03  # creep levels of two specimens are one level if their loads are this close
_WENT_ON = 1.05  # times its failure load
_CAME_OUT = 10  # times the displacement before; where such a step ended says more of the rig than of the nail
_MOST_POINTS = 600


@dataclass(frozen=True)
class Measure:
    key: str
    label: str
    unit: str
    resistance: bool = False  # a low value is the unsafe one, so it has a characteristic value
    drawn: bool = True  # False for one that says little more than another, and stays out of the main figure

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


@dataclass(frozen=True)
class Curve:
    x: Array
    y: Array
    x_label: str
    y_label: str
    x_scale: float  # what each axis is divided by to normalise it
    y_scale: float
    normalised_labels: tuple[str, str]


Figures = dict[Measure, float | None]


def _figures(fit: object, *measures: Measure) -> Figures:
    return {measure: getattr(fit, measure.key) for measure in measures}


def _of_pull(fit: "TrilinearFit") -> Figures:
    figures = _figures(
        fit,
        Measure("tau1_kPa", "Peak stress, tau1", "kPa", True),
        Measure("peak_force_kN", "Measured peak force", "kN", True, fit.peak_stress_kPa is None),
        Measure("w1_mm", "Slip at peak, w1", "mm"),
        Measure("tau2_kPa", "Residual stress, tau2", "kPa", True),
        Measure("w2_mm", "Slip at residual, w2", "mm"),
        Measure("peak_stress_kPa", "Measured peak stress", "kPa", True, False),
        Measure("peak_slip_mm", "Slip at that peak", "mm", drawn=False),
        Measure("residual_force_kN", "Residual force", "kN", True, fit.peak_stress_kPa is None),
    )
    if fit.w1_mm is None:  # it was still rising, so its greatest reading is no strength
        figures = dict.fromkeys(figures)
    for law in (law for law in fit.laws if law.name == fit.law != "trilinear"):
        for key, value in law.parameters.items():
            name, _, unit = key.rpartition("_") if key.endswith(("_mm", "_kPa", "_kN")) else (key, "", "")
            measure = Measure(f"{law.name}.{key}", f"{law.name.capitalize()} {name}", unit)
            figures[measure] = None if key in law.unsupported else value
    return figures


def _of_staged(fits: Sequence["StagedFit"], areas_m2: Sequence[float | None]) -> list[Figures]:
    """The failure load leads if it ended every test, and else the greatest load."""
    failed = all(fit.failure_load_kN is not None for fit in fits)
    ended = all(fit.peak_force_kN <= _WENT_ON * (fit.failure_load_kN or 0.0) for fit in fits)
    each = []
    for fit, area in zip(fits, areas_m2, strict=True):
        greatest: Figures = {
            Measure("peak_force_kN", "Greatest load", "kN", failed, not ended): fit.peak_force_kN,
            Measure("peak_stress_kPa", "Greatest bond stress", "kPa", failed, not ended): area
            and fit.peak_force_kN / area,
        }
        others = _figures(
            fit,
            Measure("failure_load_kN", "Failure load", "kN", True),
            Measure("failure_stress_kPa", "Bond stress at failure", "kPa", True, ended),
            Measure("knee_load_kN", "Knee load", "kN", True),
            Measure("last_stable_load_kN", "Last stable load", "kN", True, False),
            Measure("capacity_kN", "Extrapolated capacity", "kN", True),
            Measure("knee_displacement_mm", "Knee displacement", "mm", drawn=False),
            Measure("initial_stiffness_kN_per_mm", "Initial stiffness", "kN/mm"),
        )
        asked = Measure("load_at_displacement_kN", f"Load at {fit.at_displacement_mm or 0:g} mm", "kN", True)
        each.append(_figures(fit, asked) | greatest | others)
    return each


def _of_swell(fit: "SwellFit") -> Figures:
    figures = _figures(
        fit, Measure("S0_mm", "Surface rise, S0", "mm"), Measure("H0_mm", "Depth of swelling, H0", "mm")
    )
    rise = fit.head.final_rise_mm if fit.head else None
    return figures | {Measure("head_rise_mm", "Rise of the nail", "mm"): rise}


_OF_LEVEL = (
    Measure("G1_MPa_per_m", "G1", "MPa/m"),
    Measure("G0_MPa_per_m", "G0", "MPa/m"),
    Measure("eta_MPa_h_per_m", "eta", "MPa h/m"),
    Measure("creep_mm", "Creep, as read", "mm"),
)


def _of_creep(fits: Sequence["MerchantFit"]) -> list[Figures]:
    """Levels are matched by their load, on which the law depends, unless each test has only one."""
    each = [
        _figures(
            fit,
            Measure("long_term_strength_kPa", "Long-term strength", "kPa", True),
            Measure("long_term_load_kN", "Long-term load", "kN", True, False),
        )
        for fit in fits
    ]
    single, loads = all(len(fit.levels) == 1 for fit in fits), list[float]()
    levels = [(level, figures) for fit, figures in zip(fits, each, strict=True) for level in fit.levels]
    for level, figures in sorted(levels, key=lambda pair: pair[0].load_kN):
        if not loads or level.load_kN > loads[-1] * (1 + _SAME_LOAD):
            loads.append(level.load_kN)
        for measure in _OF_LEVEL:
            at = f"{terse(loads[-1], 3)} kN"
            named = replace(
                measure,
                key=f"{measure.key}_at_{at.replace(' ', '_')}",
                label=f"{measure.label} at {at}",
                drawn=measure is _OF_LEVEL[0],
            )
            figures.setdefault(measure if single else named, getattr(level, measure.key))
    return each


def measures_of(
    kind: str, fits: Sequence[Any], areas_m2: Sequence[float | None]
) -> tuple[list[Measure], list[dict[str, float]]]:
    """Those that any fit determines, the chief one first, and each fit's values by key."""
    if kind == "staged":
        each = _of_staged(fits, areas_m2)
    elif kind == "merchant":
        each = _of_creep(fits)
    else:
        each = [_of_pull(fit) if kind == "trilinear" else _of_swell(fit) for fit in fits]
    values = [{m.key: float(v) for m, v in figures.items() if v is not None} for figures in each]
    measures: dict[str, Measure] = {}
    for measure in (measure for figures in each for measure in figures):
        if measure.key not in measures or measure.drawn:
            measures[measure.key] = measure
    known = [measure for key, measure in measures.items() if any(key in own for own in values)]
    # The first main one that most of them determine.
    common = [m for m in known if m.drawn and 2 * sum(m.key in own for own in values) > len(values)]
    chief = common[0] if common else None
    return sorted(known, key=lambda measure: (measure is not chief, not measure.drawn)), values


def _curve(x: Array, y: Array, labels: tuple[str, str], x_scale: float, normalised: tuple[str, str]) -> Curve:
    read = np.isfinite(x) & np.isfinite(y)
    x, y = x[read], y[read]
    shown = thin(y, most=_MOST_POINTS)
    return Curve(x[shown], y[shown], *labels, x_scale, float(np.abs(y).max(initial=0.0)), normalised)


def curve_of(kind: str, fit: Any, in_force: bool = False) -> Curve | None:
    """`in_force` is for a pull among others whose bond's size is not known."""
    if kind == "trilinear":
        path, force = fit.path, fit.peak_force_kN if in_force or fit.peak_stress_kPa is None else None
        load = path.load * (force / path.peak if force else 1.0)
        labels = "Slip of the head (mm)", "Force (kN)" if force else "Mean bond stress (kPa)"
        at_peak = fit.w1_mm or fit.peak_slip_mm
        return _curve(
            path.slip - fit.seating_mm, load, labels, at_peak, ("Slip over w1", "Load over its peak")
        )
    if kind == "staged":
        slip, force = fit.envelope.slip_mm, fit.envelope.force_kN
        if ends := [(step.displacement_mm, step.load_kN) for step in fit.steps]:  # with any unloadings
            if len(ends) > 2 and ends[-1][0] > _CAME_OUT * max(ends[:-1])[0]:
                ends.pop()
            slip, force = np.transpose([(slip[0], force[0]), *ends])
            slip = slip - fit.envelope.stretch_mm(force)
        normalised = "Displacement over that at the greatest load", "Load over the greatest"
        at_peak = float(slip[np.argmax(force)])
        return _curve(slip, force, ("Displacement of the head (mm)", "Load (kN)"), at_peak, normalised)
    if kind == "merchant":
        labels, readings = ("Time (h)", "Displacement of the head (mm)"), fit.record
    else:
        top = min(fit.plates, key=lambda plate: plate.depth_mm or 0.0)
        labels, readings = ("Time (h)", "Rise of the top plate (mm)"), top.readings
    if readings is None:
        return None
    hours, moved = readings
    return _curve(hours - hours[0], moved, labels, 1.0, ("Time (h)", "Movement over its greatest"))
