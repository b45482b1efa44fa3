"""The Merchant fit of a staged creep test."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from analysis.load_transfer import Nail
from analysis.merchant import across
from analysis.merchant.head_laws import MERCHANT, head_laws
from analysis.merchant.record import creep_record
from analysis.merchant.result import PARAMETERS, MerchantFit
from analysis.merchant.walk import Walk
from analysis.numerics.slow_records import aligned
from analysis.rivals.law import check_name
from daq.errors import InputError, NailrigError
from daq.figures import terse


def _result(walk: Walk) -> MerchantFit:
    levels, anchor, record = walk.levels, walk.anchor, walk.record
    own = [f"At {terse(level.load_kN)} kN: {warning}" for level in levels for warning in level.warnings]
    load = strength = None
    intervals = {}
    if isinstance(bracket := across.strength_bracket(levels), tuple):
        held, failed = bracket
        load, strength = held.load_kN, held.stress_kPa
        intervals["long_term_load_kN"] = (load, failed.load_kN)
        intervals["long_term_strength_kPa"] = (strength, failed.stress_kPa)
    trends = {key: across.trend(levels, key) for key, _, _ in PARAMETERS}
    read = np.isfinite(record.displacement)
    return MerchantFit(
        anchor.diameter_mm,
        anchor.length_mm,
        anchor.axial_stiffness_kN,
        levels,
        across.isochrones(levels),
        trends,
        load,
        strength,
        bracket if isinstance(bracket, str) else None,
        intervals,
        walk.warnings + own,
        walk.law,
        None if any(trends.values()) else across.why_no_trend(levels),
        (record.time_h[read], record.displacement[read]),
    )


def fit_merchant(
    time_s: ArrayLike,
    force_kN: ArrayLike,
    displacement_mm: ArrayLike,
    *,
    diameter_mm: float,
    length_mm: float,
    axial_stiffness_kN: float,
    axial_force_kN: Mapping[float, ArrayLike] | None = None,
    temperature_degC: ArrayLike | None = None,
    law: str | None = None,
) -> MerchantFit:
    """Find the load levels of a staged creep test, fit G0, G1 and eta to each, and rank the rival laws.

    Args:
        time_s: Seconds, or durations or dates of numpy, pandas or Python.
        force_kN: The pull at each time. NaN, in any series, is a missing reading.
        displacement_mm: Of the head, less the stretch of any free length.
        diameter_mm: Of the grout body.
        length_mm: The bonded length.
        axial_stiffness_kN: EA.
        axial_force_kN: The force at strain-gauged sections, by their distance from the head in mm.
        temperature_degC: If given, a swing of the gauge that follows it is taken off.
        law: "log-time", "power-law" or "burgers": a rival to list in full and to predict with.

    Example:
        fit = nailrig.fit_merchant(
            time, force, head, diameter_mm=60, length_mm=1500, axial_stiffness_kN=88_200
        )
        print(fit.levels[0].G0_MPa_per_m, fit.levels[0].laws[0].name)
    """
    check_name(law, list(head_laws()))
    anchor = Nail(diameter_mm, length_mm, axial_stiffness_kN)
    gauged = dict(sorted((axial_force_kN or {}).items()))
    if any(not 0 <= position <= length_mm for position in gauged):
        raise InputError(f"a strain-gauged section lies outside the bonded length of {length_mm:g} mm")
    record = creep_record(time_s, force_kN, displacement_mm, temperature_degC)
    along = {position: aligned(time_s, 0, axial_force_kN=values)[1] for position, values in gauged.items()}
    walk = Walk(record, anchor, along, law or MERCHANT)
    walk.through()
    if not walk.levels:
        raise NailrigError("no load is held for long enough to show creep")
    if all(level.status == "not fitted" for level in walk.levels):
        first = walk.levels[0]
        raise InputError(f"no level can be fitted. At {terse(first.load_kN)} kN: {first.warnings[-1]}")
    return _result(walk)
