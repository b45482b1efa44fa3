"""Acceptance rules: each gives its figure and a verdict, which is None where the readings cannot give one."""

from typing import Any, NamedTuple

from controllers.procedure.planned import DISPLACEMENT
from controllers.procedure.schema import Check
from controllers.sequencer.steps.load import loading, pump
from controllers.sequencer.steps.schedule import doubt_of_reading
from controllers.sequencer.turn import Turn
from daq import acceptance
from daq.acceptance import Verdict
from daq.figures import terse
from daq.records import Level
from daq.units import format_duration

_VARIED_NOISES = 4


class _Point(NamedTuple):
    due_s: float
    head_mm: float
    read_s: float
    force_kN: float


def _verdict(turn: Turn, rule: str, verdict: Verdict, **more: Any) -> None:
    if not more.get("extended"):
        turn.state.verdicts.append(verdict.passed)
    data = {"rule": rule, "passed": verdict.passed, "figure": verdict.figure, "limit": verdict.limit}
    word = "not yet met" if more.get("extended") else verdict.word
    level: Level = "info" if verdict.passed else "warning"
    turn.emit("verdict", f"{rule}: {word}. {verdict.text}.", level, **data, unit=verdict.unit, **more)


def _name(check: Check) -> str:
    if check.rule == "creep":
        return f"Creep from minute {(check.start or 0) / 60:g} to {(check.end or 0) / 60:g}"
    names = {"creep-rate": "Creep rate steady or falling", "stretch": "Movement at the top load"}
    return names.get(check.rule, "No pull-out")


def _points(turn: Turn) -> dict[float, _Point]:
    """The readings that were on time and not in doubt. A journal of 1.0.0 has no force beside its own."""
    schedule, target = turn.state.step.schedule, turn.state.step.load.target_kN
    seen = {due: (read_s, target if force is None else force) for due, read_s, force in schedule.seen}
    return {
        due: _Point(due, mm, *seen.get(due, (0.0, target))) for due, mm in schedule.taken if mm is not None
    }


def _unlike(turn: Turn, first: _Point, last: _Point) -> str:
    """Why the movement between two readings is not creep alone. Empty if it is."""
    if abs(last.force_kN - first.force_kN) > pump.same_force_kN(turn):
        return (
            f"The force was {terse(first.force_kN)} kN at minute {first.due_s / 60:g}, "
            f"but {terse(last.force_kN)} kN at minute {last.due_s / 60:g}"
        )
    if any(first.read_s < time_s <= last.read_s for time_s in turn.state.step.schedule.breaks):
        return "A reading was wrong, or the gauge was disturbed, between the two times"
    return ""


def _stretch_mm(turn: Turn, point: _Point) -> float:
    """The most that the head would be further out at the hold's exact load. No nail springs back further
    for each kN than it came out."""
    target = turn.state.step.load.target_kN
    return max(0.0, point.head_mm) * (target - point.force_kN) / target if target else 0.0


def _stretch_noise_mm(turn: Turn, points: list[_Point]) -> float:
    """If the force truly varied, what that did to the head is known no better than the cell can tell it."""
    noise, forces = turn.state.rig.force.noise, [point.force_kN for point in points]
    if not points or max(forces) - min(forces) <= _VARIED_NOISES * noise:
        return 0.0
    return noise * max(0.0, points[-1].head_mm) / max(forces)


def _creep(turn: Turn, check: Check) -> Verdict:
    assert check.start is not None and check.end is not None and check.limit is not None
    points, count = _points(turn), turn.plan.count(DISPLACEMENT)
    first, last = points.get(check.start), points.get(check.end)
    if first is None or last is None:
        return acceptance.creep(None, None, check.limit, count)
    if unlike := _unlike(turn, first, last):
        return Verdict(None, unlike, None, check.limit, "mm")
    verdict = acceptance.creep(first.head_mm, last.head_mm, check.limit, count)
    at_load = (point.head_mm + _stretch_mm(turn, point) for point in (first, last))
    return _unless_turned(verdict, acceptance.creep(next(at_load), next(at_load), check.limit, count))


def _unless_turned(verdict: Verdict, at_exact_load: Verdict) -> Verdict:
    if verdict.passed is None or at_exact_load.passed == verdict.passed:
        return verdict
    return verdict._replace(passed=None, text=f"{verdict.text}, but the force varied enough to decide it")


