"""Reading the HDF5 run file by itself, without regard to a journal beside it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
from numpy.typing import NDArray

from daq.errors import InputError
from daq.records import ChannelInfo, Event
from daq.runs import disk, encoding
from daq.runs.columns import CHUNK_ROWS, read_columns, read_packed
from daq.runs.model import Channel, ChannelFigures, Overview, Run, RunHeader

FORMAT = "nailrig run"
FORMAT_VERSION = 1
EVENT_TEXTS = ("kind", "message", "level", "source")
ENDED = ("completed", "aborted", "fault")
# What h5py and json raise for a file that is cut short, or has been edited.
DAMAGE = (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, IndexError)


@contextmanager
def open_file(path: Path) -> Iterator[h5py.File]:
    """Whatever goes wrong in opening or reading the file becomes an InputError that names it."""
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot read {path}: {disk.cause_of(error)}") from error
    if not h5py.is_hdf5(path):
        raise InputError(f"{path} is not a nailrig run file")
    try:
        with h5py.File(path, "r", rdcc_nbytes=0) as file:
            if file.attrs.get("format") != FORMAT:
                raise InputError(f"{path} is an HDF5 file, but not a nailrig run")
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, from a newer nailrig; this one reads up to "
                    f"version {FORMAT_VERSION}, so upgrade it"
                )
            yield file
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(f"{path} is too large for this computer's memory") from error
    except BlockingIOError as error:
        raise InputError(f"{path} is open for writing in another program; close it there") from error
    except DAMAGE as error:
        raise InputError(f"{path} is damaged or was not copied whole: {error}") from error


def finished_header(path: Path) -> RunHeader | None:
    """The header of a run that has ended, and None for any other file."""
    try:
        with open_file(path) as file:
            return _header(file) if file.attrs["outcome"] in ENDED else None
    except InputError:
        return None


def read_run(path: Path) -> Run:
    with open_file(path) as file:
        header = _header(file)
        groups = [file["channels"][encoding.group_name(info.name)] for info in header.channels]
        datasets = [group[name] for group in groups for name in ("time", "value", "quality")]
        scans = [file["scans/time"], file["scans/utc"]] if "scans" in file else []
        # Hard links compare equal, so a shared time is read once.
        distinct = list(dict.fromkeys([*scans, *datasets]))
        arrays = dict(zip(distinct, read_columns(distinct), strict=True))
        channels = {
            info.name: _channel(info, group, arrays)
            for info, group in zip(header.channels, groups, strict=True)
        }
        scan_time, scan_utc = [arrays[dataset] for dataset in scans] or (None, None)
        events = read_events(file)
        return Run(
            header, channels, events, **_state(file), path=path, scan_time=scan_time, scan_utc=scan_utc
        )


def _channel(info: ChannelInfo, group: h5py.Group, arrays: dict[h5py.Dataset, NDArray[Any]]) -> Channel:
    time, value, quality = (arrays[group[name]] for name in ("time", "value", "quality"))
    raw = group.get("raw")
    if len({part.shape for part in (time, value, quality, raw) if part is not None}) > 1:
        raise ValueError(f"the datasets of {group.name} differ in length")
    time.flags.writeable = False  # channels share it
    zero_s = float(group.attrs["zero_s"]) if "zero_s" in group.attrs else None
    return Channel(info, time, value, quality, None if raw is None else read_packed(raw), zero_s)


def read_overview(path: Path) -> Overview:
    with open_file(path) as file:
        header = _header(file)
        channels = {}
        for info in header.channels:
            values = file["channels"][encoding.group_name(info.name)]["value"]
            figures = ChannelFigures(info.unit)
            for first in range(0, len(values), 8 * CHUNK_ROWS):
                figures = figures.including(values[first : first + 8 * CHUNK_ROWS])
            channels[info.name] = figures
        return Overview(header, channels, read_events(file), **_state(file))


def _state(file: h5py.File) -> dict[str, Any]:
    """A file built in mid-run says "running", but without its journal nothing is."""
    ended = file.attrs["outcome"] in ENDED
    return {
        "outcome": file.attrs["outcome"] if ended else "interrupted",
        "reason": file.attrs["reason"] or ("" if ended else "a copy made before the run ended"),
        "duration_s": float(file.attrs["duration_s"]),
        "checksum": file.attrs["checksum"] if ended else None,
    }


def _header(file: h5py.File) -> RunHeader:
    config = {
        "rig_text": file["config/rig"].asstr()[()],
        "procedure_text": file["config/procedure"].asstr()[()],
        "calibrations": json.loads(file["config/calibrations"][()]),
    }
    return encoding.header_from_dict(json.loads(file["header"][()]) | config)


def read_events(file: h5py.File) -> tuple[Event, ...]:
    group = file["events"]
    texts = [group[name].asstr()[()] for name in (*EVENT_TEXTS, "data")]
    return tuple(
        Event(time, kind, message, json.loads(data), level, source)
        for time, kind, message, level, source, data in zip(group["time"][()].tolist(), *texts, strict=True)
    )
