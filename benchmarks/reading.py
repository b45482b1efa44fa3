"""Opening and reading a run of a million scans of 16 channels. Ours unpacks raws on first use."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from pymeasure.experiment import Results

from benchmarks.row import Row
from benchmarks.scans import HEADER, NAMES, SixteenChannels, readings, record_pymeasure
from daq.runs.model import Channel, Run
from daq.runs.reader import open_run
from daq.runs.writer import write_run

SCANS = 1_000_000
DISTINCT = 100_000  # then they repeat, which is too far apart for compression to notice


def measure(scale: int = 1) -> list[Row]:
    count = SCANS * scale
    with tempfile.TemporaryDirectory() as folder:
        run, table = Path(folder, "run.h5"), Path(folder, "run.csv")
        last = _write_both(run, table, count)
        ours = _best_time(lambda: open_run(run)[NAMES[-1]].value, count, last)
        peer = _best_time(
            lambda: Results.load(str(table), SixteenChannels).data[NAMES[-1]].values, count, last
        )
        whole = _best_time(lambda: _read_with_raws(run), count, last)
    work, times = f"Open and read {count:,} scans", f"{ours:.2f} s ({whole:.2f} s with every raw unpacked)"
    return [Row(work, times, f"PyMeasure: {peer:.2f} s", "10 times PyMeasure", 10 * ours <= peer)]


def _read_with_raws(path: Path) -> np.ndarray:
    return [channel.value for channel in open_run(path).channels.values() if channel.raw is not None][-1]


def _write_both(run: Path, table: Path, count: int) -> float:
    values, raws = readings(DISTINCT)
    seconds, good = np.arange(count) / 10, np.zeros(count, np.uint8)
    channels = {
        info.name: Channel(info, seconds, np.resize(value, count), good, np.resize(raw, count))
        for info, value, raw in zip(HEADER.channels, values.T, raws.T, strict=True)
    }
    write_run(run, Run(HEADER, channels, scan_time=seconds, scan_utc=1.8e9 + seconds))
    record_pymeasure(table, values.tolist())
    rows = b"".join(table.read_bytes().splitlines(keepends=True)[-DISTINCT:])
    with table.open("ab") as file:
        for _ in range(count // DISTINCT - 1):
            file.write(rows)
    return float(values[-1, -1])


def _best_time(read: Callable[[], np.ndarray], count: int, last: float) -> float:
    """The best of three, or of as many as fit in ten seconds."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 10:
        began = time.perf_counter()
        column = read()
        times.append(time.perf_counter() - began)
        if len(column) != count or not np.isclose(column[-1], last):
            raise RuntimeError("the file did not read back")
    return min(times)
