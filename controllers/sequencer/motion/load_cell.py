"""Checking the load cell against the rest of a driven rig. Behind a wrong cell the force limit is blind.

A doubt first stands the motor still, which a knock outlasts and a creeping specimen answers. Then it trips.
"""

import math
from typing import NamedTuple

from controllers.procedure.planned import DISPLACEMENT, FORCE
from controllers.sequencer.motion.proving import Ceilings, prove
from controllers.sequencer.motion.rig_model import (
    SCALE_ERROR,
    WORST_SCALE_ERROR,
    Fineness,
    Point,
    Span,
)
from controllers.sequencer.trips import recover, trip
from controllers.sequencer.turn import Turn
from daq.figures import terse
from daq.records import ACTUATOR_POSITION

STILL_MUTE = "The load cell has not changed since the last stop. Press on it, to show that it works"
_PATIENCE_S = 6.0
_RINGS_S = 2.0
_LOADED_SHARE = 0.02  # of the force limit
_HIDDEN_SHARE = 0.1  # of a hold's load: how wrong the cell may be
STIFFENING = 1.5  # by which the next travel may bring more force than the last did
_FREE_PLAY_MM, _SOFTEST_KN_MM = 0.6, 0.0008  # of a specimen that has yet to take any load
_STIFFEST_FRAME_KN_MM = 100.0
_LEAST_READINGS = 10  # for a line through them
_UNANSWERED_SHARE = 0.6  # of the limit: the rest is for the noise in a stretch so small
_BEDDING_MM = 0.1  # by which a frame's couplings may give before it is as stiff as it is said to be
_TRUSTED_SHARE = 0.2  # of the limit: a frame that shows the force this well is believed as a cell is


class _Doubt(NamedTuple):
    text: str
    figure: float
    unit: str


def listen(turn: Turn) -> None:
    """On every scan of every rig: learn how the cell behaves, and the gauges of a head that is driven."""
    rig, force = turn.state.rig, turn.state.tracks.get(FORCE)
    if force and force.fresh and force.value is not None and FORCE not in turn.plan.typed:
        rig.force.add(turn.now, force.step, force.value, turn.plan.count(FORCE))
        if rig.unloaded_kN is None:
            rig.unloaded_kN = force.value + turn.state.zeros.get(FORCE, 0.0)
    if turn.plan.actuator or turn.step.own_drive:
        head = turn.state.tracks[DISPLACEMENT]
        if head.fresh and head.value is not None:
            rig.head.add(turn.now, head.step, head.value, turn.plan.count(DISPLACEMENT))


def check_load_cell(turn: Turn) -> None:
    state = turn.state
    rig, motor = state.rig, state.motor
    if state.mode != "tripped":
        recover(turn, "load_cell")
    if motor.speed_mm_s:
        rig.turn_to(1 if motor.speed_mm_s > 0 else -1)
    elif rig.proof.stand and not turn.step.load:
        rig.force.unchanged = 0  # a pull goes on, and then shows whether the cell has its noise
    elif turn.now - motor.last_driven_s < _RINGS_S and rig.doubted_s is None and not rig.force.frozen:
        rig.force.forget_liveliness()  # its noise may have been the motor's shaking
    driven = turn.step.moves and motor.ready and not motor.jog
    if not driven:
        rig.interrupt(stands=turn.step.moves and not motor.jog)
    here = _here(turn) if driven else None
    if here:
        fine = fineness(turn)
        rig.follow(here, fine, _declared(turn), motor.speed_mm_s / turn.step.speed_mm_s)
    if rig.force.news:
        rig.hear()
    if here:
        rig.greatest_kN = max(rig.greatest_kN, state.tracks[FORCE].value or 0.0)
        rig.held = None if state.step.load.reached_s is None else rig.held or rig.total
        force = here.force_kN
        _weigh(
            turn, _stuck(turn, force, fine) or _drifted(turn, force, fine) or _backwards(turn, force, fine)
        )
        if state.mode != "tripped":
            _prove(turn, here, fine)


def _declared(turn: Turn) -> float:
    assert turn.plan.actuator is not None
    return turn.plan.actuator.stiffness


