"""Dead weights pull with a known force. So when the load cell is dead, the operator may vouch for them."""

import math

from controllers.procedure.planned import DISPLACEMENT, FORCE
from controllers.sequencer.steps.rules import head
from controllers.sequencer.turn import END, PULLED_OUT, Turn
from daq.figures import terse

TOPIC = "vouch"
ON = "weights are on"
_DEAD_S = 60.0  # a shorter silence may pass by itself
_RUN_ON_MM = 2.0  # with the force unknown, a head that goes further may have pulled out
_STILL_MM = 0.05


def is_possible(turn: Turn) -> bool:
    """A jack's force and a motor's are known only from the cell."""
    return turn.step.load is not None and turn.step.load.by == "weights" and FORCE not in turn.plan.typed


def stands(turn: Turn) -> bool:
    """The operator's word holds until the cell is heard from again, or the head runs on or is unseen."""
    vouched_s, track = turn.state.step.load.vouched_s, turn.state.tracks[FORCE]
    if vouched_s is None or (_unseen_s(turn) or 0.0) > vouched_s or _has_run_on(turn):
        return False
    return track.current is None or turn.state.rig.force.news_s <= vouched_s


def ran_out_s(turn: Turn) -> float | None:
    """Since when no gauge has read the head, if one of them is past its range."""
    tracks = [turn.state.tracks[name] for name in turn.plan.head_gauges]
    lost = [track.bad_since_s for track in tracks if track.bad_since_s is not None]
    return max(lost) if len(lost) == len(tracks) and any(track.over_range for track in tracks) else None


def _unseen_s(turn: Turn) -> float | None:
    """When the head ran out of range; or, with every gauge dead, when the hold came to its end."""
    step = turn.state.step
    if (ran_s := ran_out_s(turn)) is not None or head.positions(turn):
        return ran_s
    due_s = min(filter(None, (step.duration_s, step.overtime_s)), default=math.inf)
    return turn.now - (step.clock_s - due_s) if step.clock_s >= due_s - 1e-6 else None


def _has_run_on(turn: Turn) -> bool:
    known = turn.state.step.load.known_mm
    return any(mm - known.get(name, mm) > _RUN_ON_MM for name, mm in head.positions(turn).items())


def may_have_pulled_out(turn: Turn) -> bool:
    return _unseen_s(turn) is not None or _has_run_on(turn)


def is_silent(turn: Turn) -> bool:
    since_s = turn.state.tracks[FORCE].bad_since_s
    return since_s is not None and turn.now - since_s >= _DEAD_S


def while_awaited(turn: Turn) -> bool:
    """Whether the operator has just said that the weights are on."""
    if not is_possible(turn):
        _mind_jack(turn)
        return False
    load, track = turn.step.load, turn.state.tracks[FORCE]
    assert load is not None
    # A cell that stands at the right load has been overtaken by nothing.
    stuck = turn.state.rig.force.frozen and abs((track.value or 0.0) - load.target_kN) > load.tolerance_kN
    if _take_answer(turn):
        return True
    if is_silent(turn) or stuck:
        _ask(turn, f"{load.instruction} Say when all {terse(load.applied_kN)} kN of the weights hang freely")
    else:
        turn.withdraw(TOPIC)
    return False


def _mind_jack(turn: Turn) -> None:
    """Pumping for a load that nothing shows may pull the nail out."""
    if turn.step.moves or FORCE in turn.plan.typed:
        return
    _take_answer(turn)
    if not is_silent(turn):
        turn.withdraw(TOPIC)
    elif not (turn.finished or turn.ending):
        text = (
            "The load cell gives no reading, so do not pump. The test goes on when it reads again. "
            "If it cannot be put right, end the test, or say that the nail has pulled out."
        )
        turn.ask(TOPIC, "question", text, (PULLED_OUT, END), about=(FORCE,))


def note_known(turn: Turn) -> None:
    """Where the head was when the load cell last showed life. That it has frozen is known only later."""
    state = turn.state
    if (state.tracks[FORCE].fresh and state.rig.force.news) or not state.step.load.known_mm:
        state.step.load.known_mm = head.positions(turn)


def while_held(turn: Turn) -> None:
    load = turn.step.load
    assert load is not None
    state = turn.state
    vouched_s = state.step.load.vouched_s
    stuck = state.rig.force.frozen or (vouched_s is not None and state.rig.force.news_s <= vouched_s)
    if is_possible(turn) and (_take_answer(turn) or stands(turn)):
        return
    if is_possible(turn) and (is_silent(turn) or (stuck and may_have_pulled_out(turn))):
        _ask(
            turn,
            f"Say whether all {terse(turn.state.step.load.target_kN)} kN of the weights still hang freely",
        )
        return
    turn.withdraw(TOPIC)
    if turn.state.rig.force.frozen and not turn.step.moves and (force := turn.value(FORCE)) is not None:
        message = f"The load cell may be stuck: it has lost its noise, and stands at {terse(force)} kN."
        turn.alarm("step:frozen", message, "alarm", figure=force, unit="kN")


def _ask(turn: Turn, request: str) -> None:
    load = turn.step.load
    assert load is not None
    trouble = "gives no reading" if turn.value(FORCE) is None else "seems to be stuck"
    text = f"The load cell {trouble}. {request}, or that the specimen has pulled out."
    wanted = load.applied_kN if turn.state.step.load.reached_s is None else None
    if not (turn.finished or turn.ending):
        turn.ask(TOPIC, "question", text, (ON, PULLED_OUT), force_kN=wanted, about=(FORCE,))


def _take_answer(turn: Turn) -> bool:
    state, answer = turn.state.step.load, turn.answers.get(TOPIC) or turn.answers.get("step")
    if answer == ON:
        state.vouched_s, state.known_mm = turn.now, head.positions(turn)
        message = (
            f"The operator vouches that {terse(state.target_kN)} kN of weights hang on the specimen. "
            "The load cell does not show it, so that force is not measured."
        )
        turn.emit("decision", message, "warning", rule="vouched", figure=state.target_kN, unit="kN")
    elif answer == PULLED_OUT and TOPIC in turn.answers:
        reason = "it pulled out, on the operator's word, while the load cell was dead"
        turn.emit("decision", f"Failure: {reason}.", "warning", rule="operator")
        turn.finish_step(reason, failed=True)
        turn.end_run("completed", f"The specimen failed {_failure_load(turn)}: {reason}")
    return answer == ON


def _failure_load(turn: Turn) -> str:
    """Weights that were only called for prove nothing: a head that stood still since had gone before."""
    state, planned = turn.state.step.load, turn.step.load
    assert planned is not None
    if state.reached_s is None:
        moved = head.movements(turn).values()
        gone_before = (
            max(moved) < _STILL_MM if moved else (ran_out_s(turn) or turn.now) < turn.state.step.started_s
        )
        gone_before &= DISPLACEMENT not in turn.plan.typed  # or nobody has read it since
        if not (gone_before and planned.target_kN > planned.previous_kN > 0):
            return f"before it had held {terse(state.target_kN)} kN"
        state.target_kN = planned.previous_kN
    return f"at {terse(state.target_kN)} kN"
