"""Whether creep has begun to run away, and how soon it could end in failure."""

import numpy as np

from analysis.numerics.daily import WIDE_SWING_MM
from analysis.numerics.slow_records import Floats, block_means, running_median, scatter_of

_SHARES = np.array([0.3, 0.6, 1.0])  # of the runaway so far, between which its speed is measured
_EARLY = 0.8  # inverse velocity is late by a third where the rate grows as the life left to the -0.7


def _runaway(time_h: Floats, value_mm: Floats) -> tuple[Floats, Floats]:
    """The movement beyond what the slowest pace so far would have given, from the middle of that pace."""
    from scipy.optimize import isotonic_regression

    span = max(len(time_h) // 8, 1)
    rates = (value_mm[span:] - value_mm[:-span]) / (time_h[span:] - time_h[:-span])
    slowest = int(np.argmin(rates))
    time, value = time_h[slowest + span // 2 :], value_mm[slowest + span // 2 :]
    line = value_mm[slowest] + max(rates[slowest], 0.0) * (time - time_h[slowest])
    return time, isotonic_regression(value - line).x


def hours_to_failure(
    time_h: Floats, value_mm: Floats, resolution: float, swing_mm: float | None, other_mm: float
) -> float | None:
    """From the last reading, by inverse velocity. None unless the movement is clearly still speeding up.

    `swing_mm` is the size of a daily swing that has been taken off, if it is known. `other_mm` is how far
    anything else, such as a change of force, may have moved the head.
    """
    noise = max(scatter_of(value_mm) if len(value_mm) > 30 else 0.0, resolution / 2, 1e-6)
    time, place = np.unique(time_h, return_index=True)
    value = running_median(value_mm)[place]
    if len(time) > 200:
        # Evenly in time, since a logger is quickest just after loading.
        even = np.linspace(time[0], time[-1], 1000)
        ends = time[-1], float(value[-1])
        time, value = (
            np.append(v, end)
            for v, end in zip(block_means(100, even, np.interp(even, time, value)), ends, strict=True)
        )
    time, beyond = _runaway(time, value)
    wave = WIDE_SWING_MM if swing_mm is None else 0.3 * swing_mm
    angle = 2 * np.pi * np.ptp(time) / 24
    room = wave * min(angle**2 / 2, 2.5)
    least = max(8 * noise + room + other_mm, 0.01 * float(np.ptp(value_mm)))
    # A single reading that is out of line may be a knock or a slip of the pen.
    if (
        beyond[-1] < least
        or np.count_nonzero(np.diff(beyond) > 0.004 * beyond[-1]) < 3
        or beyond[-2] < least / 4
    ):
        return None
    if np.diff(beyond).max() > 0.5 * beyond[-1] and np.diff(beyond)[-1] < 0.5 * np.diff(beyond).max():
        return None
    reached = np.interp(_SHARES * beyond[-1], beyond + 1e-12 * np.arange(len(beyond)), time)
    slowness, middles = np.diff(reached) / np.diff(_SHARES), (reached[1:] + reached[:-1]) / 2
    if slowness[1] > 0.93 * slowness[0]:
        return None
    failing_h = middles[1] + slowness[1] * (middles[1] - middles[0]) / (slowness[0] - slowness[1])
    return _EARLY * max(float(failing_h - time_h[-1]), 0.0)
