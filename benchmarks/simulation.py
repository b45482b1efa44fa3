"""The whole creep test through drivers, sequencer and journal, against Bluesky counting mock devices."""

import tempfile
import time
from pathlib import Path

from bluesky import RunEngine
from bluesky.plans import count
from ophyd import Component, Device, Signal

from benchmarks.command import watch
from benchmarks.row import Row
from daq.runs.reader import overview

PEER_SCANS = 3000
# One mock device with the same nineteen measured values, which is Bluesky's fastest way to read them.
MockRig = type("MockRig", (Device,), {f"value_{n}": Component(Signal, value=1.0) for n in range(19)})


def measure(scale: int = 1) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "creep.h5")
        options = ("--simulate", "--speed", "max", "--quiet", "--set", "steps.3.steps.1.max_duration=10000 h")
        cost = watch("run", "creep", *options, "--set", f"hold={72 * scale} h", "--out", path)
        run = overview(path)
    engine, rig = RunEngine(), MockRig(name="rig")
    engine(count([rig], num=10))
    began = time.perf_counter()
    engine(count([rig], num=PEER_SCANS))
    peer = PEER_SCANS / (time.perf_counter() - began)
    scans = run.channels["force"].count
    ours = scans / cost.seconds
    return [
        Row(
            f"Simulate `creep`: {run.duration_s / 3600:,.0f} h, {scans:,} scans",
            f"{ours:,.0f} scans/s, {run.duration_s / cost.seconds:,.0f} times real time, "
            f"{max(cost.memory_mb):.0f} MB (the whole command)",
            f"Bluesky: {peer:,.0f} scans/s, storing nothing",
            "twice its rate",
            ours >= 2 * peer,
        )
    ]