def zeroed_limit(turn: Turn) -> float:
    """As the zeroed cell would show it."""
    assert turn.plan.limits.force is not None
    return turn.plan.limits.force.max - max(0.0, turn.state.zeros.get(FORCE, 0.0))


def free_play_mm(turn: Turn) -> float:
    """How far a head may go before a sound cell must have shown something."""
    return max(_FREE_PLAY_MM, (turn.state.rig.force.grain or turn.plan.count(FORCE)) / _SOFTEST_KN_MM)


def _here(turn: Turn) -> Point | None:
    """None until each of the three has been read again."""
    tracks, last = turn.state.tracks, turn.state.rig.last
    readings = []
    for name in (ACTUATOR_POSITION, DISPLACEMENT, FORCE):
        track = tracks[name]
        if track.latest is None or track.current is None or (last and (track.good_s or 0.0) <= last.time_s):
            return None
        readings.append(track.latest)
    gauges = [
        tracks[name].latest or 0.0 for name in turn.plan.channels[DISPLACEMENT].sources if name in tracks
    ]
    motor_mm, head_mm, force_kN = readings
    if force_kN >= zeroed_limit(turn) and not turn.state.motor.speed_mm_s:
        return None  # a blow on the cell, whose passing must not be taken for a drift
    return Point(
        turn.now, motor_mm, head_mm, force_kN, gauges[0] - sum(gauges) / len(gauges) if gauges else 0.0
    )


def fineness(turn: Turn) -> Fineness:
    plan, rig = turn.plan, turn.state.rig
    assert plan.limits.force is not None
    # The motor and the gauges are not read at the same instant.
    lag_s = max(rig.head.period_s, rig.force.period_s, plan.pace.fastest) - plan.pace.fastest / 2
    force = rig.force.band(plan.count(FORCE))
    return Fineness(
        3 * plan.count(ACTUATOR_POSITION),
        rig.head.band(plan.count(DISPLACEMENT)) + turn.step.speed_mm_s * lag_s,
        force,
        max(2 * force, _LOADED_SHARE * plan.limits.force.max),
        turn.step.speed_mm_s * lag_s,
    )


def _weigh(turn: Turn, doubt: _Doubt | None) -> None:
    rig = turn.state.rig
    if doubt is None:
        rig.doubted_s = None
    elif rig.doubted_s is None:
        rig.doubted_s = turn.now
    elif turn.now - rig.doubted_s >= _PATIENCE_S:
        _trip(turn, doubt)


def _trip(turn: Turn, doubt: _Doubt) -> None:
    rig = turn.state.rig
    trip(turn, "load_cell", doubt.text, "stop", figure=doubt.figure, unit=doubt.unit)
    rig.mute_s, rig.floor_kN = turn.now, min(rig.floor_kN, turn.value(FORCE) or 0.0)
    rig.start_afresh()


def _prove(turn: Turn, here: Point, fine: Fineness) -> None:
    limit, hold = zeroed_limit(turn), turn.state.step.load.target_kN + 1.5 * _allowed_kN(turn, fine)
    if hidden := prove(turn, here, fine, Ceilings(limit, min(limit, hold))):
        text = (
            "The load cell may be drifting: with the motor still, it falls by more than the frame springs "
            f"back. It shows {terse(here.force_kN)} kN, "
            f"but the force may be up to {terse(here.force_kN + hidden, 3)} kN"
        )
        _trip(turn, _Doubt(text, here.force_kN + hidden, "kN"))


def _allowed_kN(turn: Turn, fine: Fineness) -> float:
    """By how much the true force may differ from the cell's in this step."""
    if turn.step.load is None:
        return math.inf
    load = turn.state.step.load.target_kN or turn.step.load.previous_kN
    return max(_HIDDEN_SHARE * load, turn.step.load.tolerance_kN, 2 * fine.force_kN)


def unheard_kN(turn: Turn, fine: Fineness) -> float:
    """The most that the motor may have changed the force by, since the cell last showed a change."""
    rig = turn.state.rig
    if not rig.unheard_mm:
        return 0.0
    slope = max(rig.slope.last, rig.slope.steepest) if turn.step.load else rig.slope.recent
    span = rig.since(rig.heard, fine)
    # Travel during a knock is in no span, and might all have been stretch.
    stretch = abs(span.stretch_mm) + span.doubt_mm + abs(rig.unheard_mm - span.travel_mm)
    return min(STIFFENING * slope * abs(rig.unheard_mm), (rig.frame.most or math.inf) * stretch)


