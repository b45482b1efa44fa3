"""Fitting one level of a creep test after another, each handing its curve and its errors on to the next."""

from dataclasses import asdict, dataclass, field, replace

import numpy as np

from analysis.laws import bonded_area_m2
from analysis.load_transfer import Nail
from analysis.merchant.head_laws import MERCHANT
from analysis.merchant.holds import Hold, brief_load
from analysis.merchant.law import Floats
from analysis.merchant.level import accelerates, hides_its_start, judge
from analysis.merchant.measured import outlasted, pulled_out, with_movement
from analysis.merchant.profiles import profiles
from analysis.merchant.record import FEWEST_READINGS, CreepRecord
from analysis.merchant.result import CreepLevel, Overlay, RankedLaw, TotalCurve
from analysis.merchant.solution import Solution, solve, stand_in
from analysis.merchant.staging import Contest, Share, Staging
from analysis.merchant.superposition import PastLevel, Pulse, Sources, law_of, remainder_error
from analysis.numerics.daily import unseen_swing_mm
from analysis.numerics.exponential import best_exponential
from analysis.numerics.separable import basis_of, unexplained
from analysis.numerics.slow_records import block_means, unaveraged_rounding
from analysis.rivals.ranking import Entry, Ranking, misfits
from daq.figures import terse
from daq.units import format_duration

_MOST_READINGS = 20_000  # in a level; more are averaged in blocks
_CURVE_POINTS = 200


