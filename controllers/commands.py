"""What a run can be told. Each is sent, and recorded, as its `action` and its fields."""

from dataclasses import dataclass, field, fields
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar

from daq.errors import InputError

if TYPE_CHECKING:
    from pydantic import TypeAdapter

_KINDS: dict[str, type["Command"]] = {}


@dataclass(frozen=True)
class Command:
    action: ClassVar[str]
    halts: ClassVar[bool] = False  # the motor, as it arrives and before the next scan
    # One that can start motion is refused when it has lain unread for longer, as after a hang.
    fresh_s: ClassVar[float] = float("inf")
    from_outside: ClassVar[bool] = True  # or only the controller itself may give it

    who: str | None = field(default=None, kw_only=True)  # the PC's login unless given

    def __init_subclass__(cls) -> None:
        _KINDS[cls.action] = cls

    def data(self) -> dict[str, Any]:
        """Its fields, less those that were left at None."""
        given = {each: getattr(self, each.name) for each in fields(self)}
        return {
            each.name: value for each, value in given.items() if value is not None or each.default is not None
        }


@dataclass(frozen=True)
class Pause(Command):
    action = "pause"
    halts = True


@dataclass(frozen=True)
class Stop(Pause):
    """A pause that never waits its turn behind another command."""

    action = "stop"


@dataclass(frozen=True)
class Continue(Command):
    action = "continue"
    fresh_s = 10.0


@dataclass(frozen=True)
class Skip(Command):
    action = "skip"
    fresh_s = 10.0


@dataclass(frozen=True)
class Abort(Command):
    action = "abort"
    halts = True
    text: str | None = None  # why


@dataclass(frozen=True)
class Confirm(Command):
    action = "confirm"
    fresh_s = 10.0
    choice: str | None = None
    prompt: int | None = None  # the id of the prompt that is meant


@dataclass(frozen=True)
class Enter(Command):
    action = "enter"
    value: str | float  # as typed, with or without a unit; a number once it has been checked
    channel: str | None = None  # the one that is being asked for, unless given
    unit: str | None = None  # of the checked number


@dataclass(frozen=True)
class Note(Command):
    action = "note"
    text: str = ""


@dataclass(frozen=True)
class Acknowledge(Command):
    action = "acknowledge"
    key: str | None = None  # of one alarm, and not all


@dataclass(frozen=True)
class Jog(Command):
    """It lasts half a second unless it is repeated."""

    action = "jog"
    fresh_s = 1.0
    direction: int  # 1 pulls, -1 releases and 0 ends it
    fine: bool | None = None  # at a tenth of the speed
    to_mm: float | None = None  # a quick return to this position of the actuator, which any force stops


@dataclass(frozen=True)
class Reseat(Command):
    """Set a gauge aside until a `Confirm` says that it is back."""

    action = "reseat"
    channel: str
    why: str | None = None


@dataclass(frozen=True)
class Amend(Command):
    """It is recorded as the amendment itself."""

    action = "amend"
    amendment: dict[str, Any]  # its record


@dataclass(frozen=True)
class SetSpeed(Command):
    """Of a simulation. It is not recorded."""

    action = "speed"
    value: str  # a number, or max


@dataclass(frozen=True)
class Resumed(Command):
    action = "resume"
    from_outside = False
    outage_s: float
    motion_confirmed: bool


@dataclass(frozen=True)
class DiskChanged(Command):
    action = "disk"
    from_outside = False
    free_mb: float
    problem: str | None


@dataclass(frozen=True)
class Restarted(Command):
    action = "restarted"
    from_outside = False
    instrument: str
    cause: str
    values: dict[str, float]  # its first readings since, once it has given any


@dataclass(frozen=True)
class Overloaded(Command):
    """The drive was halted as this reading arrived. On a slow link a later one may be in the scan."""

    action = "overloaded"
    from_outside = False
    force_kN: float | None  # None: over range


@cache
def _adapter(action: str) -> "TypeAdapter[Command]":
    from pydantic import TypeAdapter

    return TypeAdapter(_KINDS[action])


def read_command(action: str, data: dict[str, Any]) -> Command:
    """From the control file, or from the data of a recorded event."""
    if action not in _KINDS:
        raise InputError(f"There is no command {action!r}.")
    try:
        return _adapter(action).validate_python(data)
    except ValueError:
        raise InputError(f"The command {action!r} came with data that it cannot take.") from None
