"""A plan in words, for reading before the run."""

from dataclasses import dataclass

from controllers.procedure.planned import Plan, PlannedStep
from controllers.procedure.schema import MonitorStep, PromptStep, PullStep
from daq.figures import terse
from daq.units import format_duration


@dataclass(frozen=True)
class StepOutline:
    name: str
    step: str
    detail: str
    load_kN: float | None
    expected_s: float  # the least that it can take, without the operator's own time


@dataclass(frozen=True)
class Outline:
    procedure: str
    rig: str
    steps: list[StepOutline]
    expected_s: float
    warnings: list[str]


def outline(plan: Plan) -> Outline:
    steps = []
    position_mm = 0.0
    for step in plan.steps:
        spec = step.spec
        if isinstance(spec, PromptStep):
            detail, seconds = spec.text, 0.0
        elif isinstance(spec, PullStep):
            detail = f"Pull at {terse(spec.rate * 60)} mm/min until the head has moved {spec.to:g} mm."
            if step.own_drive:
                stops = "its relay stops it" if plan.enable else "nothing but you can stop it"
                detail += f" You set that rate on the frame and start it; {stops}."
            seconds, position_mm = max(0.0, spec.to - position_mm) / spec.rate, spec.to
        elif isinstance(spec, MonitorStep):
            detail, seconds = _waiting(step, spec)
        else:
            detail, seconds, position_mm = f"Zero {', '.join(step.gauges)}.", 0.0, 0.0
        if spec.max_duration:
            then = {"ask": "ask", "next": "go on", "end": "end the test", "abort": "abort"}[spec.at_max]
            detail += f" After {format_duration(spec.max_duration)} at most, {then}."
        steps.append(StepOutline(step.name, step.kind, detail, step.load_kN, max(seconds, spec.min_duration)))
    heading = plan.procedure.heading
    warnings = [*plan.warnings, *([heading.caution] if heading.caution else [])]
    return Outline(heading.name, plan.rig_name, steps, sum(step.expected_s for step in steps), warnings)


def _waiting(step: PlannedStep, spec: MonitorStep) -> tuple[str, float]:
    ends: list[tuple[str, float]] = []
    if spec.duration and spec.ends_by != "stable":
        ends.append((f"for {format_duration(spec.duration)}", spec.duration))
    if (rule := step.criterion) and spec.ends_by != "duration":
        change = f"{rule.limit:g} {rule.unit} in {format_duration(rule.window_s)}"
        ends.append((f"until every gauge changes less than {change}", rule.window_s))
    either = spec.ends_by == "either"
    parts = [f"Switch on {', '.join(step.outputs)}."] if step.outputs else []
    if step.load:
        by_motor = f"The actuator loads to {terse(step.load.target_kN)} kN."
        parts.append(by_motor if step.moves else step.load.instruction)
    parts.append(
        f"{'Hold' if step.load else 'Wait'} {(' or ' if either else ' and ').join(e[0] for e in ends)}."
    )
    if step.reading_times_s:
        parts.append(f"Readings at minute {', '.join(f'{time / 60:g}' for time in step.reading_times_s)}.")
    return " ".join(parts), (min if either else max)(seconds for _, seconds in ends)
