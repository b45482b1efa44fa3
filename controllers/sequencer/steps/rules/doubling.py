"""The doubling rule: a step that moves so many times as far as the one before, for each kN, has failed."""

from statistics import fmean
from typing import Any

from controllers.procedure.planned import FORCE, Load
from controllers.sequencer.gauges import jumps
from controllers.sequencer.steps.rules import head
from controllers.sequencer.turn import END, Turn
from daq.figures import terse

TOPIC = "doubled"
_NOISE_COUNTS = 5  # a ratio between smaller movements means nothing
_LEAST_MM = 0.02  # for a yardstick, since a smaller knock cannot be seen
_UNCHANGED = 0.05  # of the rise that is to come
_PROMPT_S = 120.0  # what the head does after this is creep
# Friction and seating may take this much from the first step's movement.
_SEATING_FACTOR, _SEATING_MM = 2.0, 0.1
_SOFTER = 1.15
_PLAINLY = 1.1  # a motor's steps of load are known only from the cell, so a narrow excess is given time
_WITH_THE_LOAD_S = 10.0
_SWING_S = 4.0
_STANDS_S = 180.0  # longer than a hand stays on a hanger or a gauge


def _load(turn: Turn) -> Load:
    assert turn.step.load is not None
    return turn.step.load


def follow(turn: Turn) -> None:
    """Notes what the head did before the load changed, and soon after."""
    state, step, load = turn.state, turn.state.step, _load(turn)
    noted, force = step.failure, state.tracks[FORCE]
    if turn.answers and TOPIC in turn.answers:
        _take_word(turn)
    if noted.light_s is None or (force.current or 0.0) <= load.target_kN + 2 * load.tolerance_kN:
        noted.light_s = turn.now
    noted.too_heavy |= turn.now - noted.light_s >= _SWING_S
    if step.load.reached_s is not None:
        noted.changed = True
        if noted.early is None and min(step.clock_s, turn.now - state.load_changed_s) >= _WITH_THE_LOAD_S:
            noted.early = _own_movements(turn)
        if noted.prompt is None and step.clock_s >= _PROMPT_S:
            noted.prompt = _own_movements(turn)
        return
    if turn.step.moves or force.current is None:
        noted.changed = noted.changed or turn.step.moves or force.bad_since_s is not None
        return
    if noted.start_kN is None:
        noted.start_kN = force.current
    rise = abs(load.target_kN - load.previous_kN)
    noted.changed |= force.current - noted.start_kN > max(min(rise / 4, load.tolerance_kN), 4 * force.jitter)
    if noted.changed or abs(force.current - noted.start_kN) > _UNCHANGED * rise + 2 * state.force_step_kN:
        return
    # Only creep: behind a cell that is stuck, a sudden step may be the load.
    for name, gauge in state.gauges.items():
        if state.tracks[name].fresh and max(gauge.steady_s, state.load_changed_s) < turn.now - turn.elapsed_s:
            noted.waited[name] = noted.waited.get(name, 0.0) + state.tracks[name].step


def _take_word(turn: Turn) -> None:
    word = turn.state.step.failure.word = turn.answers[TOPIC]
    if word == jumps.GAUGE:
        turn.clear("step:doubled", "Settled")
        message = (
            "The gauges were knocked as the load went on, so doubling is not judged in this step or the "
            "next. The knock is still in the readings: amend them if you know its size."
        )
        turn.emit("decision", message, "warning", rule="jump", choice=word)


def _movements(turn: Turn) -> dict[str, float]:
    waited = turn.state.step.failure.waited
    return {name: mm - waited.get(name, 0.0) for name, mm in head.movements(turn).items()}


def _own_movements(turn: Turn) -> dict[str, float]:
    return {name: mm - jumps.suspect(turn.state, name) for name, mm in _movements(turn).items()}


