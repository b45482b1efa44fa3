"""Choosing, from millions of readings, the few thousand that draw the same line.

The readings are summarised in nested blocks, each by six of its own points: the first, the last, and the
extremes of x and y. A view opens only the blocks that are large enough on the screen to show a shape. So
every point drawn is a real reading, they are drawn in the order taken, and no extreme is dropped.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

LEAF = 16  # readings in a block of the lowest level
FAN = 4  # blocks in a block of the next level
_FIRST, _LAST, _LEFT, _RIGHT, _LOW, _HIGH = range(6)
_CHUNK = 1 << 14  # blocks summarised at once, which bounds the scratch memory
# A noisy cloud in an x-y plot has a shape at every scale. So a frame opens only this many blocks, the
# largest first, and after that a few at each level: enough for spikes, ramps and dropouts.
_OPENINGS = 450
_OPENINGS_PER_LEVEL = 32


class Growing:
    """An array that is only ever added to, so that a view of it stays true for another thread."""

    def __init__(self, kind: type, *columns: int) -> None:
        self._store: NDArray[Any] = np.empty((0, *columns), kind)
        self.size = 0

    def extend(self, rows: NDArray[Any]) -> None:
        end = self.size + len(rows)
        if end > len(self._store):
            larger = np.empty((end + end // 2, *self._store.shape[1:]), self._store.dtype)
            larger[: self.size] = self.view()
            self._store = larger
        self._store[self.size : end] = rows
        self.size = end

    def view(self) -> NDArray[Any]:
        return self._store[: self.size]


class Screen(NamedTuple):
    """From the data's units to pixels. Each function must only rise or only fall."""

    x: Callable[[Floats], Floats]
    y: Callable[[Floats], Floats]
    width: float
    height: float


class Outline(NamedTuple):
    readings: Indices
    x: Floats  # pixels
    y: Floats
    joined: Mask  # whether a line goes on from each point to the next


@dataclass(frozen=True, eq=False)
class Trace:
    x: Floats
    y: Floats
    against_time: bool
    levels: tuple[Indices, ...]  # whole blocks only, lowest level first; -1 in a block with no good reading
    # Each is the index of a reading that must not be joined to those before it.
    dropouts: Indices
    gaps: Indices = field(default_factory=lambda: np.empty(0, np.intp))

    @classmethod
    def of(cls, x: ArrayLike, y: ArrayLike, *, against_time: bool = False) -> "Trace":
        return TraceIndex(against_time).update(np.asarray(x, np.float64), np.asarray(y, np.float64))

    def broken_after(self, time: Floats, moments_s: Sequence[float]) -> "Trace":
        return replace(self, gaps=np.sort(np.searchsorted(time, moments_s, "right")))

    def extremes(self) -> tuple[Floats, Floats]:
        """A few good readings, among them the least and the greatest of both x and y."""
        parts = [self._loose(-1), *(level[self._loose(n)].ravel() for n, level in enumerate(self.levels))]
        index = self._good(np.concatenate(parts))
        return self.x[index], self.y[index]

    def outline(self, screen: Screen) -> Outline:
        index = self._good(np.unique(self._choose(screen)))
        x, y = screen.x(self.x[index]), screen.y(self.y[index])
        joined = np.zeros(len(index), np.bool_)
        joined[:-1] = np.diff(self._breaks_up_to(index)) == 0
        if self.against_time:
            # A gap narrower than a pixel cannot be seen, and would turn a spike beside it into a lone dot.
            joined[:-1] |= np.abs(np.diff(x)) < 1
        keep = _column_extremes(x, y, joined)
        return Outline(index[keep], x[keep], y[keep], joined[keep])

    def _choose(self, screen: Screen) -> Indices:
        chosen = []
        inside: Indices = np.empty(0, np.intp)
        allowance = _OPENINGS
        for level in reversed(range(len(self.levels))):
            numbers = np.concatenate([inside, self._loose(level)])
            numbers = numbers[self.levels[level][numbers, _FIRST] >= 0]
            blocks = self.levels[level][numbers]
            size = self._visible_size(blocks, screen)
            opened = np.flatnonzero(size)
            if not self.against_time:
                opened = opened[np.argsort(-size[opened])[: max(allowance, _OPENINGS_PER_LEVEL)]]
                allowance -= len(opened)
            chosen.append(np.delete(blocks, opened, axis=0).ravel())
            parts = FAN if level else LEAF
            inside = (numbers[opened, None] * parts + np.arange(parts)).ravel()
        return np.concatenate([*chosen, inside, self._loose(-1)])

    def _visible_size(self, blocks: Indices, screen: Screen) -> Floats:
        """In pixels; zero for a block that its own six points draw well enough."""
        x0, x1 = screen.x(self.x[blocks[:, _LEFT]]), screen.x(self.x[blocks[:, _RIGHT]])
        y0, y1 = screen.y(self.y[blocks[:, _LOW]]), screen.y(self.y[blocks[:, _HIGH]])
        width, height = np.abs(x1 - x0), np.abs(y1 - y0)
        in_view = (np.abs(x0 + x1 - screen.width) <= width + screen.width) & (
            np.abs(y0 + y1 - screen.height) <= height + screen.height
        )
        if self.against_time:
            return np.where(in_view & (width > 1), width, 0.0)
        broken = self._breaks_up_to(blocks[:, _FIRST]) != self._breaks_up_to(blocks[:, _LAST])
        shaped = np.where(broken, np.maximum(width, height), np.minimum(width, height)) > 1
        return np.where(in_view & shaped, width + height, 0.0)

    def _loose(self, level: int) -> Indices:
        """The last blocks of a level (or readings, at -1), which do not yet fill a block of the next."""
        above = len(self.levels[level + 1]) if level + 1 < len(self.levels) else 0
        if level < 0:
            return np.arange(above * LEAF, len(self.x))
        return np.arange(above * FAN, len(self.levels[level]))

    def _good(self, index: Indices) -> Indices:
        index = index[index >= 0]
        return index[np.isfinite(self.x[index]) & np.isfinite(self.y[index])]

    def _breaks_up_to(self, index: Indices) -> Indices:
        return np.searchsorted(self.dropouts, index, "right") + np.searchsorted(self.gaps, index, "right")


