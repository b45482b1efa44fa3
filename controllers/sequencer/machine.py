"""The sequencer. `advance` depends on nothing but its arguments, so a recorded run can be replayed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from controllers.procedure.planned import DISPLACEMENT, FORCE, SUCTION, Plan, PlannedStep
from controllers.sequencer.gauges import jumps, reseat, typed
from controllers.sequencer.guard import allowed_forces, check_limits
from controllers.sequencer.history.track import Track
from controllers.sequencer.inputs import apply_input
from controllers.sequencer.motion import jog
from controllers.sequencer.motion.governor import governed
from controllers.sequencer.outage import compare_after_outage, note_gap
from controllers.sequencer.restart import review_restarts
from controllers.sequencer.state import Peak, State, StepState
from controllers.sequencer.steps import hold, monitor, own_drive, prompt, pull, zero
from controllers.sequencer.steps.rules import acceptance
from controllers.sequencer.turn import END, GO_ON, WAIT, Progress, Turn, is_held_up
from controllers.sequencer.version import RULES_VERSION
from daq.records import Event, Scan
from daq.units import format_duration

_ARMED_INTERVAL_S = 1.0  # the longest between scans while a motor may move


class StepKind(Protocol):
    def begin(self, turn: Turn) -> None: ...

    def observe(self, turn: Turn) -> None:
        """Called on every scan, also in a pause."""

    def decide(self, turn: Turn) -> None:
        """Called while the procedure may go on."""

    def pace(self, turn: Turn) -> float:
        """Seconds until the next scan."""

    def progress(self, plan: Plan, state: State) -> Progress: ...


_KINDS: dict[str, StepKind] = {"prompt": prompt, "zero": zero, "pull": pull, "hold": hold, "monitor": monitor}


def _kind(step: PlannedStep) -> StepKind:
    return own_drive if step.own_drive else _KINDS[step.kind]


@dataclass(slots=True)
class Demand:
    """What the rig is to do until the next scan."""

    events: list[Event]
    answers: list[tuple[bool, str]]  # one for each input
    arm: bool  # an operator has just allowed motion
    speed_mm_s: float | None  # None: halted, and unable to start by itself
    outputs: tuple[str, ...]  # those that are on
    allowed_kN: tuple[float, float] | None = None  # a force outside these is to halt it without waiting


def initial_state(plan: Plan) -> State:
    tracks = {name: Track() for name, _ in plan.watched}
    return State(rules=RULES_VERSION, tracks=tracks, typed_rows={}, pace_s=plan.pace.fastest)


def progress(plan: Plan, state: State) -> Progress:
    return _kind(plan.steps[state.index]).progress(plan, state)


def advance(plan: Plan, state: State, scan: Scan, inputs: Sequence[Event] = ()) -> Demand:
    """Bring `state` up to this scan. `inputs` are the events, each with an `action`, since the last one."""
    first = state.time_s is None
    turn = Turn(plan, state, scan.time, 0.0 if state.time_s is None else scan.time - state.time_s)
    if state.outcome != "running":
        return Demand([], [(False, "The run has ended.")] * len(inputs), False, None, ())
    resumed = [given for given in inputs if given.data["action"] == "resume"] if inputs else []
    unseen = bool(resumed) or turn.elapsed_s > 3 * state.interval_s + 2
    # A step that needs the motor counts only the time in which it may use it. Weights hang on regardless.
    if not turn.step.moves or (state.motor.ready and not is_held_up(state) and not unseen):
        state.step.clock_s += turn.elapsed_s
    on_resume = [apply_input(turn, given) for given in resumed] if resumed else []
    if unseen and not resumed:
        note_gap(turn, "the computer did not respond")
    qualities = reseat.hidden(plan, state, scan.qualities) if state.aside else scan.qualities
    if plan.typed:
        qualities = typed.vet(turn, scan, qualities)
    tracks, now, values = state.tracks, scan.time, scan.values
    for name, place in plan.watched:
        tracks[name].update(now, values[place], qualities[place])
    if (call := state.prompts.get("reading")) and state.tracks[call.channel or ""].fresh:
        turn.withdraw("reading")
    if first:
        heading = plan.procedure.heading
        turn.emit("started", f"Started {heading.name} on {plan.rig_name}.", rules=RULES_VERSION)
        for warning in (*plan.warnings, *([heading.caution] if heading.caution else [])):
            turn.emit("warning", warning, "warning", key="procedure")
        _begin_step(turn)
    answers = [on_resume.pop() if given in resumed else apply_input(turn, given) for given in inputs]
    reseat.observe(turn, scan)
    review_restarts(turn)
    jumps.observe(turn)
    if turn.answers:
        typed.review(turn)
    check_limits(turn)
    compare_after_outage(turn)
    _run_step(turn)
    state.time_s = scan.time
    return _demand(turn, answers)


def _begin_step(turn: Turn) -> None:
    state, step = turn.state, turn.step
    state.step = StepState(started_s=turn.now, overtime_s=step.spec.max_duration)
    state.pace_s, state.motor.following = turn.plan.pace.fastest, None
    figures = {
        key: value for key, value in (("load_kN", step.load_kN), ("cycle", step.cycle)) if value is not None
    }
    turn.emit(
        "stage_start", f"{step.name}: begun.", name=step.name, step=step.kind, index=state.index, **figures
    )
    _note_figures(turn)
    _kind(step).begin(turn)


def _run_step(turn: Turn) -> None:
    state = turn.state
    kind = _kind(turn.step)
    _note_figures(turn)
    kind.observe(turn)
    if turn.step.moves and state.motor.armed_s is None and not is_held_up(state):
        turn.ask(
            "motion",
            "confirm",
            f"The actuator is about to move ({turn.step.name}). Confirm that the rig is clear.",
        )
    if not (is_held_up(state) or turn.finished or turn.ending):
        kind.decide(turn)
        _check_overtime(turn)
    if turn.finished or turn.ending:
        _end_step(turn)
        if turn.ending is None and state.index + 1 == len(turn.plan.steps):
            assert turn.finished is not None
            turn.end_run("completed", f"{turn.step.name}: {turn.finished[0]}")
        if turn.ending:
            _end_run(turn, *turn.ending)
        else:
            turn.go_to_next_step()
            _begin_step(turn)


def _note_figures(turn: Turn) -> None:
    """Where each gauge stood when the step began, and the step's peak."""
    step, tracks = turn.state.step, turn.state.tracks
    if turn.step.kind in ("prompt", "zero"):
        return
    # A gauge that is first read with the load already on cannot say what the load did.
    for name in (DISPLACEMENT, *turn.step.gauges) if step.load.reached_s is None else ():
        if name not in step.baseline and name in tracks and (value := tracks[name].value) is not None:
            step.baseline[name] = value
    force, load = turn.value(FORCE), turn.step.load
    if force is None or turn.step.kind == "monitor":
        return
    # While a load is being let down, what is left of the one before is no peak of this step.
    unloading = load is not None and load.target_kN < load.previous_kN and step.load.reached_s is None
    if step.peak is None or force > step.peak.force_kN or unloading:
        step.peak = Peak(force, turn.value(DISPLACEMENT), turn.value(SUCTION))


