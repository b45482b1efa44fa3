"""The Merchant fit of a run."""

from dataclasses import replace

import numpy as np

from analysis.head_record import HeadRecord, head_record, less_free_length, run_title, values_at, with_force
from analysis.merchant.fit import fit_merchant
from analysis.merchant.summary import TITLE, summary_of
from analysis.numerics.slow_records import Floats
from analysis.output.summary import Summary
from daq import units
from daq.errors import InputError
from daq.messages import Message, Option
from daq.runs.model import Run

_GEOMETRY = {
    "diameter_mm": Option("diameter", "60mm"),
    "length_mm": Option("length", "1.5m"),
    "axial_stiffness_kN": Option("axial_stiffness", "88.2MN"),
}


def require_times(run: Run, what: str) -> None:
    if not run.header.timed:
        raise InputError(
            Message(f"{what} needs the time of each reading: give ", Option("time", "COLUMN:UNIT"))
        )


def temperature_at(run: Run, time_s: Floats) -> Floats | None:
    """From the run's first thermometer, if it has one."""
    for channel in run.channels.values():
        read = np.isfinite(channel.value)
        if channel.unit and units.convertible(channel.unit, "degC") and read.sum() > 1:
            return np.asarray(np.interp(time_s, channel.time[read], channel.value[read]))
    return None


def with_every_force(run: Run, record: HeadRecord) -> HeadRecord:
    """A load cell that is read more often than the gauge shows when each load went on."""
    force = run["force"].since_zero().between(record.time_s[0], record.time_s[-1])
    more = ~np.isin(force.time, record.time_s)
    if more.sum() <= len(record.time_s):
        return record
    time = np.append(record.time_s, force.time[more])
    order = np.argsort(time, kind="stable")
    head = np.append(record.displacement_mm, np.full(more.sum(), np.nan))
    return HeadRecord(
        time[order], np.append(record.force_kN, force.value[more])[order], head[order], record.warnings
    )


def _geometry(run: Run) -> dict[str, float]:
    specimen = run.header.specimen
    if missing := [option for key, option in _GEOMETRY.items() if specimen.get(key) is None]:
        examples = [part for option in missing for part in (", ", option)][1:]
        lack = "the Merchant fit needs the anchor's size and stiffness: give, for example, "
        raise InputError(Message(lack, *examples))
    return {key: specimen[key] for key in _GEOMETRY}


def _sections(run: Run, time_s: Floats) -> tuple[dict[float, Floats], list[str]]:
    """The axial force by the distance from the head, and which gauges were left out."""
    sections, notes = {}, []
    for channel in run.with_role("axial_force"):
        position = channel.info.position_mm
        if position is not None and 0 <= position <= run.header.specimen["length_mm"]:
            sections[position] = values_at(channel, time_s)
        else:
            notes.append(f"{channel.name} is left out: it does not lie on the bonded length.")
    return sections, notes


def summarise(
    run: Run, start_s: float | None = None, end_s: float | None = None, law: str | None = None
) -> Summary:
    require_times(run, "a creep fit")
    geometry, run = _geometry(run), with_force(run)
    # A level's curve rests on the zero and the levels before it, so the start is never cut off.
    record = with_every_force(run, less_free_length(run, head_record(run, None, end_s)))
    sections, notes = _sections(run, record.time_s)
    fit = fit_merchant(
        record.time_s,
        record.force_kN,
        record.displacement_mm,
        **geometry,
        axial_force_kN=sections,
        temperature_degC=temperature_at(run, record.time_s),
        law=law,
    )
    if start_s is not None and start_s > record.time_s[0]:
        notes.append(
            "The levels before the chosen range are fitted and listed too, since each rests on the last."
        )
    fit = replace(fit, warnings=[*record.warnings, *notes, *fit.warnings])
    summary = summary_of(fit, run_title(run, TITLE))
    return replace(summary, curves=[c for c in summary.curves if start_s is None or c.x[-1] > start_s])
