from dataclasses import replace

import numpy as np

from analysis.run_fits import FitRequest, fit_run
from daq.runs.writer import write_run
from gui.pages import results
from gui.parts.run_rows import outcome
from gui.plots.run_charts import residual_chart
from tests.gui.driving import click, fitted, pick, type_in, until
from tests.gui.made_up import pullout


def so_far(seconds, state):
    run = pullout()
    channels = {name: channel.between(None, seconds) for name, channel in run.channels.items()}
    return replace(run, channels=channels, duration_s=seconds, outcome=state)


def test_a_run_that_goes_on_is_read_again_for_a_fit_and_when_it_ends(window, tmp_path, monkeypatch):
    page, on_disk = window.results, [so_far(100, "running")]

    def call(function, *arguments):
        if function is results.analyses.load:
            return replace(on_disk[-1], path=arguments[0]), True
        return function(*arguments)

    monkeypatch.setattr(results.helper_process, "call", call)
    monkeypatch.setattr(results, "has_controller", lambda path: on_disk[-1].outcome == "running")
    page._end_watch.setInterval(20)
    window.show_results(tmp_path / "a.h5")
    assert fitted(page)["tau1"] is None
    on_disk.append(so_far(400, "running"))
    click(page.form.button)
    until(lambda: page.runs[0].duration_s == 400 and fitted(page)["tau1"])
    on_disk.append(so_far(1199, "completed"))
    until(lambda: "Completed" in page.outcome.text() and fitted(page)["tau2"])


def test_a_fit_says_where_it_departs_from_the_run(window, tmp_path):
    write_run(tmp_path / "a.h5", pullout())
    page, form = window.results, window.results.form
    window.open_run(tmp_path / "a.h5")
    fitted(page)
    assert not page.result.warnings and not form.options.entries["at_displacement"].isEnabled()
    pick(form.stage, "0")
    type_in(form.span.entries["from"], "1 h", enter=True)
    assert "only 20 min long" in form.span.errors["from"].text() and form.stage.currentText() != "Pull"
    type_in(form.span.entries["from"], "")
    type_in(form.sizes.entries["diameter_mm"], "38 m", enter=True)
    assert "as 38000 mm; the run records 38 mm" in until(lambda: page.result).warnings[0]


def test_residuals_are_not_drawn_across_readings_that_were_struck():
    run = pullout()
    for struck, gaps in ((slice(0), 0), (slice(600, 700), 1)):
        run["force"].value[struck] = np.nan
        (curve,) = residual_chart(run, fit_run(run, FitRequest("trilinear")).curves).curves
        assert list(curve.trace.x[curve.trace.gaps]) == [700 / 60] * gaps


def test_an_imported_run_is_not_said_to_have_been_completed():
    run = pullout()
    assert outcome(replace(run, header=replace(run.header, source={"name": "a.csv"})))[0] == "Imported"
