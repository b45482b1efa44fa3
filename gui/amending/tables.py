"""A run's typed readings and its amendments, each with the button that acts on the chosen row."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QWidget

from daq.figures import clock
from daq.names import name_as_title
from daq.runs.amendments.model import Amendment, undone_by
from gui.parts.table import Cell, Row, Table
from gui.parts.widgets import Button, column
from gui.parts.wording import quantity
from nailrig.core.amending.typed import TypedReading

TYPED_COLUMNS = {"Time": 80, "Stage": 0, "Gauge": 110, "Reading": 90, "Remark": 130}
AMENDMENT_COLUMNS = {"No.": 40, "Change": 0, "Who": 90, "Why": 160}


class ActionTable(QWidget):
    def __init__(
        self, name: str, columns: dict[str, int], empty: str, verb: str, act: Callable[[int], None]
    ) -> None:
        """`act` is given the place of the item among those shown, which are listed newest first."""
        super().__init__()
        self.table = Table(name, columns, empty)
        self.button = Button(verb, lambda: self._act(act))
        self.table.activated.connect(lambda: self._act(act))
        self.table.selectionModel().selectionChanged.connect(self._offer)
        self._count = 0
        self._layout = column(self.table, grow=self.table, gap=4)
        self._layout.addWidget(self.button, 0, Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignRight)
        self.setLayout(self._layout)
        self._offer()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The button takes its room from the longer side."""
        wide = self.width() > 2 * self.height()
        self._layout.setDirection(
            QBoxLayout.Direction.LeftToRight if wide else QBoxLayout.Direction.TopToBottom
        )

    def show_rows(self, rows: Sequence[Row]) -> None:
        chosen, added = self.table.selected(), len(rows) - self._count
        self._count = len(rows)
        self.table.show_rows(rows[::-1])
        if chosen is not None and added > 0:
            self.table.selectRow(chosen + added)  # the choice stays with its item
        self._offer()

    def _offer(self) -> None:
        self.button.setEnabled(self.table.selected() is not None)

    def _act(self, act: Callable[[int], None]) -> None:
        if (chosen := self.table.selected()) is not None:
            act(self._count - 1 - chosen)


def typed_rows(readings: Sequence[TypedReading]) -> list[Row]:
    rows: list[Row] = []
    for each in readings:
        remark = "" if each.value == each.recorded else f"was {quantity(each.recorded, each.unit, 7)}"
        value = Cell(quantity(each.value, each.unit, 7), "muted" if each.struck else "")
        remark = "struck" if each.struck else remark
        rows.append(
            [clock(each.time_s), each.stage, name_as_title(each.channel), value, Cell(remark, "warning")]
        )
    return rows


def amendment_rows(amendments: Sequence[Amendment]) -> list[Row]:
    undone = undone_by(amendments)
    return [
        [
            str(each.number),
            Cell(f"Undone by {undone[each.number]}: {each.change}", "muted")
            if each.number in undone
            else each.change,
            each.who,
            each.why,
        ]
        for each in amendments
    ]
