"""The limits, checked on every scan in every state."""

from collections.abc import Sequence

from controllers.procedure.bounds import DRIVEN_SILENCE, PATIENT_SILENCE
from controllers.procedure.planned import DISPLACEMENT, FORCE
from controllers.sequencer.motion.drive import check_drive
from controllers.sequencer.motion.load_cell import check_load_cell, listen
from controllers.sequencer.trips import judge, recover, trip
from controllers.sequencer.turn import Turn
from daq.figures import terse
from daq.records import ACTUATOR_STATUS
from daq.rig.equipment import SilenceLimit
from daq.units import format_duration

_CONTROL = (FORCE, DISPLACEMENT, ACTUATOR_STATUS)
_RATE_OVER_S = 2.0
_STEADY_SHARE = 0.1  # of a hold's load, by which it may have changed in a dropout that is gone on from


def check_limits(turn: Turn) -> None:
    listen(turn)
    _force(turn)
    _head(turn)
    _silence(turn)
    if turn.plan.actuator:
        check_drive(turn)
        check_load_cell(turn)
    _disk(turn)


def worsened_by(turn: Turn, direction: int) -> str | None:
    """Why the motor may not be jogged this way, if there is a reason."""
    state = turn.state
    force, track, limit = turn.value(FORCE), state.tracks[FORCE], turn.plan.limits.force
    # A cell that was loaded out of its range must be released. One that left it from far below is broken.
    if track.over_range and limit and abs(track.value or 0.0) > limit.max / 2:
        force = track.value
    if force is None:
        return "there is no good reading of force"
    head = state.tracks[DISPLACEMENT].value if DISPLACEMENT in state.tracks else None
    signs = {
        "force": force + state.zeros.get(FORCE, 0.0),
        "travel": (head or 0.0) - (state.guard.head_origin_mm or 0.0),
        "stroke": state.motor.stroke_mm,
    }
    for key, value in signs.items():
        if key in state.guard.exceeded and value * direction > 0:
            return f"the {key} limit is exceeded in that direction"
    return None


def _is_driven(turn: Turn) -> bool:
    return bool(turn.state.motor.speed_mm_s) or turn.state.step.drive.phase in ("ready", "running")


def _force(turn: Turn) -> None:
    limit, track = turn.plan.limits.force, turn.state.tracks.get(FORCE)
    if limit is None or track is None:
        return
    if (track.over_range or None in turn.overloads) and (turn.plan.actuator or turn.step.own_drive):
        trip(turn, "force", "The load cell is over its range", limit.action, limit=limit.max, unit="kN")
        return
    # With the motor turning, one reading is enough to stop it.
    force = track.latest if _is_driven(turn) else track.value
    force = turn.overloads[-1] if turn.overloads else force
    if force is not None:
        # A zero takes no load off the frame.
        carried = max(abs(force), abs(force + turn.state.zeros.get(FORCE, 0.0)))
        judge(turn, "force", "The force is", carried, limit, limit.max, "kN")


def allowed_forces(turn: Turn) -> tuple[float, float] | None:
    """The least and the greatest, if one reading past them would now trip the rig."""
    limit = turn.plan.limits.force
    if (
        not _is_driven(turn)
        or limit is None
        or limit.action == "alarm"
        or "force" in turn.state.guard.exceeded
    ):
        return None
    most, zero = limit.max * (1 + 1e-12), turn.state.zeros.get(FORCE, 0.0)  # so that rounding halts nothing
    return -most - min(zero, 0.0), most - max(zero, 0.0)


def _head(turn: Turn) -> None:
    state, limits = turn.state, turn.plan.limits
    guard, track = state.guard, state.tracks.get(DISPLACEMENT)
    if track is None or track.value is None:
        guard.rate_mark = None
        return
    zeroed = DISPLACEMENT in state.zeroed
    if zeroed or guard.head_origin_mm is None:
        guard.head_origin_mm = 0.0 if zeroed else track.value
    if limits.travel:
        travel = abs(track.value - guard.head_origin_mm)
        judge(turn, "travel", "The head has moved", travel, limits.travel, limits.travel.max, "mm")
    if limits.rate is None or not track.fresh:
        return
    # Before the zero, with the motor still, it is a hand that moves the gauges.
    if guard.rate_mark is None or not (zeroed or state.motor.speed_mm_s):
        guard.rate_mark, guard.rate_mm_s = (turn.now, track.value), 0.0
    elif (since := turn.now - guard.rate_mark[0]) >= _RATE_OVER_S:
        guard.rate_mark, guard.rate_mm_s = (
            (turn.now, track.value),
            abs(track.value - guard.rate_mark[1]) / since,
        )
    judge(
        turn,
        "rate",
        "The head is moving at",
        guard.rate_mm_s * 60,
        limits.rate,
        limits.rate.max * 60,
        "mm/min",
    )


