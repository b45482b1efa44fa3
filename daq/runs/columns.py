"""Long numeric datasets, written and read a chunk at a time."""

import hashlib
import zlib
from collections.abc import Callable
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from daq.runs.fingerprint import fingerprint

CHUNK_ROWS = 16384
GZIP_LEVEL = 4
SMALLEST_COMPRESSED_BYTES = 4096  # a chunk index costs about 2 kB
WORTH_COMPRESSING = 0.75


class Column:
    """A dataset of known length, with the checksums of what it was given."""

    def __init__(
        self, group: h5py.Group, name: str, rows: int, dtype: str, check: Callable[[], None]
    ) -> None:
        self.path = f"{group.name}/{name}"
        self.attributes: dict[str, Any] = {}
        self._file = group.file
        self._rows = rows
        self._check = check
        self._chunk = np.empty(max(1, min(rows, CHUNK_ROWS)), dtype)
        self._held = self._written = 0
        self._dataset: h5py.Dataset | None = None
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
        if self._held or self._dataset is None:
            self._write_chunk()
        if self._written != self._rows:
            raise OSError(f"{self.path} was given {self._written} of its {self._rows} rows")
        self._file[self.path].attrs.update(self.attributes)
        return {"rows": self._rows, "sha256": self._digest.hexdigest(), "blocks": self._blocks}

    def _write_chunk(self) -> None:
        items = self._chunk[: self._held]
        if self._dataset is None:
            self._dataset = self._file.create_dataset(
                self.path, (self._rows,), items.dtype, **_filters(items)
            )
        if len(items):
            self._dataset[self._written : self._written + len(items)] = items
            self._digest.update(items.data)
            self._blocks.append(fingerprint(items))
        self._written += len(items)
        self._held = 0
        self._check()


def _filters(items: NDArray[Any]) -> dict[str, Any]:
    """Shuffling helps smooth data, but hides the repeats in an instrument's counts. So try both."""
    if items.nbytes < SMALLEST_COMPRESSED_BYTES:
        return {}
    sample = items[-4096:]
    plain = len(zlib.compress(sample.tobytes(), 1))
    shuffled = len(zlib.compress(sample.view(np.uint8).reshape(len(sample), -1).T.tobytes(), 1))
    if min(plain, shuffled) > WORTH_COMPRESSING * sample.nbytes:
        return {}
    gzip = {"compression": "gzip", "compression_opts": GZIP_LEVEL}
    return gzip | {"chunks": items.shape, "shuffle": shuffled < plain}


def read_columns(datasets: list[h5py.Dataset]) -> list[NDArray[Any]]:
    return [dataset[()] for dataset in datasets]
