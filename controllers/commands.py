"""Checking a command that came from outside, and wording its record."""

from typing import Any

from controllers.procedure.planned import Plan
from controllers.sequencer.inputs import OPERATOR_ACTIONS
from controllers.sequencer.state import State
from controllers.sequencer.turn import visible_prompt
from daq import units
from daq.errors import InputError
from daq.records import Event

_KEYS = {
    "abort": ("text",),
    "note": ("text",),
    "confirm": ("choice", "prompt"),
    "jog": ("direction",),
    "acknowledge": ("key",),
}


def checked(plan: Plan, state: State, action: str, data: dict[str, Any]) -> dict[str, Any]:
    """What is recorded of a command, and given to the sequencer. Raises InputError if it makes no sense."""
    if action not in OPERATOR_ACTIONS:
        raise InputError(f"There is no command {action!r}.")
    kept = {key: data[key] for key in _KEYS.get(action, ()) if isinstance(data.get(key), str | int)}
    if action == "note" and not str(kept.get("text", "")).strip():
        raise InputError("The note is empty.")
    if action == "enter":
        kept = _reading(plan, state, data.get("channel"), str(data.get("value")))
    return {"action": action, "who": str(data.get("who") or "unknown")} | kept


def _reading(plan: Plan, state: State, name: object, text: str) -> dict[str, Any]:
    typed = [channel.name for channel in plan.channels.values() if channel.typed]
    shown = visible_prompt(state)
    name = name or (shown and shown[1].channel) or (typed[0] if len(typed) == 1 else None)
    if not typed:
        raise InputError("This rig has no typed channel.")
    if not isinstance(name, str) or name not in typed:
        raise InputError(f"Name the typed channel, one of: {', '.join(typed)}.")
    channel = plan.channels[name]
    number, unit = units.split_quantity(text)
    value = number * units.factor(unit, channel.unit) if unit else number
    if channel.range and not channel.range[0] <= value <= channel.range[1]:
        low, high = channel.range
        raise InputError(f"{value:g} {channel.unit} is outside the range of {name}, {low:g} to {high:g}.")
    return {"channel": name, "value": value, "unit": channel.unit}


def as_event(time: float, data: dict[str, Any]) -> Event:
    action = data["action"]
    if action == "disk":
        return Event(
            time, "computer", f"{data['free_mb']:.0f} MB of disk space is free.", data, "info", "computer"
        )
    detail = data.get("text") or data.get("choice") or ""
    if action == "enter":
        detail = f"{data['channel']} = {data['value']:g} {data['unit']}"
    elif action == "resume" and data["motion_confirmed"]:
        detail = "motion confirmed"
    message = f"{action.capitalize()}, by {data['who']}" + (f": {detail}" if detail else "")
    return Event(time, "operator", message, data, "info", "operator")
