"""Running nailrig as a user does, and watching what it costs."""

import contextlib
import subprocess
import sys
import time
from typing import NamedTuple

import psutil

NAILRIG = [sys.executable, "-P", "-m", "nailrig"]


class Cost(NamedTuple):
    seconds: float
    memory_mb: list[float]  # resident, ten times a second
    helper_mb: float  # the greatest of any process that it started


def watch(*arguments: object) -> Cost:
    began, memory, helper = time.perf_counter(), [], 0.0
    with subprocess.Popen([*NAILRIG, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error, subprocess.TimeoutExpired):
                memory.append(watched.memory_info().rss / 1e6)
                helper = max([helper, *(child.memory_info().rss / 1e6 for child in watched.children())])
                process.wait(0.1)
    if process.returncode:
        raise RuntimeError(f"nailrig {arguments} exited with {process.returncode}")
    return Cost(time.perf_counter() - began, [size for size in memory if size], helper)
