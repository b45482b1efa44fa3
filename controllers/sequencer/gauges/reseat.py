"""Setting a gauge aside while it is reset or swapped, and taking it back continuous with what it read."""

from controllers.procedure.planned import FORCE, Plan
from controllers.sequencer.gauges.corrections import amend
from controllers.sequencer.history.stall import Stall
from controllers.sequencer.history.track import Track
from controllers.sequencer.state import Aside, State
from controllers.sequencer.turn import GO_ON, Turn
from daq.figures import terse
from daq.records import Quality, Scan
from daq.runs.amendments.changes import ChannelChange, Reseat, Strike

TOPIC = "reseat"
AGAIN = "try again"
USUAL_REASON = "the gauge was reset"
_WAIT_S = 30.0  # for a gauge that is said to be back to give readings
_UNTOUCHED_COUNTS = 10  # a last reading further than this from those before it may have felt a hand
_UNLOADED_COUNTS, _UNLOADED_SHARE = 10, 0.002  # of the force limit


def refusal(turn: Turn, channel: str) -> str | None:
    """Why that channel cannot be set aside now, if there is a reason."""
    plan, state = turn.plan, turn.state
    if FORCE not in plan.resting_on(plan.leaves(channel)):
        return None
    loading = [step for step in plan.steps[: state.index + 1] if step.kind in ("hold", "pull")]
    force, limit = turn.value(FORCE), plan.limits.force
    if force is None:
        if loading and loading[-1].load_kN != 0:
            return "The load cell cannot be reseated under load, and nothing shows that the load is off."
        return None
    nothing = max(_UNLOADED_COUNTS * plan.count(FORCE), _UNLOADED_SHARE * limit.max if limit else 0.0)
    if loading and abs(force) > nothing:
        return (
            f"The load cell cannot be reseated under load; it shows {terse(force)} kN. Take that off first."
        )
    return None


def set_aside(turn: Turn, channel: str, who: str, why: str) -> str:
    plan, state = turn.plan, turn.state
    for name in plan.leaves(channel):
        aside = state.aside.setdefault(name, Aside(who, why, turn.now))
        track = state.tracks.get(name)
        if aside.was is None and track and track.good_s is not None and (was := _untouched(turn, name)):
            aside.was = was
            if track.bad_since_s == turn.now:
                state.twins_when_lost[name] = _twins_before_loss(turn, name)
            lost = track.bad_since_s is not None
            aside.twins = state.twins_when_lost.get(name, {}) if lost else _twins(turn, name)
    turn.withdraw(TOPIC)
    for aside in state.aside.values():
        aside.back_s, aside.track = None, Track()
        aside.twins = {twin: value for twin, value in aside.twins.items() if twin not in state.aside}
    then = " Then 'continue' starts the procedure again." if state.mode != "running" else ""
    return _instruction(turn) + then


def _untouched(turn: Turn, name: str) -> tuple[float, float] | None:
    """The time and value of a gauge's last reading that can be trusted."""
    track = turn.state.tracks[name]
    if track.latest is None or track.good_s is None:
        return None
    if track.value is None or abs(track.latest - track.value) <= _UNTOUCHED_COUNTS * turn.plan.count(name):
        return track.good_s, track.latest
    return track.good_s - 1e-6, track.value


def _twins(turn: Turn, name: str) -> dict[str, float]:
    """Where the gauges that measure the same thing stand now."""
    state = turn.state
    working = [twin for twin in turn.plan.twins.get(name, ()) if turn.value(twin) is not None]
    return {twin: seen[1] for twin in working if twin not in state.aside and (seen := _untouched(turn, twin))}


def _twins_before_loss(turn: Turn, name: str) -> dict[str, float]:
    """Where they stood at its last trusted reading, which is one or two scans ago."""
    tracks, trusted = turn.state.tracks, _untouched(turn, name)
    scans_ago = 1 if trusted is None or trusted[0] == tracks[name].good_s else 2
    stood = {}
    for twin in _twins(turn, name):
        recent = tracks[twin].recent
        stood[twin] = recent[max(0, len(recent) - 1 - scans_ago * tracks[twin].fresh)]
    return stood


def _instruction(turn: Turn) -> str:
    names = " and ".join(turn.state.aside)
    text = f"Reset or swap {names}, which no rule judges meanwhile. Confirm when it is back in place."
    for name, aside in turn.state.aside.items():
        if name in turn.plan.typed and aside.was:
            last = aside.was[1] + turn.state.zeros.get(name, 0.0)
            text += f" It will go on from its last reading, {last:g} {turn.plan.channels[name].unit}."
    return text


def hidden(plan: Plan, state: State, qualities: bytes) -> bytes:
    """A scan as the rules see it: with no reading of what is set aside, or is computed from it."""
    names = plan.resting_on(list(state.aside))
    return bytes(
        Quality.NOT_DUE if name in names else q for name, q in zip(plan.channels, qualities, strict=True)
    )


