"""Going on after the controller was away: is the specimen where it was left?"""

from controllers.procedure.planned import DISPLACEMENT, FORCE
from controllers.sequencer.gauges import jumps
from controllers.sequencer.turn import END, GO_ON, Turn
from controllers.sequencer.version import RULES_VERSION
from daq.figures import terse
from daq.units import format_duration

_WAIT_S = 30.0  # for new readings; a channel that stays silent is the silence limit's business
_WATCHDOG_S = 1.0  # for which a motor runs on after its controller has died
_LEAST_JUMP = {"kN": 0.01, "mm": 0.05, "kPa": 1.0}


def note_gap(turn: Turn, cause: str, **data: object) -> None:
    start = turn.now - turn.elapsed_s
    message = f"No readings for {format_duration(turn.elapsed_s)}: {cause}."
    turn.emit("gap", message, "warning", start_s=start, end_s=turn.now, cause=cause, **data)
    turn.break_windows()
    step = turn.state.step
    step.load.on_target = 0
    # No criterion can be met unseen, so a step's greatest duration must not run out meanwhile.
    if step.overtime_s is not None and not turn.step.moves:
        step.overtime_s += turn.elapsed_s


def note_outage(turn: Turn, outage_s: float) -> None:
    """Called before the first new scan is looked at."""
    state = turn.state
    note_gap(turn, "the controller was not running (length taken from UTC)", from_utc=True)
    turn.emit("resumed", f"Resumed in {turn.step.name}.", outage_s=outage_s, stage=turn.step.name)
    if state.rules != RULES_VERSION:
        message = f"Version {state.rules} of the rules decided this run so far; {RULES_VERSION} goes on."
        turn.emit("rules", message, "warning", rules=RULES_VERSION, before=state.rules)
        state.rules = RULES_VERSION
    turn.stop_motion()
    motor = state.motor
    # A drive that lost its power counts from zero again.
    motor.origin_mm = motor.rest_mm = state.guard.rate_mark = None
    motor.speed_mm_s, motor.last_driven_s = 0.0, turn.now
    jumps.note_outage(turn)
    expected = state.expected or {}
    compared = {FORCE, DISPLACEMENT, *turn.step.gauges}
    moving_s = min(turn.elapsed_s, _WATCHDOG_S) if turn.step.moves else turn.elapsed_s
    for name, track in state.tracks.items():
        if name in turn.plan.typed:
            continue
        if name in compared and name not in expected and track.value is not None and track.latest is not None:
            least = max(_LEAST_JUMP.get(turn.plan.channels[name].unit, 0.0), 10 * turn.plan.count(name))
            # A load should stay; a gauge may have gone on creeping at up to twice its last rate.
            margin = max(least, 0.03 * abs(track.value)) if name == FORCE else least
            drifted = track.value + (0.0 if name == FORCE else 2 * track.trend * moving_s)
            near = (track.value, track.latest, drifted)
            expected[name] = (track.value, min(near) - margin, max(near) + margin)
        track.forget()
        track.bad_since_s = None
    state.expected, state.resumed_s = expected, turn.now
    state.pace_s = turn.plan.pace.fastest


def compare_after_outage(turn: Turn) -> None:
    state = turn.state
    if turn.answers and turn.answers.get("jump") == jumps.GAUGE:
        jumps.blame_gauges_for_outage(turn)
    if state.expected is None:
        return
    now = {name: turn.value(name) for name in state.expected}
    if None in now.values() and turn.now - state.resumed_s < _WAIT_S:
        return
    jumped = []
    for name, (before, least, most) in state.expected.items():
        value, unit = now[name], turn.plan.channels[name].unit
        if value is None:
            jumped.append(f"{name} was {terse(before)} {unit} and gives no reading")
        elif not least <= value <= most:
            jumped.append(f"{name} was {terse(before)} {unit} and is {terse(value)} {unit}")
    compared = {name: [state.expected[name][0], value] for name, value in now.items()}
    state.expected = None
    verdict = "do not agree" if jumped else "agree"
    message = f"The readings {verdict} with those before the outage."
    turn.emit("decision", message, rule="outage", jumped=bool(jumped), before_and_after=compared)
    if not jumped:
        return
    turn.stop_motion()
    text = f"Since the outage, {'; '.join(jumped)}. Look at the specimen and the gauges. Go on with the test?"
    if gauges := jumps.over_outage(turn):
        text += f" Answer '{jumps.GAUGE}' to go on with the jump of {' and '.join(gauges)} taken out."
    turn.ask("jump", "question", text, (GO_ON, jumps.GAUGE, END) if gauges else (GO_ON, END), about=gauges)
