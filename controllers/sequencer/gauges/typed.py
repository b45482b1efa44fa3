"""Vetting each typed reading of a gauge, in any step. No rule sees an unlikely one until it is repeated."""

from controllers.procedure.planned import DISPLACEMENT, FORCE
from controllers.sequencer.gauges import corrections
from controllers.sequencer.gauges.continuity import Jump
from controllers.sequencer.gauges.expectation import Dial, Range, Reading
from controllers.sequencer.gauges.jumps import GAUGE, SPECIMEN, take_up
from controllers.sequencer.state import Discord
from controllers.sequencer.turn import END, Turn
from daq.figures import terse
from daq.records import Quality, Scan
from daq.units import format_duration

TOPIC = "dial"
MISTYPED, STUCK = "mistyped", "gauge stuck"
_AGREE_COUNTS = 3
_MOST_TRIES = 4
_CORRECTION_S = 30.0  # within which a reading that nobody called for may put the last one right
_ROUGHLY_S = 90.0  # longer ago is said in whole minutes
_SAME_LOAD = 0.03
_STRETCH_SHARE = 0.1
_RUNS_OUT_MM = 2.0  # further than was likely
_PLAIN_COUNTS = 50  # so far from what was likely is worth a question even where no rule rests on it


def vet(turn: Turn, scan: Scan, qualities: bytes) -> bytes:
    """The scan's qualities as the rules see them: without a reading that is queried or only corrects."""
    plan, state = turn.plan, turn.state
    withheld = []
    for name, place in plan.dials:
        if name in state.aside:
            state.dials.pop(name, None)
        if scan.qualities[place] != Quality.TYPED:
            continue
        row = None
        if state.typed_rows is not None:
            row = state.typed_rows[name] = state.typed_rows.get(name, -1) + 1
        if name not in state.aside and not _is_believed(turn, name, scan.values[place], row):
            withheld.append(name)
    if not withheld:
        return qualities
    hidden = plan.resting_on(withheld)
    pairs = zip(plan.channels, qualities, strict=True)
    return bytes(Quality.NOT_DUE if name in hidden else quality for name, quality in pairs)


def _is_believed(turn: Turn, name: str, value: float, row: int | None) -> bool:
    state, count = turn.state, turn.plan.count(name)
    dial = state.dials.setdefault(name, Dial())
    # At a prompt the gauges are in somebody's hands.
    if dial.readings and any(
        step.kind == "prompt" for step in turn.plan.steps[dial.readings[-1].step : state.index + 1]
    ):
        dial.readings = []
    dial.queried = [each for each in dial.queried if each.step == state.index]
    new = _reading(turn, dial, value + state.zeros.get(name, 0.0), row)
    likely = dial.likely(new, count)
    if new.value not in likely and _corrects(turn, name, dial, new):
        return corrections.correct_last(turn, name, dial, new)
    repeats = [each for each in dial.queried if _agree(dial, each, new, likely, count)]
    if not repeats and len(dial.queried) + 1 < _MOST_TRIES and (doubt := _doubt(turn, dial, new, likely)):
        dial.queried.append(new)
        text = f"Read {name} ({turn.plan.channels[name].unit}) again, because {new.value:.7g} {doubt}."
        turn.withdraw("reading")
        turn.ask("reading", "reading", text, channel=name, about=[name])
        return False
    for each in dial.queried:
        if each not in repeats:
            corrections.supersede(turn, name, each.time_s, each.value)
    if dial.queried and name in turn.plan.twins:
        turn.withdraw("reading")
    dial.queried = []
    if new.value not in likely:
        _note_discord(turn, name, dial, new, likely)
    dial.believe(new)
    return True


def _reading(turn: Turn, dial: Dial, value: float, row: int | None) -> Reading:
    state, force = turn.state, turn.value(FORCE)
    last = dial.readings[-1] if dial.readings else None
    loaded_s = state.step.load.reached_s
    if loaded_s is None and last and last.loaded_s is not None:
        before = last.force_kN or 0.0
        if force is None or abs(force - before) <= _SAME_LOAD * abs(before) or not turn.step.load:
            loaded_s = last.loaded_s
    if turn.step.load and (loaded_s is None or state.step.failure.fall):
        loaded_s = turn.now  # under a load like no other
    return Reading(turn.now, round(value, 9), state.index, force, loaded_s, row)


