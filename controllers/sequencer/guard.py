"""The limits, checked on every scan in every state."""

from collections.abc import Sequence

from controllers.procedure.bounds import PATIENT_SILENCE
from controllers.procedure.planned import DISPLACEMENT, FORCE
from controllers.sequencer.following import following_error
from controllers.sequencer.turn import Turn
from daq.records import ACTUATOR_POSITION, ACTUATOR_STATUS
from daq.rig.equipment import Limit, SafeAction, SilenceLimit

_CONTROL = (FORCE, DISPLACEMENT, ACTUATOR_STATUS)
_ARMING_S = 2.0  # for the drive to clear its errors and be read back
_COASTING_S = 2.5  # for a stop to reach the drive, and the motor to come to rest
_RESTART_S = 1.0  # a drive that is silent for longer may have lost its power, and count from zero again
_UNASKED_MM = 0.05
_SCANS_TO_ABORT = 3  # one bad reading stops the motor, but does not end a test
_RATE_OVER_S = 2.0
# Of the head, with the force unchanged to its last digit: while a load is sought, and otherwise.
_FROZEN_STOPS_MM, _FROZEN_ALARM_MM = 0.1, 0.5
_PEAK_COUNTS = 5
_RECOVERS_AT = 0.98  # of the limit, or a rig that stopped right on it would trip over and over
_CLEARS_AT = 0.95  # of the warning level, so that noise does not raise it again and again


def check_limits(turn: Turn) -> None:
    _force(turn)
    _head(turn)
    _silence(turn)
    if turn.plan.actuator:
        _drive(turn)
        _load_cell(turn)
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


def _trip(turn: Turn, key: str, message: str, action: SafeAction, **figures: object) -> None:
    guard = turn.state.guard
    scans = guard.exceeded[key] = guard.exceeded.get(key, 0) + 1
    if scans == 1:
        turn.state.alarms.pop(key, None)
        if action == "alarm":
            turn.alarm(key, f"{message}.", "alarm", **figures)
            return
        turn.stop_motion()
        if turn.state.mode != "tripped":  # the first trip is the cause, and later ones follow from it
            turn.state.mode, guard.tripped_s, guard.trip = "tripped", turn.now, message
        then = "The test is stopped until an operator continues it."
        turn.alarm(key, f"{message}. {then}", "alarm", "trip", action=action, **figures)
    if action == "abort" and (scans >= _SCANS_TO_ABORT or key == "following_error"):
        turn.end_run("fault", message)


def _recover(turn: Turn, key: str) -> None:
    if turn.state.guard.exceeded.pop(key, None):
        turn.clear(key)


def _judge(turn: Turn, key: str, what: str, figure: float, limit: Limit, most: float, unit: str) -> None:
    warn = most * limit.warn_at / 100
    if figure >= most:
        message = f"{what} {figure:.4g} {unit}, which has reached the limit of {most:.4g} {unit}"
        _trip(turn, key, message, limit.action, figure=figure, limit=most, unit=unit)
    elif key in turn.state.guard.exceeded and figure > most * _RECOVERS_AT:
        return
    elif figure > warn:
        _recover(turn, key)
        message = f"{what} {figure:.4g} {unit}, close to the limit of {most:.4g} {unit}."
        turn.alarm(key, message, "warning", figure=figure, limit=most, unit=unit)
    elif turn.state.alarms or turn.state.guard.exceeded:
        _recover(turn, key)
        if figure < warn * _CLEARS_AT:
            turn.clear(key)


