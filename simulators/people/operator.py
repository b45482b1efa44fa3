"""A simulated technician, who takes a little time over everything, may err, and never lies."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import TypeAdapter

from simulators.ground.chance import Chance
from simulators.laboratory import Laboratory
from simulators.mishaps import HEAD_ROLES
from simulators.people.answers import GAUGE_MOVED, Question, true_answer
from simulators.people.resetting import GaugeWatch, Resetting
from simulators.people.typist import Sheet, Typist, Typo

NAME = "the simulated operator"
Action = tuple[str, dict[str, Any]]
_TAKES_S = {"confirm": 3.0, "load": 10.0, "reading": 3.0, "question": 60.0}
_AFTER_TRIP_S = 90.0
_AFTER_PULL_OUT_S = 600.0  # it gives the run time to say so
_PATIENCE_S = 3600.0
_PIECES, _PIECE_S = 4, 7.0  # of a load that is hung one weight at a time
_MOST_RESTARTS = 3
_RETRIES = ("corrected", "zero again")  # worth one try, and no more


@dataclass
class _Memory:
    """Part of a simulated run's journal, so a new field needs a default."""

    looked_s: float = 0.0
    step_began_s: float = 0.0
    kept_waiting_s: float = 0.0  # in that step
    owes_time: bool = False  # a step may have run out of time through an absence or an outage
    waited_in_s: float | None = None  # when the step began that it last gave more time, which it does once
    hanging: tuple[float, float, float] | None = None  # since when, and from what load to what
    retried: tuple[str, float | None] | None = None
    pause_ends_s: float | None = None
    paused_until_s: float = 0.0
    restarts: list[float] = field(default_factory=list)  # the times of the trips
    told_s: dict[str, float] = field(default_factory=dict)  # by gauge, when a mishap was last owned up to
    resetting: Resetting | None = None
    sheet: Sheet = field(default_factory=Sheet)


