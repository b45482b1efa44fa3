"""Starting a controller that outlives the terminal or window that asked for it."""

import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from controllers.remote.client import read_status
from controllers.remote.registry import list_runs
from controllers.remote.status import Status
from daq.errors import InputError, NailrigError
from daq.runs.paths import companion

START_TIMEOUT_S = 120.0


def log_path(run_path: Path) -> Path:
    """Where a detached controller's own messages go. It is removed when a run ends without any."""
    return companion(run_path, ".log")


def _spawn(arguments: Sequence[str], log: Path) -> "subprocess.Popen[bytes]":
    # -P: a folder of the user's named `analysis` or `gui` must not stand in for ours.
    command = [sys.executable, "-P", "-m", "nailrig", *arguments, "--quiet"]
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.DETACHED_PROCESS | subprocess.CREATE_NEW_PROCESS_GROUP
    with log.open("ab") as output:
        return subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=output,
            start_new_session=True,
            creationflags=flags,
        )


def _is_from_a_new_controller(status: Status, before: Status | None) -> bool:
    """Not by the child's id: on Windows a virtual environment's python.exe starts a second process."""
    if before is None or status["pid"] != before["pid"]:
        return True
    # After a reboot it may well have the id that the dead one had.
    return before["outcome"] != "running" and status["utc"] != before["utc"]


def start_detached(run_path: Path, arguments: Sequence[str]) -> None:
    """Start `nailrig ARGUMENTS`, a `run` or a `resume` of `run_path`, and wait until it is under way.

    Raises with the controller's own message if it refuses to start.
    """
    log = log_path(run_path)
    earlier = log.stat().st_size if log.exists() else 0
    before = read_status(run_path)
    try:
        process = _spawn(arguments, log)
    except OSError as error:
        raise InputError(f"{run_path}: cannot write in its folder: {error.strerror}") from None
    deadline = time.monotonic() + START_TIMEOUT_S
    while process.poll() is None:
        status = read_status(run_path)
        if status is not None and _is_from_a_new_controller(status, before):
            threading.Thread(target=process.wait, daemon=True).start()
            return
        if time.monotonic() > deadline:
            raise NailrigError(f"the controller (process {process.pid}) has not started yet; see {log}")
        time.sleep(0.02)
    said = log.read_bytes()[earlier:].decode(errors="replace").strip() if log.exists() else ""
    if not earlier:
        log.unlink(missing_ok=True)
    ended = any(run["pid"] == process.pid for run in list_runs())
    if process.returncode and not ended:
        failure = InputError if process.returncode == 2 else NailrigError
        raise failure(said.removeprefix("nailrig: ") or f"the controller exited with {process.returncode}")
