"""What a driver is: two tables of settings, and a class that turns replies into numbers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Generic, TypeVar

from pydantic import Field

from daq.config.file import Duration, PositiveDuration, Settings
from daq.links.failures import Failure
from daq.links.link import Link

# A number in the input's own unit, or why there is none, or None for "nothing new yet".
Reading = float | Failure | None
ModbusAddress = Annotated[int, Field(ge=1, le=255, description="The Modbus address that it is set to")]
# Bounded, as a slow instrument's reading may be this old in a scan.
Interval = Annotated[Duration, Field(le=10, description="The least time between two readings, up to 10 s")]


class InstrumentSettings(Settings):
    """The keys of every `[instruments.NAME]` table. A driver adds its own."""

    driver: str = Field(description="What kind of instrument it is")
    link: str = Field("", description="The link that it is wired to")
    interval: Interval = 0.0
    stale_after: PositiveDuration = Field(
        5.0, description="How long a reading may be overdue before that is recorded"
    )


class InputSettings(Settings):
    """The keys of a `[channels.NAME]` table that say which of the instrument's inputs it is."""


@dataclass(frozen=True)
class Signal:
    """What one input gives, before any calibration."""

    unit: str
    resolution: float | None = None
    range: tuple[float, float] | None = None


S = TypeVar("S", bound=InstrumentSettings)
I = TypeVar("I", bound=InputSettings)  # noqa: E741


class Driver(ABC, Generic[S, I]):
    """All of its methods are called from one thread, and none may wait without a time-out."""

    settings_model: ClassVar[type[InstrumentSettings]] = InstrumentSettings
    input_model: ClassVar[type[InputSettings]] = InputSettings
    needs_link: ClassVar[bool] = True
    shares_link: ClassVar[bool] = True  # False when its requests carry no address
    # True when it has a wire each way. A command then awaits no pause, and a halt may come inside `read`.
    full_duplex: ClassVar[bool] = False
    link_defaults: ClassVar[Mapping[str, Any]] = {}  # only what the maker documents
    buffers: ClassVar[bool] = False  # True when readings pile up unasked, so that `drain` must be called
    may_restart: ClassVar[bool] = False  # True when it calls `note_restart`

    def __init__(self, settings: S, inputs: Sequence[I], link: Link | None, folder: Path) -> None:
        """Does no I/O. `folder` is the rig file's, for paths in the settings."""
        self.settings = settings
        self.inputs = inputs
        self.folder = folder
        self.restarts = 0
        self.restart_cause = ""
        self.warnings: Sequence[str] = ()  # what `open` found amiss, short of a reason to refuse
        if link is not None:
            self.link = link
        self.prepare()

    @classmethod
    @abstractmethod
    def signal(cls, settings: S, source: I) -> Signal:
        """Describe one input. A ValueError says that the two tables do not fit together."""

    @classmethod
    def cautions(cls, settings: S, inputs: Sequence[I]) -> list[str]:
        """What is allowed in the rig file, but could spoil a test."""
        return []

    def prepare(self) -> None:
        """Work out from the settings whatever every reading needs."""

    def open(self, resuming: bool) -> None:
        """Check or start the instrument. Called again after a loss. When `resuming`, keep its zero."""

    @abstractmethod
    def read(self) -> Sequence[Reading]:
        """One entry for each input. Raise a Failure when it concerns them all."""

    def drain(self) -> None:
        """Take in what has piled up, without waiting. Called many times a second, open or not."""

    def port_lost(self) -> None:
        """Its port has gone, or cannot be opened. It is tried again every second."""

    def close(self) -> None:
        """Give back what `open` took. It may be called when `open` failed."""

    def note_restart(self, cause: str) -> None:
        """Say that its zero may have moved. In mid-run, its readings then wait for the operator's word."""
        self.restart_cause = cause
        self.restarts += 1


class MotorSettings(InstrumentSettings):
    watchdog: PositiveDuration = Field(
        1.0, ge=0.1, le=60, description="The drive's own command time-out: it stops this soon if the PC dies"
    )


M = TypeVar("M", bound=MotorSettings)


class MotorDriver(Driver[M, InputSettings]):
    """An actuator that stops by itself when it is not fed. It reads position (mm), then error bits."""

    shares_link = False  # so that a halt never waits for another instrument
    error_meanings: ClassVar[Mapping[int, str]] = {}  # by bit, the errors that an idle drive does not have
    max_speed_mm_s: float | None = None  # the rig's, which is set before the drive is first armed

    @property
    def watchdog_s(self) -> float:
        """The time-out that the drive really has, once it is open."""
        return self.settings.watchdog

    @abstractmethod
    def arm(self) -> None:
        """Make it ready to move, standing still."""

    @abstractmethod
    def move(self, speed_mm_s: float) -> None: ...

    @abstractmethod
    def feed(self) -> None: ...

    @abstractmethod
    def halt(self) -> None:
        """Stop at once, hold, and refuse to move until armed."""

    @classmethod
    @abstractmethod
    def top_speed(cls, settings: M) -> float:
        """In mm/s."""


class RelayInput(InputSettings):
    relay: int = Field(ge=1, description="Which relay of the board, from 1")


class RelayDriver(Driver[S, RelayInput]):
    """Switches that go off by themselves. It reads 1 for a relay that is on."""

    longest_pulse: ClassVar[float]  # s

    @abstractmethod
    def pulse(self, relay: int, seconds: float) -> None: ...

    @abstractmethod
    def switch_off(self, relay: int) -> None: ...
