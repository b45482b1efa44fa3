"""Kills a controller at seeded random moments, resumes it, and checks that nothing was harmed.

The tests run a short form. The long one is `python -m tests.kills 200`.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from controllers.remote.client import read_status
from controllers.replay import replay
from daq.runs.checksums import verify_checksums
from daq.runs.reader import open_run
from tests.processes import nailrig, wait_for

# Loaded into the controller, to kill it from inside at the worst moments.
TRAP = """
import os, signal, sqlite3, sys

moment, countdown = sys.argv.pop(1), int(sys.argv.pop(1))

def spring(*_):
    global countdown
    countdown -= 1
    if countdown < 0:
        os.kill(os.getpid(), signal.SIGKILL)

if moment == "commit":
    connect = sqlite3.connect

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(lambda statement: statement.startswith("COMMIT") and spring())
        return connection

    sqlite3.connect = traced
elif moment == "build":
    import h5py

    create = h5py.Group.create_dataset
    h5py.Group.create_dataset = lambda *arguments, **options: (spring(), create(*arguments, **options))[1]

from nailrig.cli.main import main

main()
"""
PROCEDURE = ("staged-pullout", "--simulate", "--quiet")


def stages(run):
    return [(stage.name, stage.reason.split(" moved")[0]) for stage in run.stages]


def assert_continues(earlier, later):
    """Every reading that was committed is still there, unchanged, and none is doubled."""
    assert later.events[: len(earlier.events)] == earlier.events
    for name, channel in earlier.channels.items():
        for part in ("time", "value", "quality"):
            np.testing.assert_array_equal(
                getattr(later[name], part)[: len(channel.time)], getattr(channel, part)
            )
        assert np.all(np.diff(later[name].time) > 0)


def kill_from_outside(path, arguments, chance):
    with nailrig(*arguments, "--speed", "400") as process:
        wait_for(lambda: process.poll() is not None or (read_status(path) or {}).get("pid") == process.pid)
        time.sleep(chance.uniform(0, 0.5))
        shown = read_status(path)
        process.kill()
        return process.wait(), shown["time_s"] if shown else 0.0


def kill_from_inside(moment, arguments, chance):
    speed, countdown = (
        ("400", chance.randrange(2, 30)) if moment == "commit" else ("max", chance.randrange(25))
    )
    command = [
        sys.executable,
        "-P",
        "-c",
        TRAP,
        moment,
        str(countdown),
        *map(str, arguments),
        "--speed",
        speed,
    ]
    return subprocess.run(command, capture_output=True, timeout=300).returncode, 0.0


def torment(path, moments, seed, undisturbed):
    """One run, killed at each of these moments unless it ends first. Gives the kills that were made."""
    chance, made, before = random.Random(seed), Counter(), None
    arguments = ("run", *PROCEDURE, "--out", path)
    for moment in moments:
        if moment == "random":
            code, shown_s = kill_from_outside(path, arguments, chance)
        else:
            code, shown_s = kill_from_inside(moment, arguments, chance)
        assert code in (0, -9)
        made[moment] += code == -9
        run = open_run(path)
        assert run.outcome in ("interrupted", "completed")
        assert run.duration_s >= shown_s, "a reading that had been shown was lost"
        assert verify_checksums(path) == []
        if before:
            assert_continues(before, run)
        before, arguments = run, ("resume", path, "--quiet")
        if not path.with_name(f"{path.name}.journal").exists():
            break
    else:
        with nailrig(*arguments, "--speed", "max") as process:
            assert process.wait() == 0, process.stderr.read()
    final = open_run(path)
    assert_continues(before, final)
    assert final.outcome == "completed"
    assert stages(final) == stages(undisturbed)
    assert verify_checksums(path) == []
    assert replay(final) is None
    return made


def undisturbed_run(folder):
    with nailrig("run", *PROCEDURE, "--speed", "max", "--out", folder / "undisturbed.h5") as process:
        assert process.wait() == 0
    return open_run(folder / "undisturbed.h5")


def main(wanted):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        os.environ["NAILRIG_HOME"] = str(folder / "home")
        undisturbed, made, runs = undisturbed_run(folder), Counter(), 0
        while made.total() < wanted:
            runs += 1
            moments = [
                "random",
                *random.Random(runs).choices(["random", "random", "commit"], k=7),
                "build",
                "build",
            ]
            made += torment(folder / f"{runs}.h5", moments, runs, undisturbed)
        print(f"{made.total()} kills in {runs} runs, {dict(made)}: every check held")


if __name__ == "__main__":
    main(int(sys.argv[1]))
