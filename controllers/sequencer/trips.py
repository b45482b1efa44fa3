"""What follows when a limit is near, is reached, or is kept again."""

from controllers.sequencer.turn import Turn
from daq.figures import terse
from daq.rig.equipment import Limit, SafeAction
from daq.units import format_duration

_SCANS_TO_ABORT = 3  # one bad reading stops the motor, but does not end a test
_RECOVERS_AT = 0.98  # of the limit, or a rig that stopped right on it would trip over and over
_CLEARS_AT = 0.95  # of the warning level, so that noise does not raise it again and again


def trip(turn: Turn, key: str, message: str, action: SafeAction, **figures: object) -> None:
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


def recover(turn: Turn, key: str) -> None:
    if turn.state.guard.exceeded.pop(key, None):
        turn.clear(key)


def _shown(figure: float, unit: str) -> str:
    return format_duration(figure) if unit == "s" else f"{terse(figure)} {unit}"


def judge(turn: Turn, key: str, what: str, figure: float, limit: Limit, most: float, unit: str) -> None:
    warn = most * limit.warn_at / 100
    if figure >= most:
        message = f"{what} {_shown(figure, unit)}, which has reached the limit of {_shown(most, unit)}"
        trip(turn, key, message, limit.action, figure=figure, limit=most, unit=unit)
    elif key in turn.state.guard.exceeded and figure > most * _RECOVERS_AT:
        return
    elif figure > warn:
        recover(turn, key)
        message = f"{what} {_shown(figure, unit)}, close to the limit of {_shown(most, unit)}."
        turn.alarm(key, message, "warning", figure=figure, limit=most, unit=unit)
    elif turn.state.alarms or turn.state.guard.exceeded:
        recover(turn, key)
        if figure < warn * _CLEARS_AT:
            turn.clear(key)
