"""What an operator, or the computer, tells the sequencer between two scans."""

from collections.abc import Callable
from typing import Any

from controllers.commands import (
    Abort,
    Acknowledge,
    Command,
    Confirm,
    Continue,
    DiskChanged,
    Enter,
    Jog,
    Note,
    Overloaded,
    Pause,
    Reseat,
    Restarted,
    Resumed,
    Skip,
    Stop,
    read_command,
)
from controllers.procedure.planned import DISPLACEMENT
from controllers.sequencer.gauges import reseat
from controllers.sequencer.motion import jog
from controllers.sequencer.outage import note_outage
from controllers.sequencer.restart import note_restart
from controllers.sequencer.state import State
from controllers.sequencer.turn import END, PULLED_OUT, Turn, visible_prompt
from daq.errors import InputError
from daq.records import Event

_QUESTIONS = {
    "vouch": "the load cell gave no reading",
    "restart": "an instrument had restarted, so its zero was in doubt",
    "jump": "the readings had jumped",
    "moved": "a gauge had jumped",
    "doubled": "the head moved too far with a load, or its gauges were knocked",
    "dial": "a typed reading did not follow from the one before",
    "overtime": "the step had reached its greatest duration",
    "unmoved": "a gauge had not moved, so stillness proved nothing",
}


class _Refusal(Exception):
    pass


def apply_input(turn: Turn, given: Event) -> tuple[bool, str]:
    """Whether it was applied, and the answer for whoever gave it."""
    action = given.data["action"]
    try:
        command = read_command(action, given.data)
        return True, _HANDLERS[type(command)](turn, command)
    except (_Refusal, InputError) as refusal:
        turn.emit("refused", f"Not done ({action}): {refusal}", action=action)
        return False, str(refusal)


def _pause(turn: Turn, command: Pause) -> str:
    turn.stop_motion()
    if turn.state.mode == "running":
        turn.state.mode = "paused"
        turn.emit("paused", "Paused. Recording goes on.")
    return "Paused. Recording goes on; 'continue' starts the procedure again."


def _continue(turn: Turn, command: Continue) -> str:
    state = turn.state
    _refuse_while_aside(state)
    if state.mode == "running" and "motion" not in state.prompts:
        raise _Refusal("The run is not paused.")
    if DISPLACEMENT not in state.zeroed:
        # Gauges that are still being mounted have no zero to have travelled from.
        state.guard.head_origin_mm = None
        state.guard.exceeded.pop("travel", None)
    _refuse_past_a_limit(turn)
    state.mode, state.motor.jog = "running", 0
    if turn.plan.needs_motion(state.index):
        turn.allow_motion()
    _acknowledge(turn, Acknowledge())
    turn.emit("continued", "Continued.")
    return "Continued."


def _refuse_past_a_limit(turn: Turn) -> None:
    for key in turn.state.guard.exceeded:
        limit = getattr(turn.plan.limits, key, None)
        if limit is not None and limit.action != "alarm":
            way_out = f", or amend limits.{key}.max if it was set too low" if hasattr(limit, "max") else ""
            raise _Refusal(
                f"The {key.replace('_', ' ')} limit is still exceeded. Put that right first{way_out}."
            )


def _refuse_while_aside(state: State) -> None:
    if state.aside:
        raise _Refusal(f"{' and '.join(state.aside)} is being reseated. Confirm that it is back first.")


def _reseat(turn: Turn, command: Reseat) -> str:
    if reason := reseat.refusal(turn, command.channel):
        raise _Refusal(reason)
    if turn.plan.needs_motion(turn.state.index):
        _pause(turn, Pause())
    turn.stop_motion()
    return reseat.set_aside(turn, command.channel, command.who or "", command.why or reseat.USUAL_REASON)


def _abort(turn: Turn, command: Abort) -> str:
    why = f": {command.text}" if command.text else ""
    if turn.state.mode == "tripped":
        turn.end_run("fault", f"{turn.state.guard.trip}; ended by {command.who}{why}")
    else:
        turn.end_run("aborted", f"Ended by {command.who}{why}")
    return "The run is ended."


