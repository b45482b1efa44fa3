"""A report before it is laid out. Every string in it is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Alert(str):
    """Text that the reader must not miss. It is set in red, and bold."""


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Notice:
    """A boxed warning."""

    text: str
    lead: str = ""
    grave: bool = False  # about the whole report


@dataclass(frozen=True)
class Subheading:
    text: str


@dataclass(frozen=True)
class Column:
    heading: str
    share: float  # of the width, against the other columns
    numeric: bool = False


Row = Sequence[str]


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Row | Subheading]

    @property
    def headed(self) -> bool:
        """If not, its first column holds labels."""
        return any(column.heading for column in self.columns)

    def widths(self, whole: float) -> list[float]:
        total = sum(column.share for column in self.columns)
        return [whole * column.share / total for column in self.columns]


@dataclass(frozen=True)
class Picture:
    name: str  # part of its file's name
    caption: str
    figure: "Figure"


@dataclass(frozen=True)
class Signatures:
    """Kept on one page with what is signed for."""

    subject: Table
    roles: tuple[str, ...] = ("Tested by", "Checked by", "Approved by")
    fields: tuple[str, ...] = ("Name", "Signature", "Date")


Block = Paragraph | Notice | Subheading | Table | Picture | Signatures


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    notices: list[Notice]
    sections: list[Section]
    footer: str

    @property
    def mark(self) -> str:
        """What every page and figure must say. It holds none of the user's text."""
        return mark_of(self.notices)

    @property
    def pictures(self) -> list[Picture]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Picture)]


def mark_of(notices: Sequence[Notice]) -> str:
    return " · ".join(notice.lead for notice in notices if notice.grave)


def facts(rows: Sequence[Row]) -> Table:
    """Labels and their values, less those that have none."""
    return Table((Column("", 1), Column("", 3.4)), [row for row in rows if row[1]])


def table(columns: Sequence[Column], rows: Sequence[Row]) -> Table:
    """Less the columns that are empty all the way down."""
    used = [place for place in range(len(columns)) if any(row[place] for row in rows)]
    return Table([columns[place] for place in used], [[row[place] for place in used] for row in rows])
