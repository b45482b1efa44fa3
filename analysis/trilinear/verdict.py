"""What the record supports of a trilinear estimate, in the light of what was measured and of the rivals."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.numerics.intervals import Interval, within
from analysis.rivals.listing import in_words
from analysis.rivals.ranking import misfits
from analysis.trilinear.estimate import CLEAR, KEYS, Estimate
from analysis.trilinear.measured import Measured, Stretch, last_stretch
from analysis.trilinear.path import ROUGH_MISFIT, LoadingPath
from analysis.trilinear.rivals import Contest
from daq.figures import terse

_POOR_R2 = 0.7
_FEW = 100  # readings
_FADED = 0.05  # of a fall
# A stretch is level if it changes by less than both of these.
_LEVEL_CHANGE = 0.02  # of the peak
_LEVEL_SLOPE = 0.1  # of the slope of the branch before it


@dataclass(frozen=True)
class Verdict:
    estimate: Estimate  # less what is not supported
    shape_warning: str  # empty if the law describes the curve
    level: Stretch | None  # the stretch on which the load came to rest, if it did


def _shape_warning(path: LoadingPath, estimate: Estimate, contest: Contest, unit: str) -> str:
    share, noise = path.misfit(path.load - estimate.fitted), path.scatter**2
    systematic, signal = (share * path.peak) ** 2, float(path.load.var()) - noise
    if signal < noise / 2:
        return "The curve is not trilinear: its readings are mostly noise. Do not use these values."
    if estimate.peak_unseen:
        return "The peak seems to lie between readings, above tau1, which is held to the greatest of them."
    ranking, rmse = contest.ranking, contest.ranking["trilinear"].rmse
    gained = (
        n for n in ranking.better_than("trilinear") if rmse**2 - ranking[n].rmse ** 2 > path.linearity**2
    )
    better = next(gained, None)
    instead = (
        f" {in_words([better]).capitalize()} misses it by {terse(ranking[better].rmse, 2)} {unit}."
        if better
        else ""
    )
    miss = f"{terse(rmse, 2)} {unit} (root mean square), or {terse(100 * rmse / path.peak, 2)} % of the peak"
    if systematic > (1 - _POOR_R2) * signal or estimate.fitted.max() < 0.75 * path.peak - 5 * noise**0.5:
        return (
            f"The curve is not trilinear: the fit is poor, missing it by {miss}.{instead} "
            "Report the measured peak, not these parameters."
        )
    if better or share > ROUGH_MISFIT or misfits(estimate.least_residual, path.resolution):
        return (
            f"The curve is only roughly trilinear: the fit misses it by {miss}, which is more than its noise "
            f"explains.{instead} The corners are those of the nearest straight lines; "
            "prefer what was measured."
        )
    return ""


def _last_branch(estimate: Estimate) -> tuple[float, float, float]:
    """The slip at which the fitted curve goes level, and the length and height of the branch before that."""
    slip, load = estimate.outline
    level = int(np.flatnonzero(np.abs(load - load[-1]) > 1e-3 * load.max()).max(initial=-1)) + 1
    first = int(np.argmax(load)) if estimate.model == "trilinear" else 0
    return float(slip[level]), float(slip[level] - slip[first]), float(abs(load[level] - load[first]))


def _comes_to_rest(path: LoadingPath, estimate: Estimate, contest: Contest) -> tuple[Stretch | None, str]:
    """The second half of the fitted level branch, or else why the load cannot be said to end level."""
    corner, length, height = _last_branch(estimate)
    end = float(path.slip.max())
    start = min((corner + end) / 2, max(float(np.sort(path.slip)[-4]), corner))
    stretch = last_stretch(path, start)
    allowed = min(_LEVEL_CHANGE * path.peak, _LEVEL_SLOPE * height * (end - start) / max(length, 1e-12))
    if stretch and abs(stretch.change) + stretch.change_half <= allowed:
        return stretch, ""
    if stretch and abs(stretch.change) - CLEAR * stretch.change_half > allowed:
        return None, f"the load is still {'rising' if stretch.change > 0 else 'falling'} at the end"
    # The readings cannot say, so it rests on the law, which must have beaten those that go on changing.
    unbeaten = (contest.rivals[name] for name in contest.ranking.unbeaten_by("trilinear"))
    moving = [fit.law.name for fit in unbeaten if np.ptp(fit.at([start, end, 2 * end - start])) > 2 * allowed]
    if moving:
        return (
            None,
            f"by {in_words(moving)}, which fit{'s' * (len(moving) == 1)} no worse, it has not come to rest",
        )
    return stretch, ""


def _without(estimate: Estimate, reason: str) -> Estimate:
    """Less the level branch."""
    softens = estimate.model == "trilinear"
    names = ("w2", "tau2") if softens else ("w1", "tau1")
    return replace(
        estimate,
        model="bilinear" if softens else estimate.model,
        values={name: value for name, value in estimate.values.items() if name not in names},
        intervals={name: found for name, found in estimate.intervals.items() if name not in names},
        unreached=reason,
    )


def _hull(*intervals: Interval) -> Interval:
    return min(low for low, _ in intervals), max(high for _, high in intervals)


def _among_rivals(estimate: Estimate, contest: Contest) -> Estimate:
    """Intervals that allow for not knowing which law is right."""
    intervals = dict(estimate.intervals)
    for name, own in estimate.intervals.items():
        key = KEYS[name]
        found = {
            n: fit.span(key)
            for n, fit in contest.rivals.items()
            if key in fit.law.keys and contest.ranking.matters(n)
        }
        if found:
            intervals[name] = _hull(own, contest.ranking.pooled({"trilinear": own, **found}))
    return replace(estimate, intervals=intervals)


def _between_readings(estimate: Estimate, measured: Measured, contest: Contest) -> Estimate:
    """Few readings cannot rule out a bowed rise to a cusp between two, or a tail that fades away."""
    intervals, seating = dict(estimate.intervals), estimate.values["seating"]
    early, late = measured.peak_slip_interval
    others = {"w1": (early - seating, late - seating), "tau1": measured.peak_interval}
    for name in contest.ranking.unbeaten_by("trilinear"):
        slip = np.linspace(measured.peak_slip, measured.last_slip, 200)
        left = contest.rivals[name].at(slip) - contest.rivals[name].at(slip[-1:])
        nearly_over = float(slip[np.argmax(left <= _FADED * left.max())]) - seating
        others["w2"] = _hull(others.get("w2", (nearly_over, nearly_over)), (nearly_over, nearly_over))
    for name in others.keys() & intervals.keys():
        intervals[name] = _hull(intervals[name], others[name])
    return replace(estimate, intervals=intervals)


def _as_measured(estimate: Estimate, measured: Measured, level: Stretch | None, rigid: bool) -> Estimate:
    """For a law that misses: the residual is the level stretch's, and the intervals reach the peak."""
    values, intervals = dict(estimate.values), dict(estimate.intervals)
    if rigid and {"w1", "tau1"} <= intervals.keys():
        at_peak = measured.peak_slip - values["seating"]
        intervals["w1"] = _hull(intervals["w1"], (at_peak, at_peak))
        low, high = _hull(intervals["tau1"], (measured.peak_interval[0], values["tau1"]))
        intervals["tau1"] = low, max(min(high, measured.peak_interval[1]), values["tau1"])
    if level and "tau2" in values:
        # A tail that closes on its residual has about its slope, times the length of the fall, still to go.
        to_go = max(level.change_half - level.change, 0.0) / level.length * _last_branch(estimate)[1]
        values["tau2"] = min(max(level.mean, 0.0), values.get("tau1", np.inf))
        around = level.mean - level.mean_half - to_go, level.mean + level.mean_half
        intervals["tau2"] = _hull(around, (values["tau2"],) * 2)
    return replace(estimate, values=values, intervals=intervals)


