"""Fitting y = offset + amplitude (1 - exp(-rate x)) with no starting guess."""

from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from analysis.numerics.intervals import Interval, estimate_uncertainty, r_squared
from analysis.numerics.noise import paired
from analysis.numerics.slow_records import Floats, as_seconds
from analysis.output.panels import Panel, draw_panels
from analysis.output.result import Result
from analysis.output.summary import Parameter, Summary
from daq.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLE = "Exponential rise"


@dataclass(frozen=True)
class ExponentialFit(Result):
    amplitude: float | None
    rate: float | None
    offset: float | None
    residual_sum_of_squares: float
    r2: float | None
    intervals: dict[str, Interval]
    warnings: list[str]
    readings: tuple[Floats, Floats, Floats] | None = field(default=None, repr=False)  # x, y and fitted

    def _summarise(self) -> Summary:
        rows = [
            Parameter(key, getattr(self, key), "", self.intervals.get(key))
            for key in ("amplitude", "rate", "offset", "r2")
        ]
        panels = [Panel("curve", self._draw)]
        return Summary(_TITLE, self, rows, partial(draw_panels, _TITLE, panels), self.warnings, panels=panels)

    def _draw(self, axes: "Axes") -> None:
        assert self.readings is not None
        x, y, fitted = self.readings
        axes.plot(x, y, "o", label="Measured")
        axes.plot(x, fitted, label="Fitted")
        axes.set(xlabel="x", ylabel="y")
        axes.legend()


def rise(time: Floats, time_constant: Floats) -> list[Floats]:
    """The one term of an exponential TimeLaw. Past an exponent of 40 it is 1, and underflow is slow."""
    return [-np.expm1(-np.minimum(time / time_constant, 40))]


def time_constants(first: float, last: float) -> tuple[float, float]:
    """Those that readings between these times can tell apart."""
    return first / 10, 100 * last


def best_exponential(x: Floats, y: Floats, with_offset: bool) -> tuple[float, float, float]:
    """Amplitude, rate and offset at the global optimum, whether or not the data determine them.

    For a given rate the rest is linear, so every rate that x can tell apart is tried.
    """
    from scipy.optimize import brentq

    target = y - y.mean() if with_offset else y

    def solve(log_rate: float) -> tuple[float, Floats]:
        shape = -np.expm1(-np.exp(log_rate) * x)
        shape -= shape.mean() if with_offset else 0.0
        amplitude = float(shape @ target / max(shape @ shape, 1e-300))
        return amplitude, target - amplitude * shape

    def slope(log_rate: float) -> float:
        amplitude, residual = solve(log_rate)
        return float(-amplitude * residual @ (x * np.exp(-np.exp(log_rate) * x)))

    grid = np.linspace(np.log(0.01 / x.max()), np.log(10 / max(x[x > 0].min(), 1e-9 * x.max())), 60)
    best = int(np.argmin([np.sum(solve(trial)[1] ** 2) for trial in grid]))
    low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    # The root of the slope has twice the digits that a search for the least sum would.
    log_rate = brentq(slope, low, high) if slope(low) < 0 < slope(high) else grid[best]
    amplitude, rate = solve(log_rate)[0], float(np.exp(log_rate))
    return amplitude, rate, float(np.mean(y + amplitude * np.expm1(-rate * x))) if with_offset else 0.0


def fit_exponential(x: ArrayLike, y: ArrayLike, *, with_offset: bool = False) -> ExponentialFit:
    """Fit y = offset + amplitude (1 - exp(-rate x)), with no starting guess.

    Args:
        x: Zero or more, in any unit; the rate is per that unit. Durations and dates count in seconds.
        y: In any unit, which is that of the amplitude and the offset.
        with_offset: Otherwise the offset is zero.

    Example:
        fit = nailrig.fit_exponential([1, 2, 3, 5, 7, 10], [109, 149, 149, 191, 213, 224])
        print(fit.amplitude, fit.intervals["amplitude"])
    """
    size = 3 if with_offset else 2
    _, (x, y) = paired(size + 1, x=as_seconds(x), y=y)
    if x.min() < 0 or len(np.unique(x)) <= size:
        raise InputError(f"x must not be negative, and must take at least {size + 1} different values")
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    amplitude, rate, offset = best_exponential(x, y, with_offset)
    left = np.exp(-rate * x)
    residual = y - offset - amplitude * (1 - left)
    jacobian = np.column_stack([1 - left, amplitude * x * left, np.ones(len(x))][:size])
    uncertainty = estimate_uncertainty(jacobian, residual)
    found = {"amplitude": amplitude, "rate": rate, "offset": offset}
    intervals = {name: uncertainty.interval(found[name], i) for i, name in enumerate(list(found)[:size])}
    warnings = []
    if rate * x.max() < 0.02 or not uncertainty.half_width(0) < abs(amplitude):
        warnings.append("The amplitude and rate are not determined: the data show no asymptote.")
        intervals.pop("amplitude")
        intervals.pop("rate")
    elif rate * x[x > 0].min() > 9 or not uncertainty.half_width(1) < rate:
        warnings.append("The rate is not determined: too few points lie on the rise.")
        intervals.pop("rate")
    return ExponentialFit(
        amplitude if "amplitude" in intervals else None,
        rate if "rate" in intervals else None,
        offset,
        float(residual @ residual),
        r_squared(y, residual),
        intervals,
        warnings,
        (x, y, y - residual),
    )
