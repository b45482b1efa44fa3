"""What was tested, how, and with what."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.report.document import (
    Alert,
    Block,
    Column,
    Paragraph,
    Remark,
    Row,
    Subheading,
    Table,
    facts,
    table,
)
from analysis.report.wording import about_channels, moment, quantity
from daq.figures import significant, terse
from daq.names import name_in_words
from daq.records import ACTUATOR_STATUS
from daq.runs.amendments.changes import OWN_VALUE
from daq.runs.model import Channel, Run

_SPECIMEN = {
    "name": ("Name", ""),
    "diameter_mm": ("Diameter", "mm"),
    "length_mm": ("Bonded length", "mm"),
    "free_length_mm": ("Free length", "mm"),
    "axial_stiffness_kN": ("Axial stiffness EA", "kN"),
    "diameter_tolerance_mm": ("Tolerance of the diameter", "mm"),
    "length_tolerance_mm": ("Tolerance of the bonded length", "mm"),
    "saturation_percent": ("Degree of saturation", "%"),
    "suction_kPa": ("Suction, as prepared", "kPa"),
    "normal_stress_kPa": ("Normal stress", "kPa"),
    "free_stiffness_kN": ("Axial stiffness of the free length", "kN"),
    "notes": ("Notes", ""),
}
_ON_PAGE_ONE = ("operator", "project", "client", "soil", "grout")
_SIZES = {"diameter_mm": "Ø {} mm", "length_mm": "{} mm bonded", "free_length_mm": "{} mm free"}
_STATE = {
    "saturation_percent": "saturation {} %",
    "suction_kPa": "suction {} kPa",
    "normal_stress_kPa": "normal stress {} kPa",
}


@dataclass(frozen=True)
class Method:
    """A run's procedure and its rig's limits, in words."""

    paragraph: str = ""
    steps: Sequence[tuple[str, str]] = ()  # each name, and what was planned
    limits: str = ""


def _phrases(specimen: Mapping[str, Any], forms: Mapping[str, str]) -> str:
    said = (form.format(f"{specimen[key]:.10g}") for key, form in forms.items() if key in specimen)
    return ", ".join(said)


def sizes(specimen: Mapping[str, Any]) -> str:
    return _phrases(specimen, _SIZES)


def state(specimen: Mapping[str, Any]) -> str:
    return _phrases(specimen, _STATE)


def specimen(run: Run) -> Iterator[Block]:
    rows = []
    for key, value in ({"name": "not recorded"} | run.header.specimen).items():
        label, unit = _SPECIMEN.get(key, (key.removeprefix(OWN_VALUE).replace("_", " "), ""))
        text = f"{value:.10g} {unit}" if isinstance(value, int | float) else str(value or "")
        rows += [(label, text)] * (key not in _ON_PAGE_ONE)
    yield facts(rows)


def method(run: Run, planned: Method) -> Iterator[Block]:
    if run.header.source:
        yield Paragraph("The readings were imported from a file, which does not say how the test was done.")
    else:
        yield Paragraph(planned.paragraph or "The run has no record of its procedure.")


def procedure(run: Run, planned: Method) -> Iterator[Block]:
    header = run.header
    if source := header.source:
        notes = "\n".join(source.get("notes", ()))
        yield facts([("SHA-256 of the source file", source.get("sha256", "")), ("How it was read", notes)])
        return
    changed = [
        f"{key.removeprefix('settings.').replace('_', ' ').replace('.', ' ')}: {value}"
        for key, value in (header.settings.get("overrides") or {}).items()
        if not key.startswith("specimen.")
    ]
    who = [header.settings.get(key, "") for key in ("started_by", "computer")]
    yield facts(
        [
            ("Procedure", header.procedure or "not recorded"),
            ("Set for this run", "\n".join(changed)),
            ("Limits of the rig", planned.limits),
            ("Started from", "login {} on {}".format(*who) if all(who) else ""),
            ("Simulated faults", "\n".join((header.settings.get("simulation") or {}).get("faults", ()))),
        ]
    )
    if planned.steps:
        columns = (Column("No.", 0.5, True), Column("Step", 2.6), Column("As planned", 8))
        rows: list[Row | Subheading] = [
            (str(place), name, about_channels(run, detail))
            for place, (name, detail) in enumerate(planned.steps, 1)
        ]
        if len(run.stages) < len(rows):
            rows.insert(len(run.stages), Subheading("Not reached"))
        yield Table(columns, rows)


def _law(record: Mapping[str, Any]) -> str:
    unit, raw = record.get("unit", ""), record.get("raw_unit", "")
    if "slope" in record:
        offset = record.get("offset", 0.0)
        return f"{record['slope']:.7g} {unit} per {raw or 'count'}" + (
            f", offset {offset:.7g} {unit}" if offset else ""
        )
    if "coefficients" in record:
        terms = ", ".join(f"{term:.7g}" for term in record["coefficients"])
        return f"Polynomial from {raw} to {unit}, constant first: {terms}"
    return f"Table of {len(record.get('points', ()))} points from {raw} to {unit}"


def _is_overdue(run: Run, record: Mapping[str, Any]) -> bool:
    started, due = run.header.started_utc, record.get("due")
    return bool(due and started is not None and due < moment(started + run.duration_s)[:10])


def overdue(run: Run) -> list[str]:
    """The channels whose calibration had run out when the test ended."""
    return [
        name_in_words(name) for name, record in run.header.calibrations.items() if _is_overdue(run, record)
    ]


def _calibration(run: Run, record: Mapping[str, Any]) -> Row:
    evidence = record.get("evidence") or {}
    parts = [_law(record)]
    if (residual := evidence.get("largest_residual")) is not None:
        parts.append(f"largest residual {significant(residual, 2)} {record.get('unit', '')}")
    parts += [record["note"]] if record.get("note") else []
    due = record.get("due", "")
    return (
        "; ".join(parts),
        record.get("serial", ""),
        record.get("date", "not recorded"),
        Alert(f"{due} OVERDUE") if _is_overdue(run, record) else due,
    )


def _grouped(rows: Mapping[str, Row]) -> list[Row]:
    """One row for the channels that would have the same."""
    names: dict[Row, list[str]] = {}
    for name, row in rows.items():
        names.setdefault(row, []).append(name_in_words(name))
    return [(", ".join(channels), *row) for row, channels in names.items()]


def _sensor(run: Run, channel: Channel) -> Row:
    info = channel.info
    instrument = run.header.instruments.get(info.instrument, {})
    return (
        "typed by the operator" if info.typed else name_in_words(info.instrument),
        ", ".join(instrument[key] for key in ("driver", "link") if instrument.get(key)),
        f"{info.range[0]:g} to {quantity(info.range[1], info.unit)}" if info.range else "",
        f"{terse(info.resolution, 3)} {info.unit}" if info.resolution else "",
    )


def instruments(run: Run) -> Iterator[Block]:
    measured = {
        name: c
        for name, c in run.channels.items()
        if (c.info.instrument or c.info.typed) and c.info.role != "output" and name != ACTUATOR_STATUS
    }
    if not measured:
        yield Paragraph("The run has no record of its instruments or their calibrations.")
        return
    columns = (
        Column("Channels", 3),
        Column("Instrument", 2),
        Column("Driver and link", 2.7),
        Column("Range", 2.2),
        Column("Resolution", 1.6),
    )
    yield table(columns, _grouped({name: _sensor(run, channel) for name, channel in measured.items()}))
    yield Subheading("Calibrations")
    calibrations = run.header.calibrations
    if calibrations:
        columns = (
            Column("Channels", 2.4),
            Column("Calibration", 4.4),
            Column("Serial", 1.5),
            Column("Date", 1.4),
            Column("Due", 1.4),
        )
        yield table(columns, _grouped({name: _calibration(run, c) for name, c in calibrations.items()}))
    sensors = [name for name, c in measured.items() if c.info.role != "actuator"]
    if bare := [name for name in sensors if name not in calibrations]:
        yield Paragraph(
            f"Taken as read, with no calibration on record: {', '.join(map(name_in_words, bare))}."
        )


def _decimals(run: Run, channel: Channel, greatest: float) -> int:
    """Those of its resolution, or of its coarsest source's, and no more than four figures."""
    sources = [run[name] for name in channel.info.sources if name in run and run[name].unit == channel.unit]
    steps = [step for each in (channel, *sources) if (step := each.info.resolution)]
    figures = 3 - math.floor(math.log10(greatest or 1))
    return max(min([figures, *(-math.floor(math.log10(step) + 1e-9) for step in steps)]), 0)


def channels(run: Run) -> Iterator[Block]:
    rows = []
    for name, channel in run.channels.items():
        if name == ACTUATOR_STATUS:  # bits, of which the log tells
            continue
        values, figures = channel.since_zero().value, [""] * 3
        if len(good := values[np.isfinite(values)]):
            decimals = _decimals(run, channel, float(np.abs(good).max()))
            figures = [f"{each:z.{decimals}f}" for each in (good.min(), good.max(), good[-1])]
        bad = len(values) - len(good)
        counts = (f"{len(good):,}", Alert(f"{bad:,}") if bad else "0")
        rows.append((name_in_words(name), channel.unit, *counts, *figures))
    if rows:
        headings = ("Good", "Missing", "Least", "Greatest", "Last")
        yield table(
            (Column("Channel", 2.6), Column("Unit", 1.3), *(Column(h, 1.2, True) for h in headings)), rows
        )
        yield Remark("These are single readings since each channel's zero, noise and knocks included.")
