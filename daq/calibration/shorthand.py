"""The ways a person types a calibration, brought to plain numbers in its two units."""

from collections.abc import Mapping
from typing import Any

from daq import units

_EXAMPLE = '[["0 V", "0 mm"], ["10 V", "50 mm"]]'


def expand(typed: Mapping[str, Any]) -> dict[str, Any]:
    data = dict(typed)
    if isinstance(data.get("serial"), int):
        data["serial"] = str(data["serial"])
    for key in ("date", "due"):
        # pydantic would take a number for a count of seconds since 1970.
        if isinstance(data.get(key), int | float):
            raise ValueError(f"{key}: found {data[key]}; expected a date like 2027-03-01")
    if isinstance(data.get("slope"), str):
        data["slope"] = _slope(data)
    if data.get("points"):
        _points(data)
    if isinstance(data.get("offset"), str):
        data["offset"] = _number(data["offset"], data, "unit")
    for key, unit_key in (("range", "unit"), ("raw_range", "raw_unit")):
        if isinstance(data.get(key), list | tuple):
            data[key] = [_number(end, data, unit_key) for end in data[key]]
    return data


def _number(typed: Any, data: dict[str, Any], unit_key: str) -> float:
    """The first quantity written with a unit settles that unit, unless the table has given it."""
    if isinstance(typed, str):
        number, written = units.split_quantity(typed)
        return number * units.factor(written, str(data.setdefault(unit_key, written))) if written else number
    if isinstance(typed, bool) or not isinstance(typed, int | float):
        raise ValueError(f'found {repr(typed)[:80]}; expected a number, or a quantity like "5 mm"')
    return float(typed)


def _slope(data: dict[str, Any]) -> float:
    number, written = units.split_quantity(data["slope"])
    unit, _, raw_unit = (part.strip("() ") for part in written.replace(" per ", "/").partition("/"))
    if not raw_unit:
        raise ValueError(f'slope: found {data["slope"]!r}; expected value per raw reading, like "5 mm/V"')
    to_unit = units.factor(unit, str(data.setdefault("unit", unit)))
    return number * to_unit / units.factor(raw_unit, str(data.setdefault("raw_unit", raw_unit)))


def _points(data: dict[str, Any]) -> None:
    pairs = data["points"]
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs
    ):
        raise ValueError(f"points: expected pairs of raw reading and value, like {_EXAMPLE}")
    points = sorted((_number(raw, data, "raw_unit"), _number(value, data, "unit")) for raw, value in pairs)
    data["points"] = points
    if len(points) == 2 and points[0][0] != points[1][0] and not data.keys() & {"slope", "offset"}:
        (x0, y0), (x1, y1) = data.pop("points")
        data["slope"] = (y1 - y0) / (x1 - x0)
        data["offset"] = y0 - data["slope"] * x0
