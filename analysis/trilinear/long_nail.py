"""The fit of a nail that stretches, so that its head softens while its toe has hardly moved."""

from itertools import product
from typing import Any

import numpy as np

from analysis.load_transfer import Nail
from analysis.numerics.intervals import Uncertainty, estimate_uncertainty
from analysis.numerics.noise import Array
from analysis.trilinear.estimate import Estimate, Model
from analysis.trilinear.path import LoadingPath
from analysis.trilinear.search import seating_guess
from daq.figures import terse

_SEARCH_POINTS = 300
_FIT_POINTS = 20_000
_STARTS = 6
_NAMES = ("seating", "w1", "tau1", "w2", "tau2")


def head_curve(nail: Nail, w1: float, tau1: float, w2: float, tau2: float) -> tuple[Array, Array]:
    """The head's slip and the mean bond stress, in closed form, zone by zone from the toe."""
    compliance, length = nail.compliance, nail.length_mm
    decay = np.sqrt(compliance * tau1 / w1)
    # First the elastic zone shrinks to the toe, and then the toe itself softens.
    elastic = np.append(np.linspace(length, 0.0, 400), np.zeros(200))
    slip = np.append(np.full(400, w1), np.linspace(w1, w2, 201)[1:])
    strain, rest = w1 * decay * np.tanh(decay * elastic), length - elastic
    softening = (tau1 - tau2) / (w2 - w1)
    if softening > 1e-9 * tau1 / w1:
        wave = np.sqrt(compliance * softening)
        margin = tau1 / softening - (slip - w1)  # to the slip at which the line would reach no stress
        radius, phase = np.hypot(margin, strain / wave) + 1e-300, np.arctan2(strain / wave, margin)
        zone = np.clip((np.arccos(np.minimum(tau2 / softening / radius, 1.0)) - phase) / wave, 0.0, rest)
        slip = slip + margin - radius * np.cos(phase + wave * zone)
        strain, rest = wave * radius * np.sin(phase + wave * zone), rest - zone
    slip = slip + strain * rest + compliance * tau2 * rest**2 / 2
    return np.append(0.0, slip), np.append(0.0, strain + compliance * tau2 * rest) / (compliance * length)


def _pulled(nail: Nail, law: Array) -> tuple[Array, Array, float | None]:
    """The curve as a head that only advances sees it, and the slip at which a snap-back makes it jump."""
    slip, stress = head_curve(nail, *law[1:])
    turn = int(np.argmax(np.diff(slip) < -1e-9 * slip[-1]))
    if not turn:
        return slip + law[0], stress, None
    # A parabola through the top keeps the jump's place smooth in the parameters.
    before, top, after = slip[turn - 1 : turn + 2]
    jump = top + (after - before) ** 2 / (8 * (2 * top - before - after))
    later = np.flatnonzero(slip[turn:] > jump) + turn
    landing = np.interp(jump, slip[later[0] - 1 :], stress[later[0] - 1 :]) if len(later) else stress[-1]
    slip = np.concatenate([slip[: turn + 1], [jump * (1 + 1e-12)], slip[later]])
    return slip + law[0], np.concatenate([stress[: turn + 1], [landing], stress[later]]), jump + law[0]


def _law(unknowns: Array) -> Array:
    """Seating, w1, tau1, w2 and tau2 from unknowns whose bounds are independent. Three mean no softening."""
    seating, w1, tau1 = unknowns[0], *np.exp(unknowns[1:3])
    width, share = (np.exp(unknowns[3]), unknowns[4]) if len(unknowns) > 3 else (w1, 1.0)
    return np.array([seating, w1, tau1, w1 + width, share * tau1])


def _residual(unknowns: Array, nail: Nail, slip: Array, load: Array) -> Array:
    curve_slip, stress, jump = _pulled(nail, _law(unknowns))
    residual = load - np.interp(slip, curve_slip, stress)
    if jump is None:
        return residual
    # A reading on the wrong side of the jump is close to the curve sideways, and that leads the search.
    sideways = np.abs(slip - jump) * (20 * load.max() / np.ptp(slip))
    return np.asarray(np.clip(residual, -sideways, sideways))


