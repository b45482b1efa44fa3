"""Keeping a load with the actuator. The gain comes from the stiffness that the rig has shown."""

from controllers.procedure.planned import FORCE
from controllers.procedure.schema import HoldStep
from controllers.sequencer.motion import governor, load_cell
from controllers.sequencer.motion.rig_model import Control
from controllers.sequencer.steps.rules import acceleration
from controllers.sequencer.trips import recover, trip
from controllers.sequencer.turn import Turn
from daq.records import ACTUATOR_POSITION

_CORRECTION_S = 1.5  # in which the motor would mend an error of force, at the speed that it sets out with
_CORRECTION_READINGS = 8  # at least, or their delay would make the load swing
_IN_SLACK = 4  # times as fast, since nothing changes until that is crossed
_FEELING_MM_S = 0.005  # at least, towards a specimen that has yet to take any load
_DEAD_BAND = 0.25  # of the tolerance
_FALL_SHARE = 0.4  # of the fall that means a pull-out
_SWING_S, _MOST_SWINGS = 60.0, 8


def begin(turn: Turn) -> None:
    turn.state.rig.control = Control()


def control(turn: Turn) -> None:
    rig, track, load = turn.state.rig, turn.state.tracks[FORCE], turn.step.load
    assert load is not None
    recover(turn, "control")
    if track.current is None or track.latest is None or _is_running_away(turn):
        return
    _prove_a_fall(turn, track.current)
    target, stiffness = turn.state.step.load.target_kN, governor.stiffness(turn)
    error, state = target - rig.force.level, rig.control
    # Neither the cell nor one step of the motor can do better than this.
    step_kN = rig.slope.steepest * turn.plan.count(ACTUATOR_POSITION)
    finest = min(max(rig.force.grain, turn.plan.count(FORCE), step_kN), load.tolerance_kN) / 2
    near = max(finest, rig.force.level_noise / 2) if target else load.tolerance_kN / 2
    if error * state.direction <= near:
        state.direction = 0
    if not state.direction:
        swings = state.swings if turn.now - state.turned_s < _SWING_S else 0
        share = min(1.0, _DEAD_BAND * max(1, swings))
        band = max(share * load.tolerance_kN, 4 * rig.force.level_noise, 3 * finest, 1.5 * near)
        seeking = turn.state.step.load.reached_s is None and abs(error) > max(near, load.tolerance_kN / 2)
        if not (abs(error) > band or seeking):
            return
        _set_out(turn, 1 if error > 0 else -1, error)
    # The newest reading may already be nearer than the filtered one, which is a reading behind.
    left = min(error * state.direction, (target - track.latest) * state.direction + 3 * rig.force.noise)
    readings = max(_CORRECTION_READINGS, 3 * rig.force.averaged if rig.force.noise > finest else 0)
    within_s = max(_CORRECTION_S, readings * governor.reading_interval_s(turn))
    if rig.loose:
        within_s /= _IN_SLACK
    speed = max(0.0, left) / (stiffness * within_s * 2 ** max(0, state.swings - 1))
    if state.direction > 0 and not rig.slope.last and track.latest < target / 2:
        speed = max(speed, _FEELING_MM_S)
    turn.speed_mm_s = state.direction * min(turn.step.speed_mm_s, speed)


def _prove_a_fall(turn: Turn, force: float) -> None:
    """A cell that sinks faster than the motor follows looks like a pull-out, until the motor stands."""
    rig, step, spec, load = turn.state.rig, turn.state.step, turn.step.spec, turn.step.load
    assert load is not None and isinstance(spec, HoldStep)
    carried = min(step.peak.force_kN, step.load.target_kN) if step.peak else force
    if carried - force <= load.tolerance_kN:
        rig.control.has_fallen = False
    elif not rig.control.has_fallen and carried - force > max(
        _FALL_SHARE * carried * spec.failure.load_drop / 100,
        2 * load.tolerance_kN + rig.force.band(turn.plan.count(FORCE)),
    ):
        rig.control.has_fallen = rig.proof.is_due = True


def is_losing(turn: Turn) -> bool:
    """A specimen that gives way faster than the motor follows has not held. It recovers, or it fails."""
    return turn.speed_mm_s > 0 and (turn.is_raised("step:load") or turn.state.rig.proof.is_due)


def _set_out(turn: Turn, direction: int, error_kN: float) -> None:
    """Quick reversals halve the gain and widen the band. If they go on, something else moves the load."""
    state, load = turn.state.rig.control, turn.step.load
    assert load is not None
    if turn.now - state.turned_s > _SWING_S:
        state.swings = 0
    if direction == -state.last_direction:
        state.swings, state.turned_s = state.swings + 1, turn.now
    state.direction = state.last_direction = direction
    if state.swings >= _MOST_SWINGS:
        message = (
            f"The load will not settle: the motor has turned back {state.swings} times in quick succession. "
            "Look for something that shakes the rig or the load cell"
        )
        trip(turn, "control", message, "stop", figure=error_kN, unit="kN")
        begin(turn)


def _is_running_away(turn: Turn) -> bool:
    """Creep that speeds up is the specimen's failure only if the load is truly what the cell says."""
    step = turn.state.step
    if step.load.creep_weighed or not turn.is_raised(acceleration.ALARM):
        return False
    proof, state = turn.state.rig.proof, turn.state.rig.control
    if not (state.doubts_creep or load_cell.is_vouched_for(turn)):
        state.doubts_creep = proof.is_due = True
    if proof.is_due:
        return False
    step.load.creep_weighed = True
    if not state.doubts_creep or proof.is_clear:
        return False
    message = (
        "Creep is accelerating, and the frame is too stiff to show whether the load cell has drifted. "
        "Check the cell before the motor follows the specimen further"
    )
    trip(turn, "control", message, "stop")
    return True
