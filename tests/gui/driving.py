"""Using the dashboard as a person would."""

import signal
import time

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

PATIENCE_S = 90
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)


def until(condition):
    """Sleeps in Python, which leaves the workers' threads free to run."""
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        QApplication.processEvents()
        time.sleep(0.01)
    return found


def click(button):
    until(lambda: button.isVisible() and button.isEnabled())
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def answer(banner, name):
    click(until(lambda: banner.isVisible() and banner.buttons.get(name)))


def type_in(entry, text, enter=False):
    entry.selectAll()
    QTest.keyClick(entry, Qt.Key.Key_Delete)
    QTest.keyClicks(entry, text)
    if enter:
        QTest.keyClick(entry, Qt.Key.Key_Return)


def pick(choice, value):
    until(lambda: choice.findData(value) >= 0)
    choice.choose(value)
    choice.activated.emit(choice.currentIndex())


def start_simulation(window, procedure, speed, ask=True, **fields):
    page = window.start
    click(window.tabs[page])
    pick(page.procedure.choice, procedure)
    pick(page.speed, speed)
    page.ask.setChecked(ask)
    until(page.start.isEnabled)
    entries = page.specimen.entries | page.settings.entries
    for key, text in fields.items():
        type_in(entries.get(f"specimen.{key}") or entries[f"settings.{key}"], text)
    click(page.start)
    until(lambda: window.watch.isVisible() or page.notice.property("tone") == "alarm")
    assert window.watch.isVisible(), page.notice.message.text()
    return window.watch


def press(window, key):
    QTest.keyClick(window.focusWidget() or window, key)


def fitted(results):
    """The values, by the last word of their labels."""
    return {each.label.split()[-1]: each.value for each in until(lambda: results.result).parameters}


def status_when(watch, condition):
    return until(lambda: (status := watch.feed.status) and condition(status) and status)


def run_when(watch, condition):
    return until(lambda: (run := watch.feed.run) and condition(run) and run)
