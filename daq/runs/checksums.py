"""Checking a stored run against its checksums, and saying where it was changed."""

import hashlib
import json
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import deflate
import h5py
import numpy as np
from numpy.typing import NDArray

from daq.errors import InputError
from daq.progress import working
from daq.runs.amendments.model import EVENT_KIND
from daq.runs.columns import CHUNK_ROWS, chunk_reader
from daq.runs.fingerprint import changed_item, fingerprint
from daq.runs.journal_file import view_journal
from daq.runs.layout import AMENDMENTS, AMENDMENTS_CHECKSUM, amended_paths, recorded_path
from daq.runs.paths import companion
from daq.runs.run_file import DAMAGE, finished_header, open_file, read_events

Entries = dict[str, dict[str, Any]]  # by path
_AMENDED = f"{AMENDMENTS}/checksums"


def verify_checksums(path: str | Path) -> list[str]:
    """What has changed since it was stored, in the run file and in its journal if it has one."""
    path = Path(path)
    journal = companion(path, "journal")
    if not journal.exists() or finished_header(path) is not None:
        return verify_file(path) or _damage_left_out(path)
    problems: list[str] = []
    try:
        problems += verify_file(path) if path.exists() else []
    except InputError as error:
        problems.append(str(error))
    try:
        with view_journal(path) as view:
            view.events()
            for _ in view.scans():
                pass
            problems += [event.message for event in view.damage]
            view.checkpoint()
    except InputError as error:
        problems.append(str(error))
    # A run that ended meanwhile has taken its journal away.
    return problems if journal.exists() else verify_file(path)


def _damage_left_out(path: Path) -> list[str]:
    """A file built from a damaged journal matches its own checksums, but is not the whole run."""
    with open_file(path) as file:
        return [event.message for event in read_events(file) if event.data.get("cause") == "damage"]


@working("Checking the file")
def verify_file(path: Path) -> list[str]:
    with open_file(path) as file:
        entries = _entries(file, "/checksums", "checksum")
        if entries is None:
            return ["/checksums, or the root attribute checksum, was changed or removed"]
        if _has_amendments(file) and _entries(file, _AMENDED, AMENDMENTS_CHECKSUM) is None:
            moved = [name for name in entries if recorded_path(name) in file]
        else:
            moved = amended_paths(file)
        entries = {recorded_path(name) if name in moved else name: entry for name, entry in entries.items()}
        return _check_all(file, entries, {"/checksums", AMENDMENTS, *moved}) + verify_amendments(file)


def verify_amendments(file: h5py.File) -> list[str]:
    """What has changed among the amendments, and the datasets that they put in the recorded ones' places."""
    if not _has_amendments(file):
        return []
    entries = _entries(file, _AMENDED, AMENDMENTS_CHECKSUM)
    if entries is None:
        return [f"the amendments, or the root attribute {AMENDMENTS_CHECKSUM}, were changed or removed"]
    if file[AMENDMENTS].attrs.get("of_checksum") != file.attrs.get("checksum"):
        return ["the amendments are those of another run"]
    return _check_all(file, entries, {_AMENDED})


def _has_amendments(file: h5py.File) -> bool:
    """Or ought to have: one that was made while the run went on is among its events too."""
    if AMENDMENTS in file or AMENDMENTS_CHECKSUM in file.attrs:
        return True
    try:
        return EVENT_KIND in file["/events/kind"].asstr()[()]
    except DAMAGE:
        return False  # the run's own checksums tell of that


def _entries(file: h5py.File, path: str, attribute: str) -> Entries | None:
    try:
        text = file[path][()]
        intact = hashlib.sha256(text).hexdigest() == file.attrs[attribute]
    except DAMAGE:
        return None
    return json.loads(text) if intact else None


def _check_all(file: h5py.File, entries: Entries, others: set[str]) -> list[str]:
    """`others` may stand in the file without an entry."""
    problems: list[str] = []
    for name, entry in entries.items():
        try:
            item = file[name]
            problems += _check(file, item, name, entries)
            if not entry.keys() - {"attributes"}:
                members = (f"{name.rstrip('/')}/{member}" for member in item)
                problems += [f"{m} was added" for m in members if m not in entries and m not in others]
        except DAMAGE as error:
            problems.append(
                f"{name} was removed" if _lacks(file, name) else f"{name} cannot be read: {error}"
            )
    return problems


