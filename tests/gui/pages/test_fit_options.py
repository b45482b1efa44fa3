from daq.runs.writer import write_run
from tests.gui.driving import fitted, type_in, until
from tests.gui.made_up import pullout


def test_a_fit_takes_tolerances_and_a_rival_and_says_when_it_has_none(window, tmp_path):
    write_run(tmp_path / "a.h5", pullout(25))
    page, options = window.results, window.results.form.options
    window.open_run(tmp_path / "a.h5")

    def shown():
        return " ".join(cell for row in page.parameters.texts() for cell in row)

    fitted(page)
    assert "fit only" in shown() and "--" not in shown()
    type_in(options.entries["tolerance"], "force", enter=True)
    assert "KEY=SIZE" in options.errors["tolerance"].text()
    type_in(options.entries["law"], "exponential")
    type_in(options.entries["tolerance"], "force=1%; diameter=0.5mm; length=1mm", enter=True)
    until(lambda: "25.0 ± 0.6 kPa" in shown())
    assert "Exponential law" in shown()
