"""Getting a hold's load on, and seeing that it stays."""

from controllers.procedure.planned import FORCE, Load
from controllers.sequencer.steps.load import force_control, vouching
from controllers.sequencer.turn import PULLED_OUT, Turn, is_held_up
from daq.figures import terse

ACCEPT, CORRECTED = "accept", "corrected"
_IN_A_ROW = 3
_STEADY_S = 20.0  # a wrong load that stands this long is taken to be all that is coming
_CONFIRMED_S = 5.0
_CALM_S = 10.0  # for which a load must be right again, or one that swings would raise alarm after alarm
_DROPOUT_S = 10.0


def _load(turn: Turn) -> Load:
    assert turn.step.load is not None
    return turn.step.load


def begin(turn: Turn) -> None:
    turn.state.step.load.target_kN = _load(turn).target_kN
    if turn.step.moves:
        force_control.begin(turn)
    else:
        _ask_for_load(turn)


def _ask_for_load(turn: Turn) -> None:
    load = _load(turn)
    if FORCE in turn.plan.typed:
        text = f"{load.instruction} Then enter the force ({turn.plan.channels[FORCE].unit})."
        turn.ask("step", "load", text, channel=FORCE, force_kN=load.applied_kN)
    else:
        text = f"{load.instruction} The hold starts when the load cell shows it."
        turn.ask("step", "load", text, force_kN=load.applied_kN)


def wait_for_load(turn: Turn) -> None:
    state, track = turn.state.step.load, turn.state.tracks[FORCE]
    answer = turn.answers.get("step")
    if vouching.while_awaited(turn):
        state.on_target_s = turn.now
        _reach(turn, None)
        return
    if answer == ACCEPT and state.challenged_kN is not None:
        state.target_kN, state.on_target_s = state.challenged_kN, turn.now
        _reach(turn, state.challenged_kN)
        return
    if answer is not None:
        state.confirmed_s, state.steady, state.challenged_kN = turn.now, None, None
        if FORCE in turn.plan.typed:
            _ask_for_load(turn)
    if turn.step.moves and is_held_up(turn.state):
        state.on_target = 0
        return
    if not track.fresh or track.latest is None:
        return
    if abs(track.latest - state.target_kN) > _load(turn).tolerance_kN:
        state.on_target = 0
        if not turn.step.moves and track.value is not None and vouching.TOPIC not in turn.state.prompts:
            _challenge(turn, track.value)
        return
    if not state.on_target:
        state.on_target_s = turn.now
    state.on_target += 1
    if state.on_target >= _IN_A_ROW or FORCE in turn.plan.typed:
        _reach(turn, track.latest)


def _challenge(turn: Turn, force: float) -> None:
    state, load = turn.state.step.load, _load(turn)
    if state.steady is None or abs(force - state.steady[1]) > load.tolerance_kN / 2:
        state.steady = (turn.now, force)
    stood = turn.now - state.steady[0]
    if state.challenged_kN is not None and abs(force - state.challenged_kN) <= load.tolerance_kN / 2:
        return
    if state.challenged_kN is not None:
        # What was challenged is no longer there to be accepted.
        state.challenged_kN = None
        _ask_for_load(turn)
    changed = abs(force - load.previous_kN) > 2 * load.tolerance_kN
    said_done = state.confirmed_s is not None and stood >= _CONFIRMED_S
    if FORCE in turn.plan.typed or said_done or (changed and stood >= _STEADY_S):
        state.challenged_kN = force
        text = (
            f"The load is {terse(force)} kN, but {terse(load.target_kN)} kN is wanted. "
            f"{load.instruction} Correct it, or accept this load."
        )
        choices: tuple[str, ...] = (CORRECTED, ACCEPT)
        if not changed and vouching.is_possible(turn):
            text += f" If the load cell is stuck, answer '{vouching.ON}'."
            choices += (vouching.ON,)
        if load.by == "hand" and force < load.target_kN > load.previous_kN > 0:
            text += f" If the nail gives way before that load, answer '{PULLED_OUT}'."
            choices += (PULLED_OUT,)
        turn.ask("step", "question", text, choices, force_kN=load.applied_kN)


