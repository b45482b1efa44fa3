"""Whether the actuator does what it is told, and nothing else."""

from controllers.sequencer.motion.following import following_error
from controllers.sequencer.motion.rig_model import Tally
from controllers.sequencer.trips import judge, recover, trip
from controllers.sequencer.turn import Turn
from daq.figures import terse
from daq.records import ACTUATOR_POSITION, ACTUATOR_STATUS

_ARMING_S = 2.0  # for the drive to clear its errors and be read back
_COASTING_S = 2.5  # for a stop to reach the drive, and the motor to come to rest
_RESTART_S = 1.0  # a drive that is silent for longer may have lost its power, and count from zero again
_UNASKED_MM = 0.05
_TALLY_S, _TALLY_COUNTS = 5.0, 40  # the least that commanded and counted travel are compared over
_TALLY_SHARE, _LAG_S = 0.2, 0.5  # by which they may differ, and by which a reading may trail a command


def check_drive(turn: Turn) -> None:
    state, limits = turn.state, turn.plan.limits
    motor, fault = state.motor, state.tracks[ACTUATOR_STATUS]
    recover(turn, "actuator")
    # The command that ends a run has halted the motor before this scan was taken.
    if motor.armed_s is not None and fault.fresh and turn.now > motor.armed_s and not turn.ending:
        if fault.latest == 0:
            motor.ready = True
        elif motor.ready or turn.now - motor.armed_s > _ARMING_S:
            bits = int(fault.latest or 0)
            trip(
                turn, "actuator", f"The actuator has stopped itself: {_causes(turn, bits)}", "stop", bits=bits
            )
    counter = state.tracks[ACTUATOR_POSITION]
    if counter.bad_since_s is not None and turn.now - counter.bad_since_s > _RESTART_S:
        counter.forget()
        motor.origin_mm = motor.rest_mm = None
    position = counter.current
    if position is not None:
        if motor.origin_mm is None:
            motor.origin_mm = position - motor.stroke_mm
        motor.stroke_mm = position - motor.origin_mm
        if limits.stroke:
            judge(
                turn,
                "stroke",
                "The actuator has moved",
                abs(motor.stroke_mm),
                limits.stroke,
                limits.stroke.max,
                "mm",
            )
        _stays_at_rest(turn, position)
    _goes_as_told(turn)
    limit = limits.following_error
    assert limit is not None
    if turn.state.mode == "tripped" and not motor.ready:
        # It cannot be measured at rest: its alarm stands, but does not bar going on.
        turn.state.guard.exceeded.pop("following_error", None)
        return
    what = "The head is not following the motor (a stall, or a gauge that slipped): they differ by"
    judge(turn, "following_error", what, following_error(turn, limit.max), limit, limit.max, "mm")


def _stays_at_rest(turn: Turn, position: float) -> None:
    motor = turn.state.motor
    recover(turn, "runaway")
    if motor.rest_mm is None or turn.now - motor.last_driven_s < _COASTING_S:
        motor.rest_mm = position
    elif (moved := abs(position - motor.rest_mm)) > _UNASKED_MM and turn.state.mode != "tripped":
        motor.rest_mm = position
        trip(
            turn,
            "runaway",
            f"The actuator moved {terse(moved, 3)} mm without being told to",
            "stop",
            figure=moved,
        )


def _causes(turn: Turn, bits: int) -> str:
    known = [text for bit, text in turn.plan.drive_errors.items() if bits >> bit & 1]
    unknown = f"its emergency stop, its power, or commands that did not reach it (status {bits:#x})"
    return "; ".join(known) or unknown


def _goes_as_told(turn: Turn) -> None:
    """A drive may cap its speed, or stand on a switch, and report no error."""
    rig, motor, counter = turn.state.rig, turn.state.motor, turn.state.tracks[ACTUATOR_POSITION]
    # In a longer time between scans, nothing says for how much of it the motor turned.
    if not motor.ready or turn.ending or counter.bad_since_s is not None or turn.elapsed_s > _RESTART_S:
        rig.tally = None
        return
    if tally := rig.tally:
        tally.told_mm += motor.speed_mm_s * turn.elapsed_s
        tally.path_mm += abs(motor.speed_mm_s) * turn.elapsed_s
        tally.fastest_mm_s = max(tally.fastest_mm_s, abs(motor.speed_mm_s))
    if not counter.fresh or counter.latest is None:
        return
    if tally:
        lasted_s, counted = turn.now - tally.since_s, counter.latest - tally.position_mm
        if lasted_s < _TALLY_S or tally.path_mm < _TALLY_COUNTS * turn.plan.count(ACTUATOR_POSITION):
            return
        if abs(counted - tally.told_mm) > _TALLY_SHARE * tally.path_mm + _LAG_S * tally.fastest_mm_s:
            message = (
                f"The actuator was told to move {terse(tally.told_mm, 3)} mm in {lasted_s:.0f} s, but "
                f"counted {terse(counted, 3)} mm: look at its limit switches, "
                "and its top speed and acceleration"
            )
            trip(turn, "actuator", message, "stop", figure=counted, limit=tally.told_mm, unit="mm")
    rig.tally = Tally(turn.now, counter.latest)
