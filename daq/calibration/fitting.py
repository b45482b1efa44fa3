"""A calibration from raw readings taken at known values."""

import datetime
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike, NDArray

from daq.calibration import linearity
from daq.calibration.linearity import Array
from daq.calibration.model import HIGHEST_DEGREE, MOST_POINTS, Calibration, Kind
from daq.config.file import validate
from daq.errors import InputError
from daq.figures import terse

# The valid range reaches this share of the span past the end points, or noise at zero would be outside it.
RANGE_MARGIN = 0.01
LEAST_SPAN_IN_NOISE = 10
POOR_FIT_PERCENT = 1.0
LARGEST_NUMBER = 1e15


@dataclass(frozen=True)
class FitPoint:
    raw: float
    known: float
    residual: float  # what the calibration reads there, less the known value
    used: bool


@dataclass(frozen=True)
class CalibrationFit:
    """Values are in `unit`, and percentages are of the span of the known values that were used."""

    kind: Kind
    raw_unit: str
    unit: str
    slope: float | None  # of a line, in unit per raw_unit
    offset: float | None
    coefficients: tuple[float, ...] | None  # of a polynomial, constant first
    sensitivity: float  # raw_unit per unit: the line of raw on known, as a data sheet gives it
    largest_residual: float | None  # None when the curve had to pass through every point
    rms_residual: float | None
    non_linearity_percent: float | None
    hysteresis_percent: float | None
    straight_part: tuple[float, float] | None  # None unless an end is flat
    valid_range: tuple[float, float]
    points: tuple[FitPoint, ...]
    warnings: tuple[str, ...]
    calibration: Calibration = field(repr=False)


def fit_calibration(
    raw: ArrayLike,
    known: ArrayLike,
    raw_unit: str,
    unit: str,
    *,
    kind: Kind = "linear",
    degree: int = 2,
    within: tuple[float, float] | None = None,
    serial: str = "",
    date: datetime.date | None = None,
    due: datetime.date | None = None,
    note: str = "",
    source: str = "",
    raw_noise: float = 0.0,
) -> CalibrationFit:
    """Fit points given in the order they were taken, leaving out known values that are not `within`."""
    all_raw, all_known = _checked(raw, known)
    used = _select(all_known, within, unit)
    x, y = all_raw[used], all_known[used]
    if len(x) > 1 and np.ptp(x) < LEAST_SPAN_IN_NOISE * raw_noise:
        raise InputError(
            f"the reading changed by only {terse(np.ptp(x), 3)} {raw_unit}, with noise of "
            f"{terse(raw_noise, 2)}: the sensor did not move, or another channel was read"
        )
    law, terms = _fit_law(x, y, kind, degree)
    straight = linearity.straight_part(x, y)
    # A flat end is never valid: a reading there says little about the value, whatever curve is drawn.
    valid = x if straight is None else x[(y >= straight[0]) & (y <= straight[1])]
    margin = RANGE_MARGIN * float(np.ptp(valid))
    raw_range = (float(valid.min()) - margin, float(valid.max()) + margin)
    labels = {"raw_unit": raw_unit, "unit": unit, "serial": serial, "date": date, "due": due, "note": note}
    entry = {**law, **labels, "raw_range": raw_range}
    curve = validate(Calibration, entry, "calibration")
    _check_one_way(curve, raw_range)

    residuals = np.array([curve.apply(reading) for reading in all_raw.tolist()]) - all_known
    judged = len(np.unique(y)) > terms or (kind == "table" and len(y) > terms)
    largest = float(np.abs(residuals[used]).max()) if judged else None
    non_linearity = linearity.non_linearity_percent(x, y)
    # A table follows the gap between the passes, so the gap is measured from a line.
    departures = Polynomial.fit(x, y, 1)(x) - y if kind == "table" else residuals[used]
    hysteresis = linearity.hysteresis_percent(y, departures)
    entry["evidence"] = {
        "source": source,
        "largest_residual": largest,
        "non_linearity_percent": non_linearity,
        "hysteresis_percent": hysteresis,
        "readings": list(zip(x.tolist(), y.tolist(), strict=True)),
    }
    low, high = sorted(map(curve.apply, raw_range))
    return CalibrationFit(
        kind=curve.kind,
        raw_unit=raw_unit,
        unit=unit,
        slope=curve.slope,
        offset=None if curve.slope is None else curve.offset,
        coefficients=curve.coefficients or None,
        sensitivity=float(Polynomial.fit(y, x, 1).deriv()(0.0)),
        largest_residual=largest,
        rms_residual=float(np.sqrt(np.mean(residuals[used] ** 2))) if judged else None,
        non_linearity_percent=non_linearity,
        hysteresis_percent=hysteresis,
        straight_part=straight,
        valid_range=(low, high),
        points=tuple(map(FitPoint, all_raw.tolist(), all_known.tolist(), residuals.tolist(), used.tolist())),
        warnings=tuple(_warnings(y, residuals[used], judged, straight, unit)),
        calibration=validate(Calibration, entry, "calibration"),
    )


