"""Running nailrig as its own process, as a user does."""

import contextlib
import os
import subprocess
import sys
import time

import pytest

from controllers.remote.client import read_status

needs_ptys = pytest.mark.skipif(
    not hasattr(os, "openpty"), reason="needs pseudo-terminals, which Windows lacks"
)
needs_signals = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@contextlib.contextmanager
def nailrig(*arguments, **options):
    command = [sys.executable, "-P", "-m", "nailrig", *map(str, arguments)]
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "what the test waited for never came"
        time.sleep(0.01)
    return found


def status_when(path, condition):
    return wait_for(lambda: (status := read_status(path)) and condition(status) and status)
