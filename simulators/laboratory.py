"""The simulated laboratory: a specimen in its frame, with the motor, weights and water that act on it."""

import math
import random
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Protocol

from daq.clock import Clock
from daq.config.simulation import SimulationSettings
from simulators.ground.swell import draw_swelling
from simulators.instruments.sensor import range_of
from simulators.mishaps import HEAD_ROLES, Scenario
from simulators.own_drive import Panel
from simulators.room import Room
from simulators.specimens import soil
from simulators.specimens.anchor import ANCHOR
from simulators.specimens.base import Response, Specimen
from simulators.specimens.curve import Frame
from simulators.specimens.presets import FRAMES, PresetSpecimen
from simulators.specimens.soil_like import SoilLikeSpecimen

_ATMOSPHERE_KPA = 101.3
_SWING_SHARE, _SWING_PERIOD_S, _SWING_FADES_S = 0.3, 1.7, 12.0  # of weights that are dropped on the hanger
_PLAIN_DRIFT = 0.002  # of a sensor's range: more than this shows when a person checks it
_HARMLESS = ("noise", "daily", "knock", "typo", "run-out", "drift", "spike", "restart", "echo")


class _Soil(Protocol):
    def rise_mm(self, depth_mm: float, wetted_s: float) -> float: ...

    def head_rise_mm(self, wetted_s: float) -> float: ...


@dataclass
class _History:
    """Part of a simulated run's journal, so a new field needs a default."""

    time_s: float = 0.0
    motor_mm: float = 0.0  # as the drive counts it
    crosshead_mm: float = 0.0
    play_mm: float = 0.0  # of the backlash, opened by turning back
    furthest_mm: float = 0.0
    speed_mm_s: float = 0.0
    driven_until_s: float = 0.0
    wet_s: float = 0.0
    water_until_s: float = 0.0
    loads: list[tuple[float, float]] = field(default_factory=list)
    pumped_s: float = 0.0
    slipped: dict[str, float] = field(default_factory=dict)  # what each such gauge is left showing
    panel: Panel = field(default_factory=Panel)
    specimen: dict[str, Any] = field(default_factory=dict)
    room: dict[str, Any] = field(default_factory=dict)


def _frame(settings: SimulationSettings) -> Frame:
    usual = FRAMES[settings.specimen]
    slack_mm = usual.slack_mm if settings.slack is None else settings.slack
    return Frame(settings.frame_stiffness or usual.stiffness_kN_per_mm, slack_mm)


def _soil(settings: SimulationSettings, seed: int) -> _Soil:
    if settings.swell is None and settings.swell_half_time is None:
        return soil
    swelling = draw_swelling(seed, final_mm=settings.swell)
    return replace(swelling, half_s=settings.swell_half_time or swelling.half_s)


