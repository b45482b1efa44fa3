"""The alarms that a dead controller, or a dead broker, cannot send itself."""

import platform
from collections.abc import Mapping
from typing import Any, cast

from controllers.network.conditions import Conditions, again_note, returns_note
from controllers.network.messages import Message, about_run, local_time
from controllers.remote.status import Status
from daq.clock import Clock, SystemClock
from daq.units import format_duration

CONFIRM_S = 10.0  # a rig whose network only hiccupped is back by then
HUNG_S = 30.0
BROKER_AWAY_S = 60.0
OLD_NEWS_S = 86400.0  # a run that died longer ago raises no alarm each time a watcher starts
_BROKER = "broker"
_GO_AND_SEE = (
    "Go to the rig: it may be under load with nobody recording. Check its PC's power and network. "
    "If 'nailrig status' on that PC says interrupted, go on with 'nailrig resume'."
)


class Watcher:
    """Does no I/O: it is shown the runs about once a second, and says what to send."""

    def __init__(self, through_broker: bool, clock: Clock | None = None) -> None:
        self._through_broker = through_broker
        self._clock = clock or SystemClock()
        self._host = platform.node()
        self._conditions = Conditions()
        self._since: dict[str, float] = {}  # when each present trouble was first seen
        self._troubled: dict[str, Status] = {}

    def look(self, runs: list[Status], broker_problem: str | None = None) -> list[Message]:
        now, messages = self._clock.monotonic(), []
        if times := self._judge(_BROKER, broker_problem is not None, BROKER_AWAY_S, now):
            happened = f"No rig is being watched: {broker_problem}{again_note(times)}"
            advice = "Check the broker's PC and the network. The tests themselves do not need it."
            messages.append(self._about_broker("is lost", happened, advice))
        for run in runs:
            key = f"{self._host_of(run)} {run['path']}"
            if key in self._troubled:
                self._troubled[key] = run
            elif run["silent_s"] > OLD_NEWS_S:
                continue
            if times := self._judge(key, self._is_lost(run), CONFIRM_S, now):
                self._troubled[key] = run
                messages.append(self._alarm(run, times))
        return messages + [self._over(key, returns) for key, returns in self._conditions.settled(now)]

    def _is_lost(self, run: Status) -> bool:
        hung = not self._through_broker and run["outcome"] == "running" and run["silent_s"] > HUNG_S
        return hung or run["outcome"] in ("lost", "interrupted")

    def _alarm(self, run: Status, times: int) -> Message:
        if run["outcome"] == "interrupted":
            headline, happened = "interrupted", "Its controller is no longer running."
        else:
            silence = format_duration(round(run["silent_s"]))
            headline, happened = "lost", f"Nothing has been heard from its controller for {silence}."
        return about_run(run, *self._where(run), "alarm", headline, happened + again_note(times), _GO_AND_SEE)

    def _judge(self, key: str, troubled: bool, confirm_s: float, now: float) -> int:
        if not troubled:
            self._since.pop(key, None)
            self._conditions.end(key, now)
            return 0
        confirmed = now - self._since.setdefault(key, now) >= confirm_s
        return self._conditions.begin(key, now) if confirmed or self._conditions.is_open(key) else 0

    def _over(self, key: str, returns: int) -> Message:
        if key == _BROKER:
            return self._about_broker("is back", f"The rigs are watched again.{returns_note(returns)}", None)
        run = self._troubled.pop(key)
        happened = f"Its controller is heard again, and the run is {run['outcome']}.{returns_note(returns)}"
        advice = "Look at the run: it may have a gap, or be waiting for an answer."
        return about_run(run, *self._where(run), "info", "heard again", happened, advice)

    def _about_broker(self, news: str, happened: str, advice: str | None) -> Message:
        utc = self._clock.utc()
        body = (
            f"{happened}\nWhat to do: {advice or 'Nothing.'}\nWatcher: {self._host}\nTime: {local_time(utc)}"
        )
        return Message(f"The laboratory's broker {news}", body, "alarm" if advice else "info", utc)

    def _host_of(self, run: Mapping[str, Any]) -> str:
        return cast(str, run.get("host", self._host))

    def _where(self, run: Status) -> tuple[str, float]:
        return self._host_of(run), self._clock.utc()
