"""The uncertainty of a measurement, against budgets worked by hand."""

from contextlib import nullcontext
from dataclasses import replace
from math import hypot, sqrt
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import nailrig
from analysis.budget.of_run import known_tolerances
from analysis.budget.wording import plus_minus
from analysis.laws import TrilinearLaw, bonded_area_m2
from analysis.output.summary import Budget
from analysis.run_fits import with_specimen
from daq.config.examples import find_config
from daq.rig.file import parse_rig

INPUTS = Path(__file__).parents[1] / "fit_inputs"
SIZE = {"diameter": "38mm", "length": "100mm"}
FLAGS = ("--diameter", "38mm", "--length", "100mm")
STATED = ("force=1%", "diameter=0.5mm", "length=1mm")
BY_HAND = 2 * 25.07 * hypot(0.01, 0.5 / 38, 0.01) / sqrt(3)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    slip, path = np.linspace(0, 20, 1201), tmp_path_factory.mktemp("budget") / "pull.csv"
    stress = TrilinearLaw(3, 25.07, 8, 13.01).stress(slip) + np.random.default_rng(0).normal(0, 0.02, 1201)
    rows = np.column_stack([slip, stress * bonded_area_m2(38, 100)])
    np.savetxt(path, rows, "%.5f", ",", header="Displacement (mm),Force (kN)", comments="")
    return path


def test_tolerances_add_as_rectangular_distributions(cli, table):
    flags = (*FLAGS, *(word for text in STATED for word in ("--tolerance", text)))
    found = cli("fit", "trilinear", table, *flags, "--json").json
    assert found["uncertainty"]["tau1_kPa"] == approx(BY_HAND, rel=0.01)
    assert found["budget"]["tau1_kPa"]["force"] == approx(0.2507 / sqrt(3), rel=0.01)
    printed = cli("fit", "trilinear", table, *flags).out
    assert "25.1 +- 0.6 kPa" in printed and "diameter 46 %" in printed
    assert "no tolerance is known for displacement" in printed


def test_with_no_tolerance_intervals_are_fit_only(cli, table, tmp_path):
    assert cli("fit", "trilinear", table, *FLAGS, "--json").json["uncertainty"] is None
    assert "fit only" in cli("fit", "trilinear", table, *FLAGS).out
    assert "fit only" in nailrig.report(table, tmp_path / "a.html", **SIZE).read_text("utf-8")
    assert "25.1 ± 0.6" in nailrig.report(table, tmp_path / "b.html", **SIZE, tolerance=STATED).read_text(
        "utf-8"
    )


@pytest.mark.parametrize("sensor", ["class = 1", 'tolerance = "1 %"'])
def test_a_run_brings_its_own_tolerances_and_stated_ones_win(table, sensor):
    sizes = {"diameter_mm": 38, "length_mm": 100, "diameter_tolerance_mm": 0.5, "length_tolerance_mm": 1}
    run = with_specimen(nailrig.open_table(table), sizes)
    run = replace(run, header=replace(run.header, rig_text=f"[channels.force]\n{sensor}"))
    assert nailrig.fit(run).uncertainty["tau1_kPa"] == approx(BY_HAND, rel=0.01)
    assert "diameter" not in nailrig.fit(run, tolerance={"diameter": "0 mm"}).budget["tau1_kPa"]


@pytest.mark.parametrize(("name", "source"), [("zero-offset", "zero"), ("drift", "drift")])
@pytest.mark.parametrize("stated", [False, True])
def test_zero_and_drift_are_in_the_budget(name, source, stated):
    tolerance = f"{source}=6N" if stated else "force=0.1%"
    fit = nailrig.fit(INPUTS / f"{name}.csv", **SIZE, tolerance=tolerance)
    assert abs(fit.tau2_kPa - 13.0) < fit.uncertainty["tau2_kPa"] < 0.7
    assert next(iter(fit.budget["tau2_kPa"])) == source


def test_staged_and_soil_fits_have_budgets_too(cli, tmp_path):
    staged = nailrig.fit(INPUTS / "hyperbola-to-160.csv", "staged", tolerance="force=1%")
    assert staged.uncertainty["capacity_kN"] == approx(2 * 2 / sqrt(3), rel=0.01)
    swcc = nailrig.fit(INPUTS / "dry-tail.csv", "swcc", tolerance="water=0.01")
    assert swcc.budget["van_genuchten.theta_s"]["water"] == approx(0.01 / sqrt(3), rel=0.01)
    (tmp_path / "a.csv").write_text("Normal (kPa),Shear (kPa)\n50,70\n100,120\n200,220\n")
    shear = cli("fit", "shear", tmp_path / "a.csv", "--tolerance", "shear=3%", "--json").json
    assert shear["uncertainty"]["c_kPa"] == approx(2 * 0.6 / sqrt(3), rel=0.01)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("force", "KEY=SIZE"),
        ("mass=1%", "no such"),
        ("force=1mm", "mm"),
        ("force=-1%", "zero or more"),
        ("length=1", "unit"),
    ],
)
def test_a_wrong_tolerance_is_named(cli, table, text, named):
    result = cli("fit", "trilinear", table, "--tolerance", text)
    assert result.code == 2 and "--tolerance" in result.err and named in result.err


