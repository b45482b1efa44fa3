"""Telling the specimen's movement from a gauge that was knocked, reset or swapped.

No rule fails a specimen on a jump. One that lasts, and matters, is a question for the operator.
"""

from collections.abc import Sequence

from controllers.procedure.planned import DISPLACEMENT, FORCE
from controllers.procedure.schema import PullStep
from controllers.sequencer.gauges.continuity import ABSENCE, PAUSE, UNSEEN, Continuity, Jump
from controllers.sequencer.gauges.reseat import take_up_jump
from controllers.sequencer.history.stall import Stall
from controllers.sequencer.state import State
from controllers.sequencer.turn import END, Turn

TOPIC = "moved"
GAUGE, SPECIMEN = "gauge moved", "specimen moved"
_SUDDEN_COUNTS, _SUDDEN_MM = 4.5, 0.02
_WORTH_COUNTS, _WORTH_MM = 10, 0.05
_ALWAYS_MM = 0.5  # a smaller jump matters only if it is a good share of the step's movement
_SHARE = 0.25
_KNOCK_RATES = 5.0  # no frame is set to so many times the wanted rate
_SPRINGS_BACK_S = 10.0
_JUST_TRIPPED_S = 60.0  # later, it may be a hand that moves the gauges
_SWINGS_S = 30.0  # for weights that no cell shows to come to rest
_COASTS_S = 3.0
_REMEMBERED = 50
_WHEN = {PAUSE: " while the test stood still", ABSENCE: " while it gave no readings"}


def observe(turn: Turn) -> None:
    """Called on every scan, after the commands."""
    state, step = turn.state, turn.step
    names = turn.plan.steady_gauges[state.index]
    if not names or state.restarts:
        state.gauges.clear()
        turn.withdraw(TOPIC)
        return
    falling = _follow_load(turn)
    at_work = state.mode == "running" or (
        state.mode == "tripped" and turn.now - state.guard.tripped_s < _JUST_TRIPPED_S
    )
    # A motor that pulls or is jogged moves the head as it pleases, and the limits watch that.
    pushed = state.motor.jog or (step.kind == "pull" and at_work and TOPIC not in state.prompts)
    for name in names:
        track, gauge, zero = state.tracks[name], state.gauges.get(name), state.zeros.get(name, 0.0)
        if gauge and (abs(gauge.zero - zero) > 1e-9 or name in state.aside):
            del state.gauges[name]
            gauge = None
        if gauge and at_work != (gauge.paused is None):
            _note_pause(turn, name, gauge)
        if not track.fresh or track.latest is None:
            if gauge and track.bad_since_s is not None and not gauge.absent:
                _note_absence(turn, name, gauge)
        elif gauge is None:
            state.gauges[name] = Continuity(zero, track.latest, turn.now, steady_s=turn.now)
        elif gauge.absent or gauge.unseen:
            likely, cause = _likely_meanwhile(turn, gauge)
            gauge.add_after_break(turn.now, track.latest, _least(turn, name), likely, cause)
        elif (
            pushed and not (gauge.sudden or outruns_frame(turn, track.step))
        ) or state.load_changed_s >= gauge.last_s:
            gauge.add_under_new_load(turn.now, track.latest, falling)
        elif jump := gauge.add(turn.now, track.latest, _least(turn, name), "" if at_work else PAUSE):
            _note(turn, name, jump)
    if state.step.jumps or TOPIC in state.prompts or TOPIC in turn.answers:
        _review(turn)


def _least(turn: Turn, name: str) -> float:
    return max(_SUDDEN_MM, _SUDDEN_COUNTS * turn.plan.count(name))


def outruns_frame(turn: Turn, step_mm: float) -> bool:
    """A frame with its own drive has no count of its travel for a limit to compare the gauges with."""
    if not turn.step.own_drive:
        return False
    assert isinstance(turn.step.spec, PullStep)
    return abs(step_mm) > _ALWAYS_MM + _KNOCK_RATES * turn.step.spec.rate * turn.elapsed_s


def _follow_load(turn: Turn) -> bool:
    """Notes when the load last changed, and gives whether it is falling."""
    state, load = turn.state, turn.step.load
    force = state.tracks.get(FORCE)
    if force and turn.step.own_drive and force.fresh:
        # A specimen that slips lets the frame spring back.
        if slipped := force.step < -max(state.rig.force.band(turn.plan.count(FORCE)), 4 * force.jitter):
            state.load_changed_s = turn.now
        return slipped
    if force is None or load is None:
        return False
    vouched_s = state.step.load.vouched_s
    if vouched_s is not None and turn.now - vouched_s < _SWINGS_S:
        state.load_changed_s = turn.now
    elif force.fresh and not state.rig.force.frozen:
        allowed = 3 * state.force_step_kN + 2 * turn.plan.count(FORCE)
        if state.step.load.reached_s is not None:  # until then a change is expected, and less shows it
            allowed += state.force_step_kN + load.tolerance_kN / 4
        state.force_step_kN += (min(abs(force.step), allowed) - state.force_step_kN) / 16
        if abs(force.step) > allowed:
            state.load_changed_s = turn.now
            return force.step < 0
    elif (force.fresh or force.bad_since_s is not None) and state.step.load.reached_s is None:
        # It is expected, and nothing can show it. But in a pause a hand is as likely to be on the gauges.
        state.load_changed_s = state.load_changed_s if state.mode == "paused" else turn.now
    return False


