"""The `pull` step: move the head, as its gauges measure it, at a steady rate."""

from controllers.procedure.planned import DISPLACEMENT, FORCE, Plan
from controllers.procedure.schema import PullStep
from controllers.sequencer.state import State
from controllers.sequencer.steps.rules.load_drop import has_dropped
from controllers.sequencer.turn import Progress, Turn, is_held_up
from daq.figures import terse

_CATCH_UP_S = 5.0  # long against a scan, so that the gauges' noise does not shake the motor


def begin(turn: Turn) -> None:
    pass


def observe(turn: Turn) -> None:
    if is_held_up(turn.state) or turn.state.rig.proof.is_due:
        # The time lost in a stand is not made up afterwards, and a load that relaxes in it has not dropped.
        turn.state.step.reference = turn.state.step.pull.fallen = None


def decide(turn: Turn) -> None:
    spec, step = turn.step.spec, turn.state.step
    assert isinstance(spec, PullStep)
    head, force = turn.value(DISPLACEMENT), turn.value(FORCE)
    if head is None or force is None:
        # Until the silence limit trips. Without the force, the governor stands the motor still.
        turn.speed_mm_s = turn.state.motor.speed_mm_s or spec.rate
        return
    dropped = spec.load_drop is not None and has_dropped(turn, spec.load_drop, head, force)
    if head < spec.to and not dropped:
        turn.speed_mm_s = _trimmed_speed(turn, spec, head)
    elif step.clock_s >= spec.min_duration and turn.now >= turn.state.rig.disturbed_until_s:
        finish(turn, spec, head, None if head >= spec.to else force)


def finish(turn: Turn, spec: PullStep, head: float, force: float | None) -> None:
    """`force` is what it has fallen to, if that is what ends the pull."""
    peak = turn.state.step.pull.peak_kN
    if force is None:
        reason = f"the head reached {spec.to:g} mm"
        turn.emit(
            "decision", f"{reason.capitalize()}.", rule="displacement", figure=head, limit=spec.to, unit="mm"
        )
        turn.finish_step(reason)
    else:
        reason = f"the force fell to {terse(force)} kN from its peak of {terse(peak)} kN"
        turn.emit(
            "decision", f"The{reason[3:]}.", rule="load_drop", figure=force, peak_force_kN=peak, unit="kN"
        )
        turn.finish_step(reason, failed=True)


def _trimmed_speed(turn: Turn, spec: PullStep, head: float) -> float:
    """The head is steered to a point that moves at the rate, which leaves no lasting error in the rate."""
    step, following = turn.state.step, turn.state.motor.following
    if step.reference is None or following is None or not following.engaged:
        step.reference = (turn.now, head)
        return spec.rate
    then, place = step.reference
    most = spec.rate * spec.trim / 100 * _CATCH_UP_S
    behind = max(-most, min(most, place + spec.rate * (turn.now - then) - head))
    step.reference = (turn.now, head + behind)
    return spec.rate + behind / _CATCH_UP_S


def pace(turn: Turn) -> float:
    return 0.5 if is_held_up(turn.state) else 0.0


def progress(plan: Plan, state: State) -> Progress:
    spec, head = plan.steps[state.index].spec, state.tracks[DISPLACEMENT].current
    assert isinstance(spec, PullStep)
    if head is None:
        return Progress("No good reading of displacement")
    text = f"{max(head, 0.0):.2f} of {spec.to:g} mm, at {terse(spec.rate * 60)} mm/min"
    return Progress(text, min(1.0, max(0.0, head / spec.to)), max(0.0, spec.to - head) / spec.rate)
