"""What is kept to find a drift of the load cell that no single reading shows."""

from dataclasses import dataclass, field
from typing import NamedTuple

from controllers.sequencer.motion.trend import Trend

_AVERAGED = 8  # readings
_BETTER = 1.04  # a figure that is barely better may owe that to a cell that has begun to drift
WARMING_MM_S = 0.012 / 3600
_WINDOW_S = 3.0
_AS_BEFORE = 0.7  # of the share of travel that was stretch while the load rose
_LEAST_SHARE = 0.002  # of travel: no gauge and screw agree better
UNPROVED = 2.0  # times what a cell shows: the true force, if a drift has taken up to half of its rise


class Mean(NamedTuple):
    """Averaged alike, so what holds between the figures of each reading holds between these."""

    time_s: float
    travel_mm: float
    stretch_mm: float
    force_kN: float
    tilt_mm: float
    lag_mm: float  # the motor and the gauges are not read at the same instant

    def less(self, then: "Mean") -> "Mean":
        return Mean(*[now - before for now, before in zip(self, then, strict=True)])

    def doubt_mm(self, noise_mm: float) -> float:
        """How much of the stretch between two of them a sound rig could have made up."""
        return noise_mm / 3 + abs(self.lag_mm) + WARMING_MM_S * self.time_s


@dataclass(slots=True)
class Line:
    """The line of force against the frame's stretch, from averaged readings. A stiff frame needs them."""

    mean: Mean | None = None
    readings: int = 0
    origin: Mean | None = None
    least: float = 0.0  # kN/mm, of the frame
    shown: Mean | None = None  # the loading that showed that best
    mark: Mean | None = None  # and where it ended
    hidden_kN: float = 0.0  # the force that the stretch shows and the cell does not
    is_plain: bool = False  # whether that is more than any sound gauge could make up

    def cut(self) -> None:
        """What comes next does not join on to what went before."""
        self.mean = self.origin = self.mark = None
        self.readings, self.hidden_kN = 0, 0.0

    def add(self, point: Mean, noise_mm: float, noise_kN: float, scale_error: float) -> None:
        """The noises are those of single readings."""
        self.readings += 1
        weight = 1 / min(self.readings, _AVERAGED)
        pairs = zip(self.mean or point, point, strict=True)
        now = self.mean = Mean(*[old + (new - old) * weight for old, new in pairs])
        if self.origin is None:
            self.origin = now if self.readings >= _AVERAGED else None
            return
        span = now.less(self.origin)
        force, stretch, doubt = span.force_kN, span.stretch_mm, span.doubt_mm(noise_mm)
        if force > 3 * noise_kN and stretch > doubt and force / (stretch + doubt) > _BETTER * self.least:
            self.least, self.mark, self.shown = force / (stretch + doubt), now, span
        self.hidden_kN = 0.0
        if self.shown:
            self._compare(now.less(self.mark or self.origin), self.shown, noise_mm, scale_error)

    def _compare(self, span: Mean, shown: Mean, noise_mm: float, scale_error: float) -> None:
        travel = max(shown.travel_mm, shown.stretch_mm)
        # Twin gauges part in step with the travel. More than that may be one that has slipped.
        doubt = span.doubt_mm(noise_mm) + abs(span.tilt_mm - shown.tilt_mm / travel * span.travel_mm) / 2
        if span.stretch_mm <= max(0.0, span.force_kN) / self.least + doubt:
            return
        # Gauges that read low would make stretch up, but only from travel that brought no force.
        loads = span.force_kN / shown.force_kN
        excess, idle_mm = span.stretch_mm - loads * shown.stretch_mm, abs(span.travel_mm - loads * travel)
        self.is_plain = excess > doubt + max(scale_error * idle_mm, abs(span.tilt_mm))
        if self.is_plain or excess > max(_AS_BEFORE * shown.stretch_mm / travel, _LEAST_SHARE) * idle_mm:
            self.hidden_kN = excess * shown.force_kN / shown.stretch_mm


@dataclass(slots=True)
class Sinking:
    """A frame with its own drive cannot be stood. But a cell that sinks before the start goes on sinking."""

    window: Trend = field(default_factory=Trend)
    from_s: float | None = None  # when that began
    last_kN_s: float = 0.0  # the fall in the window before, or 0 if it could have been noise
    rate_kN_s: float = 0.0
    since_s: float = 0.0

    def add(self, now: float, force_kN: float, noise_kN: float, count_kN: float) -> None:
        """It takes two windows that agree, which a hand on the rig does not make."""
        self.from_s = now if self.from_s is None else self.from_s
        self.window.add(now, force_kN)
        if now - self.from_s < _WINDOW_S:
            return
        fall, error = -self.window.slope, self.window.error(noise_kN, count_kN)
        if fall > 3 * error and fall / 2 < self.last_kN_s < 2 * fall:
            self.since_s = self.since_s if self.rate_kN_s else self.from_s - _WINDOW_S
            self.rate_kN_s = max(fall, self.last_kN_s)
        elif abs(fall) < 3 * error < self.rate_kN_s / 2:
            self.rate_kN_s = 0.0  # it has stopped
        self.window, self.from_s, self.last_kN_s = Trend(), None, fall if fall > 3 * error else 0.0

    def hidden_kN(self, now: float) -> float:
        return self.rate_kN_s * (now - self.since_s)


@dataclass(slots=True)
class Stand:
    """The cell and the head against time, with the motor still."""

    since_s: float
    from_s: float  # when the rig has come to rest
    force: Trend = field(default_factory=Trend)
    head: Trend = field(default_factory=Trend)


@dataclass(slots=True)
class Proof:
    """What the last stand has shown of the cell, and what the motor has done since."""

    is_due: bool = False  # the motor may not go on before a stand
    stand: Stand | None = None  # that is under way
    was_told: bool = False  # the operator has heard of a drift, and may go on while the force is safe
    frame: tuple[Mean, float] | None = None  # the line's `shown` and `least`, which outlast a trip here
    began_s: float | None = None  # when the motor was first used
    proved_s: float = 0.0
    is_clear: bool = False  # whether that stand ruled a drift out, or only ran out of time
    doubt_kN: float = 0.0  # the most that a drift could have hidden by then
    factor: float = UNPROVED  # and so how many times the force shown the true one may be
    rate_kN_s: float = 0.0  # of a drift that could not be ruled out
    mark: tuple[Mean, float] | None = None  # the rig then, and the force that the line had not followed
    slope: float = 0.0  # kN/mm of travel, the steepest since
    spare_kN: float = 0.0  # the force that the travel since could have brought, and the cell has not shown
    before: tuple[float, float] | None = None  # travel and force at the last reading

    def hidden_kN(self, rate_kN_s: float, now: float) -> float:
        """By a drift at this rate. If that was there at the last stand, it was within the doubt then."""
        throughout = rate_kN_s * (now - (self.began_s or 0.0))
        return max(0.0, min(throughout, self.doubt_kN + rate_kN_s * (now - self.proved_s)))

    def conclude(self, now: float, doubt_kN: float, rate_kN_s: float, force_kN: float, slope: float) -> None:
        self.is_due, self.stand, self.before, self.proved_s = False, None, None, now
        self.doubt_kN, self.factor, self.rate_kN_s = doubt_kN, 1 + doubt_kN / force_kN, rate_kN_s
        self.slope, self.spare_kN = slope, 0.0
