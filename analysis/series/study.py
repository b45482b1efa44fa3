"""Setting fitted specimens together."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from analysis.laws import bonded_area_m2
from analysis.series.carried import Variable, carried, read_values
from analysis.series.measures import Measure, measures_of
from analysis.series.replicates import FEWEST, METHOD, Group, group_of, stray
from analysis.series.result import Member, Series
from analysis.series.trends import Trend, fit_trend
from daq.config.file import suggest
from daq.errors import InputError
from daq.figures import terse
from daq.messages import Message, Option

_NAMED = 4  # specimens in one warning
# What replicates must share, and by how much of its size it may differ among them.
_ALIKE = {
    "saturation": 0.05,
    "suction": 0.2,
    "normal_stress": 0.05,
    "diameter": 0.05,
    "length": 0.05,
    "load": 0.05,
}


def values_of(member: Member) -> dict[str, str]:
    """What it was stated to have, and else what its test measured."""
    fit, measured = member.summary and member.summary.result, {}
    if (suction := getattr(fit, "suction_at_peak_kPa", None)) is not None:
        measured = dict.fromkeys(("suction", "suction_at_peak"), f"{terse(suction)} kPa")
    levels: Sequence[Any] = getattr(fit, "levels", ())
    if len(levels) == 1:
        measured["load"] = f"{terse(levels[0].load_kN, 3)} kN"
    return measured | member.found | (carried(member.header.specimen) if member.header else {})


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)


def _valued(
    members: Sequence[Member], against: str, stated: Sequence[str] | None
) -> tuple[Variable, list[Member], list[str]]:
    own = [values_of(member) for member in members]
    texts = [text or values.get(against) for text, values in zip(stated or [""] * len(own), own, strict=True)]
    if not any(texts):
        names = sorted({name for values in own for name in values})
        hint = f" ({suggest(against, names)})" if names else ""
        lack = f"{members[0].name} carries no {against[:40]}, nor do the others{hint}; give "
        raise InputError(Message(lack, Option("values"), " with one for each file"))
    named = [(member.name, text) for member, text in zip(members, texts, strict=True)]
    variable, values, warnings = read_values(against, named)
    members = [replace(member, value=value) for member, value in zip(members, values, strict=True)]
    if lacking := [m.name for m in members if m.value is None and m.status == "fitted"]:
        warnings.append(f"In no group or trend, for want of a {variable.label.lower()}: {_listed(lacking)}.")
    return variable, members, warnings


def _groups(counted: Sequence[Member], measures: Sequence[Measure]) -> list[Group]:
    by_value: dict[Any, dict[str, dict[str, float]]] = {}
    for member in counted:
        by_value.setdefault(member.value, {})[member.name] = member.figures
    return [group_of(value, by_value[value], measures) for value in sorted(by_value)]


def _trends(counted: Sequence[Member], measures: Sequence[Measure], against: str | None) -> dict[str, Trend]:
    trends = {}
    for measure in measures:
        points = [(m.value, m.figures[measure.key]) for m in counted if measure.key in m.figures]
        if points and isinstance(points[0][0], float):
            # Strength falls exponentially with saturation (Chen et al. 2019), and so never below zero.
            falls = against == "saturation" and measure.resistance
            x, y = np.array(points, dtype=float).T
            if trend := fit_trend(x, y, "exponential" if falls else "linear"):
                trends[measure.key] = trend
    return trends


def _unlike(members: Sequence[Member], against: str | None) -> list[str]:
    """Where specimens that are set together differ in something else that bears on the result."""
    warnings: list[str] = []
    own = [values_of(member) for member in members]
    for name, share in _ALIKE.items():
        try:
            variable, values, _ = read_values(name, [("", each.get(name)) for each in own])
        except InputError:
            continue
        sizes = [value for value in values if isinstance(value, float)]
        if name != against and sizes and np.ptp(sizes) > share * np.abs(sizes).max():
            differ = (
                f"differ in {variable.label.lower()}, from {min(sizes):g} to {variable.written(max(sizes))}"
            )
            warnings.append(
                f"The specimens also {differ}, which may account for some of the change."
                if against
                else Message(f"These are no replicates: they {differ}. Give ", Option("against", name), ".")
            )
    if 0 < len(simulated := [m.name for m in members if m.header and m.header.simulated]) < len(members):
        warnings.append(f"Simulated specimens are mixed with real ones: {_listed(simulated)}.")
    return warnings


def _doubts(series: Series) -> list[str]:
    """Of the chief measure."""
    chief, counted, warnings = series.measures[0], series.counted, []
    label = (
        chief.label[0].lower() + chief.label[1:] if " " in chief.label.partition(" at ")[0] else chief.label
    )
    if lacking := [member.name for member in counted if chief.key not in member.figures]:
        warnings.append(
            f"No {label} is known of {_listed(lacking)}. The means and trends are of the others, "
            "and are biased if these were the strongest or the weakest."
        )
    for group in series.groups:
        where = f" at {series.variable.written(group.value)}" if series.variable else ""
        own = {
            m.name: m.figures[chief.key] for m in counted if m.value == group.value and chief.key in m.figures
        }
        if odd := stray(own):
            warnings.append(
                f"{odd} stands apart from its replicates in {label} (Grubbs's test, 1 %). It is counted."
            )
        if chief.resistance and len(own) >= FEWEST and group.characteristic[chief.key] is None:
            warnings.append(f"The {len(own)} specimens{where} scatter too widely for a characteristic value.")
    trend = series.trends.get(chief.key)
    if trend and trend.count == 2:
        warnings.append("The trends pass through both specimens exactly; a band needs a third.")
    elif trend and not trend.established:
        warnings.append(
            f"The scatter of {label} is as large as its trend: these specimens do not establish one."
        )
    return warnings


def _of_fits(members: Sequence[Member]) -> list[str]:
    """The fits' own warnings, each said once."""
    said: dict[str, list[str]] = {}
    for member in members:
        for warning in member.summary.warnings if member.summary else ():
            said.setdefault(warning, []).append(member.name)
    return [Message(f"{_listed(names)}: ", warning) for warning, names in said.items()]


