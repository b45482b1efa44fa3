"""An anchor's response to a history of load, by the Merchant law or by a rival."""

from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from analysis.laws import require_positive
from analysis.load_transfer import Nail
from analysis.merchant.head_laws import head_laws
from analysis.merchant.law import (
    Floats,
    MerchantLaw,
    Quantity,
    StepResponse,
    elastic_modulus,
    elastic_response,
    step_response,
)
from analysis.numerics.noise import paired
from daq.errors import InputError
from daq.figures import terse

MOST_LOADS = 500
SAME_LOAD = 0.02  # a measured load differs a little from the nominal one
_CURVE_POINTS = 2000
_RAMP_POINTS = 8


@dataclass(frozen=True)
class RivalLaw:
    """A rival's curve of the head, as it was fitted on one anchor under one load."""

    name: str
    parameters: Mapping[str, float]
    tested: Nail
    load_kN: float

    def modulus(self, time_h: Floats) -> Floats:
        """That of the elastic bond which slips as far, in MPa/m. It carries the law to another anchor."""
        head = head_laws()[self.name].at(self.parameters, time_h)
        return elastic_modulus(self.tested, self.load_kN, np.maximum(head, 1e-9))


Law = MerchantLaw | RivalLaw
Laws = Law | Mapping[float, Law]
_Response = Callable[[Floats, float], Floats]  # to 1 kN, so many hours after a ramp of so many began


def shares_at(loads: list[float], load_kN: float) -> Floats:
    """How much each of these rising loads counts, when their laws are interpolated at another."""
    return np.array([np.interp(load_kN, loads, row) for row in np.eye(len(loads))])


def _mix(laws: Laws, load_kN: float) -> list[tuple[float, Law]]:
    if not isinstance(laws, Mapping):
        return [(1.0, laws)]
    loads = sorted(laws)
    if load_kN > loads[-1] * (1 + SAME_LOAD):
        raise InputError(
            f"the load of {load_kN:g} kN is above the greatest that has a law, {terse(loads[-1])} kN. "
            "The law softens with load, and the anchor may fail there."
        )
    return [
        (share, laws[load]) for share, load in zip(shares_at(loads, load_kN), loads, strict=True) if share
    ]


def law_for(laws: Laws, load_kN: float) -> MerchantLaw | None:
    """Between the loads that have a law, the log of each parameter is interpolated. None for a rival."""
    mix = _mix(laws, load_kN)
    if isinstance(mix[0][1], RivalLaw):
        return None
    return MerchantLaw(*np.prod([np.power(astuple(law), share) for share, law in mix], axis=0).tolist())


def _ramped(response: StepResponse, since_h: Floats, ramp_h: float) -> Floats:
    """The response to 1 kN put on steadily over `ramp_h`: the mean of the step's over that time."""
    if ramp_h * response.rates_per_h.max() < 1e-6:
        return response.at(since_h)
    lost = (response.amplitudes.T / response.rates_per_h).T
    delay = StepResponse(lost.sum(axis=0), lost, response.rates_per_h)
    share = np.multiply.outer(np.clip(since_h / ramp_h, 0, 1), response.final)
    return np.asarray(share - (delay.at(since_h) - delay.at(since_h - ramp_h)) / ramp_h)


def _response(
    anchor: Nail, laws: Laws, load_kN: float, quantity: Quantity, position_mm: ArrayLike
) -> _Response:
    if merchant := law_for(laws, load_kN):
        return partial(_ramped, step_response(anchor, merchant, quantity, position_mm))
    rivals = [(share, law) for share, law in _mix(laws, load_kN) if isinstance(law, RivalLaw)]
    across = (slice(None), *[None] * np.ndim(position_mm))
    nodes, weights = np.polynomial.legendre.leggauss(_RAMP_POINTS)

    def step(age_h: Floats) -> Floats:
        modulus = np.prod([law.modulus(age_h) ** share for share, law in rivals], axis=0)
        return elastic_response(anchor, modulus[across], quantity, position_mm)

    def ramped(since_h: Floats, ramp_h: float) -> Floats:
        values, begun = np.zeros(since_h.shape + np.shape(position_mm)), since_h >= 0
        age = since_h[begun]
        if not ramp_h:
            values[begun] = step(age)
            return values
        done = np.minimum(age, ramp_h)
        for node, weight in zip(nodes, weights, strict=True):
            values[begun] += step(age - done * (1 + node) / 2) * (weight * done / (2 * ramp_h))[across]
        return values

    return ramped


