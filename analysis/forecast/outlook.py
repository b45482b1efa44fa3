"""From the ways that a movement may go on, to the figures that a forecast can stand by."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.forecast.result import Band, Criterion, Forecast
from analysis.numerics.futures import Futures
from analysis.numerics.slow_records import Floats
from daq.units import format_duration

FEWEST_READINGS = 5
_WIDEST = 4  # the greatest displacement of an interval, over the least
_GAUGE_BACK_MM = 0.02
_VAGUEST = 6  # the latest time of the criterion, over the soonest
_FAR = 10  # times as long as the readings
_FURTHEST = 1000  # likewise, for the criterion


def with_displacement(
    forecast: Forecast, futures: Futures, origin_mm: float, zero_mm: float = 0.0
) -> Forecast:
    """`origin_mm` is where the specimen started, and `zero_mm` is what the gauge adds to it."""
    last_h, at_h = futures.course.time_h[-1], (forecast.start_s + forecast.at_s) / 3600
    if at_h <= last_h:
        return as_read(forecast)
    start_h = forecast.start_s / 3600
    time = start_h + np.geomspace(last_h - start_h, at_h - start_h, 40)
    likeliest, (low, high) = futures.likeliest(time), futures.band(time)
    # A specimen that is moving on will not go back, though its gauge may a little.
    floor = np.where(likeliest >= likeliest[0], low[0] - _GAUGE_BACK_MM, -np.inf)
    low, high = np.minimum(np.maximum(low, floor), likeliest), np.maximum(high, likeliest)
    held, at = format_duration(forecast.elapsed_s), format_duration(forecast.at_s)
    if not high[-1] - low[-1] < max((_WIDEST - 1) * abs(low[-1] - origin_mm), 0.05):
        return said(forecast, f"The readings of {held} do not show where it will be at {at}.")
    if forecast.at_s > _FAR * forecast.elapsed_s * 1.05:
        forecast = said(
            forecast,
            f"{at} is {forecast.at_s / forecast.elapsed_s:,.0f} times as long as the readings so far. The "
            "interval spans the laws that they allow.",
        )
    band = Band(time * 3600, likeliest + zero_mm, low + zero_mm, high + zero_mm)
    interval = (float(band.low_mm[-1]), float(band.high_mm[-1]))
    return replace(
        forecast, displacement_mm=float(band.likeliest_mm[-1]), interval=interval, law=futures.law, band=band
    )


def as_read(forecast: Forecast) -> Forecast:
    """For a time that has passed."""
    assert forecast.readings is not None
    time, values = forecast.readings
    at_s = forecast.start_s + forecast.at_s
    after = min(int(np.searchsorted(time, at_s)), len(time) - 1)
    near = values[max(after - 1, 0) : after + 1]
    found = replace(
        forecast,
        displacement_mm=float(np.interp(at_s, time, values)),
        interval=(float(near.min()), float(near.max())),
    )
    return said(found, f"{format_duration(forecast.at_s)} has passed, so the displacement is as it was read.")


def failed(forecast: Forecast, how: str) -> Forecast:
    """There is nothing left to forecast."""
    nothing: dict[str, Any] = dict.fromkeys(
        ("displacement_mm", "interval", "stable_in_s", "stable_interval_s", "failure_in_s", "law", "band")
    )
    return replace(forecast, warnings=[how], **nothing)


def said(forecast: Forecast, warning: str) -> Forecast:
    return replace(forecast, warnings=[*forecast.warnings, warning])


def _stable_h(
    futures: Futures, earlier: tuple[Floats, Floats], criterion: Criterion, start_h: float
) -> Floats:
    """For each draw, the hours from the last reading until the criterion is met. Infinite for never."""
    course, window = futures.course, criterion.window_s / 3600
    last_h = course.time_h[-1]
    first = max(last_h, start_h + window)
    time = first + (first - start_h) * np.append(0.0, np.geomspace(0.003, _FURTHEST, 70))
    curves = futures.drawn(np.append(time, np.maximum(time - window, course.time_h[0])))
    moved = curves[:, : len(time)] - curves[:, len(time) :]
    # Before the readings that were fitted, the laws are no guide.
    early = time - window < course.time_h[0]
    moved[:, early] = curves[:, : len(time)][:, early] - np.interp(time[early] - window, *earlier)
    excess = np.log(np.maximum(np.abs(moved), 1e-9) / criterion.within_mm)
    after = np.argmax(excess < 0, axis=1)
    before, rows = np.maximum(after - 1, 0), np.arange(len(after))
    share = excess[rows, before] / np.maximum(excess[rows, before] - excess[rows, after], 1e-12)
    met = time[before] + np.clip(share, 0, 1) * (time[after] - time[before])
    return np.where((excess < 0).any(axis=1), met - last_h, np.inf)


def with_stability(forecast: Forecast, gauges: Sequence[tuple[Futures, tuple[Floats, Floats]]]) -> Forecast:
    """Every gauge must meet the criterion. Each comes with all its readings, in hours and mm."""
    if forecast.criterion is None:
        return forecast
    waits = np.max([_stable_h(*each, forecast.criterion, forecast.start_s / 3600) for each in gauges], axis=0)
    low, likeliest, high = (3600 * np.quantile(waits, (0.025, 0.5, 0.975), method="nearest")).tolist()
    if np.isinf(low):
        return said(forecast, "At this pace the criterion of stability will not be met.")
    if not forecast.elapsed_s + high < _VAGUEST * (forecast.elapsed_s + low):
        soonest = f" It is unlikely within {format_duration(low)}." if low else ""
        return said(forecast, f"The readings do not show when it will be stable.{soonest}")
    return replace(forecast, stable_in_s=likeliest, stable_interval_s=(low, high), law=gauges[0][0].law)
