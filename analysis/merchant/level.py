"""Judging what one level's curve supports."""

import math
from dataclasses import replace

import numpy as np

from analysis.merchant.head_laws import MERCHANT
from analysis.merchant.law import Floats
from analysis.merchant.result import PARAMETERS, CreepLevel, Status
from analysis.merchant.solution import Solution
from analysis.merchant.superposition import Sources, law_of
from analysis.numerics.intervals import Interval, r_squared, within
from analysis.numerics.slow_records import block_means, scatter_of
from analysis.rivals.listing import in_words
from analysis.rivals.ranking import Ranking
from daq.figures import terse
from daq.units import format_duration

_WIDEST = np.log(2.0)  # a modulus that is not known to within a factor of two is not reported
_PROMPT_H = 5 / 60  # a first reading later than this may have missed all the creep


def accelerates(time_h: Floats, curve_mm: Floats, resolution: float, room_mm: float) -> bool:
    """Whether the curve ends by bending upwards, by more than noise, one jolt or `room_mm` would explain."""
    time, curve = block_means(150, time_h, curve_mm)
    time, curve = np.append(time, time_h[-1]), np.append(curve, curve_mm[-1])
    noise = max(3 * scatter_of(curve_mm) if len(curve_mm) > 30 else 0.0, 1.5 * resolution, 1e-6)
    to_end = (curve[-1] - curve) / np.maximum(time[-1] - time, 1e-12)
    sag = np.triu(curve[:, None] + to_end[:, None] * (time - time[:, None]) - curve).max()
    late = curve[-1] - np.interp(time[-1] - 0.1 * (time[-1] - time[0]), time, curve)
    return bool(sag > max(3 * noise, 0.05 * np.ptp(curve), room_mm) and late > max(2 * noise, 0.2 * sag))


def _misfit(solution: Solution, smooth_miss: bool) -> tuple[list[str], bool]:
    """Warnings about the curve's shape, and whether it goes on rising where the law has stopped."""
    time_h, curve_mm, resolution = solution.time_h, solution.curve_mm, solution.resolution
    residual, creep = solution.residual, float(np.ptp(curve_mm))
    floor = max(2 * solution.scatter, resolution, 0.01 * creep, 1e-6)
    spread = float(np.sqrt(np.mean(residual**2)))
    warnings = []
    sparse_miss = len(time_h) < 30 and spread > max(0.03 * creep, resolution)
    if spread > floor or (solution.creeps and (smooth_miss or sparse_miss)):
        warnings.append(
            "A Merchant body does not fully describe this creep: the curve is missed by "
            f"{terse(spread, 2)} mm (root mean square), {spread / creep:.1%} of the creep. "
            "The parameters only approximate it."
        )
    late = time_h >= min(time_h[-1] - (time_h[-1] - time_h[0]) / 3, np.unique(time_h)[-3])
    since = time_h[late] - time_h[late][0]
    excess, rate = (float(np.polyfit(since, values[late], 1)[0]) for values in (residual, curve_mm))
    rising = bool(excess * since[-1] > max(floor, 10 * solution.scatter / late.sum() ** 0.5))
    if rising := rising and excess > 0.25 * rate > 0:
        warnings.append(
            f"The head was still creeping at {terse(rate, 2)} mm/h at the end, where the law gives "
            f"{terse(max(rate - excess, 0), 2)} mm/h. "
            "Do not use the law beyond the time that the load was held."
        )
    return warnings, rising


def hides_its_start(solution: Solution) -> bool:
    """Whether all the creep could have gone by unseen, before the first reading."""
    on = solution.pulse.on
    return not solution.creeps and solution.time_h[0] - on.times_h[-1] + on.sooner_h > _PROMPT_H


def _read_steadily(solution: Solution) -> bool:
    """Whether the load went on between two readings in the ordinary way, and not during a gap."""
    return bool(solution.pulse.on.doubt_h <= 1.5 * np.diff(solution.time_h[:10]).max())


def _doubts(solution: Solution, half: Floats) -> tuple[Status, list[str]]:
    """The level's status, and for each parameter why it cannot be given, or nothing where it can."""
    pulse = solution.pulse
    if hides_its_start(solution):
        return "no creep", ["no creep was seen, but it may have ended before the first reading"] * 3
    why = ["", "", ""]
    early = float(np.median(solution.residual[:3]))
    instant = float(pulse.at(pulse.on.times_h[-1:])[0])
    if not half[0] < 0.9 * pulse.x[0]:
        why[0] = (
            "the movement on loading is lost in the doubt about the zero, the start and the first readings"
        )
    elif abs(early) > max(0.5 * instant, 5 * solution.scatter):
        why[0] = "the fitted curve does not pass through the first readings"
    if not solution.creeps:
        return "no creep", [why[0], *["no creep was seen above the gauge's noise"] * 2]
    for i in (1, 2):
        if not half[i] < _WIDEST:
            why[i] = "the readings leave it uncertain by more than a factor of two"
    if law_of(pulse.x).retardation_h > (held := solution.time_h[-1] - pulse.on.middle_h):
        why[1] = f"the creep shows no asymptote in the {format_duration(held * 3600)} that the load was held"
        return "no asymptote", why
    return "fitted", why