def _lacks(file: h5py.File, name: str) -> bool:
    try:
        return name not in file
    except DAMAGE:
        return False


def entry_of(data: NDArray[Any]) -> dict[str, Any]:
    """The checksums of a small dataset. Each text of a table stands in as its CRC."""
    if data.dtype.kind != "O":
        content, items = data.tobytes(), data.ravel()
    else:
        texts = [text.encode() if isinstance(text, str) else text for text in data.ravel()]
        content, items = b"\0".join(texts), np.array([zlib.crc32(text) for text in texts], "<u4")
    blocks = [fingerprint(items[first : first + CHUNK_ROWS]) for first in range(0, len(items), CHUNK_ROWS)]
    return {"rows": len(items), "sha256": hashlib.sha256(content).hexdigest(), "blocks": blocks}


def attributes_of(item: h5py.HLObject) -> dict[str, int]:
    left_out = ("checksum", AMENDMENTS_CHECKSUM) if item.name == "/" else ()
    return {
        name: zlib.crc32(json.dumps(np.asarray(value).tolist(), default=repr).encode())
        for name, value in item.attrs.items()
        if name not in left_out
    }


def _check(file: h5py.File, item: Any, name: str, entries: Entries) -> Iterator[str]:
    entry = entries[name]
    if "same_as" in entry:
        if item == file.get(entry["same_as"]):
            return
        entry = entries[entry["same_as"]]
    found, recorded = attributes_of(item), entry.get("attributes", {})
    for attribute in sorted(found.keys() | recorded.keys()):
        if found.get(attribute) != recorded.get(attribute):
            yield f"{name}: the attribute {attribute} was changed"
    if "rows" not in entry:
        return
    if item.size != entry["rows"]:
        yield f"{name} has {item.size} rows, but {entry['rows']} were stored"
    elif item.dtype.kind == "O":
        yield from _check_texts(item, entry)
    else:
        yield from _check_numbers(item, entry)


def _check_texts(dataset: h5py.Dataset, entry: dict[str, Any]) -> Iterator[str]:
    texts = np.array(dataset[()], object)
    if entry_of(texts)["sha256"] == entry["sha256"]:
        return
    if not dataset.shape:
        yield f"{dataset.name} was changed"
        return
    crcs = np.array([zlib.crc32(text) for text in texts], "<u4")
    changed = _changed_blocks(
        dataset, lambda first: crcs[first : first + CHUNK_ROWS], entry, hashlib.sha256()
    )
    yield from list(changed) or [f"{dataset.name} was changed"]


def _check_numbers(dataset: h5py.Dataset, entry: dict[str, Any]) -> Iterator[str]:
    digest = hashlib.sha256()
    problems = list(_changed_blocks(dataset, chunk_reader(dataset), entry, digest))
    if not problems and digest.hexdigest() != entry["sha256"]:
        problems = [f"{dataset.name} was changed"]
    yield from problems


def _changed_blocks(
    dataset: h5py.Dataset, read: Callable[[int], NDArray[Any]], entry: dict[str, Any], digest: Any
) -> Iterator[str]:
    for number, recorded in enumerate(entry["blocks"]):
        first, stop = number * CHUNK_ROWS, min((number + 1) * CHUNK_ROWS, entry["rows"])
        try:
            items = read(first)
        except (OSError, InputError):
            yield f"{_place(dataset, first, stop - 1)} cannot be read"
            continue
        digest.update(items.data)
        if deflate.crc32(items.data) == recorded[0]:
            continue
        row = changed_item(items, recorded)
        if row is None:
            yield f"{_place(dataset, first, stop - 1)} hold several changes"
        else:
            yield f"{_place(dataset, first + row, first + row)} was changed"


def _place(dataset: h5py.Dataset, first: int, last: int) -> str:
    rows = f"row {first}" if first == last else f"rows {first} to {last}"
    try:
        times = " to ".join(f"{dataset.parent['time'][row]:.10g}" for row in sorted({first, last}))
    except DAMAGE:
        return f"{dataset.name}: {rows}"
    return f"{dataset.name}: {rows} (at {times} s)"
