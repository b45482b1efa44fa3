"""The control file beside a live run: two slots for commands, and one for the controller's status.

It has its full size from the start and is only ever overwritten in place. So a stop still gets
through when the disk is full, and no rename can be refused because a reader has the file open.
"""

import json
import struct
import zlib
from pathlib import Path
from types import TracebackType
from typing import Any, NamedTuple, Self

from daq.runs.paths import companion

_HEAD = struct.Struct("<II")  # length, and the CRC by which a reader knows a half-written slot


class Slot(NamedTuple):
    start: int
    size: int


STOP = Slot(0, 4096)  # a slot of its own, so that a stop never waits its turn
COMMAND = Slot(4096, 61440)
STATUS = Slot(65536, 16_000_000)
_STATUS_BYTES = 65536
_STATUS_BYTES_PER_CHANNEL = 512


def control_path(run_path: Path) -> Path:
    return companion(run_path, ".control")


def turn_lock_path(run_path: Path) -> Path:
    """Held by whoever is using the command slot."""
    return companion(run_path, ".control-lock")


class Mailbox:
    def __init__(self, run_path: Path, *, writable: bool) -> None:
        self._file = control_path(run_path).open("r+b" if writable else "rb", buffering=0)

    @classmethod
    def create(cls, run_path: Path, channel_count: int) -> Self:
        """Also wipes any command that was left for an earlier controller."""
        control_path(run_path).touch()
        mailbox = cls(run_path, writable=True)
        mailbox._file.write(bytes(STATUS.start + _STATUS_BYTES + _STATUS_BYTES_PER_CHANNEL * channel_count))
        return mailbox

    def read(self, slot: Slot) -> dict[str, Any] | None:
        """None when the slot is empty or is being written."""
        self._file.seek(slot.start)
        head = self._file.read(_HEAD.size)
        if len(head) < _HEAD.size:
            return None
        length, crc = _HEAD.unpack(head)
        if not 0 < length <= slot.size:
            return None
        body = self._file.read(length)
        if zlib.crc32(body) != crc:
            return None
        try:
            message = json.loads(body)
        except (ValueError, RecursionError):
            return None
        return message if isinstance(message, dict) else None

    def write(self, slot: Slot, message: object) -> None:
        body = json.dumps(message, separators=(",", ":")).encode()
        if _HEAD.size + len(body) > slot.size:
            raise ValueError(f"a message of {len(body)} bytes does not fit its slot")
        self._file.seek(slot.start)
        self._file.write(_HEAD.pack(len(body), zlib.crc32(body)) + body)

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        self.close()
