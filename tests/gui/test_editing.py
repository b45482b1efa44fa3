from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from daq.config.examples import find_config
from nailrig.core.laboratory.folder import laboratory_folder
from tests.gui.driving import answer, click, click_row, fill, pick, select, status_when, type_in, until


def own_rig(name="creep-frame"):
    path = laboratory_folder().shelf("rigs") / f"{name}.toml"
    path.write_text(find_config("rigs", name).read_text())
    return path


def test_an_example_is_changed_with_its_comments_and_never_saved_over_a_change_unasked(window):
    page = window.rigs
    click(window.tabs[page])
    select(page.opener, "From the example element-frame")
    click_row(page.list, "Limits")
    fill(page, "Max", "<b>1 kN", "Force")
    until(lambda: page.form.row("Max", "Force").wrong)
    assert "<b>1 kN" in page.verdict.text() and ["Limits", "✕"] in page.list.texts()
    click(page.undo)
    type_in(page.form.row("Max", "Force").input.control, "1.5 kN")  # and no Enter
    click(page.save_button)
    path = laboratory_folder().shelf("rigs") / "element-frame.toml"
    assert path.read_text() == find_config("rigs", "element-frame").read_text().replace("1.8 kN", "1.5 kN")

    path.write_text(theirs := path.read_text() + "# Li was here\n")
    fill(page, "Max", "1.2 kN", "Force")
    assert not window.close() and "not saved" in page.notice.message.text()
    click(page.save_button)
    assert "changed by something else" in page.notice.message.text() and path.read_text() == theirs
    answer(page.notice, "Replace it")
    assert "1.2 kN" in path.read_text() and window.start.rig.value == str(path)


def test_a_file_that_is_no_rig_is_refused_and_the_draft_stays(window):
    page = window.rigs
    click(window.tabs[page])
    page.open("creep-frame")
    (broken := laboratory_folder().shelf("rigs") / "broken.toml").write_text("[channels\n")
    for path, said in (
        (broken, "not valid TOML"),
        (find_config("procedures", "creep"), "not one of the rigs"),
    ):
        page.open(path)
        assert said in page.notice.message.text() and page.name.text() == "creep-frame"


def test_a_new_tests_settings_have_help_and_become_a_method_that_is_rehearsed(window):
    start, page = window.start, window.methods
    click(window.tabs[start])
    pick(start.procedure.choice, "creep")
    fields = until(lambda: "settings.until" in start.settings.inputs and start.settings.inputs)
    loads = fields["settings.loads"].control
    until(lambda: loads.document().size().height() > 1)
    assert not loads.verticalScrollBar().maximum()  # all eight are in view
    select(fields["settings.until"].control, "either")
    type_in(loads, "1.75 kN, 3.15 kN")
    type_in(fields["settings.hold"].control, "1 min")
    click(start.edit)
    until(lambda: page.isVisible() and len(page.plan.steps.texts()) == 4)
    assert page.plot.chart.curves[0].trace.y.max() == 3.15 and page.draft.get("settings", "until") == "either"
    click(page.rehearse)
    run = until(lambda: (run := window.watch.feed.run) and run.outcome == "completed" and run)
    assert run.simulated and [stage.load_kN for stage in run.stages[2:]] == [1.75, 3.15]


def test_a_mended_rig_file_loses_its_error_and_keeps_what_was_typed(window):
    page, path = window.start, own_rig("element-frame")
    good = path.read_text()
    path.write_text(good.replace('"1.8 kN"', '"1.8"'))
    click(window.tabs[page])
    pick(page.rig.choice, str(path))
    until(lambda: "limits.force.max" in page.plan.warnings.text())
    type_in(page.settings.inputs["settings.rate"].control, "2 mm/min")
    path.write_text(good)
    click(window.tabs[window.overview])
    click(window.tabs[page])
    until(page.start.isEnabled)
    assert not page.plan.warnings.isVisible() and page.plan.steps.texts()[-1][1] == "10 min"


def test_calibrate_does_not_ask_for_two_points_when_it_has_three(window):
    page = window.calibrate
    click(window.tabs[page])
    for known, raw in (("0 mm", "0 V"), ("1 mm", "1"), ("2 mm", "2")):
        type_in(page.point.entries["known"], known)
        type_in(page.point.entries["raw"], raw, enter=True)
    select(page.curve, "Cubic")
    until(lambda: "✕" in page.warnings.text())
    assert "two points" not in page.figures.text()


def test_the_bench_jogs_returns_stops_and_lets_go_of_the_rig(window):
    page = window.bench

    def hold(name, condition):
        QTest.mousePress(page.pad.buttons[name], Qt.MouseButton.LeftButton)
        until(condition)

    def position():
        return page.status["readings"]["actuator_position"]["value"]

    click(window.tabs[page])
    click(page.connect_button)
    status_when(page, lambda status: status["can_jog"])
    until(lambda: "0.000 mm past the start" in page.position.text())
    until(lambda: not window.call.isVisible() and "element-frame" in window.stop.text())
    hold("◄◄ Release", lambda: position() < -0.1)
    QTest.keyClick(window, Qt.Key.Key_F12)
    status_when(page, lambda status: status["mode"] == "paused" and not status["moving"])
    QTest.mouseRelease(page.pad.buttons["◄◄ Release"], Qt.MouseButton.LeftButton)
    hold("Return to the start", lambda: "at the start" in page.notice.message.text())
    QTest.mouseRelease(page.pad.buttons["Return to the start"], Qt.MouseButton.LeftButton)
    until(lambda: abs(position()) < 0.02)
    click(window.tabs[window.overview])
    until(lambda: not window.overview.local and not window.stop.isEnabled())


def test_the_bench_never_calls_a_real_rig_simulated(window):
    path = own_rig("element-frame")
    click(window.tabs[page := window.bench])
    assert page.rig.value == str(path) and "real rig" in page.simulated.text()
    select(page.rig.choice, "element-frame  (example)")
    assert "simulated" in page.simulated.text()


def test_an_example_method_opens_on_a_rig_that_suits_it(window):
    path, page = own_rig("element-frame"), window.methods
    click(window.tabs[page])
    for method, rig in (("fhwa-proof", "field-jack"), ("element-pullout", str(path))):
        page.open(method)
        until(lambda rig=rig: page.rig.value == rig and page.rehearse.isEnabled())


def test_a_rig_that_is_saved_with_a_mistake_says_so_and_methods_blame_the_rig(window):
    page = window.rigs
    click(window.tabs[page])
    page.open("element-frame")
    click_row(page.list, "Limits")
    fill(page, "Max", "1800", "Force")
    click(page.save_button)
    until(lambda: "not ready" in page.state.text())
    until(lambda: "Limits, force max" in page.verdict.text())
    click(window.tabs[window.methods])
    until(lambda: "element-frame must be mended" in "".join(window.methods.problems.values()))
    click(window.tabs[page])
    fill(page, "Max", '"1800 kN"', "Force")
    until(lambda: "beyond the load cell's range" in page.verdict.text())
