"""The races between the buttons and the controller, with a stand-in for the control file."""

import threading
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from controllers.commands import Acknowledge, Confirm, Continue, Jog, Note, Pause
from gui.watch import commands, feed
from gui.watch.controls import JogPad
from nailrig.core.runs.requests import ResumeRequest
from tests.controllers.network.made_up import prompt, status
from tests.gui.driving import answer, press, until

RUN = Path("run.h5")


@pytest.fixture
def held_up(monkeypatch):
    """Every command but a stop waits until the event is set."""
    sent, go = [], threading.Event()

    def note(action):
        if action != "stop":
            go.wait(60)
        sent.append(action)

    monkeypatch.setattr(commands, "send", lambda path, command: note(command.action))
    monkeypatch.setattr(commands, "start_detached", lambda request: note("started"))
    yield sent, go
    go.set()


@pytest.fixture
def told(window, monkeypatch, tmp_path):
    """The status of the run in view, to be changed, and the commands that it is given."""
    now, sent = status(), []
    monkeypatch.setattr(feed, "read_status", lambda path: dict(now))
    monkeypatch.setattr(commands, "send", lambda path, command: sent.append(command))
    window.watch_run(tmp_path / RUN)
    until(window.watch.pause.isVisible)
    return now, sent


def test_ending_the_run_asks_first_also_as_the_answer_to_a_question(window, told):
    now, sent = told
    now["prompt"] = prompt() | {"id": 7, "choices": ["wait", "go on", "end"]}
    answer(window.watch.prompt, "End the run…")
    answer(window.watch.question, "Cancel")
    answer(window.watch.prompt, "End the run…")
    answer(window.watch.question, "End it")
    assert until(lambda: sent) == [Confirm("end", 7)]


def test_saying_that_it_pulled_out_asks_first(window, told):
    now, sent = told
    now["prompt"] = prompt() | {"id": 7, "choices": ["weights are on", "pulled out"]}
    answer(window.watch.prompt, "Pulled out…")
    assert not sent
    answer(window.watch.question, "It has failed")
    assert until(lambda: sent) == [Confirm("pulled out", 7)]


def test_a_second_press_of_a_key_cannot_undo_a_pause(window, told):
    now, sent = told
    window.watch.pause.setFocus()
    press(window, Qt.Key.Key_Space)
    now["mode"] = "paused"
    until(window.watch.go_on.isEnabled)
    assert window.focusWidget() is window.watch
    press(window, Qt.Key.Key_F2)
    press(window, Qt.Key.Key_Return)
    until(lambda: sent == [Pause(), Continue()])


def test_a_question_is_answered_from_the_keyboard(window, told):
    now, sent = told
    now["prompt"] = prompt() | {"id": 7, "choices": ["wait", "go on"]}
    until(lambda: (button := window.watch.prompt.buttons.get("Wait")) and button.isEnabled())
    for key in (Qt.Key.Key_F2, Qt.Key.Key_Tab, Qt.Key.Key_Return):
        press(window, key)
    assert until(lambda: sent) == [Confirm("go on", 7)]


def test_a_call_from_another_rig_moves_no_button(window, told):
    told[0]["can_jog"] = True
    until(window.watch.jog.isVisible)
    window.overview.shut()
    QApplication.processEvents()
    buttons = (window.watch.pause, *window.watch.jog.buttons.values())
    before = [button.mapTo(window, button.rect().center()) for button in buttons]
    window.overview.local = [status(path="other.h5", prompt=prompt())]
    until(window.call.isVisible)
    QApplication.processEvents()
    assert [button.mapTo(window, button.rect().center()) for button in buttons] == before


def test_a_stop_overtakes_slow_commands_and_drops_those_that_wait(window, held_up):
    sent, go = held_up
    window.commands.give(RUN, Note("x"))
    window.commands.give(RUN, Continue())
    window.commands.jog(RUN, Jog(1))
    window.commands.stop(RUN)
    until(lambda: sent == ["stop"])
    go.set()
    window.commands.give(RUN, Acknowledge())
    until(lambda: "acknowledge" in sent)
    assert sent == ["stop", "note", "acknowledge"]


def test_a_stop_while_the_controller_starts_is_given_as_soon_as_it_can_be(window, held_up):
    sent, go = held_up
    window.commands.launch(ResumeRequest(RUN), lambda: None, pytest.fail)
    window.stop_motion()
    go.set()
    until(lambda: sent == ["started", "stop"])


def test_an_open_list_does_not_swallow_a_click_on_stop(window, held_up):
    window.commands.launch(ResumeRequest(RUN), lambda: None, pytest.fail)
    window.go_to(window.calibrate)
    window.calibrate.curve.showPopup()
    popup = until(QApplication.activePopupWidget)
    QTest.qWait(150)
    QApplication.processEvents()  # the button's timer is now overdue, however busy the machine
    on_stop = popup.mapFromGlobal(window.stop.mapToGlobal(window.stop.rect().center()))
    QTest.mouseClick(popup, Qt.MouseButton.LeftButton, pos=on_stop)
    held_up[1].set()
    until(lambda: "stop" in held_up[0])


def test_a_stop_that_is_not_confirmed_says_so(window, tmp_path):
    window.commands.stop(tmp_path / "gone.h5")
    until(lambda: "use its own stop switch" in window.trouble.message.text())


def test_a_jog_ends_when_its_button_goes_out_of_view(window):
    pad, asked = JogPad(), []
    pad.setParent(window)
    pad.show()
    pad.jogged.connect(asked.append)
    QTest.mousePress(pad.buttons[-1], Qt.MouseButton.LeftButton)
    until(lambda: asked.count(-1) > 1)
    pad.hide()
    until(lambda: asked[-1] == 0)
    QTest.mouseRelease(pad.buttons[-1], Qt.MouseButton.LeftButton)
    assert asked.count(0) == 1


def test_readings_stop_being_live_when_reading_the_status_hangs(window, monkeypatch, tmp_path):
    hang, go = threading.Event(), threading.Event()

    def read_status(path):
        if hang.is_set():
            go.wait(60)
        return status(silent_s=2.0, prompt=prompt())

    monkeypatch.setattr(feed, "read_status", read_status)
    window.watch_run(tmp_path / RUN)
    force, displacement, _ = window.watch.readouts.tiles
    until(lambda: force.figure.text() == "2.004")
    assert displacement.figure.text() == "✕ NO ANSWER"
    hang.set()
    until(lambda: force.figure.text() == "✕ NOT LIVE")
    assert not window.watch.prompt.isVisible()
    assert window.stop.isEnabled()
    go.set()


def test_an_alarm_that_is_over_says_so_first_and_stands_below_one_that_is_not(window, told):
    bar, over = window.watch.alarms, {"level": "alarm", "active": False, "acknowledged": False}
    told[0]["alarms"] = [over | {"key": "load", "message": "The load is 70 kN."}]
    until(lambda: bar.message.text().startswith("▲ Earlier, and now over: The load"))
    assert bar.property("tone") == "warning"
    told[0]["alarms"] = [*told[0]["alarms"], over | {"key": "dial", "message": "Stuck.", "active": True}]
    until(lambda: bar.message.text().startswith("✕ Stuck."))
    assert bar.property("tone") == "alarm"
