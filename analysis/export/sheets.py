"""The stages, events, fits and amendments of a run as rows, each under a row of headings."""

import json
from collections.abc import Sequence
from typing import Any

from analysis.budget.wording import contributions
from analysis.output.summary import Parameter, Summary
from analysis.run_fits import FitRequest, fit_each
from daq.figures import terse
from daq.json_values import to_plain
from daq.runs.amendments.model import Amendment, undone_by
from daq.runs.model import Run

Cell = str | float | None
Rows = list[list[Cell]]
FIT_HEADINGS = ("fit", "group", "parameter", "value", "unit", "95 % from", "95 % to", "note")
AMENDMENT_HEADINGS = ("number", "what", "old", "new", "who", "why", "when", "time (s)", "undone by")


def _cell(value: Any) -> Cell:
    value = to_plain(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def stage_rows(run: Run) -> Rows:
    stages = run.stages
    shown = {"name", "step", "index", "reason", "load_kN"}
    figures = list(dict.fromkeys(key for stage in stages for key in stage.figures if key not in shown))
    rows: list[list[Any]] = [
        [number, s.name, s.step, s.start_s, s.end_s, s.load_kN, s.reason, *map(s.figures.get, figures)]
        for number, s in enumerate(stages, 1)
    ]
    headings = [
        "stage",
        "name",
        "step",
        "start (s)",
        "end (s)",
        "load (kN)",
        "reason",
        *map(_heading, figures),
    ]
    return [[*headings], *(list(map(_cell, row)) for row in rows)]


def _heading(key: str) -> str:
    name, _, unit = key.rpartition("_")
    return (f"{name} ({unit})" if unit in ("s", "mm", "kN", "kPa") else key).replace("_", " ")


def event_rows(run: Run) -> Rows:
    rows: Rows = [["time (s)", "kind", "level", "source", "message", "data"]]
    return rows + [[e.time, e.kind, e.level, e.source, e.message, _cell(e.data or None)] for e in run.events]


def changes_of(amendments: Sequence[Amendment]) -> Rows:
    undone = undone_by(amendments)
    return [
        [a.number, *change.wording(), a.who, a.why, a.when, a.time_s, undone.get(a.number)]
        for a in amendments
        for change in a.changes
    ]


def amendment_rows(run: Run) -> Rows:
    """A row for each change."""
    return [list(AMENDMENT_HEADINGS), *changes_of(run.amendments)]


def _fit_note(parameter: Parameter) -> str:
    if parameter.budget is None:
        return parameter.note
    stated = f"uncertainty {terse(parameter.budget.expanded, 2)}, {contributions(parameter.budget)}"
    return "; ".join(filter(None, (stated, parameter.note)))


def summary_rows(kind: str, summary: Summary) -> Rows:
    figures = (
        [kind, p.group, p.label, p.value, p.unit, *(p.interval or (None, None)), _fit_note(p)]
        for p in summary.parameters
    )
    rows = [list(map(_cell, row)) for row in figures]
    return rows + [[kind, None, "warning", None, None, None, None, text] for text in summary.warnings]


def fit_rows(run: Run, requests: Sequence[FitRequest] | None, notes: list[str]) -> Rows:
    rows: Rows = [list(FIT_HEADINGS)]
    for kind, summary in fit_each(run, requests).items():
        if isinstance(summary, str):
            rows.append([kind, None, "not fitted", None, None, None, None, summary])
            notes.append(f"The {kind} fit is not included: {summary}")
        else:
            rows += summary_rows(kind, summary)
    return rows
