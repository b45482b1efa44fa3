"""The whole lines that another program adds to a text file, which it may also rewrite or replace."""

import codecs
import os
from collections.abc import Iterator
from pathlib import Path

from daq.errors import InputError
from daq.links.failures import Garbled
from daq.text import decode

OPENING = 4096  # bytes by which a file is recognised
LONGEST_LINE = 1 << 20  # bytes; also how much is in memory at once
_TO_READ = os.O_RDONLY | getattr(os, "O_BINARY", 0)  # or Windows changes the line ends
_UTF16 = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


class GrowingFile:
    """The file is open only during a look, because Windows would stop its owner from replacing it."""

    def __init__(self, encoding: str | None, usual_encoding: str | None) -> None:
        """`usual_encoding` is for text that is not UTF-8. Without either, it is told from the letters."""
        self._encoding, self._usual_encoding = encoding, usual_encoding
        self._opening = b""
        self._position = 0  # just after the last line taken
        self._modified_ns = 0
        # What the last look found:
        self.is_another = False  # not the file from before, so it was read from its start
        self.is_shorter = False  # another, and shorter by more than the widths of its numbers explain
        self.is_older = False  # another, and written before the one that it replaces

    def look(self, path: Path) -> Iterator[tuple[bool, str]]:
        """Blocks of the lines completed since the last look, each with whether it starts the file."""
        file = os.open(path, _TO_READ)
        try:
            opening = os.read(file, OPENING)
            status = os.fstat(file)
            # A file that is being written again with the same rows has nothing new until it passes them.
            self.is_another = not (opening.startswith(self._opening) or self._opening.startswith(opening))
            lost = self._position - status.st_size
            self.is_shorter = self.is_another and lost > min(self._position / 2, OPENING)
            self.is_older = self.is_another and status.st_mtime_ns < self._modified_ns
            self._modified_ns = status.st_mtime_ns
            if self.is_another:
                self._position = 0
            if self.is_another or len(opening) > len(self._opening):
                self._opening = opening
            yield from self._blocks(file, status.st_size)
        finally:
            os.close(file)

    def _blocks(self, file: int, size: int) -> Iterator[tuple[bool, str]]:
        wide = _UTF16.get(self._opening[:2])
        line_ends = ("\n".encode(wide), "\r".encode(wide)) if wide else (b"\n", b"\r")
        while self._position < size:
            os.lseek(file, self._position, os.SEEK_SET)
            block = os.read(file, min(size - self._position, LONGEST_LINE))
            end = max(map(block.rfind, line_ends))
            if end < 0:
                if len(block) == LONGEST_LINE:
                    raise Garbled("it has a line of more than 1 MB, so it is not a text export")
                return
            end += len(line_ends[0])
            self._position += end
            yield (
                self._position == end,
                self._decode(block[:end], wide or self._encoding).removeprefix("\ufeff"),
            )

    def _decode(self, block: bytes, encoding: str | None) -> str:
        try:
            return block.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding := encoding or self._usual_encoding:
                return block.decode(encoding, errors="replace")
        try:
            return decode(block).text
        except InputError:
            return block.decode("latin-1")
