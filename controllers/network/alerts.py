"""Which events of a run deserve a message, and when a waiting run asks again."""

import datetime
import logging
import platform
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from controllers.network.conditions import Conditions, again_note, returns_note
from controllers.network.messages import Message, about_run
from controllers.remote.status import Status
from daq.clock import Clock, SystemClock
from daq.records import Event, Level
from daq.units import format_duration

if TYPE_CHECKING:
    from controllers.network.outbox import Outboxes

PROMPT_GRACE_S = 30.0  # somebody who is at the rig has answered by then
LONGEST_REMINDER = 8  # times the first interval

_LOOK = "Go and look at the rig, then acknowledge the alarm in the dashboard or with 'nailrig acknowledge'."
_CONTINUE = (
    "Go to the rig and put the cause right. Then 'nailrig continue' goes on, or 'nailrig abort' ends it."
)
_FREE_SPACE = "Free some space on the disk that holds the run. Do not move the run's own files."
_CREEP = "The nail may be about to pull out. Keep everyone clear of the weights, and look at the run."
_CABLE = "Check its power and its cable."
_RESUME = "Check the rig and its PC, then go on with 'nailrig resume'."
_AFTER_END = {
    "completed": "Make the rig safe to unload. 'nailrig report' writes the run's report.",
    "aborted": "Check that this was meant, and that the rig is safe. The readings so far are kept.",
    "fault": "Go to the rig: it may still be under load. 'nailrig show' tells what led to this.",
}


class _News(NamedTuple):
    level: Level
    headline: str
    happened: str
    advice: str


@dataclass
class _Wait:
    """A trip or a prompt, on which the run waits for a person."""

    subject: int | str
    since: float
    due: float
    interval_s: float


