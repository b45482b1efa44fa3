"""The curve of first loadings: two lines against smooth laws, and what the winner lets one say.

Both axes are scaled to their range and turned by 45 degrees. The curve is then a function whether it ends
level or starts upright, and neither quantity is treated as the exact one.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from analysis.numerics.intervals import Interval, within
from analysis.numerics.noise import Array, resolution_of
from analysis.rivals.law import Law, LawFit, Unknown, fit_law, given, laws_in
from analysis.rivals.listing import in_words, standing_warning
from analysis.rivals.ranking import Entry, Ranking, misfits, rank
from analysis.staged.knee import FEWEST_POINTS, STRAIGHT, TURN, Knee, two_lines
from daq.figures import terse

TWO_LINES = "two-lines"
_MOST_POINTS = 300
_FINEST = 0.001  # of the range: a smaller miss is the sensors' own curvature


class Figure(NamedTuple):
    value: float
    interval: Interval | None


@dataclass(frozen=True)
class StagedLawFit:
    name: str
    parameters: dict[str, float | None]
    rmse_kN: float  # of the load, at each step's slip
    behind: float  # its score less the best law's; 6 or more is beaten
    unsupported: list[str]  # parameters that the record does not bear out
    intervals: dict[str, Interval | None]


def smooth_laws() -> dict[str, Law]:
    return laws_in("analysis.staged.laws")


def _across(curve: Callable[..., Array], spans: Array, along: Array, *values: float) -> Array:
    """The law in the turned frame, where it is read off a fine ladder of slips."""
    seating, *own = np.broadcast_arrays(*map(np.atleast_2d, values))
    slip = np.append(0.0, np.geomspace(1e-5, 3.0, 400))
    load = curve(slip * spans[1], *own) / spans[0]
    rows = zip(load, slip + seating / spans[1], strict=True)
    # Before its seating the curve runs along the axis of displacement.
    found = [np.interp(along, np.append(-9, y + x), np.append(9, y - x)) for y, x in rows]
    return np.array(found) if np.ndim(values[0]) == 2 else np.asarray(found[0])


def _turned(law: Law, points: Array, spans: Array, seated: bool) -> Law:
    load, slip = points * spans
    unknowns, curve = list(law.unknowns(slip, load)), partial(_across, law.curve, spans[:, 0])
    if not seated:
        return replace(law, curve=partial(_unseated, curve), unknowns=partial(given, unknowns))
    seating = Unknown(-0.5 * spans[1, 0], 0.5 * spans[1, 0], (0.0,), by_log=False)
    return replace(
        law, keys=("seating_mm", *law.keys), curve=curve, unknowns=partial(given, [seating, *unknowns])
    )


def _unseated(curve: Callable[..., Array], along: Array, *values: float) -> Array:
    return curve(along, 0 * values[0], *values)


def _fit_smooth(law: Law, points: Array, spans: Array, resolution: float) -> LawFit:
    """From the first point, unless a seating is worth its price."""
    choices = (False, True) if points.shape[1] > FEWEST_POINTS + 1 else (False,)
    fits = [fit_law(_turned(law, points, spans, seated), *TURN @ points) for seated in choices]
    return fits[int(rank([replace(fit.entry, name=str(n)) for n, fit in enumerate(fits)], resolution).best)]


@dataclass(frozen=True)
class Envelope:
    """The smooth laws count load and slip from the first point, where the test began."""

    force_kN: Array
    slip_mm: Array
    free_mm_per_kN: float
    warnings: list[str]
    law: str | None = None  # the one asked for, or else the best
    lines: Knee | None = None  # whether or not their corner is a knee
    smooth: dict[str, LawFit] = field(default_factory=dict)
    ranking: Ranking | None = None
    resolution: float = 0.0
    pulled_out: bool = False

    @property
    def knee(self) -> Knee | None:
        return self.lines if self.lines and not self.lines.doubt else None

    @property
    def head_mm(self) -> Array:
        return self.slip_mm + self.stretch_mm(self.force_kN)

    def stretch_mm(self, force_kN: Array) -> Array:
        return np.asarray(self.free_mm_per_kN * (force_kN - self.force_kN[0]))

    def _by_law(self, name: str, slip_mm: Array, *values: float) -> Array:
        law = smooth_laws()[name]
        seating, *own = (0.0, *values)[-len(law.keys) - 1 :]
        return np.asarray(
            self.force_kN[0] + law.curve(np.maximum(slip_mm - self.slip_mm[0] - seating, 0), *own)
        )

    def load_by(self, name: str, slip_mm: Array) -> Array:
        if name == TWO_LINES and self.lines:
            return np.asarray(np.interp(slip_mm, self.lines.line_mm, self.lines.line_kN))
        return self._by_law(name, slip_mm, *self.smooth[name].values)

    def residual_kN(self, name: str) -> Array:
        """Without the solver's own rounding."""
        residual = self.force_kN - self.load_by(name, self.slip_mm)
        return np.asarray(residual * (np.abs(residual) > 1e-7 * self.force_kN.max()))

    def initial_stiffness(self) -> float | None:
        """Of the first line, or at the foot of the best smooth law, where that is finite."""
        if self.knee or not self.ranking:
            return self.knee.stiffness_kN_per_mm if self.knee else None
        name = self.ranking.best
        if name not in self.smooth or not (self.smooth[name].law.far or name == "straight"):
            return None
        start = self.slip_mm[0] + self.smooth[name].parameters.get("seating_mm", 0.0)
        return float(np.diff(self.load_by(name, start + np.array([0.0, 1e-6])))[0] / 1e-6)

    def _not_earned(self, name: str) -> str:
        """Why nothing may be extrapolated from a law. Empty if it may."""
        assert self.ranking
        if self.pulled_out:
            return "the nail pulled out, so its capacity was measured"
        if name not in self.smooth:
            return "two lines say nothing of what follows them"
        if unbeaten := self.ranking.unbeaten_by(name):
            return f"the {name} law has not beaten {in_words(unbeaten)}"
        return f"the {name} law misses the curve" * misfits(self.smooth[name].residual, self.resolution)

    def capacity(self) -> tuple[Figure | None, str]:
        """And where it comes from, or why there is none."""
        if self.law is None:
            return None, "too few steps"
        if reason := self._not_earned(self.law):
            return None, reason
        fit, start, top = self.smooth[self.law], float(self.force_kN[0]), float(self.force_kN.max())
        if not fit.law.far or not (interval := fit.interval(fit.law.far)):
            return None, "the curve shows no limit"
        value = max(start + fit.parameters[fit.law.far], top)
        found = Figure(value, within((start + interval[0], start + interval[1]), top))
        return found, f"by the {self.law} law; the test reached {100 * top / value:.0f} % of it"

    def load_at(self, head_mm: float | None) -> tuple[Figure | None, list[str]]:
        """At a displacement of the head: between two steps, or beyond them by a law that has won."""
        if head_mm is None:
            return None, []
        reached = np.maximum.accumulate(self.head_mm)
        if head_mm <= reached[-1]:
            after = max(int(np.searchsorted(reached, head_mm)), 1)
            value = float(np.interp(head_mm, reached, self.force_kN))
            return Figure(value, (float(self.force_kN[after - 1]), float(self.force_kN[after]))), []
        reason = self._not_earned(self.law) if self.law else "there are too few steps"
        if self.law == "straight" and not reason:
            reason = "a straight line does not say where it will bend"
        if self.law is None or reason:
            furthest = terse(reached[-1], 3)
            lack = f"There is no load at {head_mm:g} mm: the test reached {furthest} mm, and {reason}."
            return None, [lack]
        name, fit, slips = self.law, self.smooth[self.law], np.linspace(self.slip_mm[0], head_mm, 2000)

        def load(*values: float) -> float:
            loads = self._by_law(name, slips, *values)
            return float(np.interp(head_mm, slips + self.stretch_mm(loads), loads))

        value = load(*fit.values)
        interval = within(
            fit.uncertainty.interval(value, fit.gradient(load)), min(self.force_kN.max(), value)
        )
        beyond = f"The load at {head_mm:g} mm is by the {name} law, over ten times beyond the test."
        return Figure(value, interval if np.isfinite(interval[1]) else None), [beyond] * bool(
            head_mm > 10 * reached[-1]
        )

    def listed(self) -> list[StagedLawFit]:
        laws = []
        for standing in self.ranking.standings if self.ranking else ():
            name = standing.name
            parameters: dict[str, float | None] = {}
            intervals: dict[str, Interval | None] = {}
            unsupported: list[str] = []
            if fit := self.smooth.get(name):
                parameters, intervals = dict(fit.parameters), {key: fit.interval(key) for key in fit.law.keys}
                if far := fit.law.far:
                    found = replace(self, law=name).capacity()[0]
                    parameters[far] = float(self.force_kN[0]) + fit.parameters[far]
                    intervals[far], unsupported = (found.interval, []) if found else (None, [far])
            elif lines := self.lines:
                parameters = {"knee_load_kN": lines.force_kN, "knee_displacement_mm": lines.displacement_mm}
                intervals = dict(
                    zip(parameters, (lines.force_interval, lines.displacement_interval), strict=True)
                )
                unsupported = list(parameters) * bool(lines.doubt)
            miss = float(np.sqrt(np.mean(self.residual_kN(name) ** 2)))
            laws.append(StagedLawFit(name, parameters, miss, standing.behind, unsupported, intervals))
        return laws


