"""A run's log: its troubles, and what the operator did."""

from collections.abc import Iterator
from itertools import groupby

from analysis.report.document import Alert, Block, Column, Paragraph, Row, table
from analysis.report.wording import about_channels, sentence
from daq.figures import clock
from daq.names import name_in_words
from daq.records import Event
from daq.runs.model import Run

# These have their own place in the report. Any other kind, known or not, is listed among the troubles.
_TOLD_ELSEWHERE = frozenset(
    (
        "started",
        "stage_start",
        "stage_end",
        "load_reached",
        "zero",
        "reading",
        "verdict",
        "prompt",
        "amendment",
        "stage_changed",
    )
)
_OPERATORS = ("operator", "refused")
_TIME = Column("Time", 1.2, True)


def _is_trouble(event: Event) -> bool:
    if event.kind in _TOLD_ELSEWHERE or event.kind in _OPERATORS:
        return False
    if event.kind == "decision":
        return event.data.get("rule") == "outage"
    if event.kind == "computer":
        return bool(event.data.get("problem"))
    if event.kind == "ended":
        return event.data.get("outcome") != "completed"
    return not (event.kind == "warning" and event.data.get("key") == "procedure")


def troubles_of(run: Run) -> list[Event]:
    return list(filter(_is_trouble, run.events))


def trouble(run: Run, event: Event) -> Row:
    data, text = event.data, sentence(event.message)
    if event.kind == "gap":
        if data.get("start_s") is not None and data.get("end_s") is not None:
            text += f" From {clock(data['start_s'])} to {clock(data['end_s'])}."
        text += f" Channels: {', '.join(data.get('channels') or ['all'])}."
        text += f" Cause: {sentence(data['cause'])}" if data.get("cause", "") not in event.message else ""
    elif event.kind == "computer":
        text += f" {sentence(data['problem'])}"
    kind = event.kind.replace("_", " ").capitalize()
    return (
        clock(event.time),
        Alert(kind) if event.level == "alarm" or event.kind == "gap" else kind,
        about_channels(run, text),
    )


def troubles(run: Run) -> Iterator[Block]:
    if found := troubles_of(run):
        yield table(
            (_TIME, Column("Kind", 1.7), Column("What happened", 8.6)), [trouble(run, e) for e in found]
        )
    elif run.header.source:
        yield Paragraph("An imported file has no record of gaps, trips or alarms.")
    else:
        yield Paragraph("No gap, trip, alarm or warning was recorded.")


def _jogs(events: list[Event]) -> Row:
    directions = [event.data.get("direction") for event in events if event.kind == "operator"]
    ways = [way for sign, way in ((1, "pulling"), (-1, "backing off")) if sign in directions]
    text = f"{len(directions):,} command{'s' * (len(directions) > 1)} until {clock(events[-1].time)}"
    text += f": {' and '.join(ways) or 'stop'}."
    refusals = dict.fromkeys(event.message for event in events if event.kind == "refused")
    return clock(events[0].time), events[0].data.get("who", ""), "Jog", " ".join([text, *refusals])


def _action(event: Event, prompts: dict[int, str]) -> Row:
    data = event.data
    action = data.get("action", "")
    if event.kind == "refused":
        return clock(event.time), "", Alert("Refused"), event.message
    detail = event.message.removeprefix(f"{action.capitalize()}, by {data.get('who')}").removeprefix(": ")
    if action == "confirm" and (asked := prompts.get(data.get("prompt") or 0)):
        detail = f"“{asked}”" + (f" Answer: {detail}" if detail else "")
    return clock(event.time), data.get("who", ""), action.capitalize(), detail


def _jogger(event: Event) -> bool:
    return bool(event.data.get("action") == "jog")


def _is_typed(event: Event) -> bool:
    return event.kind == "operator" and event.data.get("action") == "enter"


def _typed(run: Run) -> Iterator[Row]:
    """A line for each person. The readings themselves are in the record."""
    by_person: dict[str, list[Event]] = {}
    for event in filter(_is_typed, run.events):
        by_person.setdefault(event.data.get("who", ""), []).append(event)
    for who, events in by_person.items():
        names = ", ".join(dict.fromkeys(name_in_words(event.data.get("channel", "")) for event in events))
        count = f"{len(events):,} reading{'s' * (len(events) > 1)}"
        yield clock(events[0].time), who, "Typed", f"{count} of {names}, until {clock(events[-1].time)}."


def actions(run: Run) -> Iterator[Block]:
    prompts = {event.data.get("id", 0): event.message for event in run.events if event.kind == "prompt"}
    rows: list[Row] = []
    # Anything else that happens, such as a trip or a new stage, ends a run of jogs.
    for jogging, group in groupby((e for e in run.events if e.kind != "computer"), _jogger):
        events = [event for event in group if event.kind in _OPERATORS and not _is_typed(event)]
        rows += _fold(events) if jogging else [_action(event, prompts) for event in events]
    rows += _typed(run)
    if rows:
        yield table((_TIME, Column("Who", 2.4), Column("Action", 1.5), Column("Detail", 6.4)), rows)
    else:
        yield Paragraph("None was recorded.")


def _fold(jogs: list[Event]) -> list[Row]:
    runs: list[list[Event]] = []
    for event in jogs:
        if runs and (event.kind == "refused" or event.data.get("who") == runs[-1][0].data.get("who")):
            runs[-1].append(event)
        else:
            runs.append([event])
    return list(map(_jogs, runs))
