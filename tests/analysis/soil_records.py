"""Synthetic swell, retention and shear tests whose true parameters are known."""

import numpy as np
from scipy import special

DEPTHS_MM = [0, 100, 200, 300, 400, 500]
SHAPES = {
    "gamma": lambda age: special.gammainc(3, np.maximum(age, 0) * 1.5),
    "logistic": lambda age: special.expit(2.5 * (age - 3.5)),
    "Weibull": lambda age: -np.expm1(-((np.maximum(age, 0) / 2.5) ** 1.8)),
    "diffusion": lambda age: special.erf(np.sqrt(np.maximum(age, 0) / 2)),
}


def inundation(seed, shape="gamma", surface_mm=17.05, deepest_mm=527.0, days=None):
    """Seconds, and each plate read every 4 h to 0.01 mm until all rise under 0.05 mm/day."""
    rng = np.random.default_rng(seed)
    day, pace = np.arange(0, 60, 1 / 6), rng.uniform(0.7, 1.5)
    rise = np.array(
        [
            surface_mm * max(1 - d / deepest_mm, 0) * SHAPES[shape]((day - 1 - d / 100) / pace)
            for d in DEPTHS_MM
        ]
    )
    moving = np.flatnonzero((rise[:, 6:] - rise[:, :-6]).max(axis=0) >= 0.05)[-1] + 8
    count = moving if days is None else round(6 * days)
    read = np.round(rise + rng.uniform(0, 5, (6, 1)) + rng.normal(0, 0.002, rise.shape), 2)
    return day[:count] * 86400, read[:, :count]


def retention(seed):
    """Suction, water content with a scatter of 0.004, and van Genuchten's parameters."""
    rng = np.random.default_rng(seed)
    wet, dry, alpha, n = (
        rng.uniform(0.35, 0.5),
        rng.uniform(0.04, 0.12),
        10 ** rng.uniform(-1.5, 0),
        rng.uniform(1.5, 4),
    )
    suction = np.append(0, np.geomspace(0.3, 1500, 15))
    water = dry + (wet - dry) * (1 + (alpha * suction) ** n) ** (1 / n - 1) + rng.normal(0, 0.004, 16)
    return suction, water, {"theta_s": wet, "theta_r": dry, "alpha_per_kPa": alpha, "n": n}


def shear_peaks(seed):
    """Three to six peaks with a scatter of 2 kPa, and c and phi."""
    rng = np.random.default_rng(seed)
    normal, c, phi = np.linspace(50, 300, rng.integers(3, 7)), rng.uniform(5, 40), rng.uniform(15, 40)
    return (
        normal,
        c + normal * np.tan(np.radians(phi)) + rng.normal(0, 2, len(normal)),
        {"c_kPa": c, "phi_deg": phi},
    )


def held(fit, truth):
    """Whether each interval that is given holds the truth."""
    return [
        (k, fit.intervals[k][0] <= v <= fit.intervals[k][1]) for k, v in truth.items() if k in fit.intervals
    ]
