"""The prompt, typed readings, and the jog buttons."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QApplication, QLineEdit

from controllers.commands import Command, Confirm, Enter
from controllers.remote.status import PromptView, Status
from controllers.sequencer.turn import END, PULLED_OUT
from daq.figures import reading
from daq.names import name_in_words
from daq.records import ACTUATOR_POSITION
from gui.parts.hold_buttons import HoldButtons
from gui.parts.widgets import Banner, Button, Card, Entry, Line, Text, column, holder, restyle, row
from gui.parts.wording import unit_symbol

ANSWER_KEY = "F2"
_SETTLING_MS = 600  # so that a double click on one prompt cannot answer the next

_FINAL = {END: "End the run…", PULLED_OUT: "Pulled out…"}  # answers that are asked about again


class Give(Protocol):
    def __call__(self, command: Command, undo: Callable[[], object] = ...) -> None: ...


def submit(entry: QLineEdit, give: Give, command: Callable[[str], Command]) -> None:
    """The field empties at once, so that a second Enter cannot record it twice, and refills if refused."""
    if text := entry.text().strip():
        entry.clear()
        give(command(text), lambda: entry.setText(entry.text() or text))


class ReadingEntry(Card):
    def __init__(self, give: Give, channel: str, unit: str) -> None:
        super().__init__()
        self.entry = Entry(f"Reading of {channel}", unit_symbol(unit), longest=80)
        record = partial(submit, self.entry, give, partial(Enter, channel=channel))
        self.entry.returnPressed.connect(record)
        heading = Text(f"Type a reading: {name_in_words(channel)}", "heading")
        self.fill(column(heading, row(self.entry, Button("Record", record)), gap=4))


class PromptBar(Banner):
    def __init__(self, give: Give) -> None:
        super().__init__("loud")
        self._give = give
        self._prompt: PromptView | None = None
        self.entry = Entry("Reading", longest=80)
        self.entry.setFixedWidth(130)
        self.entry.returnPressed.connect(self._record)
        self.unit = Text(wrap=False)
        self._reading = holder(row(self.entry, self.unit))
        self._row.addWidget(self._reading)
        self.setMinimumHeight(64)
        self.setToolTip(f"{ANSWER_KEY} brings the keyboard here")
        self._settling = QTimer(self, singleShot=True, interval=_SETTLING_MS)

    def show_prompt(self, status: Status | None) -> None:
        prompt = status["prompt"] if status else None
        before, self._prompt = self._prompt, prompt
        if status is None or prompt is None:
            self.hide()
            return
        channel = prompt["channel"]
        self._reading.setVisible(bool(channel))
        actions: dict[str, Callable[[], object]] = {
            _FINAL.get(choice, choice.capitalize()): partial(self._give, Confirm(choice, prompt["id"]))
            for choice in prompt["choices"]
        }
        if channel:
            self.unit.setText(unit_symbol(status["readings"][channel]["unit"]))
            actions = {"Record": self._record, **actions}
        actions = actions or {"Confirm": partial(self._give, Confirm(prompt=prompt["id"]))}
        self.tell(
            f"◆ {prompt['text']}"
            + (f"\nThe simulated dial shows {prompt['hint']}." if "hint" in prompt else ""),
            "warning",
            actions,
        )
        if before is None or before["id"] != prompt["id"]:
            self._settling.start()
            self._offer_the_keyboard(wants_typing=bool(channel))
        for button in self.buttons.values():
            button.setEnabled(bool(channel) or not self._settling.isActive())
            restyle(button, look="primary" if len(self.buttons) == 1 else "")

    def _offer_the_keyboard(self, wants_typing: bool) -> None:
        typing = QApplication.focusWidget()
        if wants_typing and not (isinstance(typing, QLineEdit) and typing.text()):
            self.entry.setFocus()

    def _record(self) -> None:
        if self._prompt is not None and self._prompt["channel"]:
            submit(self.entry, self._give, partial(Enter, channel=self._prompt["channel"]))


class JogPad(Card):
    jogged = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        directions = {"◄ Release": -1, "Pull ►": 1}
        self._pad = HoldButtons(directions)
        self._pad.held.connect(lambda name: self.jogged.emit(directions[name]))
        self._pad.released.connect(partial(self.jogged.emit, 0))
        self.buttons = {direction: self._pad.buttons[name] for name, direction in directions.items()}
        self.let_go = self._pad.let_go
        heading, self.position = Line("Jog, while held", "heading"), Text(look="small", wrap=False)
        self.fill(column(row(heading, self.position, grow=heading), row(*self.buttons.values()), gap=4))

    def show_status(self, status: Status | None) -> None:
        """With the motor's position, since the head does not move until the slack is taken up."""
        self.setVisible(status is not None and status["can_jog"])
        view = status["readings"].get(ACTUATOR_POSITION) if status else None
        position = view["value"] if view else None
        self.position.setText("" if position is None else f"motor at {reading(position, 'mm')} mm")
