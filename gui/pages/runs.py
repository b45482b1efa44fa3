"""The Runs page: every run in the laboratory's folder, to search, sort and select."""

import re
from collections.abc import Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent

from controllers.remote.registry import is_bench, list_runs
from gui.parts.table import Cell, Row, Table
from gui.parts.widgets import Banner, Button, Card, Entry, Line, Page, Text, column, row
from gui.parts.wording import ending
from gui.work import helper_process
from gui.work.background import Worker
from nailrig.core.laboratory.entry import RunEntry, read_entries
from nailrig.core.laboratory.folder import chosen_folder
from nailrig.core.laboratory.index import RunIndex, day_of, matches, place_of, searched_text

_COLUMNS = {
    "Started": 140,
    "Specimen": 160,
    "Method": 205,
    "Rig": 130,
    "Result": 0,
    "Verdict": 190,
    "File": 210,
}
_NO_RUN = {"damaged": Cell("✕ Damaged", "alarm", True), "foreign": Cell("Not a run", "muted")}
_LOOK_AGAIN_MS = 20_000
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


class _Listed(NamedTuple):
    entry: RunEntry
    cells: Row
    text: str  # that a search looks in
    keys: tuple[str, ...]  # to sort by, for each column


def _sortable(text: str) -> str:
    """With A10 after A9, and 12 kN after 2.5 kN."""
    return _NUMBER.sub(lambda number: f"{float(number[0]):020.6f}", text.casefold())


@lru_cache(maxsize=50_000)
def _listed(entry: RunEntry, folder: Path | None) -> _Listed:
    day = day_of(entry)
    cells: Row = [
        day,
        Cell(entry.specimen, bold=True),
        entry.method + " (simulated)" * entry.simulated,
        entry.rig,
        Cell(entry.problem, "muted") if entry.problem else entry.result + " (amended)" * entry.amended,
        _NO_RUN.get(entry.kind)
        or Cell(*ending("imported" if entry.method == "imported" else entry.outcome, entry.verdict)),
        Cell(re.sub(r"^runs[/\\]", "", place_of(entry, folder)), "muted"),
    ]
    keys = (f"{entry.started_utc or 0:020.3f}", *(_sortable(Cell.of(cell).text) for cell in cells[1:]))
    return _Listed(entry, cells, searched_text(entry, folder), keys)


def _listings(afresh: bool) -> Iterator[tuple[list[_Listed], int]]:
    """Each with the number of files that are still to be read. For a worker's thread."""
    laboratory = chosen_folder()
    # Until there is a laboratory's folder, the runs of this PC are all that is known.
    index = RunIndex(laboratory.root if laboratory else None)
    elsewhere = [Path(status["path"]) for status in list_runs() if not is_bench(status["path"])]
    for listing in index.update(elsewhere, partial(helper_process.call_unseen, read_entries), afresh):
        yield [_listed(entry, index.folder) for entry in listing.entries], listing.unread


