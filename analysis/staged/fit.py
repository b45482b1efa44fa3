"""The results of a test in steps (Chen et al. 2019) or in cycles (Kumara 2016)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.laws import require_positive
from analysis.numerics.noise import Array, direction, level_at_start, noise_level, paired, spikes
from analysis.numerics.slow_records import as_seconds
from analysis.rivals.law import check_name
from analysis.staged.envelope import TWO_LINES, Envelope, fit_envelope, smooth_laws
from analysis.staged.failure import LEAST_MOVEMENT_MM, LOAD_LOST, Failure, doubling, load_lost, plunging
from analysis.staged.holds import Hold, find_holds
from analysis.staged.knee import FEWEST_POINTS
from analysis.staged.result import Cycle, StagedFit
from analysis.staged.steps import Step, measure_steps
from daq.errors import InputError
from daq.figures import terse
from daq.messages import Message, Option

_UNLOADED = 0.3  # of a cycle's top load
_MOST_STEPS = 2000


@dataclass(frozen=True)
class Asked:
    law: str | None = None
    at_displacement_mm: float | None = None
    free_stretch_mm_per_kN: float = 0.0

    def __post_init__(self) -> None:
        check_name(self.law, [TWO_LINES, *smooth_laws()])
        require_positive("the stretch of the free length", self.free_stretch_mm_per_kN, or_zero=True)
        if self.at_displacement_mm is not None:
            require_positive("the displacement at which a load is wanted", self.at_displacement_mm)


NO_FAILURE = "No failure was recorded, so the capacity is at least the last stable load."


def _first_loadings(steps: list[Step], peak: float) -> list[int]:
    """The steps that carry more than any before them."""
    found: list[int] = []
    highest = 0.0
    for index, step in enumerate(steps):
        if step.load_kN > highest + (0.002 if found else 0.01) * peak:
            found.append(index)
            highest = step.load_kN
    return found


def _cycles(steps: list[Step], peak: float) -> list[Cycle]:
    cycles, top = [], None
    for step, following in zip(steps, [*steps[1:], None], strict=True):
        if top is None or step.load_kN >= top.load_kN:
            top = step
        lowest = following is None or following.load_kN > step.load_kN + 0.02 * peak
        if lowest and top.load_kN > 0.1 * peak and step.load_kN <= _UNLOADED * top.load_kN:
            total, left = top.displacement_mm, step.displacement_mm
            # A nail that goes on coming out as its load falls has failed, and was not unloaded.
            if left <= total + LEAST_MOVEMENT_MM:
                cycles.append(
                    Cycle(top.load_kN, total, left, total - left, step.load_kN, top.creep_mm_per_log_cycle)
                )
            top = None
    return cycles


def _remarks(failure: Failure | None, steps: list[Step], stepped: bool, timed: bool) -> list[str]:
    if not stepped:
        return ["The load was never held, so there are no steps and no last stable load."]
    remarks, greatest = [], max((step.load_kN for step in steps), default=0.0)
    if failure is None:
        remarks.append(NO_FAILURE)
    elif greatest > 1.02 * failure.load_kN:
        remarks.append(f"The nail went on to carry {terse(greatest)} kN after it met the failure rule.")
    return remarks + ["There is no time in the record, so creep is not known."] * (not timed)


def _free_stretch(force: Array, displacement: Array, stated: float) -> tuple[float, list[str]]:
    """As stated, unless the head moved less than that, as it does when the free length is grouted."""
    stretch, moved = stated * np.ptp(force), np.ptp(displacement)
    if not stated or stretch < 0.95 * moved:
        return stated, []
    found = f"The free length should stretch by {terse(stretch, 3)} mm, "
    found += f"but the head moved {terse(moved, 3)} mm, so "
    advice = (Option("free_length"), " and ", Option("free_stiffness"), ".")
    return 0.0, [Message(found, "nothing was taken off. It may be grouted; or else check ", *advice)]


def _envelope(force: Array, head: Array, free: float, law: str | None, failed: bool) -> Envelope:
    # Where a nail that pulled out came to rest says more about the rig than about the curve.
    if failed and len(force) > FEWEST_POINTS and head[-1] > 3 * head[-2]:
        before = fit_envelope(force[:-1], head[:-1], free, law)
        if before.ranking is None or before.ranking.best != "straight":
            return before
    return fit_envelope(force, head, free, law)


def assess(
    force: Array,
    displacement: Array,
    time_s: Array | None,
    holds: list[Hold],
    stepped: bool,
    asked: Asked,
    verdict: Failure | None = None,
    start: tuple[float, float] | None = None,
) -> StagedFit:
    """`start` is the force and displacement before the first step. A hold's verdict is not judged again."""
    if len(holds) > _MOST_STEPS:
        raise InputError(f"the load changes {len(holds)} times; the limit for a staged test is {_MOST_STEPS}")
    peak = float(force.max())
    steps, timing = measure_steps(holds, displacement, time_s)
    loadings, cycles = _first_loadings(steps, peak), _cycles(steps, peak)
    failure = verdict or load_lost(holds, force, displacement)
    if stepped and len(cycles) < 2 and all(hold.failed is None for hold in holds):
        noise = noise_level(displacement) if len(force) > 10 * len(holds) else 0.0
        doubled = doubling(steps, loadings, max(LEAST_MOVEMENT_MM, 5 * noise))
        failure = doubled or plunging(steps, loadings) or failure
    stable = [
        steps[index].load_kN
        for index in loadings
        if failure is None or (index < failure.step and steps[index].load_kN < failure.load_kN)
    ]
    if start is None:
        unloaded = not loadings or force[0] < 0.9 * steps[loadings[0]].load_kN
        start = (float(force[0]), float(displacement[0])) if unloaded else (0.0, 0.0)
    # A step that lost its load ends at a point that is not on the loading curve.
    carried = [i for i in loadings if force[holds[i].last] >= (1 - 2 * LOAD_LOST) * steps[i].load_kN]
    points = np.array([start, *((steps[i].load_kN, steps[i].displacement_mm) for i in carried)]).T
    free, stretched = _free_stretch(points[0], points[1], asked.free_stretch_mm_per_kN)
    envelope = _envelope(points[0], points[1], free, asked.law, failure is not None)
    lost = verdict or load_lost(holds, force, displacement) or plunging(steps, loadings)
    envelope = replace(envelope, pulled_out=bool(lost and lost.pulled_out))
    knee, (capacity, capacity_reason) = envelope.knee, envelope.capacity()
    wanted, unanswered = envelope.load_at(asked.at_displacement_mm)
    remarks = _remarks(failure, steps, stepped, time_s is not None)
    top = float(points[0].max())
    if capacity or (wanted and wanted.value > top):
        remarks.append(
            f"Loads above {terse(top)} kN are extrapolated, by the {envelope.law} law. A nail that follows "
            "it this far often lets go well below that law's capacity: do not design to them."
        )
    return StagedFit(
        knee_load_kN=knee.force_kN if knee else None,
        knee_displacement_mm=knee.displacement_mm if knee else None,
        initial_stiffness_kN_per_mm=envelope.initial_stiffness(),
        last_stable_load_kN=max(stable) if stable and stepped else None,
        failure_load_kN=failure.load_kN if failure else None,
        failure_reason=failure.reason if failure else None,
        failure_stress_kPa=None,
        peak_force_kN=peak,
        capacity_kN=capacity.value if capacity else None,
        capacity_reason=capacity_reason,
        at_displacement_mm=asked.at_displacement_mm,
        load_at_displacement_kN=wanted.value if wanted else None,
        free_stretch_mm_per_kN=free,
        law=envelope.law,
        laws=envelope.listed(),
        steps=steps if stepped else [],
        cycles=cycles,
        intervals={
            "knee_load_kN": knee.force_interval if knee else None,
            "knee_displacement_mm": knee.displacement_interval if knee else None,
            "capacity_kN": capacity.interval if capacity else None,
            "load_at_displacement_kN": wanted.interval if wanted else None,
        },
        warnings=[*envelope.warnings, *unanswered, *stretched, *timing * stepped, *remarks],
        record=(force, displacement - free * (force - start[0])),
        envelope=envelope,
    )


