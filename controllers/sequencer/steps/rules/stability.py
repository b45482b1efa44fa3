"""The stability criterion, and the gauges that must not be trusted to meet it."""

from controllers.procedure.planned import Criterion, Plan
from controllers.sequencer.gauges import jumps
from controllers.sequencer.history.daily import DAY_S
from controllers.sequencer.history.stall import Stall
from controllers.sequencer.history.window import Window
from controllers.sequencer.state import State
from controllers.sequencer.turn import END, GO_ON, WAIT, Turn
from daq.units import format_duration

_IN_A_ROW = 3
_TYPED_PER_WINDOW = 4
_FEELS_THE_DAY_S = 3600.0  # the room changes too little in a shorter window to matter
_EXPLAINS_AFTER_S = 2.5 * DAY_S
_RISES = ("rise", "head_rise")


def observe(turn: Turn, rule: Criterion) -> None:
    state, now = turn.state, turn.now
    step, still, fresh = state.step, True, False
    for name in rule.gauges:
        track = state.tracks[name]
        window = step.windows.get(name) or step.windows.setdefault(name, Window())
        if track.bad_since_s is not None:
            window.broken = True
            if _is_left_to_twin(turn.plan, state, rule, name):
                continue
        elif track.fresh and track.value is not None:
            fresh = True
            if state.motor.speed_mm_s or (
                window.last_s is not None and state.load_changed_s >= window.last_s
            ):
                window.stall = Stall(jammed=window.stall.jammed)  # a motor or a spring stops dead, too
            window.add(now, track.value, rule.window_s)
            if rule.window_s >= _FEELS_THE_DAY_S and window.hours.add(now, track.value, rule):
                _explain_swing(turn, rule, name, window)
            if not (name in state.gauges and state.gauges[name].sudden):
                own = track.value - jumps.lasting(state, name) if step.jumps else track.value
                window.stall.add(now, own, turn.plan.count(name), rule.limit)
                if rule.onset:
                    _watch_onset(turn, rule, name, own)
        if still:
            still = (
                track.latest is not None
                and window.covers(rule.window_s)
                and now - (window.last_s or 0.0) <= rule.window_s / 2  # typed readings may have stopped
                and _change(window, track.latest, rule) + _masked(turn, rule, name) < rule.limit
            )
    step.stable = step.stable + fresh if still else 0


def _change(window: Window, latest: float, rule: Criterion) -> float:
    """Its range, or if that is too great, how far like hours of the day are apart."""
    ranged = window.change(latest)
    if ranged < rule.limit or (apart := window.hours.change(latest, rule.limit)) is None:
        return ranged
    return min(ranged, apart)


def _masked(turn: Turn, rule: Criterion, name: str) -> float:
    """A knock against the movement hides as much of it, for as long as readings from before are compared."""
    if name not in turn.state.step.jumps:
        return 0.0
    hours = turn.state.step.windows[name].hours
    since_s = turn.now - rule.window_s - (0.0 if hours.apart is None else 2 * DAY_S)
    return abs(sum(jump.size for jump in turn.state.step.jumps[name] if jump.until_s >= since_s))


def _is_left_to_twin(plan: Plan, state: State, rule: Criterion, name: str) -> bool:
    """A gauge that has been dead for a whole window has no say, while another measures the same thing."""
    lost_s = state.tracks[name].bad_since_s
    if lost_s is None or (state.time_s or 0.0) - lost_s < rule.window_s:
        return False
    twins = plan.twins.get(name, ())
    return any(twin in rule.gauges and state.tracks[twin].bad_since_s is None for twin in twins)


def _explain_swing(turn: Turn, rule: Criterion, name: str, window: Window) -> None:
    hours = window.hours
    if window.seen_s < _EXPLAINS_AFTER_S or getattr(turn.step.spec, "ends_by", "") == "duration":
        return
    if hours.swing >= rule.limit and hours.scatter >= rule.limit:
        message = (
            f"{name} goes up and down by {hours.swing:.3f} {rule.unit} each day, as with the room's "
            f"temperature, and like hours of the day are uncertain by {hours.scatter:.3f}. So the limit of "
            f"{rule.limit:g} {rule.unit} may never be met. Shield the gauges, or amend the limit."
        )
        turn.alarm("step:swing", message, "warning", channel=name, figure=hours.swing, unit=rule.unit)


def _watch_onset(turn: Turn, rule: Criterion, name: str, value: float) -> None:
    step = turn.state.step
    assert rule.onset
    share = (value - step.baseline.setdefault(name, value)) / rule.onset
    falls = share < 0 < rule.onset and turn.plan.channels[name].role in _RISES
    if name in step.moved:
        if (-share if name in step.fell else share) < 0.5:  # it was only a disturbance, or has turned
            step.moved.remove(name)
            step.fell = [each for each in step.fell if each != name]
    elif share >= 1:
        step.moved.append(name)
        message = f"{name} has moved {rule.onset:g} {rule.unit}."
        turn.emit("decision", message, rule="onset", channel=name, limit=rule.onset, unit=rule.unit)
    elif share <= -1 and falls:
        step.moved.append(name)
        step.fell.append(name)
        message = f"{name} has fallen {rule.onset:g} {rule.unit}."
        turn.emit("decision", message, rule="collapse", channel=name, limit=-rule.onset, unit=rule.unit)
        message = f"The soil is collapsing, not swelling: {name} has fallen, unless it counts downwards."
        turn.alarm("step:collapse", message, "warning", channel=name)


