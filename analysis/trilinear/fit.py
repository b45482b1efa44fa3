"""The fit of a bond law on arrays, with what must be said about its result."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.laws import bonded_area_m2
from analysis.load_transfer import Nail
from analysis.numerics.intervals import Interval, r_squared, within
from analysis.numerics.noise import paired
from analysis.rival_bond import rival_laws
from analysis.rivals.law import check_name
from analysis.rivals.listing import standing_warning
from analysis.trilinear.estimate import CLEAR, KEYS, Estimate
from analysis.trilinear.long_nail import fit_long_nail
from analysis.trilinear.measured import Measured, measure
from analysis.trilinear.path import FEWEST_POINTS, LoadingPath, loading_path
from analysis.trilinear.result import BondLawFit, TrilinearFit
from analysis.trilinear.rigid import fit_rigid
from analysis.trilinear.rivals import Contest, hold_contest
from analysis.trilinear.verdict import Verdict, judge
from daq.errors import InputError
from daq.figures import terse
from daq.messages import Message, Option

_RIGID_STRETCH = 0.01  # of the slip at the peak
_GROUT_KN_PER_MM2 = 20.0  # a modulus with which to judge whether the axial stiffness is worth asking for
_AGREES = 0.01  # of the peak
_TOE = 0.35  # of w1: how far a rounded start is taken to reach


def _model_warnings(path: LoadingPath, estimate: Estimate) -> list[str]:
    warnings, why = [], f": {estimate.unreached}" if estimate.unreached else ""
    if estimate.model == "bilinear":
        warnings.append(
            f"The residual was not reached by the end of the test{why}. So w2 and tau2 are unknown."
        )
    if "tau1" not in estimate.values:
        warnings.append(
            f"The test does not show the peak of the law{why}. So w1 and tau1 are not determined."
        )
    if estimate.model == "no-softening":
        warnings.append("The fit finds no softening clear of the scatter, so there is no w2 or tau2.")
    seating, (low, high) = estimate.values["seating"], estimate.intervals.get("seating", (0.0, 0.0))
    clear = abs(seating) > CLEAR * (seating - low if seating > 0 else high - seating)
    if clear and abs(seating) > 0.02 * estimate.values.get("w1", float(np.ptp(path.slip))):
        warnings.append(f"Seating corrected by {terse(seating, 3)} mm: w1 and w2 count from that reading.")
    if len(path.kept) < 15:
        warnings.append(f"Only {len(path.kept)} readings were fitted, so the intervals are rough.")
    return warnings


def _laws(
    verdict: Verdict, contest: Contest, resolution: float, chosen: str, area_m2: float | None, unit: str
) -> list[BondLawFit]:
    estimate, ranking, laws = verdict.estimate, contest.ranking, []
    for standing in ranking.standings:
        parameters: dict[str, float | None] = {key: estimate.values.get(name) for name, key in KEYS.items()}
        intervals = {key: estimate.intervals.get(name) for name, key in KEYS.items()}
        unsupported = []
        if fit := contest.rivals.get(standing.name):
            parameters = dict(fit.parameters)
            wanted = standing.name in (chosen, ranking.best)
            intervals = {key: fit.interval(key) for key in fit.law.keys} if wanted else {}
            far = fit.law.far
            earned = fit.earns(far, ranking, resolution)
            # A residual that the record shows is no extrapolation, if this law has come down to it too.
            seen = far == KEYS["tau2"] and estimate.model == "trilinear"
            seen = seen and abs(fit.parameters[far] - estimate.values["tau2"]) < _AGREES * estimate.corners[2]
            unsupported = [] if earned or seen else [far.replace("kPa", unit)]
        in_kN = standing.rmse if unit == "kN" else area_m2 and standing.rmse * area_m2
        laws.append(
            BondLawFit(
                standing.name,
                {key.replace("kPa", unit): value for key, value in parameters.items()},
                standing.rmse if unit == "kPa" else None,
                in_kN,
                standing.behind,
                unsupported,
                {key.replace("kPa", unit): interval for key, interval in intervals.items()},
            )
        )
    return laws


def _report(
    path: LoadingPath,
    measured: Measured,
    found: Estimate,
    nail: Nail | None,
    area_m2: float | None,
    unit: str,
    law: str | None,
    rivals: bool,
) -> TrilinearFit:
    """`nail` is given where it was fitted through load transfer, and `unit` is that of the path's load."""
    contest = hold_contest(path, found, nail, rivals or law not in (None, "trilinear"))
    verdict = judge(path, measured, found, contest, nail is None, unit)
    estimate, law = verdict.estimate, law or "trilinear"
    values = estimate.values
    to_kPa, to_kN = (None, 1.0) if unit == "kN" else (1.0, area_m2)

    def times(value: float | None, factor: float | None) -> float | None:
        return None if value is None or factor is None else value * factor

    def scaled(interval: Interval | None, factor: float | None) -> Interval | None:
        return None if interval is None or factor is None else (interval[0] * factor, interval[1] * factor)

    intervals = {
        key: scaled(estimate.intervals.get(name), to_kPa if key.endswith("kPa") else 1.0)
        for name, key in KEYS.items()
    }
    origin, (early, late) = measured.origin, measured.peak_slip_interval
    intervals |= {
        "fitted_peak_force_kN": None if nail else scaled(estimate.intervals.get("tau1"), to_kN),
        "residual_force_kN": scaled(estimate.intervals.get("tau2"), to_kN),
        "peak_force_kN": scaled(measured.peak_interval, to_kN),
        "peak_stress_kPa": scaled(measured.peak_interval, to_kPa),
        "peak_slip_mm": within((early - origin, late - origin), min(measured.peak_slip - origin, 0.0)),
    }
    asked = standing_warning(contest.ranking, law) if law != "trilinear" else ""
    return TrilinearFit(
        peak_force_kN=times(path.peak, to_kN),
        peak_stress_kPa=times(path.peak, to_kPa),
        peak_slip_mm=measured.peak_slip - origin,
        last_force_kN=times(measured.last_load, to_kN),
        last_stress_kPa=times(measured.last_load, to_kPa),
        last_slip_mm=measured.last_slip - origin,
        still_falling=measured.still_falling,
        suction_at_peak_kPa=None,
        model=estimate.model,
        w1_mm=values.get("w1"),
        tau1_kPa=times(values.get("tau1"), to_kPa),
        w2_mm=values.get("w2"),
        tau2_kPa=times(values.get("tau2"), to_kPa),
        softening_kPa_per_mm=times(values.get("softening"), to_kPa),
        seating_mm=values["seating"],
        fitted_peak_force_kN=times(float(estimate.outline[1].max()) if "tau1" in values else None, to_kN),
        residual_force_kN=times(values.get("tau2"), to_kN),
        method="load-transfer" if nail else "rigid",
        points=len(path.kept),
        r2=r_squared(path.load, path.load - estimate.fitted),
        law=law,
        laws=_laws(verdict, contest, path.resolution, law, area_m2, unit),
        intervals=intervals,
        warnings=[
            *filter(None, (verdict.shape_warning, asked)),
            *path.warnings,
            *_model_warnings(path, estimate),
            *estimate.warnings,
        ],
        path=path,
        measured=measured,
        estimate=estimate,
        contest=contest,
        level=verdict.level,
    )


