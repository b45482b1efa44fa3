"""An acceptance test: its verdict, its rules, and their limits drawn beside the readings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from analysis.output.log_ticks import plain_log_ticks
from analysis.output.panels import Panel
from analysis.output.plot_style import line_style, point_style
from analysis.report import plots
from analysis.report.course import by_stage
from analysis.report.document import Alert, Block, Column, Headline, Remark, Row, table
from daq.figures import fixed, significant, terse
from daq.records import Event
from daq.runs.amendments.verdicts import check_of, minutes_of
from daq.runs.model import Run, Stage

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_HOLDS = 8  # in one plot: those of the greatest loads
_SENSES = {"creep": "under ", "stretch": "over ", "creep-rate": "at most "}
_ONLY_FIGURES = re.compile(r"\S+ mm; must be \w+ \S+\.")


@dataclass(frozen=True)
class _Hold:
    stage: Stage
    readings: list[Event]  # scheduled, and with a displacement
    rules: list[Event]

    @property
    def load_kN(self) -> float:
        return self.stage.load_kN or 0.0


def rules_of(run: Run) -> list[Event]:
    return [event for event in run.events if event.kind == "verdict" and not event.data.get("overall")]


def _word(event: Event) -> str:
    if event.data.get("extended"):
        return "Not yet met"
    passed = event.data.get("passed")
    return "Passed" if passed else Alert("NOT JUDGED" if passed is None else "FAILED")


def _basis(event: Event) -> str:
    """Its message, after the rule and the verdict."""
    return event.message.removeprefix(event.data.get("rule", "")).partition(". ")[2]


def verdict(run: Run) -> Headline | None:
    """None for a test that has no rules."""
    overall = next((e for e in run.events if e.kind == "verdict" and e.data.get("overall")), None)
    if overall is None:
        return Headline("NOT JUDGED. The run has no overall verdict.", "bad") if rules_of(run) else None
    text = f"{_word(overall).upper()}. {_basis(overall)}"
    if run.outcome != "completed":
        return Headline(f"{text} The test was not completed.", "bad")
    return Headline(text, "good" if overall.data.get("passed") else "bad")


def _rule(event: Event, load_kN: float | None) -> Row:
    data = event.data
    figure, limit, unit = data.get("figure"), data.get("limit"), data.get("unit", "")
    written = fixed if unit.startswith("mm") else significant
    return (
        data.get("rule", ""),
        "" if figure is None else significant(load_kN),
        "" if figure is None else f"{written(figure)} {unit}",
        "" if limit is None else f"{_SENSES.get(check_of(data) or '', '')}{significant(limit)} {unit}",
        _word(event),
    )


def rules_listed(run: Run, most: int | None = None) -> Iterator[Block]:
    """If not all can be shown, those that were not met come before the others, and then the latest."""
    loads = {id(e): stage.load_kN for _, stage, events in by_stage(run, "verdict") for e in events}
    rules = rules_of(run)
    ranked = sorted(rules, key=lambda e: (bool(e.data.get("passed") or e.data.get("extended")), -e.time))
    kept = set(map(id, ranked[:most]))
    shown = [rule for rule in rules if id(rule) in kept]
    figures = (Column("Load (kN)", 1.3, True), Column("Measured", 2.6, True), Column("Limit", 3.4, True))
    columns = (Column("Rule", 3.4), *figures, Column("Verdict", 1.6))
    yield table(columns, [_rule(rule, loads.get(id(rule))) for rule in shown])
    reasons: dict[str, list[str]] = {}
    for rule in shown:
        is_plain = rule.data.get("passed") and "recorded" not in rule.data
        if not (is_plain or _ONLY_FIGURES.fullmatch(_basis(rule))):
            reasons.setdefault(_basis(rule), []).append(rule.data.get("rule", ""))
    said = [f"{', '.join(dict.fromkeys(names))}: {basis}" for basis, names in reasons.items()]
    if len(shown) < len(rules):
        said.append(f"These are {len(shown)} of {len(rules)} rules. All are under “Results in full”.")
    if said:
        yield Remark("\n".join(said))


def _holds(run: Run) -> list[_Hold]:
    rules = {place: events for place, _, events in by_stage(run, "verdict")}
    readings = {place: events for place, _, events in by_stage(run, "reading")}
    return [
        _Hold(
            stage,
            [e for e in readings.get(place, ()) if e.data.get("displacement_mm") is not None],
            [e for e in rules.get(place, ()) if e.data.get("limit") is not None],
        )
        for place, stage in enumerate(run.stages, 1)
    ]


def _creep_limits(hold: _Hold) -> Iterator[tuple[list[float], float, float]]:
    """Each creep rule's two minutes, the displacement at the first, and the movement that it allows."""
    for rule in hold.rules:
        if check_of(rule.data) == "creep" and (minutes := minutes_of(rule.data)):
            for reading in hold.readings:
                if np.isclose(reading.data["minute"], minutes[0]):
                    yield minutes, reading.data["displacement_mm"], rule.data["limit"]


