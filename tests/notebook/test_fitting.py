import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader

import nailrig
from daq.config.examples import examples_folder

NOTEBOOK = Path(__file__).parents[2] / "docs" / "examples" / "test-to-report.ipynb"


@pytest.fixture(scope="module")
def notebook(tmp_path_factory):
    """The example's folder and variables, once its cells have run."""
    folder, names = tmp_path_factory.mktemp("notebook"), {}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]), names)
    return folder, names


def text_of(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def test_the_example_goes_from_a_test_and_a_table_to_a_figure_a_prediction_and_a_report(notebook):
    folder, names = notebook
    bond = names["bond"]
    assert names["logged"].tau1_kPa == pytest.approx(bond.tau1_kPa, rel=1e-3)
    area_m2 = np.pi * 0.1 * 6
    assert bond.tau2_kPa * area_m2 < names["prediction"].peak_force_kN < bond.tau1_kPa * area_m2
    assert (folder / "A1.svg").stat().st_size > 1000
    assert all("38 mm" in text_of(folder / name) for name in ("A1.pdf", "B1.pdf"))


def test_a_fit_is_the_commands_and_survives_a_pickle_with_its_plot(cli, notebook):
    path = notebook[0] / "A1.h5"
    fit = pickle.loads(pickle.dumps(nailrig.fit(path, diameter_mm=50)))
    assert fit.to_dict() == cli("fit", "trilinear", path, "--diameter", "50mm", "--json").json
    assert isinstance(fit, nailrig.TrilinearFit) and isinstance(fit.plot(), Figure)
    assert len(repr(fit)) < 250 and "<table>" in fit._repr_html_()


def test_a_report_and_an_export_say_where_their_fit_departs_from_the_run(notebook, tmp_path):
    run, said = notebook[1]["run"], "takes the diameter as 50 mm; the run records 38 mm"
    assert said in text_of(nailrig.report(run, tmp_path / "a.pdf", diameter="50 mm"))
    files = nailrig.export(run, tmp_path / "a.csv", diameter="50 mm", every="1 min")
    assert said in files[-1].read_text(encoding="utf-8-sig")
    assert "FITTED AS STATED" not in text_of(notebook[0] / "A1.pdf")


def test_a_users_text_stays_text_in_a_notebook(notebook):
    from analysis.run_fits import with_specimen

    page = nailrig.fit(with_specimen(notebook[1]["run"], {"name": "<script>x</script>"}))._repr_html_()
    assert "<script>" not in page and "&lt;script&gt;" in page


@pytest.mark.parametrize(("name", "kind"), [("retention.csv", "swcc"), ("direct-shear.csv", "shear")])
def test_the_soils_tables_are_fitted_as_by_the_command(cli, name, kind):
    path = examples_folder() / "cases" / name
    assert nailrig.fit(path, kind).to_dict() == cli("fit", kind, path, "--json").json


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"kind": "trilinar"}, "did you mean 'trilinear'"),
        ({"diamter": "38 mm"}, "did you mean 'diameter'"),
        ({"diameter": 38}, "diameter=: .*unit"),
        ({"length_mm": -1}, "more than zero"),
        ({"force": 2}, "a run already"),
    ],
)
def test_a_slip_in_the_arguments_is_named(notebook, arguments, said):
    with pytest.raises(nailrig.InputError, match=said):
        nailrig.fit(notebook[1]["run"], **arguments)


def test_a_forecast_is_the_commands(cli, tmp_path):
    settings = {"loads": "1.75 kN", "hold": "2 h"}
    run = nailrig.run_procedure("creep", tmp_path / "hold.h5", settings=settings, simulate=True)
    ahead = nailrig.forecast(run, at="72 h")
    assert ahead.to_dict() == cli("forecast", tmp_path / "hold.h5", "--at", "72h", "--json").json
    assert isinstance(ahead, nailrig.Forecast) and isinstance(ahead.plot(), Figure)


def test_a_table_of_holds_is_not_taken_for_a_pull(tmp_path):
    hours, path = np.arange(0, 24, 0.5), tmp_path / "creep.csv"
    table = pd.DataFrame({"Time (h)": hours, "Load (kN)": 2, "Slip (mm)": 0.8 - 0.5 * np.exp(-hours / 2)})
    table.round(4).to_csv(path, index=False)
    with pytest.raises(nailrig.InputError, match="kind='merchant'"):
        nailrig.fit(path)
    with pytest.raises(nailrig.InputError, match="found a DataFrame"):
        nailrig.fit(table)
    assert nailrig.forecast(path, at=pd.Timedelta("2D")).displacement_mm == pytest.approx(0.8, abs=0.005)


def test_plates_as_the_columns_of_a_table():
    rise = 1 - np.exp(-np.arange(60) / 6)
    plates = pd.DataFrame({"top": 12 * rise, "deep": 6 * rise}, pd.timedelta_range(0, periods=60, freq="6h"))
    fit = nailrig.fit_swell(plates.index, plates.round(3), [0, 200])
    assert (fit.S0_mm, fit.plates[1].name) == (pytest.approx(12, abs=0.02), "deep")


def test_a_prediction_says_what_it_needs():
    nail, law = nailrig.Nail(100, 6000, 157_000), nailrig.TrilinearLaw(2, 120, 6, 70)
    with pytest.raises(nailrig.InputError, match="must be a list"):
        nailrig.predict_pullout(nail, [law])
    with pytest.raises(nailrig.InputError, match="found a TrilinearLaw"):
        nailrig.predict_creep(nail, law, 3, 10)
