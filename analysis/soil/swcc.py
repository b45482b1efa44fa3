"""The soil-water characteristic curve, by van Genuchten (1980) and by Fredlund and Xing (1994)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from analysis.budget.propagation import Budgeted
from analysis.numerics.intervals import Interval, estimate_uncertainty, r_squared, within
from analysis.numerics.noise import paired
from analysis.numerics.slow_records import Floats, block_means
from analysis.output.result import Result
from analysis.output.summary import Summary
from daq.errors import InputError, NailrigError
from daq.figures import terse

RESIDUAL_SUCTION_KPA = 1500.0  # in Fredlund and Xing's correction factor
DRY_SUCTION_KPA = 1e6
_WIDEST = np.log(3.0)  # a parameter that is not known to within a factor of three is not reported


@dataclass(frozen=True)
class VanGenuchten:
    """theta = theta_r + (theta_s - theta_r) (1 + (alpha suction)^n)^(1/n - 1)."""

    theta_s: float | None
    theta_r: float | None
    alpha_per_kPa: float | None
    n: float | None
    r2: float | None
    intervals: dict[str, Interval]


@dataclass(frozen=True)
class FredlundXing:
    """theta = C(suction) theta_s / ln(e + (suction / a)^n)^m."""

    theta_s: float | None
    a_kPa: float | None
    n: float | None
    m: float | None
    r2: float | None
    intervals: dict[str, Interval]


@dataclass(frozen=True)
class RetentionCurve:
    """By the better model, up to the greatest suction measured."""

    suction_kPa: Floats
    water_content: Floats
    saturation: Floats


@dataclass(frozen=True)
class SwccFit(Budgeted, Result):
    """Both models. A parameter that the points do not determine is None, and `warnings` says so."""

    best: str
    van_genuchten: VanGenuchten
    fredlund_xing: FredlundXing
    curve: RetentionCurve
    warnings: list[str]
    measured: tuple[Floats, Floats] = field(repr=False)
    models: dict[str, Callable[[Floats], Floats]] = field(repr=False)
    air_entry_kPa: float | None = None
    steepest_kPa: float | None = field(default=None, repr=False)

    def _summarise(self) -> Summary:
        from analysis.soil.summaries import swcc_summary

        return swcc_summary(self)


def _log_power(suction: Floats, log_scale: float, n: float) -> Floats:
    return n * (np.log(np.maximum(suction, 1e-300)) - log_scale)


def _van_genuchten(x: Floats, suction: Floats) -> Floats:
    """x is theta_s, log alpha, log(n - 1), and theta_r unless that is held at zero."""
    n, dry = 1 + np.exp(x[2]), x[3] if len(x) > 3 else 0.0
    return np.asarray(
        dry + (x[0] - dry) * np.exp((1 / n - 1) * np.logaddexp(0, _log_power(suction, -x[1], n)))
    )


def _fredlund_xing(x: Floats, suction: Floats) -> Floats:
    """x is theta_s and the logarithms of a, n and m."""
    correction = 1 - np.log1p(suction / RESIDUAL_SUCTION_KPA) / np.log1p(
        DRY_SUCTION_KPA / RESIDUAL_SUCTION_KPA
    )
    return np.asarray(
        correction * x[0] * np.logaddexp(1, _log_power(suction, x[1], np.exp(x[2]))) ** -np.exp(x[3])
    )


@dataclass(frozen=True)
class _Optimum:
    x: Floats
    half: Floats  # of each 95 % interval; infinite at a bound
    residual: Floats


def _search(
    model: Callable[[Floats, Floats], Floats],
    ranges: list[tuple[float, float]],
    suction: Floats,
    water: Floats,
) -> _Optimum:
    """Least squares from the best few points of a grid. `ranges` bound all but theta_s."""
    some, target = block_means(200, suction, water)
    starts = []
    for rest in product(
        *(np.linspace(low, high, 11 if i == 0 else 7)[1:-1] for i, (low, high) in enumerate(ranges))
    ):
        start = np.array([water.max(), *rest])
        starts.append((float(np.sum((model(start, some) - target) ** 2)), rest))
    lowest, highest = np.array([(0.0, 2 * water.max()), *ranges]).T
    found = min(
        (
            optimize.least_squares(
                lambda x: model(x, suction) - water,
                [water.max(), *rest],
                bounds=(lowest, highest),
                gtol=1e-12,
            )
            for _, rest in sorted(starts)[:4]
        ),
        key=lambda result: result.cost,
    )
    uncertainty = estimate_uncertainty(found.jac, found.fun)
    inside = np.minimum(found.x - lowest, highest - found.x) > 1e-4 * (highest - lowest)
    half = [uncertainty.half_width(i) if inside[i] else np.inf for i in range(len(found.x))]
    return _Optimum(found.x, np.array(half), -found.fun)


def _report(
    name: str, keys: tuple[str, ...], found: _Optimum, warnings: list[str], n_from: float = 0.0
) -> tuple[dict[str, float | None], dict[str, Interval]]:
    values: dict[str, float | None] = dict.fromkeys(keys)
    intervals = {}
    for key, x, half in zip(keys, found.x, found.half, strict=False):
        if key.startswith("theta") and half < 0.25 * found.x[0]:
            full = 1.0 if x <= 1 else np.inf  # only a content by mass goes above 1
            values[key], intervals[key] = float(x), within((x - half, x + half), 0.0, full)
        elif not key.startswith("theta") and half < _WIDEST:
            low, value, high = map(float, np.exp([x - half, x, x + half]) + (n_from if key == "n" else 0.0))
            values[key], intervals[key] = value, (low, high)
    if unknown := [key for key in keys[: len(found.x)] if values[key] is None]:
        warnings.append(
            f"{name}: {', '.join(unknown)} not determined, since widely different values fit these points "
            "equally well. Measure over a wider range of suction."
        )
    return values, intervals


def _air_entry(
    model: Callable[[Floats], Floats], suction: Floats, water: Floats
) -> tuple[float, float] | str:
    """Where the tangent at the steepest point, against log suction, meets the saturated level.

    With that point's suction; or else why the points do not show it.
    """
    logs = np.linspace(np.log(suction[suction > 0].min() / 30), np.log(suction.max()), 4001)
    along, saturated = model(np.exp(logs)), float(model(np.zeros(1))[0])
    slopes = np.gradient(along, logs)
    if (steepest := int(np.argmin(slopes))) >= len(logs) - 2:
        return "the curve is still growing steeper at the last point"
    entry = float(np.exp(logs[steepest] + (saturated - along[steepest]) / slopes[steepest]))
    if suction.min() > entry or water.max() < along[steepest] + 0.5 * (saturated - along[steepest]):
        return "no point was measured before the soil began to drain"
    return entry, float(np.exp(logs[steepest]))


def fit_swcc(suction_kPa: ArrayLike, water_content: ArrayLike) -> SwccFit:
    """Fit the van Genuchten and Fredlund-Xing soil-water characteristic curves.

    Args:
        suction_kPa: Of six points or more.
        water_content: A fraction: by volume, by mass, or the degree of saturation.

    Example:
        fit = fit_swcc([0.5, 2, 5, 10, 30, 100, 1000], [0.42, 0.39, 0.31, 0.21, 0.12, 0.08, 0.055])
        print(fit.best, fit.van_genuchten.n)
    """
    _, (suction, water) = paired(6, suction_kPa=suction_kPa, water_content=water_content)
    if suction.min() < 0 or suction.max() > DRY_SUCTION_KPA:
        raise InputError(f"suction must be from 0 to {DRY_SUCTION_KPA:,.0f} kPa, and is positive")
    if water.min() < 0 or water.max() > 3:
        raise InputError("the water content must be a fraction, not negative; give a percentage the unit %")
    if len(np.unique(suction)) < 5:
        raise InputError("too few points: the curve needs at least 5 different suctions")
    order = np.argsort(suction, kind="stable")
    suction, water = suction[order], water[order]
    if np.ptp(water) == 0 or np.corrcoef(np.arange(len(water)), water)[0, 1] > -0.3:
        raise NailrigError("the water content does not fall as the suction rises; are the columns right?")

    low, high = np.log(suction[suction > 0].min() / 30), np.log(30 * suction.max())
    warnings: list[str] = []
    shape = [(-high, -low), (np.log(0.01), np.log(30))]
    vg = _search(_van_genuchten, [*shape, (0.0, float(water.max()))], suction, water)
    if vg.x[3] < 1e-3 * vg.x[0]:
        vg = _search(_van_genuchten, shape, suction, water)
        warnings.append("van Genuchten: these points put theta_r at zero or below, so it was held at zero.")
    elif vg.x[3] > water.min() + 0.02 * vg.x[0]:
        warnings.append(
            "van Genuchten: theta_r is only the best fit, since the soil dries on to "
            f"{terse(water.min(), 3)}. Do not use that model at the dry end."
        )
    fx = _search(
        _fredlund_xing, [(low, high), (np.log(0.1), np.log(50)), (np.log(0.01), np.log(20))], suction, water
    )

    values, intervals = _report(
        "van Genuchten", ("theta_s", "alpha_per_kPa", "n", "theta_r"), vg, warnings, 1.0
    )
    van_genuchten = VanGenuchten(**values, r2=r_squared(water, vg.residual), intervals=intervals)
    values, intervals = _report("Fredlund-Xing", ("theta_s", "a_kPa", "n", "m"), fx, warnings)
    fredlund_xing = FredlundXing(**values, r2=r_squared(water, fx.residual), intervals=intervals)

    models: dict[str, Callable[[Floats], Floats]] = {
        "van_genuchten": partial(_van_genuchten, vg.x),
        "fredlund_xing": partial(_fredlund_xing, fx.x),
    }
    vg_variance, fx_variance = (np.sum(f.residual**2) / (len(water) - len(f.x)) for f in (vg, fx))
    best = "van_genuchten" if vg_variance <= fx_variance else "fredlund_xing"
    if min(vg_variance, fx_variance) > 0.05 * np.var(water):
        warnings.append("Neither model follows these points well; are drying and wetting mixed?")
    grid = np.append(0.0, np.geomspace(np.exp(low), suction.max(), 120))
    along = models[best](grid)
    curve = RetentionCurve(grid, along, along / along[0])
    if isinstance(entry := _air_entry(models[best], suction, water), str):
        warnings.append(f"The air-entry value is not determined: {entry}.")
    found = () if isinstance(entry, str) else entry
    return SwccFit(best, van_genuchten, fredlund_xing, curve, warnings, (suction, water), models, *found)