def _column_extremes(x: Floats, y: Floats, joined: Mask) -> Mask:
    """Of each unbroken stretch within one column of pixels, marks the two ends, the top and the bottom."""
    starts = np.ones(len(x), np.bool_)
    starts[1:] = (np.diff(np.floor(x)) != 0) | ~joined[:-1]
    keep = starts | np.roll(starts, -1)
    if len(x):
        stretch = np.cumsum(starts) - 1
        for extreme in (np.minimum, np.maximum):
            hits = np.flatnonzero(y == extreme.reduceat(y, np.flatnonzero(starts))[stretch])
            keep[hits[np.diff(stretch[hits], prepend=-1) != 0]] = True
    return keep


class TraceIndex:
    """Keeps the blocks of a series that grows. An update costs only what is new."""

    def __init__(self, against_time: bool) -> None:
        self._against_time = against_time
        self._levels: list[Growing] = []
        self._dropouts = Growing(np.intp)
        self._seen = 0

    def update(self, x: Floats, y: Floats) -> Trace:
        """`x` and `y` are the whole series, of which the earlier part is as it was."""
        if len(x) < self._seen:
            self._levels, self._dropouts, self._seen = [], Growing(np.intp), 0
        start = max(self._seen - 1, 0)
        good = np.isfinite(x[start:]) & np.isfinite(y[start:])
        self._dropouts.extend(start + 1 + np.flatnonzero(good[:-1] & ~good[1:]))
        self._seen = len(x)
        level, whole = 0, len(x) // LEAF
        while whole and self._fill(level, whole, x, y):
            level, whole = level + 1, whole // FAN
        levels = tuple(blocks.view() for blocks in self._levels)
        return Trace(x, y, self._against_time, levels, self._dropouts.view())

    def _fill(self, level: int, whole: int, x: Floats, y: Floats) -> bool:
        if level == len(self._levels):
            self._levels.append(Growing(np.intp, 6))
        blocks = self._levels[level]
        before = blocks.size
        for start in range(before, whole, _CHUNK):
            end = min(start + _CHUNK, whole)
            if level:
                members = self._levels[level - 1].view()[start * FAN : end * FAN]
            else:
                members = np.arange(start * LEAF, end * LEAF)
            blocks.extend(_summarise(members.reshape(end - start, -1), x, y))
        return whole > before


def _summarise(members: Indices, x: Floats, y: Floats) -> Indices:
    xs, ys = x[members], y[members]
    good = (members >= 0) & np.isfinite(xs) & np.isfinite(ys)
    places = []
    for values in (members, xs, ys):
        places += [np.where(good, values, np.inf).argmin(1), np.where(good, values, -np.inf).argmax(1)]
    return np.where(good.any(1, keepdims=True), np.take_along_axis(members, np.stack(places, 1), 1), -1)