def _check_overtime(turn: Turn) -> None:
    step, spec = turn.state.step, turn.step.spec
    if step.overtime_s is None or spec.max_duration is None or turn.finished or turn.ending:
        return
    answer = turn.answers.get("overtime")
    if answer is None and step.clock_s < step.overtime_s:
        return
    reason = f"its greatest duration of {format_duration(spec.max_duration)} was reached"
    if answer == WAIT:
        step.overtime_s = step.clock_s + spec.max_duration
    elif answer == GO_ON:
        turn.finish_step(f"{reason}, and the operator went on")
    elif step.clock_s >= step.overtime_s and "overtime" not in turn.state.prompts:
        text = f"{turn.step.name}: {reason}. {progress(turn.plan, turn.state).text}."
        turn.emit("decision", text, rule="max_duration", figure=step.clock_s, limit=step.overtime_s, unit="s")
        # Later steps would count from a zero that was never taken.
        may_go_on = turn.step.kind != "zero"
        if spec.at_max == "next" and may_go_on:
            turn.finish_step(reason)
        elif spec.at_max in ("end", "abort"):
            turn.end_run("completed" if spec.at_max == "end" else "aborted", f"{turn.step.name}: {reason}")
        else:
            choices = (WAIT, GO_ON, END) if may_go_on else (WAIT, END)
            turn.ask("overtime", "question", f"{text} What now?", choices)


