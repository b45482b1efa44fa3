"""The newest row of a table that another program keeps adding to, by the names in its header."""

import csv
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from daq import units
from daq.drivers.base import InputSettings, InstrumentSettings
from daq.drivers.growing_file import GrowingFile
from daq.links.failures import Failure, Garbled, Misconfigured, OverRange

_NUMBER = re.compile(r"[+-]?(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?\d++)?", re.ASCII)
# A row starts with its time or its number. Rows of units and of statistics start with a word.
_ROW = re.compile(r"""[\s"']*+[+-]?\d""")
_DIGITS = re.compile(r"[0-9eE.+-]*+")  # of these, `float` takes just what _NUMBER does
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


class FileSettings(InstrumentSettings):
    file: str = Field(
        pattern=r"^[^\x00-\x1f]+$",
        description="Relative to the rig file. With * in its name, the newest file that matches",
    )
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(
        None, description="Of its text. Left out, it is found by itself"
    )
    decimal: Literal["point", "comma"] = Field("point", description="The decimal mark in its numbers")
    over_range: list[str] = Field([], max_length=30, description="What is written for an overloaded input")


class ColumnInput(InputSettings):
    column: Annotated[str, AfterValidator(_not_a_number)] = Field(
        max_length=100, description="The heading of its column"
    )


@dataclass
class _Header:
    separator: str | None  # None for spaces
    cells: list[str]
    headings: dict[str, list[tuple[int, str]]]  # by name: where it stands, with any unit in brackets
    units: list[str] | None = None  # the line below it, once that has come; empty if it was a row
    columns: list[int | Failure] = field(default_factory=list)
    pick: Callable[[list[str]], Sequence[str]] | None = None  # all the columns, if they may be read at once


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _cells(line: str, separator: str | None) -> list[str]:
    if separator and '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = line.split(separator)
    else:
        cells = line.split(separator)
        if separator == "\t" and " " not in line and "'" not in line:
            return cells
    return [cell.strip(_PADDING) for cell in cells]