def _note_pause(turn: Turn, name: str, gauge: Continuity) -> None:
    """At its start and at its end. A hand can move a gauge too gently for any one step to stand out."""
    state = turn.state
    if gauge.paused is None:
        gauge.paused, gauge.rate = (
            (gauge.last_s, gauge.last),
            0.0 if turn.step.moves else state.tracks[name].trend,
        )
        return
    (since_s, before), gauge.paused = gauge.paused, None
    if state.load_changed_s >= since_s or state.motor.last_driven_s > since_s + _COASTS_S:
        return
    known = state.step.jumps.get(name, [])
    seen = [jump for jump in (*known, gauge.sudden) if jump and jump.since_s >= since_s]
    crept, whole = gauge.rate * (gauge.last_s - since_s), gauge.last - before
    left = whole - sum(jump.size for jump in seen)
    if abs(left - crept) > abs(crept) + _worth(turn, name) + 5 * gauge.usual:
        state.step.jumps[name], gauge.sudden = [jump for jump in known if jump not in seen], None
        # Soil may begin to move in a long pause, so by itself this matters only if a rule turns on it.
        cause = PAUSE if seen else UNSEEN
        _note(turn, name, Jump(since_s, gauge.last_s, before, whole - crept, crept, cause))


def _note_absence(turn: Turn, name: str, gauge: Continuity) -> None:
    gauges = turn.state.gauges
    gauge.absent, gauge.rate = True, turn.state.tracks[name].trend
    gauge.twins = {twin: gauges[twin].last for twin in turn.plan.twins.get(name, ()) if twin in gauges}


def note_outage(turn: Turn) -> None:
    """Called while the readings from before it are still remembered."""
    state = turn.state
    for name in turn.plan.steady_gauges[state.index]:
        track = state.tracks[name]
        if name not in state.gauges and track.latest is not None and track.good_s is not None:
            state.gauges[name] = Continuity(state.zeros.get(name, 0.0), track.latest, track.good_s)
        if (gauge := state.gauges.get(name)) and not gauge.unseen:
            gauge.unseen, gauge.rate = True, 0.0 if turn.step.moves else track.trend


def _likely_meanwhile(turn: Turn, gauge: Continuity) -> tuple[tuple[float, float], str]:
    """As far as its twin went, or else at up to twice its own last rate."""
    state = turn.state
    seen = [
        twin.last - then
        for name, then in gauge.twins.items()
        if (twin := state.gauges.get(name)) and not twin.absent and twin.steady_s <= gauge.last_s
    ]
    if seen and not gauge.unseen:
        moved = sum(seen) / len(seen)
        return (moved - _SHARE * abs(moved), moved + _SHARE * abs(moved)), ABSENCE
    crept = 2 * gauge.rate * (turn.now - gauge.last_s)
    # An outage has its own question, and a load that changed meanwhile may well have done it.
    explained = gauge.unseen or state.load_changed_s >= gauge.last_s
    return (min(0.0, crept), max(0.0, crept)), UNSEEN if explained else ABSENCE


def _note(turn: Turn, name: str, jump: Jump) -> None:
    jumps = turn.state.step.jumps
    own = jumps.setdefault(name, [])
    own.append(jump)
    if abs(sum(each.size for each in own)) < max(_least(turn, name), abs(jump.size) / 20):
        dismiss(turn, name)
    elif len(own) > _REMEMBERED:
        del own[0]  # so many are the specimen's way of moving


def dismiss(turn: Turn, name: str) -> None:
    since_s = turn.state.step.jumps.pop(name)[0].since_s
    turn.emit("disturbed", f"{name} jumped, and has come back.", channel=name, since_s=since_s)


def conclude(turn: Turn) -> None:
    """Jumps that were too small to ask about stay in the readings, so the record says where they are."""
    state = turn.state
    if turn.step.kind == "zero":
        state.unexplained_mm.clear()
    for name, own in state.step.jumps.items():
        # The last swings of the weights may be too small for the cell to show.
        size = sum(jump.size for jump in own if abs(jump.since_s - state.load_changed_s) > _SWINGS_S)
        if abs(size) >= _worth(turn, name):
            state.unexplained_mm[name] = state.unexplained_mm.get(name, 0.0) + size
            message = (
                f"{name} jumped by {size:+.3f} mm in this step, last at {own[-1].until_s:.0f} s, and that "
                "stays in the readings. Amend them if it was knocked."
            )
            turn.emit("disturbed", message, "warning", channel=name, since_s=own[0].since_s)


