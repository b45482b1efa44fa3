"""The `pull` step on a frame with its own drive, which the operator starts and stops at its panel.

A relay in the frame's enable circuit can stop it too. That closes only on the operator's word that the drive
is off, so that nothing starts by itself.
"""

from typing import Any

from controllers.procedure.bounds import PATIENT_SILENCE
from controllers.procedure.planned import DISPLACEMENT, FORCE, Plan
from controllers.procedure.schema import PullStep
from controllers.sequencer.gauges import jumps
from controllers.sequencer.motion.drift import Sinking
from controllers.sequencer.state import State
from controllers.sequencer.steps import pull
from controllers.sequencer.steps.drive_checks import (
    SENSORS,
    check_ahead,
    check_cell,
    check_gauges,
    check_unstarted,
    is_loading,
    least_mm,
)
from controllers.sequencer.steps.rules.load_drop import has_dropped
from controllers.sequencer.trips import recover, trip
from controllers.sequencer.turn import Progress, Turn, is_held_up
from daq.figures import terse

OFF, START, STOP = "drive off", "drive start", "drive stop"  # topics
STOP_ALARM = "step:stop"
_RATE_OVER_S, _RATE_OVER_STEPS = 10.0, 10  # the rate is taken over so long, and so many least movements
_STILL_S = 5.0
_RATE_WARNS, _RATE_CLEARS, _RATE_OFF = 0.25, 0.15, 0.1  # shares: twice during the pull, and for all of it
_SHORT_MM = 0.2  # a head that comes to rest this far before its end was only knocked there
_CLOSING_S = 1.0
_HELD_UP = {
    "running": "an answer is awaited",
    "paused": "the run is paused",
    "tripped": "a safeguard has tripped",
}


def _spec(plan: Plan, state: State) -> PullStep:
    spec = plan.steps[state.index].spec
    assert isinstance(spec, PullStep)
    return spec


def begin(turn: Turn) -> None:
    turn.state.rig.rise_kN, turn.state.rig.sinking = 0.0, Sinking()
    if turn.plan.enable is None:
        turn.state.step.drive.phase = "ready"


def observe(turn: Turn) -> None:
    state, drive = turn.state, turn.state.step.drive
    if state.mode != "tripped":
        recover(turn, "frame")
        recover(turn, SENSORS)
        if turn.plan.limits.silence is PATIENT_SILENCE:
            # That limit bars no `continue`, though it stops this frame. So it must be able to trip again.
            state.guard.exceeded.pop("silence", None)
    if drive.closed_s is not None:
        _check_contact(turn, drive.closed_s)
    if is_held_up(state) or state.resumed_s == turn.now:
        state.step.pull.fallen = None
        if drive.phase == "running" or START in state.prompts or drive.closed_s is not None:
            _call_stop(turn, _HELD_UP[state.mode])
        turn.withdraw(START)
    if drive.phase == "stopping":
        _await_rest(turn)


def _check_contact(turn: Turn, closed_s: float) -> None:
    """A contact that has dropped would start the frame again if it were simply pulsed on."""
    assert turn.plan.enable is not None
    contact, pulse_s = turn.state.tracks[turn.plan.enable], turn.plan.outputs[turn.plan.enable].pulse
    dropped = (
        contact.fresh
        and not contact.latest
        and (turn.state.step.drive.seen_closed or turn.now - closed_s > _CLOSING_S)
    )
    unread = turn.now - max(closed_s, contact.good_s or 0.0) > pulse_s * 2 / 3
    turn.state.step.drive.seen_closed |= contact.fresh and bool(contact.latest)
    if (dropped or unread or turn.elapsed_s > pulse_s * 2 / 3) and not (
        is_held_up(turn.state) or turn.ending
    ):
        message = "The frame's enable relay has opened, or cannot be read. Check its power and its cable"
        trip(turn, "frame", message, "stop")