class RunsPage(Page):
    run_wanted = Signal(Path)
    series_wanted = Signal(list)  # the selected runs' paths, in the order of the table
    repeat_wanted = Signal(Path)
    folder_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.unread: int | None = None  # None until the folder has been looked at
        self._all: list[_Listed] = []
        self._shown: list[_Listed] = []
        self._worker = Worker(self)
        self.place = Line(look="small", tone="muted")
        self.search = Entry("Search", "Search: a specimen, method, operator, date or verdict", longest=200)
        self.search.setClearButtonEnabled(True)
        self.search.setFixedWidth(420)
        self.search.textChanged.connect(self._arrange)
        self.notice, self.count = Banner(), Text(tone="muted", wrap=False)
        self.open = Button("Open", self._open_selected, "primary")
        self.compare = Button("Compare", lambda: self.series_wanted.emit(self.selected_paths()))
        self.compare.setToolTip("Select several with Ctrl or Shift; or one, to lay it over a prediction")
        self.repeat = Button(
            "Repeat for the next specimen", lambda: self.repeat_wanted.emit(*self.selected_paths())
        )
        self.change = Button("Change the folder…", self.folder_wanted.emit, "quiet")
        self.again = Button("Read all again", partial(self.look, afresh=True), "quiet")
        self._build_table()
        top = row(
            Text("Runs", "title", wrap=False), self.search, self.place, self.change, grow=self.place, gap=16
        )
        card = Card(
            column(self.table, row(self.open, self.compare, self.repeat, self.count, None, self.again))
        )
        self.fill(column(top, self.notice, card, grow=card))
        self._timer = QTimer(self, interval=_LOOK_AGAIN_MS)
        self._timer.timeout.connect(self._look_if_idle)
        self._timer.start()
        self._show_count()

    def _build_table(self) -> None:
        self.table = Table("All runs", _COLUMNS, "Looking…", row_height=28, most_lines=2)
        self.table.setSelectionMode(Table.SelectionMode.ExtendedSelection)
        self.table.activated.connect(self._open_selected)
        self.table.selectionModel().selectionChanged.connect(self._show_count)
        header = self.table.horizontalHeader()
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(0, Qt.SortOrder.DescendingOrder)
        header.sectionPressed.disconnect()  # or a click would select the whole column
        header.sortIndicatorChanged.connect(self._arrange)

    def selected_paths(self) -> list[Path]:
        """Of the selected runs, without the files that are none."""
        return [Path(each.entry.path) for each in self._selected() if each.entry.kind == "run"]

    def look(self, afresh: bool = False) -> None:
        """Only the files that have changed are read, unless `afresh`."""
        laboratory = chosen_folder()
        self.place.setText(f"in {laboratory.root}" if laboratory else "The laboratory has no folder yet.")
        self.change.setText("Change the folder…" if laboratory else "Choose a folder…")
        self._worker.cancel()
        self._next(_listings(afresh))

    def shut(self) -> None:
        self._timer.stop()
        self._worker.cancel()

    def showEvent(self, event: QShowEvent) -> None:
        self._look_if_idle()

    def take_focus(self) -> bool:
        self.search.setFocus()
        return True

    def _look_if_idle(self) -> None:
        if self.isVisible() and not self._worker.busy:
            self.look()

    def _next(self, listings: Iterator[tuple[list[_Listed], int]]) -> None:
        def got(found: tuple[list[_Listed], int]) -> None:
            self._all, self.unread = found
            self.notice.hide()
            self._arrange()
            if self.unread:
                self._next(listings)

        self._worker.start(partial(next, listings), got, self._failed)

    def _failed(self, problem: str) -> None:
        self._all, self.unread = [], 0
        self._arrange()
        self.table.empty = ""
        self.notice.complain(problem[:1].upper() + problem[1:])

    def _arrange(self) -> None:
        chosen = {each.entry.path for each in self._selected()}
        header, search = self.table.horizontalHeader(), self.search.text()
        by = header.sortIndicatorSection()
        shown = sorted(
            (each for each in self._all if matches(each.text, search)) if search else self._all,
            key=lambda each: (each.keys[by], each.keys[-1]),
            reverse=header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder,
        )
        self.table.empty = "No run matches." if self._all else "Looking…" if self.unread else "No runs yet."
        if shown != self._shown:
            self.table.clearSelection()
            self._shown = shown
            self.table.show_rows([each.cells for each in shown])
            self._select([place for place, each in enumerate(shown) if each.entry.path in chosen])
        self.table.viewport().update()
        self._show_count()

    def _select(self, places: list[int]) -> None:
        selection, model = QItemSelection(), self.table.model()
        taken = set(places)
        firsts, lasts = ([place for place in places if place + step not in taken] for step in (-1, 1))
        for first, last in zip(firsts, lasts, strict=True):
            selection.select(model.index(first, 0), model.index(last, len(_COLUMNS) - 1))
        self.table.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.Select)

    def _selected(self) -> list[_Listed]:
        ranges = self.table.selectionModel().selection()
        places = {
            p for n in range(ranges.count()) for p in range(ranges.at(n).top(), ranges.at(n).bottom() + 1)
        }
        return [self._shown[place] for place in sorted(places) if place < len(self._shown)]

    def _show_count(self) -> None:
        selected = self._selected()
        runs, shown, chosen = (
            sum(each.entry.kind == "run" for each in some) for some in (self._all, self._shown, selected)
        )
        self.open.setEnabled(len(selected) == 1)
        self.repeat.setEnabled(chosen == 1)
        self.compare.setEnabled(chosen > 0)
        parts = [f"{shown:,} of " * (shown != runs) + f"{runs:,} run" + "s" * (runs != 1)]
        if others := len(self._all) - runs:
            parts.append(f"{others:,} other file" + "s" * (others != 1))
        if chosen > 1:
            parts.append(f"{chosen:,} selected")
        if self.unread:
            parts.append(f"reading {self.unread:,} more…")
        self.count.setText(", ".join(parts))

    def _open_selected(self) -> None:
        if len(selected := self._selected()) == 1:
            self.run_wanted.emit(Path(selected[0].entry.path))
