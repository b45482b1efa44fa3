"""The `zero` step: take the median of a few good readings as each gauge's zero."""

import math
from statistics import median

from controllers.procedure.planned import DISPLACEMENT, FORCE, Plan
from controllers.procedure.schema import ZeroStep
from controllers.sequencer.state import State
from controllers.sequencer.steps.load import vouching
from controllers.sequencer.turn import Progress, Turn, is_held_up
from daq.figures import terse

TOPIC, ACCEPT, AGAIN, WITHOUT = "zero", "accept", "zero again", "go on without"
_LOAD_SHARE, _LIMIT_SHARE = 0.05, 0.01  # of the least load or else the limit: more in a zero spoils a test
_PASSES_S = 10.0  # within which a hand on the rig is taken off again


def begin(turn: Turn) -> None:
    turn.state.step.zero.readings = {name: [] for name in turn.step.gauges}


def _wanted(plan: Plan, state: State, name: str) -> int:
    spec = plan.steps[state.index].spec
    assert isinstance(spec, ZeroStep)
    return 1 if name in plan.typed else spec.readings


def _lacking(plan: Plan, state: State) -> list[str]:
    return [
        name for name, taken in state.step.zero.readings.items() if len(taken) < _wanted(plan, state, name)
    ]


def observe(turn: Turn) -> None:
    zero = turn.state.step.zero
    for name, taken in () if zero.taken else zero.readings.items():
        track = turn.state.tracks[name]
        if is_held_up(turn.state) and name not in turn.plan.typed:
            taken.clear()  # a pause is when gauges get moved
        elif track.fresh and track.latest is not None:
            taken.append(track.latest)
            del taken[: -_wanted(turn.plan, turn.state, name)]


def decide(turn: Turn) -> None:
    state, step = turn.state, turn.step
    if state.step.zero.taken:
        # The next step starts from readings made with the new zero.
        if all(state.tracks[name].value is not None for name in state.step.zero.readings):
            turn.finish_step("zeroed")
        return
    _offer_to_leave_cell_out(turn)
    typed_in = turn.has_reading(step.gauges, state.step.started_s + 1e-6, "for its zero")
    ready = typed_in and not _lacking(turn.plan, state) and state.step.clock_s >= step.spec.min_duration
    if ready and _cell_is_unloaded(turn):
        _take(turn)


def _offer_to_leave_cell_out(turn: Turn) -> None:
    """A dead cell need not end a test in which all that is left is weights that can be vouched for."""
    plan, state, zero = turn.plan, turn.state, turn.state.step.zero
    if FORCE not in turn.step.affected or FORCE in plan.typed:
        return
    cells, asked = plan.leaves(FORCE), state.prompts.get(TOPIC)
    if turn.answers.get(TOPIC) == WITHOUT:
        zero.readings = {name: taken for name, taken in zero.readings.items() if name not in cells}
        turn.emit("warning", "The load cell gives no reading, so it is not zeroed.", "warning", key=TOPIC)
    elif not vouching.is_silent(turn):
        if asked and WITHOUT in asked.choices:
            turn.withdraw(TOPIC)
    elif cells[0] in zero.readings and all(
        step.kind != "pull" and (step.load is None or step.load.by == "weights")
        for step in plan.steps[state.index :]
    ):
        text = "The load cell gives no reading. Mend it and zero again, or go on without it."
        turn.ask(TOPIC, "question", text, (AGAIN, WITHOUT), about=(FORCE,))


def _cell_is_unloaded(turn: Turn) -> bool:
    """A load in the zero is in every force after it. So it is waited out, or else the operator is asked."""
    plan, state, zero = turn.plan, turn.state, turn.state.step.zero
    if FORCE not in plan.resting_on(list(zero.readings)) or FORCE in plan.typed:
        return True
    taken = zero.readings.get(FORCE)
    force = median(taken) if taken else turn.value(FORCE)
    if force is None or state.rig.unloaded_kN is None:
        return False
    raw, before = force + state.zeros.get(FORCE, 0.0), state.rig.unloaded_kN
    loads = [step.load_kN for step in plan.steps[state.index :] if step.load_kN]
    limit = _LIMIT_SHARE * plan.limits.force.max if plan.limits.force else math.inf
    most = max(_LOAD_SHARE * min(loads) if loads else limit, state.rig.force.band(plan.count(FORCE)))
    # A cell that has come back to its calibrated zero had the load on it before.
    if min(abs(raw - before), abs(raw)) > most and turn.answers.get(TOPIC) != ACCEPT:
        if zero.unlikely_s is None or turn.answers.get(TOPIC) == AGAIN:
            zero.unlikely_s = turn.now
        if turn.now - zero.unlikely_s >= _PASSES_S and TOPIC not in state.prompts:
            text = (
                f"The load cell shows {terse(raw)} kN, but showed {terse(before)} kN earlier, and that "
                "difference would be zeroed off. Free it of any load and zero again, "
                "or accept this as no load."
            )
            turn.ask(TOPIC, "question", text, (AGAIN, ACCEPT), about=(FORCE,))
        return False
    turn.withdraw(TOPIC)
    if abs(raw) > most:
        message = (
            f"The zero takes {terse(raw)} kN off the load cell. Any of that on the specimen is not recorded."
        )
        turn.emit("warning", message, "warning", key=TOPIC, figure=raw, unit="kN")
    state.rig.unloaded_kN, state.rig.floor_kN, state.rig.greatest_kN = raw, 0.0, 0.0
    return True


def _take(turn: Turn) -> None:
    state, step = turn.state, turn.step
    for name, taken in state.step.zero.readings.items():
        state.zeros[name] = state.zeros.get(name, 0.0) + median(taken)
    gauges = list(state.step.zero.readings)
    affected = [name for name in step.affected if name in turn.plan.resting_on(gauges)]
    for name in affected:
        if name not in state.zeroed:
            state.zeroed.append(name)
        if track := state.tracks.get(name):
            track.forget()
            if name in turn.plan.typed:
                track.value = track.latest = 0.0
    if DISPLACEMENT in step.affected:
        state.guard.rate_mark = None
    state.step.zero.taken = True
    offsets = {name: state.zeros[name] for name in gauges}
    turn.emit("zero", f"Zeroed {', '.join(gauges) or 'nothing'}.", channels=affected, offsets=offsets)


def pace(turn: Turn) -> float:
    return 1.0 if TOPIC in turn.state.prompts else 0.0


def progress(plan: Plan, state: State) -> Progress:
    lacking = _lacking(plan, state)
    return Progress(f"Waiting for readings of {', '.join(lacking)}" if lacking else "Zeroing")
