"""The `hold` step: put a load on, by weights, by hand or by the actuator, and keep it there."""

from typing import Any

from controllers.procedure.planned import FORCE, Plan
from controllers.sequencer.state import State
from controllers.sequencer.steps import monitor, schedule
from controllers.sequencer.steps.load import force_control, loading, pump, vouching
from controllers.sequencer.steps.rules import acceleration, acceptance, doubling, failure, head
from controllers.sequencer.turn import Progress, Turn, is_held_up
from daq.figures import terse

_GAUGES_FOLLOW_S = 60.0


def begin(turn: Turn) -> None:
    monitor.begin(turn)
    loading.begin(turn)


def observe(turn: Turn) -> None:
    state = turn.state
    if state.step.load.reached_s is None:
        # Weights that go on during a pause load the specimen all the same.
        loading.wait_for_load(turn)
    else:
        loading.watch(turn)
        monitor.observe(turn)
        schedule.take_readings(turn)
        pump.watch(turn)
        acceleration.watch(turn)
    failure.judge(turn)


def decide(turn: Turn) -> None:
    step = turn.state.step
    if turn.step.moves:
        force_control.control(turn)
    if step.load.reached_s is None:
        return
    stuck = head.stuck_gauges(turn)
    if not stuck:
        if turn.state.alarms and turn.is_raised("step:stuck") and head.all_follow(turn):
            turn.clear("step:stuck")
    elif step.clock_s > _GAUGES_FOLLOW_S:
        turn.alarm("step:stuck", f"{', '.join(stuck)} did not follow the change of load, and may be stuck.")
    acceptance.judge_creep(turn)
    if turn.step.moves and force_control.is_losing(turn):
        return
    # Nothing is called stable while a failure is being confirmed.
    asked = "fallen" in turn.state.prompts or "dial" in turn.state.prompts
    asked |= vouching.TOPIC in turn.state.prompts and vouching.may_have_pulled_out(turn)
    if not (schedule.is_waiting(turn) or step.load.failing or asked or failure.is_unfolding(turn)):
        monitor.wait(turn, stuck, "did not follow the change of load")


def conclude(turn: Turn, failed: bool, skipped: bool) -> dict[str, Any]:
    """The verdicts of a hold that has ended in any way, and the figures for its record."""
    state, load = turn.state, turn.state.step.load
    acceptance.judge_at_end(turn, failed)
    assert turn.step.load is not None
    doubling.keep_yardstick(turn, skipped)
    figures: dict[str, Any] = {"held_from_s": load.reached_s}
    if load.reached_s is not None:
        figures |= {"held_s": state.step.clock_s, "off_load_s": load.off_load_s}
    if load.vouched_s is not None:
        figures["vouched_from_s"] = load.vouched_s
    if load.target_kN != turn.step.load.target_kN:
        figures |= {"load_kN": load.target_kN, "planned_load_kN": turn.step.load.target_kN}
    return figures


def pace(turn: Turn) -> float:
    load = turn.state.step.load
    in_doubt = load.failing or failure.is_unfolding(turn)
    if load.reached_s is None or in_doubt or (turn.step.moves and not is_held_up(turn.state)):
        turn.state.pace_s = turn.plan.pace.fastest
        return 0.0
    return min(monitor.pace(turn), pump.pace(turn))


def progress(plan: Plan, state: State) -> Progress:
    if state.step.load.reached_s is not None:
        return monitor.progress(plan, state)
    force = state.tracks[FORCE].current
    shown = "no good reading" if force is None else f"{terse(force)} kN"
    return Progress(f"Waiting for {terse(state.step.load.target_kN)} kN; the load cell shows {shown}")