def _log_time(holds: list[_Hold], axes: "Axes") -> None:
    for number, hold in enumerate(holds):
        read = [event.data for event in hold.readings]
        minutes = [data.get("held_s", 0) / 60 if data.get("late") else data["minute"] for data in read]
        head = np.array([data["displacement_mm"] for data in read])
        style = point_style(number, linestyle="-", linewidth=1.0)
        axes.semilogx(minutes, head - head[0], label=f"Held at {terse(hold.load_kN)} kN", **style)
    named: dict[str, int] = {}
    for hold in holds:
        for minutes, start_mm, limit_mm in _creep_limits(hold):
            label = f"Limit, {significant(limit_mm)} mm from minute {minutes[0]:g} to {minutes[-1]:g}"
            shown, level = label * (label not in named), start_mm + limit_mm
            dashes = line_style(named.setdefault(label, len(named) + 1))["linestyle"]
            heights = [level - hold.readings[0].data["displacement_mm"]] * len(minutes)
            axes.plot(minutes, heights, color=plots.RED, linestyle=dashes, marker="|", ms=8, label=shown)
    plain_log_ticks(axes.xaxis)
    low, high = axes.get_ylim()
    axes.set(xlabel="Time under the load (min)", ylabel="Movement in the hold (mm)")
    axes.set_ylim(low, high + 0.15 * (high - low) * min(len(holds) + len(named), 4))
    axes.legend(loc="upper left", ncols=1 + (len(holds) > 3), fontsize=7.5)


def _load_and_limits(run: Run, holds: list[_Hold], axes: "Axes") -> None:
    plots.draw_load_curve(run, axes)
    if judged := [hold for hold in holds if hold.rules]:
        top = max(hold.load_kN for hold in judged)
        axes.axhline(top, color="black", linestyle=":", linewidth=0.9, label=f"Test load, {terse(top)} kN")
    for hold in judged:
        for least in (rule.data["limit"] for rule in hold.rules if check_of(rule.data) == "stretch"):
            label = f"Least movement, {significant(least)} mm"
            axes.plot([0, least], [0, hold.load_kN], "--", color=plots.RED, label=label)
    if judged:
        axes.set_ylim(top=1.35 * max(top, axes.dataLim.y1))
        axes.legend(loc="upper left", fontsize=7.5)


def panels_of(run: Run) -> list[Panel]:
    """Those that it has readings for. The holds whose creep was judged, or else any with three readings."""
    holds = _holds(run)
    read = [hold for hold in holds if any(_creep_limits(hold))]
    read = sorted(read or [hold for hold in holds if len(hold.readings) > 2], key=lambda hold: hold.load_kN)
    panels = []
    if rules_of(run) and plots.has_load_curve(run):
        panels.append(Panel("load-limits", partial(_load_and_limits, run, holds), 0.75))
    if read:
        panels.append(Panel("creep-limits", partial(_log_time, read[-_MOST_HOLDS:]), 0.75, beside=True))
    return panels
