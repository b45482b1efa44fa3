"""Talking to the instruments of one link: in the caller's thread, or in one of the link's own."""

import contextlib
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from daq.clock import Clock
from daq.drivers.base import Driver, Reading
from daq.errors import NailrigError
from daq.links.failures import Failure, LinkDown, Misconfigured
from daq.links.link import Link

PROMPT_RETRIES = 3  # failures in a row before an instrument is asked less often
RETRY_INTERVAL = 1.0  # s
SHORTEST_PERIOD = 0.02  # s between the readings of a link that runs by itself
DRAIN_INTERVAL = 0.05  # s; a serial port's 4 kB last a third of a second at 115200 baud
HALT_LOOK = 0.001  # s between the looks for a halt, while a line has to be silent


class Station:
    """An instrument at work. Its link's thread writes these fields, and the scanner reads them."""

    def __init__(self, name: str, driver: Driver[Any, Any]) -> None:
        self.name = name
        self.driver = driver
        self.interval: float = driver.settings.interval
        # When it was asked, its readings, and how often it had restarted by then.
        self.latest: deque[tuple[float, Sequence[Reading], int]] = deque(maxlen=1)
        self.failure: Failure | None = None  # of the last attempt
        self.failures = 0  # in a row
        self.ready = False  # whether its driver is open
        self.resuming = False
        self.due = -math.inf
        self.took = 0.0  # s, for the last reading that came
        self.commanded = -math.inf  # a reading asked for before this shows the state before a command
        self.listener: Callable[[Sequence[Reading]], None] | None = None  # called in its link's thread


@dataclass(slots=True)
class Command:
    station: Station
    action: Callable[[], None]
    expires: float = math.inf
    description: str = ""  # if it has one, its loss is reported
    makes_safe: bool = False  # kept until there is a port to write it to
    on_loss: Callable[[], None] | None = None


class Poller:
    """Does everything at once, in the caller's thread. Only for links that never really wait."""

    def __init__(self, link: Link | None, stations: list[Station], clock: Clock) -> None:
        self.link = link
        self.stations = stations
        self.dropped: deque[tuple[Command, str]] = deque()  # with the reason
        self._now = clock.monotonic
        self._port_open = link is None
        self._buffering = [station for station in stations if station.driver.buffers]
        self._commands: deque[Command] = deque()
        self._queue_lock = threading.Lock()

    def start(self) -> None:
        """Open the port and the drivers. What went wrong is in each station's `failure`."""
        for station in self.stations:
            self._attempt(station, reading=False)
            station.due = -math.inf

    def await_start(self) -> None:
        pass

    def trigger(self) -> bool:
        """Read whatever is due. True when that is under way and worth waiting for."""
        now = self._now()
        for station in self.stations:
            if now >= station.due:
                self._attempt(station)
        return False

    def wait(self, seconds: float) -> None:
        pass

    def drain(self) -> None:
        """Keep up with the instruments that send unasked, however far apart the scans are."""
        for station in self._buffering if self._port_open else ():
            try:
                station.driver.drain()
            except Exception as error:
                self._failed(station, error, 0.0)

    def submit(self, command: Command) -> None:
        self._commands.append(command)
        self._commanded()

    def replace_commands(self, command: Command) -> None:
        """Put `command` first, and forget all that were waiting."""
        with self._queue_lock:
            self._commands.clear()
            self._commands.append(command)
        self._commanded()

    def _commanded(self) -> None:
        self._obey()

    def stop(self) -> None:
        self._obey()
        for station in self.stations:
            with contextlib.suppress(Exception):  # the port must be closed all the same
                station.driver.close()
        self._close_port()

    def await_stop(self, seconds: float) -> None:
        pass

    def _close_port(self) -> None:
        # At once, or the adapter comes back under another name.
        if self.link is not None:
            self.link.port.close()
            self._port_open = False

    def _obey(self) -> None:
        held = {}
        while self._commands:
            with self._queue_lock:
                if not self._commands:
                    break
                command = self._commands.popleft()
            if command.makes_safe and not self._port_open:
                held[command.description] = command
            else:
                self._do(command)
        if held:
            with self._queue_lock:
                self._commands.extendleft(reversed(held.values()))

    def _do(self, command: Command) -> None:
        if (reason := self._carry_out(command)) and command.description:
            self.dropped.append((command, reason))
            if command.on_loss:
                command.on_loss()

    def _carry_out(self, command: Command) -> str:
        """Gives the reason if it was not done. It is never tried again."""
        station = command.station
        if not (station.ready or command.makes_safe):
            return str(station.failure or "it is not open")
        if self._now() > command.expires:
            return "its link was busy for too long"
        try:
            command.action()
        except Exception as error:
            return str(self._failed(station, error, 0.0))
        return ""

    def _attempt(self, station: Station, reading: bool = True) -> None:
        began = self._now()
        try:
            if not station.ready:
                self._open(station)
                began = self._now()
            if not reading:
                return
            readings = station.driver.read()
            if len(readings) != len(station.driver.inputs):
                raise Failure(
                    f"its driver gave {len(readings)} readings for {len(station.driver.inputs)} inputs"
                )
        except Exception as error:
            failure = self._failed(station, error, self._now() - began)
            if not reading:
                return
            readings = [failure] * len(station.driver.inputs)
        else:
            station.took = self._now() - began
            station.failure, station.failures = None, 0
            # A little early, so that an interval equal to the scan's does not miss every other scan.
            station.due = began + 0.95 * station.interval
        if station.listener:
            station.listener(readings)
        station.latest.append((began, readings, station.driver.restarts))

    def _open(self, station: Station) -> None:
        if self.link is not None and not self._port_open:
            self.link.open()
            self._port_open = True
            self._obey()
        station.driver.open(station.resuming)
        station.ready = station.resuming = True

    def _failed(self, station: Station, error: Exception, took: float) -> Failure:
        if isinstance(error, Failure):
            failure = error.with_traceback(None)
        elif isinstance(error, NailrigError):
            failure = Misconfigured(str(error))
        else:  # a mistake in one driver must not stop the readings of the others
            failure = Failure(f"its driver failed with {error!r}")
        now = self._now()
        if isinstance(failure, LinkDown):
            self._close_port()
            for other in self.stations:
                self._count_failure(other, failure, now + RETRY_INTERVAL)
                other.ready = False
                other.driver.port_lost()
        elif failure.quality == Failure.quality:
            often = station.failures < PROMPT_RETRIES - 1
            pause = 0.0 if often else max(RETRY_INTERVAL, 4 * took)
            self._count_failure(station, failure, now + max(pause, station.interval - took))
        else:  # over range is an answer
            station.failure, station.failures, station.due = None, 0, now + 0.95 * station.interval - took
        return failure

    @staticmethod
    def _count_failure(station: Station, failure: Failure, due: float) -> None:
        station.failure, station.due = failure, due
        station.failures += 1
        if station.failures >= PROMPT_RETRIES:
            station.ready = False  # it may come back restarted, or be another one


