"""Telling that a held specimen has failed, on evidence that no handling of the rig could give."""

import math
from typing import Any

from controllers.procedure.planned import DISPLACEMENT, FORCE
from controllers.procedure.schema import Failure, HoldStep
from controllers.sequencer.gauges import jumps
from controllers.sequencer.motion.load_cell import may_have_sunk
from controllers.sequencer.state import Fall, State
from controllers.sequencer.steps.rules import acceleration, doubling, head
from controllers.sequencer.turn import PULLED_OUT, Turn
from daq.figures import terse

HOLDING = "still holds"
Found = tuple[str, dict[str, Any]] | None
_IN_A_ROW = 3
_NOISE_COUNTS = 5
_MOVED_ON_MM = 0.1
_NO_KNOCK_MM = 2.0  # further than a gauge is knocked while weights are lifted off
_SLIDING_SCANS, _SLIDING_MM, _STOPPED_S = 4, 0.02, 3.0
_BACK_MM = 0.01
_BEFORE_THE_FALL_S = 30.0  # a slide may begin this long before the force shows it
_RISING_SCANS = 5  # or this many scans, under a load that is still going on
_RAN_OUT_S = 15.0  # sooner than a person could lift the weights to reset that gauge


def _is_in_hand(state: State) -> bool:
    """Whether somebody is expected to be handling the rig, or has still to vouch for it."""
    if state.restarts and any(restart.holds_up for restart in state.restarts.values()):
        return True
    after_outage = state.expected is not None or "jump" in state.prompts
    # A gauge is often reset because the head is running away, and then the others can be believed.
    resetting = bool(state.aside) and acceleration.ALARM not in state.alarms
    return after_outage or state.mode == "paused" or resetting


def is_unfolding(turn: Turn) -> bool:
    """Whether the load has just fallen, and the head has still to show why."""
    fall = turn.state.step.failure.fall
    return fall is not None and fall.by_itself and DISPLACEMENT not in turn.plan.typed


def judge(turn: Turn) -> None:
    state, spec = turn.state, turn.step.spec
    assert isinstance(spec, HoldStep)
    if turn.ending:
        return
    doubling.follow(turn)
    load, rules = state.step.load, spec.failure
    vouched = bool(turn.answers) and PULLED_OUT in turn.answers.values()
    found = _pulled_out(turn, rules, vouched)
    if _is_in_hand(state) and not vouched:
        return
    if not found and rules.movement:
        found = _moved_too_far(turn, rules.movement)
    if not found and rules.movement_ratio:
        found = doubling.judge(turn, rules.movement_ratio)
    if found is None:
        load.failing = 0
        return
    reason, figures = found
    evidence = (FORCE,) if figures["rule"] == "load_drop" else turn.plan.head_gauges
    if turn.plan.typed.isdisjoint(evidence):
        load.failing += any(state.tracks[name].fresh for name in evidence)
        lasts = figures["rule"] != "movement_ratio" or doubling.is_sure(
            turn, figures, rules.movement_ratio or 0.0
        )
        sure = load.failing >= _IN_A_ROW and lasts
    else:
        sure = _is_typed_twice(turn, FORCE if FORCE in evidence else DISPLACEMENT, vouched)
    if sure or vouched:
        _fail(turn, reason, figures)


def _is_typed_twice(turn: Turn, channel: str, vouched: bool) -> bool:
    """A slip of the finger must not end a test, nor a dial that is still being asked about."""
    load, track = turn.state.step.load, turn.state.tracks[channel]
    load.failing += track.fresh
    if load.failing < 2 and not vouched:
        gauges = (FORCE,) if channel == FORCE else turn.step.gauges
        turn.has_reading(
            gauges, (track.good_s or 0.0) + 1e-6, "again, because the last reading means failure"
        )
    return load.failing >= 2 and "dial" not in turn.state.prompts


def _fail(turn: Turn, reason: str, figures: dict[str, Any]) -> None:
    step, planned = turn.state.step, turn.step.load
    assert planned is not None
    when = "before it had held" if step.load.reached_s is None else "at"
    if not step.failure.changed and planned.target_kN > planned.previous_kN > 0:
        when, step.load.target_kN = "at", planned.previous_kN  # the next load never went on
    turn.emit("decision", f"Failure: {reason}.", "warning", **figures)
    turn.finish_step(reason, failed=True)
    turn.end_run("completed", f"The specimen failed {when} {terse(step.load.target_kN)} kN: {reason}")


def _pulled_out(turn: Turn, rules: Failure, vouched: bool) -> Found:
    step, load, force = turn.state.step, turn.step.load, turn.value(FORCE)
    assert load is not None
    if vouched and (force is None or not step.failure.fall):
        step.failure.changed |= turn.answers.get("step") == PULLED_OUT
        return "it pulled out, on the operator's word", {"rule": "operator"}
    if force is None or step.peak is None:
        return None
    # While unloading, and after it, the force is meant to be below the step's peak.
    carried = min(step.peak.force_kN, step.load.target_kN)
    least = carried * (1 - rules.load_drop / 100)
    if force >= carried - load.tolerance_kN:
        _note_loaded(turn)
    if not vouched:
        if force >= least or carried - max(force, 0.0) <= 2 * load.tolerance_kN + 8 * _noise_kN(turn):
            if step.failure.fall:
                step.failure.fall, step.load.no_pullout = None, False
                turn.withdraw("fallen")
            return None
        if step.failure.fall is None:
            step.failure.fall = Fall(turn.now, turn.now)
            step.failure.fall.by_itself = not (turn.step.moves and may_have_sunk(turn, carried))
        if not _has_slid(turn, step.failure.fall):
            return None
    reason = f"it pulled out, the force falling from {terse(step.peak.force_kN)} to {terse(force, 3)} kN"
    return reason, {"rule": "load_drop", "figure": force, "limit": least, "unit": "kN"}


