"""What an export says about its run beside the numbers, and the run that comes back from it."""

import bisect
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from analysis.tables.doubts import Doubt, for_keeping
from analysis.tables.meaning.course import Floats
from analysis.tables.meaning.timeline import time_axis
from analysis.tables.model import Table, TableOptions, listed
from analysis.tables.to_run import make_channel, make_run, table_to_run
from analysis.tables.vocabulary import split_heading
from daq.errors import InputError
from daq.records import ChannelInfo, Event
from daq.runs.amendments.changes import specimen_key
from daq.runs.amendments.model import caution
from daq.runs.model import Channel, Run, RunHeader, Stage

SIGNATURE = "nailrig export"
VERSION = 1
DATA_SHEET, ABOUT_SHEET = "Data", "Run"
TIME_HEADING, ROW_HEADING = "time (s)", "row"
_SPECIMEN = "specimen "
_CHANNEL = "channel "
_STAGE = "stage "
_FAILURE = "failure in stage "
_WARNING = "import warning "
_AMENDED = "amended"
_OVERRULING = ("time", "force", "displacement", "stress", "load", "force_sign", "displacement_sign")
_SIMULATED = "yes - these are not measurements"


def heading(channel: Channel) -> str:
    return f"{channel.name} ({channel.unit or '-'})"


def about(run: Run, sparse: set[str]) -> dict[str, str]:
    """Keys and texts. A `sparse` channel is not read in every row."""
    header = run.header
    state = {
        "running": "running - the test is not over and more readings will come",
        "interrupted": "interrupted - the test stopped without an ending",
    }
    started = header.started_utc
    entries = {
        SIGNATURE: f"format {VERSION}",
        "simulated": _SIMULATED if run.simulated else "no",
        "outcome": state.get(run.outcome, run.outcome),
        "procedure": header.procedure,
        "rig": header.rig,
        "started": "" if started is None else datetime.fromtimestamp(started, UTC).isoformat(),
        "checksum": run.checksum or "",
        _AMENDED: caution(run.amendments),
        "amendments checksum": run.amendments_checksum or "",
        "imported from": str(header.source.get("name", "")),
        **{
            f"{_WARNING}{n}": for_keeping(text) for n, text in enumerate(header.source.get("warnings", ()), 1)
        },
        "fits": " ".join(header.fits),
        **{_SPECIMEN + key: str(value) for key, value in header.specimen.items()},
    }
    numbers = {name: number for number, name in enumerate(run.channels, 1)}
    for name, channel in run.channels.items():
        details = _details(channel, numbers, name in sparse)
        entries[f"{_CHANNEL}{numbers[name]}"] = f"{heading(channel)} | {details}".strip()
    reached = [event.time for event in run.events if event.kind == "load_reached"]
    for number, stage in enumerate(run.stages, 1):
        entries[f"{_STAGE}{number}"] = f"{stage.name} | {_stage_details(stage, reached)}"
        if stage.figures.get("failed"):
            entries[f"{_FAILURE}{number}"] = stage.reason or "failed"
    return {key: " ".join(text.splitlines()) for key, text in entries.items() if text}


def _details(channel: Channel, numbers: dict[str, int], sparse: bool) -> str:
    info = channel.info
    details = {
        "role": info.role or None,
        "position_mm": info.position_mm,
        "from_channels": "+".join(str(numbers[name]) for name in info.sources if name in numbers) or None,
        "resolution": info.resolution,
        "range": info.range and f"{info.range[0]}..{info.range[1]}",
        "zeroed_at_s": channel.zero_s,
        "typed": "yes" if info.typed else None,
        "every_row": "no" if sparse else None,
    }
    return _words(details)


def _stage_details(stage: Stage, reached: list[float]) -> str:
    end_s = math.inf if stage.end_s is None else stage.end_s
    within = reached[bisect.bisect_left(reached, stage.start_s) :][:1] if stage.step == "hold" else []
    details = {
        "step": stage.step,
        "start_s": stage.start_s,
        "end_s": stage.end_s,
        "load_kN": stage.load_kN,
        "load_reached_s": next((time for time in within if time <= end_s), None),
    }
    return _words(details)


def _words(details: Mapping[str, object]) -> str:
    return " ".join(f"{key}={value}" for key, value in details.items() if value is not None)


def is_export(metadata: dict[str, str]) -> bool:
    if SIGNATURE not in metadata:
        return False
    if metadata[SIGNATURE].strip() != f"format {VERSION}":
        raise InputError(f"it is an export in {metadata[SIGNATURE][:20]}, which needs a newer nailrig")
    return True


