"""Each shipped procedure, from its file through the drivers to the stored run, against the papers."""

import h5py
import numpy as np
import pytest

import nailrig
from daq.config.examples import example_names

HOUR = 3600.0


@pytest.fixture
def simulated(rehearsals):
    return lambda *arguments, code=0: nailrig.open_run(rehearsals.path(*arguments, code=code))


def holds(run):
    return [stage for stage in run.stages if stage.step == "hold"]


@pytest.mark.parametrize("procedure", example_names("procedures"))
def test_it_completes_verifies_and_leaves_one_file(simulated, cli, procedure):
    run = simulated(procedure)
    assert (run.outcome, run.simulated) == ("completed", True)
    assert not [event for event in run.events if event.kind in ("trip", "gap", "refused")]
    assert [path.name for path in run.path.parent.iterdir()] == ["run.h5"]
    verified = cli("verify", run.path, "--json")
    assert (verified.code, verified.json["replayed"], verified.json["problems"]) == (0, True, [])


@pytest.mark.parametrize("seed", [(), ("--seed", "7")])
def test_element_pullout_keeps_its_rate_and_gives_the_law(simulated, cli, seed):
    path = simulated("element-pullout", *seed).path
    with h5py.File(path) as file:
        time, head = (file[f"channels/displacement/{name}"][:] for name in ("time", "value"))
        assert file["channels/force/value"].attrs["units"] == "kN"
    for low, high in ((0.2, 2.9), (3.1, 7.9), (8.1, 19.9)):
        part = (time > 10) & (head > low) & (head < high)
        assert np.polyfit(time[part], head[part], 1)[0] * 60 == pytest.approx(1.0, rel=0.002)
    assert head[-1] == pytest.approx(20.0, abs=0.01)
    law = cli("fit", "trilinear", path, "--json").json
    fitted = [law[key] for key in ("w1_mm", "tau1_kPa", "w2_mm", "tau2_kPa")]
    assert fitted == pytest.approx([3.0, 25.07, 8.0, 13.01], rel=0.03)


@pytest.mark.parametrize("seed", ["1", "2", "3"])
def test_staged_pullout_ends_by_doubling_at_350_newtons(simulated, seed):
    run = simulated("staged-pullout", "--seed", seed)
    assert [stage.load_kN for stage in holds(run)] == pytest.approx(np.arange(1, 8) * 0.05)
    reached = [stage.figures["displacement_mm"] for stage in holds(run)[:-1]]
    assert reached == pytest.approx([0.1586, 0.3178, 0.4779, 0.6386, 0.8001, 0.9624], abs=0.004)
    assert [e for e in run.events if e.kind == "decision"][-1].data["rule"] == "movement_ratio"


def test_creep_holds_four_levels_and_pulls_out_at_the_fifth(simulated):
    run = simulated("creep")
    *held, last = holds(run)
    assert [stage.figures["held_s"] / HOUR for stage in held] == pytest.approx([72] * 4, abs=0.001)
    reached = [stage.figures["displacement_mm"] for stage in held]
    assert reached == pytest.approx([0.27885, 0.69859, 1.34365, 3.73708], abs=0.002)
    assert (last.load_kN, last.figures["failed"]) == (6.15, True)
    assert last.figures["held_s"] / HOUR == pytest.approx(2.0, abs=0.05)
    assert len(run.with_role("strain")) == 16
    assert abs(run["strain_1a"].value[-1]) < 4
    assert [event.time > last.start_s for event in run.events if event.kind == "accelerating"] == [True]


def test_creep_on_the_criterion_alone(simulated):
    hours = [stage.figures["held_s"] / HOUR for stage in holds(simulated("creep", "--set", "until=stable"))]
    assert hours[:4] == pytest.approx([27.0, 27.6, 28.8, 34.3], abs=1.0)


def test_inundation_outlasts_the_quiet_phase(simulated):
    run = simulated("inundation")
    surface = run["rise_0"].since_zero()
    assert np.abs(surface.value[surface.time < 25 * HOUR]).max() <= 0.02
    assert run.stages[-1].reason == "stable"
    assert 16.5 <= surface.value[-1] <= 17.07


def test_a_specimen_that_never_swells_ends_in_a_question(simulated):
    run = simulated("inundation", "--fault", "no-swell", code=1)
    assert run.outcome == "aborted"
    assert "never moved" in [event for event in run.events if event.kind == "prompt"][-1].message


def test_swell_then_pullout_zeroes_each_set_of_gauges_in_its_turn(simulated):
    run = simulated("swell-then-pullout")
    assert run["rise_0"].zero_s < 60 < 10 * 24 * HOUR < run["displacement"].zero_s
    assert holds(run)[-1].load_kN == 0.35
    assert run["water"].value[-1] == 0