def _path(law: str | None, **series: ArrayLike) -> tuple[LoadingPath, Measured]:
    check_name(law, ["trilinear", *rival_laws()])
    rows, (slip, load) = paired(FEWEST_POINTS, **series)
    path = loading_path(slip, load, rows)
    return path, measure(path)


def _without_toe(
    path: LoadingPath, measured: Measured, estimate: Estimate
) -> tuple[LoadingPath, Measured, Estimate]:
    """Slack is seldom taken up at once. A rounded start would tilt the first line, and lengthen w1."""
    w1, slip = estimate.values.get("w1", np.inf), path.slip - estimate.values["seating"]
    residual, corner, straight = path.load - estimate.fitted, np.abs(slip) < 0.1 * w1, slip > _TOE * w1
    rounded = residual[corner].sum() > 2.5 * residual.std() * corner.sum() ** 0.5
    if not rounded or slip[0] > -0.03 * w1 or np.count_nonzero(slip[straight] < w1) < FEWEST_POINTS:
        return path, measured, estimate
    path = replace(path, kept=path.kept[np.argmax(straight) :])
    return path, measured, fit_rigid(path, measured)


def _stretch_share(nail: Nail, path: LoadingPath, estimate: Estimate) -> float:
    """The nail's stretch at the peak, as a share of the slip there."""
    stretch_mm = nail.compliance * path.peak * nail.length_mm**2 / 2
    return stretch_mm / estimate.values.get("w1", float(np.ptp(path.slip)))