def _noise_kN(turn: Turn) -> float:
    return max(turn.state.force_step_kN, turn.state.rig.force.noise)


def _note_loaded(turn: Turn) -> None:
    """Keeps where the gauges stood under the full load, a little while ago."""
    state, marks = turn.state, turn.state.step.failure.loaded
    rising = state.step.load.reached_s is None or state.step.clock_s < _RISING_SCANS
    if (rising or not marks or turn.now - marks[-1][0] >= _BEFORE_THE_FALL_S) and not jumps.is_sudden(state):
        stood = {name: mm - jumps.lasting(state, name) for name, mm in head.positions(turn).items()}
        marks[:] = [*marks[-_RISING_SCANS if rising else -1 :], (turn.now, stood)]


def _outwards(turn: Turn, fall: Fall) -> dict[str, float]:
    """How far each gauge that worked under the load has gone on since."""
    state, marks = turn.state, turn.state.step.failure.loaded
    moved = {}
    for name, stood in marks[0][1].items() if marks else ():
        track = state.tracks[name]
        lost_s = track.bad_since_s
        if lost_s is not None and track.over_range and lost_s >= fall.since_s - _RAN_OUT_S:
            moved[name] = math.inf
        elif track.value is not None and (lost_s is None or track.over_range):
            moved[name] = track.value - jumps.lasting(state, name) - stood
    return moved


def _has_slid(turn: Turn, fall: Fall) -> bool:
    """Weights that are lifted off let the head go back. One that has pulled out goes on outwards."""
    state = turn.state
    if DISPLACEMENT in turn.plan.typed:
        # The reading before may be from a lower load, and then a leaking jack looks just the same.
        if not _is_in_hand(state) and turn.has_reading(
            turn.step.gauges, fall.since_s, "now, because the load has fallen"
        ):
            _ask(turn)
        return False
    moved = _outwards(turn, fall)
    out = max(moved.values(), default=0.0)
    marks = [stood for _, stood in state.step.failure.loaded]
    went_back = [
        name
        for name, mm in moved.items()
        if marks[0][name] + mm
        < max(stood.get(name, -math.inf) for stood in marks) - max(_BACK_MM, 3 * turn.plan.count(name))
    ]
    if out > fall.out_mm + _SLIDING_MM:
        fall.out_mm, fall.moved_s, fall.steps = out, turn.now, fall.steps + 1
    if went_back or _is_in_hand(state):
        fall.by_itself = False
    if fall.by_itself:
        gradual = turn.step.moves or fall.steps >= _SLIDING_SCANS
        if out >= (_MOVED_ON_MM if gradual else _NO_KNOCK_MM):
            return True
        # A motor would go on to make the movement that is looked for.
        fall.by_itself = not turn.step.moves and turn.now - fall.moved_s < _STOPPED_S
    is_lifted = went_back and not (len(went_back) < len(moved) and out >= _MOVED_ON_MM)
    if not (fall.by_itself or is_lifted or _is_in_hand(state)):
        _ask(turn)
    return False


def _ask(turn: Turn) -> None:
    load = turn.state.step.load
    load.no_pullout |= turn.answers.get("fallen") == HOLDING
    if load.no_pullout or "fallen" in turn.state.prompts:
        return
    if turn.step.moves:
        turn.stop_motion()
    text = "The load has fallen. Has the nail pulled out, or does it still hold when you load it again?"
    turn.ask("fallen", "question", text, (PULLED_OUT, HOLDING))


def _moved_too_far(turn: Turn, limit: float) -> Found:
    state, at = turn.state, head.positions(turn)
    if max(at.values(), default=0.0) < limit:
        return None
    # A gauge that has moved at all has a say, or its twin could fail the specimen by drifting.
    moved = head.movements(turn)
    still = [name for name, mm in moved.items() if abs(mm) < _NOISE_COUNTS * turn.plan.count(name)]
    dead = set(still).intersection(head.stuck_gauges(turn)) if len(still) < len(moved) else set()
    jumped = state.unexplained_mm
    at = {name: mm - max(0.0, jumped.get(name, 0.0)) for name, mm in at.items() if name not in dead}
    least = min(at.values(), default=0.0)
    if least < limit:
        return None
    if min(mm - jumps.suspect(state, name) for name, mm in at.items()) < limit:
        state.step.jumps_decide |= bool(state.step.jumps)
        return None
    reason = f"it pulled out, the head passing {limit:g} mm"
    return reason, {"rule": "movement", "figure": least, "limit": limit, "unit": "mm"}