class FollowedTable:
    """Gives each row at most once. Rows that were there before it was opened are of unknown age."""

    def __init__(
        self,
        settings: FileSettings,
        folder: Path,
        columns: Sequence[tuple[str, str | None]],
        usual_encoding: str | None = None,
    ) -> None:
        """Each of `columns` is a heading, and the unit that the file must not contradict."""
        self._settings, self._wanted = settings, columns
        self.path = folder / Path(settings.file).expanduser()
        self._is_pattern = "*" in self.path.name
        self._file = GrowingFile(settings.encoding, usual_encoding)
        self._names = [_plain(name).strip() for name, _ in columns]
        self._any_name = re.compile("|".join(map(re.escape, self._names)))
        self._header: _Header | None = None
        self._last_row: str | None = None
        self._following = False  # whether the last look found the file, so that a new row is recent

    def open(self) -> None:
        if not self._following:
            self._last_row = self._newest_row() or self._last_row
        for column in self._header.columns if self._header else ():
            if isinstance(column, Failure):
                raise column

    def new_row(self) -> list[str] | None:
        was_following, previous = self._following, self._last_row
        row = self._newest_row()
        self._last_row = row or previous
        if self._file.is_shorter:
            raise Failure(
                f"{self.path.name} was started again. If its instrument was zeroed too, the zero has moved"
            )
        repeated = self._file.is_another and row == previous
        if row is None or repeated or self._file.is_older or not was_following:
            return None
        assert self._header is not None  # a row is only ever found below one
        cells, width = _cells(row, self._header.separator), len(self._header.cells)
        if len(cells) < width or any(cells[width:]):
            raise Garbled(f"a row of {self.path.name} has {len(cells)} cells, but its header has {width}")
        return cells

    def cell(self, row: list[str], heading: str) -> str | None:
        found = self._header.headings.get(_plain(heading).strip()) if self._header else None
        return row[found[0][0]] if found else None

    def numbers(self, row: list[str]) -> list[float | Failure]:
        assert self._header is not None
        if self._header.pick and _DIGITS.fullmatch("".join(cells := self._header.pick(row))):
            try:
                return list(map(float, cells))
            except ValueError:
                pass  # each cell is looked at, to say which is no number
        return [
            column if isinstance(column, Failure) else self._number(row[column], name)
            for column, (name, _) in zip(self._header.columns, self._wanted, strict=True)
        ]

    def _number(self, cell: str, name: str) -> float | Failure:
        settings, text = self._settings, cell.replace("−", "-")
        if text in settings.over_range:
            return OverRange(f"{name} is marked as beyond its range")
        # Swapping the marks leaves a point in a decimal-comma file unreadable, as it should be.
        digits = text.replace(".", "?").replace(",", ".") if settings.decimal == "comma" else text
        if _NUMBER.fullmatch(digits):
            return float(digits)
        return Failure(
            f"{name} holds {text[:20]!r}, which is not a number with a decimal {settings.decimal}. "
            "Check that input in the program that writes the file, and decimal and over_range in the rig file"
        )

    def _newest_row(self) -> str | None:
        """The last whole row that is new, noting any header on the way."""
        row, self._following = None, False
        try:
            for from_start, block in self._file.look(self._newest_match() if self._is_pattern else self.path):
                if from_start:
                    self._header = None
                lines = block.replace("\r", "\n").split("\n")
                if self._any_name.search(_plain(block)) and (found := self._last_header(lines)):
                    self._header, lines, row = found[0], lines[found[1] + 1 :], None
                if self._header and self._header.units is None:
                    self._find_columns(self._header, next(filter(None, lines), None))
                row = next(filter(_ROW.match, reversed(lines)), row)
        except OSError as error:
            raise Failure(
                f"{self.path} cannot be read ({error.strerror}). Start the export in the maker's program, "
                "or correct file in the rig file"
            ) from None
        self._following = True
        if row is not None and self._header is None:
            raise Misconfigured(
                f"{self.path.name} has no header that names {self._wanted[0][0]!r}. "
                "Export as text, with the names of the columns"
            )
        return row

    def _newest_match(self) -> Path:
        matches = self.path.parent.glob(re.sub(r"\*+", "*", self.path.name))
        return max(matches, key=lambda path: path.stat().st_mtime_ns, default=self.path)

    def _last_header(self, lines: list[str]) -> tuple[_Header, int] | None:
        for place in reversed(range(len(lines))):
            if self._any_name.search(_plain(lines[place])) and (header := self._as_header(lines[place])):
                return header, place
        return None

    def _as_header(self, text: str) -> _Header | None:
        separator = next((mark for mark in "\t;," if mark in text), None)
        cells = [unicodedata.normalize("NFKC", cell).strip(_PADDING) for cell in _cells(text, separator)]
        while cells and not cells[-1]:
            cells.pop()
        headings: dict[str, list[tuple[int, str]]] = {}
        for place, cell in enumerate(cells):
            headings.setdefault(cell.casefold(), []).append((place, ""))
            if parts := _WITH_UNIT.fullmatch(cell):
                headings.setdefault(parts[1].strip().casefold(), []).append((place, parts[2].strip()))
        return None if headings.keys().isdisjoint(self._names) else _Header(separator, cells, headings)

    def _find_columns(self, header: _Header, line_below: str | None) -> None:
        if line_below is not None:
            cells = _cells(line_below, header.separator)
            header.units = cells if len(cells) == len(header.cells) and not _ROW.match(line_below) else []
        header.columns = [self._column(header, name, unit) for name, unit in self._wanted]
        places, settings = [place for place in header.columns if isinstance(place, int)], self._settings
        plain = settings.decimal == "point" and not any(map(_DIGITS.fullmatch, settings.over_range))
        header.pick = itemgetter(*places) if plain and 1 < len(places) == len(header.columns) else None

    def _column(self, header: _Header, name: str, wanted: str | None) -> int | Failure:
        found = header.headings.get(_plain(name).strip(), [])
        if len(found) != 1:
            return Misconfigured(
                f"{self.path.name} has {len(found) or 'no'} columns named {name!r}; "
                f"its header is {', '.join(header.cells)[:200]}"
            )
        place, unit = found[0]
        unit = unit or (header.units[place].strip("()[]") if header.units else "")
        if wanted is None or unit in ("", "-") or not units.is_unit(unit):
            return place
        if not (units.convertible(unit, wanted) and units.factor(unit, wanted) == 1):
            return Misconfigured(f"column {name!r} is in {unit}, but the rig file says {wanted}")
        return place
