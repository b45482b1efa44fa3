"""Nothing counts the travel of a frame's own drive, so its load cell and its gauges check each other."""

import math

from controllers.procedure.planned import DISPLACEMENT, FORCE
from controllers.sequencer.motion.load_cell import STIFFENING, STILL_MUTE, free_play_mm, zeroed_limit
from controllers.sequencer.motion.proving import PAST
from controllers.sequencer.motion.rig_model import SETTLING_S, Fineness
from controllers.sequencer.trips import trip
from controllers.sequencer.turn import Turn
from daq.figures import terse
from daq.units import format_duration

SENSORS = "sensors"  # the key of these trips
_LEAST_MM = 0.01
_STRETCH_MM = 0.2  # by which a frame stretches only under a force
_LOADED_SHARE = 0.01  # of the force limit
_STILL_SHARE = 0.05  # of what a gauge should have moved
_STALLED_S, _STALLED_MM = 60.0, 3.0  # whichever comes first, at the wanted rate
_LEFT_BEHIND_MM = 1.0
_STIFF_KN_MM, _SOFT_KN_MM = 50.0, 0.01  # of specimens
_READINGS_TO_STOP, _RISE_FADES = 1.5, 0.9


def least_mm(turn: Turn) -> float:
    """A movement of the head that is no noise."""
    return max(_LEAST_MM, turn.state.rig.head.band(turn.plan.count(DISPLACEMENT)))


def _least_kN(turn: Turn) -> float:
    return turn.state.rig.force.band(turn.plan.count(FORCE))


def _first_answer_mm(turn: Turn) -> float:
    """How far the head may go before the cell first changes. No stretch shows how stiff the specimen is."""
    stiff_mm = zeroed_limit(turn) / _STIFF_KN_MM if turn.plan.limits.force else math.inf
    return min(
        free_play_mm(turn),
        max(stiff_mm, (turn.state.rig.force.grain or turn.plan.count(FORCE)) / _SOFT_KN_MM),
    )


def is_loading(turn: Turn, force: float) -> bool:
    """Whether a frame that has yet to move the head shows by the force that it was started."""
    watch, limit = turn.state.step.drive.watch, turn.plan.limits.force
    since_s, lowest = watch.unloaded or (turn.now, force)
    risen = force - lowest > max(2 * _least_kN(turn), _LOADED_SHARE * limit.max if limit else 0.0)
    watch.unloaded = (since_s if risen else turn.now, min(lowest, force))
    return risen and turn.now - since_s >= SETTLING_S


def check_unstarted(turn: Turn, head: float, rate: float) -> None:
    """The relay does not stay closed for longer than a frame that nothing shows could safely run."""
    closed_s, limit = turn.state.step.drive.closed_s, turn.plan.limits.travel
    if closed_s is not None and limit and turn.now - closed_s > max(_STALLED_S, (limit.max - head) / rate):
        text = f"Nothing has moved in {format_duration(turn.now - closed_s)}"
        trip(turn, SENSORS, f"{text}: the frame was not started, or its gauges are stuck", "stop")


def check_ahead(turn: Turn, force: float) -> None:
    """The frame cannot be slowed, so it stops, or does not start, where the next reading would be late."""
    rig, track, limit = turn.state.rig, turn.state.tracks[FORCE], turn.plan.limits.force
    if rig.is_mute:
        trip(turn, SENSORS, STILL_MUTE, "stop")
    if limit is None or limit.action == "alarm" or track.latest is None:
        return
    phase = turn.state.step.drive.phase
    if track.fresh and phase != "off":
        rig.rise_kN = max(track.step, rig.rise_kN * (_RISE_FADES if phase == "running" else 1.0))
    if track.fresh and phase != "running" and not turn.state.step.drive.running_s:
        rig.sinking.add(turn.now, track.latest, rig.force.noise, rig.force.grain or turn.plan.count(FORCE))
    sunk = rig.sinking.hidden_kN(turn.now)
    if sunk > _LOADED_SHARE * limit.max and force + sunk >= zeroed_limit(turn):
        text = (
            f"The load cell may be drifting: it shows {terse(force)} kN, but fell steadily before the load "
            f"came on. If that has gone on, the force is {terse(force + sunk, 3)} kN"
        )
        trip(turn, SENSORS, text, "stop", figure=force + sunk, unit="kN")
    elif track.latest + _READINGS_TO_STOP * rig.rise_kN >= PAST * zeroed_limit(turn):
        text = (
            f"The force is {terse(track.latest)} kN, and the frame adds {terse(rig.rise_kN, 2)} kN between "
            f"readings, so it could not be stopped at the limit of {terse(limit.max)} kN"
        )
        trip(turn, SENSORS, text, "stop", figure=track.latest, limit=limit.max, unit="kN")