def _sound_readings(
    force_kN: ArrayLike, displacement_mm: ArrayLike, time_s: ArrayLike | None
) -> tuple[Array, Array, Array | None, int]:
    """Force, displacement (NaN where it was not read), time, and how many spikes were left out."""
    timed = {} if time_s is None else {"time_s": as_seconds(time_s)}
    read, (_, known, *_) = paired(3, force_kN=force_kN, displacement_mm=displacement_mm, **timed)
    rows, (force, *times) = paired(3, force_kN=force_kN, **timed)
    if times and np.any(backwards := np.diff(times[0]) < 0):
        raise InputError(f"time runs backwards after reading {rows[np.argmax(backwards)] + 1}")
    displacement, spiked = np.full(len(rows), np.nan), np.zeros(len(rows), dtype=bool)
    displacement[np.searchsorted(rows, read)] = known
    # In a short table, a row that stands out is a step.
    if len(read) > 300:
        spiked = spikes(force)
        spiked[np.searchsorted(rows, read)] |= spikes(known)
    for name, values in (("force", force), ("displacement", known)):
        if np.ptp(values) == 0:
            raise InputError(f"the {name} never changes, so there is no curve to fit")
    return force[~spiked], displacement[~spiked], times[0][~spiked] if times else None, int(spiked.sum())