def _possible(estimate: Estimate, path: LoadingPath) -> Estimate:
    """No corner lies outside the record, and no residual above the peak."""
    first, last = path.earliest_seating, float(path.slip.max())
    reach = last - min(first, estimate.values["seating"])
    peak = estimate.intervals.get("tau1", (0.0, np.inf))[1]
    ranges = {"seating": (first, last), "w1": (0.0, reach), "w2": (0.0, reach), "tau2": (0.0, peak)}
    intervals = {
        name: _hull(within(interval, *ranges.get(name, (0.0, np.inf))), (estimate.values[name],) * 2)
        for name, interval in estimate.intervals.items()
    }
    return replace(estimate, intervals=intervals)


def judge(
    path: LoadingPath, measured: Measured, estimate: Estimate, contest: Contest, rigid: bool, unit: str
) -> Verdict:
    warning, level = _shape_warning(path, estimate, contest, unit), None
    if estimate.model != "bilinear" and "tau1" in estimate.values:
        level, reason = _comes_to_rest(path, estimate, contest)
        low, high = estimate.intervals.get("w2", (0.0, 0.0))
        if high - low > np.ptp(path.slip):
            level, reason = None, "the readings do not show where the fall ends"
        estimate = _without(estimate, reason) if reason else estimate
    if warning and not estimate.peak_unseen:
        estimate = _as_measured(estimate, measured, level, rigid)
    else:
        estimate = _among_rivals(estimate, contest)
        if rigid and len(path.kept) < _FEW and contest.ranking.unbeaten_by("trilinear"):
            estimate = _between_readings(estimate, measured, contest)
    return Verdict(_possible(estimate, path), warning, level)