def _checked(raw: ArrayLike, known: ArrayLike) -> tuple[Array, Array]:
    x, y = np.asarray(raw, dtype=np.float64), np.asarray(known, dtype=np.float64)
    if x.ndim != 1 or x.shape != y.shape:
        raise InputError("a calibration needs one raw reading for each known value")
    if len(x) > MOST_POINTS:
        raise InputError(f"there are {len(x)} points; a calibration takes at most {MOST_POINTS}")
    unusable = np.flatnonzero(~((np.abs(x) < LARGEST_NUMBER) & (np.abs(y) < LARGEST_NUMBER)))
    if len(unusable):
        raise InputError(f"point {unusable[0] + 1} is not a pair of numbers below {LARGEST_NUMBER:g}")
    return x, y


def _select(known: Array, within: tuple[float, float] | None, unit: str) -> NDArray[np.bool_]:
    if within is None:
        return np.ones(len(known), dtype=np.bool_)
    low, high = sorted(within)
    # A bound converted from another unit, or copied from a message, must still take in its own point.
    slack = 1e-6 * (high - low)
    used = (known >= low - slack) & (known <= high + slack)
    if used.sum() < 2:
        raise InputError(f"fewer than two points lie between {low:g} and {high:g} {unit}")
    return used


def _fit_law(raw: Array, known: Array, kind: Kind, degree: int) -> tuple[dict[str, object], int]:
    """The keys that describe the curve, and how many numbers it was free to choose."""
    if kind == "polynomial" and not 2 <= degree <= HIGHEST_DEGREE:
        raise InputError(f"a polynomial's degree is from 2 to {HIGHEST_DEGREE}, not {degree}")
    terms = degree + 1 if kind == "polynomial" else 2
    if (levels := len(np.unique(known))) < terms:
        raise InputError(f"this fit needs points at {terms} different known values, and has {levels}")
    if (readings := len(np.unique(raw))) < terms:
        raise InputError(
            f"this fit needs {terms} different raw readings, and has {readings}: is the sensor connected?"
        )
    if kind == "table":
        values, means = linearity.level_means(known, raw)
        return {"points": list(zip(means.tolist(), values.tolist(), strict=True))}, len(values)
    coefficients = Polynomial.fit(raw, known, terms - 1).convert().coef.tolist()
    if len(coefficients) < 2:
        raise InputError("the raw readings do not follow the known values: is the sensor connected?")
    if kind == "linear":
        return {"slope": coefficients[1], "offset": coefficients[0]}, terms
    return {"coefficients": coefficients}, terms


def _check_one_way(curve: Calibration, raw_range: tuple[float, float]) -> None:
    steps = np.diff([curve.apply(raw) for raw in np.linspace(*raw_range, 200).tolist()])
    if not (np.all(steps > 0) or np.all(steps < 0)):
        raise InputError(
            "the fitted curve turns back inside its range, so two readings would give one value; "
            "check the points, or use a lower degree"
        )


def _warnings(
    known: Array, residuals: Array, judged: bool, straight: tuple[float, float] | None, unit: str
) -> list[str]:
    warnings = []
    if straight:
        low, high = straight
        ends = [f"below {low:g} {unit}"] * int(low > known.min())
        ends += [f"above {high:g} {unit}"] * int(high < known.max())
        warnings.append(
            f"The output goes flat {' and '.join(ends)}, as a sensor does at the end of its travel. "
            f"Fit and use it only from {low:g} to {high:g} {unit}."
        )
    worst = int(np.abs(residuals).argmax())
    percent = 100 * abs(residuals[worst]) / np.ptp(known)
    if not judged:
        warnings.append(
            "The curve has to pass through every point, so nothing checks it. Take more points, "
            "and take them again on the way back."
        )
    elif percent > POOR_FIT_PERCENT:
        warnings.append(
            f"The point at {known[worst]:g} {unit} is missed by {terse(abs(residuals[worst]), 3)} {unit}, "
            f"{percent:.1f} % of the span."
            + ("" if straight else " Check that point, or try a polynomial or a table.")
        )
    return warnings