def _area_m2(member: Member) -> float | None:
    sizes = [member.header.specimen.get(key) for key in ("diameter_mm", "length_mm")] if member.header else []
    return bonded_area_m2(*known) if len(known := [size for size in sizes if size]) == 2 else None


def _specimen(member: Member, keys: Sequence[str]) -> dict[str, Any]:
    fit = member.summary and member.summary.result
    facts: dict[str, Any] = {
        "name": member.name,
        "file": member.path and str(member.path),
        "value": member.value,
    }
    facts |= {"status": member.status, "reason": member.reason}
    return facts | member.figures | {key: getattr(fit, key, None) for key in keys}


def study(
    kind: str, members: Sequence[Member], against: str | None = None, stated: Sequence[str] | None = None
) -> Series:
    """At least one member is fitted. `stated` has a value for each, in place of those that they carry."""
    variable, warnings = None, list[str]()
    if against:
        variable, members, warnings = _valued(members, against, stated)
    fits = [member.summary.result for member in members if member.summary]
    measures, each = measures_of(kind, fits, [_area_m2(member) for member in members if member.summary])
    figures = iter(each)
    members = [replace(member, figures=next(figures)) if member.summary else member for member in members]
    keys = [field.name for field in fields(fits[0]) if field.repr]
    specimens = [_specimen(member, keys) for member in members]
    series = Series(
        kind, against, variable.unit if variable else "", specimens, [], {}, METHOD, [], members, []
    )
    counted = series.counted
    measures = [measure for measure in measures if any(measure.key in m.figures for m in counted)]
    series = replace(
        series,
        groups=_groups(counted, measures),
        trends=_trends(counted, measures, against),
        measures=measures,
    )
    absent = [Message(f"{m.name} is {m.status}: ", m.reason or "") for m in members if m.status != "fitted"]
    doubts = _doubts(series) if measures else ["No fit determines a figure that could be compared."]
    fitted = [member for member in members if member.status == "fitted"]
    return replace(
        series, warnings=[*absent, *warnings, *_unlike(counted, against), *doubts, *_of_fits(fitted)]
    )