def _rise_kN(turn: Turn) -> float:
    """As planned, but for a load that the cell shows to be off by more than its noise, yet in tolerance."""
    load, step, carried = _load(turn), turn.state.step, turn.value(FORCE)
    if step.peak and carried is not None:
        # Soil keeps the movement of its greatest load, though a jack bleeds or a motor falls behind.
        greatest = min(step.peak.force_kN, load.target_kN)
        carried = greatest if turn.step.moves else max(carried, greatest)
    noise = max(3 * turn.state.force_step_kN, 3 * turn.plan.count(FORCE))
    start, end = (
        shown if shown is not None and noise < abs(shown - planned) <= load.tolerance_kN else planned
        for planned, shown in ((load.previous_kN, step.failure.start_kN), (load.target_kN, carried))
    )
    return end - start if end > start else load.target_kN - load.previous_kN


def keep_yardstick(turn: Turn, skipped: bool) -> None:
    """Only a whole step up to a new and planned load is one for the next."""
    state, load, held = turn.state, _load(turn), turn.state.step.load
    greatest = max((step.load_kN or 0.0 for step in turn.plan.steps[: state.index]), default=0.0)
    whole = held.reached_s is not None and not skipped and held.target_kN == load.target_kN
    before, before_kN, state.softening = state.last_movement, state.last_rise_kN, False
    state.last_movement, state.last_creep, state.last_settling = {}, {}, {}
    if whole and state.step.failure.word != jumps.GAUGE and load.target_kN > load.previous_kN >= greatest:
        own, prompt, stuck = _own_movements(turn), state.step.failure.prompt or {}, head.stuck_gauges(turn)
        # Behind a dead cell, what seemed to be creep before the load may have been the load.
        shown = _movements(turn) if held.vouched_s is None else head.movements(turn)
        moved = {name: max(mm, own[name]) for name, mm in shown.items() if name not in stuck}
        state.last_movement, state.last_rise_kN = moved, _rise_kN(turn)
        state.last_creep = {name: max(0.0, own[name] - prompt[name]) for name in moved if name in prompt}
        if before_kN and (both := [name for name in moved if name in before]):
            scale = _SOFTER * state.last_rise_kN / before_kN
            state.softening = all(moved[name] > scale * before[name] + _LEAST_MM for name in both)
        early = state.step.failure.early or {}
        state.last_settling = {
            name: prompt.get(name, own[name]) - early[name] for name in moved if name in early
        }


def _allowed(turn: Turn, ratio: float) -> dict[str, float]:
    """For each gauge that showed a clear movement in the step before."""
    state, load, peak = turn.state, _load(turn), turn.state.step.peak
    before = next((step.load for step in reversed(turn.plan.steps[: state.index]) if step.load), None)
    if before is None or before.target_kN <= before.previous_kN:
        return {}
    # Too many weights move a sound specimen further, and so does a swing.
    last_rise = state.last_rise_kN or before.target_kN - before.previous_kN
    swung = peak.force_kN - load.previous_kN if peak else 0.0
    rise = swung if state.step.failure.too_heavy else _rise_kN(turn)
    scale = rise / last_rise if rise > 0 else 1.0
    allowed = {}
    for name, moved in state.last_movement.items():
        if moved >= _NOISE_COUNTS * turn.plan.count(name):
            if not before.previous_kN:
                moved = _SEATING_FACTOR * moved + _SEATING_MM
            # A smaller step creeps no less, since the whole load does that. That alone must not fail it.
            crept = state.last_creep.get(name, 0.0)
            creeping = (moved - crept) * scale + ratio * crept
            swinging = min(ratio, _SOFTER) * moved * swung / last_rise
            allowed[name] = max(ratio * moved * scale, creeping, swinging, ratio * _LEAST_MM)
    return allowed