def _end_step(turn: Turn) -> None:
    state, step = turn.state, turn.state.step
    reason, own = turn.finished or (turn.ending[1] if turn.ending else "", {})
    figures: dict[str, Any] = {}
    if step.peak is not None:
        head = turn.value(DISPLACEMENT)
        moved = (
            None if head is None or DISPLACEMENT not in step.baseline else head - step.baseline[DISPLACEMENT]
        )
        figures = {"force_kN": turn.value(FORCE), "displacement_mm": head, "movement_mm": moved}
        figures["peak_force_kN"] = step.peak.force_kN
        if SUCTION in state.tracks:
            figures["suction_at_peak_kPa"] = step.peak.suction_kPa
    if turn.step.kind == "hold":
        figures |= hold.conclude(turn, own.get("failed", False), own.get("skipped", False))
    elif turn.step.kind == "pull":
        state.last_movement = {}
        figures |= own_drive.conclude(turn) if turn.step.own_drive else {}
    elif _is_unconfirmed(turn):
        turn.stop_motion()
    jumps.conclude(turn)
    turn.emit("stage_end", f"{turn.step.name}: {reason}.", reason=reason, **figures, **own)
    state.prompts = {topic: asked for topic, asked in state.prompts.items() if topic == "jump"}
    for key in [key for key in state.alarms if key.startswith("step:")]:
        turn.clear(key, "Ended with its step")
    turn.speed_mm_s = 0.0


def _is_unconfirmed(turn: Turn) -> bool:
    """At a prompt hands are in the rig, whatever was allowed before it and however it ends."""
    return turn.step.kind == "prompt" and "step" in turn.state.prompts


def _end_run(turn: Turn, outcome: str, reason: str) -> None:
    state = turn.state
    acceptance.overall(turn)
    turn.stop_motion()
    state.outcome, state.reason = outcome, reason
    state.prompts.clear()
    turn.emit(
        "ended",
        f"{outcome.capitalize()}. {reason.rstrip('.')}.",
        "alarm" if outcome == "fault" else "info",
        outcome=outcome,
        reason=reason,
    )


def _demand(turn: Turn, answers: list[tuple[bool, str]]) -> Demand:
    plan, state = turn.plan, turn.state
    motor, live = state.motor, state.outcome == "running"
    held_up = is_held_up(state)
    speed = 0.0 if held_up else turn.speed_mm_s
    if motor.jog:
        speed = jog.speed(turn)
    standing = state.mode != "running" or _is_unconfirmed(turn)
    if not motor.jog and (standing or not plan.needs_motion(state.index)):
        turn.stop_motion()
    most = plan.actuator.max_speed if plan.actuator and motor.ready else 0.0
    if motor.speed_mm_s:
        motor.last_driven_s = turn.now
    motor.speed_mm_s = governed(turn, max(-most, min(most, speed))) if plan.actuator else 0.0
    interval = _kind(turn.step).pace(turn)
    if motor.armed_s is not None:
        busy = motor.speed_mm_s or state.rig.held_back or motor.jog or not motor.ready
        interval = 0.0 if busy else min(interval, _ARMED_INTERVAL_S)
    state.interval_s = max(plan.pace.fastest, min(interval, plan.pace.slowest))
    outputs = turn.step.outputs if live and state.mode == "running" else ()
    if plan.enable and state.step.drive.closed_s is not None and live and not held_up:
        outputs = (*outputs, plan.enable)
    alarms = state.alarms.values()
    if live and alarms and any(alarm.level == "alarm" and not alarm.acknowledged for alarm in alarms):
        outputs = (*outputs, *(name for name, output in plan.outputs.items() if output.on_alarm))
    speed_mm_s = None if motor.armed_s is None else motor.speed_mm_s
    allowed_kN = allowed_forces(turn) if live and (plan.actuator or plan.enable) else None
    return Demand(turn.events, answers, turn.arm, speed_mm_s, outputs, allowed_kN)
