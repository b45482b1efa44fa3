import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from PySide6.QtWidgets import QApplication, QFileDialog

from controllers.network.address import BrokerAddress
from controllers.network.publisher import Publisher
from daq.calibration import load_calibration
from daq.records import Event
from daq.runs.writer import write_run
from gui import preferences
from gui.parts.run_rows import conclusion
from tests.controllers.network.made_up import prompt, status
from tests.gui.driving import answer, click, fitted, pick, type_in, until
from tests.gui.made_up import pullout
from tests.servers import Mosquitto, find_program


def test_the_start_form_shows_each_error_at_its_field(window, tmp_path):
    page = window.start
    click(window.tabs[page])
    until(page.start.isEnabled)
    assert [row[:2] for row in page.plan.steps.texts()][-1] == ["Pull", "20 min"]
    (tmp_path / "taken.h5").write_text("mine")
    type_in(page.specimen.entries["specimen.diameter"], "38")
    type_in(page.settings.inputs["settings.rate"].control, "500 mm/min")
    type_in(page.settings.inputs["settings.travel"].control, "1,5 cm")
    type_in(page.saving.entries["out"], str(tmp_path / "taken"))
    assert not page.start.isEnabled()
    errors = page.specimen.errors | page.settings.errors | page.saving.errors
    shown = until(lambda: {key: text.text() for key, text in errors.items() if text.isVisible()})
    assert list(shown) == ["specimen.diameter", "settings.rate", "out"]
    assert "has no unit" in shown["specimen.diameter"]
    assert "greatest speed" in shown["settings.rate"]
    assert "already exists" in shown["out"]
    assert not page.start.isEnabled()


def test_a_rig_that_does_not_suit_is_refused_and_the_bench_check_lists_its_channels(window):
    page = window.start
    click(window.tabs[page])
    until(page.start.isEnabled)
    pick(page.rig.choice, "field-jack")
    until(lambda: "actuator" in page.plan.warnings.text())
    assert not page.start.isEnabled()
    click(page.check)
    qualities = {row[0]: row[3] for row in until(page.bench.texts)}
    assert (qualities["force"], qualities["displacement"]) == ("✓ good", "no reading yet")


def test_the_bench_check_says_the_state_of_the_drive_in_words(window):
    page = window.start
    click(window.tabs[page])
    until(page.start.isEnabled)
    click(page.check)
    rows = {row[0]: row[1:3] for row in until(page.bench.texts)}
    assert rows["actuator_status"] == ["idle", ""]
    assert re.fullmatch(r"± 0\.\d+ kN", rows["force"][1])
    assert "simulated" in page.verdict.text()


def test_a_run_is_fitted_over_a_range_and_overlaid_with_another(window, tmp_path):
    write_run(tmp_path / "a.h5", pullout(25))
    write_run(tmp_path / "b.h5", pullout(40))
    page = window.results
    window.open_run(tmp_path / "a.h5")
    fit = fitted(page)
    assert [fit[key] for key in ("w1", "tau1", "w2", "tau2")] == pytest.approx((3, 25, 8, 12.5), rel=0.01)

    type_in(page.form.span.entries["to"], "10", enter=True)
    assert "no unit" in page.form.span.errors["to"].text()
    type_in(page.form.span.entries["to"], "10 min")
    type_in(page.form.sizes.entries["length_mm"], "0.2 m", enter=True)
    assert fitted(page)["tau1"] == pytest.approx(12.5, rel=0.01)
    assert page.result.curves[0].x.max() == pytest.approx(10)

    click(page.overlay)
    dialog = window.findChild(QFileDialog)
    assert QApplication.activeModalWidget() is None  # or it would block Stop
    dialog.fileSelected.emit(str(tmp_path / "b.h5"))
    dialog.close()
    until(lambda: [curve.label for curve in page.plot.chart.curves] == ["a.h5", "Fitted", "b.h5"])


def test_a_table_is_fitted_once_its_columns_and_sizes_are_given(window, tmp_path):
    run, page = pullout(25), window.results
    rows = zip(run["displacement"].value, run["force"].value * 1000, strict=True)
    (tmp_path / "old.csv").write_text("".join(f"{slip:.4f};{force:.2f}\n" for slip, force in rows))
    window.open_run(tmp_path / "old.csv")
    until(page.columns.forms["force"].isVisible)
    type_in(page.columns.forms["force"].entries["force"], "2:N")
    type_in(page.columns.forms["displacement"].entries["displacement"], "1:mm", enter=True)
    until(lambda: page.runs)
    type_in(page.form.sizes.entries["diameter_mm"], "38 mm")
    type_in(page.form.sizes.entries["length_mm"], "100 mm", enter=True)
    assert fitted(page)["tau1"] == pytest.approx(25, rel=0.01)

    (tmp_path / "alike.csv").write_bytes((tmp_path / "old.csv").read_bytes())
    page.add_overlay(tmp_path / "alike.csv")
    until(lambda: [curve.label for curve in page.plot.chart.curves] == ["old.csv", "Fitted", "alike.csv"])


