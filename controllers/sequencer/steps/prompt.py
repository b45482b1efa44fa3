"""The `prompt` step: wait for the operator."""

from controllers.procedure.planned import Plan
from controllers.procedure.schema import PromptStep
from controllers.sequencer.state import State
from controllers.sequencer.turn import Progress, Turn

_INTERVAL_S = 0.5


def begin(turn: Turn) -> None:
    assert isinstance(turn.step.spec, PromptStep)
    turn.ask("step", "confirm", turn.step.spec.text)


def observe(turn: Turn) -> None:
    pass


def decide(turn: Turn) -> None:
    if "step" not in turn.state.prompts and turn.state.step.clock_s >= turn.step.spec.min_duration:
        turn.finish_step("confirmed")


def pace(turn: Turn) -> float:
    return _INTERVAL_S


def progress(plan: Plan, state: State) -> Progress:
    return Progress("Waiting for the operator" if "step" in state.prompts else "Confirmed")
