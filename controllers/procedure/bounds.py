"""Checking planned steps against a rig's limits and its sensors' ranges."""

from collections.abc import Iterator

from controllers.procedure.planned import DISPLACEMENT, FORCE, PlannedStep
from controllers.procedure.schema import HoldStep, PullStep
from daq.errors import InputError
from daq.figures import terse
from daq.rig.equipment import LagLimit, Limits, SilenceLimit
from daq.rig.model import Rig

PATIENT_SILENCE = SilenceLimit.model_validate(
    {"max": "60 s", "action": "alarm"}
)  # where no motor is at stake
DRIVEN_SILENCE = SilenceLimit.model_validate({"max": "2 s"})
_SCANS_IN_A_PULSE = 4
_UNSTOPPABLE = (
    "Nothing but a person can stop this frame: no limit will, and nor will the end of the pull. "
    "Stay at its switch, or wire a relay into its enable circuit"
)


def effective_limits(rig: Rig) -> Limits:
    """The rig's limits, with those that no run goes without."""
    limits = rig.limits
    for name in (name for name, output in rig.outputs.items() if output.enables_drive):
        if problem := _enable_problem(rig, name):
            raise InputError(f"{rig.name}: outputs.{name}.enables_drive: {problem}")
    if rig.actuator is None:
        return limits.model_copy(update={"silence": limits.silence or PATIENT_SILENCE})
    for key, limit in limits:
        if key != "disk" and limit is not None and limit.action == "alarm":
            raise InputError(
                f'{rig.name}: limits.{key}.action: with an actuator it must be "stop" or "abort"'
            )
    defaults = {
        "silence": limits.silence or DRIVEN_SILENCE,
        "following_error": limits.following_error or LagLimit.model_validate({"max": "0.5 mm"}),
    }
    return limits.model_copy(update=defaults)


def _enable_problem(rig: Rig, name: str) -> str | None:
    limits = rig.limits
    if rig.actuator:
        return "it is for a frame with its own drive, but this rig has an actuator"
    if sum(output.enables_drive for output in rig.outputs.values()) > 1:
        return "only one output can"
    if limits.force is None or limits.travel is None:
        return "the relay needs [limits.force] and [limits.travel] to stop the frame at"
    if any(key != "disk" and limit is not None and limit.action == "alarm" for key, limit in limits):
        return 'the action of every limit must then be "stop" or "abort"'
    if rig.outputs[name].pulse < _SCANS_IN_A_PULSE * rig.scan.fastest:
        return f"its pulse must last at least {_SCANS_IN_A_PULSE} times scan.fastest"
    return None


def check_bounds(step: PlannedStep, rig: Rig, limits: Limits) -> list[str]:
    """Raises InputError for what cannot be done, and gives warnings for what comes close."""
    unstoppable = step.own_drive and not any(output.enables_drive for output in rig.outputs.values())
    warnings = [_UNSTOPPABLE] if unstoppable else []
    for what, wanted, unit, bound, most, warn_percent in _demands(step, rig, limits):
        text = f"{what} of {terse(wanted)} {unit}"
        if wanted > most * (1 + 1e-9):
            raise InputError(f"{text} is beyond {bound}, {terse(most)} {unit}")
        if wanted > most * warn_percent / 100 * (1 + 1e-9):
            warnings.append(f"{step.name}: {text} is close to {bound}, {terse(most)} {unit}")
    return warnings


def _demands(
    step: PlannedStep, rig: Rig, limits: Limits
) -> Iterator[tuple[str, float, str, str, float, float]]:
    ranges = {channel.name: channel.range for channel in rig.channels}
    spec = step.spec
    if step.load is not None:
        load = step.load.target_kN
        if limits.force:
            yield "the load", load, "kN", "the rig's force limit", limits.force.max, limits.force.warn_at
        if span := ranges[FORCE]:
            yield "the load", load, "kN", "the load cell's range", span[1], 100
    travel = spec.to if isinstance(spec, PullStep) else None
    if isinstance(spec, HoldStep):
        travel = spec.failure.movement
    if travel is not None:
        for name, limit in (("travel", limits.travel), ("stroke", limits.stroke if step.moves else None)):
            if limit:
                yield "a displacement", travel, "mm", f"the rig's {name} limit", limit.max, limit.warn_at
        for gauge in (DISPLACEMENT, *step.gauges):
            if span := ranges[gauge]:
                yield "a displacement", travel, "mm", f"the range of {gauge}", span[1] - span[0], 100
    if rate := 60 * (spec.rate if isinstance(spec, PullStep) else step.speed_mm_s):
        if rig.actuator:
            yield "a rate", rate, "mm/min", "the actuator's greatest speed", rig.actuator.max_speed * 60, 80
        if limits.rate:
            yield "a rate", rate, "mm/min", "the rig's rate limit", limits.rate.max * 60, limits.rate.warn_at