def _call_stop(turn: Turn, why: str) -> None:
    drive = turn.state.step.drive
    drive.phase, drive.closed_s, drive.mark = "stopping", None, None
    drive.watch.unloaded = None
    turn.clear("step:rate", "Ended")
    if turn.plan.enable:
        turn.alarm(STOP_ALARM, f"Switch the frame's drive off: {why}. Its relay has stopped it.", "warning")
    else:
        turn.alarm(STOP_ALARM, f"STOP THE FRAME NOW: {why}. Nothing else will stop it.")
        turn.ask(STOP, "confirm", f"STOP THE FRAME NOW: {why}.")


def _await_rest(turn: Turn) -> None:
    drive, head, rate = turn.state.step.drive, turn.value(DISPLACEMENT), _spec(turn.plan, turn.state).rate
    least = least_mm(turn)
    if head is None:
        # With no gauge to show it, the operator's word or the open contact must do.
        at_rest = STOP in turn.answers or turn.plan.enable is not None
    else:
        if drive.mark is None or abs(head - drive.mark[1]) > least:
            drive.mark, drive.steps = (turn.now, head), drive.steps + 1 if drive.mark else 0
            if turn.plan.enable is None:
                turn.ask(STOP, "confirm", _stop_text(turn))
            elif drive.steps * least > max(_RATE_OVER_STEPS * least, _STILL_S * rate):
                turn.alarm(STOP_ALARM, "STOP THE FRAME NOW: the head moves on, though its relay is open.")
        at_rest = turn.now - drive.mark[0] >= max(_STILL_S, 3 * least / rate)
    if at_rest:
        turn.withdraw(STOP)
        turn.clear(STOP_ALARM, "The frame is at rest, after this")
        drive.phase, drive.mark, drive.steps = "off" if turn.plan.enable else "ready", None, 0


def _stop_text(turn: Turn) -> str:
    asked = turn.state.prompts.get(STOP)
    return asked.text if asked else "STOP THE FRAME NOW: the head is still moving."


def decide(turn: Turn) -> None:
    spec, drive = _spec(turn.plan, turn.state), turn.state.step.drive
    head, force = turn.value(DISPLACEMENT), turn.value(FORCE)
    if drive.phase == "stopping":
        return
    if drive.end_mm is not None:
        if jumps.is_unsettled(turn):
            return
        if drive.dropped_to_kN is not None or head is None or head > spec.to - _SHORT_MM:
            if turn.state.step.clock_s >= spec.min_duration:
                pull.finish(turn, spec, drive.end_mm, drive.dropped_to_kN)
            return
        drive.end_mm = None
    if head is None or force is None:
        return
    check_ahead(turn, force)
    if turn.state.mode != "tripped":
        _drive(turn, spec, head, force)
    if turn.state.mode == "tripped" and drive.phase != "off":
        turn.withdraw(START)
        _call_stop(turn, _HELD_UP["tripped"])


def _drive(turn: Turn, spec: PullStep, head: float, force: float) -> None:
    drive = turn.state.step.drive
    if drive.phase == "off":
        _await_word(turn)
    elif drive.phase == "ready":
        _await_start(turn, spec, head, force)
    elif head >= spec.to:
        drive.end_mm = head
        _call_stop(turn, f"the head has reached {spec.to:g} mm")
    elif spec.load_drop is not None and has_dropped(turn, spec.load_drop, head, force):
        drive.end_mm, drive.dropped_to_kN = head, force
        _call_stop(turn, "the force has fallen from its peak")
    else:
        _follow(turn, spec, head, force)


def _await_word(turn: Turn) -> None:
    drive = turn.state.step.drive
    if OFF in turn.answers:
        drive.phase, drive.closed_s, drive.seen_closed = "ready", turn.now, False
    else:
        text = "Confirm that the frame's drive is switched off, and the rig clear. Its relay then closes."
        turn.ask(OFF, "confirm", text)