def _search(nail: Nail, path: LoadingPath, softens: bool) -> Any:
    from scipy.optimize import least_squares

    few, many = (slice(None, None, -(-len(path.kept) // most)) for most in (_SEARCH_POINTS, _FIT_POINTS))
    slip, load, peak = path.slip, path.load, path.peak
    span, size = float(np.ptp(slip)), 5 if softens else 3
    seating = max(seating_guess(slip, load), path.earliest_seating)
    least = np.log(1e-4 * span)
    low = np.array([path.earliest_seating, least, np.log(peak / 2), least, 0.0])[:size]
    high = np.array([slip.max(), np.log(3 * span), np.log(100 * peak), np.log(30 * span), 1.0])[:size]
    slips, stresses = np.log(span * np.geomspace(0.005, 0.6, 6)), np.log(peak * np.geomspace(1, 5, 6))
    last = max(float(load[-1]), 0.02 * peak)
    trials = {
        (seating, w1, tau1, width, share * last / np.exp(tau1))[:size]
        for w1, tau1, width, share in product(slips, stresses, slips, (0.5, 0.98))
    }
    sample = (nail, slip[few], load[few])
    ranked = sorted(sorted(trials), key=lambda trial: np.sum(_residual(np.array(trial), *sample) ** 2))

    def descend(start: Array, data: tuple[Nail, Array, Array]) -> Any:
        start = np.clip(start, low, high)
        return least_squares(_residual, start, bounds=(low, high), args=data, x_scale="jac", max_nfev=60)

    best = min((descend(np.array(start), sample) for start in ranked[:_STARTS]), key=lambda fit: fit.cost)
    return descend(best.x, (nail, slip[many], load[many]))


def _choose(path: LoadingPath, nail: Nail) -> tuple[Model, Any, Uncertainty]:
    best = _search(nail, path, softens=False)
    softened = _search(nail, path, softens=True)
    uncertainty = estimate_uncertainty(softened.jac, softened.fun)
    drop = 1 - softened.x[4]
    clear = drop > 1.5 * uncertainty.half_width(4) or softened.cost < best.cost / 4
    if drop > 0.02 and clear and best.cost > len(best.fun) * (1e-4 * path.peak) ** 2:
        return "trilinear", softened, uncertainty
    return "no-softening", best, estimate_uncertainty(best.jac, best.fun)


def fit_long_nail(path: LoadingPath, nail: Nail) -> Estimate:
    model, best, uncertainty = _choose(path, nail)
    law = _law(best.x)
    gradients = np.array([(_law(best.x + step) - law) / 1e-6 for step in 1e-6 * np.eye(len(best.x))]).T
    halves = np.array([uncertainty.half_width(gradient) for gradient in gradients])
    reach = path.slip.max() - law[0]
    known = [0]
    slip, stress, jump = _pulled(nail, law)
    # Until the whole bond has yielded, a softening near the head passes for a lower peak.
    yielded = (
        model != "no-softening" or np.interp(path.slip.max() - 0.05 * reach, slip, stress) > 0.999 * law[2]
    )
    if yielded and law[1] + halves[1] < reach and halves[2] < law[2]:
        known += [1, 2]
    if model == "trilinear" and law[3] + 1.5 * halves[3] < 0.9 * reach and halves[4] < law[2] / 2:
        known += [3, 4]
    elif model == "trilinear":
        model = "bilinear"
    values = {_NAMES[index]: float(law[index]) for index in known}
    lows = np.maximum(law - halves, [-np.inf, 0, 0, 0, 0])
    intervals = {_NAMES[index]: (float(lows[index]), float(law[index] + halves[index])) for index in known}
    if model != "no-softening":
        values["softening"] = float((law[2] - law[4]) / (law[3] - law[1]))

    drawn = np.append(slip[slip < path.slip.max()], path.slip.max())
    warnings = []
    if jump is not None and jump < path.slip.max():
        warnings.append(f"The nail snaps back at {terse(jump, 3)} mm, where the load drops at once.")
    fitted = path.load - _residual(best.x, nail, path.slip, path.load)
    outline = drawn, np.interp(drawn, slip, stress)
    return Estimate(model, values, intervals, fitted, outline, law, path.load - fitted, warnings)
