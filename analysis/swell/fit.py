"""The swell of a soil column: each plate's rise, and the straight line of final rise against depth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.budget.propagation import Budgeted
from analysis.laws import require_positive
from analysis.numerics.intervals import Interval, estimate_uncertainty, r_squared, within
from analysis.numerics.slow_records import aligned
from analysis.output.result import Result
from analysis.output.summary import Summary
from analysis.rivals.law import check_name
from analysis.swell.plate import FEWEST_READINGS, SANK, Plate, fit_plate, with_final_rise
from analysis.swell.tail import tail_laws
from daq.errors import InputError
from daq.figures import terse

MOST_PLATES = 200


@dataclass(frozen=True)
class SwellFit(Budgeted, Result):
    S0_mm: float | None  # the final rise of the surface
    H0_mm: float | None  # the depth at which it falls to nothing
    r2: float | None
    plates: list[Plate]
    head: Plate | None
    intervals: dict[str, Interval]
    warnings: list[str]

    def _summarise(self) -> Summary:
        from analysis.swell.summary import summary_of

        return summary_of(self)


def _profile(plates: list[Plate]) -> SwellFit:
    known = [p for p in plates if p.depth_mm is not None and p.final_rise_mm is not None]
    unknown = SwellFit(None, None, None, plates, None, {}, [])
    if len({plate.depth_mm for plate in known}) < 2:
        return replace(
            unknown, warnings=["S0 and H0 are not determined: they need the final rise at two depths."]
        )
    depth, rise = np.array([(plate.depth_mm, plate.final_rise_mm) for plate in known], dtype=float).T
    design = np.column_stack([np.ones(len(depth)), depth])
    influence = np.linalg.pinv(design)
    surface, slope = map(float, influence @ rise)
    residual = rise - design @ (surface, slope)
    if slope >= 0 or surface <= 0:
        return replace(unknown, warnings=["S0 and H0 are not determined: the rise does not fall with depth."])

    uncertainty = estimate_uncertainty(design, residual)
    ends = np.array([plate.intervals["final_rise_mm"] for plate in known]).T - rise
    intervals, warnings = {}, []
    deepest: float | None = -surface / slope
    for key, value, gradient in (
        ("S0_mm", surface, np.array([1.0, 0.0])),
        ("H0_mm", -surface / slope, np.array([-1 / slope, surface / slope**2])),
    ):
        # The plates' tails are continued alike, so they may share an error that leaves no scatter.
        by_plate = gradient @ influence * ends
        shared, apart = by_plate.sum(axis=1), np.linalg.norm(by_plate, axis=1)
        scatter = uncertainty.half_width(gradient) if len(known) > 2 else 0.0
        # An error that lowers every plate may still raise H0.
        below, above = np.hypot(scatter, np.maximum(np.abs(shared), apart))[np.argsort(shared)]
        intervals[key] = within((value - below, value + above))
    if intervals["H0_mm"][0] <= 0:
        deepest = None
        del intervals["H0_mm"]
        warnings.append("H0 is not determined: the plates scatter too much about a straight line.")
    r2 = r_squared(rise, residual) if len(known) > 2 else None
    if r2 is None:
        warnings.append("Two plates cannot show whether the rise is straight in depth; it is assumed.")
    elif r2 < 0.95:
        warnings.append(f"The final rise is not straight in depth (r2 = {r2:.2f}).")
    return SwellFit(surface, deepest, r2, plates, None, intervals, warnings)


def _still(plate: Plate, deepest_mm: float | None) -> Plate:
    """A plate that never moved has finished only if it lies below the soil that swells."""
    if plate.phase != "still" or not plate.readings or SANK in plate.warnings:
        return plate
    if deepest_mm is not None and plate.depth_mm is not None and plate.depth_mm >= 0.98 * deepest_mm:
        return replace(plate, final_rise_mm=plate.last_rise_mm, warnings=[])
    why = "Its final rise is not determined: the water may not have reached it, or its gauge is stuck."
    return replace(plate, warnings=[*plate.warnings, why])


def fit_swell(
    time_s: ArrayLike,
    rise_mm: Sequence[ArrayLike],
    depth_mm: Sequence[float | None],
    *,
    head_rise_mm: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    law: str | None = None,
) -> SwellFit:
    """Each plate's phases and final rise in mm, and the line of final rise against depth: S0 and H0.

    Args:
        time_s: Seconds, or durations or dates of numpy, pandas or Python. They count from the first.
        rise_mm: A series for each plate, with NaN for a missing reading.
        depth_mm: Each plate's depth, or None.
        head_rise_mm: The rise of the nail's head.
        names: Of the plates.
        law: The tail to use, "exponential" or "hyperbolic". Otherwise it is the one that fits best.

    Example:
        fit = nailrig.fit_swell(time, [surface, middle, deep], depth_mm=[0, 200, 400])
        print(fit.S0_mm, fit.intervals["S0_mm"], fit.plates[0].laws[0].name)
    """
    check_name(law, list(tail_laws()))
    if not 1 <= len(depth_mm) <= MOST_PLATES:
        raise InputError(f"there are {len(depth_mm)} plates; expected 1 to {MOST_PLATES}")
    if (table := getattr(rise_mm, "columns", None)) is not None:  # of pandas, with a column for each plate
        names, rise_mm = names or list(map(str, table)), [rise_mm[column] for column in table]
    names = names or [f"plate {number}" for number in range(1, len(depth_mm) + 1)]
    if not len(rise_mm) == len(depth_mm) == len(names):
        raise InputError(
            f"rise_mm has {len(rise_mm)} series, for {len(depth_mm)} depths and {len(names)} names"
        )
    (time,) = aligned(time_s, FEWEST_READINGS)

    def plate(name: str, depth: float | None, values: ArrayLike, whole: bool = True) -> Plate:
        if depth is not None:
            require_positive(f"the depth of {name}", depth, or_zero=True)
        return fit_plate(name, depth, (time - time[0]) / 3600, aligned(time_s, 0, rise_mm=values)[1], whole)

    plates = [plate(*each) for each in zip(names, depth_mm, rise_mm, strict=True)]
    if not any(plate.readings for plate in plates):
        raise InputError(f"too few points: no plate has {FEWEST_READINGS} readings")
    # The soil is one, and a plate that rises little cannot show that a law is wrong.
    top = max(plates, key=lambda each: each.last_rise_mm if each.laws else 0.0)
    if not (whole := top.lawful):
        plates = [plate(*each, whole) for each in zip(names, depth_mm, rise_mm, strict=True)]
    tails = [each for plate in plates for each in plate.laws]
    favoured = min(tail_laws(), key=lambda name: sum(each.behind for each in tails if each.name == name))
    plates = [with_final_rise(each, favoured, law) for each in plates]
    fit = _profile(plates)
    plates = [_still(each, fit.H0_mm) for each in plates]
    head = (
        None
        if head_rise_mm is None
        else with_final_rise(plate("nail head", None, head_rise_mm, whole), favoured, law)
    )
    own = [f"{each.name}: {warning}" for each in (*plates, head) if each for warning in each.warnings]
    if top.slow_mm:
        own.append(
            f"A slower swelling has taken over, at about {terse(top.slow_mm, 2)} mm for each tenfold of "
            "time. The readings do not show its end, so the final rises and S0 may be well above their "
            "intervals."
        )
    return replace(fit, plates=plates, head=head, warnings=fit.warnings + own)
