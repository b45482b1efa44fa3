"""A controller that outlives the terminal, window or notebook that asked for it."""

import pickle
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from threading import Thread

from controllers.remote.client import read_status
from controllers.remote.registry import list_runs
from controllers.remote.status import Status
from daq.errors import InputError, NailrigError
from daq.garbage import collect_less_often
from daq.runs.paths import companion
from daq.system import start_apart
from nailrig.core.runs.requests import ResumeRequest, RunRequest

START_TIMEOUT_S = 120.0


def log_path(run_path: Path) -> Path:
    """Where a detached controller's own messages go. It is removed when a run ends without any."""
    return companion(run_path, ".log")


def _spawn(log: Path) -> "subprocess.Popen[bytes]":
    with log.open("ab") as output:
        # -P: a folder of the user's named `analysis` or `gui` must not stand in for ours.
        return start_apart(
            [sys.executable, "-P", "-X", "utf8", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=output,
        )


def _is_from_a_new_controller(status: Status, before: Status | None) -> bool:
    """Not by the child's id: on Windows a virtual environment's python.exe starts a second process."""
    if before is None or status["pid"] != before["pid"]:
        return True
    # After a reboot it may well have the id that the dead one had.
    return before["outcome"] != "running" and status["utc"] != before["utc"]


def start_detached(request: RunRequest | ResumeRequest) -> None:
    """Returns once the run is under way. Raises the controller's own error if it refuses to start."""
    if isinstance(request, RunRequest):
        from daq.runs.writer import refuse_existing

        refuse_existing(request.out)
    else:
        request = replace(request, out=request.out.resolve())
    run_path, log = request.out, log_path(request.out)
    earlier = log.stat().st_size if log.exists() else 0
    before = read_status(run_path)
    try:
        process = _spawn(log)
    except OSError as error:
        raise InputError(f"{run_path}: cannot write in its folder: {error.strerror}") from None
    refusal: list[bytes] = []
    talk = Thread(target=lambda: refusal.append(process.communicate(pickle.dumps(request))[0]), daemon=True)
    talk.start()
    deadline = time.monotonic() + START_TIMEOUT_S
    while talk.is_alive():
        status = read_status(run_path)
        if status is not None and _is_from_a_new_controller(status, before):
            return
        if time.monotonic() > deadline:
            raise NailrigError(f"the controller (process {process.pid}) has not started yet; see {log}")
        talk.join(0.02)
    said = log.read_bytes()[earlier:].decode(errors="replace").strip() if log.exists() else ""
    if not earlier:
        log.unlink(missing_ok=True)
    if process.returncode and not any(run["pid"] == process.pid for run in list_runs()):
        if any(refusal):
            raise pickle.loads(refusal[0])
        raise NailrigError(said or f"the controller exited with {process.returncode}")


def _be_the_controller() -> int:
    from nailrig.core.runs.conducting import conduct

    # Standard output carries only a refusal, whatever a plug-in driver prints.
    to_parent, sys.stdout = sys.stdout.buffer, sys.stderr
    try:
        conduct(pickle.load(sys.stdin.buffer), print)
    except (NailrigError, OSError) as error:
        print(error)
        kind = InputError if isinstance(error, InputError) else NailrigError
        with suppress(OSError):
            pickle.dump(kind(error.message if isinstance(error, NailrigError) else str(error)), to_parent)
            to_parent.flush()
        return 1
    return 0


if __name__ == "__main__":
    collect_less_often()
    sys.exit(_be_the_controller())
