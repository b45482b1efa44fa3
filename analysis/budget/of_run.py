"""The tolerances of a run's sensors and specimen, and the run as it would be with one of them in error."""

import tomllib
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from analysis.budget.propagation import with_budget
from analysis.budget.tolerances import parse_tolerances
from analysis.head_record import table_stress
from analysis.numerics.noise import Array
from analysis.output.summary import Summary
from daq import units
from daq.runs.model import Channel, Run
from daq.tolerance import Tolerance, parse_tolerance

_GAUGES = ("displacement", "head_gauge", "rise", "head_rise")
_SENSORS = {"force": "kN", "displacement": "mm"}
_OF_SPECIMEN = {
    "diameter": "mm",
    "length": "mm",
    "axial_stiffness": "kN",
    "free_length": "mm",
    "free_stiffness": "kN",
}
# The zero and the drift are the load cell's. A drift is the change over the whole record.
UNITS = _SENSORS | {"zero": "kN", "drift": "kN", "displacement_drift": "mm"} | _OF_SPECIMEN


def _channels(run: Run, source: str) -> list[Channel]:
    roles = _GAUGES if source.startswith("displacement") else ("force",)
    found = [c for c in run.channels.values() if c.info.role in roles or c.name == roles[0]]
    return found or [c for c in (table_stress(run),) if c and roles is not _GAUGES]


def _of_sensor(run: Run, channel: Channel, table: Mapping[str, object]) -> Tolerance | None:
    """What the rig file states, or else the calibration's worst miss, but at least half a count."""
    if "tolerance" in table:
        return parse_tolerance(str(table["tolerance"]), channel.unit)
    if "class" in table:
        return Tolerance(share=float(str(table["class"])) / 100)
    calibration = run.header.calibrations.get(channel.name) or {}
    missed = (calibration.get("evidence") or {}).get("largest_residual")
    if missed is None:
        return None
    # A few points may fall on the line by luck, or as means of many readings. One reading is still rounded.
    size = max(
        abs(missed) * units.factor(calibration["unit"], channel.unit), (channel.info.resolution or 0) / 2
    )
    return Tolerance(size=size) if size else None


def known_tolerances(run: Run) -> dict[str, Tolerance]:
    """Those that the run carries. Of several gauges, the worst counts."""
    tables = tomllib.loads(run.header.rig_text).get("channels", {})
    found = {}
    for source in _SENSORS:
        each = (_of_sensor(run, c, tables.get(c.name, {})) for c in _channels(run, source))
        if stated := [tolerance for tolerance in each if tolerance]:
            found[source] = Tolerance(max(t.share for t in stated), max(t.size for t in stated))
    for source, unit in _OF_SPECIMEN.items():
        if size := run.header.specimen.get(f"{source}_tolerance_{unit}"):
            found[source] = Tolerance(size=size)
    return found


def _misread(channel: Channel, source: str, error: Tolerance) -> Array:
    """The readings, further from their start by the error. A channel may count either way."""
    counted = channel.since_zero()
    good = np.isfinite(counted.value)
    if not good.any():
        return channel.value
    time, value = counted.time[good], counted.value[good]
    moved = channel.value - (
        value[0] if source.startswith("displacement") and channel.zero_s is None else 0.0
    )
    furthest = max(np.nanmin(moved[-len(counted.time) :]), np.nanmax(moved[-len(counted.time) :]), key=abs)
    if source in _SENSORS:
        offset = np.sign(error.size) * np.clip(moved, -abs(error.size), abs(error.size))
        return np.asarray(channel.value + error.share * moved + offset)
    whole = error.share * furthest + error.size * np.sign(furthest)
    return np.asarray(
        channel.value + whole * (1 if source == "zero" else np.interp(channel.time, time[[0, -1]], (0, 1)))
    )


def in_error(run: Run, source: str, error: Tolerance) -> Run:
    if source in _OF_SPECIMEN:
        specimen, key = dict(run.header.specimen), f"{source}_{_OF_SPECIMEN[source]}"
        if specimen.get(key):
            specimen[key] = specimen[key] * (1 + error.share) + error.size
        return replace(run, header=replace(run.header, specimen=specimen))
    moved = {c.name: replace(c, value=_misread(c, source, error)) for c in _channels(run, source)}
    # A step's load is the one that was asked for, and whatever set it shares the load cell's error.
    events = tuple(
        replace(event, data=event.data | {"load_kN": load * (1 + error.share) + error.size})
        if source == "force" and (load := event.data.get("load_kN"))
        else event
        for event in run.events
    )
    return replace(run, channels=run.channels | moved, events=events)


def budgeted(
    run: Run, summarise: Callable[[Run], Summary], stated: Mapping[str, str] | None = None
) -> Summary:
    """A fit of the run, with its budget if any tolerance is known. What is `stated` comes first."""
    tolerances = known_tolerances(run) | parse_tolerances(stated or {}, UNITS)
    summary = summarise(run)
    if tolerances:
        seen = {source: Tolerance(size=size) for source, size in summary.limits_seen.items() if size}
        tolerances = seen | tolerances
    expected = [source for source in _SENSORS if _channels(run, source)]
    expected += [source for source in ("diameter", "length") if f"{source}_mm" in run.header.specimen]
    return with_budget(
        summary, tolerances, lambda source, error: summarise(in_error(run, source, error)), _SENSORS, expected
    )
