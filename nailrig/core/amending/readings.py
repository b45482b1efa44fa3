"""From what was asked of a run's readings to the changes that an amendment stores."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from daq import units
from daq.calibration import Calibration, load_calibration
from daq.config.file import suggest
from daq.errors import InputError
from daq.figures import terse
from daq.rig.model import Rig
from daq.runs.amendments.changes import Recalibrate, Replace, Shift, Strike, moment
from daq.runs.amendments.model import changes_of
from daq.runs.amendments.readings import swaps
from daq.runs.model import Channel, Run
from nailrig.core.amending.requests import Quantity, Replacement, Shifting, Striking

_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_ROUNDING_S = 0.05  # of a time that was copied from what nailrig printed


def _channel(run: Run, name: str) -> Channel:
    alike = [known for known in run.channels if known.casefold() == name.casefold()]
    if name not in run and len(alike) != 1:
        raise InputError(f"there is no channel {name[:80]!r}; {suggest(name, list(run.channels))}")
    channel = run[name if name in run else alike[0]]
    if not len(channel.time):
        raise InputError(f"{channel.name} has no readings")
    return channel


def _amount(given: Quantity, unit: str, bare: bool = False) -> float:
    """With `bare`, a number without a unit is in `unit`. Zero needs none."""
    if not isinstance(given, str):
        if not math.isfinite(given):
            raise InputError(f"{given} is not a number")
        return float(given)
    number, written = units.split_quantity(given)
    as_it_is = written == unit or (not written and (bare or not number))
    return number if as_it_is else units.parse_quantity(given, unit)


def _span(run: Run) -> tuple[float, float]:
    times = [channel.time for channel in run.channels.values() if len(channel.time)]
    return min(0.0, *(float(t[0]) for t in times)), max(run.duration_s, *(float(t[-1]) for t in times))


def _seconds(run: Run, given: Quantity) -> float:
    """Also as `show` prints it, like 1:03:46. A table without a time counts its rows."""
    if isinstance(given, str) and (clock := _CLOCK.fullmatch(given)):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    return _amount(given, "s", bare=not run.header.timed)


def _time(run: Run, given: Quantity) -> float:
    time_s, (first, last) = _seconds(run, given), _span(run)
    if not first <= time_s <= last + _ROUNDING_S:
        raise InputError(
            f"{moment(time_s)} is outside the run, which goes from {moment(first)} to {moment(last)}"
        )
    return min(time_s, last)


def _nearest(channel: Channel, time_s: float) -> int:
    return int(np.abs(channel.time - time_s).argmin())


def _as_read(channel: Channel, row: int) -> float | None:
    value = float((channel.value if channel.raw is None else channel.raw)[row])
    return value if math.isfinite(value) else None


def replacement(run: Run, asked: Replacement) -> Replace:
    channel = _channel(run, asked.channel)
    info = channel.info
    if info.sources:
        raise InputError(f"{info.name} is computed from {', '.join(info.sources)}; name one of those")
    # Nothing says how a table's readings were taken, and many are copied from a paper sheet.
    if not (info.typed or run.header.source):
        raise InputError(
            f"{info.name} was read by an instrument. Its readings can be struck, but not replaced"
        )
    row, value = _nearest(channel, _time(run, asked.time)), _amount(asked.value, info.unit, bare=True)
    if info.range and not info.range[0] <= value <= info.range[1]:
        low, high = info.range
        raise InputError(f"{value:g} {info.unit} is outside the range of {info.name}, {low:g} to {high:g}")
    recorded = _as_read((run.recorded or run)[info.name], row)
    earlier = [c for c in changes_of(run.amendments, Replace) if (c.channel, c.row) == (info.name, row)]
    old = earlier[-1].new if earlier else recorded
    return Replace(info.name, info.unit, float(channel.time[row]), row, recorded, old, value)


def striking(run: Run, asked: Striking) -> Strike:
    channel, start_s = _channel(run, asked.channel), _time(run, asked.time)
    if asked.duration is None:
        start_s = end_s = float(channel.time[_nearest(channel, start_s)])
    elif (duration_s := _seconds(run, asked.duration)) > 0:
        end_s = min(start_s + duration_s, _span(run)[1])  # readings that are still to come are not struck
    else:
        raise InputError("its duration must be more than zero")
    part = slice(np.searchsorted(channel.time, start_s), np.searchsorted(channel.time, end_s, "right"))
    values = (run.recorded or run)[channel.name].value[part]
    good = channel.value[part][np.isfinite(channel.value[part])]
    good = good if len(good) else values[np.isfinite(values)]
    if not len(good):
        raise InputError(f"{channel.name} has no good reading from {moment(start_s)} to {moment(end_s)}")
    old = (
        terse(good[0], 5)
        if len(good) == 1
        else f"{len(good):,} readings, {terse(good.min(), 5)} to {terse(good.max(), 5)}"
    )
    return Strike(channel.name, start_s, end_s, f"{old} {channel.unit}".rstrip())


def shifting(run: Run, asked: Shifting) -> Shift:
    channel = _channel(run, asked.channel)
    size = _amount(asked.size, channel.unit)
    if not size:
        raise InputError("a shift of zero changes nothing")
    return Shift(channel.name, channel.unit, _time(run, asked.time), size)


def recalibration(run: Run, name: str, file: Path, rig: Rig | None) -> Recalibrate:
    """It is of the sensor that the channel had last."""
    info, calibration = _channel(run, name).info, load_calibration(Path(file))
    if info.sources:
        raise InputError(f"{info.name} is computed from {', '.join(info.sources)}; name one of those")
    recorded: dict[str, Any] = {"calibration": None, "raw_scale": 1.0, "scale": 1.0}
    raw_unit = info.unit
    if info.instrument and not run.header.source:
        if rig is None or info.raw_unit is None:
            raise InputError(f"the run does not say how the raw readings of {info.name} were converted")
        sensor = rig.measured[info.name]
        raw_unit = sensor.signal.unit
        record = sensor.calibration.record() if sensor.calibration else None
        recorded = {"calibration": record, "raw_scale": sensor.raw_scale, "scale": sensor.scale}
    if not (
        units.convertible(raw_unit, calibration.raw_unit) and units.convertible(calibration.unit, info.unit)
    ):
        raise InputError(
            f"{file} converts {calibration.raw_unit} to {calibration.unit}, but {info.name} was read in "
            f"{raw_unit or 'plain numbers'} and is kept in {info.unit}"
        )
    conversion = {
        "calibration": calibration.record(),
        "raw_scale": units.factor(raw_unit, calibration.raw_unit),
        "scale": math.copysign(units.factor(calibration.unit, info.unit), recorded["scale"]),
    }
    start_s = max(swaps(info.name, run.amendments), default=0.0)
    old, new = in_words(run.header.calibrations.get(info.name)), in_words(calibration.record())
    return Recalibrate(info.name, start_s, recorded, conversion, old, f"{new} ({Path(file).name})")


def in_words(record: dict[str, Any] | None) -> str:
    if record is None:
        return "none"
    calibration = Calibration.from_record(record)
    unit, raw_unit = calibration.unit, calibration.raw_unit
    if calibration.slope is not None:
        offset = f" {calibration.offset:+.7g} {unit}" if calibration.offset else ""
        law = f"{calibration.slope:.7g} {unit} per {raw_unit}{offset}"
    elif calibration.coefficients:
        law = f"the polynomial {', '.join(f'{term:.7g}' for term in calibration.coefficients)}"
    else:
        law = f"a table of {len(calibration.points)} points"
    return ", ".join(filter(None, (law, calibration.serial, str(calibration.date or ""))))


def weights_for(run: Run, names: Sequence[str], rig: Rig | None) -> dict[str, list[float]]:
    """Of the derived channels that a change to those named may reach, or pass through."""
    sources = {name: set(c.info.sources) for name, c in run.channels.items() if c.info.sources}
    reached = set(names)
    while below := {source for name in reached for source in sources.get(name, ())} - reached:
        reached |= below
    while above := {name for name, its in sources.items() if its & reached} - reached:
        reached |= above
    known = {derived.info.name: list(derived.weights) for derived in rig.derived} if rig else {}
    recorded = run.recorded or run
    return {name: known.get(name) or _found_weights(recorded, name) for name in sources if name in reached}


def _found_weights(run: Run, name: str) -> list[float]:
    """An imported run has no rig, so its readings must tell. Most derived channels are means."""
    derived = run[name]
    if missing := [source for source in derived.info.sources if source not in run]:
        raise InputError(f"{name} is computed from {', '.join(missing)}, which the run lacks")
    parts = [run[source] for source in derived.info.sources]
    mean = np.full(len(parts), 1 / len(parts))
    if derived.info.role == "displacement":
        return [float(weight) for weight in mean]
    table = np.column_stack([*(np.interp(derived.time, p.time, p.value) for p in parts), derived.value])
    table = table[np.isfinite(table).all(axis=1)]
    if not np.allclose(table[:, :-1] @ mean, table[:, -1]):
        mean = np.linalg.lstsq(table[:, :-1], table[:, -1])[0]
    return [float(weight) for weight in mean]
