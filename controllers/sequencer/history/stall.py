"""Telling a gauge that has jammed from soil that has come to rest: soil slows down before it stops."""

from dataclasses import dataclass, field

_MARK_COUNTS = 5
_FLICKER_MARKS = 0.5  # a jammed gauge may still range over a count either way, or over its noise
_KEPT = 5  # marks
_OVERDUE_MARKS = 4  # once it should have gone so far, anything less than a mark is flicker
# Soil that has no further to go is at least this much slower over its last mark as over those before.
_SLOWS_BY = 2.5
_WORTH_MARKS = 1.5  # in a window
# However it slows, it keeps much of its rate for this share of the time that it has been moving.
_COASTS, _COASTS_MARKS = 0.25, 3


@dataclass(slots=True)
class Stall:
    value: float = 0.0  # at which it came to stand
    since_s: float = 0.0
    low: float = 0.0
    high: float = 0.0
    marks: list[tuple[float, float]] = field(default_factory=list)  # the last few, each a time and a value
    mark: float = 0.0  # the least distance between them
    began_s: float | None = None  # when it first moved
    jammed: bool = False  # from when it has stood for a whole window, until it plainly moves again

    def add(self, now: float, value: float, count: float, limit: float) -> None:
        if not self.marks:
            self.marks, self.mark = [(now, value)], max(_MARK_COUNTS * count, limit) * (1 - 1e-6)
        elif self.low <= value <= self.high:
            return
        elif max(self.high, value) - min(self.low, value) < self._flicker(now):
            self.low, self.high = min(self.low, value), max(self.high, value)
            return
        elif self.began_s is None:
            self.began_s, self.marks = now, [(now, value)]
        self.value = self.low = self.high = value
        self.since_s = now
        if abs(value - self.marks[-1][1]) >= self.mark:
            self.marks = [*self.marks[1 - _KEPT :], (now, value)]

    def _rate(self) -> float:
        """As it came to stand."""
        if len(self.marks) < 2 or self.began_s is None:
            return 0.0
        mark_s, mark = self.marks[-2]
        return abs(self.value - mark) / (self.since_s - mark_s)

    def _flicker(self, now: float) -> float:
        overdue = self._rate() * (now - self.since_s) > _OVERDUE_MARKS * self.mark
        return self.mark if overdue else _FLICKER_MARKS * self.mark

    def stopped_dead_s(self, now: float, window_s: float) -> float:
        """For how long it has stood, if it stopped without slowing down. Otherwise 0."""
        if now - self.since_s < window_s / 4 or not (rate := self._rate()) or self.began_s is None:
            return 0.0
        (first_s, first), (mark_s, mark) = self.marks[0], self.marks[-2]
        coasts = rate * min(window_s, _COASTS * (self.since_s - self.began_s)) >= _COASTS_MARKS * self.mark
        unslowed = len(self.marks) == _KEPT and abs(mark - first) / (mark_s - first_s) < _SLOWS_BY * rate
        brisk = coasts or (unslowed and rate * window_s >= _WORTH_MARKS * self.mark)
        return now - self.since_s if brisk else 0.0