def test_a_narrow_window_leaves_every_column_of_a_table_in_view(window):
    window.stop.show_rigs(["the long frame by the door"])
    assert window.stop.parentWidget().minimumSizeHint().width() <= 1090  # or Stop would be off the screen
    window.resize(1090, 600)  # 1366 x 768 at 125 %
    table = window.overview.table
    until(lambda: table.width() < 1090)
    widths = [table.columnWidth(place) for place in range(table.model().columnCount())]
    assert sum(widths) <= table.viewport().width()
    assert widths[6] >= 170


def test_a_damaged_file_is_explained_and_leaves_no_earlier_result_in_view(window, tmp_path):
    write_run(tmp_path / "a.h5", pullout())
    (tmp_path / "cut.h5").write_bytes((tmp_path / "a.h5").read_bytes()[:2000])
    window.open_run(tmp_path / "a.h5")
    until(lambda: window.results.result)
    window.open_run(tmp_path / "cut.h5")
    until(lambda: "cut.h5" in window.results.notice.message.text())
    assert not window.results.parameters.isVisible()


def test_a_completed_test_that_failed_a_rule_does_not_look_good():
    verdict = Event(9.0, "verdict", "All rules: failed.", {"passed": False})
    assert conclusion(pullout(events=[verdict])) == ("✕ Completed, but failed. All rules: failed.", "alarm")


def test_a_load_cell_is_calibrated_from_typed_points(window, tmp_path):
    page = window.calibrate
    click(window.tabs[page])
    for known, raw in (("0 kg", "0.1 mV"), ("100 kg", "2.1"), ("200", "9"), ("200 kg", "0.0041 V")):
        type_in(page.point.entries["known"], known)
        type_in(page.point.entries["raw"], raw, enter=True)
    assert [row[0] for row in page.table.texts()] == ["0 kN", "0.980665 kN", "1.96133 kN"]
    type_in(page.sensor.entries["serial"], 'LC "7"')
    until(page.save.isEnabled)
    assert not window.close()
    answer(page.notice, "Cancel")
    assert len(page.residuals.chart.curves[0].trace.y) == 3
    page.save_to(tmp_path / "cell.toml")
    until(lambda: "Saved" in page.notice.message.text())
    saved = load_calibration(tmp_path / "cell.toml")
    assert (saved.slope, saved.raw_unit, saved.serial) == (pytest.approx(0.980665 / 2), "mV", 'LC "7"')

    click(page.restart)
    answer(page.notice, "Throw them away")
    assert not page.table.texts()
    assert not page.save.isEnabled()


def test_a_calibration_point_is_read_from_the_instrument(window, tmp_path):
    page, live = window.calibrate, tmp_path / "live.toml"
    command = [sys.executable, "-m", "nailrig", "simulate", "element-frame", "--tcp", "--out", live]
    with subprocess.Popen([*command, "--duration", "10min"], stdout=subprocess.DEVNULL) as instruments:
        try:
            until(lambda: live.exists() and live.stat().st_size)
            window.start.rig.use_file(live)
            click(window.tabs[page])
            pick(page.channel, "lvdt_1")
            type_in(page.point.entries["known"], "3 mm", enter=True)
            until(lambda: page.points or page.notice.isVisible())
        finally:
            instruments.kill()
    [(volts, known)] = page.points
    # The shipped rig's calibration; the simulated gauge stands a few millimetres into its travel.
    assert 1 < 25 + 6.25 * volts < 5
    assert known == 3


@pytest.mark.skipif(find_program("mosquitto") is None, reason="Mosquitto is not installed")
def test_the_overview_shows_a_rig_of_another_pc_but_cannot_command_it(window, tmp_path):
    page = window.overview
    with closing(Mosquitto(tmp_path)) as broker:
        url = f"mqtt://127.0.0.1:{broker.port}"
        type_in(page.laboratory.address, url, enter=True)
        with closing(Publisher(BrokerAddress("127.0.0.1", broker.port), Path("a1.h5"), host="lab-2")) as rig:

            def heard():
                rig.update(status(prompt=prompt()), [])
                return [row for row in page.table.texts() if row[5]]

            [row] = until(heard)
            assert row[:5] == ["box-2", "A1", "creep", "◆ Waiting for you", "Hold 2 kN"]
            assert row[5].split() == ["Force:", "2.004", "kN,", "✕", "1", "failed"]
            assert row[6:8] == ["Add one 20 kg weight.", "lab-2"]
            page.table.selectRow(0)
            click(page.open)
            assert "only be watched" in page.notice.message.text()
            assert not window.stop.isEnabled()
    assert preferences.recall("broker") == url
