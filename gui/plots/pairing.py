"""One channel against another, though they may be read at different moments."""

from collections.abc import Sequence

import numpy as np

from daq.runs.model import Channel
from gui.plots.trace import Floats, Growing, Trace, TraceIndex


class Pairing:
    """Each reading of either channel goes with the other's latest, so that both keep their peaks.

    A typed channel says nothing of the time between its readings, so then only its own moments count.
    """

    def __init__(self) -> None:
        self._time, self._x, self._y = (Growing(np.float64) for _ in range(3))
        self._index = TraceIndex(against_time=False)

    def update(self, x: Channel, y: Channel, gap_starts_s: Sequence[float]) -> Trace:
        done_s = self._time.view()[-1] if self._time.size else -np.inf
        leading = [channel for channel in (x, y) if channel.info.typed] or [x, y]
        fresh = [channel.time[np.searchsorted(channel.time, done_s, "right") :] for channel in leading]
        time = fresh[0] if np.array_equal(fresh[0], fresh[-1]) else np.union1d(*fresh)
        self._time.extend(time)
        self._x.extend(_latest(x, time, gap_starts_s))
        self._y.extend(_latest(y, time, gap_starts_s))
        return self._index.update(self._x.view(), self._y.view()).broken_after(
            self._time.view(), gap_starts_s
        )


def _latest(channel: Channel, time: Floats, gap_starts_s: Sequence[float]) -> Floats:
    """NaN where the channel has no reading yet, or none since a gap."""
    if not len(channel.time):
        return np.full(len(time), np.nan)
    at = np.searchsorted(channel.time, time, "right") - 1
    gaps = np.sort(gap_starts_s)
    known = (at >= 0) & (np.searchsorted(gaps, channel.time[at]) == np.searchsorted(gaps, time))
    return np.where(known, channel.value[at], np.nan)
