"""A run whose every scan can be worked out again from its number."""

import math
import struct
import subprocess
import sys
import textwrap
import time
from pathlib import Path

from daq.records import ChannelInfo, Event, Quality, Scan
from daq.runs.journal import Journal
from daq.runs.model import RunHeader
from daq.runs.reader import iter_scans

ROOT = Path(__file__).parents[3]
HEADER = RunHeader(
    channels=(
        ChannelInfo("force", "kN", "force", instrument="cell", raw_unit="counts", range=(-1.0, 10.0)),
        ChannelInfo("displacement", "mm", "displacement", sources=("位移/1.a",)),
        ChannelInfo("位移/1.a", "mm", "head_gauge", position_mm=50.0, raw_unit="V", resolution=0.001),
    ),
    started_utc=1.8e9,
    simulated=True,
    rig="frame",
    procedure="pull",
    title="Nail №1",
    rig_text='name = "frame"\n',
    procedure_text="# 拉拔\n",
    specimen={"diameter_mm": 38.0},
    fits=("trilinear",),
    calibrations={"force": {"slope": 0.001}},
    software_version="1.0.0",
)
EVENTS = [
    Event(0.5, "zero", "Zeroed", {"channels": ["force"], "offsets": {"force": 0.1 + 0.2}}),
    Event(1.0, "stage_start", "Hold", {"name": "5 kN", "step": "hold", "index": 0, "load_kN": 5.0}),
    Event(1.5, "operator", "Crack — 裂缝", {"action": "note", "text": "裂缝"}, "warning", "operator"),
    Event(2.0, "stage_end", "Stable", {"reason": "stable", "movement_mm": 1 / 3}),
]


def scan(number):
    """The gauge is due in two scans of three, and the load cell misses one answer in seven."""
    answered, due = number % 7 != 5, number % 3 != 2
    counts = float(number * 37 % 1000) if answered else math.nan
    volts = number / 4096 if due else math.nan
    gauge = Quality.GOOD if due else Quality.NOT_DUE
    qualities = bytes([Quality.GOOD if answered else Quality.NO_ANSWER, gauge, gauge])
    values, raws = [counts * 0.001, volts * 2.5, volts * 2.5], [counts, math.nan, volts]
    return Scan(number / 2, 1.8e9 + number / 2 + 1e-3, values, raws, qualities)


def bits(scan):
    return struct.pack("8d3s", scan.time, scan.utc, *scan.values, *scan.raws, scan.qualities)


def assert_holds(run, numbers):
    assert [bits(found) for found in iter_scans(run)] == [bits(scan(number)) for number in numbers]


def record(journal, count):
    """Add the next scans, with the events that fall among them, in one commit."""
    for number in range(journal.scan_count, journal.scan_count + count):
        journal.add(scan(number), [event for event in EVENTS if event.time == number / 2])
    journal.commit({"scans": journal.scan_count})


def end(journal):
    ending = {"outcome": "completed", "reason": "pulled out"}
    journal.add_events([Event(max(0, journal.scan_count - 1) / 2, "ended", "Ended", ending)])
    journal.commit({"scans": journal.scan_count})


def interrupted_run(path, count=20):
    journal = Journal.create(path, HEADER)
    record(journal, count)
    journal.close()
    return path


def finished_run(path, count=20):
    journal = Journal.create(path, HEADER)
    record(journal, count)
    end(journal)
    journal.finish()
    return path


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)


def start(script, path, **options):
    """Another process, with this module's names and the run's `path`."""
    preamble = "import os, sys; from tests.daq.runs.recorded import *; path = Path(sys.argv[1])\n"
    command = [sys.executable, "-u", "-c", preamble + textwrap.dedent(script), str(path)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, cwd=ROOT, text=True, **pipes, **options)


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())