class Operator:
    def __init__(self, laboratory: Laboratory, seed: int) -> None:
        self._laboratory, self._seed = laboratory, seed
        self._scenario, self._habits = laboratory.scenario, laboratory.scenario.settings
        self.typist, self._gauges = Typist(laboratory, seed), GaugeWatch(laboratory, seed)
        self._absences, self._pauses = self._scenario.of_kind("absent"), self._scenario.of_kind("pause")
        self.memory = _Memory(sheet=self.typist.sheet)

    @property
    def has_paused(self) -> bool:
        return self.memory.pause_ends_s is not None

    @property
    def is_resetting(self) -> bool:
        return self.memory.resetting is not None

    def dial(self, channel: str) -> str:
        return self.typist.dials[channel].read()

    def apply_load(self, question: Question) -> None:
        if question.force_kN is not None:
            self._laboratory.load(question.force_kN)
        elif question.topic == "drive start":
            self._laboratory.set_panel(self._habits.frame_rate or question.rate_mm_s)
        elif question.topic in ("drive off", "drive stop"):
            self._laboratory.set_panel(0.0)
            self.memory.hanging = None

    def is_away(self, now: float) -> bool:
        if self._habits.away_at_night and not self._laboratory.room.is_working_time(now):
            return True
        return bool(self._absences) and any(absence.active(now) for absence in self._absences)

    def is_there(self, now: float, question: Question | None) -> bool:
        """Whether anybody is there, and has got round to this."""
        there = not self.is_away(now)
        if there and self._habits.delay and question and question.kind == "load":
            there = now - question.asked_s >= self._habits.delay * self._chance("delay", question).random()
        if not there:
            self.memory.kept_waiting_s += now - self.memory.looked_s
            self.memory.owes_time = True
        self.memory.looked_s = now
        return there

    def _chance(self, subject: str, question: Question) -> Chance:
        return Chance(self._seed, f"{subject} {question.id}")

    def unasked(self, now: float, alarms: Collection[str]) -> Action | Typo | None:
        """What it does of its own accord. A typo is to be replaced in the record."""
        memory = self.memory
        self._go_on_hanging(now)
        if memory.pause_ends_s is not None:
            if "step:stop" in alarms:
                self._laboratory.set_panel(0.0)
            if now < memory.pause_ends_s:
                return None
            memory.pause_ends_s, memory.paused_until_s = None, now
            return "continue", {}
        for pause in self._pauses:
            if pause.active(now) and pause.end_s > memory.paused_until_s:
                memory.pause_ends_s = pause.end_s
                return "pause", {}
        if self._habits.jack_bleed and "step:load" in alarms:
            self._laboratory.load(self._laboratory.load_kN)
        if not self._habits.resourceful:
            return None
        if resetting := self._gauges.running_out(now):
            memory.resetting = resetting
            return "reseat", {"channel": resetting.channel, "why": "it was near the end of its travel"}
        slip = self.typist.correction(now)
        if slip is None or slip.amends_s is not None:
            return slip
        return "enter", {"channel": slip.channel, "value": slip.right}

    def go_on_resetting(
        self, now: float, question: Question | None, aside: bool, paused: bool
    ) -> Action | None:
        """`aside` is whether the run still has the gauge set aside."""
        resetting = self.memory.resetting
        assert resetting is not None
        if not aside:
            self.memory.resetting = None
            return ("continue", {}) if paused else None
        return self.answer(now, question) if resetting.is_done(now, self._laboratory) and question else None

    def answer(self, now: float, question: Question) -> Action | None:
        if now - question.asked_s < _TAKES_S.get(question.kind, _TAKES_S["confirm"]):
            return None
        if not self._has_loaded(now, question):
            return None
        if channel := question.channel:
            typed = self.typist.type(now, channel, self._chance("typo", question), again=bool(question.about))
            return "enter", {"channel": channel, "value": typed}
        if question.kind == "load" and not question.choices:
            # The cell shows a load that is on. Only one that will not go on needs a word.
            in_vain = now - question.asked_s > _TAKES_S["question"] and self._laboratory.response().failed
            return ("confirm", {"prompt": question.id}) if in_vain else None
        choice = self._truth(now, question) if question.choices else ""
        if (
            question.topic == "overtime"
            and self.memory.owes_time
            and self.memory.waited_in_s != question.since_s
        ):
            choice, self.memory.owes_time, self.memory.waited_in_s = "wait", False, question.since_s
        if choice in _RETRIES:
            tried, self.memory.retried = self.memory.retried, (choice, question.force_kN)
            choice = None if tried == self.memory.retried else choice
        # It can mend nothing, so it ends a test that is not going as planned.
        if choice is None and "end" not in question.choices:
            wrong = "zero" if question.topic == "zero" else "load"
            return "abort", {"text": f"the {wrong} could not be put right"}
        return "confirm", {"prompt": question.id, "choice": "end" if choice is None else choice}

    def _truth(self, now: float, question: Question) -> str | None:
        """A knock explains one question. Asked again, it speaks of what has happened since."""
        told = self.memory.told_s
        since_s = max([question.since_s, *(told.get(name, 0.0) for name in question.about)])
        mistyped = self.typist.has_mistyped(question.about, since_s)
        choice = true_answer(self._laboratory, replace(question, since_s=since_s, mistyped=mistyped))
        if choice in (GAUGE_MOVED, "mistyped"):
            told |= dict.fromkeys(question.about, question.asked_s)
        return choice

    def _has_loaded(self, now: float, question: Question) -> bool:
        memory, wanted = self.memory, question.force_kN
        if wanted is None or self._habits.weights != "one-by-one" or question.kind != "load":
            self.apply_load(question)
            return True
        if memory.hanging is None and wanted != self._laboratory.load_kN:
            memory.hanging = now, self._laboratory.load_kN, wanted
            self._go_on_hanging(now)
        return memory.hanging is None

    def _go_on_hanging(self, now: float) -> None:
        """The last weight goes on even if the run was content without it."""
        if self.memory.hanging:
            since_s, before, wanted = self.memory.hanging
            left = max(0, _PIECES - 1 - math.floor((now - since_s) / _PIECE_S))
            self._laboratory.load(wanted - (wanted - before) * left / _PIECES)
            if not left:
                self.memory.hanging = None

    def when_overdue(self, began_s: float, by_s: float, progress: Callable[[], str]) -> Action | None:
        """Or a simulation whose instrument never comes back would run until the disk was full."""
        memory = self.memory
        if began_s > memory.step_began_s:
            memory.step_began_s, memory.kept_waiting_s = (
                began_s,
                min(memory.kept_waiting_s, memory.looked_s - began_s),
            )
        if by_s <= _PATIENCE_S + memory.kept_waiting_s:
            return None
        return "abort", {"text": f"the step was getting nowhere ({progress()})"}

    def after_trip(self, now: float, tripped_s: float) -> Action | None:
        """Only a resourceful one starts again, after finding every sensor of force and head sound."""
        if now - tripped_s < (_AFTER_PULL_OUT_S if self._laboratory.has_pulled_out() else _AFTER_TRIP_S):
            return None
        restarts, sensors = self.memory.restarts, self._scenario.sensors.values()
        willing = self._habits.resourceful and tripped_s not in restarts and len(restarts) < _MOST_RESTARTS
        controlling = [info.name for info in sensors if info.role in ("force", *HEAD_ROLES)]
        if willing and all(map(self._laboratory.is_sound, controlling)):
            restarts.append(tripped_s)
            return "continue", {}
        return "abort", {}

    def save(self) -> dict[str, Any]:
        saved: dict[str, Any] = _MEMORY.dump_python(self.memory, mode="json")
        return saved

    def restore(self, saved: dict[str, Any]) -> None:
        self.memory = _MEMORY.validate_python(saved)
        self.memory.owes_time, self.typist.sheet = True, self.memory.sheet


_MEMORY = TypeAdapter(_Memory)
