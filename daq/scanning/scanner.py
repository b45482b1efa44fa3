"""The one object through which a run reads its rig and commands it."""

import math
import time
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

from daq.clock import Clock
from daq.config.file import suggest
from daq.drivers.base import RelayDriver
from daq.errors import InputError
from daq.links.failures import LinkDown, Misconfigured, PortHeld
from daq.links.link import Link, Port
from daq.records import Event, Quality, Scan
from daq.rig.model import Rig
from daq.scanning.derived import Formula
from daq.scanning.intake import Intake
from daq.scanning.motion import Actuator
from daq.scanning.polling import Command, Poller, Station, ThreadedPoller
from daq.scanning.restarts import RestartNotice
from daq.scanning.warnings import Latch

LONGEST_WAIT = 0.25  # s that a scan waits for its quick links
CLOSING_TIME = 3.0  # s
PULSE_EXPIRY = 5.0  # s that a pulse may wait for its link
TYPING_TIME = 120.0  # s between the typed readings that make up one mean
_GOOD, _NOT_DUE = int(Quality.GOOD), int(Quality.NOT_DUE)


class Scanner:
    """Call it from one thread, though any may halt. `threaded` gives each link one, as real ports need."""

    def __init__(self, rig: Rig, clock: Clock, port_for: Callable[[str], Port], threaded: bool) -> None:
        self.rig = rig
        self._clock, self._threaded = clock, threaded
        self._wait_s = min(0.8 * rig.scan.fastest, LONGEST_WAIT)
        self._events: list[Event] = []
        self._places = {info.name: place for place, info in enumerate(rig.channels)}
        self._intakes: dict[str, Intake] = {}
        self._poller_of: dict[str, Poller] = {}
        self.links = {name: Link(settings, port_for(name)) for name, settings in rig.links.items()}
        self._pollers = self._connect(threaded)
        self._feeds = {feed.name: feed for intake in self._intakes.values() for feed in intake.feeds}
        self._formulas = [
            Formula(derived, self._places, derived.info.unit != "kPa", self._events)
            for derived in rig.derived
        ]
        self._no_values = [math.nan] * len(rig.channels)
        self._not_due = bytes([_NOT_DUE]) * len(rig.channels)
        self._patience = [TYPING_TIME if info.typed else 0.0 for info in rig.channels]
        self._typed_zeros = {info.name: 0.0 for info in rig.channels if info.typed}
        self._entered: list[tuple[str, float]] = []
        self._drops = {name: Latch(f"command_lost:{name}", self._events) for name in rig.instruments}
        self._last_time = -math.inf
        self._is_open = False
        self.actuator: Actuator | None = None
        if rig.actuator:
            name = rig.actuator.instrument
            self.actuator = Actuator(
                self._intakes[name].station, self._poller_of[name], clock, rig.actuator.max_speed
            )

    def _connect(self, threaded: bool) -> list[Poller]:
        groups: dict[Link | str, list[Station]] = {}
        for name, instrument in self.rig.instruments.items():
            link = self.links.get(instrument.settings.link)
            inputs = [channel.source for channel in instrument.channels]
            station = Station(name, instrument.driver(instrument.settings, inputs, link, self.rig.folder))
            self._intakes[name] = Intake(instrument, station, self._places, self._events)
            groups.setdefault(link or name, []).append(station)
            self._intakes[name].shares_link_with(groups[link or name])
        pollers = []
        for key, stations in groups.items():
            link = key if isinstance(key, Link) else None
            poller = (
                ThreadedPoller(link, stations, self._clock, self._wait_s)
                if threaded
                else Poller(link, stations, self._clock)
            )
            self._poller_of |= {station.name: poller for station in stations}
            pollers.append(poller)
        return pollers

    def open(self, resuming: bool = False, tolerant: bool = False) -> None:
        """Unless `tolerant`, an unusable port or a wrongly set instrument is an InputError."""
        for intake in self._intakes.values():
            intake.station.resuming = intake.restarts.matters = resuming
        self._is_open = True
        for poller in self._pollers:
            poller.start()
        for poller in self._pollers:
            poller.await_start()
        for feed in self._feeds.values():
            feed.heard = self._clock.monotonic()
        if not tolerant:
            self._refuse(LinkDown, Misconfigured)

    def open_to_listen(self) -> None:
        """As on a resume, so that no instrument is told to move its zero, but with no run to go on with."""
        self.open(resuming=True, tolerant=True)
        for intake in self._intakes.values():
            intake.restarts.matters = False
        self.refuse_held_ports()

    def refuse_held_ports(self) -> None:
        """After a tolerant `open`: a rig that another run is using is not waited for."""
        self._refuse(PortHeld)

    def _refuse(self, *kinds: type[Exception]) -> None:
        refusals = [
            f"{name}: {intake.station.failure}"
            for name, intake in self._intakes.items()
            if isinstance(intake.station.failure, kinds)
        ]
        if refusals:
            self._release()
            raise InputError("\n".join(refusals))

    def scan(self) -> Scan:
        now, utc = self._clock.monotonic(), self._clock.utc()
        if awaited := [poller for poller in self._pollers if poller.trigger()]:
            deadline = time.perf_counter() + self._wait_s
            for poller in awaited:
                poller.wait(deadline - time.perf_counter())
        values, raws, qualities = self._no_values[:], self._no_values[:], bytearray(self._not_due)
        for intake in self._intakes.values():
            intake.fill(now, values, raws, qualities)
        if self._entered:
            self._fill_typed(values, raws, qualities)
        if qualities.count(_GOOD) + len(self._formulas) == len(qualities):  # as in nearly every scan
            qualities = bytearray(len(qualities))
            for formula in self._formulas:
                values[formula.place] = formula.value(now, values)
        else:
            self._update_patience(qualities)
            for formula in self._formulas:
                formula.compute(now, values, qualities, self._patience)
        self._last_time = now = max(now, math.nextafter(self._last_time, math.inf))
        return Scan(now, utc, values, raws, bytes(qualities))

    def _update_patience(self, qualities: bytearray) -> None:
        for intake in self._intakes.values():
            if qualities[intake.feeds[0].place] == _NOT_DUE:
                period = intake.period()
                for feed in intake.feeds:
                    self._patience[feed.place] = period

    def _fill_typed(self, values: list[float], raws: list[float], qualities: bytearray) -> None:
        entered, self._entered = self._entered, []
        for name, value in entered:
            place = self._places[name]
            if qualities[place] == Quality.TYPED:
                self._entered.append((name, value))  # a second one for the same channel has the next scan
            else:
                values[place], raws[place] = value - self._typed_zeros[name], value
                qualities[place] = Quality.TYPED

    def enter(self, channel: str, value: float) -> None:
        """A typed reading, in the channel's unit and before its zero."""
        if channel not in self._typed_zeros:
            hint = suggest(channel, list(self._typed_zeros)) if self._typed_zeros else "this rig has none"
            raise InputError(f"{channel!r} is not a typed channel; {hint}")
        info = self.rig.channels[self._places[channel]]
        low, high = info.range or (-math.inf, math.inf)
        if not (math.isfinite(value) and low <= value <= high):
            raise InputError(f"{value:g} is outside the range of {channel}, {low:g} to {high:g} {info.unit}")
        self._entered.append((channel, float(value)))

    def set_zeros(self, offsets: Mapping[str, float]) -> None:
        """The whole offset of each measured or typed channel named. Others keep theirs."""
        for name, offset in offsets.items():
            if name in self._typed_zeros:
                self._typed_zeros[name] = offset
            else:
                self._feeds[name].zero = offset
        changed = set(offsets)
        for formula in self._formulas:
            if not changed.isdisjoint(formula.info.sources):
                changed.add(formula.info.name)
                formula.zeroed()

    def listen(self, weights: Mapping[str, float], listener: Callable[[float], None]) -> None:
        """For what must not wait for the scan's end: their weighted sum, in the thread of their link.

        It is never called unless one instrument reads them all, nor without threads, where nothing waits.
        """
        for intake in self._intakes.values() if self._threaded else ():
            if weights.keys() <= {feed.name for feed in intake.feeds}:
                intake.listen(weights, listener)

    def take_restarts(self) -> list[RestartNotice]:
        """From then on such an instrument gives no good reading, until `withhold` leaves it out."""
        return [notice for intake in self._intakes.values() if (notice := intake.restarts.take_notice())]

    def withhold(self, instruments: Collection[str]) -> None:
        """All those about whose restart the operator has yet to decide."""
        for name, intake in self._intakes.items():
            intake.restarts.undecided = name in instruments

    def take_events(self) -> list[Event]:
        for poller in self._pollers:
            while poller.dropped:
                command, reason = poller.dropped.popleft()
                name, now = command.station.name, self._clock.monotonic()
                self._drops[name].relax(now)
                self._drops[name].warn(
                    now, f"{name} may not have been told to {command.description}: {reason}", instrument=name
                )
        events = self._events[:]
        self._events.clear()
        return events

    def problems(self) -> dict[str, str]:
        """What is wrong now, by instrument, with advice."""
        return {name: problem for name, intake in self._intakes.items() if (problem := intake.problem())}

    def pulse(self, output: str, seconds: float, within_s: float = PULSE_EXPIRY) -> None:
        """Switch an output on, for no longer than the rig file's `pulse`, if that can be sent in time."""
        station, driver, relay = self._relay(output)
        action = partial(driver.pulse, relay, min(seconds, self.rig.outputs[output].pulse))
        expires = self._clock.monotonic() + within_s
        self._poller_of[station.name].submit(Command(station, action, expires, f"switch {output} on"))

    def switch_off(self, output: str) -> None:
        station, driver, relay = self._relay(output)
        command = Command(
            station, partial(driver.switch_off, relay), description=f"switch {output} off", makes_safe=True
        )
        self._poller_of[station.name].submit(command)

    def _relay(self, output: str) -> tuple[Station, RelayDriver[Any], int]:
        if output not in self.rig.outputs:
            hint = suggest(output, list(self.rig.outputs)) if self.rig.outputs else "this rig has none"
            raise InputError(f"there is no output {output!r}; {hint}")
        settings = self.rig.outputs[output]
        station = self._intakes[settings.instrument].station
        assert isinstance(station.driver, RelayDriver)
        station.commanded = self._clock.monotonic()
        return station, station.driver, settings.relay

    def close(self) -> None:
        """Halt the actuator, switch the outputs off and give the ports back."""
        if not self._is_open:
            return
        if self.actuator:
            self.actuator.halt()
        for output in self.rig.outputs:
            self.switch_off(output)
        self._release()
        for intake in self._intakes.values():
            intake.close(self._clock.monotonic())

    def _release(self) -> None:
        self._is_open = False
        for poller in self._pollers:
            poller.stop()
        deadline = time.perf_counter() + CLOSING_TIME
        for poller in self._pollers:
            poller.await_stop(deadline - time.perf_counter())
