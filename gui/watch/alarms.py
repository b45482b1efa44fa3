"""The banner of a run's alarms and of its instruments' troubles."""

from collections.abc import Callable

from controllers.remote.status import AlarmView, Status
from gui.parts.widgets import Banner

_MOST_SHOWN = 3


class AlarmBar(Banner):
    def __init__(self, acknowledge: Callable[[], object]) -> None:
        super().__init__("heading")
        self._acknowledge = acknowledge

    def show_status(self, status: Status | None) -> None:
        if status is None or not (status["alarms"] or status["problems"]):
            self.hide()
            return
        tripped = status["mode"] == "tripped"
        alarms = sorted(status["alarms"], key=lambda a: (_is_over(a, tripped), a["acknowledged"], a["level"]))
        lines = [_worded(alarm, tripped) for alarm in alarms]
        problems = status["problems"]
        lines += [f"✕ {name}: {advice}" for name, advice in problems.items() if advice not in "".join(lines)]
        if (more := len(lines) - _MOST_SHOWN) > 0:
            lines[_MOST_SHOWN:] = [f"and {more} more: see the log"]
        fresh = not all(alarm["acknowledged"] for alarm in alarms)
        grave = bool(problems) or any(
            alarm["level"] == "alarm" and not _is_over(alarm, tripped) for alarm in alarms
        )
        actions = {"Acknowledge": self._acknowledge} if fresh else None
        self.tell("\n".join(lines), "alarm" if grave else "warning", actions)


def _is_over(alarm: AlarmView, tripped: bool) -> bool:
    """A trip's own message says that the test is stopped, which is not over until somebody continues."""
    return not alarm["active"] and not tripped


def _worded(alarm: AlarmView, tripped: bool) -> str:
    """A message is in the present tense, so one that is over says that first."""
    sign = (
        "▲ Earlier, and now over:" if _is_over(alarm, tripped) else "✕" if alarm["level"] == "alarm" else "▲"
    )
    return f"{sign} {alarm['message']}" + " (acknowledged)" * alarm["acknowledged"]