def next_call_s(state: State, rule: Criterion) -> float:
    return state.step.called_s + rule.window_s / _TYPED_PER_WINDOW


def call_typed_gauges(turn: Turn, rule: Criterion) -> None:
    step = turn.state.step
    if not step.windows or turn.now >= next_call_s(turn.state, rule):
        step.called_s = turn.now
    turn.has_reading(rule.gauges, step.called_s, "now")


def is_met(turn: Turn, rule: Criterion, unmoved: list[str], excuse: str) -> bool:
    """Stillness proves nothing of a gauge in `unmoved`, so the operator is asked instead."""
    step = turn.state.step
    answer = turn.answers.get("unmoved")
    if answer == GO_ON:
        turn.finish_step(f"the operator went on, though {', '.join(unmoved) or 'a gauge'} had not moved")
    elif answer == WAIT:
        step.ask_after_s = step.clock_s + max(rule.window_s, rule.patience_s)
    needed = 1 if turn.plan.typed.issuperset(rule.gauges) else _IN_A_ROW
    if not unmoved:
        turn.withdraw("unmoved")
        return step.stable >= needed
    if step.stable >= needed and not turn.finished and step.clock_s >= max(step.ask_after_s, rule.patience_s):
        text = f"The gauges are still, but {', '.join(unmoved)} {excuse}. "
        text += "Wait longer, go on to the next step, or end the test?"
        turn.ask("unmoved", "question", text, (WAIT, GO_ON, END))
    return False


def awaiting_onset(state: State, rule: Criterion) -> list[str]:
    return [name for name in rule.gauges if name not in state.step.moved] if rule.onset else []


def doubted(turn: Turn, rule: Criterion) -> tuple[list[str], str]:
    """The gauges whose stillness proves nothing, and why."""
    step = turn.state.step
    jammed, stopping = [], False
    for name, window in step.windows.items():
        stall = window.stall
        stood_s = stall.stopped_dead_s(window.last_s or 0.0, rule.window_s)
        # Drift moves the reading of a jammed gauge too, but not by much in one window.
        stall.jammed = stood_s >= rule.window_s or (stall.jammed and window.high - window.low < stall.mark)
        if stall.jammed:
            jammed.append(name)
        elif stood_s:
            stopping = True
    if stopping and not jammed:
        step.stable = 0  # a whole window will tell
    if jammed:
        excuse = "stopped dead while moving briskly, and may be stuck"
        turn.alarm("step:jammed", f"{', '.join(jammed)} {excuse}.")
        return jammed, excuse
    turn.clear("step:jammed")
    excuse = "never moved as far as expected"
    if step.fell:
        excuse += f", while the soil collapsed under {', '.join(step.fell)}"
    return awaiting_onset(turn.state, rule), excuse


def figures(plan: Plan, state: State, rule: Criterion) -> tuple[dict[str, float], float]:
    """Each gauge's change, and the least time that any has been seen for."""
    changes, seen = {}, rule.window_s
    for name in rule.gauges:
        window, latest = state.step.windows.get(name), state.tracks[name].latest
        if _is_left_to_twin(plan, state, rule, name):
            continue
        if window is None or not window.bins or latest is None:
            seen = 0.0
        else:
            changes[name], seen = _change(window, latest, rule), min(seen, window.seen_s)
    return changes, seen


def describe(plan: Plan, state: State, rule: Criterion) -> str:
    changes, seen = figures(plan, state, rule)
    needs = f"stable at under {rule.limit:g} {rule.unit}"
    lost = [name for name in rule.gauges if state.tracks[name].bad_since_s is not None]
    if not all(_is_left_to_twin(plan, state, rule, name) for name in lost):
        fallen = ". The soil has collapsed" if state.step.fell else ""
        return f"No good reading of {', '.join(lost)}, so stability cannot be judged{fallen}"
    if not changes:
        return f"No readings yet; {needs} in {format_duration(rule.window_s)}"
    if seen < rule.window_s:
        needs += f" in {format_duration(rule.window_s)}"
    worst = max(changes, key=lambda name: changes[name])
    by_hours = any(
        change < state.step.windows[name].change(state.tracks[name].latest or 0.0)
        for name, change in changes.items()
    )
    over = "between like hours of the day" if by_hours else f"in the last {format_duration(round(seen))}"
    without = f", without {', '.join(lost)}" if lost else ""
    text = f"{changes[worst]:.3f} {rule.unit} {over}{without}; {needs}"
    if waiting := awaiting_onset(state, rule):
        waiting = ["every gauge"] if len(waiting) == len(rule.gauges) > 1 else waiting
        verb = "has" if len(waiting) == 1 else "have"
        text += f", once {', '.join(waiting)} {verb} moved {rule.onset:g} {rule.unit}"
    return text
