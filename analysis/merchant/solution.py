"""Fitting the Merchant law to one level's total curve."""

from dataclasses import dataclass

import numpy as np

from analysis.load_transfer import Nail
from analysis.merchant.holds import Change
from analysis.merchant.law import Floats, elastic_modulus
from analysis.merchant.superposition import Z95, Pulse
from analysis.numerics.daily import swing_left
from analysis.numerics.exponential import best_exponential
from analysis.numerics.intervals import estimate_uncertainty
from analysis.numerics.slow_records import rounding_errors

_LIKELY_WITHIN = 0.5  # the standard deviation of the log of a parameter that is only guessed


@dataclass(frozen=True)
class Solution:
    pulse: Pulse
    time_h: Floats
    curve_mm: Floats
    resolution: float
    creeps: bool
    residual: Floats
    scatter: float
    influence: Floats  # the change in each parameter for a change in each reading
    own_errors: Floats  # from this level's noise and rounding, as a square root of the covariance


def solve(
    anchor: Nail,
    load_kN: float,
    on: Change,
    time_h: Floats,
    curve_mm: Floats,
    resolution: float,
    room: Floats,
    waves: Floats,
) -> Solution:
    """Least squares through the load-transfer series, from the global optimum of a rigid anchor.

    `room` has the columns of a swing that was found in these same readings, and has been taken off them.
    `waves` has those of any swing that may be left.
    """
    from scipy.optimize import least_squares

    some = np.unique(np.geomspace(1, len(time_h), 400).round().astype(int) - 1)
    elapsed = np.maximum(time_h - on.middle_h, 0.0)
    creep, rate, instant = best_exponential(elapsed[some], curve_mm[some], with_offset=True)
    reached = float(np.median(curve_mm[-5:]))
    seen = creep * (np.exp(-rate * elapsed[0]) - np.exp(-rate * elapsed[-1]))
    noise = np.std(curve_mm[some] + creep * np.expm1(-rate * elapsed[some]))
    creeps = bool(seen > max(5 * noise, 2 * resolution, 1e-6 * reached))

    compliance = 1 / float(elastic_modulus(anchor, load_kN, reached))
    if creeps:
        instant = float(np.clip(instant, 0.02 * reached, reached))
        first, last = 1 / elastic_modulus(anchor, load_kN, [instant, instant + creep])
        g1 = 1 / max(last - first, 1e-6 * compliance)
    else:
        first, g1, rate = compliance, 1e9 / compliance, 1 / elapsed[-1]
    start = np.array([first, np.log(g1), np.log(g1 / rate)])
    free = 3 if creeps else 1

    def pulse_of(x: Floats) -> Pulse:
        return Pulse(anchor, load_kN, np.append(x, start[free:]), on)

    lowest = np.append(min(1e-4 * compliance, first / 2), start[1:] - 8)
    found = least_squares(
        lambda x: (pulse_of(x).at(time_h) - curve_mm) / reached,
        start[:free],
        lambda x: pulse_of(x).by_parameters(time_h)[:, :free] / reached,
        bounds=(lowest[:free], np.append(10 * compliance, start[1:] + 8)[:free]),
        x_scale=np.array([compliance, 1.0, 1.0])[:free],
        gtol=1e-12,
        max_nfev=60,
    )
    return _with_errors(pulse_of(found.x), free, time_h, curve_mm, resolution, room, waves)


def _with_errors(
    pulse: Pulse, free: int, time_h: Floats, curve_mm: Floats, resolution: float, room: Floats, waves: Floats
) -> Solution:
    fitted = pulse.at(time_h)
    residual = curve_mm - fitted
    scatter = float(np.sqrt(np.mean(np.diff(residual) ** 2) / 2))
    jacobian = np.hstack([pulse.by_parameters(time_h)[:, :free], room])
    norms = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-100)
    influence = np.zeros((3, len(time_h)))
    influence[:free] = (np.linalg.pinv(jacobian / norms) / norms[:, None])[:free]

    uncertainty = estimate_uncertainty(jacobian, residual)
    covariance = uncertainty.covariance[:free, :free]
    spread = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    values, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
    # Scaled to the intervals, which are wider than a normal law's when the readings are few.
    widths = np.array([uncertainty.half_width(i) for i in range(free)]) / Z95
    noise = np.zeros((3, free))
    noise[:free] = widths[:, None] * vectors * np.sqrt(np.maximum(values, 0))
    left = waves * swing_left(time_h, waves, residual, jacobian)
    both = np.hstack(
        [noise, influence @ rounding_errors(fitted, resolution, scatter), influence @ left, np.zeros((3, 2))]
    )
    root = np.linalg.qr(both.T).R.T
    return Solution(pulse, time_h, curve_mm, resolution, free == 3, residual, scatter, influence, root)


def stand_in(
    anchor: Nail,
    load_kN: float,
    on: Change,
    readings: tuple[Floats, Floats],
    likely: tuple[float, float],
    resolution: float,
) -> tuple[Pulse, Floats]:
    """A curve for a level that cannot be fitted, so that later ones can, and a root of its covariance.

    It goes through whatever `readings` of the total curve there are. For the rest it has the `likely` final
    displacement and retardation time, which may be far out.
    """
    from scipy.optimize import least_squares

    (time_h, curve_mm), (final_mm, retardation_h) = readings, likely
    first, last = 1 / elastic_modulus(anchor, load_kN, [final_mm / 3, final_mm])
    start = np.log([first, 1 / (last - first), retardation_h])

    def pulse_of(logs: Floats) -> Pulse:
        return Pulse(anchor, load_kN, np.array([np.exp(logs[0]), logs[1], logs[1] + logs[2]]), on)

    def misses(logs: Floats) -> Floats:
        read = (pulse_of(logs).at(time_h) - curve_mm) / max(resolution / 2, 0.002 * final_mm)
        return np.append((logs - start) / _LIKELY_WITHIN, read)

    found = least_squares(misses, start, bounds=(start - 6, start + 6), max_nfev=30)
    pulse = pulse_of(found.x)
    # Readings that no Merchant body would give leave it in the more doubt.
    root = np.linalg.inv(np.linalg.qr(found.jac).R) * max(1.0, float(np.sqrt(np.mean(found.fun**2))))
    return pulse, np.array([[pulse.x[0], 0, 0], [0, 1, 0], [0, 1, 1]]) @ root
