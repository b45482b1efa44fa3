"""Where the next reading of a typed gauge should lie, going by those before it."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from controllers.sequencer.gauges.continuity import Jump

_SLACK_COUNTS = 4  # for reading by eye
_KEPT = 14  # readings
_STEP_TO_STEP = 1.6  # how many times more, or less, a kN usually moves the head than in the step before
_STEP_SLACK_MM = 0.2
_LEAST_SPAN = 1.3  # of two readings' times under load, for a rate of creep
_FIRST_STEP_MM = 10.0
_FIRST_CREEP_MM = 0.7  # in a doubling of the time under load
_UNLOADED_COUNTS, _UNLOADED_GAIN = 50, 3  # with no load to go by


@dataclass
class Reading:
    time_s: float
    value: float  # as on the gauge, before any zero
    step: int
    force_kN: float | None = None
    loaded_s: float | None = None  # when the load under which it was read went on
    row: int | None = None  # among all that were typed for its gauge


class Range(NamedTuple):
    least: float
    most: float

    def __contains__(self, value: object) -> bool:
        return isinstance(value, float | int) and self.least - 1e-9 <= value <= self.most + 1e-9


@dataclass
class Dial:
    readings: list[Reading] = field(default_factory=list)  # those that were believed
    queried: list[Reading] = field(default_factory=list)  # those since, which no rule has seen
    compliance: float | None = None  # mm/kN, at the last rise of load
    greatest_kN: float = 0.0
    knocked_mm: float = 0.0  # a jump that was taken out since the last reading, and may yet spring back
    virgin: bool = False  # whether that rise began at the greatest load so far

    def believe(self, reading: Reading) -> None:
        if self.readings and (rise := _rise(self.readings[-1], reading)) > 0:
            last = self.readings[-1]
            if reading.value > last.value:
                self.compliance = (reading.value - last.value) / rise
            self.virgin = self._is_virgin(last)
        self.knocked_mm = 0.0
        self.greatest_kN = max(self.greatest_kN, reading.force_kN or 0.0)
        self.readings = [*self.readings[-_KEPT:], reading]

    def _is_virgin(self, last: Reading) -> bool:
        return (last.force_kN or 0.0) > 0.9 * self.greatest_kN

    def likely(self, new: Reading, count: float, leaving_out: int = 0) -> Range:
        """`leaving_out` is how many of the last readings to ignore."""
        earlier, slack = self.readings[: len(self.readings) - leaving_out], _SLACK_COUNTS * count
        if not earlier:
            return Range(-math.inf, math.inf)
        last = earlier[-1]
        if new.loaded_s is None and last.loaded_s is None:
            least, most = _drifting(earlier, new, count)
        elif new.loaded_s == last.loaded_s:
            held = [each for each in earlier if each.loaded_s == new.loaded_s]
            least, most = _creeping(held, earlier[-len(held) - 1 :][0], new, count)
            forces = [each.force_kN for each in (*held[-4:], new) if each.force_kN is not None]
            slack += (self.compliance or 0.0) * (max(forces, default=0.0) - min(forces, default=0.0))
        else:
            least, most = self._loading(last, _rise(last, new))
        return Range(last.value + least - slack, last.value + most + slack)

    def crept(self, new: Reading) -> float:
        """Since the last reading, if it went on in log time as the hold's readings had."""
        held = [each for each in self.readings if each.loaded_s == new.loaded_s]
        first, last, now = (each.time_s - (new.loaded_s or 0.0) + 1.0 for each in (held[0], held[-1], new))
        if not 0 < first < last / _LEAST_SPAN:
            return 0.0
        return max(0.0, held[-1].value - held[0].value) * math.log(now / last) / math.log(last / first)

    def earlier_jump(self, new: Reading, count: float) -> Jump | None:
        """Nothing vets a hold's second reading but the third, which shows how much of it was creep."""
        held = [each for each in self.readings if each.loaded_s == new.loaded_s]
        if len(held) < 2:
            return None
        first, second = held[:2]
        ages = [each.time_s - (new.loaded_s or 0.0) + 1.0 for each in (first, second, new)]
        if not 0 < ages[0] < ages[1] < ages[2]:
            return None
        crept = max(0.0, new.value - second.value) * math.log(ages[1] / ages[0]) / math.log(ages[2] / ages[1])
        size = second.value - first.value - crept
        if size <= crept + _SLACK_COUNTS * count:
            return None
        return Jump(first.time_s, second.time_s, first.value, size, crept)

    def _loading(self, last: Reading, rise: float) -> tuple[float, float]:
        if self.compliance is None or not rise:
            return (-_FIRST_STEP_MM if rise <= 0 else 0.0), _FIRST_STEP_MM
        moved = self.compliance * rise
        if rise < 0:
            return 2 * _STEP_TO_STEP * moved - _STEP_SLACK_MM, 0.0
        # A nail is stiffer under a load that it has had before.
        if not (self.virgin and self._is_virgin(last)):
            return 0.0, 2 * _STEP_TO_STEP * moved + _STEP_SLACK_MM
        return max(0.0, moved / _STEP_TO_STEP - _STEP_SLACK_MM), _STEP_TO_STEP * moved + _STEP_SLACK_MM


def _rise(last: Reading, new: Reading) -> float:
    if last.force_kN is None or new.force_kN is None or last.loaded_s == new.loaded_s:
        return 0.0
    return new.force_kN - last.force_kN


def _creeping(held: list[Reading], before: Reading, new: Reading, count: float) -> tuple[float, float]:
    """Creep slows no faster than in log time, and seldom speeds up. `before` was under the last load."""
    last, loaded_s = held[-1], (new.loaded_s or 0.0) - 1.0
    age_s, since_s = last.time_s - loaded_s, new.time_s - last.time_s
    earlier = [each for each in held if each.time_s - loaded_s < 0.75 * age_s]
    if not earlier:
        moved = last.value - before.value
        is_a_guide = moved > 0 and before.loaded_s is not None  # a stiff nail creeps little
        return 0.0, max(0.0 if is_a_guide else _FIRST_CREEP_MM, moved / 2) * math.log2(1 + since_s / age_s)
    anchor = earlier[-1]
    crept, span_s = last.value - anchor.value, last.time_s - anchor.time_s
    cycles = math.log(1 + since_s / age_s) / math.log(age_s / (age_s - span_s))
    least = 0.7 * max(0.0, crept - 2 * count) * cycles
    return least, 1.2 * (max(0.0, crept) + 2 * count) * since_s / span_s


def _drifting(earlier: list[Reading], new: Reading, count: float) -> tuple[float, float]:
    rates = [abs(b.value - a.value) / (b.time_s - a.time_s) for a, b in pairwise(earlier[-2:])]
    since_s = new.time_s - earlier[-1].time_s
    most = _UNLOADED_COUNTS * count * min(1.0, since_s / 60) + _UNLOADED_GAIN * sum(rates) * since_s
    return -most, most