def _rivalry(ranking: Ranking) -> str:
    """Why nothing may be extrapolated from the Merchant law, or nothing if it has beaten its rivals."""
    if better := ranking.better_than(MERCHANT):
        drift = " A gauge that drifts would look the same." if ranking[better[0]].extends else ""
        return f"{in_words(better[:1])} fits better, and by that law the creep never ends.{drift}"
    if unbeaten := ranking.unbeaten_by(MERCHANT):
        return (
            f"the readings cannot tell a Merchant body from {in_words(unbeaten)}, of creep that never ends."
        )
    return ""


def _parameters(
    solution: Solution, below: Floats, above: Floats, why: list[str]
) -> tuple[list[float | None], dict[str, Interval], list[str]]:
    """Values, intervals and warnings."""
    pulse = solution.pulse
    values: list[float | None] = [None, None, None]
    intervals, warnings = {}, []
    for i, (key, label, unit) in enumerate(PARAMETERS):
        if why[i]:
            warnings.append(f"{label} is not determined: {why[i]}.")
            continue
        low, high = float(pulse.x[i] - below[i]), float(pulse.x[i] + above[i])
        if i:
            low, high = math.exp(low), math.exp(high)
        else:
            low, high = 1 / high, 1 / low if low > 0.1 * pulse.x[0] else math.inf
        intervals[key] = (low, high)
        if high > 2 * low and not pulse.on.planned:
            span = (
                f"at least {terse(low, 3)}"
                if math.isinf(high)
                else f"between {terse(low, 3)} and {terse(high, 3)}"
            )
            warnings.append(f"{label} is known only to be {span} {unit}.")
            continue
        values[i] = getattr(law_of(pulse.x), key)
        if math.isinf(high):
            warnings.append(
                "G0 has no upper limit: it is far greater if the load went on sooner than assumed."
            )
    return values, intervals, warnings


def judge(
    level: CreepLevel,
    solution: Solution,
    errors: Floats,
    sources: Sources,
    load_error_kN: float,
    ranking: Ranking,
    smooth_miss: bool,
) -> CreepLevel:
    """The level with those of its parameters that the data determine. `errors` has a row for each."""
    pulse = solution.pulse
    # An error in the load scales all three parameters and leaves the curve as it is.
    of_load = load_error_kN / level.load_kN * np.array([pulse.x[0], 1.0, 1.0])
    below, above = sources.reach(errors, of_load)
    half = np.maximum(below, above)
    if _read_steadily(solution):
        # The likely time of loading gives the values. Its doubt may take away G0's upper limit, and
        # leave the others uncertain by a factor of four.
        half = np.maximum(sources.random(errors, of_load), half * [0.0, 0.5, 0.5])
    status, why = _doubts(solution, half)
    values, intervals, warnings = _parameters(solution, below, above, why)
    misfit, rising = _misfit(solution, smooth_miss)
    if rivalry := _rivalry(ranking) if solution.creeps else "":
        warnings.append(f"The final displacement is not determined: {rivalry}")
    final = None
    # A law that misses the curve is trusted for the asymptote only where the record itself reaches it.
    reached = solution.time_h[-1] - pulse.on.middle_h > 5 * law_of(pulse.x).retardation_h
    if status == "fitted" and not (rivalry or rising) and (reached or not (misfit or why[1])):
        never = np.array([np.inf])
        final = float(pulse.at(never)[0])
        less, more = sources.reach(pulse.by_parameters(never) @ errors)
        intervals["final_displacement_mm"] = within((final - float(less[0]), final + float(more[0])))
    return replace(
        level,
        status=status,
        G0_MPa_per_m=values[0],
        G1_MPa_per_m=values[1],
        eta_MPa_h_per_m=values[2],
        final_displacement_mm=final,
        r2=r_squared(solution.curve_mm, solution.residual) if solution.creeps else None,
        beats_rivals=not rivalry,
        intervals=level.intervals | intervals,
        warnings=[*level.warnings, *warnings, *misfit],
    )
