"""One turn of the sequencer: what its parts may look at, and the ways they may act."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from controllers.procedure.planned import DISPLACEMENT, Plan, PlannedStep
from controllers.sequencer.state import Alarm, Prompt, State
from daq.records import Event, Level

# Several prompts can be open at once. The operator sees the first of these.
TOPICS = (
    "drive stop",
    "reseat",
    "restart",
    "jump",
    "moved",
    "motion",
    "fallen",
    "zero",
    "vouch",
    "drive off",
    "drive start",
    "overtime",
    "unmoved",
    "reading",
    "pump",
    "dial",
    "doubled",
    "step",
)
GO_ON, WAIT, END, PULLED_OUT = "go on", "wait", "end", "pulled out"


class Progress(NamedTuple):
    text: str
    fraction: float | None = None
    time_left_s: float | None = None


def visible_prompt(state: State) -> tuple[str, Prompt] | None:
    if state.prompts:
        for topic in TOPICS:
            if topic in state.prompts:
                return topic, state.prompts[topic]
    return None


def is_held_up(state: State) -> bool:
    """Whether the procedure must stand still: paused, tripped, or not yet cleared after an outage."""
    prompts = state.prompts
    waiting = "jump" in prompts or "moved" in prompts or "motion" in prompts or bool(state.aside)
    if state.restarts and any(restart.holds_up for restart in state.restarts.values()):
        return True
    return state.mode != "running" or state.expected is not None or waiting


@dataclass(slots=True)
class Turn:
    plan: Plan
    state: State
    now: float
    elapsed_s: float  # since the scan before
    events: list[Event] = field(default_factory=list)
    answers: dict[str, str] = field(default_factory=dict)  # given in this turn, by topic
    overloads: list[float | None] = field(default_factory=list)  # readings at which the drive was halted
    arm: bool = False  # whether an operator has just allowed motion
    speed_mm_s: float = 0.0
    finished: tuple[str, dict[str, Any]] | None = None  # the step's reason for ending, and its figures
    ending: tuple[str, str] | None = None  # the run's outcome and reason
    step: PlannedStep = field(init=False)

    def __post_init__(self) -> None:
        self.step = self.plan.steps[self.state.index]

    def go_to_next_step(self) -> None:
        self.state.index += 1
        self.step = self.plan.steps[self.state.index]
        self.answers.clear()

    def value(self, channel: str) -> float | None:
        track = self.state.tracks.get(channel)
        return None if track is None else track.current

    def emit(self, kind: str, message: str, level: Level = "info", /, **data: Any) -> None:
        self.events.append(Event(self.now, kind, message, data, level))

    def ask(
        self,
        topic: str,
        kind: str,
        text: str,
        choices: tuple[str, ...] = (),
        channel: str | None = None,
        force_kN: float | None = None,
        about: Sequence[str] = (),
    ) -> None:
        """Asking again what is already being asked changes nothing."""
        state = self.state
        if topic in state.prompts and state.prompts[topic].text == text:
            return
        state.prompt_count += 1
        state.prompts[topic] = Prompt(
            state.prompt_count, kind, text, self.now, list(choices), channel, force_kN, list(about)
        )
        level: Level = "warning" if kind == "question" else "info"
        data = {"id": state.prompt_count, "topic": topic, "kind": kind, "choices": list(choices)}
        self.emit("prompt", text, level, text=text, **data)

    def withdraw(self, topic: str) -> None:
        self.state.prompts.pop(topic, None)

    def has_reading(self, gauges: tuple[str, ...], since_s: float, when: str) -> bool:
        """Whether every typed one of these has been read since then. If not, the next is called for."""
        channels, tracks = self.plan.channels, self.state.tracks
        wanted = [name for name in gauges if channels[name].typed and not tracks[name].is_read_since(since_s)]
        pair = channels[DISPLACEMENT].sources if DISPLACEMENT in self.plan.typed else ()
        if (
            not wanted
            and pair
            and set(pair) <= set(gauges)
            and not tracks[DISPLACEMENT].is_read_since(since_s)
        ):
            # They were typed too far apart to make a mean, so the oldest is read again.
            wanted = sorted(
                (name for name in pair if channels[name].typed), key=lambda n: tracks[n].good_s or 0
            )
        if wanted and "reading" not in self.state.prompts:
            name = wanted[0]
            self.ask("reading", "reading", f"Read {name} ({channels[name].unit}) {when}.", channel=name)
        return not wanted

    def alarm(self, key: str, message: str, level: Level = "alarm", kind: str = "", /, **data: Any) -> None:
        """Raised once, until it has cleared or grows worse."""
        known = self.state.alarms.get(key)
        if known and known.active and level in (known.level, "warning"):
            return
        unseen = known is not None and known.level == "alarm" and not known.acknowledged
        if unseen and level == "warning":
            return
        self.state.alarms[key] = Alarm(level, message)
        self.emit(kind or level, message, level, key=key, **data)

    def is_raised(self, key: str) -> bool:
        return key in self.state.alarms and self.state.alarms[key].active

    def clear(self, key: str, why: str = "No longer so") -> None:
        known = self.state.alarms.get(key)
        if known and known.active:
            known.active = False
            if known.acknowledged or known.level == "warning":
                del self.state.alarms[key]
            self.emit("cleared", f"{why}: {known.message.split('. ')[0].rstrip('.')}.", key=key)

    def allow_motion(self) -> None:
        """Only ever called for something that an operator did."""
        motor = self.state.motor
        self.withdraw("motion")
        if self.plan.actuator and motor.armed_s is None:
            motor.armed_s, motor.ready, self.arm = self.now, False, True

    def stop_motion(self) -> None:
        motor = self.state.motor
        motor.armed_s, motor.ready, motor.jog, motor.following = None, False, 0, None
        self.arm = False

    def break_windows(self) -> None:
        for window in self.state.step.windows.values():
            window.broken = True

    def finish_step(self, reason: str, **figures: Any) -> None:
        self.finished = self.finished or (reason, figures)

    def end_run(self, outcome: str, reason: str) -> None:
        self.ending = self.ending or (outcome, reason)