def _silence(turn: Turn) -> None:
    limit, names = turn.plan.limits.silence, turn.step.depends_on
    assert limit is not None
    if turn.plan.actuator:
        # A tensiometer that misses a reading is no reason to stop a motor.
        _silence_of(turn, "step:silence", [name for name in names if name not in _CONTROL], PATIENT_SILENCE)
        names, limit = _CONTROL, _through_dropout(turn, limit)
    elif turn.step.own_drive and limit is PATIENT_SILENCE:
        limit = DRIVEN_SILENCE
    _silence_of(turn, "silence", names, limit)


def _through_dropout(turn: Turn, limit: SilenceLimit) -> SilenceLimit:
    """The limit that holds now. In a steady hold a laboratory may let the motor stand, and then go on."""
    state, load, force = turn.state, turn.state.step.load, turn.value(FORCE)
    if limit.go_on_within is None:
        return limit
    if not (turn.step.moves and load.reached_s is not None and state.mode == "running"):
        state.guard.dropout_s = None
        return limit
    lost = [since for name in _CONTROL if (since := state.tracks[name].bad_since_s) is not None]
    if lost and state.guard.dropout_s is None and not turn.is_raised("step:load"):
        state.guard.dropout_s = min(lost)
    if state.guard.dropout_s is None:
        return limit
    if lost or force is None or (force := state.tracks[FORCE].latest) is None:
        return limit.model_copy(update={"max": limit.go_on_within})
    lasted_s, state.guard.dropout_s = turn.now - state.guard.dropout_s, None
    text = f"After a dropout of {format_duration(lasted_s)} the force is {terse(force)} kN"
    assert turn.step.load is not None
    if lasted_s < limit.max:
        return limit
    if abs(force - load.target_kN) > max(_STEADY_SHARE * load.target_kN, 2 * turn.step.load.tolerance_kN):
        trip(turn, "silence", f"{text}, and not {terse(load.target_kN)} kN", "stop", figure=force, unit="kN")
    else:
        turn.emit("decision", f"{text}, so the hold goes on.", rule="dropout", figure=lasted_s, unit="s")
    return limit


def _silence_of(turn: Turn, key: str, names: Sequence[str], limit: SilenceLimit) -> None:
    plan, state = turn.plan, turn.state
    longest, worst = 0.0, ""
    if state.restarts and any(restart.holds_up for restart in state.restarts.values()):
        # Its readings are withheld until the operator has decided, and nothing moves meanwhile.
        names = [name for name in names if all(name not in each.before for each in state.restarts.values())]
    for name in names:
        track = state.tracks.get(name)
        if track is None or track.fresh or name in plan.typed:
            continue
        # A moving rig is blind from its last good reading; a still one is given time to try again.
        was_blind = key in state.guard.exceeded
        blind = (_is_driven(turn) or state.rig.held_back or was_blind) and name in _CONTROL
        since = track.good_s if blind and track.good_s is not None else track.bad_since_s
        if since is not None and turn.now - since > longest:
            longest, worst = turn.now - since, "the actuator" if name == ACTUATOR_STATUS else name
    judge(turn, key, f"There has been no good reading of {worst} for", longest, limit, limit.max, "s")


def _disk(turn: Turn) -> None:
    guard, limit = turn.state.guard, turn.plan.limits.disk
    free = guard.disk_free_mb
    if guard.disk_problem:
        trip(turn, "disk", guard.disk_problem.rstrip("."), limit.action)
    elif free is None:
        return
    elif free < limit.min:
        message = f"Only {free:.0f} MB of disk space is left; free some now"
        trip(turn, "disk", message, limit.action, figure=free, limit=limit.min, unit="MB")
    else:
        recover(turn, "disk")
        if free < limit.warn_below:
            turn.alarm(
                "disk", f"Disk space is low: {free:.0f} MB is left.", "warning", figure=free, unit="MB"
            )
        else:
            turn.clear("disk")
