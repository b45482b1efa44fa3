"""A transducer: the world's true value as a raw signal, with offset, noise and faults."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from daq.clock import Clock
from daq.records import ChannelInfo
from simulators.faults import Fault

USUAL_SPAN = 1000  # counts, for a sensor that states no range


def count_of(info: ChannelInfo) -> float:
    return info.resolution or 0.01


def range_of(info: ChannelInfo) -> tuple[float, float]:
    return info.range or (0.0, USUAL_SPAN * count_of(info))


def mounting(info: ChannelInfo, seed: int) -> float:
    """What a sensor shows at rest. A gauge is set a little way into its travel, the same after a resume."""
    if info.unit != "mm":
        return 0.0
    if info.typed:
        return 2.0
    low, high = range_of(info)
    return low + random.Random(f"{seed} {info.name}").uniform(0.04, 0.08) * (high - low)


@dataclass(frozen=True)
class Wiring:
    info: ChannelInfo
    truth: Callable[[], float]
    to_raw: Callable[[float], float]  # the inverse of the channel's calibration


class Sensor:
    """Call it for a reading in the instrument's own unit. Rounding to counts is the instrument's job."""

    def __init__(
        self, wiring: Wiring, noise_counts: float, seed: int, clock: Clock, faults: Sequence[Fault]
    ) -> None:
        info = wiring.info
        self._truth, self._to_raw = wiring.truth, wiring.to_raw
        self._now = clock.monotonic
        low, self._high = range_of(info)
        self._span = self._high - low
        self._spread = 2 * noise_counts * count_of(info)
        self._offset = mounting(info, seed)
        self._random = random.Random(f"{seed} {info.name} {clock.monotonic()}").random
        ends = sorted(map(self._to_raw, info.range)) if info.range else [-math.inf, math.inf]
        self.raw_range = ends[0], ends[1]
        self._faults = [(fault, self._size(fault, info.unit)) for fault in faults]
        self._spiked: set[Fault] = set()
        self._last: float | None = None

    def _size(self, fault: Fault, unit: str) -> float:
        if fault.kind == "drift":
            return fault.drift_per_s(unit, self._span)
        return fault.size_in(unit, 0.25 * self._span)

    def read(self) -> float:
        draw, truth, to_raw = self._random, self._truth, self._to_raw
        # Three uniform draws are near enough to normal, and quicker.
        value = truth() + self._offset + self._spread * (draw() + draw() + draw() - 1.5)
        return to_raw(self._spoil(value) if self._faults else value)

    __call__ = read

    def _spoil(self, value: float) -> float:
        now = self._now()
        for fault, size in self._faults:
            if fault.kind == "spike" and fault.end_s == math.inf:  # one reading only
                if now >= fault.start_s and fault not in self._spiked:
                    self._spiked.add(fault)
                    value += size
            elif not fault.active(now):
                continue
            elif fault.kind == "spike":
                value += size
            elif fault.kind == "drift":
                value += size * (now - fault.start_s)
            elif fault.kind == "over-range":
                value = self._high + 0.2 * self._span
            elif self._last is not None:
                return self._last
        self._last = value
        return value
