"""The bench check: listen to every instrument of a rig, command none, and say what is wrong."""

import datetime
import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from statistics import fmean
from typing import NamedTuple

from daq.clock import Clock
from daq.drivers.base import MotorDriver
from daq.figures import terse
from daq.messages import Message, Option
from daq.records import ACTUATOR_STATUS, ChannelInfo, Quality
from daq.rig.model import Rig
from daq.scanning.scanner import Scanner

SCAN_INTERVAL = 0.1  # s
# Seconds of listening: at least; for a slow channel's third reading; for its first.
SHORTEST, ENOUGH, LONGEST = 2.0, 4.0, 20.0
FOR_NOISE = 3  # readings
READINGS_KEPT = 600
NOISY = 0.005  # of the sensor's range
NO_READING_YET = "no reading yet"
_SILENT = "no answer on "
_STATES = ("actuator", "output")  # roles that report a state, of which a mean says nothing


@dataclass(frozen=True)
class ChannelCheck:
    value: float | None  # before any zero
    unit: str
    quality: str
    noise: float | None  # standard deviation in `unit`, from successive readings, so drift is not in it
    raw: float | None
    raw_unit: str | None
    raw_noise: float | None
    readings: int
    instrument: str | None
    typed: bool


@dataclass(frozen=True)
class BenchReport:
    rig: str
    channels: dict[str, ChannelCheck]
    problems: list[str]  # each starts with the instrument's name
    warnings: list[str]
    drive: str | None  # the actuator's state in words, if it has one that answers


class _Row(NamedTuple):
    value: float
    raw: float
    quality: Quality


def _scatter(readings: list[float]) -> float:
    steps = [later - earlier for earlier, later in pairwise(readings)]
    return math.hypot(*steps) / math.sqrt(2 * len(steps))


def _repeats(raws: list[float], count: float) -> int:
    """How many times over each conversion is read, when that shows; otherwise 1.

    A quiet sensor repeats itself too, but then changes by one count, and at no steady beat.
    """
    runs = [len(list(same)) for _, same in groupby(raws)]
    jumps = any(abs(later - earlier) > 1.5 * count for earlier, later in pairwise(raws))
    beat = min(runs[1:-1], default=1)
    if not (jumps and beat >= 3 and max(runs) <= 3 * beat + 1):
        return 1
    return beat + (beat + 1 in runs)  # a period between two whole numbers of scans shows as both


@contextmanager
def listening(rig: Rig, clock: Clock, connect: Callable[[Rig], Scanner]) -> Iterator["Listener"]:
    """Open the rig's ports, for reading only."""
    # Without its actuator and outputs, a scanner has nothing to command, even when it closes.
    scanner = connect(replace(rig, actuator=None, outputs={}))
    try:
        scanner.open_to_listen()
        yield Listener(scanner, clock)
    finally:
        scanner.close()


