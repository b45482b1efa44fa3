"""A run's events and stages, as the rows of tables."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice

from controllers.procedure.outline import outline
from controllers.remote.status import verdict_in
from daq.figures import clock
from daq.records import Event
from daq.runs.model import Run, Stage
from gui.parts.table import Cell, Row
from gui.parts.wording import about, ending, quantity
from nailrig.core.amending.settings import plan_of

MOST_LOG_ROWS = 2000  # the latest; the run file has them all
LOG_COLUMNS = {"Time": 100, "Event": 0}
STAGE_COLUMNS = {"Stage": 170, "Time": 70, "Plan or result": 0}
_SIGNS = {"warning": "▲ ", "alarm": "✕ "}


def log_rows(events: Sequence[Event]) -> list[Row]:
    """Newest first, and each thing once."""
    lines = groupby(_log_lines(events), lambda line: (line[0].level, line[1]))
    rows: list[Row] = []
    for (level, text), alike in islice(lines, MOST_LOG_ROWS):
        times = [event.time for event, _ in alike]
        text += f" ({len(times)} times since {clock(times[-1])})" * (len(times) > 1)
        tone = level if level in _SIGNS else ""
        rows.append([Cell(clock(times[0]), "muted"), Cell(_SIGNS.get(tone, "") + text, tone)])
    return rows


def _log_lines(events: Sequence[Event]) -> Iterator[tuple[Event, str]]:
    shown = [e for e in events if e.kind != "computer" and e.data.get("action") != "jog"]
    for place in reversed(range(len(shown))):
        event = shown[place]
        earlier, later = shown[max(place - 1, 0)], shown[min(place + 1, len(shown) - 1)]
        if _is_reading_of(earlier, event):
            typed = quantity(earlier.data["value"], earlier.data["unit"], 7)
            yield event, f"{event.message} Typed as {typed} by {earlier.data['who']}."
        elif not _is_said_again(event, later):
            yield event, event.message


def _is_reading_of(typed: Event, reading: Event) -> bool:
    return typed.data.get("action") == "enter" and (reading.kind, reading.time) == ("reading", typed.time)


def _is_said_again(event: Event, later: Event) -> bool:
    """By the event after it, or by the end of its stage."""
    if event.kind == "prompt":
        return event.message.startswith("Read ") and later.data.get("action") == "enter"
    if event.kind == "stage_end":
        return later.kind == "ended" and event.data["reason"].rstrip(".") in later.message
    return (event.kind, event.data.get("rule")) == ("decision", "duration") or _is_reading_of(event, later)


def planned_rows(run: Run) -> list[Row]:
    return [
        [Cell(f"○ {step.name}", "muted"), Cell(about(step.expected_s), "muted"), Cell(step.detail, "muted")]
        for step in outline(plan_of(run)).steps
    ]


def _past_row(stage: Stage, cut_short: bool) -> Row:
    if stage.end_s is None:
        return [f"○ {stage.name}", "", "not ended"]
    sign = "■" if cut_short or stage.figures.get("failed") else "✓"
    return [f"{sign} {stage.name}", about(stage.end_s - stage.start_s), stage.reason or ""]


def stage_rows(run: Run, planned: Sequence[Row]) -> tuple[list[Row], int | None]:
    """What is done, in hand and still to come, and the place of the one in hand."""
    stages = run.stages
    rows = [_past_row(stage, stage is stages[-1] and run.outcome in ("aborted", "fault")) for stage in stages]
    if run.outcome not in ("running", "interrupted"):
        return rows, None
    index = stages[-1].figures.get("index", len(stages) - 1) if stages else -1
    present = len(rows) - 1 if stages and stages[-1].end_s is None else None
    if present is not None:
        detail = planned[index][2] if index < len(planned) else ""
        texts = (
            f"► {stages[-1].name}",
            about(run.duration_s - stages[-1].start_s),
            Cell.of(detail).text,
        )
        rows[present] = [Cell(text, "info", place == 0) for place, text in enumerate(texts)]
    return [*rows, *planned[index + 1 :]], present


def outcome(run: Run) -> tuple[str, str]:
    """A few words, and their tone."""
    if run.outcome == "running":
        return "● Still running", "warning"
    return ending("imported" if run.header.source else run.outcome, verdict_in(run.events))


def conclusion(run: Run) -> tuple[str, str]:
    """The outcome with its reason, and their tone."""
    words, tone = outcome(run)
    verdicts = [event.message for event in run.events if event.kind == "verdict"]
    reason = verdicts[-1] if verdicts and run.outcome == "completed" else run.reason
    return f"{words}. {reason[:1].upper()}{reason[1:]}", tone


def verdict_rows(run: Run) -> list[Row]:
    words = {True: Cell("✓ Passed", "good"), False: Cell("✕ Failed", "alarm"), None: Cell("? Not judged")}
    return [
        [words[event.data.get("passed")], event.message] for event in run.events if event.kind == "verdict"
    ]