def _corrects(turn: Turn, name: str, dial: Dial, new: Reading) -> bool:
    call, last = turn.state.prompts.get("reading"), dial.readings[-1]
    if dial.queried or (call and call.channel == name) or new.time_s - last.time_s > _CORRECTION_S:
        return False
    return new.loaded_s == last.loaded_s and new.value in dial.likely(new, turn.plan.count(name), 1)


def _agree(dial: Dial, first: Reading, second: Reading, likely: Range, count: float) -> bool:
    """Or the second has gone further the same way, as a nail does that is sliding out, if not wildly."""
    gone, last = second.value - first.value, dial.readings[-1]
    share = (second.time_s - first.time_s) / (second.time_s - max(last.time_s, 0.0))
    onward = max(0.0, min(likely.most, second.value) - last.value) * share
    if second.loaded_s != last.loaded_s:
        onward = onward / 4 if first.value <= likely.most else first.value - last.value
    slack = (_AGREE_COUNTS + 0.5) * count
    return -slack <= gone <= slack + onward


def _doubt(turn: Turn, dial: Dial, new: Reading, likely: Range) -> str:
    if new.value not in likely:
        last = dial.readings[-1]
        return f"is unlikely after the {last.value:.7g} of {_ago(last, new)} ago"
    return "decides a rule narrowly" if _could_turn_a_rule(turn, likely) else ""


def _ago(last: Reading, new: Reading) -> str:
    seconds = new.time_s - last.time_s
    return format_duration(round(seconds) if seconds < _ROUGHLY_S else 60 * round(seconds / 60))


def _could_turn_a_rule(turn: Turn, likely: Range) -> bool:
    """Whether a slip too small to look unlikely could decide the creep rule that ends with this reading."""
    step, times = turn.state.step, turn.step.reading_times_s
    if step.load.reached_s is None or step.schedule.next >= len(times) or len(turn.step.gauges) > 1:
        return False
    taken, zero = dict(step.schedule.taken), turn.state.zeros.get(turn.step.gauges[0], 0.0)
    return any(
        check.end == times[step.schedule.next]
        and (first := taken.get(check.start or 0.0)) is not None
        and first + zero + (check.limit or 0.0) in likely
        for check in turn.step.checks
    )


def _note_discord(turn: Turn, name: str, dial: Dial, new: Reading, likely: Range) -> None:
    """The reading has been repeated, so it is the one before, the gauge or the specimen that surprises."""
    last, count, unit = dial.readings[-1], turn.plan.count(name), turn.plan.channels[name].unit
    went_back = new.value < last.value - _AGREE_COUNTS * count
    if any(check.rule == "no-pullout" for check in turn.step.checks) and (
        new.value - likely.most > max(_RUNS_OUT_MM, likely.most - last.value)
    ):
        # On its plateau, a nail that slides keeps all but the last of a jack's load.
        turn.state.step.failure.ran_mm = new.value - last.value
    if turn.step.kind == "zero":
        dial.readings = []  # many turn a dial's face to nought here
    elif new.loaded_s != last.loaded_s or new.loaded_s is None:
        if dial.knocked_mm and new.value + dial.knocked_mm in likely and TOPIC not in turn.state.prompts:
            _ask_if_back(turn, name, dial, new)
        elif went_back and (new.force_kN or 0.0) >= (last.force_kN or 0.0) * (1 - _SAME_LOAD):
            what = "its zero" if turn.plan.steps[last.step].kind == "zero" else "the reading before"
            message = (
                f"{name} has gone back to {new.value:.7g} {unit} from {what}, {last.value:.7g}. "
                f"If that was mistyped, amend the reading at {last.time_s:.0f} s. Otherwise check the gauge."
            )
            turn.alarm(f"step:back:{name}", message, "warning", channel=name)
    elif TOPIC in turn.state.prompts:
        return
    elif went_back or _matters(turn, name, new, new.value - likely.most, new.value - last.value):
        _ask(turn, name, dial, new)
    elif (jump := dial.earlier_jump(new, count)) and _matters(turn, name, new, jump.size, jump.size):
        _ask_about_earlier(turn, name, dial, new, jump)


