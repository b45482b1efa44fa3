"""What a notification says."""

import re
import time
from dataclasses import dataclass

from controllers.remote.status import Status
from daq.figures import terse
from daq.records import Level
from daq.units import format_duration

LEVELS: tuple[Level, ...] = ("info", "warning", "alarm")
LONGEST_LINE = 1000  # characters
LATE_S = 300.0
_MAIN_ROLES = ("force", "displacement", "suction", "head_rise")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]+")


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    level: Level
    utc: float


def one_line(text: str, longest: int = LONGEST_LINE) -> str:
    """Text that is safe in a mail header or a terminal."""
    return _CONTROL.sub(" ", text[:longest])


def main_readings(status: Status) -> list[str]:
    """Force, displacement and the like, or the first channels of a rig that has none of them."""
    readings = status["readings"]
    names = [name for name, reading in readings.items() if reading["role"] in _MAIN_ROLES] or list(readings)
    shown = []
    for name in names[:4]:
        value, unit = readings[name]["value"], readings[name]["unit"]
        figure = readings[name]["quality"] if value is None else f"{terse(round(value, 4), 5)} {unit}"
        shown.append(f"{name} {figure}".strip())
    return shown


def local_time(utc: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(utc))


def about_run(
    status: Status, host: str, utc: float, level: Level, headline: str, happened: str, advice: str
) -> Message:
    """Which rig and specimen, what happened, and what to do, in that order for a phone's lock screen."""
    specimen = f"specimen {status['specimen']}" if status["specimen"] else "unnamed specimen"
    name = f"{status['rig']}, {specimen}" + (" (simulated)" if status["simulated"] else "")
    stage = ", ".join(filter(None, [status["stage"], f"{format_duration(status['time_s'])} into the run"]))
    readings = main_readings(status)
    lines = [
        *happened.splitlines()[:20],
        f"What to do: {advice}",
        f"Rig: {name}",
        f"Stage: {stage}",
        *([f"Last readings: {', '.join(readings)}"] if readings else []),
        f"Run: {status['path']} on {host}",
        f"Time: {local_time(utc)}",
    ]
    title = f"{one_line(name, 120)}: {one_line(headline, 100)}"
    return Message(title, "\n".join(map(one_line, lines)), level, utc)


def as_sent(messages: list[Message], utc: float) -> Message:
    """One message for all of `messages`, under the title of the newest of the gravest."""
    lead = max(reversed(messages), key=lambda message: LEVELS.index(message.level))
    title, body = lead.title, lead.body
    if len(messages) > 1:
        title += f" (and {len(messages) - 1} more)"
        body = "\n\n".join(f"{message.title}\n{message.body}" for message in messages)
    if (late_s := utc - messages[0].utc) > LATE_S:
        body = f"Delayed by {format_duration(late_s)}: look at the run before acting on this.\n{body}"
    return Message(title, body, lead.level, lead.utc)
