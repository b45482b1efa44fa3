"""Judging a run's acceptance rules again, from its amended readings and specimen.

Which readings were fit to judge by was decided at the time, and stands.
"""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from daq import acceptance
from daq.acceptance import Verdict
from daq.figures import terse
from daq.records import Event
from daq.runs.amendments.figures import Compared

_FULL_LOAD = 0.97  # of the planned load: a hold's usual tolerance
# A run of 1.0.0 tells its rules apart only by their names.
_CREEP = re.compile(r"Creep from minute (\S+) to (\S+)")
_CHECKS = {"Creep rate steady or falling": "creep-rate", "Movement at the top load": "stretch"}


def check_of(data: dict[str, Any]) -> str | None:
    """The kind of rule that a verdict's data are of."""
    rule = data.get("rule", "")
    return data.get("check") or ("creep" if _CREEP.fullmatch(rule) else _CHECKS.get(rule))


def minutes_of(data: dict[str, Any]) -> list[float]:
    """Those of the readings that a verdict rests on, where it says."""
    named = _CREEP.fullmatch(data.get("rule", ""))
    return data.get("minutes") or [float(minute) for minute in (named.groups() if named else ())]


def judge_stage(
    stage: list[Event], head: Compared | None, count_mm: float, stretchier: Callable[[float], float]
) -> list[Event]:
    """`stretchier` gives, for a time, the bar's amended stretch under a load over that assumed then."""
    readings = {event.data["minute"]: event for event in stage if event.kind == "reading"}
    end = next((event.data for event in stage if event.kind == "stage_end"), {})
    load_changed = "load_kN" in end.get("recorded", ())
    share = (
        end["load_kN"] / (end["recorded"]["load_kN"] or end["planned_load_kN"] or 1) if load_changed else 1
    )
    events = []
    for event in stage:
        if event.kind == "verdict" and event.data.get("figure") is not None:
            if load_changed and end["load_kN"] < _FULL_LOAD * end["planned_load_kN"]:
                text = f"The load was {terse(end['load_kN'])} kN, not {terse(end['planned_load_kN'])} kN"
                verdict: Verdict | None = Verdict(None, text, None, event.data["limit"], event.data["unit"])
            else:
                verdict = _judge(event, readings, head, count_mm, share * stretchier(event.time))
            event = _with_verdict(event, verdict) if verdict else event
        events.append(event)
    return events


def _judge(
    event: Event, readings: dict[float, Event], head: Compared | None, count_mm: float, stretch: float
) -> Verdict | None:
    """None where nothing that the rule rests on has changed."""
    data = event.data
    check = check_of(data)
    if _was_in_doubt(check, data, count_mm):
        return None
    if check == "stretch":
        moved = head.at(event.time, data["figure"]) if head else data["figure"]
        if (moved, stretch) == (data["figure"], 1):
            return None
        if math.isnan(stretch):
            return Verdict(None, "The free length or the bar's stiffness is not known", moved, None, "mm")
        return acceptance.stretch(moved, data["limit"] * stretch, count_mm)
    in_no_doubt = [
        minute for minute, reading in readings.items() if reading.message.endswith(("mm.", "mm)."))
    ]
    minutes = minutes_of(data) or in_no_doubt
    used = [
        (minute, reading.data)
        for minute in minutes
        for due, reading in readings.items()
        if math.isclose(due, minute, rel_tol=1e-5)
    ]
    if not any("displacement_mm" in reading.get("recorded", ()) for _, reading in used):
        return None
    points = [(minute, reading["displacement_mm"]) for minute, reading in used]
    if check == "creep":
        return acceptance.creep(points[0][1], points[-1][1], data["limit"], count_mm)
    return acceptance.creep_rate(points, count_mm) if check == "creep-rate" else None


def _was_in_doubt(check: str | None, data: dict[str, Any], count_mm: float) -> bool:
    """Whether something other than its figure kept a rule from being judged, or from being met."""
    if data["passed"] is not None:
        return False
    if check == "creep":
        by_figure = acceptance.creep(0.0, data["figure"], data["limit"], count_mm).passed
        return bool(by_figure) if data.get("extended") else by_figure is not None
    return (
        check != "stretch" or acceptance.stretch(data["figure"], data["limit"], count_mm).passed is not None
    )


def judge_overall(events: list[Event]) -> list[Event]:
    rules = [event.data for event in events if event.kind == "verdict" and not event.data.get("overall")]
    if not any("recorded" in data for data in rules):
        return events
    verdict = acceptance.overall([data["passed"] for data in rules if not data.get("extended")])
    return [
        _with_verdict(event, verdict) if event.kind == "verdict" and event.data.get("overall") else event
        for event in events
    ]


def _is_same(old: float | None, new: float | None) -> bool:
    return old is new if old is None or new is None else math.isclose(old, new, abs_tol=1e-9)


def _with_verdict(event: Event, verdict: Verdict) -> Event:
    """Where it differs from the recorded one, its message and its data give both."""
    data = event.data
    # A rule that was not met has had its hold extended, and the longer rule decides.
    extended = bool(data.get("extended")) and not verdict.passed
    figures: dict[str, Any] = {
        "passed": None if extended else verdict.passed,
        "figure": verdict.figure,
        "limit": verdict.limit,
    }
    if figures["passed"] is data["passed"] and all(
        _is_same(data[k], figures[k]) for k in ("figure", "limit")
    ):
        return event
    recorded = {key: data[key] for key in figures}
    if data.get("extended"):
        figures["extended"], recorded["extended"] = extended, True
    word = "not yet met" if extended else verdict.word
    was = event.message.removeprefix(f"{data['rule']}: ").replace(". ", ", ", 1)
    return replace(
        event,
        message=f"{data['rule']}: {word}. {verdict.text}, as amended. As recorded: {was}",
        data=data | figures | {"recorded": recorded},
        level="info" if figures["passed"] else "warning",
    )