class Alerts:
    """Does no I/O. Its clock is real time, also in a fast simulation, because people read the messages."""

    def __init__(
        self, remind_after_s: float, daily_summary: datetime.time | None, clock: Clock | None = None
    ) -> None:
        self._remind_after_s = remind_after_s
        self._summary_time = daily_summary
        self._clock = clock or SystemClock()
        self._host = platform.node()
        self._conditions = Conditions()
        self._when_over: dict[str, tuple[str, str]] = {}  # by condition: headline and text
        self._told_in_stage: set[str] = set()
        self._told_trips: set[str] = set()
        self._told_prompt: int | None = None
        self._wait: _Wait | None = None
        self._stage = ""
        self._ended = False
        self._summary_day = self._last_summary_day()

    def take(self, status: Status, events: list[Event]) -> list[Message]:
        if self._ended:
            return []
        now = self._clock.monotonic()
        messages = []
        for event in events:
            if news := self._news_of(event, now):
                then = status.copy()
                then["stage"], then["time_s"] = self._stage or status["stage"], event.time
                messages.append(self._message(then, news))
        self._ended = status["outcome"] != "running"
        later = self._settled(float("inf") if self._ended else now)
        later += [_ending(status)] if self._ended else self._reminder(status, now) + self._summary(status)
        return messages + [self._message(status, news) for news in later]

    def _message(self, status: Status, news: _News) -> Message:
        return about_run(status, self._host, self._clock.utc(), *news)

    def _news_of(self, event: Event, now: float) -> _News | None:
        key = str(event.data.get("key", event.kind))
        match event.kind:
            case "stage_start":
                self._stage = str(event.data.get("name", ""))
                self._told_in_stage.clear()
            case "prompt" if event.data.get("kind") == "load":
                self._told_prompt = event.data.get("id")
                return _prompt("load", event.message)
            case "trip" if key not in self._told_trips:
                self._told_trips.add(key)
                advice = f"{_FREE_SPACE} {_CONTINUE}" if key == "disk" else _CONTINUE
                return _News("alarm", f"limit tripped ({key.replace('_', ' ')})", event.message, advice)
            case "continued":
                self._told_trips.clear()
            case "accelerating":
                return self._once_in_stage(
                    key, _News("alarm", "creep is accelerating", event.message, _CREEP)
                )
            case "alarm" | "warning":
                return self._alarm(event, key, now)
            case "cleared":
                self._conditions.end(f"alarm {key}", now)
                self._conditions.end(f"warning {key}", now)
            case "instrument_lost":
                return self._instrument_lost(event, now)
            case "instrument_back":
                self._conditions.end(f"instrument {event.data.get('instrument')}", now)
            case "resumed":
                return _News("info", "run resumed", event.message, "Nothing, unless the run asks.")
        return None

    def _once_in_stage(self, key: str, news: _News) -> _News | None:
        if key in self._told_in_stage:
            return None
        self._told_in_stage.add(key)
        return news

    def _alarm(self, event: Event, key: str, now: float) -> _News | None:
        if key == "disk":
            news = _News(event.level, "disk space is low", event.message, _FREE_SPACE)
            over = ("the disk has space again", "The disk is no longer low.")
            return self._begin(f"{event.kind} {key}", now, news, over)
        lost = any(map(self._conditions.is_open, self._instruments()))
        if event.kind == "warning" or (key == "silence" and lost):
            return None  # the message about the lost instrument says it better
        news = _News("alarm", f"alarm ({key.removeprefix('step:').replace('_', ' ')})", event.message, _LOOK)
        if key.startswith("step:"):
            return self._once_in_stage(key, news)
        return self._begin(f"alarm {key}", now, news, ("alarm over", f"No longer so: {event.message}"))

    def _instruments(self) -> list[str]:
        return [key for key in self._when_over if key.startswith("instrument ")]

    def _instrument_lost(self, event: Event, now: float) -> _News | None:
        name = event.data.get("instrument")
        cause, _, advice = str(event.data.get("advice") or "").partition(". ")
        news = _News("alarm", f"instrument {name} is lost", f"{name}: {cause.rstrip('.')}.", advice or _CABLE)
        over = (f"instrument {name} is back", f"{name} answers again. Its readings have a gap.")
        return self._begin(f"instrument {name}", now, news, over)

    def _begin(self, condition: str, now: float, news: _News, over: tuple[str, str]) -> _News | None:
        self._when_over[condition] = over
        times = self._conditions.begin(condition, now)
        return news._replace(happened=news.happened + again_note(times)) if times else None

    def _settled(self, now: float) -> list[_News]:
        news = []
        for condition, returns in self._conditions.settled(now):
            headline, happened = self._when_over[condition]
            advice = "Look for a loose cable or a reading close to its limit." if returns else "Nothing."
            news.append(_News("info", headline, happened + returns_note(returns), advice))
        return news

    def _reminder(self, status: Status, now: float) -> list[_News]:
        prompt = status["prompt"]
        subject = "trip" if status["mode"] == "tripped" else prompt["id"] if prompt else None
        if subject is None:
            self._wait = None
            return []
        if self._wait is None or self._wait.subject != subject:
            told = subject == self._told_prompt or (subject == "trip" and bool(self._told_trips))
            first_s = self._remind_after_s if told else min(PROMPT_GRACE_S, self._remind_after_s)
            self._wait = _Wait(subject, now, now + first_s, self._remind_after_s * (2 if told else 1))
        wait = self._wait
        if now < wait.due:
            return []
        wait.due = now + wait.interval_s
        wait.interval_s = min(2 * wait.interval_s, LONGEST_REMINDER * self._remind_after_s)
        if prompt and subject != "trip":
            news = _prompt(prompt["kind"], prompt["text"])
        else:
            causes = "\n".join(alarm["message"] for alarm in status["alarms"] if alarm["level"] == "alarm")
            news = _News("alarm", "stopped by a limit", causes or "The test is stopped.", _CONTINUE)
        waited = format_duration(round(now - wait.since))
        return [news._replace(headline=f"{news.headline} (waiting for {waited})")]

    def _last_summary_day(self) -> datetime.date | None:
        if self._summary_time is None:
            return None
        local = datetime.datetime.fromtimestamp(self._clock.utc())
        return local.date() - datetime.timedelta(days=local.time() < self._summary_time)

    def _summary(self, status: Status) -> list[_News]:
        day = self._last_summary_day()
        if day is None or self._summary_day is None or day <= self._summary_day:
            return []
        self._summary_day = day
        troubles = [
            *(alarm["message"] for alarm in status["alarms"]),
            *(f"{name}: {problem}" for name, problem in status["problems"].items()),
            *([f"Waiting: {status['prompt']['text']}"] if status["prompt"] else []),
        ]
        where = f"stage {status['stage_index'] + 1} of {status['stage_count']}"
        lines = [f"{status['procedure']} is {status['mode']}, in {where}.", status["progress"], *troubles]
        advice = "Look at the run." if troubles or status["mode"] != "running" else "Nothing."
        return [_News("info", "daily summary", "\n".join(filter(None, lines)), advice)]


def _prompt(kind: str, text: str) -> _News:
    if kind == "load":
        headline = "the next load is due" if "jack" in text.lower() else "the next weights are due"
        return _News("warning", headline, text, "Go to the rig, change the load, and do as its screen asks.")
    if kind == "reading":
        return _News(
            "warning", "a reading is due", text, "Type it in the dashboard, or with 'nailrig enter'."
        )
    return _News(
        "warning", "an answer is needed", text, "Answer in the dashboard, or with 'nailrig confirm'."
    )


def _ending(status: Status) -> _News:
    outcome = status["outcome"]
    if outcome not in _AFTER_END:
        return _News("alarm", "run interrupted", status["reason"] or "The controller was shut down.", _RESUME)
    level: Level = "alarm" if outcome == "fault" else "info"
    return _News(level, f"run ended ({outcome})", status["reason"], _AFTER_END[outcome])


class Notifier:
    """The observer that sends a run's messages."""

    def __init__(self, alerts: Alerts, outboxes: "Outboxes") -> None:
        self._alerts = alerts
        self._outboxes = outboxes
        self._last: Status | None = None
        self._failed = False

    def update(self, status: Status, events: list[Event]) -> None:
        self._last = status
        try:
            self._outboxes.put(self._alerts.take(status, events))
        except Exception:  # a message that cannot be worded must not end a test
            if not self._failed:
                logging.getLogger("nailrig").exception("A notification could not be written")
            self._failed = True

    def close(self) -> None:
        if self._last and self._last["outcome"] == "running":
            stopped = self._last.copy()
            stopped["outcome"], stopped["reason"] = "interrupted", "The controller stopped with an error."
            self.update(stopped, [])
        self._outboxes.close()