def observe(turn: Turn, scan: Scan) -> None:
    """Called on every scan, after the commands."""
    plan, state = turn.plan, turn.state
    for name, track in state.tracks.items():
        if track.bad_since_s is not None and track.bad_since_s == turn.now and name in plan.twins:
            state.twins_when_lost[name] = _twins_before_loss(turn, name)
    if not state.aside:
        return
    for place, name in enumerate(plan.channels):
        if aside := state.aside.get(name):
            _listen(turn, name, aside, scan.values[place], scan.qualities[place])
    # Once it has been asked about, a gauge that starts to read may be one that is still being handled.
    if TOPIC in state.prompts and state.prompts[TOPIC].choices:
        return
    waiting = [name for name, aside in state.aside.items() if aside.track.current is None]
    typed = [name for name in waiting if name in plan.typed]
    back = [aside.back_s for aside in state.aside.values() if aside.back_s is not None]
    if len(back) < len(state.aside):
        turn.ask(TOPIC, "confirm", _instruction(turn))
    elif typed:
        text = f"Read {typed[0]} ({plan.channels[typed[0]].unit}) in its new place."
        turn.ask(TOPIC, "reading", text, channel=typed[0])
    elif waiting and turn.now - max(back) < _WAIT_S:
        turn.withdraw(TOPIC)
        state.pace_s = plan.pace.fastest
    elif waiting and turn.answers.get(TOPIC) != GO_ON:
        text = (
            f"{' and '.join(waiting)} gives no good reading. Put that right and try again, or go on without."
        )
        turn.ask(TOPIC, "question", text, (AGAIN, GO_ON))
    else:
        turn.withdraw(TOPIC)
        _take_back(turn)


def _listen(turn: Turn, name: str, aside: Aside, value: float, quality: int) -> None:
    if turn.now == aside.since_s:
        # The sequencer follows only the channels that its steps need, so for another this is all it has.
        if name not in turn.state.tracks and quality in (Quality.GOOD, Quality.TYPED):
            aside.was = (turn.now, value)
    elif aside.back_s is not None or name in turn.plan.typed:
        aside.track.update(turn.now, value, quality)
    if turn.answers.get(TOPIC, GO_ON) != GO_ON:
        aside.back_s = turn.now
        if name not in turn.plan.typed:
            aside.track = Track()


def _take_back(turn: Turn) -> None:
    state = turn.state
    asides, state.aside = state.aside, {}
    changes: list[ChannelChange] = []
    for name, aside in asides.items():
        reads, back_s = aside.track.current, aside.back_s or turn.now
        if aside.was is None or reads is None:
            lack = "gives no good reading" if reads is None else "had given no reading to go on from"
            turn.emit("warning", f"{name} {lack}, so its zero stays.", "warning", key=TOPIC, channel=name)
            changes.append(Strike(name, aside.since_s + 1e-6, back_s))
            continue
        now = _twins(turn, name)
        seen = [now[twin] - then for twin, then in aside.twins.items() if twin in now]
        # After the question, nothing says since when it has been left alone.
        settled = name in turn.plan.typed or turn.answers.get(TOPIC) == GO_ON
        reads_s = (aside.track.good_s or back_s) if settled else back_s + 1e-6
        changes.append(_move_zero(turn, name, aside.was, (reads_s, reads), sum(seen) / max(1, len(seen))))
    turn.break_windows()
    state.guard.rate_mark = None
    first = next(iter(asides.values()))
    amend(turn, first.who, first.why, changes)


def _move_zero(
    turn: Turn, name: str, was: tuple[float, float], reads: tuple[float, float], moved: float
) -> Reseat:
    zero, unit = turn.state.zeros.get(name, 0.0), turn.plan.channels[name].unit
    change = Reseat(name, unit, was[0], was[1] + zero, reads[0], reads[1] + zero, moved, turn.now)
    turn.state.zeros[name] = zero - change.size
    return change


def take_up_jump(
    turn: Turn, channel: str, was: tuple[float, float], reads: tuple[float, float], moved: float
) -> None:
    """The operator says that the gauge was moved between those readings, with no word beforehand."""
    plan, state = turn.plan, turn.state
    change = _move_zero(turn, channel, was, reads, moved)
    for name, weight in plan.resting_on([channel]).items():
        if window := state.step.windows.get(name):
            window.restart()
            if name in plan.typed:  # a measured gauge's jump was kept out of its pace all along
                window.stall = Stall()
        if track := state.tracks.get(name):
            track.shift(weight * change.size)
    state.guard.rate_mark = None
    amend(turn, "the operator", "the gauge was moved", [change])
