"""Finding the blocks of readings in a grid, and choosing among them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.tables.doubts import Doubt, either
from analysis.tables.layout import bulk
from analysis.tables.layout.body import Block, Fault, Marks, Piece, find_marks, read_singly
from analysis.tables.layout.cells import EMPTY, MISSING, MOMENT, NUMBER, TEXT, count_values, typed_unit
from analysis.tables.layout.grid import ONE_COLUMN, SPACES, Grid
from analysis.tables.layout.headers import could_be_header, find_header
from analysis.tables.model import MOST_BLOCKS, TableOptions, check_size, counted, listed
from analysis.tables.vocabulary import meanings, measures, unscaled
from daq.errors import InputError
from daq.messages import Message, Option

LONGEST_PREAMBLE = 20_000  # lines of text with no readings among them
MOST_FAULTS = 10_000  # after which a file that will be refused is not read further
SAMPLED_ROWS = 40
MOST_PIECES_SEARCHED = 20
FEWEST_IN_BULK = 64  # rows
LAST_ROWS = 8  # are always read singly, for totals stand there
_GARBLED = re.compile(r"\W*+[^\W\d]?\W*+\d")  # a number with a stray character before it
_ONLY_NUMBERS = re.compile(r"[-+.,;:\s]*+\d[-+\d.,;:eE\s]*+")


class NoTable(InputError):
    """There is only text."""


def find_blocks(grid: Grid, options: TableOptions) -> list[Block]:
    blocks: list[Block] = []
    latest: dict[tuple[object, ...], Block] = {}  # by header
    marks, top, row = None, 0, 0
    for _ in range(MOST_BLOCKS):
        start = _next_start(grid, row)
        if start is None:
            if blocks:
                blocks[-1].asides += _filled(grid, top, len(grid))
            return blocks
        marks = marks or find_marks(grid, options)
        block = _new_block(grid, top, start, options)
        row = max(_read_body(block, marks), start + 1)
        if not block.pieces and not block.faults:
            continue
        header = block.header
        key = _key(block)
        earlier = latest.get(key)
        if blocks and _is_interruption(blocks[-1], block):
            _join(blocks[-1], block, _filled(grid, top, start))
        elif earlier and (options.block == "all" or _continues(earlier, block)):
            _join(earlier, block, _filled(grid, top, header.top or start))
            earlier.captions.update(range(top, header.top or top))
            earlier.joined += 1
        else:
            blocks.append(block)
            latest[key] = block
        top = row
    raise InputError(f"it has more than the limit of {MOST_BLOCKS:,} blocks")


def _new_block(grid: Grid, top: int, start: int, options: TableOptions) -> Block:
    kinds = _column_kinds(grid, start)
    header = find_header(grid, top, start, kinds)
    block = Block(grid, header, list(kinds.ljust(len(header.names))), options, start, start)
    check_size(len(grid) - start, len(block.kinds))
    for index, kind in enumerate(block.kinds):
        if kind == TEXT and any(measures(block.unit(index), unit) for unit in ("kN", "mm")):
            block.kinds[index] = NUMBER  # so its text is damage, however much there is
    if header.top is not None:
        between = range(header.top + 1, start)
        block.asides += [
            row for row in between if count_values(grid.kinds(row)) and not _states_divisions(grid, row)
        ]
        block.captions.update(
            row for row in block.asides if TEXT in grid.kinds(row)[:1] + grid.kinds(row)[-1:]
        )
    return block


def _is_interruption(earlier: Block, later: Block) -> bool:
    """Whether what divides them is a remark, which may have as many words as a header has."""
    is_header = later.header.top is not None and (later.header.is_telling or not earlier.header.is_telling)
    return earlier.valued == later.valued and not is_header


def _filled(grid: Grid, start: int, stop: int) -> list[int]:
    return [row for row in range(start, stop) if grid.lines[row] and grid.kinds(row).strip()]


def _next_start(grid: Grid, start: int) -> int | None:
    seen, before = 0, ""
    for row in range(start, len(grid)):
        if not grid.lines[row].strip(grid.separator + " "):
            continue
        kinds = grid.kinds(row)
        if count_values(kinds) and _starts_block(grid, row, kinds, before):
            return row
        seen, before = seen + 1, kinds
        _check_patience(start, seen)
    return None


def _starts_block(grid: Grid, row: int, kinds: str, before: str) -> bool:
    after = grid.kinds(row + 1) or grid.kinds(row + 2)
    under_header = could_be_header(before) and len(before.rstrip()) >= len(kinds.rstrip()) > 1
    if kinds.count(MOMENT) > 2 and NUMBER not in kinds:  # when each channel was started
        return False
    if _numbers_the_columns(grid, row, kinds, after, under_header) or _states_divisions(grid, row):
        return False
    if not kinds.lstrip().startswith(TEXT):
        like_next = len(after) == len(kinds) > 1 and count_values(after) > 0
        return count_values(kinds) > 1 or like_next or under_header or grid.separator == ONE_COLUMN
    # Readings that begin with a label, or with a damaged cell, look like metadata.
    if grid.lines[row].lstrip('" ').startswith("#") or "time" in meanings(grid.cells(row)[0]):
        return False
    like_next = len(after) == len(kinds) and after[1:] == kinds[1:]
    return count_values(kinds) > 1 and (like_next or (under_header and grid.separator != SPACES))


def _states_divisions(grid: Grid, row: int) -> bool:
    """A row of units like "kN, 0.01 mm, 0.01 mm". Readings that are typed with their unit go on having it."""
    cells, kinds = grid.cells(row), grid.kinds(row)
    numbers = [text.strip() for text, kind in zip(cells, kinds, strict=False) if kind == NUMBER]
    if not numbers or TEXT not in kinds or MOMENT in kinds or any(unscaled(text)[0] == 1 for text in numbers):
        return False
    return row + 1 < len(grid) and not any(map(typed_unit, grid.cells(row + 1)))


def _numbers_the_columns(grid: Grid, row: int, kinds: str, after: str, under_header: bool) -> bool:
    """A header may number its gauges, or all its columns, 1, 2, 3."""
    cells = [text.strip() for text in grid.cells(row)]
    numbers = [text.lstrip("0") for text, kind in zip(cells, kinds, strict=True) if kind == NUMBER]
    counting = len(numbers) > 1 and numbers == [str(n + 1) for n in range(len(numbers))]
    if not counting or MOMENT in kinds or not after.strip():
        return False
    first, next_first = cells[0], "".join(grid.cells(row + 1)[:1]).strip()
    if kinds[0] == NUMBER:
        starts_again = re.fullmatch(r"0+([.,]\d*)?", next_first) or (next_first == "1" and len(numbers) > 4)
        return under_header and len(numbers) > 2 and (after[0] == MOMENT or bool(starts_again))
    is_label = "count" in meanings(first) and not re.search(r"\d", first)
    return (not first or is_label) and next_first not in ("", first)


def _column_kinds(grid: Grid, start: int) -> str:
    rows = [grid.kinds(start)]
    for row in range(start + 1, min(start + SAMPLED_ROWS, len(grid))):
        kinds = grid.kinds(row)
        if could_be_header(kinds):
            break
        rows += [kinds] if count_values(kinds) else []
    if not rows[0].lstrip().startswith(TEXT):  # a footer has no say
        rows = [kinds for kinds in rows if not kinds.lstrip().startswith(TEXT)]
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda length: (widths[length], length))
    found = ""
    for column in zip(*(kinds.ljust(width)[:width] for kinds in rows), strict=True):
        kind = max((NUMBER, MOMENT, TEXT), key=column.count)
        found += kind if kind in column else NUMBER if MISSING in column else EMPTY
    return found if count_values(found) else rows[0]


def _read_body(block: Block, marks: Marks) -> int:
    """Reads from the block's first row, and gives the row after its last."""
    is_large = len(block.grid.lines.data) >= bulk.SMALLEST_FILE
    row, size, singly = block.first, 4 * FEWEST_IN_BULK, FEWEST_IN_BULK
    growth = 64  # until a row is irregular, after which there may be more such
    while True:
        rows, row, ended = _next_rows(block, row, singly if block.pieces else 4)
        read_singly(block, rows, marks)
        if ended:
            return row
        if len(block.faults) > MOST_FAULTS and not block.options.skip_damaged:
            return len(block.grid)
        singly = min(2 * singly, 32 * FEWEST_IN_BULK)
        while is_large and (stop := min(row + size, len(block.grid) - LAST_ROWS)) > row:
            start, row = row, bulk.read_in_bulk(block, row, stop, marks)
            if row == stop:
                size, singly = size * growth, FEWEST_IN_BULK
            elif size > FEWEST_IN_BULK:
                size, growth = max(min(size, stop - start) // 8, FEWEST_IN_BULK), 2
            else:
                break


def _next_rows(block: Block, start: int, count: int) -> tuple[list[int], int, bool]:
    """Up to `count` rows of readings, the row to go on from, and whether the block ends there."""
    grid, valued = block.grid, block.valued
    rows: list[int] = []
    gap: list[int] = []
    for row in range(start, len(grid)):
        kinds = grid.kinds(row) if grid.lines[row] else ""
        if not kinds.strip():
            continue
        if _is_caption(block, row, kinds, valued):
            block.asides.append(row)
        elif _is_reading(block, row, kinds, valued):
            rows += [*_sort_out(block, gap, valued, begun=bool(rows or block.pieces)), row]
            gap, block.last = [], row
            if len(rows) >= count:
                return rows, row + 1, False
        elif could_be_header(kinds) or _is_other_table(block, kinds):
            block.asides += gap
            block.captions.update(r for r in gap if grid.kinds(r).lstrip().startswith(TEXT))
            return rows, row, True
        else:
            gap.append(row)
            _check_patience(gap[0], len(gap))
    return rows + _sort_out(block, gap, valued, begun=True), len(grid), True


def _check_patience(start: int, count: int) -> None:
    if count > LONGEST_PREAMBLE:
        raise InputError(f"no readings were found in the {LONGEST_PREAMBLE:,} lines from line {start + 1}")


def _is_other_table(block: Block, kinds: str) -> bool:
    return count_values(kinds) > 1 and kinds[0] in (NUMBER, MOMENT) and block.kinds[0] not in (NUMBER, MOMENT)


def _is_summary(block: Block, row: int) -> bool:
    label = next((text for text in block.grid.cells(row) if text.strip()), "")
    return label.lstrip().startswith("#") or ("summary" in meanings(label) and not re.search(r"\d", label))


def could_be_reading(block: Block, row: int) -> bool:
    """Of a row that was set aside: whether it has more numbers than a remark has, and is no total."""
    kinds = block.grid.kinds(row).lstrip()
    return NUMBER in kinds and count_values(kinds) > kinds.startswith(TEXT) and not _is_summary(block, row)


def _is_caption(block: Block, row: int, kinds: str, valued: list[int]) -> bool:
    """A short row of numbers that says what follows, like "Stage and readings: 2 9"."""
    if len(kinds.rstrip()) > valued[-1] or not count_values(kinds) or row == block.first:
        return False
    start = len(kinds) - len(kinds.lstrip())
    labelled = kinds[start] == TEXT and block.kinds[start] == EMPTY
    grid = block.grid
    below, cells = grid.kinds(row + 1), [text.strip() for text in grid.cells(row) if text.strip()]
    heads = could_be_header(below) and len(below) > valued[-1]
    if (heads and (kinds[start] == TEXT or not grid.kinds(row - 1).strip())) or (
        labelled and cells[0].endswith(":")
    ):
        block.captions.add(row)
        return True
    return labelled or (heads and all(map(str.isdigit, cells)))


def _is_reading(block: Block, row: int, kinds: str, valued: list[int]) -> bool:
    own = "".join(kinds[index : index + 1] for index in valued)
    if not own.strip() or own[0] == TEXT or (valued[0] and _is_other_table(block, kinds)):
        return False
    if kinds.lstrip().startswith(TEXT):  # a label; metadata has only one value after it
        return count_values(own) >= min(len(valued), 2 - (own[0] != EMPTY and len(kinds) > valued[-1])) and (
            not _is_summary(block, row)
        )
    if not count_values(own):  # marks for missing values, unless they are a rule: "-----"
        return TEXT not in own and any(c.isalpha() for c in block.grid.lines[row])
    is_remark = count_values(own) == 1 and TEXT in own and len(kinds.rstrip()) <= valued[-1]
    return not is_remark


def _sort_out(block: Block, gap: list[int], valued: list[int], begun: bool) -> list[int]:
    """Of rows that do not begin as readings do, gives the damaged readings. The rest are asides."""
    damaged = []
    for row in gap:
        kinds, cells = block.grid.kinds(row), block.grid.cells(row)
        rest = "".join(kinds[index : index + 1] for index in valued[1:])
        whole = len(cells) > valued[-1] and count_values(rest) == len(rest) and not _is_summary(block, row)
        if whole and (_GARBLED.match(cells[valued[0]].strip()) or (begun and len(rest) > 1)):
            damaged.append(row)
        elif _ONLY_NUMBERS.fullmatch(block.grid.lines[row]):
            block.faults.append(Fault(row, None, "its numbers are not divided as the table's are"))
        else:
            block.asides.append(row)
    return damaged


def _continues(earlier: Block, later: Block) -> bool:
    """Whether the time, or else the displacement, runs on from one block into the next."""
    if MOMENT in later.kinds or not (earlier.pieces and later.pieces):
        return True
    found = {index: meanings(later.header.of(index)[0]) for index in later.valued}
    column = min(found, key=lambda i: ("time" not in found[i], not found[i] & {"displacement", "travel"}))
    nothing = np.full(1, np.nan)
    before, after = (p.columns.get(column, nothing) for p in (earlier.pieces[-1], later.pieces[0]))
    return bool(after.flat[0] >= before.flat[-1]) or _overlaps(earlier, later.pieces[0])


def _overlaps(earlier: Block, later: Piece) -> bool:
    """Whether it begins with rows from the middle of the earlier block, as a second download does."""
    recent = [
        piece
        for piece in earlier.pieces[-MOST_PIECES_SEARCHED:]
        if piece.columns.keys() == later.columns.keys()
    ]
    if not recent or len(later.columns) < 2 or len(later.rows) < 2:
        return False
    rows = np.vstack([np.column_stack(list(piece.columns.values())) for piece in recent])
    first, second = np.column_stack(list(later.columns.values()))[:2]
    return bool(np.any((rows[1:-1] == first).all(axis=1) & (rows[2:] == second).all(axis=1)))


def _join(earlier: Block, later: Block, between: list[int]) -> None:
    earlier.pieces += later.pieces
    earlier.faults += later.faults
    earlier.asides += between + later.asides
    earlier.captions |= later.captions
    earlier.short_rows += later.short_rows
    earlier.notes += later.notes
    earlier.last = later.last


@dataclass(frozen=True)
class Choice:
    """A block, a sheet or a group of channels, as far as choosing among them needs."""

    key: str  # what the flag takes
    place: str
    names: tuple[str, ...]
    rows: int
    joins_by: tuple[object, ...] = ()  # blocks that have the same can be joined

    @property
    def label(self) -> str:
        return f"{self.key} ({self.place}{', ' if self.place else ''}{counted(self.rows, 'row')})"

    @property
    def merit(self) -> tuple[bool, int]:
        wanted = {"time", "force", "load_cell", "displacement", "travel"}
        telling = any(meanings(name) & wanted and "other" not in meanings(name) for name in self.names)
        return telling and self.rows > 2, self.rows


def describe(block: Block, key: str) -> Choice:
    place = f"{block.grid.row_word}s {block.first + 1} to {block.last + 1}"
    return Choice(key, place, tuple(block.header.names), len(block), _key(block))


def _key(block: Block) -> tuple[object, ...]:
    return (*block.header.names, *block.header.units, *block.valued)


def choose(choices: Sequence[Choice], wanted: str | None, flag: str, notes: list[str]) -> int:
    """The one that was asked for, or the only one that can be the test's readings."""
    everything = listed([choice.label for choice in choices], "or")
    if wanted is not None and not (flag == "block" and wanted == "all"):
        keys = [choice.key.strip('"').casefold() for choice in choices]
        if wanted.casefold() not in keys:
            raise InputError(
                Message(f"there are no readings in {flag} {wanted!r}; ", Option(flag), f" takes {everything}")
            )
        return keys.index(wanted.casefold())
    best = max(choices, key=lambda choice: choice.merit)
    others = [choice for choice in choices if choice is not best]
    alike = [other for other in others if other.names and other.names == best.names]
    least = max(best.rows / 10, min(best.rows, 5))
    if alike or any(other.merit[0] == best.merit[0] and other.rows >= least for other in others):
        answers = either([Option(flag, choice.key.strip('"')) for choice in choices[:4]])
        joinable = (
            flag == "block"
            and wanted is None
            and best.joins_by
            and all(o.joins_by == best.joins_by for o in alike)
        )
        joining = (
            Message(", or join those with one header by ", Option(flag, "all")) if alike and joinable else ""
        )
        differ = (
            " Their units or columns differ, so they cannot be joined." if alike and wanted == "all" else ""
        )
        raise InputError(
            Message(
                f"it has several {flag}s of readings: {everything}.{differ} Choose with ",
                answers,
                joining,
                ".",
            )
        )
    if others:
        # A table of results is no loss, but more rows like the readings may be.
        kind = Doubt if any(other.merit[0] or not best.merit[0] for other in others) else Message
        unread = listed([choice.label for choice in others], "or")
        notes.append(kind(f"Read {flag} {best.label}, and not {unread}; see ", Option(flag), "."))
    return choices.index(best)


def choose_block(blocks: list[Block], options: TableOptions, notes: list[str]) -> Block:
    if not blocks:
        raise NoTable("no table of numbers was found in it")
    # A line of numbers among the metadata is not worth offering.
    tables = [block for block in blocks if len(block) > 2 or block.header.names or block is blocks[-1]]
    choices = [describe(block, str(number)) for number, block in enumerate(tables, 1)]
    chosen = tables[choose(choices, options.block, "block", notes)]
    chosen.asides += [
        b.first for b in blocks if b.first > chosen.first and len(b) <= 2 and not b.header.names
    ]
    return chosen
