"""The kinds of change that an amendment can make. Their fields are a stored format."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from daq.figures import terse
from daq.units import format_duration

# By the ending of a specimen's key, as a run's header has it.
_SPECIMEN_UNITS = {"_mm": "mm", "_kN": "kN", "_kPa": "kPa", "_percent": "%"}
OWN_VALUE = "values."  # starts the key of a value of the laboratory's own naming, which is kept as written


class Wording(NamedTuple):
    what: str
    old: str = ""
    new: str = ""

    def __str__(self) -> str:
        if self.old:
            return f"{self.what}: {self.old} -> {self.new}"
        return f"{self.what}: {self.new}" if self.new else self.what


def moment(time_s: float) -> str:
    """Exact enough to find the reading again."""
    return f"{time_s:.1f}".removesuffix(".0") + " s" + f" ({format_duration(time_s)})" * (abs(time_s) >= 120)


def _amount(value: float, unit: str, sign: str = "") -> str:
    return f"{value:{sign}z.7g} {unit}".rstrip()


def specimen_key(stored: str) -> tuple[str, str]:
    """A key of the header's specimen as a procedure spells it, and the unit of its value."""
    if stored.startswith(OWN_VALUE):
        return stored, ""
    ending = next((ending for ending in _SPECIMEN_UNITS if stored.endswith(ending)), "")
    return stored.removesuffix(ending), _SPECIMEN_UNITS.get(ending, "")


@dataclass(frozen=True)
class SetSpecimen:
    kind: ClassVar[str] = "specimen"
    key: str  # with its unit: diameter_mm
    old: float | str | None
    new: float | str | None  # None: not known

    def wording(self) -> Wording:
        name, unit = specimen_key(self.key)
        old, new = (
            "not given" if value is None else value if isinstance(value, str) else _amount(value, unit)
            for value in (self.old, self.new)
        )
        return Wording(f"specimen.{name}", old, new)


@dataclass(frozen=True)
class SetPlan:
    """A setting of the procedure or a limit of the rig, for what is still to come."""

    kind: ClassVar[str] = "plan"
    key: str
    old: str
    new: str

    def wording(self) -> Wording:
        return Wording(self.key, self.old or "not set", self.new)


@dataclass(frozen=True)
class NewRig:
    """A mended rig file, with which the run went on."""

    kind: ClassVar[str] = "rig"
    text: str
    folder: str
    calibrations: dict[str, Any]
    differences: dict[str, list[str]]  # by key of the file: what it was, and what it is
    sensors: list[str]  # the channels whose readings are converted differently from here on

    def wording(self) -> Wording:
        old, new = (
            "; ".join(f"{key} = {sides[side]}" for key, sides in self.differences.items()) for side in (0, 1)
        )
        return Wording("The rig file", old, new)


@dataclass(frozen=True)
class Replace:
    """Its values are as they are read on the gauge, before any zero."""

    kind: ClassVar[str] = "replace"
    channel: str
    unit: str
    time_s: float
    row: int  # among the channel's readings; a table may have several to a time
    recorded: float | None
    old: float | None  # differs from `recorded` if it had been replaced before
    new: float

    def wording(self) -> Wording:
        old = "no reading" if self.old is None else _amount(self.old, self.unit)
        return Wording(f"{self.channel} at {moment(self.time_s)}", old, _amount(self.new, self.unit))


@dataclass(frozen=True)
class Strike:
    kind: ClassVar[str] = "strike"
    channel: str
    start_s: float
    end_s: float  # both ends are struck
    old: str = ""  # what those readings were, in words

    def wording(self) -> Wording:
        start, end = moment(self.start_s), moment(self.end_s)
        when = f"at {start}" if self.start_s == self.end_s else f"from {start} to {end}"
        return Wording(f"{self.channel} {when}", self.old, "struck")


@dataclass(frozen=True)
class Shift:
    kind: ClassVar[str] = "shift"
    channel: str
    unit: str
    time_s: float
    size: float

    def wording(self) -> Wording:
        new = f"shifted by {_amount(self.size, self.unit, '+')}"
        return Wording(f"{self.channel} from {moment(self.time_s)} on", "as read", new)


@dataclass(frozen=True)
class Reseat:
    """A gauge was moved between two readings. Values are as on the gauge, before any zero.

    The controller moved the gauge's zero at `zeroed_s`, so only the readings up to then need mending.
    """

    kind: ClassVar[str] = "reseat"
    channel: str
    unit: str
    was_s: float
    was: float
    reads_s: float
    reads: float
    moved: float  # what the specimen is taken to have done meanwhile
    zeroed_s: float

    @property
    def size(self) -> float:
        return self.was + self.moved - self.reads

    def wording(self) -> Wording:
        shift = "+" * (round(self.size, 9) >= 0) + terse(round(self.size, 9))
        new = f"reads {_amount(self.reads, self.unit)}, shifted by {shift} {self.unit}"
        if self.moved:
            new += f", which allows for {terse(self.moved, 3)} {self.unit} of movement meanwhile"
        what = f"{self.channel} reseated from {moment(self.was_s)} to {moment(self.reads_s)}"
        return Wording(what, f"read {_amount(self.was, self.unit)}", new)


@dataclass(frozen=True)
class Recalibrate:
    """A conversion has the `calibration`, `raw_scale` and `scale` of a measured channel."""

    kind: ClassVar[str] = "calibration"
    channel: str
    start_s: float  # when this sensor was put in
    recorded: dict[str, Any]
    conversion: dict[str, Any]
    old: str
    new: str

    def wording(self) -> Wording:
        since = f" from {moment(self.start_s)} on" if self.start_s else ""
        return Wording(f"The calibration of {self.channel}{since}", self.old, self.new)


@dataclass(frozen=True)
class Note:
    kind: ClassVar[str] = "note"
    text: str

    def wording(self) -> Wording:
        return Wording("Note", "", self.text)


@dataclass(frozen=True)
class Undo:
    kind: ClassVar[str] = "undo"
    number: int

    def wording(self) -> Wording:
        return Wording(f"Amendment {self.number}", "in force", "undone")


Change = SetSpecimen | SetPlan | NewRig | Replace | Strike | Shift | Reseat | Recalibrate | Note | Undo
ChannelChange = Replace | Strike | Shift | Reseat | Recalibrate
