"""The `zero` step: take the median of a few good readings as each gauge's zero."""

from statistics import median

from controllers.procedure.planned import DISPLACEMENT, Plan
from controllers.procedure.schema import ZeroStep
from controllers.sequencer.state import State
from controllers.sequencer.turn import Progress, Turn, is_held_up


def begin(turn: Turn) -> None:
    turn.state.step.zero.readings = {name: [] for name in turn.step.gauges}


def _wanted(plan: Plan, state: State, name: str) -> int:
    spec = plan.steps[state.index].spec
    assert isinstance(spec, ZeroStep)
    return 1 if name in plan.typed else spec.readings


def _lacking(plan: Plan, state: State) -> list[str]:
    return [
        name for name, taken in state.step.zero.readings.items() if len(taken) < _wanted(plan, state, name)
    ]


def observe(turn: Turn) -> None:
    zero = turn.state.step.zero
    for name, taken in () if zero.taken else zero.readings.items():
        track = turn.state.tracks[name]
        if is_held_up(turn.state) and name not in turn.plan.typed:
            taken.clear()  # a pause is when gauges get moved
        elif track.fresh and track.latest is not None:
            taken.append(track.latest)
            del taken[: -_wanted(turn.plan, turn.state, name)]


def decide(turn: Turn) -> None:
    state, step = turn.state, turn.step
    if state.step.zero.taken:
        # The next step starts from readings made with the new zero.
        if all(state.tracks[name].value is not None for name in step.gauges):
            turn.finish_step("zeroed")
        return
    typed_in = turn.has_reading(step.gauges, state.step.started_s + 1e-6, "for its zero")
    if typed_in and not _lacking(turn.plan, state) and state.step.clock_s >= step.spec.min_duration:
        _take(turn)


def _take(turn: Turn) -> None:
    state, step = turn.state, turn.step
    for name, taken in state.step.zero.readings.items():
        state.zeros[name] = state.zeros.get(name, 0.0) + median(taken)
    for name in step.affected:
        if name not in state.zeroed:
            state.zeroed.append(name)
        if track := state.tracks.get(name):
            track.forget()
            if name in turn.plan.typed:
                track.value = track.latest = 0.0
    if DISPLACEMENT in step.affected:
        state.guard.rate_mark = None
    state.step.zero.taken = True
    offsets = {name: state.zeros[name] for name in step.gauges}
    turn.emit("zero", f"Zeroed {', '.join(step.gauges)}.", channels=list(step.affected), offsets=offsets)


def pace(turn: Turn) -> float:
    return 0.0


def progress(plan: Plan, state: State) -> Progress:
    lacking = _lacking(plan, state)
    return Progress(f"Waiting for readings of {', '.join(lacking)}" if lacking else "Zeroing")
