"""Fitting a procedure to a rig, and refusing it before anything moves if they do not suit."""

from collections.abc import Mapping
from pathlib import Path

from controllers.procedure.bounds import check_bounds, effective_limits
from controllers.procedure.file import ListedStep, Procedure, parse_procedure
from controllers.procedure.planned import DISPLACEMENT, FORCE, SUCTION, Criterion, Load, Plan, PlannedStep
from controllers.procedure.schema import HoldStep, MonitorStep, PullStep, Stability, ZeroStep
from controllers.procedure.weights import Hanger
from daq import units
from daq.config.file import SettingError, suggest
from daq.drivers.base import MotorDriver
from daq.errors import InputError
from daq.figures import terse
from daq.records import ACTUATOR_POSITION, ACTUATOR_STATUS
from daq.rig.file import parse_rig
from daq.rig.model import Rig
from daq.runs.model import RunHeader

FEWEST_COUNTS = 2  # a smaller change cannot be told from the last digit flickering
DEFAULT_LOADING_MM_S = 1 / 60


def make_plan(procedure: Procedure, rig: Rig) -> Plan:
    planner = _Planner(procedure, rig)
    limits = effective_limits(rig)
    steps = []
    warnings: list[str] = []
    for listed in procedure.steps:
        try:
            steps.append(planner.plan(listed))
            warnings += check_bounds(steps[-1], rig, limits)
        except InputError as error:
            raise SettingError.of(procedure.file, {listed.key: str(error)}) from None
    for word in dict.fromkeys(planner.left_out):
        is_output = any(word in getattr(step.spec, "outputs", ()) for step in steps)
        then = "nothing switches it: do that by hand" if is_output else "this test leaves it out"
        warnings.append(f"The rig {rig.name} has no {'output ' * is_output}{word!r}, so {then}.")
    followed = {FORCE, DISPLACEMENT, SUCTION, ACTUATOR_POSITION, ACTUATOR_STATUS, *rig.outputs}
    followed.update(name for step in steps for name in (*step.gauges, *step.depends_on))
    followed.update(c.info.name for i in rig.instruments.values() if i.driver.may_restart for c in i.channels)
    return Plan(
        procedure,
        rig.name,
        tuple(steps),
        planner.channels,
        planner.typed,
        tuple((name, place) for place, name in enumerate(planner.channels) if name in followed),
        rig.scan,
        limits,
        rig.actuator,
        dict(rig.outputs),
        tuple(dict.fromkeys(warnings)),
        {derived.info.name: derived.weights for derived in rig.derived},
        drive_errors=_drive_errors(rig),
    )


def _drive_errors(rig: Rig) -> Mapping[int, str]:
    driver = rig.instruments[rig.actuator.instrument].driver if rig.actuator else None
    return driver.error_meanings if driver and issubclass(driver, MotorDriver) else {}


def rig_of_run(header: RunHeader) -> Rig:
    """The rig as it was when the run started, whatever has become of its files."""
    return parse_rig(header.rig_text, header.rig, Path(header.settings["rig_folder"]), header.calibrations)


def plan_of_run(header: RunHeader, rig: Rig | None = None) -> Plan:
    """`rig` is `rig_of_run(header)`, for a caller that has it already."""
    if "overrides" not in header.settings:
        raise InputError("this run was not recorded by nailrig, so it has no procedure")
    procedure = parse_procedure(header.procedure_text, header.procedure, header.settings["overrides"])
    return make_plan(procedure, rig or rig_of_run(header))