def _reach(turn: Turn, force: float | None) -> None:
    """With no force, it is on the operator's word."""
    step = turn.state.step
    step.load.reached_s = step.called_s = step.load.on_target_s
    step.clock_s, step.overtime_s = turn.now - step.load.on_target_s, turn.step.spec.max_duration
    for topic in ("step", "overtime", vouching.TOPIC):
        turn.withdraw(topic)
    figures = {"load_kN": step.load.target_kN, "force_kN": force, "held_from_s": step.load.reached_s}
    shown = (
        f"{terse(step.load.target_kN)} kN, on the operator's word" if force is None else f"{terse(force)} kN"
    )
    turn.emit("load_reached", f"The load is on: {shown}.", **figures)


def _wrong_beyond_kN(turn: Turn) -> float:
    tolerance = _load(turn).tolerance_kN
    return 2 * tolerance + min(3.5 * turn.state.rig.force.noise, 8 * tolerance)


def is_on(turn: Turn) -> bool:
    """Whether the hold's load is on now, as far as the load cell or the operator can vouch for it."""
    track = turn.state.tracks[FORCE]
    if vouching.stands(turn):
        return True
    if track.value is None or (track.bad_since_s is not None and turn.now - track.bad_since_s > _DROPOUT_S):
        return False
    return abs(track.value - turn.state.step.load.target_kN) <= _wrong_beyond_kN(turn)


def was_kept(turn: Turn) -> bool:
    """Whether it has been seen to be on for nine tenths of the hold so far."""
    step = turn.state.step
    return step.load.off_load_s + step.load.unknown_s <= max(step.clock_s / 10, _DROPOUT_S)


def _was_lifted(turn: Turn) -> bool:
    """If only for one scan. A specimen that was unloaded has to show again that it is stable."""
    tracks, rule = turn.state.tracks, turn.step.criterion
    if rule is None or (tracks[FORCE].latest or 0.0) >= turn.state.step.load.target_kN / 2:
        return False
    return any(tracks[name].fresh and tracks[name].step < -rule.limit / 2 for name in rule.gauges)


def watch(turn: Turn) -> None:
    """Time under a wrong or unknown load is recorded, and is not seen by the stability criterion."""
    state, force = turn.state.step.load, turn.value(FORCE)
    unknown = force is None or turn.state.rig.force.frozen or state.vouched_s is not None
    vouching.note_known(turn)
    if unknown or turn.state.prompts or turn.answers:
        vouching.while_held(turn)
    if vouching.stands(turn):
        return
    elapsed_s = min(turn.elapsed_s, turn.plan.pace.slowest) if turn.state.expected is None else 0.0
    if force is None or vouching.TOPIC in turn.state.prompts:
        state.unknown_s += elapsed_s
        turn.break_windows()
        return
    if _was_lifted(turn):
        for window in turn.state.step.windows.values():
            window.restart()
    off = abs(force - state.target_kN)
    if off > _load(turn).tolerance_kN * 2 and off > _wrong_beyond_kN(turn):
        state.off_load_s, state.wrong_s = state.off_load_s + elapsed_s, turn.now
        turn.break_windows()
        message = f"The load is {terse(force)} kN, but should be {terse(state.target_kN)} kN."
        turn.alarm("step:load", message, "alarm", figure=force, limit=state.target_kN, unit="kN")
    elif turn.state.alarms and off > 1.5 * _load(turn).tolerance_kN + 3 * turn.state.rig.force.noise:
        state.wrong_s = turn.now
    elif turn.state.alarms and turn.now - (state.wrong_s or 0.0) >= _CALM_S:
        turn.clear("step:load")
