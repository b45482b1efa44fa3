"""Warning that creep is speeding up, by more than the room's temperature could make it seem to."""

import math

from controllers.procedure.planned import DISPLACEMENT
from controllers.sequencer.gauges import jumps
from controllers.sequencer.history.daily import DAY_S
from controllers.sequencer.steps.rules import head
from controllers.sequencer.turn import Turn
from daq.figures import terse

ALARM = "step:accelerating"
_MARK_MM, _MARK_COUNTS = 0.05, 10
_DAILY_SWING_MM = 0.05  # either way: more than a frame in an unheated room shows


def watch(turn: Turn) -> None:
    """Times each small stretch of movement. Two in a row at twice the slowest rate so far raise an alarm."""
    state, creep, at = turn.state, turn.state.step.creep, head.positions(turn)
    in_hand = state.mode == "paused" or bool(state.aside)
    if in_hand:
        creep.mark = None
    if not at or in_hand or jumps.is_sudden(state):
        return
    position = sum(at.values())
    if state.step.jumps:
        position -= sum(jumps.lasting(state, name) for name in at)
    position /= len(at)
    # What the head does while the load changes is no creep.
    if creep.mark is None or len(at) != len(creep.gauges) or state.load_changed_s >= creep.mark[0] - 1:
        creep.mark, creep.gauges = (turn.now, position), list(at)
    moved, took_s = position - creep.mark[1], turn.now - creep.mark[0]
    if moved < max(_MARK_MM, _MARK_COUNTS * turn.plan.count(DISPLACEMENT)):
        return
    creep.mark = (turn.now, position)
    room = 2 * _DAILY_SWING_MM * math.sin(math.pi * min(0.5, took_s / DAY_S))
    slowest = creep.slowest_mm_s = min((moved + room) / took_s, creep.slowest_mm_s or math.inf)
    creep.faster = creep.faster + 1 if (moved - room) / took_s > 2 * slowest else 0
    if creep.faster >= 2:
        rate = moved / took_s * 3600
        before = terse(slowest * 3600, 3)
        message = f"Creep is accelerating: {terse(rate, 3)} mm/h, from at most {before} mm/h before."
        turn.alarm(ALARM, message, "alarm", "accelerating", figure=rate, unit="mm/h")
