"""The trilinear fit with its intervals, beside pwlf's three segments, on the same noisy curves."""

import time

import numpy as np

from analysis.laws import TrilinearLaw
from analysis.trilinear.fit import fit_trilinear
from benchmarks.row import Row

LAW = TrilinearLaw(3.0, 25.07, 8.0, 13.01)
NOISE_KPA = 0.25


def measure(scale: int = 1) -> list[Row]:
    import pwlf

    slip = np.linspace(0.0, 20.0, 12_000 * scale)
    truth = LAW.stress(slip)
    fit_trilinear(slip, truth)  # the first call of each pays for imports and caches
    pwlf.PiecewiseLinFit(slip[::200], truth[::200], seed=0).fit(3)
    seconds, errors = [], []
    for seed in range(5 if scale == 1 else 1):
        stress = truth + np.random.default_rng(seed).normal(0.0, NOISE_KPA, len(slip))
        began = time.perf_counter()
        fit = fit_trilinear(slip, stress)
        between = time.perf_counter()
        peer = pwlf.PiecewiseLinFit(slip, stress, seed=seed)
        peer.fit(3)
        seconds.append((between - began, time.perf_counter() - between))
        ours = TrilinearLaw(fit.w1_mm, fit.tau1_kPa, fit.w2_mm, fit.tau2_kPa).stress(slip - fit.seating_mm)
        errors.append([np.sqrt(np.mean((curve - truth) ** 2)) for curve in (ours, peer.predict(slip))])
    (our_s, peer_s), (our_error, peer_error) = np.median(seconds, axis=0), np.mean(errors, axis=0)
    return [
        Row(
            f"Trilinear fit of {len(slip):,} points, with its intervals",
            f"{1000 * our_s:.1f} ms ({peer_s / our_s:.0f} times faster); {our_error:.4f} kPa from the law",
            f"pwlf: {peer_s:.2f} s; {peer_error:.4f} kPa",
            "50 times faster, and as close to the true law",
            bool(peer_s >= 50 * our_s and our_error <= peer_error),
        )
    ]