class Listener:
    def __init__(self, scanner: Scanner, clock: Clock) -> None:
        self._scanner, self._rig, self._clock = scanner, scanner.rig, clock
        self._rows: dict[str, deque[_Row]] = {c.name: deque(maxlen=READINGS_KEPT) for c in self._rig.channels}
        self._advice: dict[str, str] = {}  # the latest, by instrument
        self._warnings: dict[str, str] = {}

    def forget(self) -> None:
        """Start afresh, without whatever the instruments were holding."""
        self._scanner.scan()
        for rows in self._rows.values():
            rows.clear()
        self._advice.clear()

    def listen(self, seconds: float | None = None, only: Sequence[str] = ()) -> Iterator[None]:
        """Scan, yielding each time: for `seconds`, or until the channels have been heard well enough."""
        awaited = [self._rows[name] for name in only or self._rig.measured]
        began = self._clock.monotonic()
        while True:
            self._clock.sleep(SCAN_INTERVAL)
            self._scan()
            yield
            elapsed = self._clock.monotonic() - began
            if elapsed >= (self._time_needed(awaited) if seconds is None else seconds):
                return

    @staticmethod
    def _time_needed(awaited: list[deque[_Row]]) -> float:
        heard = (sum(row.quality != Quality.STALE for row in rows) for rows in awaited)
        fewest = min(heard, default=FOR_NOISE)
        return SHORTEST if fewest >= FOR_NOISE else ENOUGH if fewest else LONGEST

    def _scan(self) -> None:
        scan = self._scanner.scan()
        for rows, value, raw, quality in zip(
            self._rows.values(), scan.values, scan.raws, scan.qualities, strict=True
        ):
            if quality != Quality.NOT_DUE:
                rows.append(_Row(value, raw, Quality(quality)))
        self._advice |= self._scanner.problems()
        for event in self._scanner.take_events():
            key = event.data.get("key", "")
            if event.kind == "warning" and not key.startswith("over_range:"):  # that one is a problem
                self._warnings[key] = event.message
            elif event.kind == "cleared":
                self._warnings.pop(key, None)

    def raws(self, channel: str) -> list[float]:
        return [row.raw for row in self._rows[channel] if math.isfinite(row.raw)]

    def report(self, today: datetime.date, averaged: bool = True) -> BenchReport:
        """Each channel's mean over what has been heard, or else its latest reading."""
        rig = self._rig
        channels = {info.name: self._channel(info, averaged) for info in rig.channels}
        problems: list[str] = [
            Message(f"{name}: ", problem) for name in rig.instruments if (problem := self.problem(name))
        ]
        noisy = [
            f"{info.name} is noisy: {terse(noise, 3)} {info.unit}. Keep it still, "
            "or check its screen and supply"
            for info in rig.channels
            if info.instrument and info.range and (noise := channels[info.name].noise)
            if noise > NOISY * (info.range[1] - info.range[0])
        ]
        drive, errors = self._drive()
        warnings = [*rig.warnings(today), *self._warnings.values(), *noisy, *self._slow(), *errors]
        return BenchReport(rig.name, channels, problems, warnings, drive)

    def _slow(self) -> Iterator[str]:
        for name, instrument in self._rig.instruments.items():
            sensors = [channel for channel in instrument.channels if channel.info.role not in _STATES]
            beats = [_repeats(self.raws(c.info.name), c.signal.resolution or 0.0) for c in sensors]
            if beats := [beat for beat in beats if beat > 1]:
                seconds = min(beats) * max(SCAN_INTERVAL, instrument.settings.interval)
                yield (
                    f"{name} seems to measure only every {terse(seconds, 2)} s, and old readings pass for "
                    f'new. Set it to measure faster, or give it interval = "{terse(min(seconds, 10), 2)} s"'
                )

    def _drive(self) -> tuple[str | None, list[str]]:
        """An idle drive has bits set too: its watchdog has run out, and it is in safe start."""
        rows = self._rows.get(ACTUATOR_STATUS)
        if not rows or rows[-1].quality != Quality.GOOD:
            return None, []
        motor = self._rig.instruments[self._rig.measured[ACTUATOR_STATUS].info.instrument]
        meanings = motor.driver.error_meanings if issubclass(motor.driver, MotorDriver) else {}
        bits = int(rows[-1].value)
        errors = [f"{motor.name} will not move: {text}" for bit, text in meanings.items() if bits >> bit & 1]
        return "cannot move" if errors else "idle" if bits else "ready to move", errors

    def _channel(self, info: ChannelInfo, averaged: bool) -> ChannelCheck:
        rows = self._rows[info.name]
        good = [row for row in rows if row.quality == Quality.GOOD]
        value = raw = noise = raw_noise = None
        if rows and rows[-1].quality == Quality.GOOD:
            shown = good if averaged and info.role not in _STATES else good[-1:]
            value, raw = fmean(row.value for row in shown), fmean(row.raw for row in shown)
            if len(good) >= FOR_NOISE and info.role not in _STATES:
                noise = _scatter([row.value for row in good])
                raw_noise = _scatter([row.raw for row in good]) if info.raw_unit is not None else None
        elif rows:
            raw = rows[-1].raw  # there is one when only its calibration puts it over range
        return ChannelCheck(
            value=value,
            unit=info.unit,
            quality=rows[-1].quality.label if rows else NO_READING_YET,
            noise=noise,
            raw=raw if raw is not None and math.isfinite(raw) else None,
            raw_unit=info.raw_unit,
            raw_noise=raw_noise,
            readings=len(good),
            instrument=info.instrument or None,
            typed=info.typed,
        )

    def _rows_of(self, instrument: str) -> list[deque[_Row]]:
        return [self._rows[channel.info.name] for channel in self._rig.instruments[instrument].channels]

    def problem(self, instrument: str) -> str:
        """What is wrong with it, with advice; empty when nothing is."""
        channels, advice = self._rows_of(instrument), self._advice.get(instrument, "")
        if not all(channels):
            return advice or Message(
                "it has given no reading yet. If it is slower than that, listen for longer with ",
                Option("duration"),
            )
        if any(rows[-1].quality == Quality.STALE for rows in channels):
            return f"{advice}. Check that it is still measuring; if it is only slow, raise its stale_after"
        if any(rows[-1].quality != Quality.GOOD for rows in channels):
            return advice + (self._by_its_neighbours(instrument) if advice.startswith(_SILENT) else "")
        if any(row.quality != Quality.GOOD for rows in channels for row in rows):
            return f"it answers now, but some readings failed: {advice}"
        return ""

    def _by_its_neighbours(self, instrument: str) -> str:
        """Silence cannot tell a wrong address from a wrong baud rate, but the rest of the bus can."""
        instruments = self._rig.instruments
        link = instruments[instrument].settings.link
        others = [name for name, i in instruments.items() if i.settings.link == link and name != instrument]
        for other in others:
            if any(row.quality == Quality.GOOD for rows in self._rows_of(other) for row in rows):
                return f". The link itself works, since {other} answers on it: suspect the address first"
        return (
            ". Nothing on this link answers: suspect the baud rate or swapped wires first" if others else ""
        )
