"""Forms whose errors stand at their fields, and the chooser of a rig or a procedure."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from daq.config.examples import Kind, example_names
from daq.errors import InputError
from gui import preferences
from gui.parts.inputs import Input, input_for
from gui.parts.widgets import Button, Choice, Entry, Text, choose_file, restyle, row
from nailrig.core.editing.keys import Key
from nailrig.core.laboratory.folder import chosen_folder
from nailrig.core.quantities import as_written


class Form(QWidget):
    edited = Signal()

    def __init__(self, label_width: int = 140) -> None:
        super().__init__()
        self.entries: dict[str, Entry] = {}
        self.errors: dict[str, Text] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnStretch(1, 1)
        self._label_width = label_width
        self._rows = 0

    def add(self, key: str, label: str, text: str = "", hint: str = "") -> Entry:
        entry = self.entries[key] = Entry(label, hint)
        entry.setText(text)
        entry.setCursorPosition(0)
        entry.textEdited.connect(self.edited)
        self.add_row(label, entry)
        self.errors[key] = self._add_remark()
        return entry

    def _add_remark(self) -> Text:
        self._grid.addWidget(remark := Text(look="small"), self._rows, 1)
        self._rows += 1
        remark.hide()
        return remark

    def add_row(self, label: str, field: QWidget) -> None:
        caption = Text(label)
        caption.setFixedWidth(self._label_width)
        self._grid.addWidget(caption, self._rows, 0)
        self._grid.addWidget(field, self._rows, 1)
        self._rows += 1

    def clear(self) -> None:
        while (item := self._grid.takeAt(0)) is not None:
            if widget := item.widget():
                widget.hide()
                widget.deleteLater()
        self.entries, self.errors, self._rows = {}, {}, 0

    def values(self) -> dict[str, str]:
        return {key: entry.text().strip() for key, entry in self.entries.items()}

    def show_errors(self, errors: dict[str, str]) -> None:
        for key, entry in self.entries.items():
            self.errors[key].say_or_hide(f"✕ {errors[key]}" if key in errors else "", "alarm")
            restyle(entry, tone="alarm" if key in errors else "")

    def read(self, parse: Callable[[str, str], float]) -> dict[str, float] | None:
        """The filled fields through `parse(key, text)`; None, with the errors shown, if any is wrong."""
        numbers, errors = {}, {}
        for key, text in self.values().items():
            try:
                if text:
                    numbers[key] = parse(key, text)
            except InputError as error:
                errors[key] = str(error)
        self.show_errors(errors)
        return None if errors else numbers


class FoldedForm(Form):
    """Some fields stay out of the way until they are asked for, or have something in them."""

    def __init__(self, offer: str) -> None:
        super().__init__()
        self.more = Button(offer, self.unfold, "quiet")
        self._folded: list[QWidget] = []

    def fold(self, keys: Iterable[str]) -> None:
        for entry in (self.entries[key] for key in keys):
            beside = self._grid.itemAt(self._grid.indexOf(entry) - 1)
            caption = beside.widget() if beside else None
            assert caption is not None
            for part in (caption, entry):
                part.hide()
            entry.textChanged.connect(caption.show)
            entry.textChanged.connect(entry.show)
            self._folded += [caption, entry]
        self._grid.addWidget(self.more, self._rows, 1)

    def show_errors(self, errors: dict[str, str]) -> None:
        super().show_errors(errors)
        if any(self.entries[key].isHidden() for key in errors.keys() & self.entries.keys()):
            self.unfold()

    def unfold(self) -> None:
        for part in self._folded:
            part.show()
        self.more.hide()


class KeyForm(Form):
    """Of a procedure's settings, each with the input and the help that suit it."""

    def __init__(self) -> None:
        super().__init__()
        self.inputs: dict[str, Input] = {}
        self._keys: dict[str, Key] = {}

    def show_keys(self, keys: Mapping[str, tuple[Key, object]]) -> None:
        if (described := {name: key for name, (key, _) in keys.items()}) != self._keys:
            self.clear()
            self._keys, self.inputs = described, {name: input_for(key) for name, key in described.items()}
            for name, key in described.items():
                self.inputs[name].typed.connect(self.edited)
                self.add_row(key.label, self.inputs[name])
                self.errors[name] = self._add_remark()
                self._add_remark().say_or_hide(key.help, "muted")
        for name, (key, value) in keys.items():
            self.inputs[name].setText(key.shown(value))

    def values(self) -> dict[str, str]:
        read = {name: self._keys[name].read(given.text()) for name, given in self.inputs.items()}
        return {name: "" if value is None else as_written(value) for name, value in read.items()}

    def show_errors(self, errors: dict[str, str]) -> None:
        for name, given in self.inputs.items():
            self.errors[name].say_or_hide(f"✕ {errors[name]}" if name in errors else "", "alarm")
            given.show_wrong(name in errors)


class ConfigChooser(QWidget):
    """The user's own files, the latest first, then the laboratory's, and then the shipped examples."""

    picked = Signal()

    def __init__(self, kind: Kind) -> None:
        super().__init__()
        self._kind = kind
        self.choice = Choice(kind[:-1].capitalize())
        self._was_picked = False
        self.picked.connect(self._note_picked)
        self.choice.activated.connect(self.picked)
        self.setLayout(row(self.choice, Button("Browse…", self._browse), grow=self.choice))
        self._list()

    @property
    def value(self) -> str:
        return self.choice.value

    @property
    def is_example(self) -> bool:
        return not Path(self.value).is_absolute()

    def use(self, name_or_path: str) -> None:
        if Path(name_or_path).is_absolute():
            preferences.add_recent(self._kind, name_or_path)
        self._list()
        self.choice.choose(name_or_path)

    def use_file(self, path: Path) -> None:
        self.use(str(path))
        self.picked.emit()

    def prefer(self, example: str) -> None:
        """Unless the user has picked one: their own file of that name, their latest, or else this example."""
        self._list()
        if not self._was_picked:
            listed = (str(self.choice.itemData(place)) for place in range(self.choice.count()))
            own = [path for path in listed if Path(path).is_absolute()]
            self.choice.choose(min(own, key=lambda path: Path(path).stem != example, default=example))

    @property
    def was_picked(self) -> bool:
        return self._was_picked

    def _note_picked(self) -> None:
        self._was_picked = True

    def showEvent(self, event: QShowEvent) -> None:
        self._list()

    def _list(self) -> None:
        own = {path: f"{Path(path).name}  ({Path(path).parent})" for path in preferences.recent(self._kind)}
        if laboratory := chosen_folder():
            shelved = laboratory.files("rigs" if self._kind == "rigs" else "methods")
            own |= {str(path): path.stem for path in shelved}
        self.choice.offer(own | {name: f"{name}  (example)" for name in example_names(self._kind)})

    def _browse(self) -> None:
        start = preferences.working_folder() if self.is_example else Path(self.value).parent
        choose_file(
            self, f"Choose a {self._kind[:-1]} file", start, ["Configuration (*.toml)"], self.use_file
        )
