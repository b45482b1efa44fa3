"""From one instrument's readings to its rows in a scan, with the record of when it was lost."""

import math
from collections.abc import Callable, Mapping, Sequence

from daq.drivers.base import Reading
from daq.figures import terse
from daq.links.failures import Failure, LinkDown, Outdated, OverRange
from daq.records import Event, Quality
from daq.rig.model import Instrument, Measured
from daq.scanning.polling import Station
from daq.scanning.restarts import UNDECIDED, RestartWatch
from daq.scanning.warnings import Latch

MISSES_WHEN_LOST = 3  # rows in a row; fewer are only marked in the channel's quality
RECENT = 0.5  # s that a reading may wait for a scan, beyond its instrument's own period
_EDGE = 0.003  # of a range: a sensor that is back by less is still at its end, and would be warned of anew
_GOOD = int(Quality.GOOD)


class Feed:
    """One measured channel."""

    def __init__(self, channel: Measured, place: int, events: list[Event]) -> None:
        self.channel = channel
        self.name = name = channel.info.name
        self.place = place
        self.value_of = channel.value_of if channel.is_converted else None
        self.zero = 0.0
        self.heard = 0.0  # when it last had a reading, or the scanner opened
        self.failure: Failure | None = None  # why its last row has no value
        self.misses = 0
        self.over_range = Latch(f"over_range:{name}", events)
        self.uncalibrated = Latch(f"outside_calibration:{name}", events)
        self.cavitation = Latch(f"cavitation:{name}", events)
        self.low, self.high = channel.limits or (-math.inf, math.inf)
        self.edge = _EDGE * (self.high - self.low) if channel.limits else 0.0
        calibration = channel.calibration
        self.bounded = bool(
            calibration and (calibration.range or calibration.raw_range or calibration.points)
        )
        self.watched = self.bounded or channel.cavitation_kPa is not None

    def watch(self, now: float, raw: float, value: float) -> None:
        channel, name = self.channel, self.name
        if channel.calibration and self.bounded and not channel.calibration.covers(raw * channel.raw_scale):
            message = (
                f"{name} reads {terse(value, 5)} {channel.info.unit}, outside the range of its calibration"
            )
            self.uncalibrated.warn(now, message, channel=name)
        else:
            self.uncalibrated.relax(now)
        # Never relaxed: once air is in the cup the reading falls, and that looks like wetting.
        if channel.cavitation_kPa is not None and value >= channel.cavitation_kPa:
            message = f"{name} reached {value:.1f} kPa and may cavitate. Distrust it until it is refilled"
            self.cavitation.warn(now, message, channel=name)


