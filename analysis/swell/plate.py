"""One plate's rise: its phases, and where it ends.

No shape is assumed for the whole curve, which differs from soil to soil and from plate to plate. Only
its tail is continued to the final rise, by each law that it may follow.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import scipy  # its parts load when they are first used

from analysis.numerics.intervals import Interval
from analysis.numerics.noise import level_at_start, spikes
from analysis.numerics.slow_records import Floats, block_means, resolution_of, scatter_of, unaveraged_rounding
from analysis.rivals.listing import in_words
from analysis.rivals.ranking import CLEAR_LEAD
from analysis.swell.tail import FEWEST_IN_TAIL, TailLaw, rank_tails, slow_rise_mm
from daq.figures import terse

STABLE_MM_PER_DAY = 0.05  # Chen et al. (2019)
FEWEST_READINGS = 8
SANK = "It sank. Only a rise is continued to its end."
_MOST_READINGS = 600
_TOO_SOON = "Its final rise is not determined: it had not slowed down enough."
_MOST_CONTINUED = 0.25  # of the rise that was seen


@dataclass(frozen=True)
class Plate:
    name: str
    depth_mm: float | None
    phase: Literal["still", "speeding up", "slowing down", "stable"]  # at the last reading
    last_rise_mm: float
    final_rise_mm: float | None = None
    start_h: float | None = None
    fastest_h: float | None = None
    stable_h: float | None = None
    greatest_rate_mm_per_day: float | None = None
    intervals: dict[str, Interval] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    last_rate_mm_per_day: float | None = None
    laws: list[TailLaw] = field(default_factory=list)  # best first
    readings: tuple[Floats, Floats] | None = field(default=None, repr=False)  # hours, and rise
    tail: tuple[Floats, Floats, Floats] | None = field(default=None, repr=False)  # hours, fitted, residual
    zero_mm: float = field(default=0.0, repr=False)
    slowed_h: float | None = field(default=None, repr=False)  # when its rate had fallen well off the greatest
    lawful: bool = field(default=True, repr=False)  # one law describes all its readings since then
    slow_mm: float = field(default=0.0, repr=False)  # of secondary swelling, for each tenfold of time
    resolution_mm: float = field(default=0.0, repr=False)

    @property
    def in_words(self) -> str:
        """Its phase. That is of the rise, so a plate that sank has the phase "still"."""
        return "sank" if SANK in self.warnings else self.phase


def _rates(time: Floats, smooth: Floats) -> tuple[Floats, Floats]:
    """In mm/day, over a window long enough for a coarse gauge."""
    early, late = np.interp(np.array([0.1, 0.9]) * smooth[-1], smooth, time)
    window = min(max((late - early) / 5, 2 * float(np.median(np.diff(time)))), np.ptp(time) / 3)
    middles = np.unique(np.clip(time, time[0] + window / 2, time[-1] - window / 2))
    ahead, behind = (np.interp(middles + side * window / 2, time, smooth) for side in (1, -1))
    return middles, 24 * (ahead - behind) / window


def _stable_from(time: Floats, smooth: Floats, fastest_h: float) -> float | None:
    """The end of the first day, once past the fastest rise, after which no day exceeds the criterion."""
    daily = smooth - np.interp(time - 24, time, smooth)
    moving = np.flatnonzero((daily >= STABLE_MM_PER_DAY - 1e-9) | (time < fastest_h + 24))
    return float(time[moving[-1] + 1]) if moving[-1] + 1 < len(time) else None


def with_final_rise(plate: Plate, favoured: str, asked: str | None) -> Plate:
    """By the law that all the plates favour, if this one allows it. The interval spans all that it allows."""
    if not (laws := plate.laws):
        return plate
    allowed = [law for law in laws if law.behind < CLEAR_LEAD]
    used = next((law for law in (laws if asked else allowed) if law.name == (asked or favoured)), laws[0])
    spanned = [used] if asked else allowed
    low, high = min(law.interval[0] for law in spanned), max(law.interval[1] for law in spanned)
    plate = replace(plate, tail=used.curve)
    seen = float(used.curve[1][-1])
    if not max(used.final_rise_mm - seen, high - used.final_rise_mm) < _MOST_CONTINUED * seen:
        return replace(plate, warnings=[_TOO_SOON])
    warnings = list(plate.warnings)
    if asked and (others := [law.name for law in allowed if law is not used]):
        warnings.append(f"The {asked} tail was asked for, but has not beaten {in_words(others)}.")
    intervals = {"final_rise_mm": (low, high)}
    return replace(plate, final_rise_mm=used.final_rise_mm, intervals=intervals, warnings=warnings)


def fit_plate(
    name: str, depth_mm: float | None, time_h: Floats, reading_mm: Floats, whole: bool = True
) -> Plate:
    """Its phases, and the laws of its tail, or unless `whole` of its end. Rise counts from the start."""
    good = np.flatnonzero(np.isfinite(reading_mm))
    good = good[np.diff(time_h[good], prepend=-np.inf) > 0]
    if len(good) < FEWEST_READINGS:
        why = f"It has too few points ({len(good)}; at least {FEWEST_READINGS} are needed)."
        return Plate(name, depth_mm, "still", float("nan"), warnings=[why])
    good = good[~spikes(reading_mm[good])]
    values = reading_mm[good]
    zero, resolution, scatter = level_at_start(values), resolution_of(values), scatter_of(values)
    if len(values) >= 2 * FEWEST_READINGS:  # between few readings, the bend of the rise passes for scatter
        scatter = min(scatter, 2 * scatter_of(values[len(values) // 2 :]))
    time, rise = block_means(_MOST_READINGS, time_h[good], values - zero)
    smooth = scipy.optimize.isotonic_regression(rise).x
    plate = Plate(
        name,
        depth_mm,
        "still",
        float(values[-1] - zero),
        readings=(time, rise),
        zero_mm=zero,
        resolution_mm=resolution,
    )
    floor = max(2.5 * resolution, 4 * scatter, 1e-6)
    if smooth[-1] < max(2 * floor, 0.03):
        what = SANK if rise[-1] < -2 * floor else "It did not rise."
        return replace(plate, warnings=[what])

    middles, rates = _rates(time, smooth)
    plate = replace(plate, last_rate_mm_per_day=float(rates[-1]))
    fast = rates >= 0.9 * rates.max()
    fastest = float(np.mean(middles[fast]))
    start = float(time[max(int(np.argmax(smooth > max(floor, 0.005 * smooth[-1]))) - 1, 0)])
    if fast[-1]:
        why = "Its final rise is not determined: it had not begun to slow down."
        return replace(plate, phase="speeding up", start_h=start, warnings=[why])
    stable = _stable_from(time, smooth, fastest)
    plate = replace(
        plate,
        phase="slowing down" if stable is None else "stable",
        start_h=start,
        fastest_h=fastest,
        stable_h=stable,
        greatest_rate_mm_per_day=float(rates.max()),
    )
    slowed_h = float(middles[rates >= 0.7 * rates.max()][-1])
    tail = time >= slowed_h
    if tail.sum() < FEWEST_IN_TAIL or slowed_h == middles[-1]:
        return replace(plate, warnings=[_TOO_SOON])
    error = float(np.hypot(scatter, 2**0.5 * unaveraged_rounding(resolution, scatter)))
    laws, missed = rank_tails(time[tail], rise[tail], smooth[tail], floor, (resolution, error), whole)
    miss = f"No law describes its tail, which is missed by {terse(laws[0].rmse_mm, 2)} mm (root mean square)."
    lawful = laws[0].from_h == time[tail][0] and not missed
    # A hyperbola slows ever less too, but one that holds for the whole tail says where that ends.
    ends = lawful and laws[0].name == "hyperbolic"
    return replace(
        plate,
        slowed_h=slowed_h,
        laws=laws,
        lawful=lawful,
        slow_mm=0.0 if ends else slow_rise_mm(time[tail], rise[tail], floor),
        warnings=[miss] * missed,
    )