def _await_start(turn: Turn, spec: PullStep, head: float, force: float) -> None:
    drive, least = turn.state.step.drive, least_mm(turn)
    if drive.mark is None or head < drive.mark[1] - least:
        drive.mark, drive.steps = (turn.now, head), 0
    elif head > drive.mark[1] + least:
        drive.mark, drive.steps = (turn.now, head), drive.steps + 1
    # A knock moves it only once.
    if not is_loading(turn, force) and drive.steps < 2:
        rate = terse(spec.rate * 60)
        text = f"Set the frame to {rate} mm/min and start it. The pull begins when the head moves."
        turn.ask(START, "load", text)
        check_unstarted(turn, head, spec.rate)
        return
    turn.withdraw(START)
    drive.phase, drive.rate_mm_s, drive.moving_s, drive.last_mm = "running", None, turn.now, head
    drive.watch.gauges, drive.watch.behind_mm, drive.watch.force_kN = {}, {}, force
    sign = "The head is moving" if drive.steps >= 2 else "The force is rising"
    drive.mark = (turn.now, head)
    turn.emit("decision", f"{sign}, so the pull has begun.", rule="started", figure=head, unit="mm")


def _follow(turn: Turn, spec: PullStep, head: float, force: float) -> None:
    drive = turn.state.step.drive
    assert drive.mark is not None
    moved_mm, drive.last_mm = head - drive.last_mm, head
    if jumps.outruns_frame(turn, moved_mm):
        drive.mark = (drive.mark[0], drive.mark[1] + moved_mm)
    else:
        drive.travel_mm += moved_mm
    drive.running_s += turn.elapsed_s
    check_cell(turn, force, spec.rate)
    lasted_s = turn.now - drive.mark[0]
    if lasted_s < max(_RATE_OVER_S, _RATE_OVER_STEPS * least_mm(turn) / spec.rate):
        return
    rate = drive.rate_mm_s = (head - drive.mark[1]) / lasted_s
    drive.mark, off = (turn.now, head), abs(rate / spec.rate - 1)
    if off > _RATE_WARNS:
        message = f"The head moves at {terse(rate * 60, 3)} mm/min, but {terse(spec.rate * 60)} is wanted."
        turn.alarm("step:rate", message, "warning", figure=rate * 60, limit=spec.rate * 60, unit="mm/min")
    elif off < _RATE_CLEARS:
        turn.clear("step:rate")
    check_gauges(turn, lasted_s, force, spec.rate)


def conclude(turn: Turn) -> dict[str, Any]:
    """The rate that was achieved, however the step has ended."""
    drive, wanted = turn.state.step.drive, _spec(turn.plan, turn.state).rate * 60
    if drive.phase in ("running", "stopping") or START in turn.state.prompts:
        if turn.plan.enable:
            turn.emit(
                "warning", "Switch the frame's drive off. Its relay has stopped it.", "warning", key="frame"
            )
        else:
            turn.emit("alarm", "STOP THE FRAME NOW: the pull is over.", "alarm", key="frame")
    drive.closed_s = None
    rate = drive.travel_mm / drive.running_s * 60 if drive.running_s else None
    if rate is not None and abs(rate / wanted - 1) > _RATE_OFF:
        message = f"The pull ran at {terse(rate, 3)} mm/min, and not at the {terse(wanted)} that was wanted."
        turn.emit("warning", message, "warning", key="rate", figure=rate, limit=wanted, unit="mm/min")
    return {"rate_mm_per_min": rate, "wanted_rate_mm_per_min": wanted}


def pace(turn: Turn) -> float:
    """The frame may be moving whatever has been asked of it."""
    return 0.5 if turn.plan.enable and turn.state.step.drive.phase == "off" else 0.0


def progress(plan: Plan, state: State) -> Progress:
    spec, drive, head = _spec(plan, state), state.step.drive, state.tracks[DISPLACEMENT].current
    if head is None:
        return Progress("No good reading of displacement")
    fraction = min(1.0, max(0.0, head / spec.to))
    if drive.phase != "running":
        return Progress(
            f"Waiting for the frame to {'stop' if drive.phase == 'stopping' else 'start'}", fraction
        )
    rate = drive.rate_mm_s if drive.rate_mm_s and drive.rate_mm_s > 0 else spec.rate
    measured = (
        "rate not yet known" if drive.rate_mm_s is None else f"at {terse(drive.rate_mm_s * 60, 3)} mm/min"
    )
    text = f"{max(head, 0.0):.2f} of {spec.to:g} mm, {measured}; {terse(spec.rate * 60)} mm/min is wanted"
    return Progress(text, fraction, max(0.0, spec.to - head) / rate)
