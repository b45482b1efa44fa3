"""The rig and the plan that a run goes by once it has been amended."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from controllers.procedure.file import parse_procedure
from controllers.procedure.plan import make_plan, plan_of_run, rig_of_run
from controllers.procedure.planned import DISPLACEMENT, FORCE, Plan, PlannedStep
from daq.config.file import suggest, validate
from daq.errors import InputError
from daq.figures import terse
from daq.rig.equipment import Limits
from daq.rig.file import parse_rig
from daq.rig.model import Rig
from daq.runs.amendments.changes import NewRig, SetPlan, SetSpecimen, Undo, specimen_key
from daq.runs.amendments.model import Amendment, changes_of, in_force
from daq.runs.model import RunHeader

# The limits that have a greatest value, by their keys in a rig file.
LIMIT_KEYS = {f"limits.{kind}.max": kind for kind in Limits.model_fields if kind != "disk"}


def plan_in_force(header: RunHeader, amendments: Sequence[Amendment]) -> Plan:
    """`header` is the recorded one. Each step is as it was planned when the run was in it."""
    plan = plan_of_run(header)
    for count in range(1, len(amendments) + 1):
        plan = replanned(header, amendments[:count], plan)
    return plan


def replanned(header: RunHeader, amendments: Sequence[Amendment], plan: Plan) -> Plan:
    """`plan` after the last of these amendments. Raises InputError as a new plan would."""
    step, changes = amendments[-1].step, amendments[-1].changes
    if step is None or not any(isinstance(c, SetPlan | SetSpecimen | NewRig | Undo) for c in changes):
        return plan
    overrides = dict(header.settings["overrides"])
    for key, text in settings_in_force(amendments).items():
        overrides.pop(key, None)  # a setting has several spellings, and the last one given must win
        overrides[key] = text
    procedure = parse_procedure(header.procedure_text, header.procedure, overrides)
    new = make_plan(procedure, rig_in_force(header, amendments))
    _check_limits(plan, new)
    return replace(new, steps=_joined(plan.steps, new.steps, step))


def settings_in_force(amendments: Sequence[Amendment]) -> dict[str, str]:
    settings = {c.key: c.new for c in changes_of(amendments, SetPlan) if c.key not in LIMIT_KEYS}
    for change in changes_of(amendments, SetSpecimen):
        name, unit = specimen_key(change.key)
        settings[f"specimen.{name}"] = "" if change.new is None else f"{change.new} {unit}".rstrip()
    return settings


def rig_in_force(header: RunHeader, amendments: Sequence[Amendment]) -> Rig:
    mended: NewRig | None = None
    limits: dict[str, str] = {}
    for change in (change for amendment in in_force(amendments) for change in amendment.changes):
        if isinstance(change, SetPlan) and change.key in LIMIT_KEYS:
            limits[change.key] = change.new
        elif isinstance(change, NewRig):
            # A limit that was amended stays so, unless the mended file has something new to say of it.
            mended, limits = change, {k: text for k, text in limits.items() if k not in change.differences}
    if mended is None:
        return _with_limits(rig_of_run(header), limits)
    return _with_limits(parse_rig(mended.text, header.rig, Path(mended.folder), mended.calibrations), limits)


def _with_limits(rig: Rig, greatest: Mapping[str, str]) -> Rig:
    updates = {}
    for key, text in greatest.items():
        kind = LIMIT_KEYS[key]
        given = getattr(validate(Limits, {kind: {"max": text}}, rig.name, "limits"), kind)
        known = getattr(rig.limits, kind)
        updates[kind] = known.model_copy(update={"max": given.max}) if known else given
    return replace(rig, limits=rig.limits.model_copy(update=updates))


def check_limit_key(key: str) -> None:
    if key not in LIMIT_KEYS:
        raise InputError(f"{key} is not a limit that can be amended; {suggest(key, list(LIMIT_KEYS))}")


def raised_limits(old: Plan, new: Plan) -> list[str]:
    """Those that allow more than they did, or are gone."""
    pairs = {kind: (getattr(old.limits, kind), getattr(new.limits, kind)) for kind in LIMIT_KEYS.values()}
    return [kind for kind, (was, now) in pairs.items() if was and (now is None or now.max > was.max)]


def _check_limits(old: Plan, new: Plan) -> None:
    """A limit that its sensor cannot reach would guard nothing."""
    for kind, name in (("force", FORCE), ("travel", DISPLACEMENT)):
        limit, channel = getattr(new.limits, kind), new.channels.get(name)
        if limit and limit != getattr(old.limits, kind) and channel and channel.range:
            low, high = channel.range
            reach = high if kind == "force" else high - low
            if limit.max > reach:
                raise InputError(
                    f"a {kind} limit of {limit.max:g} {channel.unit} is beyond the range of {name}, "
                    f"{terse(reach)} {channel.unit}"
                )


def _joined(old: Sequence[PlannedStep], new: Sequence[PlannedStep], index: int) -> tuple[PlannedStep, ...]:
    """A new length or criterion is for the steps to come. Those gone by must have had the same loads."""
    for number, was in enumerate(old[: index + 1], 1):
        now = new[number - 1] if number <= len(new) else None
        past = number <= index
        if now is None or now.kind != was.kind or (past and now.load_kN != was.load_kN):
            raise InputError(
                f"what is past cannot change: step {number}, {was.name}, has been reached, and would "
                f"{'be gone' if now is None else f'become {now.name}'}. A list of loads must begin with "
                "those that have been applied"
            )
    kept = index + (old[index].kind in ("prompt", "zero"))
    return (*old[:kept], *new[kept:])