def fit_forces(displacement_mm: ArrayLike, force_kN: ArrayLike, law: str | None = None) -> TrilinearFit:
    """The fit of a nail of unknown size, which gives forces but no stresses."""
    path, measured = _path(law, displacement_mm=displacement_mm, force_kN=force_kN)
    return _report(*_without_toe(path, measured, fit_rigid(path, measured)), None, None, "kN", law, True)


def fit_trilinear(
    slip_mm: ArrayLike,
    stress_kPa: ArrayLike,
    *,
    diameter_mm: float | None = None,
    length_mm: float | None = None,
    axial_stiffness_kN: float | None = None,
    law: str | None = None,
    rivals: bool = True,
) -> TrilinearFit:
    """Fit the trilinear law and its rivals to the head's slip and mean bond stress, in the order measured.

    Args:
        slip_mm: Of the head, less the stretch of any free length.
        stress_kPa: The force over the bonded area.
        diameter_mm: Of the grout body. With `length_mm`, forces are given too.
        length_mm: The bonded length.
        axial_stiffness_kN: EA. With it, a nail that stretches is fitted through load transfer.
        law: A rival to report in full and to predict with: "exponential", "hyperbolic" or "power".
        rivals: False fits none, and is quicker, but then nothing tests whether the law is the right one.

    Example:
        fit = fit_trilinear([0, 1, 2, 3, 5, 7, 9, 12, 16], [0, 8.4, 16.7, 25.1, 20.2, 15.4, 13.1, 13.0, 12.9])
        print(fit.tau1_kPa, fit.intervals["tau1_kPa"], fit.laws[0].name, fit.warnings)
    """
    if diameter_mm is None or length_mm is None:
        if (diameter_mm, length_mm, axial_stiffness_kN) != (None, None, None):
            raise InputError("the nail's diameter and bonded length must be given together")
        area_m2, nail = None, None
    else:
        area_m2, of_grout = (
            bonded_area_m2(diameter_mm, length_mm),
            _GROUT_KN_PER_MM2 * math.pi * diameter_mm**2 / 4,
        )
        nail = Nail(diameter_mm, length_mm, of_grout if axial_stiffness_kN is None else axial_stiffness_kN)
    path, measured = _path(law, slip_mm=slip_mm, stress_kPa=stress_kPa)
    estimate = fit_rigid(path, measured)
    stretch = _stretch_share(nail, path, estimate) if nail else 0.0
    if nail and axial_stiffness_kN is not None and stretch > _RIGID_STRETCH:
        if stretch * estimate.values.get("w1", np.ptp(path.slip)) > 30 * np.ptp(path.slip):
            raise InputError(
                f"with an axial stiffness of {nail.axial_stiffness_kN:g} kN the nail would stretch "
                "far more than its head moved; check that value and its unit"
            )
        return _report(path, measured, fit_long_nail(path, nail), nail, area_m2, "kPa", law, rivals)
    fit = _report(*_without_toe(path, measured, estimate), None, area_m2, "kPa", law, rivals)
    if stretch > 2 * _RIGID_STRETCH:
        note = Message(
            f"This nail was taken as rigid, but plain grout would stretch by {100 * stretch:.0f} % of w1: ",
            "give ",
            Option("axial_stiffness"),
            ".",
        )
        return replace(fit, warnings=[*fit.warnings, note])
    return fit