def judge_creep(turn: Turn) -> None:
    """Each creep rule as soon as its last reading is in, since it may extend the hold."""
    step, checks = turn.state.step, turn.step.checks
    if not checks or "dial" in turn.state.prompts:
        return
    taken = dict(step.schedule.taken)
    for place, check in enumerate(checks):
        if check.rule != "creep" or place in step.schedule.judged or check.end not in taken:
            continue
        step.schedule.judged.append(place)
        verdict = _creep(turn, check)
        if not verdict.passed and check.extend_to:
            step.duration_s = check.extend_to
            text = f"{verdict.text}. The hold is extended to {format_duration(check.extend_to)}"
            _verdict(turn, _name(check), verdict._replace(passed=None, text=text), extended=True)
        else:
            _verdict(turn, _name(check), verdict)


def judge_at_end(turn: Turn, failed: bool) -> None:
    step = turn.state.step
    whole = not failed and step.load.reached_s is not None and step.clock_s >= (step.duration_s or 0.0) - 1e-6
    load = turn.step.load
    # A lower load that the operator accepted is not the load that the rules are about.
    whole = whole and load is not None and step.load.target_kN >= load.target_kN - load.tolerance_kN
    whole = whole and loading.is_on(turn) and loading.was_kept(turn)
    for place, check in enumerate(turn.step.checks):
        if place in step.schedule.judged:
            continue
        if not whole:
            _unfinished(turn, check, failed)
        elif check.rule == "no-pullout" and step.peak and pump.is_short(turn):
            text = f"The load came to no more than {terse(step.peak.force_kN)} kN"
            _verdict(turn, _name(check), Verdict(None, text, step.peak.force_kN, turn.step.load_kN, "kN"))
        elif check.rule == "no-pullout":
            text = f"The nail carried {terse(step.load.target_kN)} kN"
            _verdict(turn, _name(check), Verdict(True, text, step.load.target_kN, turn.step.load_kN, "kN"))
        elif check.rule == "stretch":
            _verdict(turn, _name(check), _stretch(turn, check))
        elif check.rule == "creep-rate":
            _judge_rate(turn, check)
    turn.state.pulled_out |= failed


def _unfinished(turn: Turn, check: Check, failed: bool) -> None:
    if check.rule == "no-pullout" and failed:
        _verdict(turn, _name(check), Verdict(False, "The nail pulled out"))
    else:
        _verdict(turn, _name(check), Verdict(None, "Its hold was not completed at the full load"))


def _stretch(turn: Turn, check: Check) -> Verdict:
    specimen, step = turn.plan.procedure.heading.specimen, turn.state.step
    assert specimen.free_length and specimen.axial_stiffness
    least = check.fraction / 100 * step.load.target_kN * specimen.free_length / specimen.axial_stiffness
    head = None if doubt_of_reading(turn) else turn.value(DISPLACEMENT)
    return acceptance.stretch(head, least, turn.plan.count(DISPLACEMENT))


def _judge_rate(turn: Turn, check: Check) -> None:
    """On the readings that are like the last, if they begin early enough to show how the hold began."""
    points, count = list(_points(turn).values()), turn.plan.count(DISPLACEMENT)
    like = [point for point in points if not _unlike(turn, point, points[-1])]
    taken = turn.state.step.schedule.taken
    if len(like) >= 3 and (like[0].due_s, like[-1].due_s) != (taken[0][0], taken[-1][0]):
        text = "Its first or last reading was missed, in doubt, or not comparable with the other"
        _verdict(turn, _name(check), Verdict(None, text))
        return
    verdict = acceptance.creep_rate([(point.due_s, point.head_mm) for point in like], count)
    stretches = [_stretch_mm(turn, point) for point in like]
    heads = [(point.due_s, point.head_mm + mm) for point, mm in zip(like, stretches, strict=True)]
    at_load = acceptance.creep_rate(heads, count + _stretch_noise_mm(turn, like))
    minutes = [point.due_s / 60 for point in like]
    _verdict(turn, _name(check), _unless_turned(verdict, at_load), minutes=minutes)


def overall(turn: Turn) -> None:
    state = turn.state
    for later in turn.plan.steps[state.index + 1 :]:
        for check in later.checks:
            _unfinished(turn, check, state.pulled_out)
    if state.verdicts:
        _verdict(turn, "All rules", acceptance.overall(state.verdicts), overall=True)