def test_suction_pullout_waits_and_reports_the_suction_at_the_peak(simulated):
    pull = simulated("suction-pullout").stages[-1]
    assert pull.start_s > HOUR
    assert pull.figures["suction_at_peak_kPa"] == pytest.approx(3.7, abs=0.1)


def test_field_cycles_go_on_until_the_load_falls(simulated):
    stages = holds(simulated("field-cycles"))
    assert [stage.figures.get("cycle") for stage in stages] == [None, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 5]
    assert stages[2].figures["peak_force_kN"] == pytest.approx(2.5, abs=0.05)
    assert stages[-1].figures["peak_force_kN"] == pytest.approx(137, rel=0.01)


@pytest.mark.parametrize(
    "fault", ["stall@60s", "slip:lvdt_1@60s", "silence:load_cell@60s", "unplug:motor@60s"]
)
def test_a_fault_in_mid_pull_stops_the_motor_and_recording_goes_on(simulated, cli, fault):
    run = simulated("element-pullout", "--fault", fault, code=1)
    trip = next(event for event in run.events if event.kind == "trip")
    assert run.outcome == "fault"
    assert 60 < trip.time < 130
    after = run["lvdt_2"].between(trip.time + 2).value
    assert len(after) > 50
    assert np.ptp(after) < 0.01
    assert cli("verify", run.path).code == 0


@pytest.mark.parametrize("fault", ["silence:load_cell@0s", "stuck:force@100s"])
def test_a_simulation_that_is_getting_nowhere_ends(simulated, fault):
    run = simulated("fhwa-proof", "--fault", fault, code=1)
    assert "getting nowhere" in run.reason
    assert run.duration_s < 1.1 * HOUR


def test_a_rig_with_a_typed_force_and_two_typed_gauges_finds_the_failure(simulated, tmp_path):
    gauge = 'role = "head_gauge"\ntyped = true\nresolution = "0.01 mm"\n'
    rig = tmp_path / "typed.toml"
    rig.write_text(
        '[scan]\nfastest = "1 s"\n[simulation]\nspecimen = "field-nail"\n'
        '[channels.force]\ntyped = true\nresolution = "0.1 kN"\n'
        f'[channels.a]\n{gauge}[channels.b]\n{gauge}[channels.displacement]\nderive = "mean"\nof = ["a", "b"]'
    )
    run = simulated("staged-pullout", "--rig", str(rig), "--set", "loads=60 kN, 80 kN, 100 kN, 120 kN")
    assert run.reason.startswith("The specimen failed at 120 kN")


@pytest.mark.parametrize(
    ("rig", "fault", "doubt"),
    [
        ("element-frame", "stuck:force@60s", "The load cell may be stuck"),
        ("load-frame", "slip:lvdt_1@70s", "lvdt_1 has stood still"),
        ("load-frame", "restart:load_cell@30s", "The zero of load_cell is in doubt"),
    ],
)
def test_a_fit_repeats_the_runs_doubts_about_a_sensor(cli, tmp_path, rig, fault, doubt):
    path, short = tmp_path / "run.h5", ("--set", "travel=9 mm", "--set", "rate=6 mm/min")
    cli(
        "run",
        "element-pullout",
        "--rig",
        rig,
        "--simulate",
        "--speed",
        "max",
        "--fault",
        fault,
        *short,
        "--out",
        path,
    )
    assert any(doubt in warning for warning in cli("fit", "trilinear", path, "--json").json["warnings"])


def test_a_realistic_run_says_what_was_drawn(cli, tmp_path):
    ran = cli(
        "run", "staged-pullout", "--simulate", "--realistic", "--speed", "max", "--out", tmp_path / "a.h5"
    )
    assert "The seed drew this laboratory: temperature_swing=" in ran.out


def test_verify_says_where_a_value_was_changed(simulated, cli, tmp_path):
    changed = tmp_path / "changed.h5"
    changed.write_bytes(simulated("staged-pullout").path.read_bytes())
    with h5py.File(changed, "r+") as file:
        file["channels/force/value"][40] += 0.001
    result = cli("verify", changed)
    assert result.code == 1
    assert "force" in result.out
    assert "40" in result.out


def test_replay_notices_readings_that_do_not_give_the_decisions(simulated):
    from controllers.replay import replay

    run = simulated("staged-pullout")
    for gauge in ("lvdt_1", "lvdt_2"):
        run[gauge].value[run[gauge].time > holds(run)[-1].start_s] = 1.0
    assert "its readings give" in (difference := replay(run)) and "{" not in difference
