"""A plan: a procedure's steps with every role, load and criterion worked out for one rig."""

from dataclasses import dataclass

from controllers.procedure.file import Procedure
from controllers.procedure.schema import Step
from daq.records import ChannelInfo
from daq.rig.equipment import ActuatorSettings, Limits, OutputSettings, ScanPace

FORCE = "force"
DISPLACEMENT = "displacement"
SUCTION = "suction"


@dataclass(frozen=True)
class Criterion:
    gauges: tuple[str, ...]  # measured channels, each of which must meet it
    limit: float
    unit: str
    window_s: float
    onset: float | None
    patience_s: float


@dataclass(frozen=True)
class Load:
    target_kN: float
    previous_kN: float
    tolerance_kN: float
    by: str  # weights, actuator or hand
    instruction: str
    applied_kN: float  # differs from the target by what the weights cannot make


@dataclass(frozen=True)
class PlannedStep:
    spec: Step
    name: str
    cycle: int | None = None
    load: Load | None = None
    criterion: Criterion | None = None
    gauges: tuple[str, ...] = ()  # the measured channels that it zeroes, or whose movement it follows
    affected: tuple[str, ...] = ()  # by a zero: those, and every channel derived from them
    depends_on: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    reading_times_s: tuple[float, ...] = ()
    speed_mm_s: float = 0.0  # above zero when the step uses the actuator

    @property
    def kind(self) -> str:
        return self.spec.do

    @property
    def load_kN(self) -> float | None:
        return self.load.target_kN if self.load else None

    @property
    def moves(self) -> bool:
        return self.speed_mm_s > 0


@dataclass(frozen=True)
class Plan:
    procedure: Procedure
    rig_name: str
    steps: tuple[PlannedStep, ...]
    channels: dict[str, ChannelInfo]  # in the order of a scan
    typed: frozenset[str]  # typed channels, and those derived from one
    watched: tuple[tuple[str, int], ...]  # what the sequencer follows, with its place in a scan
    pace: ScanPace
    limits: Limits
    actuator: ActuatorSettings | None
    outputs: dict[str, OutputSettings]
    warnings: tuple[str, ...]

    def count(self, channel: str) -> float:
        """The channel's resolution, or a fine one where the rig does not say."""
        return self.channels[channel].resolution or 0.001

    def needs_motion(self, from_index: int) -> bool:
        return any(step.moves for step in self.steps[from_index:])
