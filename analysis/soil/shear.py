"""Cohesion and friction angle from direct-shear tests."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from analysis.budget.propagation import Budgeted
from analysis.numerics.intervals import Interval, estimate_uncertainty, r_squared, within
from analysis.numerics.noise import paired, spikes
from analysis.numerics.slow_records import Floats
from analysis.output.result import Result
from analysis.output.summary import Summary
from daq.errors import InputError, NailrigError
from daq.figures import terse

MOST_SPECIMENS = 500
_FEWEST_IN_A_CURVE = 5  # with no displacement, fewer rows at one normal stress are repeated tests


@dataclass(frozen=True)
class ShearSpecimen:
    normal_kPa: float  # at the peak
    peak_shear_kPa: float
    displacement_at_peak_mm: float | None
    final_shear_kPa: float | None  # None where only the peak is given
    curve: tuple[Floats, Floats] | None = field(default=None, repr=False)
    final_normal_kPa: float = field(default=0.0, repr=False)


@dataclass(frozen=True)
class ShearFit(Budgeted, Result):
    """The Mohr-Coulomb line through the peaks, and through the ends of the curves."""

    c_kPa: float
    phi_deg: float
    r2: float | None
    final_c_kPa: float | None  # from the ends of the curves
    final_phi_deg: float | None
    specimens: list[ShearSpecimen]
    intervals: dict[str, Interval]
    warnings: list[str]

    def _summarise(self) -> Summary:
        from analysis.soil.summaries import shear_summary

        return shear_summary(self)


def _split(normal: Floats, displacement: Floats | None) -> list[slice]:
    """A new specimen begins where the normal stress jumps or the displacement starts again."""
    fresh = np.abs(np.diff(normal)) > 0.08 * np.maximum(normal[1:], 0.1 * normal.max())
    if displacement is not None:
        fresh |= np.diff(displacement) < -0.25 * np.ptp(displacement)
    parts: list[slice] = []
    for first, stop in pairwise([0, *(np.flatnonzero(fresh) + 1), len(normal)]):
        peaks = stop - first < _FEWEST_IN_A_CURVE and (displacement is None or stop - first < 3)
        parts += [slice(row, row + 1) for row in range(first, stop)] if peaks else [slice(first, stop)]
    if len(parts) > MOST_SPECIMENS:
        raise InputError(
            f"the normal stress changes {len(parts) - 1} times; at most {MOST_SPECIMENS} tests are fitted"
        )
    curves = [part for part in parts if part.stop - part.start > 1]
    # Beside whole curves, a stray row was read while the normal load was going on.
    return curves if len(curves) > 1 and displacement is not None else parts


def _specimen(
    normal: Floats, shear: Floats, displacement: Floats | None, warnings: list[str]
) -> ShearSpecimen:
    if len(shear) == 1:
        return ShearSpecimen(float(normal[0]), float(shear[0]), None, None)
    kept = ~spikes(shear)
    normal, shear = normal[kept], shear[kept]
    moved = np.arange(len(shear), dtype=float) if displacement is None else displacement[kept]
    peak, end = int(np.argmax(shear)), slice(-max(len(shear) // 50, 1), None)
    final = float(np.median(shear[end]))
    if (
        final - np.interp(moved[-1] - 0.2 * np.ptp(moved), moved, shear) > 0.02 * final
        and final > 0.98 * shear[peak]
    ):
        warnings.append(
            f"At {terse(normal[peak])} kPa the shear stress was still rising, so its peak is a lower bound."
        )
    return ShearSpecimen(
        float(normal[peak]),
        float(shear[peak]),
        None if displacement is None else float(moved[peak]),
        final,
        None if displacement is None else (moved, shear),
        float(np.median(normal[end])),
    )


def _envelope(
    points: list[tuple[float, float]], prefix: str, intervals: dict[str, Interval]
) -> tuple[float, float, float | None]:
    """c, phi and r2 of a straight line through pairs of normal and shear stress."""
    normal, shear = np.array(sorted(points)).T
    design = np.column_stack([np.ones(len(normal)), normal])
    cohesion, slope = map(float, np.linalg.lstsq(design, shear)[0])
    if len(normal) == 2:
        return cohesion, float(np.degrees(np.arctan(slope))), None
    residual = shear - design @ (cohesion, slope)
    uncertainty = estimate_uncertainty(design, residual)
    low, phi, high = map(
        float, np.degrees(np.arctan(slope + uncertainty.half_width(1) * np.array([-1, 0, 1])))
    )
    intervals |= {
        f"{prefix}c_kPa": within(
            uncertainty.interval(cohesion, 0), min(cohesion, 0.0), max(cohesion, shear.max())
        ),
        f"{prefix}phi_deg": within((low, high), min(phi, 0.0)),
    }
    return cohesion, phi, r_squared(shear, residual)


def fit_shear(
    normal_kPa: ArrayLike, shear_kPa: ArrayLike, displacement_mm: ArrayLike | None = None
) -> ShearFit:
    """Find c and phi from direct-shear tests.

    Args:
        normal_kPa: The normal stress of each row.
        shear_kPa: Either each test's peak, or whole curves, one after another.
        displacement_mm: Along those curves, if it is known.

    Example:
        fit = fit_shear([50, 100, 200], [42, 76, 141])
        print(fit.c_kPa, fit.phi_deg)
    """
    optional = {} if displacement_mm is None else {"displacement_mm": displacement_mm}
    _, (normal, shear, *moved) = paired(2, normal_kPa=normal_kPa, shear_kPa=shear_kPa, **optional)
    if normal.min() < -0.01 * normal.max() or shear.max() <= 0:
        raise InputError("the normal and shear stresses must be positive")
    warnings: list[str] = []
    specimens = [
        _specimen(normal[part], shear[part], moved[0][part] if moved else None, warnings)
        for part in _split(normal, moved[0] if moved else None)
    ]
    stresses = [specimen.normal_kPa for specimen in specimens]
    if np.ptp(stresses) <= 0.08 * max(stresses):
        raise InputError("too few points: c and phi need tests at two or more normal stresses")

    intervals: dict[str, Interval] = {}
    cohesion, phi, r2 = _envelope([(s.normal_kPa, s.peak_shear_kPa) for s in specimens], "", intervals)
    if phi < -2:
        raise NailrigError("the strength falls as the normal stress rises; are the columns right?")
    ends = [(s.final_normal_kPa, s.final_shear_kPa) for s in specimens if s.final_shear_kPa is not None]
    final_c, final_phi, _ = (
        _envelope(ends, "final_", intervals) if len(ends) == len(specimens) else (None,) * 3
    )
    if len(specimens) == 2:
        warnings.append("A line through two tests has no interval; run at least three.")
    elif intervals["c_kPa"][0] <= 0:
        warnings.append("These tests do not show that there is any cohesion: its interval reaches zero.")
    if cohesion < 0:
        warnings.append("A negative c has no physical meaning; design with none.")
    return ShearFit(cohesion, phi, r2, final_c, final_phi, specimens, intervals, warnings)