def _may_be_loaded(turn: Turn, force: float, fine: Fineness) -> bool:
    """Whether a stiff frame would be at the step's load by its stretch, though the cell has shown none."""
    rig = turn.state.rig
    if rig.slope.steepest or rig.direction <= 0 or rig.line.mean is None or force > fine.loaded_kN:
        return False
    span, stiffest = rig.since(rig.heard, fine), max(_STIFFEST_FRAME_KN_MM, _declared(turn))
    noise_mm, moved_mm = fine.head_mm - fine.lag_mm, rig.unheard_mm - span.stretch_mm
    if moved_mm <= noise_mm / 2:
        return False  # with the head still too, it is a stall
    most = min(_UNANSWERED_SHARE * zeroed_limit(turn), turn.state.step.load.target_kN or math.inf)
    if turn.step.load and rig.unanswered.readings >= _LEAST_READINGS:
        # The frame took its share of the travel before the head was seen to move, too.
        share = rig.unanswered.slope
        error = rig.unanswered.error(rig.head.noise, turn.plan.count(DISPLACEMENT))
        # On the softest frame, a sound cell would have changed by a count.
        least_mm = max(most / stiffest, (rig.force.grain or turn.plan.count(FORCE)) / _declared(turn))
        if share > 3.5 * error and (share + error) * moved_mm >= least_mm * (1 - share):
            return True
    stretch = rig.line.mean.stretch_mm - (rig.heard.motor_mm - rig.heard.head_mm)
    stretch -= SCALE_ERROR * span.travel_mm
    return stretch > noise_mm / 2 and moved_mm > noise_mm and stiffest * stretch >= most


def _stuck(turn: Turn, force: float, fine: Fineness) -> _Doubt | None:
    rig = turn.state.rig
    if rig.force.news:
        return None
    if rig.is_mute:
        return _Doubt(STILL_MUTE, force, "kN")
    unheard = unheard_kN(turn, fine)
    span = rig.since(rig.heard, fine, _scale_error(turn, fine))
    moved = span.travel_mm - span.stretch_mm
    shown = f"The load cell may be stuck: it has shown {terse(force)} kN while"
    near_limit = rig.direction > 0 and unheard > 2 * fine.force_kN and force + unheard >= zeroed_limit(turn)
    if near_limit or unheard > _allowed_kN(turn, fine):
        text = (
            f"{shown} the motor moved {terse(abs(rig.unheard_mm), 3)} mm. Unless the motor has stalled, "
            f"the force may be {terse(force + math.copysign(unheard, rig.unheard_mm), 3)} kN"
        )
        return _Doubt(text, rig.unheard_mm, "mm")
    if _may_be_loaded(turn, force, fine):
        return _Doubt(f"{shown} the head moved {terse(moved, 3)} mm, and the frame stretched", moved, "mm")
    softest = max(_declared(turn), rig.frame.least)
    # With the head still too, it is a stall.
    stretched = abs(span.stretch_mm) > span.doubt_mm + fine.force_kN / softest and abs(moved) > fine.head_mm
    if stretched or (not rig.slope.steepest and abs(moved) > free_play_mm(turn)):
        return _Doubt(f"{shown} the head moved {terse(abs(moved), 3)} mm", moved, "mm")
    if rig.force.frozen:
        text = f"The load cell may be stuck: it has lost its noise, and stands at {terse(force)} kN"
        return _Doubt(text, force, "kN")
    return None


def _scale_error(turn: Turn, fine: Fineness) -> float:
    """The share of travel that is put down to the gauges. Less if the frame stretches on as it has done."""
    rig = turn.state.rig
    span = rig.since(rig.heard, fine)
    if span.stretch_mm * span.travel_mm <= 0:
        return WORST_SCALE_ERROR
    if not rig.slope.steepest:
        return SCALE_ERROR
    share = rig.slope.last / max(rig.frame.likely, _declared(turn)) / 2
    return share if SCALE_ERROR < share < WORST_SCALE_ERROR else WORST_SCALE_ERROR