def _skip(turn: Turn, command: Skip) -> str:
    if turn.step.kind == "zero":
        raise _Refusal("A zero cannot be skipped: later steps and the limits count from it.")
    _refuse_past_a_limit(turn)
    _refuse_while_aside(turn.state)
    turn.finish_step(f"skipped by {command.who}", skipped=True)
    return f"Skipped: {turn.step.name}."


def _confirm(turn: Turn, command: Confirm) -> str:
    state = turn.state
    shown = visible_prompt(state)
    if shown is None:
        raise _Refusal("Nothing is being asked.")
    topic, prompt = shown
    if command.prompt not in (None, prompt.id):
        raise _Refusal(f"That prompt has passed. The question now is: {prompt.text}")
    if prompt.channel:
        raise _Refusal(f"A reading is wanted: {prompt.text}")
    choice = (command.choice or "").strip().lower().replace("-", " ")
    if prompt.choices and choice not in prompt.choices:
        raise _Refusal(f"Answer with one of: {', '.join(prompt.choices)}. {prompt.text}")
    if choice == END and prompt.choices:
        turn.end_run("aborted", f"Ended by {command.who}, in answer to a question: {_QUESTIONS[topic]}")
        return "The run is ended."
    at_any_time = topic in ("drive stop", "jump", "moved", "restart", reseat.TOPIC)
    # A nail that pulls out may well pass a limit, and then there is no way to continue.
    at_any_time |= choice == PULLED_OUT and choice in prompt.choices
    if state.mode != "running" and not at_any_time:
        raise _Refusal(f"The run is {state.mode}. Continue it first.")
    turn.withdraw(topic)
    turn.answers[topic] = choice
    state.motor.jog = 0
    starts = topic == "motion" or (topic == "step" and turn.step.kind == "prompt")
    if starts and turn.plan.needs_motion(state.index):
        turn.allow_motion()
    return f"Confirmed: {prompt.text}"


def _jog(turn: Turn, command: Jog) -> str:
    direction = command.direction
    motor = turn.state.motor
    if direction == 0:
        motor.jog = 0
        return "Jog ended."
    if direction not in (1, -1):
        raise _Refusal("A jog's direction is 1, -1 or 0.")
    _refuse_while_aside(turn.state)
    if not jog.can_jog(turn.plan, turn.state):
        raise _Refusal("The actuator can be jogged only at a prompt or in a pause.")
    if reason := jog.hindrance(turn, direction, command.to_mm):
        raise _Refusal(f"The actuator is not moved: {reason}.")
    jog.begin(turn, command)
    return "Jogging."


def _acknowledge(turn: Turn, command: Acknowledge) -> str:
    alarms = turn.state.alarms
    waiting = [key for key, alarm in alarms.items() if not alarm.acknowledged and command.key in (None, key)]
    for key in waiting:
        alarms[key].acknowledged = True
        if not alarms[key].active:
            del alarms[key]
    return f"Acknowledged: {', '.join(waiting)}." if waiting else "There is no alarm to acknowledge."


def _recorded(turn: Turn, command: Note | Enter) -> str:
    """A note is its own record, and a typed reading comes in the scan."""
    return "Recorded."


def _resume(turn: Turn, command: Resumed) -> str:
    note_outage(turn, command.outage_s)
    if command.motion_confirmed and turn.state.mode == "running" and turn.plan.needs_motion(turn.state.index):
        turn.allow_motion()
    return "Resumed."


def _disk(turn: Turn, command: DiskChanged) -> str:
    turn.state.guard.disk_free_mb, turn.state.guard.disk_problem = command.free_mb, command.problem
    return "Recorded."


def _restarted(turn: Turn, command: Restarted) -> str:
    note_restart(turn, command.instrument, command.cause, command.values)
    return "Recorded."


def _overloaded(turn: Turn, command: Overloaded) -> str:
    turn.overloads.append(command.force_kN)
    return "Recorded."


_HANDLERS: dict[type[Command], Callable[[Turn, Any], str]] = {
    Stop: _pause,
    Pause: _pause,
    Continue: _continue,
    Abort: _abort,
    Skip: _skip,
    Confirm: _confirm,
    Jog: _jog,
    Reseat: _reseat,
    Acknowledge: _acknowledge,
    Note: _recorded,
    Enter: _recorded,
    Resumed: _resume,
    DiskChanged: _disk,
    Restarted: _restarted,
    Overloaded: _overloaded,
}