@pytest.mark.parametrize(
    ("value", "expanded", "text"),
    [
        (25.078, 0.559, "25.1 ± 0.6"),
        (3.0012, 0.0123, "3.001 ± 0.012"),
        (1234.0, 34.0, "1230 ± 40"),
        (1.0, 0.97, "1.0 ± 1.0"),
    ],
)
def test_a_value_is_rounded_to_its_uncertainty(value, expanded, text):
    assert plus_minus(value, Budget({"force": expanded / 2})) == text


def test_a_calibration_gives_the_tolerance_that_nothing_else_states(table):
    run = with_specimen(nailrig.open_table(table), {"diameter_mm": 38, "length_mm": 100})
    calibration = {"unit": "N", "evidence": {"largest_residual": -3.0}}
    fit = nailrig.fit(replace(run, header=replace(run.header, calibrations={"force": calibration})))
    assert fit.budget["peak_force_kN"]["force"] == approx(0.003 / sqrt(3), rel=0.01)


@pytest.mark.parametrize(("missed_N", "limit_kN"), [(0.05, 0.0005), (0.0, 0.0005), (-3.0, 0.003)])
def test_a_calibration_is_no_better_than_the_sensors_count(table, missed_N, limit_kN):
    run = nailrig.open_table(table)
    force = replace(run["force"], info=replace(run["force"].info, resolution=0.001))
    calibrations = {"force": {"unit": "N", "evidence": {"largest_residual": missed_N}}}
    run = replace(run, channels={"force": force}, header=replace(run.header, calibrations=calibrations))
    assert known_tolerances(run)["force"].size == approx(limit_kN)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("class = 0.5", ""),
        ('tolerance = "1 % + 2 N"', ""),
        ('tolerance = "2 mm"', "tolerance"),
        ("class = 0", "class"),
    ],
)
def test_a_rig_file_states_a_sensors_tolerance(line, named):
    text = (
        find_config("rigs", "model-box")
        .read_text("utf-8")
        .replace("[channels.force]", f"[channels.force]\n{line}")
    )
    with pytest.raises(nailrig.InputError, match=named) if named else nullcontext():
        parse_rig(text, "rig.toml", find_config("rigs", "model-box").parent)


def test_the_budgets_of_creep_and_swell(tmp_path):
    hours = np.r_[0, np.geomspace(0.002, 24, 40)]
    rows = [(0, 0, 0), *((t, 2, 0.8 - 0.5 * np.exp(-t / 2)) for t in hours)]
    path, header = tmp_path / "creep.csv", "Time (h),Load (kN),Displacement (mm)"
    np.savetxt(path, rows, "%.4f", ",", header=header, comments="")
    size = {"diameter_mm": 50, "length_mm": 200, "axial_stiffness_kN": 1e10}
    fit = nailrig.fit(path, "merchant", **size, tolerance=["force=1%", "diameter=1mm", "displacement=0.01mm"])
    for key, movement_mm in {"G0_MPa_per_m": 0.3, "G1_MPa_per_m": 0.5, "eta_MPa_h_per_m": 0.5}.items():
        by_hand = 2 * getattr(fit.levels[0], key) * hypot(0.01, 1 / 50, 0.01 / movement_mm) / sqrt(3)
        assert fit.uncertainty[f"levels[0].{key}"] == approx(by_hand, rel=0.03)
    assert (
        "levels[0].movement_mm" not in nailrig.fit(path, "merchant", **size, tolerance="force=1%").uncertainty
    )

    rises = np.outer(1 - np.exp(-np.arange(60) / 6), (12, 9, 6))
    header = "Time (h),Rise 0 mm (mm),Rise 100 mm (mm),Rise 200 mm (mm)"
    np.savetxt(path, np.c_[np.arange(60) * 6, rises], "%.3f", ",", header=header, comments="")
    budget = nailrig.fit(path, "swell", tolerance="displacement=1%").budget
    assert budget["S0_mm"]["displacement"] == approx(0.12 / sqrt(3), rel=0.02)
