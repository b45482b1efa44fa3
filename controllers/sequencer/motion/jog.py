"""Moving the actuator by hand: a jog at either of two speeds, and the quick return to a position."""

from controllers.commands import Jog
from controllers.procedure.planned import FORCE, Plan
from controllers.sequencer.guard import worsened_by
from controllers.sequencer.state import State
from controllers.sequencer.turn import Turn
from daq.figures import terse
from daq.records import ACTUATOR_POSITION

JOG_S = 0.5
FINE_SHARE = 0.1  # of the jog speed
RETURN_FORCE_SHARE = 0.05  # of the force limit: room for a cell's offset, and for the weight of the grips
ARRIVED_MM = 0.01
_SCANS_TO_ARRIVE = 3  # so that a return slows down, and does not overshoot


def can_jog(plan: Plan, state: State) -> bool:
    standing = state.mode != "running" or plan.steps[state.index].kind == "prompt"
    return plan.actuator is not None and state.outcome == "running" and standing


def is_offered(plan: Plan, state: State) -> bool:
    """Not while the load cell gives its first few readings, when a jog would only be refused."""
    if not can_jog(plan, state):
        return False
    force = state.tracks[FORCE]
    return force.value is not None or force.bad_since_s is not None


def hindrance(turn: Turn, direction: int, to_mm: float | None) -> str | None:
    """Why the motor may not go this way now, if there is a reason."""
    if (reason := worsened_by(turn, direction)) or to_mm is None:
        return reason
    position, force = turn.value(ACTUATOR_POSITION), turn.state.tracks[FORCE].latest
    limit = turn.plan.limits.force
    assert limit is not None
    if position is None or force is None or turn.value(FORCE) is None:
        return "a quick return needs good readings of its position and of the force"
    if abs(force) > (most := RETURN_FORCE_SHARE * limit.max):
        return (
            f"the force is {terse(force, 3)} kN, and a quick return stops at {terse(most, 3)} kN either way. "
            "Free the crosshead, or jog it"
        )
    return "it is at the start" if (to_mm - position) * direction <= ARRIVED_MM else None


def begin(turn: Turn, command: Jog) -> None:
    turn.allow_motion()
    motor = turn.state.motor
    motor.jog, motor.jog_until_s = command.direction, turn.now + JOG_S
    motor.jog_fine, motor.jog_to_mm = bool(command.fine), command.to_mm


def speed(turn: Turn) -> float:
    """In mm/s. It ends the jog once that is no longer asked for, or no longer allowed."""
    plan, motor = turn.plan, turn.state.motor
    actuator, rate, to_mm = plan.actuator, plan.limits.rate, motor.jog_to_mm
    assert actuator is not None
    if turn.now >= motor.jog_until_s or not can_jog(plan, turn.state) or hindrance(turn, motor.jog, to_mm):
        motor.jog = 0
        return 0.0
    if to_mm is None:
        wanted = (actuator.jog_speed or actuator.max_speed) * (FINE_SHARE if motor.jog_fine else 1)
    else:
        left_mm = abs(to_mm - (turn.value(ACTUATOR_POSITION) or 0.0))
        wanted = min(actuator.max_speed, left_mm / (_SCANS_TO_ARRIVE * plan.pace.fastest))
    return motor.jog * (min(wanted, rate.max * 0.7) if rate else wanted)
