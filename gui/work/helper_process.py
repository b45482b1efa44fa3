"""Calling a function in a helper process.

A thread is not enough for a fit or a large file: some calls into numpy, scipy and h5py keep Python's lock
for most of a second, and the Stop button would wait for them. Arrays cross the pipes without that lock.
"""

import atexit
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, TypeVar, cast

from daq import progress
from daq.errors import NailrigError
from daq.garbage import collect_less_often
from daq.system import start_humbly
from gui.parts.wording import explain

Result = TypeVar("Result")
_Helper = subprocess.Popen[bytes]

_idle: list[_Helper] = []  # kept, because loading the libraries takes longer than most fits
_busy: set[_Helper] = set()


def call(function: Callable[..., Result], *arguments: object) -> Result:
    """Waits, so it is for a worker's thread. Any failure is raised as a NailrigError."""
    with progress.working("Working") as task:
        return _call(function, arguments, task)


def call_unseen(function: Callable[..., Result], *arguments: object) -> Result:
    """For work that nobody waits for, and whose progress is not shown."""
    return _call(function, arguments, progress.Task(""))


def _call(function: Callable[..., Result], arguments: tuple[object, ...], task: progress.Task) -> Result:
    helper = _take()
    assert helper.stdin is not None and helper.stdout is not None
    _busy.add(helper)
    try:
        _write(helper.stdin, (function, arguments))
        while isinstance(answer := pickle.load(helper.stdout), progress.Task):
            task.what, task.total, task.done = answer.what, answer.total, answer.done
        result, problem = answer
    except Exception as error:
        _end(helper)
        if isinstance(error, OSError | EOFError | pickle.UnpicklingError):
            raise NailrigError("the work was cut short, perhaps because the PC ran out of memory") from None
        raise
    finally:
        _busy.discard(helper)
    _idle.append(helper)
    if problem is not None:
        raise NailrigError(problem)
    return cast(Result, result)


def _take() -> _Helper:
    with suppress(IndexError):
        while (helper := _idle.pop()).poll() is not None:
            _end(helper)
        return helper
    command = [sys.executable, "-P", "-m", __name__]
    return start_humbly(command, idle=False, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def _end(helper: _Helper) -> None:
    helper.kill()
    with suppress(OSError), helper:  # closes its pipes
        pass


@atexit.register
def _end_all() -> None:
    for helper in [*_idle, *_busy]:
        helper.kill()


def _write(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe, protocol=5)  # the first that does not copy an array
    pipe.flush()


def _answer(function: Callable[..., object], arguments: tuple[Any, ...]) -> tuple[object, str | None]:
    try:
        return function(*arguments), None
    except Exception as error:
        return None, explain(error)


def _serve() -> None:
    """Until the dashboard closes the pipes, or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr

    def pass_on(task: progress.Task | None) -> None:
        if task:
            with suppress(OSError):
                _write(answers, task)

    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            job = pickle.load(sys.stdin.buffer)
            with progress.showing(pass_on):
                answer = _answer(*job)
            _write(answers, answer)
            del job, answer  # either may hold a whole run


if __name__ == "__main__":
    collect_less_often()
    _serve()
