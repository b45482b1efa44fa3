"""The values that specimens carry, one of which a series is drawn against."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.tables.vocabulary import split_heading
from daq import units
from daq.errors import InputError
from daq.figures import terse
from daq.runs.amendments.changes import OWN_VALUE
from daq.runs.model import Run

Value = float | str | None
# By name: the key that a run's specimen keeps it under, its unit, and its label.
_KNOWN = {
    "saturation": ("saturation_percent", "%", "Degree of saturation"),
    "suction": ("suction_kPa", "kPa", "Suction"),
    "normal_stress": ("normal_stress_kPa", "kPa", "Normal stress"),
    "diameter": ("diameter_mm", "mm", "Diameter"),
    "length": ("length_mm", "mm", "Bonded length"),
    "free_length": ("free_length_mm", "mm", "Free length"),
    "axial_stiffness": ("axial_stiffness_kN", "kN", "Axial stiffness"),
    "load": ("load_kN", "kN", "Load"),
}
_ALIASES = {"sr": "saturation", "degree_of_saturation": "saturation", "bonded_length": "length"}
_ALIASES |= {"overburden": "normal_stress", "vertical_stress": "normal_stress"}
_ALIASES |= {"matric_suction": "suction"} | {key.lower(): name for name, (key, _, _) in _KNOWN.items()}
_NO_CONDITION = ("name", "notes")
_MOST_SATURATED = 105.0  # a weighing may give a little over 100 %


def plain_name(written: str) -> str:
    """The same for "Normal stress", "normal-stress" and "normal_stress_kPa"."""
    name = (
        re.sub(r"[\s_-]+", "_", written.strip().casefold()).removeprefix("specimen.").removeprefix(OWN_VALUE)
    )
    return _ALIASES.get(name, name)


def carried(specimen: Mapping[str, Any]) -> dict[str, str]:
    """By name, each as a user would write it."""
    found = {
        plain_name(key): text
        for key, text in specimen.items()
        if isinstance(text, str) and text.strip() and key not in _NO_CONDITION
    }
    known = {name: (specimen.get(key), unit) for name, (key, unit, _) in _KNOWN.items()}
    return found | {name: f"{size:.12g} {unit}" for name, (size, unit) in known.items() if size is not None}


def found_in(run: Run, metadata: Mapping[str, str]) -> dict[str, str]:
    """Values that nobody set: the lines above a table, and the median of each channel with no role."""
    found = {}
    for channel in run.channels.values():
        if not channel.info.role and len(read := channel.value[np.isfinite(channel.value)]):
            found[plain_name(channel.name)] = f"{terse(np.median(read))} {channel.unit}".rstrip()
    for written, text in metadata.items():
        name, unit = split_heading(written)
        if text.strip():
            found[plain_name(name)] = f"{text.strip()} {unit or ''}".rstrip()
    return found


@dataclass(frozen=True)
class Variable:
    name: str
    unit: str = ""

    @property
    def label(self) -> str:
        words = self.name.replace("_", " ")
        return _KNOWN[self.name][2] if self.name in _KNOWN else words[:1].upper() + words[1:]

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def written(self, value: Value) -> str:
        return f"{value:g} {self.unit}".rstrip() if isinstance(value, float) else value or ""

    def number(self, text: str) -> float:
        """A bare number is in this unit."""
        size, unit = units.split_quantity(text)
        size = size if unit in ("", self.unit) else float(f"{size * units.factor(unit, self.unit):.12g}")
        if self.name == "saturation" and not 0 <= size <= _MOST_SATURATED:
            raise InputError(f"{text!r} is no degree of saturation; expected 0 to 100 %")
        return size


def read_values(
    name: str, texts: Sequence[tuple[str, str | None]]
) -> tuple[Variable, list[Value], list[str]]:
    """Numbers in one unit, or else words that only sort specimens into groups. With any warning.

    Each text comes after the name of its file.
    """
    written = [text.strip() for _, text in texts if text]
    if name in _KNOWN:
        variable, numbers = Variable(name, _KNOWN[name][1]), list[Value]()
        for file, text in texts:
            try:
                numbers.append(variable.number(text) if text else None)
            except InputError as error:
                raise error.within(f"the {variable.label.lower()} of {file}") from None
        if name == "saturation" and 0 < max((n for n in numbers if isinstance(n, float)), default=0) <= 1:
            raise InputError(f"the saturations are {', '.join(written[:6])}; expected percent, like 76.9")
        return variable, numbers, []
    found = [_unit_of(text) for text in written]
    first = found[0] if found else None
    if first is not None and all(unit == first or _alike(unit, first) for unit in found):
        variable = Variable(name, first)
        return variable, [variable.number(text) if text else None for _, text in texts], []
    numeric = [text for text, unit in zip(written, found, strict=True) if unit == "" or _alike(unit, unit)]
    odd = next((t for t in written if numeric and _unit_of(t) != _unit_of(numeric[0])), None)
    warnings = [
        f"{odd!r} and {numeric[0]!r} are not numbers in one unit, so they only name groups, with no trend."
        for _ in range(odd is not None)
    ]
    return Variable(name), [text.strip() if text else None for _, text in texts], warnings


def _unit_of(text: str) -> str | None:
    """None for what is no quantity, such as "clay" or "2026-03-01"."""
    try:
        unit = units.split_quantity(text)[1]
    except InputError:
        return None
    return unit if not unit or unit[0].isalpha() or units.is_unit(unit) else None


def _alike(unit: str | None, other: str | None) -> bool:
    return bool(unit and other and units.is_unit(unit) and units.convertible(unit, other))