def _matters(turn: Turn, name: str, new: Reading, beyond: float, size: float) -> bool:
    """Whether a dial's jump outwards, `beyond` what was likely, is worth a question."""
    if turn.step.checks or beyond > _PLAIN_COUNTS * turn.plan.count(name):
        return True
    # It would stay in the whole movement, which a later hold is judged by.
    later = (check.rule for step in turn.plan.steps[turn.state.index :] for check in step.checks)
    return "stretch" in later and size > _STRETCH_SHARE * (new.value - turn.state.zeros.get(name, 0.0))


def _ask(turn: Turn, name: str, dial: Dial, new: Reading) -> None:
    last, unit = dial.readings[-1], turn.plan.channels[name].unit
    stood = abs(new.value - last.value) <= _AGREE_COUNTS * turn.plan.count(name)
    alone = sum(each.loaded_s == new.loaded_s for each in dial.readings) == 1
    moved = dial.crept(new)
    jump = Jump(last.time_s, new.time_s, last.value, new.value - last.value - moved, moved)
    turn.state.step.schedule.discord = Discord(name, jump, stood, alone or new.value < last.value)
    text = (
        f"{name} reads {new.value:.7g} {unit}, which does not follow from the {last.value:.7g} typed "
        f"{_ago(last, new)} ago. Was an earlier reading of this hold mistyped, "
        f"{'is the gauge stuck' if stood else 'has the gauge been moved'}, or is it the specimen's doing?"
    )
    turn.ask(TOPIC, "question", text, (MISTYPED, STUCK if stood else GAUGE, SPECIMEN, END), about=[name])
    dial.readings = []


def _ask_about_earlier(turn: Turn, name: str, dial: Dial, new: Reading, jump: Jump) -> None:
    turn.state.step.schedule.discord = Discord(name, jump, False, False)
    text = (
        f"{name} moved {terse(jump.size + jump.moved, 3)} {turn.plan.channels[name].unit} between the first "
        f"two readings of this hold, but has hardly moved since, and reads {new.value:.7g}. Was the first "
        "mistyped, has the gauge been moved, or is it the specimen's doing?"
    )
    turn.ask(TOPIC, "question", text, (MISTYPED, GAUGE, SPECIMEN, END), about=[name])
    dial.readings = []


def _ask_if_back(turn: Turn, name: str, dial: Dial, new: Reading) -> None:
    last, size, unit = dial.readings[-1], -dial.knocked_mm, turn.plan.channels[name].unit
    jump = Jump(last.time_s, new.time_s, last.value, size, new.value - last.value - size)
    turn.state.step.schedule.discord = Discord(name, jump, False, False)
    text = (
        f"{name} reads {new.value:.7g} {unit}, as if it had sprung back from its jump of {-size:+.2f} "
        f"{unit}. Has the gauge moved again, or is it the specimen's doing?"
    )
    turn.ask(TOPIC, "question", text, (GAUGE, SPECIMEN, END), about=[name])
    dial.readings = []


def review(turn: Turn) -> None:
    """Acts on the operator's answer."""
    answer, schedule = turn.answers.get(TOPIC), turn.state.step.schedule
    if answer is None or (discord := schedule.discord) is None:
        return
    schedule.discord, name, jump = None, discord.channel, discord.jump
    if answer == SPECIMEN:
        return
    schedule.breaks.append(jump.until_s)
    if answer == STUCK:
        schedule.stuck = True
    elif answer == GAUGE:
        jump.before -= turn.state.zeros.get(name, 0.0)
        take_up(turn, name, jump)
        turn.state.dials.setdefault(name, Dial()).knocked_mm = jump.size
    elif discord.last_is_wrong:
        corrections.supersede(turn, name, jump.since_s, jump.before)
        if name in turn.plan.leaves(DISPLACEMENT):
            schedule.forget(jump.since_s)
