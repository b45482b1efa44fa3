"""Field nails that a careless test would pass."""

import pytest

from benchmarks.control.playing import play
from controllers.procedure.plan import make_plan
from nailrig.core.runs.planning import load_test
from nailrig.core.runs.requests import SimulationOptions


@pytest.mark.parametrize(("strength", "passed"), [("117.5kN", False), ("119.3kN", False), ("121kN", True)])
def test_it_passes_only_if_it_carried_the_whole_load(strength, passed):
    procedure, rig = load_test("fhwa-verification", None, {}, any_rig=True)
    nail = ("shape=plateau", f"strength={strength}", "peak_slip=20mm", "creep=log", "creep_size=0mm")
    run = play(make_plan(procedure, rig), rig, SimulationOptions(2, nail))
    assert [event.data["load_kN"] for event in run.events if event.kind == "load_reached"].count(120) == 1
    assert [event.data["passed"] for event in run.events if event.data.get("overall")] == [passed]


@pytest.mark.parametrize(
    ("at", "meanwhile"),
    [("2200s", ()), ("2065s", ()), ("2065s", ("absent@2060s+400s",))],
    ids=["after minute 2", "after minute 1", "with readings missed"],
)
def test_a_knock_in_an_early_hold_does_not_pass_a_nail_that_moves_too_little(at, meanwhile):
    procedure, rig = load_test("fhwa-proof", None, {}, any_rig=True)
    nail = ("nail=short", "test_load=90kN", "free_stiffness=300kN/mm", f"knock@{at}=0.3mm", *meanwhile)
    run = play(make_plan(procedure, rig), rig, SimulationOptions(0, nail))
    assert [event.data["passed"] for event in run.events if event.data.get("overall")] == [False]


def test_a_nail_that_keeps_most_of_its_load_as_it_pulls_out_fails_at_that_load():
    procedure, rig = load_test("fhwa-proof", None, {}, any_rig=True)
    nail = ("shape=softening", "strength=31kN", "long_term_strength=20kN", "life=3h", "peak_slip=8mm")
    run = play(make_plan(procedure, rig), rig, SimulationOptions(0, nail))
    assert 0.8 * 29.7 < run.truths[-1].force_kN < 0.9 * 29.7
    assert run.state.reason.startswith("The specimen failed at 29.7 kN")


def test_a_jack_that_bleeds_early_in_a_hold_does_not_fail_a_steady_creep_rate():
    procedure, rig = load_test("fhwa-verification", None, {}, any_rig=True)
    run = play(make_plan(procedure, rig), rig, SimulationOptions(7363, realistic=True))
    (rate,) = [event for event in run.events if event.data.get("rule") == "Creep rate steady or falling"]
    assert rate.data["passed"] is None
    assert "the force varied enough" in rate.message


@pytest.mark.parametrize(
    "knocks",
    [
        ("knock@247s=0.56mm", "knock@594s=0.9mm"),
        ("knock@700s+40s=-0.41mm",),
        ("knock@459s=0.57mm", "knock@1492s=-0.21mm"),
    ],
    ids=["two", "brief", "unlike"],
)
def test_knocks_that_are_taken_out_of_a_typed_dial_leave_no_movement_behind(knocks):
    procedure, rig = load_test("fhwa-verification", None, {}, any_rig=True)
    nail = ("nail=short", "test_load=120kN", "creep=log", *knocks)
    run = play(make_plan(procedure, rig), rig, SimulationOptions(0, nail))
    (stretch,) = [event for event in run.events if event.data.get("rule") == "Movement at the top load"]
    aligned = next(event.time for event in run.events if event.kind == "zero")
    true_mm = run.at(stretch.time).head_mm - run.at(aligned).head_mm
    assert stretch.data["figure"] == pytest.approx(true_mm, abs=0.03)


@pytest.mark.parametrize(("bleed", "called"), [("8%", True), ("1%", False)])
def test_a_bleeding_jack_is_pumped_in_every_hold_before_its_load_is_wrong(bleed, called):
    procedure, rig = load_test("fhwa-proof", None, {}, any_rig=True)
    run = play(make_plan(procedure, rig), rig, SimulationOptions(0, ("nail=sound", f"jack_bleed={bleed}")))
    assert any("left its tolerance" in event.message for event in run.events) == called
    assert [event.message for event in run.events if event.level == "alarm"] == []