class ThreadedPoller(Poller):
    """A link in its own thread. A quick one reads when a scan asks; a slow one runs by itself."""

    def __init__(self, link: Link | None, stations: list[Station], clock: Clock, quick_s: float) -> None:
        super().__init__(link, stations, clock)
        self._quick_s = quick_s
        self._wake = threading.Event()
        self._started = threading.Event()
        self._progress = threading.Condition()
        self._asked = self._answered = 0  # scans
        self._retrying = self._stopping = False
        self._thread = threading.Thread(target=self._work, name=f"link of {stations[0].name}", daemon=True)
        if link and all(station.driver.full_duplex for station in stations):
            link.make_way = self._make_way

    def start(self) -> None:
        self._thread.start()

    def await_start(self) -> None:
        self._started.wait(timeout=60)

    def _is_quick(self) -> bool:
        return sum(station.took for station in self.stations if not station.failures) <= self._quick_s

    def trigger(self) -> bool:
        worth_waiting = self._answered == self._asked and not self._retrying and self._is_quick()
        self._asked += 1
        self._wake.set()
        return worth_waiting

    def wait(self, seconds: float) -> None:
        with self._progress:
            self._progress.wait_for(lambda: self._answered == self._asked, max(seconds, 0.0))

    def _commanded(self) -> None:
        self._wake.set()

    def _make_way(self, answered: float) -> None:
        """A halt goes out between two requests of one reading. It never cuts into a request or its reply."""
        assert self.link is not None
        while True:
            with self._queue_lock:
                command = (
                    self._commands.popleft() if self._commands and self._commands[0].makes_safe else None
                )
            if command:
                self._do(command)
            if (left := answered + self.link.settings.turnaround_s - self.link.port.now()) <= 0:
                return
            time.sleep(min(left, HALT_LOOK))  # on Windows, waiting for an event would take 16 ms

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    def await_stop(self, seconds: float) -> None:
        if self._thread.is_alive():
            self._thread.join(max(seconds, 0.0))

    def _work(self) -> None:
        try:
            super().start()
            self._started.set()
            while not self._stopping:
                self._wake.wait(self._idle_time())
                self._wake.clear()
                self._round()
        finally:
            self._started.set()
            super().stop()

    def _idle_time(self) -> float | None:
        """Until something is due that no scan will ask for."""
        quick = self._is_quick()
        due = [station.due for station in self.stations if station.failures or not quick]
        if self._buffering:
            due.append(self._now() + DRAIN_INTERVAL)
        return max(min(due) - self._now(), SHORTEST_PERIOD) if due else None

    def _round(self) -> None:
        asked = self._asked
        failing = [station for station in self.stations if station.failures]
        self._obey()
        self.drain()
        if asked != self._answered or not self._is_quick():
            self._read([station for station in self.stations if station not in failing])
        with self._progress:
            self._answered = asked
            self._progress.notify_all()
        # One retry at a time, after the others, so that those stay readable.
        if failing and self._now() >= (next_one := min(failing, key=lambda station: station.due)).due:
            self._retrying = True
            self._read([next_one])
            self._retrying = False

    def _read(self, stations: list[Station]) -> None:
        for station in stations:
            if self._now() >= station.due and not self._stopping:
                self._attempt(station)
                self._obey()
