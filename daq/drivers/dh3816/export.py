"""A DH3816 by way of the text file that the maker's program adds a row to at each of its scans."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from daq import units
from daq.drivers.base import Driver, InputSettings, Reading, Signal
from daq.drivers.dh3816.common import StrainBoxSettings, within_scale
from daq.drivers.dh3816.growing_file import GrowingFile
from daq.links.failures import Failure, Garbled, Misconfigured, OverRange

_NUMBER = re.compile(r"[+-]?(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?\d++)?", re.ASCII)
# A row starts with its time or its number. Rows of units and of statistics start with a word.
_ROW = re.compile(r"""[\s"']*+[+-]?\d""")
_WITH_UNIT = re.compile(r"([^(\[]++)[(\[]([^)\]]*+)[)\]]")
_PADDING = " \t\"'"


def _known_encoding(name: str) -> str:
    try:
        b"\n".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise ValueError(f"{name[:40]!r} is not an encoding; expected one like gb18030") from None
    return name


def _not_a_number(name: str) -> str:
    if not name.strip() or _NUMBER.fullmatch(name.strip()):
        raise ValueError(f'found {name!r}; expected the heading of its column, like "AI1-01"')
    return name


class ExportSettings(StrainBoxSettings):
    file: Annotated[str, Field(pattern=r"^[^\x00-\x1f]+$")]  # with * in its name, the newest that matches
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    decimal: Literal["point", "comma"] = "point"
    over_range: list[str] = Field([], max_length=30)  # what the program writes for an overloaded point


class ExportInput(InputSettings):
    column: Annotated[str, Field(max_length=100), AfterValidator(_not_a_number)]


@dataclass(frozen=True)
class _Header:
    separator: str | None  # None for spaces
    width: int
    columns: list[int | Failure]  # for each input


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


class Dh3816Export(Driver[ExportSettings, ExportInput]):
    """Gives the newest row, once. Rows that were there before it was opened are of unknown age."""

    settings_model = ExportSettings
    input_model = ExportInput
    needs_link = False

    @classmethod
    def signal(cls, settings: ExportSettings, source: ExportInput) -> Signal:
        return settings.signal()

    def prepare(self) -> None:
        self._path = self.folder / Path(self.settings.file).expanduser()
        self._file = GrowingFile(self.settings.encoding)
        self._names = [_plain(source.column).strip() for source in self.inputs]
        self._any_name = re.compile("|".join(map(re.escape, self._names)))
        self._header: _Header | None = None
        self._last_row: str | None = None
        self._following = False  # whether the last look found the file, so that a new row is recent
        self._nothing: list[Reading] = [None] * len(self.inputs)

    def open(self, resuming: bool) -> None:
        if not self._following:
            self._last_row = self._newest_row() or self._last_row
        for column in self._header.columns if self._header else ():
            if isinstance(column, Failure):
                raise column

    def read(self) -> list[Reading]:
        was_following, previous = self._following, self._last_row
        row = self._newest_row()
        self._last_row = row or previous
        if self._file.is_shorter:
            raise Failure(
                f"{self._path.name} was started again. If the box was balanced too, its zero has moved"
            )
        repeated = self._file.is_another and row == previous
        if row is None or repeated or self._file.is_older or not was_following:
            return self._nothing
        assert self._header is not None  # a row is only ever found below one
        cells = row.split(self._header.separator)
        width = self._header.width
        if len(cells) < width or "".join(cells[width:]).strip(_PADDING):
            raise Garbled(f"a row of {self._path.name} has {len(cells)} cells, but its header has {width}")
        return [
            column if isinstance(column, Failure) else self._reading(cells[column], source.column)
            for column, source in zip(self._header.columns, self.inputs, strict=True)
        ]

    def _reading(self, cell: str, name: str) -> Reading:
        settings = self.settings
        text = cell.strip(_PADDING).replace("−", "-")
        if text in settings.over_range:
            return OverRange(f"{name} is marked as beyond its range")
        # Swapping the marks leaves a point in a decimal-comma file unreadable, as it should be.
        digits = text.replace(".", "?").replace(",", ".") if settings.decimal == "comma" else text
        if _NUMBER.fullmatch(digits):
            return within_scale(float(digits), settings.full_scale, name)
        return Failure(
            f"{name} holds {text[:20]!r}, which is not a number with a decimal {settings.decimal}. "
            "Check the point in the maker's program, and decimal and over_range in the rig file"
        )

    def _newest_row(self) -> str | None:
        """The last whole row that is new, noting any header on the way."""
        row, self._following = None, False
        try:
            for from_start, block in self._file.look(self._current_path()):
                if from_start:
                    self._header = None
                lines = block.replace("\r", "\n").split("\n")
                if self._any_name.search(_plain(block)) and (found := self._last_header(lines)):
                    self._header, lines, row = found[0], lines[found[1] + 1 :], None
                row = next(filter(_ROW.match, reversed(lines)), row)
        except OSError as error:
            raise Failure(
                f"{self._path} cannot be read ({error.strerror}). Start the export in the maker's program, "
                "or correct file in the rig file"
            ) from None
        self._following = True
        if row is not None and self._header is None:
            raise Misconfigured(
                f"{self._path.name} has no header that names {self.inputs[0].column!r}. "
                "Export as text, with the names of the points"
            )
        return row

    def _current_path(self) -> Path:
        if "*" not in self._path.name:
            return self._path
        matches = self._path.parent.glob(re.sub(r"\*+", "*", self._path.name))
        return max(matches, key=lambda path: path.stat().st_mtime_ns, default=self._path)

    def _last_header(self, lines: list[str]) -> tuple[_Header, int] | None:
        for place in reversed(range(len(lines))):
            if self._any_name.search(_plain(lines[place])) and (header := self._as_header(lines[place])):
                return header, place
        return None

    def _as_header(self, text: str) -> _Header | None:
        separator = next((mark for mark in "\t;," if mark in text), None)
        cells = [unicodedata.normalize("NFKC", cell).strip(_PADDING) for cell in text.split(separator)]
        while cells and not cells[-1]:
            cells.pop()
        headings: dict[str, list[tuple[int, str]]] = {}
        for place, cell in enumerate(cells):
            headings.setdefault(cell.casefold(), []).append((place, ""))
            if parts := _WITH_UNIT.fullmatch(cell):
                headings.setdefault(parts[1].strip().casefold(), []).append((place, parts[2].strip()))
        if headings.keys().isdisjoint(self._names):
            return None
        columns = [
            self._column(source.column, headings.get(name, []), cells)
            for source, name in zip(self.inputs, self._names, strict=True)
        ]
        return _Header(separator, len(cells), columns)

    def _column(self, name: str, found: list[tuple[int, str]], cells: list[str]) -> int | Failure:
        if len(found) != 1:
            return Misconfigured(
                f"{self._path.name} has {len(found) or 'no'} columns named {name!r}; "
                f"its header is {', '.join(cells)[:200]}"
            )
        place, unit = found[0]
        wanted = self.settings.unit
        same = units.convertible(unit, wanted) and units.factor(unit, wanted) == 1
        if unit and units.is_unit(unit) and not same:
            return Misconfigured(f"column {name!r} is in {unit}, but the rig file says unit = {wanted!r}")
        return place