@dataclass(frozen=True)
class CreepCurve:
    time_h: Floats  # the time of a sudden change appears twice
    force_kN: Floats
    displacement_mm: Floats


@dataclass(frozen=True)
class History:
    start_h: Floats
    load_kN: Floats
    ramp_h: Floats
    end_h: float

    @classmethod
    def of(cls, load_kN: ArrayLike, duration_h: ArrayLike, ramp_h: ArrayLike) -> "History":
        ramps = np.full(np.shape(load_kN), ramp_h) if np.ndim(ramp_h) == 0 else ramp_h
        rows, (loads, durations, ramps) = paired(1, load_kN=load_kN, duration_h=duration_h, ramp_h=ramps)
        if len(rows) < np.size(load_kN) or len(rows) > MOST_LOADS:
            raise InputError(
                f"a history has at most {MOST_LOADS} loads, each with a finite load, duration and ramp"
            )
        for number, (load, duration, ramp) in enumerate(zip(loads, durations, ramps, strict=True), 1):
            require_positive(f"load {number}", load, or_zero=True)
            require_positive(f"the duration of load {number}", duration)
            if not 0 <= ramp <= duration:
                raise InputError(f"the ramp of load {number} is {ramp:g} h; expected from 0 to its duration")
        ends = np.cumsum(durations)
        return cls(np.append(0.0, ends[:-1]), loads, ramps, float(ends[-1]))

    def force(self, time_h: Floats) -> Floats:
        since = time_h[:, None] - self.start_h
        done = np.where(since >= self.ramp_h, 1.0, np.clip(since / np.maximum(self.ramp_h, 1e-12), 0, 1))
        return np.asarray(done @ np.diff(self.load_kN, prepend=0.0))

    def state(
        self, anchor: Nail, laws: Laws, quantity: Quantity, time_h: Floats, position_mm: ArrayLike
    ) -> Floats:
        """By Tan's superposition, which for a single law is Boltzmann's."""
        total = np.zeros(time_h.shape + np.shape(position_mm))
        for k in np.flatnonzero(self.load_kN):
            response = _response(anchor, laws, self.load_kN[k], quantity, position_mm)
            for sign, start, ramp in zip((1, -1), self.start_h[k:], self.ramp_h[k:], strict=False):
                total += sign * self.load_kN[k] * response(time_h - start, ramp)
        return total

    def at_end(self, anchor: Nail, laws: Laws) -> float:
        return float(self.state(anchor, laws, "slip_mm", np.array([self.end_h]), 0.0)[0])

    def for_ever(self, anchor: Nail, laws: Laws) -> float | None:
        """The head's displacement with the last load held for ever. By a rival, creep never ends."""
        law = law_for(laws, self.load_kN[-1])
        return float(self.load_kN[-1] * step_response(anchor, law).final) if law else None

    def curve(self, anchor: Nail, laws: Laws) -> CreepCurve:
        spacing = np.linspace(0, 1, int(np.clip(_CURVE_POINTS // len(self.start_h), 8, 100))) ** 3
        parts = [self.start_h[:1] - 1e-9]
        for (start, stop), ramp in zip(pairwise([*self.start_h, self.end_h]), self.ramp_h, strict=True):
            last = stop if stop == self.end_h else np.nextafter(stop, -np.inf)
            # A hold of years has done much of its creep in the first hours.
            early = np.geomspace(1e-8, 1e-4, len(spacing) // 5 if stop - start > 1000 else 0)
            parts += [
                start + ramp * spacing ** (1 / 3),
                np.minimum(start + ramp + (stop - start - ramp) * np.append(spacing, early), last),
            ]
        time = np.unique(np.concatenate(parts))
        return CreepCurve(
            time.round(8) + 0.0, self.force(time), self.state(anchor, laws, "slip_mm", time, 0.0)
        )
