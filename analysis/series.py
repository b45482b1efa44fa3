"""What the fits need to know about a series of readings before they fit it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from daq.errors import InputError

Floats = NDArray[np.float64]


def columns(**named: ArrayLike) -> list[Floats]:
    """Flat arrays of one length, with NaN for whatever is not finite."""
    arrays: list[Floats] = []
    for name, values in named.items():
        try:
            array = np.asarray(values, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a list of numbers") from None
        if array.ndim != 1:
            raise InputError(f"{name} must be a flat list of numbers")
        if arrays and len(array) != len(arrays[0]):
            raise InputError(f"{name} has {len(array)} values, but {next(iter(named))} has {len(arrays[0])}")
        arrays.append(np.where(np.isfinite(array), array, np.nan))
    return arrays


def complete_rows(fewest: int, **named: ArrayLike) -> list[Floats]:
    """The columns, less the rows in which a value is missing."""
    arrays = columns(**named)
    whole = np.isfinite(arrays).all(axis=0)
    if whole.sum() < fewest:
        raise InputError(f"too few points: found {whole.sum()}; the fit needs at least {fewest}")
    return [array[whole] for array in arrays]


def require_rising(time: Floats) -> None:
    known = np.flatnonzero(np.isfinite(time))
    if len(back := np.flatnonzero(np.diff(time[known]) < 0)):
        raise InputError(f"time goes backwards at reading {known[back[0] + 1] + 1}")


def resolution_of(values: Floats) -> float:
    """The step that the readings are rounded to, or 0 if they show none."""
    gaps = np.diff(np.unique(values))
    gaps = gaps[gaps > 1e-9 * np.abs(values).max()]
    if len(gaps) < 3:
        return 0.0
    counts = gaps / gaps.min()
    counts = counts[counts < 20]
    return float(gaps.min()) if np.abs(counts - counts.round()).max() < 0.05 else 0.0


def scatter_of(values: Floats) -> float:
    """The standard deviation from one reading to the next, which trends, steps and spikes leave alone."""
    if len(values) < 5:
        return 0.0
    bends = np.abs(np.diff(values, 2))
    rough = float(np.median(bends)) / 0.6745
    # Rounded readings bend by nothing most of the time, which the median alone takes for no scatter.
    usual = bends[bends <= max(4 * rough, 2.5 * resolution_of(values))] if len(values) > 50 else bends[:0]
    return float(np.sqrt(np.mean(usual**2) / 6)) if len(usual) else rough / 6**0.5


def running_median(values: Floats) -> Floats:
    """Of five readings. It removes spikes, and leaves steps and steady rises exactly as they are."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 2, mode="edge"), 5)
    return np.asarray(np.sort(windows, axis=1)[:, 2])


def spikes(values: Floats, resolution: float) -> NDArray[np.bool_]:
    """Readings far from those on both sides of them."""
    smooth = running_median(values)
    limit = max(8 * scatter_of(values), 4 * resolution, 0.01 * float(np.ptp(smooth)))
    far = np.abs(values - smooth) > limit
    # On a steep curve a spike moves the median of its neighbours too, but they still lie in order.
    steps = np.diff(values, prepend=values[0], append=values[-1])
    return np.asarray(far & (steps[:-1] * steps[1:] <= 0))


def block_means(most: int, *series: Floats) -> list[Floats]:
    """Each series as at most `most` means of neighbouring readings."""
    count = len(series[0])
    starts = np.arange(0, count, -(-count // most))
    return [np.add.reduceat(values, starts) / np.diff(starts, append=count) for values in series]


def unaveraged_rounding(resolution: float, scatter: float) -> float:
    """The standard deviation of the rounding error that stays however many readings are averaged.

    Noise of half a count or more makes the last digit flicker, and a mean then sees through it.
    """
    return max(resolution**2 - (scatter / 0.45) ** 2, 0.0) ** 0.5 / 12**0.5


def rounding_errors(true: Floats, resolution: float, scatter: float) -> Floats:
    """Columns E, a row for each reading, such that E E' is the covariance of their rounding errors.

    The error is a sawtooth in the true value with an unknown phase, so it is shared by every reading of
    a gauge that has stopped moving, and leaves no residual to be estimated from.
    """
    if not (size := unaveraged_rounding(resolution, scatter)):
        return np.zeros((len(true), 1))
    harmonics = np.arange(1, 5)
    angles = np.multiply.outer(true, 2 * np.pi * harmonics / resolution)
    amplitudes = size / harmonics / np.linalg.norm(1 / harmonics)
    return np.hstack([amplitudes * np.cos(angles), amplitudes * np.sin(angles)])
