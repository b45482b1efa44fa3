"""Numbers, times, states and errors as the dashboard words them."""

import logging

from controllers.remote.registry import is_bench
from controllers.remote.status import SILENT_AFTER_S, Status
from daq.errors import NailrigError
from daq.figures import significant
from daq.messages import Option, worded
from daq.names import name_as_title
from daq.units import format_duration

SPEEDS = {
    "1": "Real time",
    "20": "20 × speed",
    "300": "300 × speed",
    "5000": "5000 × speed",
    "max": "Top speed",
}
RATE_UNITS = ((60, "mm/min"), (3600, "mm/h"), (86400, "mm/day"))
_REMOTE_SILENT_AFTER_S = 12.0  # a rig on another PC may speak only every 5 s
_SYMBOLS = {"microstrain": "µε", "degC": "°C", "um": "µm"}
_FIELDS = {
    "set": "The change",
    "replace": "Reading",
    "strike": "The range",
    "axial_stiffness": "EA",
    "free_stiffness": "Free EA",
    "law": "Rival law",
    "at_displacement": "Load at",
    "out": "Save as",
    "start": "From",
    "end": "To",
}
_VERDICTS = {
    "passed": ("✓ Completed, and passed", "good"),
    "failed": ("✕ Completed, but failed", "alarm"),
    "not judged": ("▲ Completed, not judged", "warning"),
}
_ENDINGS = {
    "running": ("● Still running", "info"),
    "completed": ("✓ Completed", "good"),
    "imported": ("Imported", "muted"),
    "aborted": ("■ Ended early", "muted"),
    "fault": ("✕ Ended by a fault", "alarm"),
    "interrupted": ("✕ Interrupted", "alarm"),
    "lost": ("✕ Lost", "alarm"),
}


def _as_field(option: Option) -> str:
    field = f"“{_FIELDS.get(option.name, name_as_title(option.name))}”"
    # A value in capitals, like COLUMN:UNIT, only stands for one.
    return field if option.value is None or option.value[:4].isupper() else f"{field} as {option.value}"


def in_our_words(text: str) -> str:
    """With each option that it names called what its field is called here."""
    return worded(text, _as_field)


def explain(error: BaseException) -> str:
    if isinstance(error, NailrigError):
        return in_our_words(error.message)
    if isinstance(error, OSError):
        return str(error)
    logging.getLogger(__name__).error("Unexpected error", exc_info=error)
    return f"Unexpected {error!r}. Please report it."


def unit_symbol(unit: str) -> str:
    return _SYMBOLS.get(unit, unit)


def quantity(value: float, unit: str, digits: int = 4) -> str:
    return f"{significant(value, digits)} {unit_symbol(unit)}".rstrip()


def rate(mm_s: float) -> str:
    """By the minute, the hour or the day, whichever gives a number that can be read."""
    size, unit = next((each for each in RATE_UNITS if abs(mm_s) * each[0] >= 0.05), RATE_UNITS[-1])
    return quantity(mm_s * size, unit, 2)


def about(seconds: float | None) -> str:
    return format_duration(round(seconds)) if seconds else ""


def is_live(status: Status) -> bool:
    """Whether its readings may be shown as those of this moment."""
    patience_s = _REMOTE_SILENT_AFTER_S if "host" in status else SILENT_AFTER_S
    return status["outcome"] == "running" and status["silent_s"] < patience_s


def ending(outcome: str, verdict: str | None) -> tuple[str, str]:
    """A test that ran to its end but failed a rule must not look good."""
    if outcome == "completed" and verdict:
        return _VERDICTS.get(verdict, _VERDICTS["not judged"])
    if outcome == "aborted" and verdict == "failed":
        return "✕ Ended early, and failed", "alarm"
    return _ENDINGS.get(outcome, (outcome.capitalize(), "muted"))


def state(status: Status) -> tuple[str, str]:
    """A few words, with a sign that tells them apart without colour, and their tone."""
    if status["outcome"] != "running":
        return ending(status["outcome"], status.get("verdict"))
    if not is_live(status):
        return f"✕ Silent for {format_duration(round(status['silent_s']))}", "alarm"
    if status["moving"]:  # also a jog, in a pause or at a prompt
        return "► Moving", "good" if status["mode"] == "running" else "warning"
    if status["mode"] == "tripped":
        return "▲ Tripped", "alarm"
    if status["mode"] == "paused":
        return "❚❚ Paused", "warning"
    if status["prompt"]:
        return "◆ Waiting for you", "warning"
    return "● Running", "good"


def need(status: Status) -> tuple[str, str] | None:
    """What a run wants of a person most, and its tone."""
    if status["outcome"] == "interrupted":
        return "It was interrupted, and can be resumed.", "alarm"
    if status["outcome"] == "lost":
        return "Its PC is no longer heard. Go and look at the rig.", "alarm"
    if status["outcome"] != "running":
        return None
    if not is_live(status):
        return "There is no news of it. Go and look at the rig.", "alarm"
    alarms = [alarm for alarm in status["alarms"] if not alarm["acknowledged"]]
    for alarm in alarms:
        if alarm["level"] == "alarm":
            return alarm["message"], "alarm"
    if is_bench(status["path"]):  # its prompt only keeps it open
        return None
    if status["mode"] == "tripped":
        return "A limit tripped. It waits for you to continue.", "alarm"
    if status["prompt"]:
        return status["prompt"]["text"], "warning"
    return (alarms[0]["message"], "warning") if alarms else None