def lasting(state: State, name: str) -> float:
    """How much of a gauge's movement in this step came in jumps that have not been explained."""
    return sum(jump.size for jump in state.step.jumps[name]) if name in state.step.jumps else 0.0


def suspect(state: State, name: str) -> float:
    """With a sudden step that may yet prove to be the specimen's."""
    gauge = state.gauges.get(name)
    return lasting(state, name) + (gauge.sudden.size if gauge and gauge.sudden else 0.0)


def is_sudden(state: State) -> bool:
    return any(gauge.sudden for gauge in state.gauges.values())


def is_unsettled(turn: Turn) -> bool:
    """Whether a step must not end yet."""
    return is_sudden(turn.state) or any(_matters(turn, name) for name in turn.state.step.jumps)


def _matters(turn: Turn, name: str) -> bool:
    step = turn.state.step
    if step.jumps_decide:
        return True
    causes, size = {jump.cause for jump in step.jumps[name]}, abs(lasting(turn.state, name))
    if causes == {UNSEEN} or size < _worth(turn, name):
        return False
    if causes != {""} or size >= _ALWAYS_MM:
        return True
    now = turn.state.tracks[name].value or 0.0
    return size > _SHARE * abs(now - lasting(turn.state, name) - step.baseline.get(name, now))


def _worth(turn: Turn, name: str) -> float:
    return max(_WORTH_MM, _WORTH_COUNTS * turn.plan.count(name))


def _review(turn: Turn) -> None:
    state, jumps = turn.state, turn.state.step.jumps
    if answer := turn.answers.get(TOPIC):
        _settle(turn, [name for name in state.step.jumps_asked if name in jumps], answer)
    if not any(_matters(turn, name) for name in jumps):
        turn.withdraw(TOPIC)
        turn.clear(f"step:{TOPIC}", "Settled")
        return
    last = max((own[-1] for own in jumps.values()), key=lambda jump: jump.until_s)
    may_spring_back = not last.cause and turn.now - last.until_s < _SPRINGS_BACK_S
    in_hand = state.mode == "paused" or state.aside or is_sudden(state)
    if may_spring_back or in_hand:
        return
    state.step.jumps_asked = list(jumps)
    sizes = ", ".join(f"{name} by {lasting(state, name):+.3f} mm" for name in jumps)
    when = _WHEN.get(last.cause, ", with no change of load" if turn.step.load and not last.cause else "")
    text = f"A reading has jumped{when}: {sizes}."
    turn.alarm(f"step:{TOPIC}", f"{text} The procedure waits for an answer, and recording goes on.")
    text += (
        f" Answer '{GAUGE}' if it was knocked, reset or swapped, to take the jump out of the readings, "
        f"or '{SPECIMEN}' to let it count."
    )
    if turn.step.moves and not state.motor.jog:
        turn.stop_motion()
    turn.ask(TOPIC, "question", text, (GAUGE, SPECIMEN, END), about=list(jumps))


def _settle(turn: Turn, names: Sequence[str], answer: str) -> None:
    step = turn.state.step
    sizes = {name: lasting(turn.state, name) for name in names}
    message = f"The jump of {' and '.join(names)} is the {'gauge' if answer == GAUGE else 'specimen'}'s."
    turn.emit("decision", message, rule="jump", choice=answer, sizes_mm=sizes)
    for name in names:
        own = step.jumps.pop(name)
        if answer == SPECIMEN and name in step.windows:
            step.windows[name].stall = Stall()  # soil that slips stops dead, too
        for place, jump in enumerate(own if answer == GAUGE else ()):
            take_up(turn, name, jump)
            for later in own[place + 1 :]:
                later.before -= jump.size
    step.jumps_decide = False
    if alarm := turn.state.alarms.get(f"step:{TOPIC}"):
        alarm.acknowledged = True


def over_outage(turn: Turn) -> list[str]:
    """The gauges that are not where an outage should have left them."""
    state = turn.state
    found = []
    for name, gauge in state.gauges.items():
        own = [*state.step.jumps.get(name, ()), *filter(None, [gauge.sudden])]
        if any(jump.cause == UNSEEN for jump in own) and abs(suspect(state, name)) >= _worth(turn, name):
            found.append(name)
    return found


def blame_gauges_for_outage(turn: Turn) -> None:
    state, names = turn.state, over_outage(turn)
    for name in names:
        if jump := state.gauges[name].sudden:
            state.step.jumps.setdefault(name, []).append(jump)
            state.gauges[name].sudden = None
    _settle(turn, names, GAUGE)


def take_up(turn: Turn, name: str, jump: Jump) -> None:
    """Makes the gauge continuous again, in the record and for the rules."""
    state = turn.state
    after = jump.before + jump.moved + jump.size
    take_up_jump(turn, name, (jump.since_s, jump.before), (jump.until_s, after), jump.moved)
    if gauge := state.gauges.get(name):
        gauge.shift(-jump.size)
    if share := turn.plan.resting_on([name]).get(DISPLACEMENT):
        state.step.schedule.shift(jump.until_s, -share * jump.size)
