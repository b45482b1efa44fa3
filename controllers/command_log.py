"""Checking a command that came from outside, and wording its record."""

from dataclasses import replace

from controllers.commands import (
    Abort,
    Command,
    Confirm,
    DiskChanged,
    Enter,
    Note,
    Overloaded,
    Reseat,
    Restarted,
    Resumed,
    SetSpeed,
)
from controllers.procedure.planned import Plan
from controllers.sequencer.state import State
from controllers.sequencer.turn import visible_prompt
from daq import units
from daq.config.file import suggest
from daq.errors import InputError
from daq.figures import terse
from daq.records import Event


def checked(plan: Plan, state: State, command: Command) -> Command:
    """What is recorded of a command, and given to the sequencer. Raises InputError if it makes no sense."""
    if not command.from_outside or isinstance(command, SetSpeed):
        raise InputError(f"There is no command {command.action!r}.")
    if isinstance(command, Note) and not command.text.strip():
        raise InputError("The note is empty.")
    if isinstance(command, Enter):
        command = _reading(plan, state, command)
    if isinstance(command, Reseat):
        _check_gauge(plan, command.channel)
    return replace(command, who=command.who or "unknown")


def _reading(plan: Plan, state: State, given: Enter) -> Enter:
    typed = [channel.name for channel in plan.channels.values() if channel.typed]
    shown = visible_prompt(state)
    name = given.channel or (shown and shown[1].channel) or (typed[0] if len(typed) == 1 else None)
    if not typed:
        raise InputError("This rig has no typed channel.")
    if not isinstance(name, str) or name not in typed:
        raise InputError(f"Name the typed channel, one of: {', '.join(typed)}.")
    channel = plan.channels[name]
    number, unit = units.split_quantity(str(given.value))
    value = number * units.factor(unit, channel.unit) if unit else number
    if channel.range and not channel.range[0] <= value <= channel.range[1]:
        low, high = channel.range
        raise InputError(f"{value:g} {channel.unit} is outside the range of {name}, {low:g} to {high:g}.")
    return replace(given, value=value, channel=name, unit=channel.unit)


def _check_gauge(plan: Plan, name: str) -> None:
    sensors = [c.name for c in plan.channels.values() if c.role not in ("actuator", "output")]
    if name not in sensors:
        raise InputError(f"There is no gauge {name[:80]!r}; {suggest(name, sensors)}")


def _detail(command: Command) -> str | None:
    match command:
        case Abort() | Note():
            return command.text
        case Confirm():
            return command.choice
        case Reseat():
            return command.channel
        case Enter():
            return f"{command.channel} = {command.value:g} {command.unit}"
        case Resumed(motion_confirmed=True):
            return "motion confirmed"
    return None


def as_event(time: float, command: Command) -> Event:
    data = {"action": command.action} | command.data()
    if isinstance(command, DiskChanged):
        message = f"{command.free_mb:.0f} MB of disk space is free."
        return Event(time, "computer", message, data, "info", "computer")
    if isinstance(command, Restarted):
        message = f"{command.instrument} " + ("reads again." if command.values else "may have restarted.")
        return Event(time, "computer", message, data, "info", "computer")
    if isinstance(command, Overloaded):
        read = "over its range" if command.force_kN is None else f"{terse(command.force_kN)} kN"
        return Event(time, "computer", f"Halted as the load cell read {read}.", data, "info", "computer")
    detail = _detail(command)
    message = f"{command.action.capitalize()}, by {command.who}" + (f": {detail}" if detail else "")
    return Event(time, "operator", message, data, "info", "operator")
