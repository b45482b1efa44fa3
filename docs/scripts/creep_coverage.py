"""Prints how often the 95 % intervals of the creep and soil fits hold the truth.

python -m docs.scripts.creep_coverage [RECORDS]
"""

# The records are the tests', which have no annotations.
# mypy: allow-untyped-calls

import sys
from collections import defaultdict

import numpy as np

from analysis.soil.shear import fit_shear
from analysis.soil.swcc import fit_swcc
from analysis.swell.fit import fit_swell
from tests.analysis import soil_records as soil
from tests.analysis.creep_records import random_test

GAUGES: dict[str, dict[str, float]] = {
    "0.0005 mm of noise": {},
    "No noise, so only rounding": {"noise_mm": 0},
    "0.002 mm of noise, and 0.03 kN on the force": {"noise_mm": 0.002, "force_noise_kN": 0.03},
    "0.0005 mm of noise, and 0.001 mm of wander lasting an hour": {"wander_mm": 0.001},
    "A reading a minute, with loading at any time between two": {"even": True},
}


def shares(held: list[tuple[str, bool]]) -> str:
    by_key = defaultdict(list)
    for key, inside in held:
        by_key[key].append(inside)
    return ", ".join(f"{key} {np.mean(found):.1%} of {len(found)}" for key, found in by_key.items())


def merchant(seeds: range) -> None:
    for name, gauges in GAUGES.items():
        fits = [(record, record.fit()) for record in (random_test(seed, **gauges) for seed in seeds)]
        errors = np.abs(np.vstack([record.errors(fit) for record, fit in fits]))
        worst = np.nanmax(errors, axis=0)
        print(f"Null: {np.isnan(errors).sum(axis=0)} of {len(errors)} levels")
        held = [each for record, fit in fits for each in record.held(fit)]
        print(f"{name}: {shares(held)}; worst errors {', '.join(f'{error:.1%}' for error in worst)}")


def swell(seeds: range) -> None:
    for shape in soil.SHAPES:
        held, errors = [], []
        for seed in seeds:
            time_s, rise_mm = soil.inundation(seed, shape)
            fit = fit_swell(time_s, rise_mm, soil.DEPTHS_MM)
            held += soil.held(fit, {"S0_mm": 17.05, "H0_mm": 527})
            for plate, depth_mm in zip(fit.plates, soil.DEPTHS_MM, strict=True):
                held += soil.held(plate, {"final_rise_mm": 17.05 * (1 - depth_mm / 527)})
            assert fit.S0_mm is not None and fit.H0_mm is not None
            errors.append(max(abs(fit.S0_mm / 17.05 - 1), abs(fit.H0_mm / 527 - 1)))
        print(f"Swell, {shape}: {shares(held)}; worst error in S0 or H0 {max(errors):.2%}")


def soils(seeds: range) -> None:
    curves, peaks = map(soil.retention, seeds), map(soil.shear_peaks, seeds)
    print(
        shares([each for *read, truth in curves for each in soil.held(fit_swcc(*read).van_genuchten, truth)])
    )
    print(shares([each for *read, truth in peaks for each in soil.held(fit_shear(*read), truth)]))


if __name__ == "__main__":
    for measure in (merchant, swell, soils):
        measure(range(1000, 1000 + (int(sys.argv[1]) if sys.argv[1:] else 200)))
