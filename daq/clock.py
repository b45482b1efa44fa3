"""Time, passed in so that the same code runs on a rig and in a twelve-day simulation."""

import time
from typing import Protocol


class Clock(Protocol):
    def monotonic(self) -> float:
        """Seconds from the start of the run. Every duration comes from this."""

    def utc(self) -> float:
        """POSIX seconds. Only ever recorded, because a wall clock can step."""

    def sleep(self, seconds: float) -> None: ...


class SystemClock:
    """Real time, counted from `start`."""

    def __init__(self, start: float = 0.0) -> None:
        # time.monotonic ticks at 16 ms on Windows before Python 3.13.
        self._origin = time.perf_counter() - start

    def monotonic(self) -> float:
        return time.perf_counter() - self._origin

    def utc(self) -> float:
        return time.time()

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            time.sleep(seconds)


class VirtualClock:
    """Time that passes only in `sleep`: at once, or at `speed` times real time."""

    def __init__(self, start: float = 0.0, speed: float | None = None, utc: float | None = None) -> None:
        self._now = start
        self._speed = speed
        self._utc_origin = (time.time() if utc is None else utc) - start
        self._real_due = time.perf_counter()

    def monotonic(self) -> float:
        return self._now

    def utc(self) -> float:
        return self._utc_origin + self._now

    def sleep(self, seconds: float) -> None:
        if seconds <= 0:
            return
        self._now += seconds
        if self._speed is not None:
            real_now = time.perf_counter()
            # A PC that fell behind catches up by a second at most.
            self._real_due = max(self._real_due + seconds / self._speed, real_now - 1.0)
            time.sleep(max(0.0, self._real_due - real_now))
