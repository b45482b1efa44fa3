"""Carrying the sequencer's demands to the actuator and the relays."""

import math
import threading

from controllers.commands import Overloaded
from controllers.procedure.planned import FORCE, Plan
from controllers.sequencer.machine import Demand
from controllers.sequencer.state import State
from daq.clock import Clock
from daq.scanning.scanner import Scanner

_RENEW_AT = 1 / 3  # of a watchdog's or a pulse's time, so that one lost write does no harm
_RETRY_S = 1.0


class Effectors:
    def __init__(self, plan: Plan, scanner: Scanner, clock: Clock) -> None:
        self._plan, self._scanner, self._clock = plan, scanner, clock
        self._actuator = scanner.actuator
        self._armed = False
        self._speed_mm_s = 0.0
        self._fed_s = -math.inf
        self._pulsed_s: dict[str, float] = {}
        self._enabled_s: float | None = None  # when the relay of the frame's own drive was last pulsed
        self._allowed_kN: tuple[float, float] | None = None
        self._overloads: list[Overloaded] = []
        # The load cell's thread halts too, and no speed or pulse from before may follow that. Nothing
        # waits for a link while it holds this.
        self._lock = threading.RLock()
        if FORCE in plan.channels and (plan.actuator or plan.enable):
            cells = {cell: plan.resting_on([cell])[FORCE] for cell in plan.leaves(FORCE)}
            scanner.listen(cells, self._hear_force)

    def halt(self) -> None:
        with self._lock:
            self._armed, self._speed_mm_s, self._allowed_kN = False, 0.0, None
            if self._actuator:
                self._actuator.halt()
            if self._plan.enable:
                self._enabled_s = None
                self._scanner.switch_off(self._plan.enable)

    def _hear_force(self, force_kN: float) -> None:
        """A scan ends with its slowest instrument, and an overload does not wait for that."""
        with self._lock:
            if self._allowed_kN and not self._allowed_kN[0] <= force_kN <= self._allowed_kN[1]:
                self.halt()
                self._overloads.append(Overloaded(force_kN if math.isfinite(force_kN) else None))

    def take_overloads(self) -> list[Overloaded]:
        """For the sequencer, which has yet to learn why the drive stands."""
        with self._lock:
            overloads, self._overloads = self._overloads, []
        return overloads

    def stop_if_asked(self, demand: Demand) -> None:
        """Apart from `apply`, so that a stop waits for nothing, not even the journal."""
        disabled = self._enabled_s is not None and self._plan.enable not in demand.outputs
        if disabled or (self._armed and demand.speed_mm_s is None):
            self.halt()

    def apply(self, demand: Demand, state: State) -> None:
        with self._lock:
            if not self._overloads:  # or the demand is from before one
                self._allowed_kN = demand.allowed_kN
                self._apply(demand, state)
        self.tend()

    def _apply(self, demand: Demand, state: State) -> None:
        now = self._clock.monotonic()
        if self._actuator and demand.arm:
            self._actuator.arm()
            self._armed, self._fed_s = True, now
        speed = demand.speed_mm_s or 0.0
        if self._actuator and self._armed and (speed or self._speed_mm_s):
            self._actuator.move(speed)
            self._speed_mm_s, self._fed_s = speed, now
        for name in self._plan.outputs:
            read_back = state.tracks[name]
            if name == self._plan.enable and name in demand.outputs:
                self._keep_enabled(name, state, now)
            elif name in demand.outputs:
                dropped = read_back.fresh and not read_back.latest
                if name not in self._pulsed_s or (dropped and now - self._pulsed_s[name] >= _RETRY_S):
                    self._pulsed_s[name] = -math.inf
            elif self._pulsed_s.pop(name, None) is not None or (read_back.fresh and read_back.latest):
                self._scanner.switch_off(name)

    def _keep_enabled(self, name: str, state: State, now: float) -> None:
        """A pulse is renewed only while the last surely lasts: closing anew would start the frame."""
        pulse, read_back = self._plan.outputs[name].pulse, state.tracks[name]
        if self._enabled_s is None:
            due = state.step.drive.closed_s == state.time_s
        else:
            closed = read_back.fresh and bool(read_back.latest)
            due = closed and pulse * _RENEW_AT - 1e-6 <= now - self._enabled_s < pulse * (1 - _RENEW_AT / 2)
        if due:
            self._scanner.pulse(name, pulse, within_s=pulse * _RENEW_AT / 2)
            self._enabled_s = now

    def tend(self) -> float:
        """Feed the watchdog and renew the pulses. Gives the seconds until that is next needed."""
        now, next_s = self._clock.monotonic(), math.inf
        if self._actuator and self._armed:
            every = self._actuator.watchdog_s * _RENEW_AT
            if now - self._fed_s >= every - 1e-6:
                self._actuator.feed()
                self._fed_s = now
            next_s = self._fed_s + every
        for name in self._pulsed_s:
            pulse = self._plan.outputs[name].pulse
            if now - self._pulsed_s[name] >= pulse * _RENEW_AT - 1e-6:
                self._scanner.pulse(name, pulse)
                self._pulsed_s[name] = now
            next_s = min(next_s, self._pulsed_s[name] + pulse * _RENEW_AT)
        return next_s - now
