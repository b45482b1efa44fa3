"""Long numeric datasets, written and read a chunk at a time.

The chunks are HDF5's standard shuffle and gzip. They are packed and unpacked here with libdeflate,
which is about four times as quick as the zlib inside HDF5.
"""

import hashlib
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

import deflate
import h5py
import numpy as np
from numpy.typing import NDArray

from daq.errors import InputError
from daq.runs.fingerprint import fingerprint

CHUNK_ROWS = 16384
GZIP_LEVEL = 3  # level 6 takes three times as long, to save under a tenth
QUICK_GZIP_LEVEL = 1  # two thirds of the time, and a tenth larger
THREADS = 2
CHUNKS_UNDER_WAY = 4
TRIED_ROWS = 4096
SMALLEST_COMPRESSED_BYTES = 4096  # a chunk index costs about 2 kB
WORTH_COMPRESSING = 0.75  # of the size without
WORTH_SHUFFLING = 0.6  # it doubles the time to read


class Packer(ThreadPoolExecutor):
    """Compresses chunks in other threads. Only the caller's thread touches the file."""

    def __init__(self, level: int) -> None:
        super().__init__(THREADS)
        self.level = level
        self._under_way: deque[tuple[h5py.Dataset, int, Future[bytes]]] = deque()

    def store(self, dataset: h5py.Dataset, first_row: int, chunk: NDArray[Any], shuffle: bool) -> None:
        self._under_way.append((dataset, first_row, self.submit(_pack, chunk.copy(), shuffle, self.level)))
        self.flush(leaving=CHUNKS_UNDER_WAY)

    def flush(self, leaving: int = 0) -> None:
        while len(self._under_way) > leaving:
            dataset, first_row, packed = self._under_way.popleft()
            dataset.id.write_direct_chunk((first_row,), packed.result())


class Column:
    """A dataset of known length, with the checksums of what it was given. Flush its packer at the end."""

    def __init__(
        self, group: h5py.Group, name: str, rows: int, dtype: str, check: Callable[[], None], packer: Packer
    ) -> None:
        self.path = f"{group.name}/{name}"
        self.attributes: dict[str, Any] = {}
        self._group, self._name = group, name
        self._rows = rows
        self._check = check
        self._packer = packer
        self._filters: dict[str, Any] = {}
        self._chunk = np.empty(max(1, min(rows, CHUNK_ROWS)), dtype)
        self._held = self._written = 0
        self.dataset: h5py.Dataset | None = None
        self._digest = hashlib.sha256()
        self._blocks: list[list[int]] = []

    def append(self, items: NDArray[Any]) -> None:
        while len(items):
            taken = items[: len(self._chunk) - self._held]
            self._chunk[self._held : self._held + len(taken)] = taken
            self._held += len(taken)
            items = items[len(taken) :]
            if self._held == len(self._chunk):
                self._write_chunk()

    def end(self) -> dict[str, Any]:
        """Write the rest, and return the dataset's entry in the checksums."""
        if self._held or self.dataset is None:
            self._write_chunk()
        if self._written != self._rows:
            raise OSError(f"{self.path} was given {self._written} of its {self._rows} rows")
        assert self.dataset is not None
        self.dataset.attrs.update(self.attributes)
        return {"rows": self._rows, "sha256": self._digest.hexdigest(), "blocks": self._blocks}

    def _write_chunk(self) -> None:
        items = self._chunk[: self._held]
        if self.dataset is None:
            self._filters = _filters(items, self._packer.level)
            self.dataset = self._group.create_dataset(self._name, (self._rows,), items.dtype, **self._filters)
        if len(items):
            if self._filters:
                self._chunk[self._held :] = 0  # the last chunk is stored at full size too
                self._packer.store(self.dataset, self._written, self._chunk, self._filters["shuffle"])
            else:
                self.dataset[self._written : self._written + len(items)] = items
            self._digest.update(items.data)
            self._blocks.append(fingerprint(items))
        self._written += len(items)
        self._held = 0
        self._check()


def _pack(items: NDArray[Any], shuffle: bool, level: int) -> bytes:
    table = items.view(np.uint8).reshape(len(items), -1)
    return bytes(deflate.zlib_compress((table.T if shuffle else table).tobytes(), level))


def _filters(items: NDArray[Any], level: int) -> dict[str, Any]:
    """Shuffling helps smooth data, but hides the repeats in an instrument's counts. So try both."""
    if items.nbytes < SMALLEST_COMPRESSED_BYTES:
        return {}
    tried = items[-TRIED_ROWS:]
    plain, shuffled = (len(_pack(tried, shuffle, QUICK_GZIP_LEVEL)) for shuffle in (False, True))
    if min(plain, shuffled) > WORTH_COMPRESSING * tried.nbytes:
        return {}
    gzip = {"compression": "gzip", "compression_opts": level}
    return gzip | {"chunks": items.shape, "shuffle": shuffled < WORTH_SHUFFLING * plain}


def read_columns(datasets: list[h5py.Dataset]) -> list[NDArray[Any]]:
    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(lambda dataset: read_packed(dataset)(), datasets))


def chunk_reader(dataset: h5py.Dataset) -> Callable[[int], NDArray[Any]]:
    """Gives the chunk that begins at a row. Damage is an OSError or an InputError."""
    rows, dtype, shuffle, is_ours = dataset.size, dataset.dtype, dataset.shuffle, _is_packed_here(dataset)

    def read(first: int) -> NDArray[Any]:
        if is_ours:
            skipped_filters, packed = dataset.id.read_direct_chunk((first,))
            if not skipped_filters:
                return _unpack([packed], rows - first, dtype, shuffle, "a chunk")
        return np.asarray(dataset[first : first + CHUNK_ROWS])

    return read


def _is_packed_here(dataset: h5py.Dataset) -> bool:
    """A file that another tool has repacked is left to HDF5."""
    gzipped = dataset.compression == "gzip" and dataset.chunks == (CHUNK_ROWS,)
    return bool(gzipped and dataset.id.get_create_plist().get_nfilters() == 1 + dataset.shuffle)


def read_packed(dataset: h5py.Dataset) -> Callable[[], NDArray[Any]]:
    """Read a dataset as it is stored. What is returned unpacks it, and no longer needs the file."""
    rows, shuffle = len(dataset), dataset.shuffle
    if _is_packed_here(dataset):
        chunks = [dataset.id.read_direct_chunk((first,)) for first in range(0, rows, CHUNK_ROWS)]
        if not any(skipped_filters for skipped_filters, _ in chunks):
            name = f"{dataset.file.filename} is damaged: {dataset.name}"
            return partial(_unpack, [packed for _, packed in chunks], rows, dataset.dtype, shuffle, name)
    return partial(np.asarray, dataset[()])


def _unpack(chunks: list[bytes], rows: int, dtype: np.dtype[Any], shuffle: bool, name: str) -> NDArray[Any]:
    items = np.empty((len(chunks), CHUNK_ROWS), dtype)
    for number, (packed, target) in enumerate(zip(chunks, items.view(np.uint8), strict=True)):
        if number and packed == chunks[number - 1]:  # as qualities nearly always are
            items[number] = items[number - 1]
            continue
        try:
            unpacked = np.frombuffer(deflate.zlib_decompress(packed, len(target)), np.uint8)
            planes = unpacked.reshape(dtype.itemsize if shuffle else 1, -1)
            for byte, plane in enumerate(planes):
                target[byte :: len(planes)] = plane
        except (deflate.DeflateError, ValueError) as error:
            raise InputError(f"{name} cannot be unpacked from row {number * CHUNK_ROWS}") from error
    return items.reshape(-1)[:rows]
