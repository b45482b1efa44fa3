"""The scans that the storage benchmarks share, and how each side records them."""

from collections.abc import Iterable
from pathlib import Path
from queue import Queue

import numpy as np
from numpy.typing import NDArray
from pymeasure.experiment import Procedure, Results
from pymeasure.experiment.listeners import Recorder

from daq.records import ChannelInfo, Event, Scan
from daq.runs.journal import Journal
from daq.runs.model import RunHeader

NAMES = [f"channel_{number}" for number in range(16)]
HEADER = RunHeader(tuple(ChannelInfo(name, "mm", raw_unit="counts") for name in NAMES), 1.8e9)


class SixteenChannels(Procedure):  # type: ignore[misc]
    DATA_COLUMNS = NAMES


def readings(count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Values and raw counts, one row a scan: converters that wander, with three counts of noise."""
    random = np.random.default_rng(0)
    shape = (count, len(NAMES))
    raws = np.round(20_000 + random.normal(0, 0.3, shape).cumsum(axis=0) + random.normal(0, 3, shape))
    return raws * random.uniform(1e-4, 1e-3, len(NAMES)) + random.uniform(-1, 1, len(NAMES)), raws


def record_ours(path: Path, rows: Iterable[tuple[list[float], list[float]]]) -> Journal:
    """Hand over scans one at a time, as the loop does, and end the run."""
    journal = Journal.create(path, HEADER)
    good, time = bytes(len(NAMES)), 0.0
    for number, (values, raws) in enumerate(rows):
        time = number / 10
        journal.add(Scan(time, 1.8e9 + time, values, raws, good))
        if journal.due:
            journal.commit({"scan": number})
    journal.add_events([Event(time, "ended", "Ended", {"outcome": "completed", "reason": "done"})])
    journal.commit({})
    return journal


def record_pymeasure(path: Path, rows: Iterable[list[float]]) -> None:
    """Through the Recorder, as its Worker does for each emitted result. It keeps no time or raw."""
    recorder = Recorder(Results(SixteenChannels(), str(path)), Queue())
    recorder.start()
    for values in rows:
        recorder.handle(dict(zip(NAMES, values, strict=True)))
    recorder.stop()