class Intake:
    def __init__(
        self, instrument: Instrument, station: Station, places: Mapping[str, int], events: list[Event]
    ) -> None:
        self.station = station
        self.feeds = [Feed(channel, places[channel.info.name], events) for channel in instrument.channels]
        self.restarts = RestartWatch(station)
        self._events = events
        self._stale_after = instrument.settings.stale_after
        self._lost: list[Feed] = []
        self._neighbours = [station]
        self._troubled = False
        self._told: Sequence[str] = station.driver.warnings

    def shares_link_with(self, stations: list[Station]) -> None:
        self._neighbours = stations

    def listen(self, weights: Mapping[str, float], listener: Callable[[float], None]) -> None:
        """Give it the weighted sum of these channels as each reading arrives: infinite if over range."""
        terms = [(place, f, weights[f.name]) for place, f in enumerate(self.feeds) if f.name in weights]

        def hear(readings: Sequence[Reading]) -> None:
            total = 0.0
            for place, feed, weight in terms:
                reading = readings[place]
                if reading is None or isinstance(reading, Failure):
                    if reading and reading.quality == Quality.OVER_RANGE:
                        listener(math.inf)
                    return
                total += weight * (feed.channel.value_of(reading) - feed.zero)
            if math.isfinite(total):
                listener(total)

        self.station.listener = hear

    def period(self) -> float:
        """The longest that it should take from one reading to the next, if asked all the time."""
        return self.station.interval + 2 * sum(station.took for station in self._neighbours) + RECENT

    def problem(self) -> str:
        failures = [(feed.name, feed.failure) for feed in self.feeds if feed.failure]
        if self.station.failure or not failures:
            return str(self.station.failure or "")
        if len(failures) == len(self.feeds) and len({str(failure) for _, failure in failures}) == 1:
            return str(failures[0][1])
        return "; ".join(f"{name}: {failure}" for name, failure in failures[:4])

    def fill(self, now: float, values: list[float], raws: list[float], qualities: bytearray) -> None:
        station = self.station
        asked, readings, restarts = station.latest.pop() if station.latest else (now, (), 0)
        if not readings or (asked < now and (asked < station.commanded or now - asked > self.period())):
            readings = [station.failure] * len(self.feeds)
        in_doubt = self.restarts.in_doubt(readings)
        for feed, reading in zip(self.feeds, readings, strict=False):
            if type(reading) is not float and (reading is None or isinstance(reading, Failure)):
                self._no_value(now, feed, reading, qualities)
                continue
            raws[feed.place] = reading
            value = feed.value_of(reading) if feed.value_of else float(reading)
            if in_doubt:
                self.restarts.note_value(feed.name, value - feed.zero, restarts)
                self._no_value(now, feed, UNDECIDED, qualities)
                continue
            if not feed.low < value < feed.high and not (
                math.isfinite(value) and value in (feed.low, feed.high)
            ):
                self._no_value(now, feed, _refusal(feed, value), qualities)
                continue
            values[feed.place] = value - feed.zero
            qualities[feed.place] = _GOOD
            if feed.watched:
                feed.watch(now, reading, value)
            if self._troubled:
                self._answered(now, feed, None)
                if feed.low + feed.edge <= value <= feed.high - feed.edge:
                    feed.over_range.relax(now)
            feed.heard = now
        if self._troubled:
            self._review(now)
        if station.driver.warnings is not self._told:
            self._pass_on_warnings(now)

    def _pass_on_warnings(self, now: float) -> None:
        name, told, self._told = self.station.name, self._told, self.station.driver.warnings
        for place, text in enumerate(self._told):
            if text not in told:
                Latch(f"setting:{name}:{place}", self._events).warn(now, f"{name}: {text}", instrument=name)

    def _no_value(self, now: float, feed: Feed, reading: Reading, qualities: bytearray) -> None:
        if not isinstance(reading, Failure):
            if now - feed.heard <= self.period() + self._stale_after:
                return
            reading = feed.failure or Outdated("it has stopped giving new readings")
        self._troubled = True
        qualities[feed.place] = reading.quality
        if reading.quality == Quality.OVER_RANGE:
            feed.over_range.warn(now, f"{feed.name} is over range: {reading}", channel=feed.name)
            self._answered(now, feed, reading)
            feed.heard = now
        else:
            feed.failure = reading
            feed.misses += MISSES_WHEN_LOST if isinstance(reading, LinkDown | Outdated) else 1

    def _answered(self, now: float, feed: Feed, failure: Failure | None) -> None:
        if feed.misses >= MISSES_WHEN_LOST:
            self._record_gap(now, feed)
        feed.failure, feed.misses = failure, 0

    def _record_gap(self, now: float, feed: Feed) -> None:
        """Channels that went and came back together share one event."""
        name = self.station.name
        last = self._events[-1] if self._events else None
        if (
            last
            and last.kind == "gap"
            and (last.time, last.data["start_s"], last.data["instrument"]) == (now, feed.heard, name)
        ):
            last.data["channels"].append(feed.name)
            return
        data = {
            "start_s": feed.heard,
            "end_s": now,
            "cause": str(feed.failure),
            "channels": [feed.name],
            "instrument": name,
        }
        message = f"No readings from {name} for {now - feed.heard:.1f} s"
        self._events.append(Event(now, "gap", message, data, "warning", "instruments"))

    def _review(self, now: float) -> None:
        name = self.station.name
        lost = [feed for feed in self.feeds if feed.misses >= MISSES_WHEN_LOST]
        if lost and not self._lost:
            advice = self.problem()
            data = {"instrument": name, "advice": advice}
            self._events.append(
                Event(now, "instrument_lost", f"{name} is lost: {advice}", data, "warning", "instruments")
            )
        elif self._lost and not lost:
            self._events.append(
                Event(now, "instrument_back", f"{name} is back", {"instrument": name}, source="instruments")
            )
        self._lost = lost
        self._troubled = any(feed.failure or feed.over_range.message for feed in self.feeds)

    def close(self, now: float) -> None:
        for feed in self._lost:
            self._record_gap(now, feed)
        self._lost = []


def _refusal(feed: Feed, value: float) -> Failure:
    if not math.isfinite(value):
        return Failure("it sent something that is not a number")
    unit = feed.channel.info.unit
    return OverRange(
        f"it reads {terse(value, 5)} {unit}, outside its range of {feed.low:g} to {feed.high:g} {unit}"
    )
