"""An instrument that restarted in mid-run may have taken the load for its zero. Only a person can say.

Until they have, the scanner gives no good reading of it, and a procedure that follows it stands still.
"""

from typing import Any

from controllers.procedure.planned import DISPLACEMENT, FORCE, Plan
from controllers.sequencer.state import Restart
from controllers.sequencer.turn import END, Turn
from daq.figures import terse

TOPIC = "restart"
CARRY_OVER, AS_IT_READS = "carry over", "as it reads"


def _affected(plan: Plan, instrument: str) -> list[str]:
    """Its channels, and those computed from them."""

    def rests_on_it(name: str) -> bool:
        channel = plan.channels[name]
        return channel.instrument == instrument or any(map(rests_on_it, channel.sources))

    return [name for name in plan.channels if rests_on_it(name)]


def note_restart(turn: Turn, instrument: str, cause: str, values: dict[str, float]) -> None:
    """`values` are the first readings since, with the old zero. There are none until it has started."""
    state, affected = turn.state, _affected(turn.plan, instrument)
    if instrument not in state.restarts:
        last = {name: state.tracks[name].value for name in affected if name in state.tracks}
        last |= {name: before for name, (before, _, _) in (state.expected or {}).items() if name in last}
        before = {name: value for name, value in last.items() if value is not None}
        needed = {name for step in turn.plan.steps for name in (*step.gauges, *step.depends_on)}
        state.restarts[instrument] = Restart(before, not {FORCE, DISPLACEMENT, *needed}.isdisjoint(affected))
    restart = state.restarts[instrument]
    restart.after = values
    # An answer that was on its way is about other figures.
    turn.withdraw(TOPIC)
    turn.answers.pop(TOPIC, None)
    turn.alarm(
        f"{TOPIC}:{instrument}", f"The zero of {instrument} is in doubt: {cause}.{_missed(turn, affected)}"
    )
    if restart.holds_up:
        turn.stop_motion()
        turn.break_windows()


def _missed(turn: Turn, affected: list[str]) -> str:
    """A frame with its own drive is stopped only once the restart has shown itself."""
    state = turn.state
    if FORCE not in affected or state.step.drive.phase != "running":
        return ""
    force = state.tracks[FORCE]
    missed_kN = force.trend * (turn.now - (force.good_s or turn.now))
    if abs(missed_kN) < state.rig.force.band(turn.plan.count(FORCE)):
        return ""
    change = "+" * (missed_kN > 0) + terse(missed_kN, 2)
    return f" The frame ran on meanwhile, so to carry over leaves out a change of about {change} kN."


def review_restarts(turn: Turn) -> None:
    state = turn.state
    if not state.restarts:
        return
    for instrument in state.restarts if state.expected else ():
        for name in _affected(turn.plan, instrument):
            (state.expected or {}).pop(name, None)  # one question about it is enough
    started = [instrument for instrument, restart in state.restarts.items() if restart.after]
    if started and TOPIC in turn.answers:
        _settle(turn, started.pop(0), turn.answers.pop(TOPIC))
    if started:
        _ask(turn, started[0], state.restarts[started[0]])


def _ask(turn: Turn, instrument: str, restart: Restart) -> None:
    figures = []
    for name, value in restart.after.items():
        unit = turn.plan.channels[name].unit
        was = f"was {terse(restart.before[name])} {unit} and " if name in restart.before else ""
        figures.append(f"{name} {was}read {terse(value)} {unit}")
    text = f"{instrument} has restarted, and may have a new zero: {'; '.join(figures)} just after."
    choices: tuple[str, ...] = (AS_IT_READS, END)
    if restart.after.keys() <= restart.before.keys():
        choices = (CARRY_OVER, *choices)
        text += f" Answer '{CARRY_OVER}' if nothing really changed meanwhile, to go on from what it was."
    text += f" Answer '{AS_IT_READS}' if it kept its zero, or you restarted it with the load off."
    turn.ask(TOPIC, "question", text, choices)


def _settle(turn: Turn, instrument: str, choice: str) -> None:
    state = turn.state
    restart = state.restarts.pop(instrument)
    figures: dict[str, Any] = {"instrument": instrument, "before": restart.before, "after": restart.after}
    message = f"{instrument} is taken as it reads."
    if choice == CARRY_OVER:
        for name, value in restart.after.items():
            state.zeros[name] = state.zeros.get(name, 0.0) + value - restart.before[name]
        figures["offsets"] = {name: state.zeros[name] for name in restart.after}
        message = (
            f"{instrument} goes on from its last reading before the restart. "
            "Any real change while it restarted is missing from all its later readings."
        )
    turn.emit("decision", message, "warning", rule=TOPIC, choice=choice, **figures)
    key = f"{TOPIC}:{instrument}"
    if key in state.alarms:
        state.alarms[key].acknowledged = True
    turn.clear(key, "Decided")
    for name in _affected(turn.plan, instrument):
        if name in state.tracks:
            state.tracks[name].forget()
            if state.tracks[name].bad_since_s is not None:
                state.tracks[name].bad_since_s = turn.now  # the wait for the answer was no silence
    if restart.holds_up:
        turn.break_windows()
        state.guard.rate_mark = None
