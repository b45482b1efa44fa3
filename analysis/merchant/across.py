"""What the levels show together: isochrones, trends with stress and the long-term strength."""

import numpy as np

from analysis.merchant.result import FAILED, CreepLevel, Isochrone, TotalCurve, Trend
from analysis.numerics.intervals import estimate_uncertainty, r_squared
from daq.figures import terse


def _read_near(curve: TotalCurve, time_h: float) -> bool:
    """Whether a line between two readings would follow the curve at that time."""
    after = int(np.searchsorted(curve.time_h, time_h))
    if not 0 < after < len(curve.time_h):
        return bool(curve.time_h[0] == time_h)
    return bool(curve.time_h[after] == time_h or curve.time_h[after] <= 2.6 * curve.time_h[after - 1])


def isochrones(levels: list[CreepLevel]) -> list[Isochrone]:
    """Load against the total curves' displacement, at times that at least two levels reached."""
    curves = [(level, level.curve) for level in sorted(levels, key=lambda v: v.load_kN) if level.curve]
    if len(curves) < 2:
        return []
    longest = sorted(float(curve.time_h[-1]) for _, curve in curves)[(len(curves) - 1) // 2]
    times = [float(f"{longest * share:.1g}") for share in (0.002, 0.007, 0.02, 0.07, 0.3)]
    found = []
    for time in [*times, longest]:
        reached = [(level, curve) for level, curve in curves if _read_near(curve, time)]
        if len(reached) > 1:
            slips = [float(np.interp(time, curve.time_h, curve.displacement_mm)) for _, curve in reached]
            loads, stresses = [v.load_kN for v, _ in reached], [v.stress_kPa for v, _ in reached]
            found.append(Isochrone(time, loads, stresses, slips))
    return found


def trend(levels: list[CreepLevel], key: str) -> Trend | None:
    """None unless the parameter is known at three loads, at which the law has beaten its rivals."""
    known = sorted((v.stress_kPa, getattr(v, key)) for v in levels if v.beats_rivals and getattr(v, key))
    if len({round(stress / known[-1][0], 2) for stress, _ in known}) < 3:
        return None
    stress, values = np.array(known).T
    design = np.column_stack([np.ones(len(stress)), stress])
    line = np.linalg.lstsq(design, np.log(values))[0]
    residual = np.log(values) - design @ line
    uncertainty = estimate_uncertainty(design, residual)
    low, high = np.exp(np.minimum(uncertainty.interval(line[0], 0), 700))
    intervals = {
        "at_zero_stress": (float(low), float(high)),
        "exponent_per_kPa": uncertainty.interval(line[1], 1),
    }
    return Trend(float(np.exp(line[0])), float(line[1]), r_squared(np.log(values), residual), intervals)


def why_no_trend(levels: list[CreepLevel]) -> str:
    if any(level.laws and not level.beats_rivals for level in levels):
        return "the Merchant law has beaten its rivals at fewer than three loads"
    return "no parameter is known at three loads"


def strength_bracket(levels: list[CreepLevel]) -> tuple[CreepLevel, CreepLevel] | str:
    """The levels that the long-term strength lies between, or why there are none."""
    failed = [level for level in levels if level.status in FAILED]
    if not failed:
        return "no level accelerated or pulled out"
    weakest = min(failed, key=lambda level: level.load_kN)
    stable = [
        level
        for level in levels
        if (level.final_displacement_mm is not None or level.status == "no creep")
        and level.load_kN < weakest.load_kN
    ]
    if not stable:
        return f"it is below {terse(weakest.load_kN)} kN, but no smaller load was seen to come to rest"
    return max(stable, key=lambda level: level.load_kN), weakest
