"""A simulated rig put together: specimen, instruments and operator, on a virtual clock."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from controllers.commands import Amend, Command, Confirm, Enter, SetSpeed, read_command
from controllers.loop import Attendant
from controllers.procedure.planned import Plan
from controllers.procedure.schema import MonitorStep, PullStep
from controllers.remote.status import Status
from controllers.sequencer.machine import progress
from controllers.sequencer.state import State
from controllers.sequencer.turn import PULLED_OUT, visible_prompt
from daq.clock import VirtualClock
from daq.records import Quality, Scan
from daq.rig.model import Rig
from daq.runs.amendments.changes import Replace
from daq.runs.amendments.model import Amendment
from nailrig.core.rigs.laboratories import draw_realistic, scenario_of
from nailrig.core.rigs.scanners import simulated_scanner
from nailrig.core.runs.requests import SimulationOptions, parse_speed
from simulators.laboratory import Laboratory
from simulators.people.answers import Question, true_answer
from simulators.people.operator import NAME, Action, Operator
from simulators.people.typist import Typo

_ANSWERED_WHILE_STOPPED = ("restart", "moved", "jump", "drive stop")
_WINDOWS_TO_SETTLE = 100
_LOADING_MM = 100.0  # more than an actuator travels to find a load


def _longest_likely_s(plan: Plan, state: State) -> float:
    """How long the present step may reasonably take, by its own clock."""
    step, spec = plan.steps[state.index], plan.steps[state.index].spec
    if step.load and state.step.load.reached_s is None:
        return _LOADING_MM / step.speed_mm_s if step.moves else 0.0
    if spec.max_duration or step.kind == "pull":
        return math.inf
    longest = max(spec.min_duration, state.step.duration_s or 0.0)
    if step.criterion and isinstance(spec, MonitorStep) and spec.ends_by != "duration":
        longest += step.criterion.patience_s + _WINDOWS_TO_SETTLE * step.criterion.window_s
    return longest


def _question(plan: Plan, state: State) -> Question | None:
    if (shown := visible_prompt(state)) is None:
        return None
    (topic, asked), spec = shown, plan.steps[state.index].spec
    discord = state.step.schedule.discord  # which may reach back into the step before
    return Question(
        topic,
        asked.id,
        asked.kind,
        asked.asked_s,
        asked.choices,
        asked.channel,
        asked.force_kN,
        asked.about,
        min(state.step.started_s, discord.jump.since_s if discord else math.inf),
        spec.rate if isinstance(spec, PullStep) else 0.0,
    )


class Simulation(Attendant):
    def __init__(
        self,
        plan: Plan,
        rig: Rig,
        options: SimulationOptions,
        speed: float,
        start_s: float = 0.0,
        utc: float | None = None,
    ) -> None:
        self._plan, self._ask, self._speed = plan, options.ask, speed
        self.clock = VirtualClock(start_s, speed, utc)
        drawn = draw_realistic(plan, rig, options.seed) if options.realistic and not options.drawn else ()
        self.options = replace(options, drawn=options.drawn or drawn)
        scenario = scenario_of(rig, options.faults, self.options.drawn)
        self.world = Laboratory(scenario, self.clock, options.seed)
        self.scanner = simulated_scanner(
            rig, self.clock, self.world, options.seed, scenario.instrument_faults
        )
        self.operator = Operator(self.world, options.seed)
        self._dials = [
            (place, c.name) for place, c in enumerate(rig.channels) if c.name in self.operator.typist.dials
        ]

    def see(self, scan: Scan) -> None:
        for place, name in self._dials:
            if scan.qualities[place] == Quality.TYPED:
                self.operator.typist.see(scan.time, name)

    def commands(self, state: State) -> Sequence[Command]:
        command = (
            None
            if self._ask or self._awaits_a_person(state)
            else self._operate(state, _question(self._plan, state))
        )
        if isinstance(command, Typo):
            return [self._amendment(command)]
        return [read_command(command[0], command[1] | {"who": NAME})] if command else ()

    def _amendment(self, typo: Typo) -> Amend:
        assert typo.recorded is not None
        unit, typed = self._plan.channels[typo.channel].unit, float(typo.typed)
        change = Replace(typo.channel, unit, *typo.recorded, typed, typed, float(typo.right))
        reached = self._plan.resting_on([change.channel])
        weights = {name: list(weights) for name, weights in self._plan.weights.items() if name in reached}
        amendment = Amendment(NAME, "it was mistyped", (change,), utc=self.clock.utc(), weights=weights)
        return Amend(amendment.record(), who=NAME)

    def keep_time(self, state: State) -> None:
        """While a person is awaited, time passes as it does for them."""
        self.clock.speed = min(self._speed, 1.0) if self._awaits_a_person(state) else self._speed

    def _awaits_a_person(self, state: State) -> bool:
        if state.mode == "running" and not (state.prompts or state.aside):
            return False
        question = _question(self._plan, state)
        # Starting a motor after an outage, like ending a person's pause, is for a person even here.
        after_outage = question is not None and question.topic == "motion" and state.resumed_s > 0
        paused = state.mode == "paused" and not (self.operator.has_paused or self.operator.is_resetting)
        in_hand = any(gauge.who != NAME and gauge.back_s is None for gauge in state.aside.values())
        asked = self._ask and (question is not None or state.mode != "running")
        return paused or after_outage or in_hand or asked

    def _operate(self, state: State, question: Question | None) -> Action | Typo | None:
        now, operator = self.clock.monotonic(), self.operator
        if operator.is_resetting:
            return operator.go_on_resetting(now, question, bool(state.aside), state.mode == "paused")
        if not operator.is_there(now, question):
            return None
        alarms = [key for key, alarm in state.alarms.items() if alarm.active] if state.alarms else []
        if (command := operator.unasked(now, alarms)) or operator.has_paused:
            return command
        if state.mode == "tripped" and not (question and self._is_answered_while_stopped(question)):
            command = operator.after_trip(now, state.guard.tripped_s)
        elif question:
            command = operator.answer(now, question)
        overdue_s = state.step.clock_s - _longest_likely_s(self._plan, state)
        return command or operator.when_overdue(
            state.step.started_s, overdue_s, lambda: progress(self._plan, state).text
        )

    def _is_answered_while_stopped(self, question: Question) -> bool:
        return question.topic in _ANSWERED_WHILE_STOPPED or true_answer(self.world, question) == PULLED_OUT

    def intercept(self, command: Command, state: State) -> str | None:
        if isinstance(command, SetSpeed):
            self._speed = parse_speed(command.value)
            self.keep_time(state)
            return "The speed is changed."
        if (question := _question(self._plan, state)) is None:
            return None
        if state.mode != "running" and question.topic not in _ANSWERED_WHILE_STOPPED:
            return None
        confirms = (
            isinstance(command, Confirm)
            and command.prompt in (None, question.id)
            and command.choice != "accept"
        )
        # Simulated hands put on the load that a person says is on.
        if confirms or isinstance(command, Enter):
            self.operator.apply_load(question)
        return None

    def follow(self, plan: Plan) -> None:
        self._plan = plan

    def annotate(self, status: Status) -> None:
        status["set_speed"] = "max" if self._speed == math.inf else f"{self._speed:g}"
        if (prompt := status["prompt"]) and prompt["channel"]:
            prompt["hint"] = self.operator.dial(prompt["channel"])

    def save(self) -> dict[str, Any]:
        return self.world.save() | {"operator": self.operator.save()}

    def restore(self, saved: dict[str, Any]) -> None:
        self.world.restore({key: value for key, value in saved.items() if key != "operator"})
        self.operator.restore(saved.get("operator", {}))