def check_cell(turn: Turn, force: float, rate: float) -> None:
    """On every scan of the running frame. `rate` is the wanted one."""
    rig, drive = turn.state.rig, turn.state.step.drive
    watch, least = drive.watch, least_mm(turn)
    watch.slope.add(drive.travel_mm, force, 1, Fineness(least, least, _least_kN(turn), 0.0))
    if rig.force.news or watch.heard is None:
        watch.heard = (drive.running_s, drive.travel_mm)
        rig.excused &= not rig.force.news
        return
    if rig.excused:
        return
    unheard_mm = drive.travel_mm - watch.heard[1]
    shown = f"it has shown {terse(force)} kN while the head moved {terse(unheard_mm, 3)} mm"
    unheard_kN = STIFFENING * watch.slope.recent * unheard_mm
    if rig.force.frozen:
        doubt = "it has lost its noise"
    elif turn.plan.limits.force and unheard_mm > least and force + unheard_kN >= zeroed_limit(turn):
        doubt = f"{shown}, so the force may have reached its limit"
    elif watch.slope.steepest:
        return
    elif unheard_mm > (free_play_mm(turn) if watch.heard[1] > least else _first_answer_mm(turn)):
        doubt = shown
    elif rate * (drive.running_s - watch.heard[0]) > 2 * unheard_mm + _STRETCH_MM:
        doubt = f"{shown}, as slowly as under a load. Or the frame's rate is set far too low"
    else:
        return
    rig.excused, rig.mute_s = True, turn.now
    trip(turn, SENSORS, f"The load cell may be stuck: {doubt}", "stop")


def check_gauges(turn: Turn, lasted_s: float, force: float, rate: float) -> None:
    """Each time that the rate has been measured, over `lasted_s`."""
    drive, tracks = turn.state.step.drive, turn.state.tracks
    watch = drive.watch
    # A stiff specimen hardly moves while the frame stretches.
    loading = watch.force_kN is not None and force - watch.force_kN > _least_kN(turn)
    if loading or abs(drive.rate_mm_s or 0.0) > _STILL_SHARE * rate:
        drive.moving_s = turn.now
    elif turn.now - drive.moving_s >= min(_STALLED_S, _STALLED_MM / rate):
        trip(
            turn, SENSORS, "The head has stopped: the frame is off or at its end, or a gauge is stuck", "stop"
        )
    sources = turn.plan.channels[DISPLACEMENT].sources
    now = {name: mm for name in sources if name in tracks and (mm := tracks[name].current) is not None}
    moved = {name: abs(mm - watch.gauges[name]) for name, mm in now.items() if name in watch.gauges}
    watch.force_kN, watch.gauges = force, now
    furthest = min(max(moved.values(), default=0.0), 2 * rate * lasted_s)
    for name, mm in moved.items():
        still = mm < _STILL_SHARE * furthest
        behind = watch.behind_mm[name] = watch.behind_mm.get(name, 0.0) + furthest if still else 0.0
        if behind > _LEFT_BEHIND_MM:
            text = f"{name} has stood still while the head moved on by {terse(behind, 3)} mm"
            trip(turn, SENSORS, f"{text}, so the travel is wrong. It may have slipped off", "stop")