def _header(metadata: dict[str, str]) -> RunHeader:
    specimen: dict[str, Any] = {}
    for key, text in metadata.items():
        if key.startswith(_SPECIMEN):
            name = key.removeprefix(_SPECIMEN)
            specimen[name] = _number(text) if specimen_key(name)[1] else text
    started = metadata.get("started")
    try:
        started_utc = datetime.fromisoformat(started.strip()).timestamp() if started else None
    except ValueError:
        started_utc = None
    return RunHeader(
        channels=(),
        started_utc=started_utc,
        simulated=metadata.get("simulated", "").startswith("yes"),
        specimen=specimen,
        fits=tuple(metadata.get("fits", "").split()),
    )


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{text[:40]!r}, in its description of the run, is not a number")
    return number


def restore(table: Table, options: TableOptions) -> Run:
    """The run of an export. One whose headings were edited, or that is given flags, is read as any table."""
    header = _header(table.metadata)
    described = {
        key.removeprefix(_CHANNEL): _Described.of(text)
        for key, text in table.metadata.items()
        if key.startswith(_CHANNEL)
    }
    columns = {(column.name.removeprefix("'"), column.unit): column for column in table.columns[1:]}
    known = {split_heading(entry.heading) for entry in described.values()}
    timed = table.columns[0].heading == TIME_HEADING
    edited = not columns.keys() <= known or not (timed or table.columns[0].heading == ROW_HEADING)
    notes = ["It is an export of a simulated run."] if header.simulated else []
    if not table.metadata.get("outcome", "completed").startswith("completed"):
        notes.append(f"The run was not complete when it was exported: {table.metadata['outcome']}.")
    if _AMENDED in table.metadata:
        notes.append(
            f"It is an export of an amended run, and has the amended values. {table.metadata[_AMENDED]}"
        )
    notes += [Doubt(text) for key, text in table.metadata.items() if key.startswith(_WARNING)]
    if edited or any(getattr(options, key) for key in _OVERRULING):
        run = table_to_run(table, options)
        notes.append(
            "It is read as a plain table, so what it says of its channels' roles and zeros is not used."
        )
        return make_run(
            table,
            replace(header, timed=run.header.timed, source={"columns": run.header.source["columns"]}),
            run.channels,
            run.header.source["notes"][len(table.notes) :] + notes,
        )
    time, rows = time_axis(table, table.columns[0] if timed else None, notes)
    channels = {}
    for entry in described.values():
        column = columns.get(split_heading(entry.heading))
        values = column.values[rows] if column else np.full(len(time), np.nan)
        channels[entry.name] = entry.channel(time, values, described)
    notes.append(f"Channels, as nailrig exported them: {listed(list(channels))}.")
    events = tuple(_stage_events(table.metadata))
    return replace(make_run(table, replace(header, timed=timed), channels, notes), events=events)


def _stage_events(metadata: dict[str, str]) -> Iterator[Event]:
    """What the fits need to know of the stages."""
    for index, key in enumerate(key for key in metadata if key.startswith(_STAGE)):
        stage = _Described.of(metadata[key])
        failure = metadata.get(_FAILURE + key.removeprefix(_STAGE), "")
        load = {"load_kN": stage.number("load_kN")} if "load_kN" in stage.details else {}
        start = {"name": stage.heading, "step": stage.details.get("step", ""), "index": index, **load}
        parts: list[tuple[str, str, dict[str, Any]]] = [
            ("start_s", "stage_start", start),
            ("load_reached_s", "load_reached", load),
            ("end_s", "stage_end", {"reason": failure, "failed": bool(failure)}),
        ]
        for when, kind, data in parts:
            if (time := stage.number(when)) is not None:
                yield Event(time, kind, stage.heading, data)


@dataclass(frozen=True)
class _Described:
    """A channel or a stage."""

    heading: str
    details: dict[str, str]

    @classmethod
    def of(cls, text: str) -> "_Described":
        written, _, details = text.rpartition(" |")
        return cls(written, dict(word.partition("=")[::2] for word in details.split()))

    @property
    def name(self) -> str:
        return self.heading.rpartition(" (")[0]

    def number(self, key: str) -> float | None:
        return _number(self.details[key]) if key in self.details else None

    def channel(self, time: Floats, values: Floats, others: dict[str, "_Described"]) -> Channel:
        unit = self.heading.rpartition(" (")[2].removesuffix(")")
        low, ranged, high = self.details.get("range", "").partition("..")
        sources = self.details.get("from_channels", "").split("+")
        info = ChannelInfo(
            self.name,
            "" if unit == "-" else unit,
            self.details.get("role", ""),
            self.number("position_mm"),
            tuple(others[number].name for number in sources if number in others),
            resolution=self.number("resolution"),
            range=(_number(low), _number(high)) if ranged else None,
            typed="typed" in self.details,
        )
        read = np.isfinite(values) if "every_row" in self.details else slice(None)
        return replace(make_channel(info, time[read], values[read]), zero_s=self.number("zeroed_at_s"))