def fit_staged(
    force_kN: ArrayLike,
    displacement_mm: ArrayLike,
    time_s: ArrayLike | None = None,
    *,
    law: str | None = None,
    at_displacement_mm: float | None = None,
    free_stretch_mm_per_kN: float = 0.0,
) -> StagedFit:
    """Find the steps, cycles, failure and knee of a test in steps: from a log, or one row for each step.

    Args:
        force_kN: The load, in the order taken.
        displacement_mm: Of the head. It may be NaN between the readings of a dial gauge.
        time_s: Seconds, or dates or durations of numpy or pandas. Without it creep is not known.
        law: The one to report in full: "two-lines", "hyperbolic", "exponential", "power" or "straight".
        at_displacement_mm: A displacement of the head at which the load is wanted.
        free_stretch_mm_per_kN: The free length over its EA. That stretch is taken off before laws are fitted.

    Example:
        fit = fit_staged([0, 100, 200, 300, 400, 500, 600], [0, 1, 2, 3, 6, 10, 14], at_displacement_mm=5)
        print(fit.knee_load_kN, fit.failure_load_kN, fit.load_at_displacement_kN, fit.warnings)
    """
    asked = Asked(law, at_displacement_mm, free_stretch_mm_per_kN)
    force, displacement, time, spiked = _sound_readings(force_kN, displacement_mm, time_s)
    force = force * direction(force, 0.0)
    read = np.flatnonzero(np.isfinite(displacement))
    origin = level_at_start(displacement[read])
    # A record that starts under load has no reading of its own zero.
    datum = origin if force[read[0]] < 0.03 * force.max() else 0.0
    displacement = (displacement[read] - datum) * direction(displacement[read], origin)
    found, stepped = find_holds(force, time)
    ends = np.searchsorted(read, [(hold.first, hold.last + 1) for hold in found])
    held = [
        (hold, int(first), int(end)) for hold, (first, end) in zip(found, ends, strict=True) if end > first
    ]
    lost = load_lost(
        [hold for hold, _, _ in held], force, np.interp(np.arange(len(force)), read, displacement)
    )
    holds = [replace(hold, first=first, last=end - 1) for hold, first, end in held]
    fit = assess(force[read], displacement, None if time is None else time[read], holds, stepped, asked, lost)
    warnings = [f"Readings left out as spikes: {spiked}."] if spiked else []
    return replace(fit, peak_force_kN=float(force.max()), warnings=warnings + fit.warnings)
