"""Standing the motor to prove the load cell, before it goes on to where a drift could hide an overload.

Under a moving motor a drift looks like a softer frame. But a true force changes with travel, and a drift with
time. With the motor still, a sound cell falls only as the specimen relaxes, and then the frame springs back.
"""

import math
from typing import NamedTuple

from controllers.procedure.planned import DISPLACEMENT, FORCE
from controllers.sequencer.motion.drift import UNPROVED, WARMING_MM_S, Stand
from controllers.sequencer.motion.rig_model import SCALE_ERROR, Fineness, Point, RigModel
from controllers.sequencer.turn import Turn
from daq.figures import terse

PAST = 1.03  # of a ceiling: a cell that is right must be able to reach it
_EARLY = 1.25  # the frame may be so much stiffer than it was measured
_SETTLES_S = 0.5  # for the motor to stop, and a transmitter's filter to catch up
_LEAST_READINGS, _SURE_S, _LONGEST_S = 10, 5.0, 30.0
_ROOM_SHARE, _CEILING_SHARE = 0.1, 0.02  # the greater of these may stay in doubt after a stand
_SPRUNG_SHARE = 0.8  # of a fall: a frame that springs back by so much has explained it
_WRONG_SHARE = 0.05  # of the force: a cell that is out by more spoils the test, however far off the limit is


class Ceilings(NamedTuple):
    """What the true force must stay below, as the zeroed cell would show it."""

    limit_kN: float
    step_kN: float  # lower in a hold


class _Rates(NamedTuple):
    """Of a drift downwards, in kN/s."""

    is_sure: bool
    likely: float
    most: float
    sprung: bool  # whether the frame has plainly sprung back by what the cell has lost


def prove(turn: Turn, here: Point, fine: Fineness, ceilings: Ceilings) -> float | None:
    """On each new point of a driven rig. Gives the force that a drift hides, if the run must stop for it."""
    rig, proof = turn.state.rig, turn.state.rig.proof
    if proof.began_s is None:
        proof.began_s = proof.proved_s = here.time_s
    if proof.mark is None and rig.line.origin:
        _mark(rig, here)
    if not proof.is_due and not _is_needed(turn, here, fine, ceilings):
        return None
    proof.is_due = True
    stand = proof.stand = proof.stand or Stand(here.time_s, here.time_s + _SETTLES_S)
    if here.time_s < rig.disturbed_until_s:
        proof.stand = Stand(stand.since_s, rig.disturbed_until_s)
    elif here.time_s >= stand.from_s:
        stand.force.add(here.time_s, here.force_kN)
        stand.head.add(here.time_s, here.head_mm)
        if stand.force.readings >= _LEAST_READINGS:
            return _judge(turn, stand, here, fine, ceilings.step_kN)
    return None


def _mark(rig: RigModel, here: Point) -> None:
    rig.proof.mark = rig.line.mean and (rig.line.mean, here.force_kN - rig.total.force_kN)


def _is_needed(turn: Turn, here: Point, fine: Fineness, ceilings: Ceilings) -> bool:
    """Whether the next reading may be past a ceiling by the frame's stretch, or could be past the limit."""
    rig, proof = turn.state.rig, turn.state.rig.proof
    before, proof.before = proof.before, (here.motor_mm, here.force_kN)
    if before is None or rig.direction <= 0 or rig.loose:
        return False
    travel = here.motor_mm - before[0]
    proof.slope = max(proof.slope, rig.slope.last, rig.slope.steepest if turn.step.load else 0.0)
    proof.spare_kN += proof.slope * travel - (here.force_kN - before[1])
    if turn.state.motor.speed_mm_s <= 0 or travel <= 0:
        return False
    ahead = here.force_kN + rig.slope.last * travel
    likely, most = _hidden_by_stretch(rig, here, fine)
    if proof.proved_s == proof.began_s:
        likely = max(likely, _hidden_by_declared(turn, fine))
    reckoned = max(
        proof.factor * (ahead + _EARLY * likely), ahead + proof.hidden_kN(proof.rate_kN_s, here.time_s)
    )
    could = min(UNPROVED * ahead, proof.factor * (ahead + min(most, proof.spare_kN)))
    is_loaded = ahead + likely > fine.loaded_kN
    return is_loaded and (reckoned >= PAST * ceilings.step_kN or could >= PAST * ceilings.limit_kN)


