import re
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLabel

from daq.runs.writer import write_run
from gui import preferences
from nailrig.core.laboratory.folder import usual_place
from tests.gui.driving import answer, click, fitted, type_in, until
from tests.gui.made_up import pullout


def click_on(table, row, modifier=Qt.KeyboardModifier.NoModifier):
    place = table.visualRect(table.model().index(row, 1)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, modifier, place)


def test_the_folder_is_chosen_and_its_runs_are_searched_sorted_and_compared(window):
    answer(window.overview.folder, "Use this folder")
    until(lambda: "are kept in" in window.overview.folder.message.text())
    folder = preferences.working_folder()
    assert folder == usual_place() / "runs"
    for day, (name, peak_kPa) in enumerate({"A10": 40, "A9": 25, "<b>B1": 30}.items()):
        run = pullout(peak_kPa, name)
        write_run(
            folder / f"{day}.h5", replace(run, header=replace(run.header, started_utc=1.8e9 + day * 1e5))
        )
    (folder / "cut.h5").write_bytes((folder / "0.h5").read_bytes()[:2000])
    page, table = window.runs, window.runs.table
    until(lambda: page.unread == 0)
    click(window.tabs[page])
    until(lambda: len(table.texts()) == 4)
    assert [row[1] or row[5] for row in table.texts()] == ["<b>B1", "A9", "A10", "✕ Damaged"]

    click_on(table, 1)
    click_on(table, 2, Qt.KeyboardModifier.ControlModifier)
    click_on(table, 3, Qt.KeyboardModifier.ControlModifier)
    header = table.horizontalHeader()
    QTest.mouseClick(
        header.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(header.sectionPosition(1) + 20, 8)
    )
    assert [row[1] for row in table.texts()] == ["", "<b>B1", "A9", "A10"]
    assert page.selected_paths() == [folder / "1.h5", folder / "0.h5"]
    type_in(page.search, "a10 completed")
    assert ([row[1] for row in table.texts()], page.count.text()) == (["A10"], "1 of 3 runs, 1 other file")
    type_in(page.search, "")
    click_on(table, 2, Qt.KeyboardModifier.ControlModifier)

    click(page.compare)
    rows = until(lambda: window.series.outcome.tables.get("Specimens")).texts()
    peaks = {row[0]: float(row[1]) for row in rows}
    assert peaks == pytest.approx({"A9": 25, "A10": 40}, rel=0.01)


def test_a_folder_that_cannot_be_used_is_refused_and_the_question_stays(window, tmp_path):
    (tmp_path / "file").touch()
    answer(window.overview.folder, "Choose another…")
    dialog = window.findChild(QFileDialog)
    dialog.fileSelected.emit(str(tmp_path / "file"))
    dialog.close()
    until(lambda: "cannot write" in window.overview.folder.message.text())
    answer(window.overview.folder, "Close")
    assert "Use this folder" in window.overview.folder.buttons


def test_clear_overlays_never_takes_the_place_of_overlay_a_run(window, tmp_path):
    page = window.results
    for name in "ab":
        write_run(tmp_path / f"{name}.h5", pullout())
    window.open_run(tmp_path / "a.h5")
    fitted(page)
    before = page.overlay.geometry()
    page.add_overlay(tmp_path / "b.h5")
    until(page.compared.texts)
    assert (page.overlay.geometry(), page.alone.isVisible()) == (before, True)


def test_a_tables_report_and_export_have_the_fit_that_is_shown(window, tmp_path):
    run, page = pullout(25), window.results
    rows = zip(run["displacement"].value, run["force"].value, strict=True)
    table = tmp_path / "theirs.csv"
    table.write_text("Displacement (mm),Load (kN)\n" + "".join(f"{w:.4f},{f:.5f}\n" for w, f in rows))
    window.open_run(table)
    until(lambda: page.runs)
    type_in(page.form.sizes.entries["diameter_mm"], "76 mm")
    type_in(page.form.sizes.entries["length_mm"], "100 mm", enter=True)
    assert fitted(page)["tau1"] == pytest.approx(12.5, rel=0.002)
    shown = next(row[1] for row in page.parameters.texts() if row[0].endswith("tau1")).split()[0]
    for command, name in (("report", "r.html"), ("export", "e.csv")):
        assert getattr(page, command).isVisible()
        page.write(command, tmp_path / name)
        until(lambda: "Writing" not in page.notice.message.text())
    assert shown[:4] in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert f",{shown[:4]}" in (tmp_path / "e.fits.csv").read_text(encoding="utf-8")


def test_a_runs_report_has_the_diameter_that_was_typed_on_results(window, tmp_path):
    page = window.results
    write_run(tmp_path / "a.h5", pullout(25))
    window.open_run(tmp_path / "a.h5")
    fitted(page)
    recorded = next(row[1] for row in page.parameters.texts() if row[0].endswith("tau1"))
    type_in(page.form.sizes.entries["diameter_mm"], "83 mm", enter=True)
    assert fitted(page)["tau1"] == pytest.approx(25 * 38 / 83, rel=0.002)
    page.write("report", tmp_path / "r.html")
    until(lambda: "Written" in page.notice.message.text())
    words = re.sub(
        r"<svg.*?</svg>|<[^>]*>", " ", (tmp_path / "r.html").read_text(encoding="utf-8"), flags=re.S
    )
    assert ("11.4" in words, recorded.split()[0] in words) == (True, False)


def test_no_flag_of_the_command_line_shows_in_the_window(window, tmp_path):
    table = tmp_path / "theirs.csv"
    table.write_bytes(
        ("Weg (mm);Kraft (kN);Größe\n" + "".join(f"{n};{n};1\n" for n in range(30))).encode("cp1252")
    )
    window.open_run(table)
    until(lambda: window.results.runs or window.results.notice.isVisible())
    said = " ".join(label.text() for label in window.findChildren(QLabel) if label.isVisible())
    assert ("ncoding" in said, "--" in said) == (True, False)
