"""Writing the HDF5 run file. docs/reference/run-file.md describes its layout."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from daq.errors import InputError, NailrigError
from daq.progress import working
from daq.records import ChannelInfo, Event
from daq.runs import disk, encoding
from daq.runs.amendments.storing import store_amendments
from daq.runs.checksums import attributes_of, entry_of
from daq.runs.columns import GZIP_LEVEL, QUICK_GZIP_LEVEL, Column, Packer
from daq.runs.encoding import storable
from daq.runs.layout import FORMAT, FORMAT_VERSION, small_datasets
from daq.runs.model import Outcome, Run, RunHeader
from daq.runs.paths import companion
from daq.runs.refresh import draft_path
from daq.runs.writable import writable_file
from daq.version import __version__

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)  # fromtimestamp refuses earlier dates on Windows


def refuse_existing(path: Path) -> None:
    try:
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
        if path.exists():
            raise InputError(f"{path} already exists, and a run is never overwritten; choose another name")
        journal = companion(path, "journal")
        if journal.exists():
            raise InputError(f"{journal} holds an unfinished run; resume it, or choose another name")
    except OSError as error:
        raise InputError(f"cannot write {path}: {disk.cause_of(error)}") from error


@working("Writing the run")
def write_run(path: str | Path, run: Run) -> None:
    """Store a run that is in memory. An existing file is never overwritten."""
    path = Path(path).resolve()
    refuse_existing(path)
    draft, amendments, run = draft_path(path), run.amendments, run.recorded or run
    try:
        draft.touch()
    except OSError as error:
        raise InputError(f"cannot write {path}: {disk.cause_of(error)}") from error
    try:
        infos = tuple(channel.info for channel in run.channels.values())
        # Somebody waits for an import.
        level = QUICK_GZIP_LEVEL if run.header.source else GZIP_LEVEL
        with new_run_file(draft, replace(run.header, channels=infos), level) as out:
            _copy_readings(run, out)
            out.end(run.events, run.outcome, run.reason, run.duration_s)
        if amendments:
            store_amendments(draft, amendments)
        path.touch(exist_ok=False)  # claims the name, even against another process
        try:
            disk.patiently(lambda: disk.put_in_place(draft, path), disk.PATIENCE_S)
        except OSError:
            disk.discard(path)
            raise
    except OSError as error:
        raise NailrigError(f"cannot write {path}: {disk.cause_of(error)}") from error
    finally:
        disk.discard(draft)


def _copy_readings(run: Run, out: "RunFileWriter") -> None:
    times = []
    if run.scan_time is not None and run.scan_utc is not None:
        scan_time, scan_utc = out.add_scans(len(run.scan_time))
        scan_time.append(run.scan_time)
        scan_utc.append(run.scan_utc)
        times.append((run.scan_time, scan_time))
    for channel in run.channels.values():
        shared = next((column for time, column in times if np.array_equal(time, channel.time)), None)
        columns = out.add_channel(
            channel.info, len(channel.time), shared, channel.raw is not None, channel.zero_s
        )
        for part, column in columns.items():
            column.append(getattr(channel, part))
        if shared is None:
            times.append((channel.time, columns["time"]))


@contextmanager
def new_run_file(path: Path, header: RunHeader, gzip_level: int = GZIP_LEVEL) -> Iterator["RunFileWriter"]:
    """Write and sync a file. Any trouble with the disk is an OSError."""
    with writable_file(path, "w") as (file, check), Packer(gzip_level) as packer:
        yield RunFileWriter(file, check, header, packer)


class RunFileWriter:
    def __init__(self, file: h5py.File, check: Callable[[], None], header: RunHeader, packer: Packer) -> None:
        self._packer = packer
        self._file = file
        self._check = check
        self._header = header
        self._columns: list[Column] = []
        self._links: dict[str, str] = {}
        self._entries: dict[str, dict[str, Any]] = {}
        self._items: dict[str, Any] = {}  # groups and datasets by path, since h5py is slow to find one
        self._group("/channels", NX_class="NXentry")

    def add_scans(self, rows: int) -> tuple[Column, Column]:
        group = self._group("/scans")
        return self._column(group, "time", rows, "s"), self._column(group, "utc", rows, "s")

    def add_channel(
        self, info: ChannelInfo, rows: int, shared_time: Column | None, has_raw: bool, zero_s: float | None
    ) -> dict[str, Column]:
        """The columns to fill, by name. `time` is among them unless it is shared."""
        known = {"role": info.role or None, "position_mm": info.position_mm, "zero_s": zero_s}
        path = f"/channels/{encoding.group_name(info.name)}"
        group = self._group(path, NX_class="NXdata", signal="value", axes="time", **known)
        columns = {
            "value": self._column(group, "value", rows, info.unit),
            "quality": self._column(group, "quality", rows, None, "u1"),
        }
        if has_raw:
            columns["raw"] = self._column(group, "raw", rows, info.raw_unit)
        if shared_time is None:
            columns["time"] = self._column(group, "time", rows, "s")
        else:
            self._links[f"{path}/time"] = shared_time.path
        return columns

    def end(self, events: Sequence[Event], outcome: Outcome, reason: str, duration_s: float) -> None:
        for column in self._columns:
            self._entries[column.path] = column.end()
            self._items[column.path] = column.dataset
        self._packer.flush()
        for link, target in self._links.items():
            self._file[link] = self._items[target]
            self._entries[link] = {"same_as": target}
        self._write_attributes()
        for path, data in small_datasets(self._header, events).items():
            parent, _, name = path.rpartition("/")
            self._items[path] = self._group(parent or "/").create_dataset(name, data=data)
            self._entries[path] = entry_of(data)
        self._group("/", outcome=outcome, reason=reason, duration_s=float(duration_s))
        for path, entry in self._entries.items():
            if "same_as" not in entry and (attributes := attributes_of(self._items[path])):
                entry["attributes"] = attributes
        checksums = encoding.to_json(self._entries)
        self._file["checksums"] = checksums
        self._file.attrs["checksum"] = hashlib.sha256(checksums.encode()).hexdigest()

    def _write_attributes(self) -> None:
        header = self._header
        started = None if header.started_utc is None else EPOCH + timedelta(seconds=header.started_utc)
        self._group(
            "/",
            format=FORMAT,
            format_version=FORMAT_VERSION,
            simulated=bool(header.simulated),
            title=header.title,
            rig=header.rig,
            procedure=header.procedure,
            started=started and started.isoformat(),
            software_version=header.software_version or __version__,
            default="channels",
        )
        if names := [info.name for info in header.channels]:
            self._group("/channels", default=encoding.group_name("force" if "force" in names else names[0]))

    def _group(self, path: str, **attributes: Any) -> h5py.Group:
        if path not in self._items:
            self._items[path] = self._file[path] if path == "/" else self._file.create_group(path)
            self._entries[path] = {}
        group = self._items[path]
        for name, value in attributes.items():
            if value is not None:
                group.attrs[name] = storable(value) if isinstance(value, str) else value
        return group

    def _column(
        self, group: h5py.Group, name: str, rows: int, unit: str | None, dtype: str = "<f8"
    ) -> Column:
        column = Column(group, name, rows, dtype, self._check, self._packer)
        if unit is not None:
            column.attributes["units"] = storable(unit)
        self._columns.append(column)
        return column