class Laboratory:
    """A `simulators.world.World`, which can also be asked for the truth."""

    def __init__(self, scenario: Scenario, clock: Clock, seed: int) -> None:
        self.scenario, self._clock = scenario, clock
        self._settings = settings = scenario.settings
        self.frame = _frame(settings)
        self.specimen: Specimen = (
            SoilLikeSpecimen(settings, self.frame, seed, scenario.by_weights)
            if settings.is_soil_like
            else PresetSpecimen(settings.specimen, self.frame, settings.saturation)
        )
        self.room = Room(scenario, clock, seed)
        self.truths: dict[str, Callable[[], float]] = {}  # what a perfect sensor would read, by channel
        self._soil = _soil(settings, seed)
        self._stall_s, self._lifts = scenario.starts_s("stall"), scenario.of_kind("lift")
        self._swells = not scenario.of_kind("no-swell")
        self._past = _History(clock.monotonic())
        self._twins: dict[tuple[str, float | None], int] = {}
        self._tilt = random.Random(seed).uniform(0.002, 0.008)
        self._solved: Response | None = None

    def sensor(self, name: str, role: str, position_mm: float | None) -> Callable[[], float]:
        truth = self.truths[name] = self._truth(role, position_mm)
        return self.room.sensed(name, self._slipping(name, truth) if role in HEAD_ROLES else truth)

    def _truth(self, role: str, position_mm: float | None) -> Callable[[], float]:
        # Twin gauges lie on opposite sides, so that tilt and bending cancel in their mean.
        twin = self._twins[role, position_mm] = self._twins.get((role, position_mm), -1) + 1
        side, position = (-1) ** twin, position_mm or 0.0
        if role == "force":
            return lambda: self.response().force_kN
        if role in HEAD_ROLES:
            gain = 1 + side * self._tilt if role == "head_gauge" else 1.0
            return lambda: gain * self.response().head_mm
        if role in ("strain", "section_strain"):
            return self._strain(position, 1 + side * 0.04 if role == "strain" else 1.0)
        if role == "rise":
            return lambda: self._soil.rise_mm(position, self._wet_s())
        if role == "head_rise":
            return lambda: self._soil.head_rise_mm(self._wet_s())
        if role in ("suction", "tensiometer"):
            share = (1.0, 1.08, 0.92)[twin % 3]
            return lambda: share * soil.suction_kPa(self._clock.monotonic())
        if role == "temperature":
            return self.room.temperature_degC
        return lambda: _ATMOSPHERE_KPA if role == "barometer" else 0.0

    def _slipping(self, name: str, truth: Callable[[], float]) -> Callable[[], float]:
        slips_s = self.scenario.starts_s("slip", name)

        def read() -> float:
            head = truth()
            return head if self._past.time_s < slips_s else self._past.slipped.setdefault(name, head)

        return truth if slips_s == math.inf else read

    def _strain(self, position_mm: float, gain: float) -> Callable[[], float]:
        sections = self.specimen.sections_mm
        if position_mm not in sections:
            sections.append(position_mm)
            self._solved = None
        place, carried = sections.index(position_mm), max(0.0, 1 - position_mm / ANCHOR.length_mm)

        def read() -> float:
            force_kN, _, _, along = self.response()
            axial_kN = force_kN * carried if along is None else along[place]
            return gain * axial_kN / ANCHOR.axial_stiffness_kN * 1e6

        return read

    def _advance(self) -> None:
        past, now = self._past, self._clock.monotonic()
        if now <= past.time_s:
            return
        if past.speed_mm_s:
            end = min(now, past.driven_until_s)
            past.motor_mm += past.speed_mm_s * max(0.0, end - past.time_s)
            turned = past.speed_mm_s * max(0.0, min(end, self._stall_s) - past.time_s)
            play = min(self._settings.backlash, max(0.0, past.play_mm - turned))
            past.crosshead_mm += turned + (play - past.play_mm)
            past.play_mm, past.furthest_mm = play, max(past.furthest_mm, past.crosshead_mm)
        past.wet_s += max(0.0, min(now, past.water_until_s) - past.time_s)
        past.time_s, self._solved = now, None

    def response(self) -> Response:
        """The truth about the specimen now."""
        if self._solved is None or self._clock.monotonic() > self._past.time_s:
            self._advance()
            past = self._past
            if past.loads:
                self._solved = self.specimen.under_loads(past.loads, self._acting_kN(), past.time_s)
            else:
                self._solved = self.specimen.under_motor(past.crosshead_mm, past.furthest_mm, past.time_s)
        return self._solved

    def _acting_kN(self) -> float:
        past, settings = self._past, self._settings
        if self._lifts and any(lift.active(past.time_s) for lift in self._lifts):
            return 0.0
        hung_s, load = past.loads[-1]
        if settings.weights == "swinging":
            age, added = past.time_s - hung_s, load - (past.loads[-2][1] if len(past.loads) > 1 else 0.0)
            swing = math.sin(2 * math.pi * age / _SWING_PERIOD_S) * math.exp(-age / _SWING_FADES_S)
            load += _SWING_SHARE * max(0.0, added) * swing
        if settings.jack_bleed:
            load *= math.pow(1 - settings.jack_bleed / 100, (past.time_s - past.pumped_s) / 600)
        return load

    @property
    def load_kN(self) -> float:
        """What a person last put on."""
        return self._past.loads[-1][1] if self._past.loads else 0.0

    def has_pulled_out(self) -> bool:
        """A nail that a motor has taken past its peak still goes only where the motor takes it."""
        return self.response().failed and bool(self.load_kN)

    def is_sound(self, name: str) -> bool:
        """What a person who checked this sensor now would find."""
        now, info = self._clock.monotonic(), self.scenario.sensors[name]
        low, high = range_of(info)
        for mishap in self.scenario.mishaps:
            if mishap.target == name and mishap.active(now):
                drifted = mishap.drift_per_s(info.unit, high - low) * (now - mishap.start_s)
                if mishap.kind not in _HARMLESS or abs(drifted) > _PLAIN_DRIFT * (high - low):
                    return False
        return True

    def was_disturbed(self, name: str, since_s: float) -> bool:
        """Whether this gauge has been knocked since then, or is now found faulty."""
        now, knocks = self._clock.monotonic(), ("knock", "spike")
        moments = (
            moment
            for mishap in self.scenario.mishaps
            if mishap.target == name and mishap.kind in knocks
            for moment in (mishap.start_s, mishap.end_s)
        )
        known = name in self.scenario.sensors
        return any(since_s <= moment <= now for moment in moments) or (known and not self.is_sound(name))

    def _wet_s(self) -> float:
        self._advance()
        return self._past.wet_s if self._swells else 0.0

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
        elif output == self.scenario.enable:
            self._past.panel.enable(self._past.time_s, max(0.0, min(until, 1e18)))
            self.set_panel(self._past.panel.speed_mm_s)

    def set_panel(self, speed_mm_s: float) -> None:
        """What a person does at the frame's own drive. Zero switches it off."""
        panel = self._past.panel
        panel.speed_mm_s = speed_mm_s
        self.drive(speed_mm_s, panel.enabled_until_s if self.scenario.enable else math.inf)

    def tend_panel(self) -> None:
        """For a rig on real ports, where no prompt reaches the simulator."""
        settings, panel, relay = self._settings, self._past.panel, self.scenario.enable is not None
        speed = panel.unprompted_mm_s(
            self._clock.monotonic(), settings.frame_rate, settings.frame_starts, relay
        )
        if speed != panel.speed_mm_s:
            self.set_panel(speed)

    def load(self, force_kN: float) -> None:
        self.response()
        self._past.pumped_s, self._solved = self._past.time_s, None
        if force_kN != self.load_kN:
            self._past.loads.append((self._past.time_s, force_kN))
        self.response()

    def save(self) -> dict[str, Any]:
        self._advance()
        return asdict(self._past) | {"specimen": self.specimen.save(), "room": self.room.save()}

    def restore(self, saved: dict[str, Any]) -> None:
        self._past, self._solved = replace(_History(**saved), panel=Panel(**saved.get("panel", {}))), None
        self.specimen.restore(self._past.specimen)
        self.room.restore(self._past.room)
