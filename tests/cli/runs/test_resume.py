import json
import shutil
import signal
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from controllers.commands import Confirm
from controllers.remote.client import send
from controllers.sequencer.version import RULES_VERSION
from daq.runs.journal import Journal
from daq.runs.paths import has_controller
from daq.runs.reader import open_run
from nailrig.core.runs.detached import _is_from_a_new_controller
from tests import kills
from tests.processes import nailrig, needs_ptys, needs_signals, status_when, wait_for

pytestmark = needs_signals


def test_kills_at_any_moment_harm_nothing(tmp_path):
    moments = ["random", "commit", "random", "build"]
    made = kills.torment(tmp_path / "run.h5", moments, 1, kills.undisturbed_run(tmp_path))
    assert made == {"random": 2, "commit": 1, "build": 1}


@pytest.mark.parametrize("outage_s", [60, 3 * 3600, 400 * 86400])
def test_a_run_interrupted_under_the_first_format_resumes_and_verifies(cli, tmp_path, monkeypatch, outage_s):
    shutil.copy(Path(__file__).parents[2] / "samples" / "staged-v1.h5.journal", tmp_path)
    path = tmp_path / "staged-v1.h5"
    assert [stage.name for stage in open_run(path).stages][-1] == "Hold 0.1 kN"
    with closing(Journal.reopen(path)) as journal:
        ahead_s = journal.checkpoint["wall_utc"] + outage_s - time.time()
    monkeypatch.setattr(time, "time", lambda real=time.time: real() + ahead_s)
    resumed = cli("resume", path, "--speed", "max", "--json").json
    assert (resumed["outcome"], resumed["stages"][-1]["load_kN"]) == ("completed", 0.35)
    changes = [event.data for event in open_run(path).events if event.kind == "rules"]
    assert changes == [{"rules": RULES_VERSION, "before": 1}]
    verified = cli("verify", path, "--json")
    assert (verified.code, verified.json["ok"], verified.json["problems"]) == (0, True, [])
    assert "version 1 of the rules" in verified.json["notes"][0]


@pytest.mark.parametrize(
    ("name", "key", "last"),
    [("staged", "load_kN", 0.35), ("pull", "displacement_mm", pytest.approx(8, abs=0.1))],
)
def test_a_run_interrupted_under_the_second_rules_resumes_and_verifies(
    cli, tmp_path, monkeypatch, name, key, last
):
    path = tmp_path / f"{name}-1.1.0.h5"
    shutil.copy(Path(__file__).parents[2] / "samples" / f"{path.name}.journal", tmp_path)
    stored = open_run(path)["force"].value
    with closing(Journal.reopen(path)) as journal:
        ahead_s = journal.checkpoint["wall_utc"] + 60 - time.time()
    monkeypatch.setattr(time, "time", lambda real=time.time: real() + ahead_s)
    resumed = cli("resume", path, "--yes", "--speed", "max", "--json").json
    assert (resumed["outcome"], resumed["stages"][-1][key]) == ("completed", last)
    assert np.array_equal(open_run(path)["force"].value[: len(stored)], stored)
    assert cli("verify", path, "--json").json["problems"] == []


def interrupt(path, procedure, when, *options):
    with nailrig("run", procedure, "--simulate", "--speed", "30", "--out", path, *options) as process:
        status_when(path, when)
        process.kill()


def test_a_resumed_pull_waits_for_a_person_and_then_gives_the_law(cli, tmp_path):
    path = tmp_path / "run.h5"
    interrupt(path, "element-pullout", lambda status: status["time_s"] > 40, "--set", "travel=10 mm")
    assert cli("show", path, "--json").json["outcome"] == "interrupted"
    assert "resume" in cli("pause", path).err
    with nailrig("resume", path, "--speed", "max") as process:
        asked = status_when(path, lambda status: status["pid"] == process.pid and status["prompt"])
        status_when(path, lambda status: status["time_s"] > asked["time_s"] + 1)
        assert np.ptp(open_run(path)["actuator_position"].between(asked["time_s"]).value) == 0
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 1
    resumed = cli("resume", path, "--yes", "--speed", "max", "--json").json
    assert (resumed["outcome"], len(resumed["gaps"]), len(resumed["stages"])) == ("completed", 2, 3)
    assert cli("fit", "trilinear", path, "--json").json["w1_mm"] == pytest.approx(3.0, rel=0.03)
    assert (cli("verify", path).code, cli("resume", path).code) == (0, 2)