def _force(turn: Turn) -> None:
    limit, track = turn.plan.limits.force, turn.state.tracks.get(FORCE)
    if limit is None or track is None:
        return
    if track.over_range and turn.plan.actuator:
        _trip(turn, "force", "The load cell is over its range", limit.action, limit=limit.max, unit="kN")
        return
    # With the motor turning, one reading is enough to stop it.
    force = track.latest if turn.state.motor.speed_mm_s else track.value
    if force is not None:
        # A zero takes no load off the frame.
        carried = max(abs(force), abs(force + turn.state.zeros.get(FORCE, 0.0)))
        _judge(turn, "force", "The force is", carried, limit, limit.max, "kN")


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
        _judge(turn, "travel", "The head has moved", travel, limits.travel, limits.travel.max, "mm")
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
    _judge(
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
        names = _CONTROL
    _silence_of(turn, "silence", names, limit)


def _silence_of(turn: Turn, key: str, names: Sequence[str], limit: SilenceLimit) -> None:
    plan, state = turn.plan, turn.state
    longest, worst = 0.0, ""
    for name in names:
        track = state.tracks.get(name)
        if track is None or track.fresh or name in plan.typed:
            continue
        # A moving rig is blind from its last good reading; a still one is given time to try again.
        blind = state.motor.speed_mm_s and name in _CONTROL
        since = track.good_s if blind and track.good_s is not None else track.bad_since_s
        if since is not None and turn.now - since > longest:
            longest, worst = turn.now - since, "the actuator" if name == ACTUATOR_STATUS else name
    _judge(turn, key, f"There has been no good reading of {worst} for", longest, limit, limit.max, "s")


def _drive(turn: Turn) -> None:
    state, limits = turn.state, turn.plan.limits
    motor, fault = state.motor, state.tracks[ACTUATOR_STATUS]
    _recover(turn, "actuator")
    if motor.armed_s is not None and fault.fresh and turn.now > motor.armed_s:
        if fault.latest == 0:
            motor.ready = True
        elif motor.ready or turn.now - motor.armed_s > _ARMING_S:
            bits = int(fault.latest or 0)
            causes = f"its emergency stop, its power, or commands that did not reach it (status {bits:#x})"
            _trip(turn, "actuator", f"The actuator has stopped itself: {causes}", "stop", bits=bits)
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
            _judge(
                turn,
                "stroke",
                "The actuator has moved",
                abs(motor.stroke_mm),
                limits.stroke,
                limits.stroke.max,
                "mm",
            )
        _stays_at_rest(turn, position)
    limit = limits.following_error
    assert limit is not None
    what = "The head is not following the motor (a stall, or a gauge that slipped): they differ by"
    _judge(turn, "following_error", what, following_error(turn, limit.max), limit, limit.max, "mm")


def _stays_at_rest(turn: Turn, position: float) -> None:
    motor = turn.state.motor
    _recover(turn, "runaway")
    if motor.rest_mm is None or turn.now - motor.last_driven_s < _COASTING_S:
        motor.rest_mm = position
    elif (moved := abs(position - motor.rest_mm)) > _UNASKED_MM and turn.state.mode != "tripped":
        motor.rest_mm = position
        _trip(
            turn, "runaway", f"The actuator moved {moved:.3g} mm without being told to", "stop", figure=moved
        )


def _load_cell(turn: Turn) -> None:
    """Behind a cell that is stuck or reversed the force limit is blind, and the specimen is wasted."""
    state, load = turn.state, turn.step.load
    motor, force, head = state.motor, state.tracks[FORCE], turn.value(DISPLACEMENT)
    _recover(turn, "load_cell")
    if not force.fresh or force.latest is None or force.value is None or head is None:
        return
    driven, peak = turn.step.moves and motor.ready and not motor.jog, state.step.peak
    changed = motor.same_force is None or motor.same_force[0] != force.latest
    if changed:
        turn.clear("step:frozen")
    if changed or not driven:
        motor.same_force = (force.latest, head)
    if not driven or peak is None or motor.same_force is None:
        return
    moved = abs(head - motor.same_force[1])
    if load and abs(force.value - load.target_kN) > load.tolerance_kN:
        backwards = max(abs(load.target_kN - load.previous_kN) / 2, 3 * load.tolerance_kN)
        if moved > _FROZEN_STOPS_MM:
            _trip(turn, "load_cell", _frozen(force.latest, moved), "stop", figure=moved, unit="mm")
        elif motor.speed_mm_s > 0 and force.value < min(peak.force_kN, 0.0) - backwards:
            message = f"The load cell may be reversed: it fell to {force.value:.4g} kN as the motor pulled"
            _trip(turn, "load_cell", message, "stop", figure=force.value, unit="kN")
    elif moved > _FROZEN_ALARM_MM and not turn.is_raised("step:frozen"):
        # A true plateau looks the same on a coarse cell. So only a pull short of its peak stops, and once.
        turn.alarm("step:frozen", f"{_frozen(force.latest, moved)}.", "alarm", figure=moved, unit="mm")
        if not load and force.latest >= peak.force_kN - _PEAK_COUNTS * turn.plan.count(FORCE):
            _trip(turn, "load_cell", "The load cell may be stuck", "stop")


def _frozen(force_kN: float, moved_mm: float) -> str:
    return (
        f"The load cell may be stuck: it has shown {force_kN:.4g} kN while the head moved {moved_mm:.2f} mm"
    )


def _disk(turn: Turn) -> None:
    guard, limit = turn.state.guard, turn.plan.limits.disk
    free = guard.disk_free_mb
    if guard.disk_problem:
        _trip(turn, "disk", guard.disk_problem.rstrip("."), limit.action)
    elif free is None:
        return
    elif free < limit.min:
        message = f"Only {free:.0f} MB of disk space is left; free some now"
        _trip(turn, "disk", message, limit.action, figure=free, limit=limit.min, unit="MB")
    else:
        _recover(turn, "disk")
        if free < limit.warn_below:
            turn.alarm(
                "disk", f"Disk space is low: {free:.0f} MB is left.", "warning", figure=free, unit="MB"
            )
        else:
            turn.clear("disk")