def _hidden_by_declared(turn: Turn, fine: Fineness) -> float:
    """Until a stand has proved it, a frame that seems softer than the rig file says may be a drift."""
    line, mark, actuator = turn.state.rig.line, turn.state.rig.proof.mark, turn.plan.actuator
    if not (mark and line.origin and line.mean and actuator):
        return 0.0
    span = line.mean.less(mark[0])
    return actuator.stiffness * (span.stretch_mm - span.doubt_mm(fine.head_mm - fine.lag_mm)) - span.force_kN


def _hidden_by_stretch(rig: RigModel, here: Point, fine: Fineness) -> tuple[float, float]:
    """Since the last stand: what the cell is likely to have hidden, and the most that it could have."""
    line, mark = rig.line, rig.proof.mark
    if not (mark and line.shown and line.origin and line.mean):
        return 0.0, math.inf
    span, stiffness = line.mean.less(mark[0]), line.shown.force_kN / line.shown.stretch_mm
    # In a knock or a pause the stretch is not followed. A fall then may be drift, and a rise may hide some.
    unfollowed = here.force_kN - rig.total.force_kN - mark[1]
    gained = span.force_kN + min(0.0, unfollowed)
    doubt = span.doubt_mm(fine.head_mm - fine.lag_mm)
    most = span.stretch_mm + doubt + max(SCALE_ERROR * abs(span.travel_mm), abs(span.tilt_mm))
    likely = max(0.0, stiffness * (span.stretch_mm - doubt) - gained)
    if unfollowed > fine.force_kN:
        return likely, math.inf
    return likely, (stiffness**2 / line.least if most > 0 else line.least) * most - gained


def _judge(turn: Turn, stand: Stand, here: Point, fine: Fineness, ceiling_kN: float) -> float | None:
    """A stand lasts until what is in doubt is small beside the room that is left, or a drift is plain."""
    rig, proof, now, force = turn.state.rig, turn.state.rig.proof, here.time_s, here.force_kN
    rates, lasted_s = _rates(turn, stand), now - stand.from_s
    is_sure, is_over = rates.is_sure and lasted_s >= _SURE_S, lasted_s >= _LONGEST_S
    # In a hold, the stretch that builds up over hours will tell more than a stand that ends in doubt.
    counts = is_sure or (is_over and not turn.step.load)
    rate = 0.0 if not counts else (rates.likely + rates.most) / 2 if is_over else rates.likely
    hidden, most = proof.hidden_kN(rate, now), proof.hidden_kN(rates.most, now)
    likely = proof.hidden_kN(rates.likely, now)
    allowed = max(_ROOM_SHARE * (PAST * ceiling_kN - force), _CEILING_SHARE * ceiling_kN)
    spoilt = is_sure and not proof.was_told and likely > max(_WRONG_SHARE * force, fine.loaded_kN)
    if spoilt or (hidden > allowed and force + hidden >= ceiling_kN):
        proof.was_told = True
        return hidden
    proof.is_clear = most <= allowed or (rates.sprung and (bool(rig.held) or likely <= allowed / 2))
    if proof.is_clear or is_over:
        proof.conclude(
            now, max(hidden, min(most, allowed)), rate, max(force, fine.loaded_kN), rig.slope.recent
        )
        _mark(rig, here)
        stood_s = now - stand.since_s
        text = f"The motor stood for {stood_s:.1f} s at {terse(force)} kN, to check the load cell for drift."
        turn.emit("decision", text, rule="cell_check", figure=stood_s, unit="s")
    return None


def _rates(turn: Turn, stand: Stand) -> _Rates:
    rig, proof = turn.state.rig, turn.state.rig.proof
    fall = -stand.force.slope
    fall_error = stand.force.error(rig.force.noise, rig.force.grain or turn.plan.count(FORCE))
    most = fall + 2.5 * fall_error
    if rig.line.shown:
        proof.frame = (rig.line.shown, rig.line.least)
    if proof.frame is None:  # one too stiff to have been measured could have sprung back by anything
        return _Rates(False, fall, most, False)
    shown, softest = proof.frame
    creep, error = stand.head.slope, stand.head.error(rig.head.noise, turn.plan.count(DISPLACEMENT))
    stiffness = shown.force_kN / shown.stretch_mm
    # Gauges that read low make a frame seem softer than it is.
    stiffest = stiffness**2 / softest * min(2.0, 1 + SCALE_ERROR * shown.travel_mm / shown.stretch_mm)
    return _Rates(
        fall - 4 * fall_error > stiffest * max(0.0, creep + 2.5 * error + WARMING_MM_S),
        fall - stiffness * max(0.0, creep),
        most - softest * max(0.0, creep - 2.5 * error),
        creep > 8 * error and stiffness * creep >= _SPRUNG_SHARE * fall,
    )
