"""Warnings about readings, given once and not again until their cause has been gone for a while."""

import math

from daq.records import Event

QUIET_TIME = 60.0  # s


class Latch:
    def __init__(self, key: str, events: list[Event]) -> None:
        self.message = ""  # empty unless it is raised
        self._key = key
        self._events = events
        self._last_seen = -math.inf

    def warn(self, now: float, message: str, **data: object) -> None:
        if not self.message:
            self._events.append(
                Event(now, "warning", message, {"key": self._key, **data}, "warning", "instruments")
            )
        self.message, self._last_seen = message, now

    def relax(self, now: float) -> None:
        if self.message and now - self._last_seen >= QUIET_TIME:
            self._events.append(
                Event(
                    now, "cleared", f"No longer so: {self.message}", {"key": self._key}, source="instruments"
                )
            )
            self.message = ""