def test_at_boot_only_the_runs_that_need_no_motion_are_resumed(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("NAILRIG_HOME", str(tmp_path / "home"))
    still, moving = tmp_path / "still.h5", tmp_path / "moving.h5"
    interrupt(still, "staged-pullout", lambda status: status["stage_index"] == 2)
    interrupt(moving, "element-pullout", lambda status: status["moving"])
    results = cli("resume", "--all", "--speed", "max", "--json").json["runs"]
    assert {each["path"]: each["result"] for each in results} == {str(still): "resumed", str(moving): "left"}
    wait_for(lambda: not has_controller(still))
    assert (open_run(still).outcome, open_run(moving).outcome) == ("completed", "interrupted")


def test_a_wall_clock_that_steps_changes_no_duration(cli, tmp_path, monkeypatch):
    from daq.clock import VirtualClock

    steps = {1: 3600, 2: -3600}
    monkeypatch.setattr(
        VirtualClock, "utc", lambda clock: 1e9 + clock.monotonic() + steps.get(clock.monotonic() // 200, 0)
    )
    run = cli(
        "run", "staged-pullout", "--simulate", "--speed", "max", "--json", "--out", tmp_path / "run.h5"
    ).json
    assert [stage["held_s"] for stage in run["stages"][2:5]] == pytest.approx([315] * 3, abs=15)
    assert np.diff(open_run(tmp_path / "run.h5").scan_utc).min() < -7000


@pytest.fixture
def served(tmp_path):
    live, log = tmp_path / "live.toml", tmp_path / "motor.log"
    with nailrig("simulate", "element-frame", "--out", live, "--log", log):
        wait_for(live.exists)
        yield live, log


def motor_log(path):
    """UTC and the true position, without a line that is half written."""
    return [tuple(map(float, line.split(",")[1:])) for line in path.read_text().split("\n")[1:-1]]


def start_pull(path):
    status_when(path, lambda status: status["prompt"])
    send(path, Confirm())
    return status_when(
        path, lambda status: status["moving"] and status["readings"]["actuator_position"]["value"]
    )


@needs_ptys
def test_a_short_pull_in_real_time_over_ptys_and_a_second_controller_is_refused(cli, tmp_path, served):
    path = tmp_path / "run.h5"
    options = ("--rig", served[0], "--set", "rate=6 mm/min", "--set", "travel=0.2 mm")
    with nailrig("run", "element-pullout", *options, "--json", "--out", path) as process:
        status_when(path, lambda status: status["prompt"])
        second = cli("run", "element-pullout", *options, "--out", tmp_path / "second.h5")
        assert (second.code, list(tmp_path.glob("second*"))) == (2, [])
        start_pull(path)
        run = json.loads(process.stdout.read())
    assert (run["outcome"], run["simulated"]) == ("completed", True)
    # The specimen's first slope is 0.299 kN over 3 mm.
    assert run["channels"]["force"]["last"] / run["channels"]["displacement"]["last"] == pytest.approx(
        0.0998, rel=0.15
    )
    assert cli("verify", path).code == 0


@needs_ptys
@pytest.mark.parametrize("blow", ["SIGKILL", "SIGSTOP"])
def test_the_watchdog_stops_the_motor_when_the_controller_dies_or_hangs(tmp_path, served, blow):
    path = tmp_path / "run.h5"
    with nailrig("run", "element-pullout", "--rig", served[0], "--out", path) as process:
        start_pull(path)
        process.send_signal(getattr(signal, blow))
        struck = time.time()
        rows = wait_for(lambda: (rows := motor_log(served[1])) and rows[-1][0] > struck + 2 and rows)
        process.kill()
    then = next(position for utc, position in rows if utc >= struck)
    assert rows[-1][1] > 0
    # At 1 mm/min, a watchdog of one second allows 1/60 mm.
    assert rows[-1][1] - then <= 1 / 60 * 1.05
    assert rows[-1][1] == rows[-2][1]


def test_a_controller_with_the_dead_ones_process_id_counts_as_started():
    dead = {"pid": 700, "utc": 1.0, "outcome": "interrupted"}
    assert not _is_from_a_new_controller(dead, dead)
    assert _is_from_a_new_controller(dead | {"utc": 2.0, "outcome": "running"}, dead)
    assert not _is_from_a_new_controller(dead | {"utc": 2.0}, dead | {"outcome": "running"})
