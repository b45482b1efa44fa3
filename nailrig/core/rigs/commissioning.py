"""The commissioning list, item by item: what the instruments can show is measured, and the rest is asked."""

import datetime
import json
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from controllers.remote.client import current_user
from daq import units
from daq.errors import InputError
from daq.figures import terse
from daq.json_values import to_plain
from daq.messages import Message, Option
from daq.records import ChannelInfo
from daq.rig.file import load_rig
from daq.rig.model import Rig
from daq.runs.disk import write_whole
from daq.scanning.bench_check import BenchReport, ChannelCheck, Listener
from daq.version import __version__
from nailrig.core.rigs.checking import at_the_bench
from nailrig.core.rigs.commissioning_list import items_for

FORMAT = 1
AGREEMENT = 0.02  # of a known amount; enough to show a wrong unit or scale, and no calibration
RETURN_TRIES = 5
SKIP, SKIP_ALL, STOP = "skip", "skip all", "stop"
_USUAL_SLIPS = {
    9.80665: "Newtons and kilograms are mixed up: on a transmitter, newtons may be on the display only",
    25.4: "Inches and millimetres are mixed up",
    4.44822: "Pounds and newtons are mixed up",
    2.20462: "Pounds and kilograms are mixed up",
    **{10.0**places: "The decimal point or the resolution is wrong" for places in (1, 2, 3)},
}
_HOW = {
    "kN": 'Pull on {}, or hang a known weight from it, and keep it so. Type the load, like "10 kg"',
    "mm": 'Move {} the way that counts up, as with a gauge block, and keep it so. Type how far, like "5 mm"',
    "kPa": 'Raise what {} measures, as with a water column, and keep it so. Type by how much, like "5 kPa"',
}
_ANY_SENSOR = "Make {} go up, and keep it so. Type by how much, with its unit"

Result = Literal["passed", "failed", "skipped"]


class Question(NamedTuple):
    """Any of them may also be answered with SKIP, SKIP_ALL (of its kind) or STOP."""

    text: str
    wants: Literal["nothing", "amount", "yes or no"] = "nothing"  # a yes or a no may be followed by a note


@dataclass(frozen=True)
class Item:
    name: str
    result: Result
    seen: str = ""
    by: Literal["instruments", "person"] = "instruments"


@dataclass
class Commissioning:
    format: int
    rig: str
    who: str
    when: str
    software_version: str
    simulated: bool
    channels: dict[str, ChannelCheck] = field(default_factory=dict)  # at rest
    warnings: list[str] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)
    finished: bool = False


class _Stopped(Exception):
    pass


class _Skipped(Exception):
    pass


def commission(
    rig: str,
    out: Path,
    ask: Callable[[Question], str],
    show: Callable[[Item], None] = lambda _: None,
    simulate: bool = False,
    *,
    faults: Sequence[str] = (),
    trace: Path | None = None,
    tell: Callable[[str], None] = lambda _: None,
) -> Commissioning:
    """It commands nothing itself. The record in `out` is brought up to date after every item."""
    described = load_rig(rig)
    if out.exists() or not out.parent.is_dir():
        problem = (
            "exists, and a record is never overwritten" if out.exists() else "is in no folder that exists"
        )
        raise InputError(Message(Option("commission"), f": {out} {problem}"))
    when = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
    simulated = simulate or described.served_by_simulator
    walk = _Walk(
        described,
        Commissioning(FORMAT, described.name, current_user(), when, __version__, simulated),
        out,
        ask,
        show,
    )
    with suppress(_Stopped, KeyboardInterrupt):
        with at_the_bench(described, simulate, faults=faults, trace=trace, tell=tell) as listener:
            walk.at_the_bench(listener)
        walk.by_hand()  # with the ports free for a run
        walk.record.finished = True
        walk.save()
    return walk.record