def _drifted(turn: Turn, force: float, fine: Fineness) -> _Doubt | None:
    """The frame is a second load cell: a coarse one, whose stretch is its reading."""
    rig, frame, limit = turn.state.rig, turn.state.rig.frame, zeroed_limit(turn)
    if rig.held and abs(hidden := _hidden_kN(turn, rig.since(rig.held, fine))) > _allowed_kN(turn, fine):
        return _disagreement(force, hidden)
    if rig.direction <= 0 or rig.start is None:
        return None
    line, target = rig.line, turn.state.step.load.target_kN
    if line.is_plain and line.hidden_kN > _allowed_kN(turn, fine) and force + line.hidden_kN > target:
        return _disagreement(force, line.hidden_kN)
    # At the least, it is as stiff as the rig file says.
    span, declared = rig.since(rig.start, fine), _declared(turn)
    most, leeway = declared * span.stretch_mm - span.force_kN, declared * (span.doubt_mm + _BEDDING_MM)
    if leeway > _TRUSTED_SHARE * limit:
        most -= leeway
    if frame.mark:
        span = rig.since(frame.mark, fine)
        hidden = _hidden_kN(turn, span)
        if hidden > _allowed_kN(turn, fine) and force + hidden > turn.state.step.load.target_kN:
            return _disagreement(force, hidden)
        if frame.most and frame.likely * span.doubt_mm < _TRUSTED_SHARE * limit:
            hidden = hidden or frame.likely * span.stretch_mm - span.force_kN
        most = max(most, hidden)
    most = max(most, line.hidden_kN) + rig.lost_kN
    return _disagreement(force, most) if most > fine.loaded_kN and force + most >= limit else None


def _hidden_kN(turn: Turn, span: Span) -> float:
    """The force that the frame's stretch shows and the cell does not, or 0 if that could be error."""
    frame = turn.state.rig.frame
    least = frame.least or _declared(turn)
    low, high = sorted((span.force_kN / least, span.force_kN / (frame.most or math.inf)))
    if low - span.doubt_mm <= span.stretch_mm <= high + span.doubt_mm:
        return 0.0
    # The cell is known to be wrong, and may have been so when the frame was measured.
    stiffest = min(frame.most, 1.3 * frame.likely) if frame.most else max(frame.likely, _declared(turn))
    return stiffest * span.stretch_mm - span.force_kN


def _disagreement(force: float, hidden: float) -> _Doubt:
    text = (
        f"The load cell may be drifting: it shows {terse(force)} kN, but the frame has stretched as under "
        f"{terse(force + hidden, 3)} kN. Or the motor has stalled, or the gauges have been moved"
    )
    return _Doubt(text, force + hidden, "kN")


def _backwards(turn: Turn, force: float, fine: Fineness) -> _Doubt | None:
    """A motor that pulls cannot make a cell push."""
    rig = turn.state.rig
    far_kN = min(fine.loaded_kN, _allowed_kN(turn, fine))
    floor = rig.floor_kN
    if rig.greatest_kN > fine.loaded_kN:
        # A specimen that fails gives up any load that was zeroed off, too.
        floor, far_kN = min(floor, -turn.state.zeros.get(FORCE, 0.0)), 2 * fine.loaded_kN
    if rig.direction > 0 and force < floor - far_kN:
        fell = f"it fell to {terse(force)} kN as the motor pulled"
        return _Doubt(f"The load cell may be reversed, or its zero wrong: {fell}", force, "kN")
    return None


def is_vouched_for(turn: Turn) -> bool:
    """Whether the frame's stretch is fine enough to bear out the load of this hold."""
    rig, fine = turn.state.rig, fineness(turn)
    if not (rig.held and rig.frame.most):
        return False
    return rig.frame.likely * rig.since(rig.held, fine).doubt_mm < 2.5 * _allowed_kN(turn, fine)


def may_have_sunk(turn: Turn, carried_kN: float) -> bool:
    """Whether a fall of the force may be the cell's own: it came little by little, with the motor still."""
    motor, recent = turn.state.motor, turn.state.tracks[FORCE].recent
    is_still = turn.state.rig.proof.is_due or (
        not motor.speed_mm_s and turn.now - motor.last_driven_s > _RINGS_S
    )
    return is_still and max(recent) - min(recent) < _HIDDEN_SHARE * carried_kN