def _dismiss_returns(turn: Turn, moved: dict[str, float], allowed: dict[str, float], ratio: float) -> None:
    """A change of load may hide one end of a knock. The other end then makes an odd step ordinary."""
    state = turn.state
    for name in [name for name in state.step.jumps if name in moved and name in allowed]:
        least, most = allowed[name] / ratio**3, allowed[name]
        soon = all(abs(jump.until_s - state.load_changed_s) < _STANDS_S for jump in state.step.jumps[name])
        own = moved[name] - jumps.lasting(state, name)
        if soon and least < moved[name] < most and not least < own < most:
            jumps.dismiss(turn, name)


def judge(turn: Turn, ratio: float) -> tuple[str, dict[str, Any]] | None:
    state, noted = turn.state, turn.state.step.failure
    if not (noted.changed and state.last_movement) or noted.word == jumps.GAUGE:
        return None
    allowed, moved, stuck = _allowed(turn, ratio), _movements(turn), head.stuck_gauges(turn)
    # Every gauge that follows the head must agree, so that one which slips cannot fail a specimen.
    names = [
        name
        for name in allowed
        if name in moved and not (name in stuck and abs(moved[name]) < _NOISE_COUNTS * turn.plan.count(name))
    ]
    if state.step.jumps:
        _dismiss_returns(turn, moved, allowed, ratio)
    own = _own_movements(turn)
    if not names or any(min(moved[name], own[name]) <= allowed[name] for name in names):
        if names and state.step.jumps and all(max(moved[n], own[n]) > allowed[n] for n in names):
            state.step.jumps_decide = True
        noted.doubled = None
        turn.clear("step:doubled")
        turn.withdraw(TOPIC)
        return None
    now, most = (fmean(each[name] for name in names) for each in (moved, allowed))
    then = fmean(state.last_movement[name] for name in names)
    before = f"{then:.3f} mm of the step before"
    if abs(most / ratio - then) > 0.02 * then:
        before = f"{most / ratio:.3f} mm to be expected of this step, after the {before}"
    reason = f"the head moved {now:.3f} mm, more than {terse(ratio, 3)} times the {before}"
    figures = {"figure": now / then, "limit": most / then, "movement_mm": now, "previous_mm": then}
    return reason, {"rule": "movement_ratio", **figures}


def is_sure(turn: Turn, figures: dict[str, Any], ratio: float) -> bool:
    """Movement that all came with the weights may be a knock, unless creep or softening bears it out."""
    state, noted = turn.state, turn.state.step.failure
    moved = min(*_own_movements(turn).values(), *_movements(turn).values(), figures["movement_mm"])
    if turn.step.moves:
        noted.doubled = noted.doubled or (turn.now, moved)
        return figures["figure"] > _PLAINLY * figures["limit"] or turn.now - noted.doubled[0] >= _STANDS_S
    if noted.doubled is None:
        if turn.plan.typed or turn.now - state.load_changed_s > _WITH_THE_LOAD_S:
            return True
        noted.doubled = (turn.now, moved)
    since_s, first_mm = noted.doubled
    if noted.word == jumps.SPECIMEN or moved - first_mm > figures["limit"] * figures["previous_mm"]:
        return True
    if TOPIC in state.prompts or turn.now - since_s <= _WITH_THE_LOAD_S:
        return False
    shown = f"The head moved {figures['movement_mm']:.3f} mm with this load, which means failure"
    if turn.now - since_s < _STANDS_S:
        turn.alarm("step:doubled", f"{shown} unless the gauges were knocked. If so, skip this step.")
        return False
    early = noted.early or {}
    crept = [mm - early[name] for name, mm in _own_movements(turn).items() if name in early]
    if state.softening or max(crept, default=0.0) > ratio * max(
        [_LEAST_MM / 2, *state.last_settling.values()]
    ):
        return True
    text = (
        f"{shown}, but it has crept no more than a sound specimen since. Answer '{jumps.GAUGE}' if the "
        f"gauges were knocked as the load went on, or '{jumps.SPECIMEN}' to let it count."
    )
    turn.ask(TOPIC, "question", text, (jumps.GAUGE, jumps.SPECIMEN, END), about=turn.plan.head_gauges)
    return False
