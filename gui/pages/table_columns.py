"""The strip above a table's results, which says how it was read and takes other columns."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Signal

from analysis.tables import TableOptions
from daq.runs.model import Run
from gui.pages.forms import Form
from gui.pages.table_preview import TablePreview
from gui.parts.widgets import Button, Card, Text, column, row
from gui.parts.wording import in_our_words

_HINTS = {"time": "like 1:s", "force": "like 2:kN", "displacement": "like 3:mm; 4:mm"}


class TableColumns(Card):
    chosen = Signal(object, object)  # the path, and its TableOptions

    def __init__(self) -> None:
        super().__init__()
        self._path, self._options = Path(), TableOptions()
        self.forms = {key: Form(90) for key in _HINTS}
        for key, form in self.forms.items():
            form.add(key, key.capitalize(), hint=_HINTS[key]).returnPressed.connect(self._read_again)
        self.understood, self.preview = Text(look="small"), Button("Preview…", self._preview)
        caption, again = Text("Columns", "heading", wrap=False), Button("Read again", self._read_again)
        self.fill(column(row(caption, *self.forms.values(), again, self.preview, gap=20), self.understood))
        self.hide()

    def show_options(self, path: Path, options: TableOptions | None) -> None:
        self._path, self._options = path, options or TableOptions()
        self.understood.hide()
        self.setVisible(options is not None)
        for key, form in self.forms.items():
            named = getattr(self._options, key) or ""
            form.entries[key].setText(named if isinstance(named, str) else "; ".join(named))

    def show_reading(self, run: Run) -> None:
        doubts = run.header.source.get("warnings")
        said = " ".join(map(in_our_words, doubts or run.header.source.get("notes", [])))
        self.understood.say_or_hide(said, "warning" if doubts else "muted")

    def _read_again(self) -> None:
        time, force, gauges = (form.values()[key] for key, form in self.forms.items())
        displacement = [gauge.strip() for gauge in gauges.split(";") if gauge.strip()]
        named = replace(self._options, time=time or None, force=force or None, displacement=displacement)
        self.chosen.emit(self._path, named)

    def _preview(self) -> None:
        path, dialog = self._path, TablePreview(self, self._path, self._options)
        dialog.chosen.connect(lambda options: self.chosen.emit(path, options))
        dialog.show()
