"""The creep and soil fits and the predictions that use them, from the command line."""

import json

import numpy as np
import pytest

from analysis.run_fits import FitRequest, fit_run
from daq.config.examples import examples_folder
from daq.runs.reader import open_run
from tests.analysis.creep_records import KEYS, LAWS, as_read, staged
from tests.analysis.soil_records import DEPTHS_MM, inundation

CASES = examples_folder() / "cases"
GEOMETRY = ("--diameter", "60mm", "--length", "1.5m", "--axial-stiffness", "88.2MN")
NAIL = '[nail]\ndiameter = "60 mm"\nlength = "1.5 m"\nmodulus = "31.2 GPa"\n'


def write(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.8g", ",", header=header, comments="")
    return path


@pytest.fixture
def creep_table(tmp_path):
    time = np.arange(-10, 1440) / 60
    record = as_read(staged(time, [0, 6, 12, 18]), np.random.default_rng(0))
    header = "Time (min),Load (N),LVDT 1 (mm),LVDT 2 (mm)"
    return write(
        tmp_path / "creep.csv", header, 60 * time, 1000 * record.force, -record.displacement, 0 * time + 2
    )


def test_a_table_with_a_dead_gauge_is_fitted_and_feeds_a_prediction(cli, creep_table, tmp_path):
    fit = cli("fit", "merchant", creep_table, *GEOMETRY, "--json", "--plot", tmp_path / "fit.svg")
    for level, law in zip(fit.json["levels"], LAWS, strict=True):
        assert [level[key] for key in KEYS] == pytest.approx(list(vars(law).values()), rel=0.05)
        assert {"load_kN", "r2", "intervals", "warnings"} <= set(level)
    assert "LVDT 2" in fit.json["warnings"][0]
    assert "mathdefault" not in (tmp_path / "fit.svg").read_text(encoding="utf-8")

    (tmp_path / "laws.json").write_text(fit.out)
    case = tmp_path / "case.toml"

    def predict(load, law=""):
        case.write_text(
            f'{NAIL}[[laws]]\nfit = "laws.json"\n{law}\n[[loads]]\nload = "{load}"\nduration = "3 days"'
        )
        return cli("predict", "creep", case, "--json")

    assert predict("5.15 kN").json["displacement_mm"] == pytest.approx(3.73708, rel=0.005)
    assert "above the greatest" in predict("6.15 kN").err
    doubled = predict("3.5 kN", "level = 1").json
    assert doubled["displacement_mm"] == pytest.approx(2 * 0.27885, rel=0.005)
    assert "2 times" in doubled["warnings"][0]
    assert "has 4" in predict("1 kN", "level = 5").err
    (tmp_path / "laws.json").write_text(json.dumps(fit.json | {"levels": [{"load_kN": "x"}]}))
    assert "is not what" in predict("1 kN").err


def test_a_simulated_creep_run_gives_its_twelve_parameters(rehearsals):
    run = open_run(rehearsals.path("creep"))
    summary = fit_run(run, FitRequest("merchant"))
    *held, last = summary.result.levels
    for level, law in zip(held, LAWS, strict=True):
        assert [getattr(level, key) for key in KEYS] == pytest.approx(list(vars(law).values()), rel=0.05)
        force = level.profiles[-1].axial_force_kN
        assert len(force.measured) == 8 and force.measured == pytest.approx(force.predicted, abs=0.15)
    assert (last.status, last.duration_h) == ("pulled out", pytest.approx(2, abs=0.05))
    for curve in summary.curves:
        assert curve.y == pytest.approx(
            np.interp(curve.x, run["displacement"].time, run["displacement"].value), abs=0.003
        )


def test_the_swell_fit_leaves_out_the_pullout_that_follows(rehearsals):
    fit = fit_run(open_run(rehearsals.path("swell-then-pullout")), FitRequest("swell")).result
    assert (fit.S0_mm, fit.H0_mm, fit.head.final_rise_mm) == pytest.approx((17.05, 527, 4.17), rel=0.01)
    assert fit.S0_mm > fit.plates[0].last_rise_mm


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (GEOMETRY[:4], "give, for example, --axial-stiffness 88"),
        ((*GEOMETRY, "--length=-1m"), "--length"),
        ((*GEOMETRY, "--diameter", "60"), "no unit"),
        ((*GEOMETRY, "--time", "none"), "needs the time"),
    ],
)
def test_what_a_creep_fit_lacks_is_named(cli, creep_table, flags, words):
    result = cli("fit", "merchant", creep_table, *flags)
    assert result.code == 2 and words in result.err


@pytest.mark.parametrize("heading", ["Rise {} mm (mm)", "Plate {} mm", "rise_{} (mm)", "Dial at {}mm [mm]"])
def test_swell_takes_depths_from_headings(cli, tmp_path, heading):
    time, rise = inundation(0)
    header = ",".join(["Time (s)", *(heading.format(depth) for depth in DEPTHS_MM), "Nail head (mm)"])
    fit = cli("fit", "swell", write(tmp_path / "s.csv", header, time, *rise, rise[0] / 4), "--json").json
    assert (fit["S0_mm"], fit["H0_mm"], fit["head"]["final_rise_mm"]) == pytest.approx(
        (17.05, 527, 4.26), rel=0.005
    )