class _Planner:
    def __init__(self, procedure: Procedure, rig: Rig) -> None:
        self._procedure = procedure
        self._rig = rig
        self.channels = {channel.name: channel for channel in rig.channels}
        self.typed = frozenset(
            name for name in self.channels if any(self.channels[leaf].typed for leaf in self._leaves([name]))
        )
        self._hanger = Hanger(rig.weights) if rig.weights else None
        self.left_out: list[str] = []  # what the steps name, and the rig lacks
        self._load_kN = 0.0
        self._zeroed: set[str] = set()
        self._pulled_to_mm = 0.0

    def plan(self, listed: ListedStep) -> PlannedStep:
        spec, cycle = listed.step, listed.cycle
        if isinstance(spec, ZeroStep):
            return self._zero(spec, cycle)
        if isinstance(spec, PullStep):
            return self._pull(spec, cycle)
        if isinstance(spec, HoldStep):
            return self._hold(spec, cycle)
        if isinstance(spec, MonitorStep):
            return self._monitor(spec, cycle)
        return PlannedStep(spec, spec.name or "Prompt", cycle)

    def _leaves(self, names: list[str]) -> tuple[str, ...]:
        """The measured channels behind these."""
        found: list[str] = []
        for name in names:
            sources = self.channels[name].sources
            found += self._leaves(list(sources)) if sources else [name]
        return tuple(dict.fromkeys(found))

    def _resolve(self, words: tuple[str, ...]) -> tuple[str, ...]:
        names = []
        for word in words:
            by_role = [name for name, channel in self.channels.items() if channel.role == word]
            if word not in self.channels and not by_role and not self._does_without(word):
                roles = sorted({channel.role for channel in self.channels.values()} - {""})
                hint = suggest(word, list(dict.fromkeys([*roles, *self.channels])))
                raise InputError(f"the rig {self._rig.name} has no channel or role {word!r}; {hint}")
            names += [word] if word in self.channels else by_role
        if not names:
            raise InputError(f"the rig {self._rig.name} has none of {', '.join(words)}, and one is needed")
        return self._leaves(names)

    def _does_without(self, word: str) -> bool:
        if word not in self._procedure.heading.optional:
            return False
        self.left_out.append(word)
        return True

    def _head_gauges(self) -> tuple[str, ...]:
        for name, unit in ((FORCE, "kN"), (DISPLACEMENT, "mm")):
            if name not in self.channels or self.channels[name].unit != unit:
                raise InputError(
                    f"needs a channel called {name}, in {unit}, which the rig {self._rig.name} lacks"
                )
        return self._leaves([DISPLACEMENT])

    def _need_actuator(self) -> None:
        if self._rig.actuator is None:
            raise InputError(f"needs an actuator, which the rig {self._rig.name} lacks")
        if self.typed & {FORCE, DISPLACEMENT}:
            raise InputError("an actuator cannot be controlled from typed readings")
        self._need_zero("the actuator")

    def _need_zero(self, what: str) -> None:
        if not self._zeroed.issuperset(self._head_gauges()):
            raise InputError(f"{what} needs a zero of displacement in an earlier step")

    def _zero(self, spec: ZeroStep, cycle: int | None) -> PlannedStep:
        gauges = self._resolve(spec.channels)
        for name in gauges:
            if self.channels[name].role in ("actuator", "output"):
                raise InputError(f"channels: {name} is not a sensor, and cannot be zeroed")
        affected = tuple(name for name in self.channels if set(self._leaves([name])) & set(gauges))
        if FORCE in affected and self._load_kN:
            raise InputError(
                f"channels: force would be zeroed with {self._load_kN:g} kN on; "
                'take that off first, by a hold with load = "0 kN"'
            )
        self._zeroed.update(gauges)
        if DISPLACEMENT in affected:
            self._pulled_to_mm = 0.0
        return PlannedStep(
            spec, spec.name or "Zero", cycle, gauges=gauges, affected=affected, depends_on=gauges
        )

    def _pull(self, spec: PullStep, cycle: int | None) -> PlannedStep:
        gauges = self._head_gauges()
        own_drive = self._rig.actuator is None
        if not own_drive:
            self._need_actuator()
        elif self.typed & {FORCE, DISPLACEMENT}:
            raise InputError(
                "a pull needs an actuator or a frame's own drive, and cannot follow typed readings"
            )
        else:
            self._need_zero("a pull")
        if spec.to <= self._pulled_to_mm:
            raise InputError(
                f"to: it counts from the zero, and an earlier pull has reached {self._pulled_to_mm:g} mm"
            )
        self._pulled_to_mm = spec.to
        name = spec.name or f"Pull to {spec.to:g} mm"
        return PlannedStep(
            spec,
            name,
            cycle,
            gauges=gauges,
            depends_on=(FORCE, DISPLACEMENT),
            speed_mm_s=0.0 if own_drive else spec.rate,
            own_drive=own_drive,
        )

    def _monitor(self, spec: MonitorStep, cycle: int | None) -> PlannedStep:
        criterion = self._criterion(spec.stable)
        gauges = criterion.gauges if criterion else ()
        return PlannedStep(
            spec,
            spec.name or "Monitor",
            cycle,
            criterion=criterion,
            gauges=gauges,
            depends_on=gauges,
            outputs=self._outputs(spec),
        )

    def _hold(self, spec: HoldStep, cycle: int | None) -> PlannedStep:
        head = self._head_gauges()
        criterion = self._criterion(spec.stable)
        load = self._load(spec)
        speed = 0.0
        if load.by == "actuator":
            self._need_actuator()
            speed, self._pulled_to_mm = spec.rate or DEFAULT_LOADING_MM_S, 0.0
        if spec.failure.movement or any(check.rule == "stretch" for check in spec.checks):
            self._need_zero("failure.movement" if spec.failure.movement else "the stretch rule")
        gauges = tuple(dict.fromkeys((*head, *(criterion.gauges if criterion else ()))))
        return PlannedStep(
            spec,
            spec.name or f"Hold {terse(load.target_kN)} kN",
            cycle,
            load,
            criterion,
            gauges,
            depends_on=(FORCE, *gauges),
            outputs=self._outputs(spec),
            reading_times_s=self._reading_times(spec),
            speed_mm_s=speed,
        )

    def _outputs(self, spec: MonitorStep) -> tuple[str, ...]:
        for output in spec.outputs:
            if output not in self._rig.outputs and not self._does_without(output):
                raise InputError(f"outputs: the rig {self._rig.name} has no output {output!r}")
            if output in self._rig.outputs and self._rig.outputs[output].enables_drive:
                raise InputError(f"outputs: {output} enables the frame's drive, and only a pull may close it")
        return tuple(output for output in spec.outputs if output in self._rig.outputs)

    def _load(self, spec: HoldStep) -> Load:
        target, previous = self._force_of(spec.load), self._load_kN
        self._load_kN = target
        count = self.channels[FORCE].resolution or 0.0
        change = abs(target - previous)
        # Narrow enough that the load before is never taken for this one.
        usual = min(max(0.03 * target, 0.01 * previous), 0.4 * change or 0.03 * target)
        tolerance = spec.tolerance or max(usual, 3 * count, 1e-4)
        if tolerance < count:
            raise InputError(f"tolerance: {tolerance:g} kN is finer than the load cell reads, {count:g} kN")
        by = spec.by or ("weights" if self._hanger else "actuator" if self._rig.actuator else "hand")
        if by != "weights":
            return Load(target, previous, tolerance, by, f"Bring the load to {terse(target)} kN.", target)
        if self._hanger is None:
            raise InputError(f"by: the rig {self._rig.name} lists no weights")
        hanging = self._hanger.change_to(target, tolerance)
        return Load(target, previous, tolerance, by, hanging.instruction, hanging.force_kN)

    def _force_of(self, text: str) -> float:
        reference = self._procedure.heading.reference_load
        if not text.strip().endswith(("%", "％")):
            force = _quantity("load", text, "kN")
        elif reference is None:
            raise InputError(f"load: {text!r} needs a reference_load at the top of the file")
        else:
            force = _quantity("load", text, "") * reference
        if force < 0:
            raise InputError(f"load: found {text!r}; expected a pull, of zero or more")
        return force

    def _reading_times(self, spec: HoldStep) -> tuple[float, ...]:
        times = set(spec.readings)
        if spec.duration and (spec.checks or DISPLACEMENT in self.typed):
            times.add(spec.duration)
        longest = max([spec.duration or 0.0, *(check.extend_to or 0.0 for check in spec.checks)])
        for check in spec.checks:
            times.update(time for time in (check.start, check.end, check.extend_to) if time is not None)
            specimen = self._procedure.heading.specimen
            if check.rule == "stretch" and not (specimen.free_length and specimen.axial_stiffness):
                raise InputError(
                    "checks: the stretch rule needs the specimen's free_length and axial_stiffness"
                )
        if spec.ends_by == "duration" and max(times, default=0.0) > longest:
            raise InputError(
                f"a reading at {units.format_duration(max(times))} comes after the hold has ended"
            )
        return tuple(sorted(times))

    def _criterion(self, stable: Stability | None) -> Criterion | None:
        if stable is None:
            return None
        gauges = self._resolve(stable.channels)
        unit = self.channels[gauges[0]].unit
        if any(self.channels[name].unit != unit for name in gauges):
            raise InputError("stable.channels: they must all have the same unit")
        if stable.rate is not None:
            limit = _quantity("stable.rate", stable.rate, f"{unit}/s") * stable.window
        else:
            limit = _quantity("stable.change", stable.change or "", unit)
        if limit <= 0:
            raise InputError("stable: its change or rate must be greater than zero")
        window = units.format_duration(stable.window)
        for name in gauges:
            count = self.channels[name].resolution or 0.0
            if limit < FEWEST_COUNTS * count * (1 - 1e-9):
                raise InputError(
                    f"stable: {terse(limit, 3)} {unit} in {window} cannot be shown by {name}, which reads to "
                    f"{count:g} {unit}; allow at least {FEWEST_COUNTS * count:g} {unit}, over a longer window"
                )
        if stable.window < 10 * self._rig.scan.fastest:
            raise InputError(f"stable.window: {window} holds fewer than ten of this rig's scans")
        onset = None if stable.after is None else _quantity("stable.after", stable.after, unit)
        return Criterion(gauges, float(f"{limit:.9g}"), unit, stable.window, onset, stable.patience)


def _quantity(key: str, text: str, unit: str) -> float:
    try:
        return units.parse_quantity(text, unit)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