class _Walk:
    def __init__(
        self,
        rig: Rig,
        record: Commissioning,
        out: Path,
        ask: Callable[[Question], str],
        show: Callable[[Item], None],
    ) -> None:
        self._rig, self.record, self._out, self._ask, self._show = rig, record, out, ask, show
        self._skipping = False

    def save(self) -> None:
        write_whole(
            self._out, json.dumps(to_plain(self.record), indent=2, ensure_ascii=False).encode() + b"\n"
        )

    def _note(self, item: Item) -> None:
        self.record.items.append(item)
        self.save()
        self._show(item)

    def _answer(self, question: Question) -> str:
        answer = SKIP if self._skipping else " ".join(self._ask(question).split())
        if answer.lower() == STOP:
            raise _Stopped
        self._skipping |= answer.lower() == SKIP_ALL
        if answer.lower() in (SKIP, SKIP_ALL):
            raise _Skipped
        return answer

    def _each(
        self, trials: dict[str, Callable[[], tuple[bool, str]]], by: Literal["instruments", "person"]
    ) -> None:
        self._skipping = False
        for name, trial in trials.items():
            try:
                passed, seen = trial()
                self._note(Item(name, "passed" if passed else "failed", seen, by))
            except _Skipped:
                self._note(Item(name, "skipped", by="person"))

    def at_the_bench(self, listener: Listener) -> None:
        rig, at_rest = self._rig, _look(listener)
        self.record.channels, self.record.warnings = at_rest.channels, at_rest.warnings
        self._note(
            Item(
                "Every instrument answers",
                "failed" if at_rest.problems else "passed",
                "; ".join(at_rest.problems),
            )
        )
        sensors = [c.info for c in rig.measured.values() if c.info.role not in ("actuator", "output")]
        self._each(
            {f"{info.name} follows its sensor": partial(self._sensor, listener, info) for info in sensors},
            "instruments",
        )
        self._each(
            {f"{link} is lost and found": partial(self._unplugging, listener, link) for link in rig.links},
            "instruments",
        )

    def by_hand(self) -> None:
        self._each(
            {item.name: partial(self._verdict, item.do, item.expect) for item in items_for(self._rig)},
            "person",
        )

    def _sensor(self, listener: Listener, info: ChannelInfo) -> tuple[bool, str]:
        self._answer(Question(f"Leave {info.name} and all the other sensors at rest."))
        before, hint = _look(listener), ""
        how = _HOW.get(info.unit, _ANY_SENSOR).format(info.name) + ", or nothing if you do not know."
        while True:
            try:
                answer = self._answer(Question(hint + how, "amount"))
                amount = abs(units.parse_quantity(answer, info.unit)) if answer else 0.0
                return self._judge(info, amount, before, _look(listener))
            except InputError as error:
                hint = f"{error}. "

    def _judge(
        self, info: ChannelInfo, amount: float, before: BenchReport, after: BenchReport
    ) -> tuple[bool, str]:
        changes = {
            name: _change(channel.info, before.channels[name], after.channels[name])
            for name, channel in self._rig.measured.items()
        }
        if (own := changes.pop(info.name)) is None:
            return False, f"it gave no reading: {'; '.join(after.problems or before.problems)}"
        (change, doubt), unit = own, info.unit
        others = ", ".join(name for name, other in changes.items() if other and abs(other[0]) > other[1])
        if abs(change) <= doubt:
            return (
                False,
                f"it did not change, but {others} did: they may be swapped"
                if others
                else "it did not change",
            )
        seen = f"it changed by {terse(change)} {unit}" + (f" for {terse(amount)} {unit}" if amount else "")
        seen += f", and {others} changed too" if others else ""
        if change < 0:
            return False, f"{seen}. It counts the wrong way: change reverse in its table"
        if amount and abs(change - amount) > AGREEMENT * amount + doubt:
            ratio = max(change / amount, amount / change)
            slips = (
                text for factor, text in _USUAL_SLIPS.items() if math.isclose(ratio, factor, rel_tol=0.009)
            )
            return False, f"{seen}. {next(slips, 'Check its unit and its calibration')}"
        return True, seen

    def _unplugging(self, listener: Listener, link: str) -> tuple[bool, str]:
        instruments, label = self._rig.instruments, self._rig.links[link].label
        on_it = {name for name, instrument in instruments.items() if instrument.settings.link == link}

        def lost() -> set[str]:
            _look(listener)
            return {name for name in instruments if listener.problem(name)}

        before = lost()
        self._answer(Question(f"Unplug the cable of {link} ({label}) from the PC."))
        gone = lost()
        self._answer(Question("Plug it in again; a USB adapter, into another socket if you can."))
        if others := gone - before - on_it:
            return False, f"{', '.join(sorted(others))} stopped answering: the ports may be mixed up"
        if still := on_it - gone:
            return False, f"{', '.join(sorted(still))} went on answering"
        if any(on_it.isdisjoint(lost()) for _ in range(RETURN_TRIES)):
            return True, f"{', '.join(sorted(on_it))} stopped answering, and came back"
        return False, "it did not come back: " + "; ".join(filter(None, map(listener.problem, sorted(on_it))))

    def _verdict(self, do: str, expect: str) -> tuple[bool, str]:
        while True:
            word, _, note = self._answer(Question(f"{do}. Expect: {expect}.", "yes or no")).partition(" ")
            if (word := word.lower().rstrip(",.:;")) in ("y", "yes", "n", "no"):
                return word[0] == "y", note


def _look(listener: Listener) -> BenchReport:
    listener.forget()
    for _ in listener.listen():
        pass
    return listener.report(datetime.date.today())


def _change(info: ChannelInfo, before: ChannelCheck, after: ChannelCheck) -> tuple[float, float] | None:
    """With how much of it could be noise. A hand that holds a sensor shakes, so that is the noise at rest."""
    if before.value is None or after.value is None:
        return None
    return after.value - before.value, max(4 * (before.noise or 0.0), 2 * (info.resolution or 0.0), 1e-9)