def test_numbered_plates_need_their_depths(cli, tmp_path):
    time, rise = inundation(0)
    table = write(tmp_path / "s.csv", "Time (s),Rise 1 (mm),Rise 2 (mm),Rise 3 (mm)", time, *rise[::2])
    assert cli("fit", "swell", table, "--json").json["H0_mm"] is None
    plates = ["--plate=2@0mm", "--plate=Rise 2@20cm", "--plate=4:mm@0.4m"]
    named = cli("fit", "swell", table, *plates, "--json", "--plot", tmp_path / "s.png")
    assert named.json["H0_mm"] == pytest.approx(527, rel=0.005)
    assert "no unit" in cli("fit", "swell", table, "--plate", "2@100").err


def test_soil_fits_feed_a_capacity(cli, tmp_path):
    for command, table in (("swcc", "retention.csv"), ("shear", "direct-shear.csv")):
        fit = cli("fit", command, CASES / table, "--json", "--plot", tmp_path / f"{command}.png")
        (tmp_path / f"{command}.json").write_text(fit.out)
    case = tmp_path / "case.toml"
    text = (
        '[[nails]]\ndiameter = "0.1 m"\nvertical_stress = "0 kPa"\nsuction = "40 kPa"\nphi_b = "15 deg"\n'
        'shear_fit = "shear.json"\nswcc_fit = "swcc.json"\nlength = "2 m"\nmeasured = "10 kN"'
    )
    case.write_text(text)
    found = cli("predict", "capacity", case, "--json").json
    # The sample tables were drawn from c = 12 kPa, phi = 31 degrees, and a curve with S = 0.546 there.
    expected = np.pi * 0.1 * (12 + 40 * 0.546 * np.tan(np.radians(31)))
    assert found["methods"]["gurpersaud"]["capacity_kN_per_m"] == pytest.approx([expected], rel=0.02)
    assert found["measured_kN_per_m"] == [5]
    case.write_text(text.replace("40 kPa", "4 MPa"))
    assert "beyond the 1500 kPa" in cli("predict", "capacity", case).err


def test_a_head_of_water_needs_its_unit(cli, tmp_path):
    head = np.geomspace(1, 15000, 12)
    table = write(tmp_path / "w.csv", "h,theta (%)", head, 5 + 40 * (1 + (0.02 * head) ** 2) ** -0.5)
    assert "has no unit" in cli("fit", "swcc", table).err
    found = cli("fit", "swcc", table, "--suction", "1:cm", "--json").json["van_genuchten"]
    assert (found["theta_s"], found["alpha_per_kPa"]) == pytest.approx((0.45, 0.02 / 0.0980665), rel=1e-4)


def test_shear_curves_side_by_side_or_in_several_files(cli, tmp_path):
    moved = np.linspace(0, 6, 13)
    curves = [(10 + normal) * np.interp(moved, [0, 2, 6], [0, 1, 0.8]) for normal in (50, 100)]
    wide = write(
        tmp_path / "w.csv", "Displacement (mm),Shear at 50 kPa (kPa),Shear at 100 kPa (kPa)", moved, *curves
    )
    files = [write(tmp_path / f"{i}.csv", "Displacement (mm),Shear (kPa)", moved, curves[i]) for i in (0, 1)]
    for arguments in ([wide], [*files, "--normal", "50kPa", "--normal", "0.1 MPa"]):
        fit = cli("fit", "shear", *arguments, "--json").json
        assert (fit["c_kPa"], fit["phi_deg"]) == pytest.approx((10, 45))
    assert "give --normal" in cli("fit", "shear", *files).err


@pytest.mark.parametrize(
    ("command", "case", "printed"),
    [
        ("creep", "laterite-anchor", "3.737 mm"),
        ("creep", "laterite-study", "1.041 mm"),
        ("capacity", "residual-soil", "61.49 kN/m"),
        ("capacity", "unsaturated-sand", "1.138 kN"),
        ("nail-load", "nailed-wall", "45.12 kN"),
    ],
)
def test_the_shipped_cases(cli, tmp_path, command, case, printed):
    assert printed in cli("predict", command, case, "--plot", tmp_path / "plot.png").out
    assert (tmp_path / "plot.png").stat().st_size > 10_000
    assert isinstance(cli("predict", command, case, "--json").json["warnings"], list)


@pytest.mark.parametrize(
    ("command", "case", "old", "new", "words"),
    [
        ("creep", "laterite-anchor", '"1.5 m"  ', '"-1.5 m"', "nail.length"),
        ("creep", "laterite-anchor", '"200 MPa/m"', '"200 MPa"', "laws[1].G0"),
        ("creep", "laterite-anchor", '"26 MPa/m"', '"26"', "has no unit"),
        ("creep", "laterite-anchor", 'eta = "20 MPa h/m"', "", "laws[2]: eta must be given"),
        ("creep", "laterite-anchor", '"2 m"', '"1 m"', "swept to 1000"),
        ("capacity", "residual-soil", 'c = "10 kPa"', "", "nails[6]: c must be given"),
        (
            "capacity",
            "unsaturated-sand",
            "poisson_ratio = 0.3",
            "poisson_ratio = 0.5",
            "poisson_ratio is 0.5",
        ),
        ("nail-load", "nailed-wall", '"7.5 m"', '"75 m"', "at most the height"),
        ("nail-load", "nailed-wall", "unit_weight", "unit_wieght", "did you mean"),
    ],
)
def test_a_mistake_in_a_case_is_named(cli, tmp_path, command, case, old, new, words):
    path = tmp_path / "mine.toml"
    path.write_text((CASES / f"{case}.toml").read_text().replace(old, new))
    result = cli("predict", command, path)
    assert result.code == 2 and words in result.err and "mine.toml" in result.err
