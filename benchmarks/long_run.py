"""The controller's memory over ninety simulated days."""

import tempfile
from pathlib import Path

from benchmarks.command import watch
from benchmarks.row import Row
from daq.runs.reader import overview


def measure(scale: int = 1) -> list[Row]:
    days = 90 * scale
    settings = ("loads=1.75 kN", f"hold={days} days", f"steps.3.steps.1.max_duration={days + 1} days")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.h5")
        options = ("--simulate", "--speed", "max", "--quiet", *(f"--set={each}" for each in settings))
        cost = watch("run", "creep", *options, "--out", path)
        run = overview(path)
    memory = cost.memory_mb
    early, late = memory[len(memory) // 5], memory[len(memory) * 3 // 4]
    return [
        Row(
            f"Memory over {days} days of {len(run.channels)} channels, {run.channels['force'].count:,} scans",
            f"{early:.0f} MB early, {late:.0f} MB late, {max(memory):.0f} MB at most; "
            f"{cost.helper_mb:.0f} MB in the process that builds the file",
            "none",
            "flat, and under 150 MB",
            max(memory) < 150 and late < 1.1 * early,
        )
    ]
