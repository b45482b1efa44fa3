"""The last word on the motor's speed: never so fast, or so blind, that the force could pass its limit."""

import math

from controllers.procedure.planned import FORCE
from controllers.sequencer.motion.load_cell import fineness, unheard_kN
from controllers.sequencer.motion.rig_model import RigModel
from controllers.sequencer.turn import Turn

_STIFFEST_KN_MM = 50.0  # what may be waiting at the end of the slack
_YIELDS_MM = 0.01  # of the head, with next to no force
_FEELING_S = 10.0  # in which the travel behind a mute cell grows e-fold, so that a small stretch can show
_AIM = 1.02  # of the limit, so that it is reached and trips
_LEAST_ROOM = 0.005  # of the limit
_MUTE_READINGS = 5
_READINGS_TO_STOP = 2.5


def reading_interval_s(turn: Turn) -> float:
    """Of the force, while the motor turns."""
    fastest = turn.plan.pace.fastest
    return fastest if turn.state.interval_s > fastest else max(fastest, turn.state.rig.force.period_s)


def stiffness(turn: Turn) -> float:
    """The most kN that the next millimetre of the motor is likely to bring."""
    rig, actuator = turn.state.rig, turn.plan.actuator
    assert actuator is not None
    if rig.slope.steepest:
        return max(rig.slope.steepest, rig.slope.last)
    if turn.state.motor.jog:
        return actuator.stiffness
    # A head that has gone far with no force to speak of has a soft specimen behind it, if the cell is alive.
    moved_mm = rig.heard.head_mm - rig.start.head_mm if rig.start else 0.0
    if moved_mm > _YIELDS_MM:
        return max(rig.slope.last, 2 * fineness(turn).force_kN / moved_mm)
    return max(rig.slope.last, actuator.stiffness, _STIFFEST_KN_MM)


def _has_never_answered(rig: RigModel) -> bool:
    """Whether the head has begun to move, and the cell has not changed by a count since."""
    return rig.unanswered.readings > 2 and rig.heard == rig.start and rig.unheard_mm > 0


def governed(turn: Turn, speed_mm_s: float) -> float:
    state, limit = turn.state, turn.plan.limits.force
    rig, force = state.rig, state.tracks[FORCE]
    rig.held_back = False
    if not speed_mm_s or limit is None or force.latest is None or force.good_s is None:
        return speed_mm_s
    interval_s = reading_interval_s(turn)
    if not state.motor.jog:
        # One lost reading is within the margin that is kept below.
        rig.held_back = turn.now - force.good_s > 1.5 * interval_s
        if (
            rig.held_back
            or rig.doubted_s is not None
            or rig.proof.is_due
            or state.guard.dropout_s is not None
        ):
            return 0.0
        if turn.now < rig.disturbed_until_s and rig.force.unchanged >= _MUTE_READINGS:
            rig.held_back = True  # after a knock on the gauges, nothing else would show a frozen cell
            return 0.0
        if turn.step.load and speed_mm_s > 0 and _has_never_answered(rig):
            speed_mm_s = min(speed_mm_s, rig.unheard_mm / _FEELING_S)
    direction = math.copysign(1.0, speed_mm_s)
    carried = max(direction * force.latest, direction * (force.latest + state.zeros.get(FORCE, 0.0)))
    if rig.unheard_mm and not state.motor.jog:
        carried += unheard_kN(turn, fineness(turn))
    if direction > 0:
        carried += rig.line.hidden_kN + rig.lost_kN
    room = max(_AIM * limit.max - carried, _LEAST_ROOM * limit.max)
    return direction * min(abs(speed_mm_s), room / (stiffness(turn) * _READINGS_TO_STOP * interval_s))
