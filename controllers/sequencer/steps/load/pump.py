"""Calling for a hand jack to be pumped, so that a hold keeps its load, and a rule is judged at one force."""

import math

from controllers.procedure.planned import FORCE
from controllers.sequencer.steps.rules import failure
from controllers.sequencer.turn import PULLED_OUT, Turn
from daq.figures import terse

TOPIC = "pump"
SAME_FORCE = 0.01  # of the load
_AHEAD_S = 45.0  # of a reading, from when the force is watched closely
_CLOSELY_S = 2.0
_LOST_S = 30.0  # longer than it takes to pump up a jack that has bled


def same_force_kN(turn: Turn) -> float:
    """Two readings are at the same force if they differ by no more than this."""
    noise = max(3 * turn.plan.count(FORCE), 3 * turn.state.force_step_kN)
    return max(SAME_FORCE * turn.state.step.load.target_kN, noise)


def _is_pumped(turn: Turn) -> bool:
    return turn.step.load is not None and turn.step.load.by == "hand" and FORCE not in turn.plan.typed


def _must_be_exact(turn: Turn) -> bool:
    return _judges_creep(turn) or (bool(turn.step.checks) and is_short(turn))


def _judges_creep(turn: Turn) -> bool:
    return any(check.rule in ("creep", "creep-rate") for check in turn.step.checks)


def is_short(turn: Turn) -> bool:
    """Whether the jack has yet to reach the whole load. A nail can give way within the hold's tolerance."""
    step, load = turn.state.step, turn.step.load
    if load is None or load.by != "hand" or step.peak is None:
        return False
    return step.peak.force_kN < step.load.target_kN - same_force_kN(turn)


def _ask_if_it_gives(turn: Turn) -> None:
    """A nail that gives way under a jack may keep more of its load than a `load_drop` rule looks for."""
    step, load, force = turn.state.step, turn.step.load, turn.value(FORCE)
    if load is None or load.by != "hand" or force is None or step.failure.fall:
        return
    step.load.no_pullout |= turn.answers.get("fallen") == failure.HOLDING
    short = bool(turn.step.checks) and is_short(turn)
    lost = turn.is_raised("step:load") and force < step.load.target_kN and load.target_kN > load.previous_kN
    if step.failure.ran_mm:
        if not step.load.no_pullout:
            text = (
                f"The head ran {terse(step.failure.ran_mm, 3)} mm. Has the nail pulled out, or does it hold?"
            )
            turn.ask("fallen", "question", text, (PULLED_OUT, failure.HOLDING))
    elif not (short or lost):
        turn.withdraw("fallen")
    elif (TOPIC in turn.answers or (lost and step.load.off_load_s >= _LOST_S)) and not step.load.no_pullout:
        text = "The load is too low. Has the nail pulled out, or does it still hold when you pump?"
        turn.ask("fallen", "question", text, (PULLED_OUT, failure.HOLDING))


def watch(turn: Turn) -> None:
    _ask_if_it_gives(turn)
    if not _is_pumped(turn):
        return
    assert turn.step.load is not None
    force, target, exact = turn.value(FORCE), turn.state.step.load.target_kN, _must_be_exact(turn)
    band = same_force_kN(turn) / 2 if exact else max(same_force_kN(turn), turn.step.load.tolerance_kN)
    if force is None or abs(force - target) <= 0.6 * band:
        turn.withdraw(TOPIC)
    elif abs(force - target) > band and TOPIC not in turn.state.prompts:
        verb = "Pump the jack up" if force < target else "Ease the jack back"
        why = "Creep is judged only between readings at the same force."
        if not _judges_creep(turn):
            why = "The nail must carry all of it." if exact else "The load has left its tolerance."
        turn.ask(TOPIC, "load", f"{verb} to {terse(target)} kN. {why}", force_kN=target)


def pace(turn: Turn) -> float:
    """The longest that the next scan may wait."""
    prompts = turn.state.prompts
    if prompts and "reading" in prompts and prompts["reading"].about:
        return _CLOSELY_S
    if not (TOPIC in prompts or (_is_pumped(turn) and _must_be_exact(turn))):
        return math.inf
    step, times = turn.state.step, turn.step.reading_times_s
    if TOPIC in prompts or step.schedule.next >= len(times):
        return _CLOSELY_S
    return max(_CLOSELY_S, min(times[step.schedule.next] - _AHEAD_S - step.clock_s, _AHEAD_S / 3))
