"""A run's procedure and limits in words, for its report."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from analysis.report.setup import Method
from controllers.procedure.amended import plan_in_force
from controllers.procedure.outline import outline
from controllers.procedure.planned import PlannedStep
from controllers.procedure.schema import HoldStep, MonitorStep, PullStep
from daq.errors import NailrigError
from daq.figures import terse
from daq.runs.model import Run
from daq.units import format_duration

_LIMITS = {
    "force": ("force", 1, "kN"),
    "travel": ("travel of the head", 1, "mm"),
    "stroke": ("stroke", 1, "mm"),
    "rate": ("speed", 60, "mm/min"),
    "following_error": ("lag of the actuator", 1, "mm"),
    "silence": ("time without a reading", 1, "s"),
}
_LOADED_BY = {"weights": "dead weights", "actuator": "the actuator", "hand": "a jack"}
_MOST_LOADS_LISTED = 14


def method_in_words(run: Run) -> Method:
    """The steps and the rig's limits in words, from the run's own copies of both files, as amended."""
    header = (run.recorded or run).header
    if not header.procedure_text:
        return Method()
    try:
        plan = plan_in_force(header, run.amendments)
    except NailrigError as error:  # the readings are reported all the same
        return Method(f"The steps cannot be read from the run: {error}")
    steps = [
        (told.name, told.detail + _onset_rule(step) + _failure_rule(step))
        for told, step in zip(outline(plan).steps, plan.steps, strict=True)
    ]
    limits = [
        f"{label} {limit.max * scale:g} {unit}"
        for name, (label, scale, unit) in _LIMITS.items()
        if (limit := getattr(plan.limits, name))
    ]
    reached, left = plan.steps[: len(run.stages)], len(plan.steps) - len(run.stages)
    ending = f"The appendix has every step{f', with the {left} not reached' * (left > 0)}."
    return Method(" ".join([*_sentences(reached), ending]), steps, ", ".join(limits))


def _sentences(steps: Sequence[PlannedStep]) -> Iterator[str]:
    """What is done to the specimen, with steps of one kind together and without the operator's errands."""
    doing = [step for step in steps if isinstance(step.spec, PullStep | MonitorStep)]
    for _, group in groupby(doing, lambda step: (step.kind, step.load and step.load.by)):
        first, *_ = alike = list(group)
        if first.load:
            yield f"The nail is loaded by {_LOADED_BY[first.load.by]} to {_loads(alike)}."
            yield f"{'Each' if len(alike) > 1 else 'The'} load is held {_ends(alike)}, unless the nail fails."
        elif isinstance(first.spec, MonitorStep):
            outputs = ", ".join(dict.fromkeys(name for step in alike for name in step.outputs))
            switched = f", with the {outputs.replace('_', ' ')} on," * bool(outputs)
            yield f"The specimen is watched{switched} {_ends(alike)}."
        else:
            pulls = (step.spec for step in alike if isinstance(step.spec, PullStep))
            told = ", and then ".join(f"at {terse(p.rate * 60)} mm/min to {p.to:g} mm" for p in pulls)
            yield f"The nail's head is pulled {told}."
    if any(step.checks for step in steps):
        yield "The verdict rests on the readings and the rules of page 1, and on no fitted law."


def _loads(steps: Sequence[PlannedStep]) -> str:
    loads = [step.load_kN or 0.0 for step in steps]
    if len(loads) > _MOST_LOADS_LISTED:
        cycles = len({step.cycle for step in steps if step.cycle})
        within = f", in {cycles} cycles" * (cycles > 1)
        return f"{len(loads)} loads in turn, between {terse(min(loads))} and {terse(max(loads))} kN{within}"
    listed = " and ".join(", ".join(terse(load) for load in loads).rsplit(", ", 1))
    return f"{listed} kN{' in turn' * (len(loads) > 1)}"


def _ends(steps: Sequence[PlannedStep]) -> str:
    waits = [(step.spec, step.criterion) for step in steps if isinstance(step.spec, MonitorStep)]
    times = sorted({spec.duration for spec, _ in waits if spec.duration and spec.ends_by != "stable"})
    ends = ["for " + " to ".join(dict.fromkeys(map(format_duration, (times[0], times[-1]))))] if times else []
    ends += dict.fromkeys(
        f"until no gauge changes by {rule.limit:g} {rule.unit} in {format_duration(rule.window_s)}"
        for spec, rule in waits
        if rule and spec.ends_by != "duration"
    )
    return (" and " if all(spec.ends_by == "both" for spec, _ in waits) else " or ").join(ends)


def _onset_rule(step: PlannedStep) -> str:
    rule = step.criterion
    return f" Each gauge must first move {rule.onset:g} {rule.unit}." if rule and rule.onset else ""


def _failure_rule(step: PlannedStep) -> str:

    spec = step.spec
    if isinstance(spec, PullStep) and spec.load_drop:
        return f" Stop if the force falls {spec.load_drop:g} % from its peak."
    if not isinstance(spec, HoldStep):
        return ""
    rule = spec.failure
    signs = [f"the force falls {rule.load_drop:g} %"]
    signs += [f"the head moves {rule.movement:g} mm"] if rule.movement else []
    signs += (
        [f"the head moves over {rule.movement_ratio:g} times as far as in the step before"]
        if rule.movement_ratio
        else []
    )
    return f" Failure: {', or '.join(signs)}."
