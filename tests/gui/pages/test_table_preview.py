import pytest
from PySide6.QtWidgets import QApplication

from gui.pages.table_preview import TablePreview
from tests.gui.driving import answer, click, pick, until
from tests.gui.made_up import pullout


def previewed(window, path):
    window.open_run(path)
    click(window.results.columns.preview)
    dialog = window.findChild(TablePreview)
    until(lambda: dialog.roles)
    return dialog


def change(dialog, choices, number, value):
    pick(getattr(dialog, choices)[number], value)
    until(dialog.rows.isEnabled)


def test_roles_and_units_are_picked_and_saved(window, cli, tmp_path):
    run, path = pullout(25), tmp_path / "old.csv"
    rows = zip(run["displacement"].value, run["force"].value * 1000, strict=True)
    path.write_text("".join(f"{slip:.4f};{force:.2f}\n" for slip, force in rows))
    dialog = previewed(window, path)
    assert QApplication.activeModalWidget() is None  # or it would block Stop
    for number, role, unit in ((1, "displacement", "mm"), (2, "force", "N")):
        change(dialog, "roles", number, role)
        assert not dialog.use.isEnabled()
        change(dialog, "units", number, unit)
    until(lambda: dialog.plot.chart.curves)

    dialog.save_to(tmp_path / "machine.toml")
    until(lambda: "Saved" in dialog.notice.message.text())
    imported = cli(
        "import", path, "--out", tmp_path / "a.h5", "--choices", tmp_path / "machine.toml", "--json"
    )
    peak_kN = run["force"].value.max()
    assert imported.json["channels"]["force"]["max"] == pytest.approx(peak_kN, abs=1e-4)

    change(dialog, "roles", 2, "")
    assert "force" not in dialog.preview.run
    dialog.recall_from(tmp_path / "machine.toml")
    click(dialog.use)
    until(lambda: window.results.runs and "force" in window.results.runs[0])
    assert window.results.runs[0]["force"].value.max() == pytest.approx(peak_kN, abs=1e-4)


def test_a_question_is_answered_with_a_button(window, tmp_path):
    rows = "".join(f"{n},{n},{2 * n},{3 * n}\n" for n in range(9))
    (tmp_path / "two.csv").write_text("Force 1 (kN),Slip 1 (mm),Force 2 (kN),Slip 2 (mm)\n" + rows)
    dialog = previewed(window, tmp_path / "two.csv")
    answer(dialog.notice, "“Force” as 3")
    until(dialog.use.isEnabled)
    assert [choice.value for choice in dialog.roles.values()] == ["", "", "force", "displacement"]
    assert not dialog.notice.isVisible()