@dataclass
class Walk:
    record: CreepRecord
    anchor: Nail
    sections: dict[float, Floats]
    law: str  # the one that was asked for
    levels: list[CreepLevel] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _past: list[PastLevel] = field(default_factory=list)
    _resting_kN: float = 0.0
    _zero_error: Floats | float = 0.0
    _zero_readings: int = 1  # of a zero whose own error is not yet in `_zero_error`
    _guessed_kN: float | None = None  # the load of a level since the zero whose curve is only a stand-in

    def __post_init__(self) -> None:
        self.staging = Staging(self.record, self.anchor)
        self._sources = Sources([hold.change for hold in self.record.holds])

    def through(self, holds: int | None = None) -> None:
        """All the holds, or the first so many."""
        record = self.record
        if not record.holds[0].unloaded or not len(record.readings[0].time_h):
            self.warnings.append(
                "There is no reading without load, so the gauge is taken to have read zero then."
            )
        for index, hold in enumerate(record.holds[:holds]):
            if hold.unloaded:
                self._rest(index)
                continue
            brief = brief_load(record.holds[index : index + 2], record.time_h, record.force)
            level = self._level(index, overloaded=brief is not None)
            self.levels.append(with_movement(level, record, index, self._swing(index)))
            if brief is not None:
                self._overload(index, brief)

    def _swing(self, index: int) -> Floats:
        return self.staging.swing(self.record.readings[index].time_h)

    def _zero_mm(self) -> float:
        staging = self.staging
        return float(
            np.mean(staging.baseline(MERCHANT, staging.zero_h) - staging.remainder(MERCHANT, staging.zero_h))
        )

    def _rest(self, index: int) -> None:
        hold, readings = self.record.holds[index], self.record.readings[index]
        seated = hold.rows.stop - hold.rows.start > 2 and abs(hold.load_kN) > 3 * hold.load_error_kN
        self._resting_kN = hold.load_kN if seated else 0.0
        if not len(readings.time_h):
            return
        before = self._zero_mm() + self._swing(index)[-1]
        self.staging.rest(readings)
        time = self.staging.zero_h
        if self.levels and self.levels[-1].overlay and (curve := self.levels[-1].curve):
            kept, noise = self._zero_mm() - before, np.std(readings.displacement[-len(time) :])
            if abs(kept) > max(0.05 * curve.displacement_mm[-1], 3 * self.record.resolution, 3 * noise):
                self.levels[-1].warnings.append(
                    f"After unloading, {terse(kept, 3)} mm remained beyond what a body that recovers fully "
                    "would show. A later level is counted from there."
                )
        self._zero_readings, self._guessed_kN = len(time), None
        self._zero_error = -remainder_error(self._past, time, np.full(len(time), 1 / len(time)))

    def _overload(self, index: int, brief: Hold) -> None:
        fell = np.any(self.record.force[brief.rows.stop :] < 0.8 * brief.load_kN)
        if fell and pulled_out(self.record, index, self._zero_mm(), accelerating=False):
            why = "Not fitted: the anchor pulled out soon after this load was reached."
            self.levels.append(replace(self._unfitted(brief), status="pulled out", warnings=[why]))
        else:
            self.warnings.append(
                f"After {terse(self.levels[-1].load_kN)} kN the force reached {terse(brief.load_kN)} kN, "
                "too briefly to fit."
            )

    def _unfitted(self, hold: Hold) -> CreepLevel:
        start, load = hold.change.middle_h, hold.load_kN
        stress = load / bonded_area_m2(self.anchor.diameter_mm, self.anchor.length_mm)
        duration = float(self.record.time_h[hold.rows.stop - 1]) - start
        level = CreepLevel(load, stress, start * 3600, duration, "not fitted")
        if abs(self._resting_kN) > 0.02 * load:
            level.warnings.append(
                f"The movement counts from a rest at {terse(self._resting_kN, 3)} kN, "
                "which is taken as no load."
            )
        if self._guessed_kN is not None:
            level.warnings.append(
                f"Its curve rests on a guess at that of the level at {terse(self._guessed_kN)} kN, which "
                "widens the intervals."
            )
        return level

    def _as_recorded(self, index: int, contest: Contest | None) -> CreepLevel:
        """The level, with what was done about its force, its gauge and its room."""
        hold, readings = self.record.holds[index], self.record.readings[index]
        if ignored := hold.strays and contest is not None and contest.strays is None:
            hold = replace(hold, load_kN=hold.first_kN)
        level = self._unfitted(hold)
        if ignored and hold.stray_kN > 0.01 * hold.load_kN:
            level.warnings.append(
                f"The force read up to {terse(hold.stray_kN, 2)} kN from its mean, but the head did not "
                "follow it. "
                "The load is taken to have stayed as it went on."
            )
        if readings.spikes:
            level.warnings.append(f"Spikes in the displacement were left out: {readings.spikes}.")
        level.warnings.extend(
            f"The gauge jumped by {terse(size, 2)} mm after "
            f"{format_duration((when - hold.change.middle_h) * 3600)}. "
            "That is taken as a knock, and left out from there on."
            for when, size in readings.jumps
        )
        if contest and contest.strays:
            level = replace(level, stray_kN=hold.stray_kN)
        if len(readings.time_h) and (cause := self.staging.room.cause):
            level = replace(level, swing_mm=float(np.ptp(self._swing(index))) / 2, swing_follows=cause)
        return level

    def _level(self, index: int, overloaded: bool) -> CreepLevel:
        record, staging = self.record, self.staging
        hold, readings = record.holds[index], record.readings[index]
        contest = staging.contest(hold, readings) if readings.enough else None
        level = self._as_recorded(index, contest)
        time, values = readings.time_h, readings.displacement - self._swing(index)
        accelerating = False
        if contest:
            time, values = block_means(_MOST_READINGS, time, values)
            values = values - contest.strayed()(time)
        curve = values - staging.baseline(MERCHANT, time)
        if contest:
            level = replace(level, curve=_total_curve(time - hold.change.middle_h, curve))
            room_mm = 0.0 if staging.room.cause else float(unseen_swing_mm(level.duration_h)) / 2
            accelerating = accelerates(time, curve, record.resolution, room_mm) and not outlasted(
                record, index
            )
        held = format_duration(level.duration_h * 3600)
        moved = len(curve) > 0 and np.median(curve[-5:]) > max(record.resolution, 1e-6)
        if not overloaded and pulled_out(record, index, self._zero_mm(), accelerating):
            level, why = replace(level, status="pulled out"), f"the anchor pulled out after {held}"
        elif accelerating:
            level, why = replace(level, status="accelerating"), f"the creep was accelerating after {held}"
        elif contest is None:
            why = f"it has too few points ({len(np.unique(time))}; at least {FEWEST_READINGS} are needed)"
        elif not moved:
            why = "the head did not move in the direction of the pull"
        else:
            return self._fitted(index, level, contest, time, values)
        self._guess(index, (time[-FEWEST_READINGS:], curve[-FEWEST_READINGS:]) if moved else None)
        level.warnings.append(f"Not fitted: {why}.")
        return level

    def _fitted(
        self, index: int, level: CreepLevel, contest: Contest, time: Floats, values: Floats
    ) -> CreepLevel:
        record, staging, hold = self.record, self.staging, contest.hold
        curve = values - staging.baseline(MERCHANT, time)
        room = basis_of(contest.room(time))
        solution = solve(
            self.anchor, level.load_kN, hold.change, time, curve, record.resolution, room, staging.waves(time)
        )
        entry = self._entry(contest, solution)
        ranking, errors = contest.rank(entry), self._errors(index, solution)
        load_error = np.hypot(hold.load_error_kN, 0.0 if contest.strays else hold.strays * hold.stray_kN / 2)
        smooth_miss = misfits(entry.residual, contest.least_mm)
        level = judge(level, solution, errors, self._sources, load_error, ranking, smooth_miss)
        if hold.change.doubt_h > 0.02 * law_of(solution.pulse.x).retardation_h and solution.creeps:
            level.warnings.append(
                f"The time of loading is known only to {format_duration(hold.change.doubt_h * 3600)}, "
                "which widens the intervals. If you know it, give both loads a row at that time."
            )
        # The total curve is that of the best law, since it depends on how the earlier levels are continued.
        best = ranking.best if solution.creeps and not level.beats_rivals else MERCHANT
        if best != MERCHANT:
            curve = values - staging.baseline(best, time, contest.candidates[best].afresh)
        taken_off = staging.swing(time) + contest.strayed()(time) + record.knocked_mm(time)
        sections = {position: forces[hold.rows] for position, forces in self.sections.items()}
        pulses = [*(past.pulse for past in self._past), solution.pulse]
        level = replace(
            level,
            laws=self._ranked(contest, ranking, solution, entry, best) if solution.creeps else [],
            curve=_total_curve(time - hold.change.middle_h, curve, curve - solution.residual),
            overlay=Overlay(time, values - solution.residual + taken_off, solution.residual),
            profiles=profiles(record.time_h[hold.rows], sections, pulses) if level.status == "fitted" else [],
        )
        shapeless = level.status == "fitted" and not level.intervals.keys() & {
            "G1_MPa_per_m",
            "eta_MPa_h_per_m",
        }
        if hides_its_start(solution) or (shapeless and len(ranking.allowed()) > 2):
            self._guess(index, (time[[0, -1]], solution.curve_mm[[0, -1]]))
        elif index + 1 < len(record.holds):
            self._carry(index, contest, ranking, solution, errors)
        return level

    def _total(self, contest: Contest, name: str) -> Floats:
        """The total curve by one law, at the readings on which the laws were compared."""
        time, afresh = contest.time_h, name != MERCHANT and contest.candidates[name].afresh
        steady = contest.displacement - self.staging.swing(time) - contest.strayed()(time)
        return steady - self.staging.baseline(name, time, afresh)

    def _entry(self, contest: Contest, solution: Solution) -> Entry:
        """The exact solution on the readings that its rivals had, and at its best for those."""
        time, pulse, room = contest.time_h, solution.pulse, contest.room(contest.time_h)
        residual = self._total(contest, MERCHANT) - pulse.at(time)
        residual = unexplained(residual, np.hstack([pulse.by_parameters(time), room]))
        return replace(contest.candidates[MERCHANT].fit.entry, residual=residual)

    def _ranked(
        self, contest: Contest, ranking: Ranking, solution: Solution, entry: Entry, best: str
    ) -> list[RankedLaw]:
        total = self._total(contest, best)
        elapsed, laws = contest.time_h - contest.hold.change.middle_h, []
        for standing in ranking.standings:
            name, fit = standing.name, contest.candidates[standing.name].fit
            parameters, residual, intervals = fit.parameters, fit.residual, {}
            if name == MERCHANT:
                parameters, residual = asdict(law_of(solution.pulse.x)), entry.residual
            elif name == self.law or (name in ranking.allowed() and ranking.unbeaten_by(MERCHANT)):
                intervals = self.staging.intervals(contest, name)
            rmse = float(np.sqrt(np.mean(residual**2)))
            laws.append(
                RankedLaw(name, parameters, rmse, standing.behind, intervals, (elapsed, total - residual))
            )
        return laws

    def _errors(self, index: int, solution: Solution) -> Floats:
        """Of the parameters: from the level's own readings, its start, the zero and the earlier levels."""
        sources, time = self._sources, solution.time_h
        if self._zero_readings:
            rounding = unaveraged_rounding(self.record.resolution, solution.scatter)
            size = np.hypot(solution.scatter / self._zero_readings**0.5, rounding)
            self._zero_error, self._zero_readings = self._zero_error + size * sources.zero(index), 0
        influence, pulse = solution.influence, solution.pulse
        errors = solution.own_errors @ sources.noise(index)
        errors -= np.outer(influence.sum(axis=1), self._zero_error * np.ones(errors.shape[1]))
        errors -= np.outer(influence @ pulse.by_timing(time, pulse.on), sources.timing(index))
        return np.asarray(errors - remainder_error(self._past, time, influence))

    def _remember(self, index: int, ended: Pulse, errors: Floats, by_law: Share = np.zeros_like) -> None:
        sources = self._sources
        self._past.append(
            PastLevel(
                ended, errors, sources.timing(index), sources.timing(index + 1), sources.law(index), by_law
            )
        )

    def _carry(
        self, index: int, contest: Contest, ranking: Ranking, solution: Solution, errors: Floats
    ) -> None:
        off = self.record.holds[index + 1].change
        ended, strayed = replace(solution.pulse, off=off), contest.strayed(off)
        shares = {name: contest.share(name, off) for name in contest.candidates}
        shares[MERCHANT] = lambda time: ended.at(time) + strayed(time)
        rivals = ranking.unbeaten_by(MERCHANT) if solution.creeps else []
        left = ranking.allowed() if rivals else [MERCHANT]
        self.staging.carry({name: shares[name] for name in left}, contest)
        # Had the level obeyed its best rival, the later readings would be shared out otherwise.
        rival = shares[rivals[0] if rivals else MERCHANT]
        self._remember(index, ended, errors, lambda time: (rival(time) - shares[MERCHANT](time)) / 2)

    def _guess(self, index: int, readings: tuple[Floats, Floats] | None) -> None:
        """Go on past a level whose curve is not known, with one like that of the next that has readings."""
        record, hold = self.record, self.record.holds[index]
        later = zip(record.holds[index + 1 :], record.readings[index + 1 :], strict=True)
        if (found := next(((h, r) for h, r in later if r.enough and not h.unloaded), None)) is None:
            return
        like, read = found
        time, values = block_means(400, read.time_h, read.displacement)
        rate = best_exponential(np.maximum(time - like.change.middle_h, 0.0), values, with_offset=True)[1]
        in_proportion = abs(values[-1] - self._zero_mm()) * hold.load_kN / like.load_kN
        likely = (max(readings[1][-1] if readings else in_proportion, 1e-4), min(1 / rate, np.ptp(time)))
        pulse, root = stand_in(
            self.anchor,
            hold.load_kN,
            hold.change,
            readings or (time[:0], time[:0]),
            likely,
            record.resolution,
        )
        ended = replace(pulse, off=record.holds[index + 1].change)
        self.staging.carry({MERCHANT: ended.at})
        self._remember(index, ended, root @ self._sources.noise(index))
        self._guessed_kN = hold.load_kN


def _total_curve(elapsed_h: Floats, curve: Floats, fitted: Floats | None = None) -> TotalCurve:
    """A readable number of the readings, spread over both the first minutes and the whole hold."""
    wanted = np.linspace(0, 1, _CURVE_POINTS // 2)
    rows = np.searchsorted(elapsed_h, elapsed_h[-1] * np.append(wanted, wanted**4))
    rows = (
        np.unique(np.minimum(rows, len(curve) - 1)) if len(curve) > _CURVE_POINTS else np.arange(len(curve))
    )
    return TotalCurve(elapsed_h[rows], curve[rows], None if fitted is None else fitted[rows])
