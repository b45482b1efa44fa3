"""Acceptance rules: each gives its figure and a verdict, which is None where the readings cannot give one."""

import math
from typing import Any

from controllers.procedure.planned import DISPLACEMENT, PlannedStep
from controllers.procedure.schema import Check, HoldStep
from controllers.sequencer.steps import loading
from controllers.sequencer.steps.schedule import doubt_of_reading
from controllers.sequencer.turn import Turn
from daq.units import format_duration

_WORDS = {True: "passed", False: "FAILED", None: "not judged"}
_BACKWARDS = "The head went backwards under load: a wrong reading, or a gauge that counts down"
_BACKWARDS_COUNTS, _BACKWARDS_MM = 5, 0.05  # less may be the load sagging within its tolerance


def _checks(step: PlannedStep) -> tuple[Check, ...]:
    return step.spec.checks if isinstance(step.spec, HoldStep) else ()


def _verdict(turn: Turn, rule: str, passed: bool | None, text: str, **figures: Any) -> None:
    if not figures.get("extended"):
        turn.state.verdicts.append(passed)
    data = {"rule": rule, "passed": passed, "figure": None, "limit": None, "unit": ""} | figures
    word = "not yet met" if figures.get("extended") else _WORDS[passed]
    turn.emit("verdict", f"{rule}: {word}. {text}.", "info" if passed else "warning", **data)


def _name(check: Check) -> str:
    if check.rule == "creep":
        return f"Creep from minute {(check.start or 0) / 60:g} to {(check.end or 0) / 60:g}"
    names = {"creep-rate": "Creep rate steady or falling", "stretch": "Movement at the top load"}
    return names.get(check.rule, "No pull-out")


def _went_backwards(turn: Turn, moved_mm: float) -> bool:
    return moved_mm < -max(_BACKWARDS_MM, _BACKWARDS_COUNTS * turn.plan.count(DISPLACEMENT))


def judge_creep(turn: Turn) -> None:
    """Each creep rule as soon as its last reading is in, since it may extend the hold."""
    step = turn.state.step
    taken = dict(step.schedule.taken) if _checks(turn.step) else {}
    for place, check in enumerate(_checks(turn.step)):
        if check.rule != "creep" or place in step.schedule.judged or check.end not in taken:
            continue
        assert check.start is not None and check.end is not None and check.limit is not None
        step.schedule.judged.append(place)
        first, last = taken.get(check.start), taken[check.end]
        creep = None if first is None or last is None else round(last - first, 9)
        if creep is None:
            passed, text = None, "A reading was missed, late or in doubt"
        elif _went_backwards(turn, creep):
            passed, text = None, _BACKWARDS
        else:
            passed, text = creep < check.limit, f"{creep:.3f} mm; must be under {check.limit:.4g}"
        figures: dict[str, Any] = {"figure": creep, "limit": check.limit, "unit": "mm"}
        if not passed and check.extend_to:
            step.duration_s = check.extend_to
            text += f". The hold is extended to {format_duration(check.extend_to)}"
            _verdict(turn, _name(check), None, text, extended=True, **figures)
        else:
            _verdict(turn, _name(check), passed, text, **figures)


def judge_at_end(turn: Turn, failed: bool) -> None:
    step = turn.state.step
    whole = not failed and step.load.reached_s is not None and step.clock_s >= (step.duration_s or 0.0) - 1e-6
    load = turn.step.load
    # A lower load that the operator accepted is not the load that the rules are about.
    whole = whole and load is not None and step.load.target_kN >= load.target_kN - load.tolerance_kN
    whole = whole and loading.is_on(turn) and loading.was_kept(turn)
    for place, check in enumerate(_checks(turn.step)):
        if place in step.schedule.judged:
            continue
        if not whole:
            _unfinished(turn, check, failed)
        elif check.rule == "no-pullout":
            text = f"The nail carried {step.load.target_kN:.4g} kN"
            _verdict(
                turn, _name(check), True, text, figure=step.load.target_kN, limit=turn.step.load_kN, unit="kN"
            )
        elif check.rule == "stretch":
            _judge_stretch(turn, check)
        elif check.rule == "creep-rate":
            _judge_rate(turn, check)
    turn.state.pulled_out |= failed


def _unfinished(turn: Turn, check: Check, failed: bool) -> None:
    if check.rule == "no-pullout" and failed:
        _verdict(turn, _name(check), False, "The nail pulled out")
    else:
        _verdict(turn, _name(check), None, "Its hold was not completed at the full load")


def _judge_stretch(turn: Turn, check: Check) -> None:
    """Too little movement means that the free length is not free."""
    specimen, step = turn.plan.procedure.heading.specimen, turn.state.step
    assert specimen.free_length and specimen.axial_stiffness
    least = check.fraction / 100 * step.load.target_kN * specimen.free_length / specimen.axial_stiffness
    head = turn.value(DISPLACEMENT)
    if head is None or doubt_of_reading(turn):
        passed, text = None, "The reading is missing or in doubt"
    elif _went_backwards(turn, head):
        passed, text = None, _BACKWARDS
    else:
        passed, text = head > least, f"{head:.3f} mm; must be over {least:.4g}"
    _verdict(turn, _name(check), passed, text, figure=head, limit=least, unit="mm")


def _judge_rate(turn: Turn, check: Check) -> None:
    """Creep per log cycle in the second half of the hold, in log time, against that in the first."""
    points = [
        (math.log10(due), head) for due, head in turn.state.step.schedule.taken if due and head is not None
    ]
    if len(points) < 3:
        _verdict(turn, _name(check), None, "It needs three readings that were on time and not in doubt")
        return
    first, last = points[0], points[-1]
    middle = min(points[1:-1], key=lambda point: abs(point[0] - (first[0] + last[0]) / 2))
    if _went_backwards(turn, min(middle[1] - first[1], last[1] - middle[1])):
        _verdict(turn, _name(check), None, _BACKWARDS)
        return
    early = (middle[1] - first[1]) / (middle[0] - first[0])
    late = (last[1] - middle[1]) / (last[0] - middle[0])
    # Each difference of two readings is uncertain by a count.
    limit = early + turn.plan.count(DISPLACEMENT) * (1 / (middle[0] - first[0]) + 1 / (last[0] - middle[0]))
    text = f"{late:.3f} mm per log cycle late in the hold, {early:.3f} early"
    text += f"; given the gauge's resolution, it may be {limit:.3f}"
    _verdict(turn, _name(check), late <= limit, text, figure=late, limit=limit, unit="mm per log cycle")


def overall(turn: Turn) -> None:
    state = turn.state
    for later in turn.plan.steps[state.index + 1 :]:
        for check in _checks(later):
            _unfinished(turn, check, state.pulled_out)
    if state.verdicts:
        passed = False if False in state.verdicts else None if None in state.verdicts else True
        text = f"{state.verdicts.count(True)} of {len(state.verdicts)} rules are met"
        _verdict(turn, "All rules", passed, text, overall=True)
