"""The Series page: several specimens side by side, and a test over a prediction."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from pathlib import Path

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import (
    QFileDialog,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QWidget,
)

from daq.config.examples import example_names
from daq.names import name_as_title
from gui import preferences
from gui.pages.fit_panel import FIT_TITLES
from gui.pages.forms import Form
from gui.parts.widgets import Button, Card, Choice, Page, Text, choose_file, column, holder, row
from gui.series.outcome import Outcome
from gui.series.work import PredictionJob, SeriesJob, Shown

_FILES = ["Runs and tables (*)"]
_SIDE = 400  # pixels
_USUAL = ("saturation", "suction", "normal_stress")
_OPTIONS = {
    "diameter": ("Diameter", "for tables, like 38 mm"),
    "length": ("Bonded length", "for tables, like 100 mm"),
    "axial_stiffness": ("EA", "like 88.2 MN"),
    "law": ("Rival law", "like hyperbolic"),
    "at_displacement": ("Load at", "of staged tests, like 10 mm"),
}
_NAME, _VALUE, _REASON = range(3)
_REPLICATES = "Nothing: they are replicates"
_CARRIED = Qt.ItemDataRole.UserRole
_numbers = count()


class _CarriedUnlessTyped(QStyledItemDelegate):
    def initStyleOption(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().initStyleOption(option, index)
        if not option.text:
            option.text = index.data(_CARRIED) or ""
            option.font.setItalic(True)


def _beside(side: Card, outcome: Outcome) -> QWidget:
    side.setFixedWidth(_SIDE)
    layout = row(side, outcome, grow=outcome)
    layout.setContentsMargins(0, 8, 0, 0)
    return holder(layout)


class SeriesPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.paths: list[Path] = []
        self._shear: list[Path] = []
        self._carried: dict[Path, dict[str, str]] = {}
        self.outcome = Outcome("Select runs on the Runs page, or add files here.")
        self.predicted = Outcome("Choose a case, and a test to lay over it.")
        self.outcome.done.connect(self._learn)
        self.parts = QTabWidget()
        self.parts.addTab(_beside(self._build_series(), self.outcome), "Specimens side by side")
        self.parts.addTab(_beside(self._build_prediction(), self.predicted), "A test over a prediction")
        self.fill(column(self.parts))

    def _build_series(self) -> Card:
        self.files = QTableWidget(0, 3)
        self.files.setAccessibleName("Specimens")
        self.files.setHorizontalHeaderLabels(["Specimen", "Value", "Left out because"])
        self.files.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.files.verticalHeader().hide()
        self.files.verticalHeader().setDefaultSectionSize(26)
        self.files.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        self.files.setTabKeyNavigation(False)
        self.files.setItemDelegateForColumn(_VALUE, _CarriedUnlessTyped(self))
        self.against = Choice("Against")
        self.against.setEditable(True)
        self.against.setInsertPolicy(Choice.InsertPolicy.NoInsert)
        self.against.activated.connect(self._against_picked)
        self._offer_names()
        self.kind = Choice("Kind", {"": "As the files say"} | FIT_TITLES)
        self.form = Form(104)
        self.form.add_row("Against", self.against)
        self.form.add_row("Kind", self.kind)
        for key, (label, hint) in _OPTIONS.items():
            self.form.add(key, label, hint=hint).returnPressed.connect(self.compare)
        self.shear = Button("Over direct shear…", self._toggle_shear, "quiet")
        self.add = Button("Add files…", self._browse)
        self.remove = Button("Remove", self._remove)
        self.go = Button("Compare", self.compare, "primary")
        advice = Text("Type a missing value, or a reason to leave one out.", "small", "muted")
        buttons = row(self.add, self.remove, None, self.go)
        return Card(
            column(self.files, advice, self.form, row(self.shear, None), buttons, grow=self.files, gap=6)
        )

    def _build_prediction(self) -> Card:
        self.case = Choice("Case", {name: f"{name}  (example)" for name in example_names("cases")})
        self.case.choose("swelling-clay")
        self.test = Choice("Test", {"": "None"})
        form = Form(50)
        for label, choice, filters in (("Case", self.case, ["Cases (*.toml)"]), ("Test", self.test, _FILES)):
            browse = Button("Browse…", partial(self._choose, choice, filters))
            form.add_row(label, holder(row(choice, browse, grow=choice)))
        self.predict = Button("Predict", self._predict, "primary")
        advice = Text(
            "A pullout or a creep test goes over its predicted curve. For a wall, the test is a table of its "
            "nails' depths and measured loads. A layer can take its law from a series saved as JSON.",
            "small",
            "muted",
        )
        return Card(column(form, advice, row(None, self.predict), None))

    def show_runs(self, paths: Sequence[Path]) -> None:
        """In place of those that are here. A single one can only be laid over a prediction."""
        self.paths = []
        self.files.setRowCount(0)
        self.add_files(paths)
        self.parts.setCurrentIndex(len(paths) == 1)
        if len(paths) == 1:
            self.test.choose(str(paths[0]))
            self.predicted.clear()

    def add_files(self, paths: Sequence[Path]) -> None:
        for path in (path for path in paths if path not in self.paths):
            self.files.insertRow(place := len(self.paths))
            self.paths.append(path)
            for part, text in enumerate((path.name, "", "")):
                self.files.setItem(place, part, QTableWidgetItem(text))
            self._cell(place, _NAME).setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
        self.test.offer({"": "None"} | {str(path): path.name for path in self.paths})
        self.compare()

    def _cell(self, place: int, part: int) -> QTableWidgetItem:
        cell = self.files.item(place, part)
        assert cell is not None
        return cell

    def _typed(self, part: int) -> list[str]:
        return [self._cell(place, part).text().strip() for place in range(len(self.paths))]

    def _name(self) -> str:
        """Of the value that the series is against, as it was picked or typed."""
        text = self.against.currentText().strip()
        place = self.against.findText(text)
        return text if place < 0 else str(self.against.itemData(place))

    def compare(self) -> None:
        self.go.setFocus()  # which ends the editing of a cell
        if not self.paths:
            self.outcome.clear()
            return
        name, typed = self._name(), self._typed(_VALUE)
        reasons = {str(path): why for path, why in zip(self.paths, self._typed(_REASON), strict=True) if why}
        options = {key: text for key, text in self.form.values().items() if text}
        values = tuple(typed) if name and any(typed) else None
        asked = (name or None, values, reasons, tuple(self._shear), self.kind.value, options)
        self.outcome.start(SeriesJob(next(_numbers), tuple(self.paths), *asked))

    def _learn(self, shown: Shown) -> None:
        for place, (name, values) in enumerate(shown.specimens):
            self._cell(place, _NAME).setText(name)
            self._carried[self.paths[place]] = values
        self._offer_names()
        self._show_values(keep_typed=True)

    def _offer_names(self) -> None:
        names = sorted({name for path in self.paths for name in self._carried.get(path, ())} - set(_USUAL))
        text = self.against.currentText()
        self.against.offer({"": _REPLICATES} | {name: name_as_title(name) for name in (*_USUAL, *names)})
        self.against.setEditText(text or _REPLICATES)

    def _show_values(self, keep_typed: bool) -> None:
        """A value that was only carried is shown as a hint, so that it follows an amendment."""
        for place, path in enumerate(self.paths):
            cell = self._cell(place, _VALUE)
            cell.setData(_CARRIED, self._carried.get(path, {}).get(self._name(), ""))
            if not keep_typed:
                cell.setText("")

    def _against_picked(self) -> None:
        self._show_values(keep_typed=False)
        self.compare()

    def _remove(self) -> None:
        for place in sorted({index.row() for index in self.files.selectedIndexes()}, reverse=True):
            self.files.removeRow(place)
            del self.paths[place]
        self.add_files([])

    def _folder(self) -> Path:
        return self.paths[0].parent if self.paths else preferences.working_folder()

    def _browse(self) -> None:
        self._choose_several("Add runs or tables", self.add_files)

    def _toggle_shear(self) -> None:
        if self._shear:
            self.use_shear([])
        else:
            self._choose_several("Choose the tables of direct shear", self.use_shear)

    def use_shear(self, paths: Sequence[Path]) -> None:
        self._shear = list(paths)
        self.shear.setText("Without direct shear" if paths else "Over direct shear…")
        if paths and self._name() != "normal_stress":
            self.against.choose("normal_stress")
            self._show_values(keep_typed=False)
        self.compare()

    def _choose_several(self, title: str, chosen: Callable[[list[Path]], None]) -> None:
        """The dialog is not modal, so that Stop can still be pressed."""
        dialog = QFileDialog(self, title, str(self._folder()))
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        dialog.filesSelected.connect(lambda names: chosen([Path(name) for name in names]))
        dialog.show()

    def _choose(self, choice: Choice, filters: list[str]) -> None:
        choose_file(
            self,
            f"Choose a {choice.accessibleName().lower()}",
            self._folder(),
            filters,
            partial(self.use, choice),
        )

    def use(self, choice: Choice, path: Path) -> None:
        """A file for the case or the test."""
        if choice.findData(str(path)) < 0:
            choice.addItem(path.name, str(path))
        choice.choose(str(path))

    def _predict(self) -> None:
        measured = Path(self.test.value) if self.test.value else None
        self.predicted.start(PredictionJob(next(_numbers), self.case.value, measured))