def _knee_warnings(lines: Knee, missed: bool) -> list[str]:
    if lines.doubt:
        return [f"There is no knee: {lines.doubt}."]
    lone = "One of the two lines rests on a single step, so the knee is only known to within that step."
    rough = "Two lines miss the curve by more than its noise, so the knee is only that of the nearest lines."
    return [lone] * lines.bracketed + [rough] * missed


def fit_envelope(force_kN: Array, head_mm: Array, free_mm_per_kN: float, law: str | None) -> Envelope:
    slip_mm = head_mm - free_mm_per_kN * (force_kN - force_kN[0])
    both = np.array([force_kN, slip_mm])
    spans = np.ptp(both, axis=1, keepdims=True)
    if len(force_kN) < FEWEST_POINTS or not spans.all() or slip_mm.max() <= slip_mm[0]:
        lack = f"There is no knee: two lines need {FEWEST_POINTS - 1} rising loads or more."
        return Envelope(force_kN, slip_mm, free_mm_per_kN, [lack])
    ranks = np.unique(np.linspace(0, len(force_kN) - 1, _MOST_POINTS).round().astype(int))
    points = (both / spans)[:, np.argsort((both / spans).sum(axis=0))[ranks]]
    # Round displacements may be a coincidence, so no gauge is taken to be coarser than a dial's 0.01 mm.
    resolution = max(min(resolution_of(head_mm), 0.01) / spans[1, 0], _FINEST)
    lines, residual = two_lines(points, spans)
    from_start = points - both[:, :1] / spans
    smooth = {name: _fit_smooth(each, from_start, spans, resolution) for name, each in smooth_laws().items()}
    ranking = rank([Entry(TWO_LINES, residual, 4), *(fit.entry for fit in smooth.values())], resolution)
    if lines.doubt != STRAIGHT and (unbeaten := ranking.unbeaten_by(TWO_LINES)):
        lines = replace(lines, doubt=f"a smooth curve, {in_words(unbeaten[:1])}, does as well as two lines")
    warnings = _knee_warnings(lines, misfits(residual, 4 * resolution))
    warnings += filter(None, [law and standing_warning(ranking, law)])
    return Envelope(
        force_kN, slip_mm, free_mm_per_kN, warnings, law or ranking.best, lines, smooth, ranking, resolution
    )
