"""The simulated laboratory: a specimen in its frame, with the motor, weights and water that act on it."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from analysis.laws import TrilinearLaw, bonded_area_m2
from analysis.load_transfer import Layer, Nail, Swell, pullout_curve
from daq.clock import Clock
from simulators import soil
from simulators.anchor import ANCHOR, CreepingAnchor
from simulators.mishaps import Mishaps
from simulators.nail import CurveNail, Frame

# Chen et al. (2019), by degree of saturation.
_LAW_55, _LAW_77 = TrilinearLaw(4.5, 85.58, 20.0, 37.5), TrilinearLaw(3.0, 25.07, 8.0, 13.01)
_ATMOSPHERE_KPA = 101.3


def _short_nail(law: TrilinearLaw, diameter_mm: float, length_mm: float, frame: Frame) -> CurveNail:
    area = bonded_area_m2(diameter_mm, length_mm)
    forces = [0.0, law.tau1_kPa * area, law.tau2_kPa * area, law.tau2_kPa * area]
    return CurveNail([0.0, law.w1_mm, law.w2_mm, law.w2_mm + 15], forces, frame)


def _model_box() -> CurveNail:
    nail = Nail(40.0, 600.0, 20.0 * math.pi * 20.0**2)
    layers = [Layer(soil.SWELLING_DEPTH_MM, _LAW_77), Layer(600.0 - soil.SWELLING_DEPTH_MM, _LAW_55)]
    curve = pullout_curve(nail, layers, Swell(soil.SURFACE_RISE_MM, soil.SWELLING_DEPTH_MM))
    return CurveNail(curve.displacement_mm.tolist(), curve.force_kN.tolist(), Frame(5.0, 0.3))


_NAILS: dict[str, Callable[[], CurveNail]] = {
    "element": lambda: _short_nail(_LAW_77, 38.0, 100.0, Frame(2.0, 0.3)),
    # The peak is the 3.10 kN of Gurpersaud's test 4; the slips and the residual are our choice.
    "suction-box": lambda: _short_nail(TrilinearLaw(4.0, 12.33, 14.0, 8.5), 100.0, 800.0, Frame(5.0, 0.3)),
    "model-box": _model_box,
    # Under a motor it follows its long-term curve. Under weights it is a CreepingAnchor.
    "creep-anchor": lambda: CurveNail(
        [0, 0.279, 0.699, 1.344, 3.737, 7, 20], [0, 1.75, 3.15, 4.15, 5.15, 5.65, 2], Frame(20.0, 0.3)
    ),
    # The capacity is 54.8 kN/m over 2.5 m (Kumara 2016); the shape of the curve is our choice.
    "field-nail": lambda: CurveNail(
        [0, 2.5, 5.5, 10, 16, 30], [0, 60, 100, 125, 137, 95], Frame(100.0, 0.3), settling_s=8.0, creep_mm=0.3
    ),
}


@dataclass
class _History:
    time_s: float = 0.0
    motor_mm: float = 0.0  # as the drive counts it
    crosshead_mm: float = 0.0
    furthest_mm: float = 0.0
    speed_mm_s: float = 0.0
    driven_until_s: float = 0.0
    wet_s: float = 0.0
    water_until_s: float = 0.0
    loads: list[tuple[float, float]] = field(default_factory=list)
    slipped: dict[str, float] = field(default_factory=dict)  # what each such gauge is left showing


class Laboratory:
    """A `simulators.world.World`."""

    def __init__(self, specimen: str, clock: Clock, seed: int, mishaps: Mishaps) -> None:
        self._clock, self._mishaps = clock, mishaps
        self._random = random.Random(seed)
        self._nail = _NAILS[specimen]()
        self._creeps = specimen == "creep-anchor"
        self._anchor: CreepingAnchor | None = None
        self._past = _History(clock.monotonic())
        self._sections: list[float] = []
        self._twins: dict[tuple[str, float | None], int] = {}
        self._tilt = self._random.uniform(0.002, 0.008)
        self._solved: tuple[float, float, Sequence[float]] | None = None

    def sensor(self, name: str, role: str, position_mm: float | None) -> Callable[[], float]:
        # Twin gauges lie on opposite sides, so that tilt and bending cancel in their mean.
        twin = self._twins[role, position_mm] = self._twins.get((role, position_mm), -1) + 1
        side, position = (-1) ** twin, position_mm or 0.0
        if role == "force":
            return lambda: self._state()[0]
        if role in ("displacement", "head_gauge"):
            return self._gauge(name, 1 + side * self._tilt if role == "head_gauge" else 1.0)
        if role in ("strain", "section_strain"):
            return self._strain(position, 1 + side * 0.04 if role == "strain" else 1.0)
        if role == "rise":
            return lambda: soil.rise_mm(position, self._wet_s())
        if role == "head_rise":
            return lambda: soil.head_rise_mm(self._wet_s())
        if role in ("suction", "tensiometer"):
            share = (1.0, 1.08, 0.92)[twin % 3]
            return lambda: share * soil.suction_kPa(self._clock.monotonic())
        return lambda: _ATMOSPHERE_KPA if role == "barometer" else 0.0

    def _gauge(self, name: str, gain: float) -> Callable[[], float]:
        slips_s = self._mishaps.slips_s.get(name, math.inf)

        def read() -> float:
            head = gain * self._state()[1]
            return head if self._past.time_s < slips_s else self._past.slipped.setdefault(name, head)

        return read

    def _strain(self, position_mm: float, gain: float) -> Callable[[], float]:
        if position_mm not in self._sections:
            self._sections.append(position_mm)
            self._anchor = self._solved = None
        place = self._sections.index(position_mm)
        return lambda: gain * self._state()[2][place] / ANCHOR.axial_stiffness_kN * 1e6

    def _advance(self) -> None:
        past, now = self._past, self._clock.monotonic()
        if now <= past.time_s:
            return
        if past.speed_mm_s:
            end = min(now, past.driven_until_s)
            past.motor_mm += past.speed_mm_s * max(0.0, end - past.time_s)
            past.crosshead_mm += past.speed_mm_s * max(0.0, min(end, self._mishaps.stall_s) - past.time_s)
            past.furthest_mm = max(past.furthest_mm, past.crosshead_mm)
        past.wet_s += max(0.0, min(now, past.water_until_s) - past.time_s)
        past.time_s, self._solved = now, None

    def _state(self) -> tuple[float, float, Sequence[float]]:
        self._advance()
        if self._solved is not None:
            return self._solved
        past = self._past
        if past.loads and self._creeps:
            self._anchor = self._anchor or CreepingAnchor(past.loads, self._sections)
            self._solved = self._anchor.at(past.time_s)
            return self._solved
        if past.loads:
            force, head = self._nail.under_loads(past.loads, past.time_s)
        else:
            force, head = self._nail.under_motor(past.crosshead_mm, past.furthest_mm)
        self._solved = force, head, [force * max(0.0, 1 - x / ANCHOR.length_mm) for x in self._sections]
        return self._solved

    def _wet_s(self) -> float:
        self._advance()
        return 0.0 if self._mishaps.no_swell else self._past.wet_s

    def drive(self, speed_mm_s: float, until: float) -> None:
        self._advance()
        self._past.speed_mm_s, self._past.driven_until_s = speed_mm_s, min(until, 1e18)

    def motor_position(self) -> float:
        self._advance()
        return self._past.motor_mm

    def switch(self, output: str, until: float) -> None:
        self._advance()
        if output == "water":
            self._past.water_until_s = max(0.0, min(until, 1e18))

    def load(self, force_kN: float) -> None:
        self._advance()
        loads = self._past.loads
        if force_kN != (loads[-1][1] if loads else 0.0):
            loads.append((self._past.time_s, force_kN))
            self._anchor = self._solved = None

    def save(self) -> dict[str, Any]:
        self._advance()
        return asdict(self._past)

    def restore(self, saved: dict[str, Any]) -> None:
        self._past = _History(**saved)
        self._anchor = self._solved = None


def build_world(specimen: str, clock: Clock, seed: int, mishaps: Mishaps | None = None) -> Laboratory:
    return Laboratory(specimen, clock, seed, mishaps or Mishaps())
