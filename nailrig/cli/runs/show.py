"""`nailrig show`."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.figures import clock, terse
from daq.runs.amendments.model import listed
from daq.units import format_duration
from nailrig.cli.common.output import JsonFlag, print_json, print_table, printable
from nailrig.cli.common.run_options import RunArgument

if TYPE_CHECKING:
    from analysis.output.summary import Summary
    from controllers.remote.status import Status
    from daq.runs.model import Overview

_MOST_LISTED = 12  # channels, and alarms
_LIVE_KEYS = ("pid", "mode", "stage", "progress", "prompt", "alarms", "silent_s")


def show(
    run: RunArgument,
    events: Annotated[bool, typer.Option("--events", help="List every event, and every channel.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Summarise a run, whether it is live, interrupted or finished.

    \b
    Example:
      nailrig show run.h5 --events
    """
    print_run(run, as_json, events)


def print_run(path: Path, as_json: bool, everything: bool = False) -> "Overview":
    from controllers.remote.client import read_status
    from daq.runs.reader import overview

    run = overview(path)
    status = read_status(path) if run.outcome == "running" else None
    forecast = _forecast(path, run)
    if as_json:
        ahead = {"forecast": forecast and forecast[0].result}
        print_json(_summary(run, status) | ahead | ({"events": _events(run)} if everything else {}))
        return run
    header = run.header
    what = (
        f"{header.procedure} on {header.rig}"
        if header.procedure
        else f"imported from {header.source.get('name')}"
    )
    specimen = f", specimen {header.specimen['name']}" if header.specimen.get("name") else ""
    marks = " (SIMULATED)" * header.simulated + " (AMENDED)" * bool(run.amendments)
    print(printable(f"{path}: {what}{specimen}{marks}"))
    length = f", after {format_duration(run.duration_s)}" if header.timed else ""
    reason = f" {run.reason[0].upper()}{run.reason[1:].rstrip('.')}." if run.reason else ""
    print(printable(f"{run.outcome.capitalize()}{length}.{reason}"))
    if status is not None:
        _print_status(status)
    elif drawn := (header.settings.get("simulation") or {}).get("drawn"):
        print(printable(textwrap.fill(f"The seed drew this laboratory: {', '.join(drawn)}.", 110)))
    if forecast and forecast[1]:
        print(printable(f"Forecast: {forecast[1]}."))
    _print_stages(run)
    _print_channels(run, everything)
    _print_events(run, everything)
    _print_amendments(run)
    return run


def _forecast(path: Path, run: "Overview") -> "tuple[Summary, str] | None":
    stage = run.stages[-1] if run.stages and run.outcome == "running" else None
    if stage is None or stage.end_s is not None or stage.step not in ("hold", "monitor"):
        return None
    from nailrig.core.fits.forecasting import live_forecast

    return live_forecast(path)


def _summary(run: "Overview", status: "Status | None") -> dict[str, Any]:
    stages = []
    for stage in run.stages:
        times = {"name": stage.name, "start_s": stage.start_s, "end_s": stage.end_s, "reason": stage.reason}
        stages.append(times | {key: value for key, value in stage.figures.items() if key != "index"})
    return {
        "outcome": run.outcome,
        "reason": run.reason,
        "duration_s": run.duration_s if run.header.timed else None,
        "procedure": run.header.procedure or None,
        "rig": run.header.rig or None,
        "simulated": run.header.simulated,
        "specimen": run.header.specimen,
        "checksum": run.checksum,
        "amendments": listed(run.amendments),
        "amendments_checksum": run.amendments_checksum,
        "stages": stages,
        "channels": run.channels,
        "gaps": [event.data for event in run.events if event.kind == "gap"],
        "verdicts": [event.data for event in run.events if event.kind == "verdict"],
        "live": status and {key: value for key, value in status.items() if key in _LIVE_KEYS},
    }


def _events(run: "Overview") -> list[dict[str, Any]]:
    return [
        {"time_s": e.time, "kind": e.kind, "level": e.level, "message": e.message, "data": e.data}
        for e in run.events
    ]


def _print_status(status: "Status") -> None:
    from controllers.remote.status import SILENT_AFTER_S

    lines = [
        f"Now: {status['stage']}"
        + ("" if status["mode"] == "running" else f" ({status['mode'].upper()})")
        + f". {status['progress']}."
    ]
    if status["silent_s"] > SILENT_AFTER_S:
        lines.append(
            f"THE CONTROLLER (process {status['pid']}) IS SILENT: {format_duration(status['silent_s'])}."
        )
    lines += [f"{alarm['level'].upper()}: {alarm['message']}" for alarm in status["alarms"]]
    lines += [f"{name}: {problem}" for name, problem in status["problems"].items()]
    if prompt := status["prompt"]:
        command = "enter" if prompt["channel"] else "confirm"
        choices = f", and one of: {', '.join(prompt['choices'])}" if prompt["choices"] else ""
        lines.append(f"WAITING: {prompt['text']} (Answer with 'nailrig {command}'{choices}.)")
    print(printable("\n".join(lines)))


def _print_stages(run: "Overview") -> None:
    rows = [["Stage", "From", "For", "Ended because"]]
    for stage in run.stages:
        end = run.duration_s if stage.end_s is None else stage.end_s
        reason = stage.reason or "(not ended)"
        if (suction := stage.figures.get("suction_at_peak_kPa")) is not None:
            reason += f"; suction at the peak {suction:.2f} kPa"
        rows.append(
            [stage.name, format_duration(stage.start_s), format_duration(end - stage.start_s), reason]
        )
    if len(rows) > 1:
        print()
        print_table(rows)


def _print_channels(run: "Overview", everything: bool) -> None:
    rows = [["Channel", "Unit", "Readings", "Least", "Greatest", "Last"]]
    names = sorted(run.channels, key=lambda name: name not in ("force", "displacement", "suction"))
    shown = names if everything else names[:_MOST_LISTED]
    for name in shown:
        each = run.channels[name]
        figures = ("-" if value is None else terse(value, 5) for value in (each.min, each.max, each.last))
        rows.append([name, each.unit, str(each.count), *figures])
    print()
    print_table(rows)
    if any(event.kind == "zero" for event in run.events):
        print("  Least and greatest include the readings from before each zero.")
    if len(shown) < len(names):
        print(f"  and {len(names) - len(shown)} more; 'nailrig show --events' lists all")


def _print_events(run: "Overview", everything: bool) -> None:
    events = list(run.events)
    if not everything:
        notable = [
            e
            for e in events
            if e.kind == "verdict" or (e.level != "info" and e.kind not in ("ended", "prompt"))
        ]
        events = notable[-_MOST_LISTED:]
    if events:
        print()
        print_table([[clock(event.time).rjust(9), event.message] for event in events])


def _print_amendments(run: "Overview") -> None:
    if run.amendments:
        print("\nAmendments")
    for each, amendment in zip(listed(run.amendments), run.amendments, strict=True):
        undone = f" (UNDONE by {each['undone_by']})" if each["undone_by"] else ""
        print(printable(f"  {amendment.number}. {amendment.who}, {amendment.when}: {amendment.why}{undone}"))
        for change in amendment.changes:
            print(printable(f"       {change.wording()}"))
