"""`nailrig status`. It starts quickly, because the network's libraries load only when they are asked for."""

import contextlib
import platform
import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from controllers.network.messages import local_time, main_readings, one_line
from controllers.remote.registry import list_runs
from controllers.remote.status import SILENT_AFTER_S, Status
from daq.errors import InputError, NailrigError
from daq.units import format_duration
from nailrig.cli.output import JsonFlag, print_json, tell

if TYPE_CHECKING:
    from controllers.network.laboratory import Laboratory

BROKER_TIMEOUT_S = 15.0
LOOK_EVERY_S = 1.0


def status(
    broker: Annotated[
        str | None, typer.Option(metavar="URL", help="Show the whole laboratory: mqtt://HOST:PORT.")
    ] = None,
    watch: Annotated[bool, typer.Option("--watch", help="Keep the list up to date, until Ctrl-C.")] = False,
    notify: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="With --watch: where to send an alarm when a run is lost."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the runs on this PC or, with --broker, in the whole laboratory.

    With --watch and --notify on another PC, it raises the alarm that a dead PC cannot send itself.

    \b
    Example:
      nailrig status
    """
    if notify and not watch:
        raise InputError("--notify needs --watch. To try an address, use 'nailrig check RIG --test-message'.")
    if watch and as_json:
        raise InputError("--json prints one object, so it cannot go with --watch")
    with contextlib.ExitStack() as stack:
        laboratory = _join(broker, stack) if broker is not None else None
        if watch:
            _watch(laboratory, _alarm_raiser(notify, laboratory, stack) if notify else None)
        if laboratory and not laboratory.wait(BROKER_TIMEOUT_S):
            raise NailrigError(laboratory.problem or "the broker did not answer in time")
        runs = laboratory.runs() if laboratory else _local_runs()
        if as_json:
            print_json({"runs": runs, "problems": _notes(laboratory)})
        else:
            print("\n".join(_lines(runs, laboratory)))


def _join(broker: str, stack: contextlib.ExitStack) -> "Laboratory":
    from controllers.network.laboratory import Laboratory

    laboratory = Laboratory(broker)
    laboratory.start()
    stack.callback(laboratory.close)
    return laboratory


def _local_runs() -> list[Any]:
    return [{**run, "host": platform.node(), "age_s": _local_age(run)} for run in list_runs()]


def _local_age(run: Status) -> float | None:
    """Known only while the run's control file is there."""
    return run["silent_s"] if run["outcome"] == "running" or run["silent_s"] else None


def _alarm_raiser(
    urls: list[str], laboratory: "Laboratory | None", stack: contextlib.ExitStack
) -> Callable[[list[Status]], None]:
    from controllers.network.outbox import Outboxes
    from controllers.network.setup import prepare
    from controllers.network.watcher import Watcher

    outboxes = Outboxes(prepare(None, urls, None).destinations)
    stack.callback(outboxes.close)
    watcher = Watcher(through_broker=laboratory is not None)

    def look(runs: list[Status]) -> None:
        away = laboratory is not None and not laboratory.connected
        problem = (laboratory.problem or "it has not answered") if laboratory and away else None
        messages = watcher.look(runs, problem)
        outboxes.put(messages)
        for message in messages:
            tell(f"{local_time(message.utc)}  {message.title}")

    return look


def _watch(laboratory: "Laboratory | None", raise_alarms: Callable[[list[Status]], None] | None) -> None:
    """Ends only by Ctrl-C. A terminal is redrawn; a log gets the list when something has changed."""
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    if laboratory:
        laboratory.wait(BROKER_TIMEOUT_S)
    console, logged = Console(), None
    with (
        Live(console=console, auto_refresh=False) if console.is_terminal else contextlib.nullcontext() as live
    ):
        while True:
            runs = laboratory.runs() if laboratory else _local_runs()
            if raise_alarms:
                raise_alarms(runs)
            gist = [(run["path"], _state(run), run["stage"], len(_remarks(run))) for run in runs]
            if live:
                live.update(
                    Text("\n".join([local_time(time.time()), *_lines(runs, laboratory)])), refresh=True
                )
            elif logged != (logged := (gist, laboratory and laboratory.problem)):
                print("\n".join([local_time(time.time()), *_lines(runs, laboratory), ""]), flush=True)
            time.sleep(LOOK_EVERY_S)


def _notes(laboratory: "Laboratory | None") -> list[str]:
    if laboratory is None:
        return []
    skipped = (
        f"{laboratory.unreadable} malformed message(s) were passed over" if laboratory.unreadable else None
    )
    return [note for note in (laboratory.problem, skipped) if note]


def _state(run: Status) -> str:
    if run["outcome"] != "running":
        return run["outcome"]
    return "waiting" if run["mode"] == "running" and run["prompt"] else run["mode"]


def _remarks(run: Status) -> list[str]:
    if run["outcome"] == "interrupted":
        return [f'Go on with: nailrig resume "{run["path"]}"']
    if run["outcome"] == "lost":
        return ["The broker no longer hears it: check its PC and the network."]
    if run["outcome"] != "running":
        return [run["reason"]] if run["outcome"] != "completed" else []
    return [
        *(f"{alarm['level'].capitalize()}: {alarm['message']}" for alarm in run["alarms"]),
        *(f"{name}: {problem}" for name, problem in run["problems"].items()),
        *([f"Waiting: {run['prompt']['text']}"] if run["prompt"] else []),
    ]


def _urgency(run: Status) -> int:
    """Lowest first, so that trouble is at the top of a list longer than the screen."""
    if run["outcome"] == "running":
        return 1 if _remarks(run) else 2
    return 0 if run["outcome"] in ("lost", "interrupted") else 3


def _cells(run: Status, remote: bool) -> list[str]:
    extra: Mapping[str, Any] = run
    age = "" if extra["age_s"] is None else format_duration(round(extra["age_s"]))
    rig = run["rig"] + (" (simulated)" if run["simulated"] else "")
    cells = [rig, run["specimen"] or "-", _state(run), run["stage"], age]
    return [one_line(cell, 40) for cell in ([extra["host"], *cells] if remote else cells)]


def _lines(runs: list[Status], laboratory: "Laboratory | None") -> list[str]:
    lines = [f"Note: {note}" for note in _notes(laboratory)]
    if not runs:
        return [*lines, "No run is known to the broker." if laboratory else "There is no run on this PC."]
    runs = sorted(runs, key=_urgency)
    heads = [*(["PC"] if laboratory else []), "RIG", "SPECIMEN", "STATE", "STAGE", "AGE OF NEWS"]
    rows = [heads, *(_cells(run, laboratory is not None) for run in runs)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    head, *table = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    lines.append(head)
    for run, row in zip(runs, table, strict=True):
        details = [f"{run['procedure']} in {run['path']}", ", ".join(main_readings(run)), *_remarks(run)]
        if not laboratory and run["outcome"] == "running" and run["silent_s"] > SILENT_AFTER_S:
            details.append("Its controller is not answering.")
        lines += [row, *(f"    {one_line(detail)}" for detail in details if detail)]
    return lines
