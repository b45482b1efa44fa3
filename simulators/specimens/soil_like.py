"""A nail of `simulators.ground`, under whatever a motor or a person does to it."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

from daq.config.simulation import SimulationSettings
from daq.errors import InputError
from daq.figures import terse
from simulators.ground.bond import draw_bond
from simulators.ground.chance import Chance
from simulators.ground.creep import draw_creep, draw_rupture
from simulators.ground.nails import Loads, SoilNail, draw_field_nail
from simulators.specimens.base import Response
from simulators.specimens.curve import CurveNail, Frame
from simulators.specimens.presets import PresetSpecimen

_POINTS = 400  # in each part of the curve: up to the peak, while it softens, and beyond
_TAIL_MM = 60.0
_NEW_LOAD = 0.01  # of the strength: a jack that is only topped up starts no fresh creep


def nail_of(settings: SimulationSettings, seed: int) -> SoilNail:
    """The nail that the settings name. It is otherwise like the preset's, or like its kind of field nail."""
    if settings.nail:
        like = draw_field_nail(seed, settings.test_load or 100.0, settings.nail)
    else:
        preset = PresetSpecimen(settings.specimen).nail
        like = SoilNail(draw_bond(seed, None, preset.peak_kN, preset.peak_mm, 0.0), draw_creep(seed, 0.0))
    strength, rise = settings.strength or like.strength_kN, settings.peak_slip or like.curve.rise_mm
    seating = like.curve.seating_mm if settings.seating is None else settings.seating
    share = min(1.0, (settings.test_load or strength) / strength)
    size = settings.creep_size
    if size is None:
        size = like.creep.after(600, share) - like.creep.after(60, share)
        size = size or (0.02 * rise if settings.creep or settings.creep_exponent else 0.0)
    creep = replace(
        like.creep,
        kind=settings.creep or ("power" if settings.creep_exponent else like.creep.kind),
        exponent=settings.creep_exponent or like.creep.exponent,
    )
    rupture = None
    if settings.long_term_strength or settings.life:
        rupture = draw_rupture(seed, 0.25 * rise, settings.life)
    if rupture and settings.long_term_strength:
        if settings.long_term_strength >= strength:
            raise InputError(
                f"simulation: long_term_strength must be below the strength, {terse(strength)} kN"
            )
        rupture = replace(rupture, long_term=settings.long_term_strength / strength)
    free = 1 / settings.free_stiffness if settings.free_stiffness else like.free_mm_per_kN
    curve = draw_bond(seed, settings.shape, strength, rise, seating)
    return SoilNail(curve, creep.sized(size, share), rupture, free)


@dataclass
class _Wear:
    time_s: float | None = None
    felt_kN: float = 0.0
    greatest_kN: float = 0.0
    fresh_kN: float = 0.0  # the load whose creep is under way
    age_s: float = 0.0  # of that creep
    crept_mm: float = 0.0
    spent: float = 0.0  # of its life
    reach_mm: float = 0.0  # the furthest that a motor has taken it along its curve
    skipped_mm: float = 0.0  # of the curve, by a rupture under a motor
    failed_s: float | None = None


class SoilLikeSpecimen:
    """A `Specimen`. Weights pull a failed one out until they reach the floor; a jack only loses its load."""

    def __init__(self, settings: SimulationSettings, frame: Frame, seed: int, by_weights: bool) -> None:
        self.nail = nail = nail_of(settings, seed)
        self.friction_kN = settings.friction or 0.0
        self.sections_mm: list[float] = []
        self._wear, self._by_weights = _Wear(), by_weights
        curve, chance = nail.curve, Chance(seed, "pull-out")
        self._slides_s = chance.scale(2, 30)
        softened_mm = min(25.0, max(3.0, curve.softened_mm - curve.peak_slip_mm))
        self._slides_mm = chance.uniform(6, 20) if by_weights else softened_mm
        ends = (0.0, curve.peak_slip_mm, curve.softened_mm, curve.softened_mm + _TAIL_MM)
        slips = [0.0]
        for start, end, points in zip(ends, ends[1:], (_POINTS, _POINTS, 10 * _POINTS), strict=False):
            slips += [start + (end - start) * (place + 1) / points for place in range(points)]
        forces = [curve(slip) for slip in slips]
        heads = [slip + nail.free_mm_per_kN * force for slip, force in zip(slips, forces, strict=True)]
        unloading = 1 / (1 / curve.stiffness + nail.free_mm_per_kN)
        self._framed = CurveNail(heads, forces, frame, unloading_kN_per_mm=unloading)

    def _creep_until(self, now: float) -> float:
        """Gives all that it has crept. The force is taken to have stood since it was last asked."""
        wear, nail = self._wear, self.nail
        then, wear.time_s = now if wear.time_s is None else wear.time_s, now
        if wear.felt_kN > 0 and wear.failed_s is None and now > then:
            life, held_s = nail.life_s(wear.felt_kN), now - then
            if held_s >= (1 - wear.spent) * life:
                held_s = (1 - wear.spent) * life
                wear.failed_s = then + held_s
            wear.spent += held_s / life
            wear.crept_mm += nail.creep_mm(wear.felt_kN, wear.age_s + held_s)
            wear.crept_mm -= nail.creep_mm(wear.felt_kN, wear.age_s)
            wear.age_s += held_s
        return wear.crept_mm + (nail.rupture.runaway_mm(wear.spent) if nail.rupture else 0.0)

    def under_motor(self, crosshead_mm: float, furthest_mm: float, now: float) -> Response:
        wear, curve = self._wear, self.nail.curve
        crept = self._creep_until(now)
        if wear.failed_s is not None and not wear.skipped_mm:
            wear.skipped_mm = max(0.0, curve.softened_mm - curve.slip_mm(wear.greatest_kN))
        along = crosshead_mm - crept + wear.skipped_mm
        wear.reach_mm = max(wear.reach_mm, along)
        force, head = self._framed.under_motor(along, wear.reach_mm)
        wear.felt_kN, wear.greatest_kN = min(force, curve.peak), max(wear.greatest_kN, force)
        failed = wear.failed_s is not None or wear.reach_mm > self._framed.peak_crosshead_mm
        return Response(force, head + crept - wear.skipped_mm, failed)

    def under_loads(self, loads: Loads, acting_kN: float, now: float) -> Response:
        wear, curve = self._wear, self.nail.curve
        crept = self._creep_until(now)
        if wear.failed_s is None:
            felt = max(0.0, acting_kN - self.friction_kN)
            if felt > curve.peak:
                wear.failed_s = now
            if loads[-1][1] > wear.fresh_kN + _NEW_LOAD * curve.peak:
                wear.fresh_kN, wear.age_s = loads[-1][1], 0.0
            wear.felt_kN = min(felt, curve.peak)
            wear.greatest_kN = max(wear.greatest_kN, wear.felt_kN)
        bond = curve.slip_mm(wear.greatest_kN) - (wear.greatest_kN - wear.felt_kN) / curve.stiffness
        head = bond + self.nail.free_mm_per_kN * wear.felt_kN + crept
        if wear.failed_s is None:
            return Response(acting_kN, head)
        slid = math.pow(min(1.0, (now - wear.failed_s) / self._slides_s), 2)
        force = min(acting_kN, self.friction_kN + curve(curve.peak_slip_mm + slid * self._slides_mm))
        return Response(0.0 if self._by_weights and slid == 1 else force, head + slid * self._slides_mm, True)

    def save(self) -> dict[str, Any]:
        return asdict(self._wear)

    def restore(self, saved: dict[str, Any]) -> None:
        self._wear = _Wear(**saved)
