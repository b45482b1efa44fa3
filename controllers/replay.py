"""Playing a run's recorded readings and commands through the sequencer again."""

from collections import defaultdict
from itertools import zip_longest

from controllers.amending import take_up
from controllers.procedure.plan import plan_of_run
from controllers.sequencer.machine import advance, initial_state
from controllers.sequencer.version import RULES_VERSION, rules_of
from daq.json_values import to_plain
from daq.progress import counted
from daq.records import Event
from daq.runs.amendments.model import EVENT_KIND, Amendment
from daq.runs.model import Run
from daq.runs.reader import iter_scans


def replay(run: Run) -> str | None:
    """Where the decisions first differ from those recorded, or None if they never do."""
    run = run.recorded or run
    plan = plan_of_run(run.header)
    state, exactly = initial_state(plan), rules_of(run.events) == {RULES_VERSION}
    inputs: dict[float, list[Event]] = defaultdict(list)
    decided: dict[float, list[Event]] = defaultdict(list)
    amended: dict[float, list[int]] = defaultdict(list)  # places among the events
    for place, event in enumerate(run.events):
        if event.source == "sequencer":
            decided[event.time].append(event)
        elif event.kind in ("operator", "computer"):
            inputs[event.time].append(event)
        elif event.kind == EVENT_KIND:
            amended[event.time].append(place)
    count = 0 if run.scan_time is None else len(run.scan_time)
    for scan in counted(iter_scans(run), "Replaying the decisions", count):
        again = advance(plan, state, scan, inputs.get(scan.time, ())).events
        for place in amended.get(scan.time, ()):
            amendment = Amendment.from_record(run.events[place].data)
            plan, (_, *following) = take_up(run.header, run.events[:place], amendment, plan, state)
            again += following
        for recorded, replayed in zip_longest(decided.pop(scan.time, ()), again):
            if not _is_alike(recorded, replayed, exactly):
                return f"at {scan.time:.3f} s {_difference(recorded, replayed, exactly)}"
    if decided:
        time = min(decided)
        return f"at {time:.3f} s the run has {_words(decided[time][0])}, but no scan"
    return None


def _is_alike(recorded: Event | None, replayed: Event | None, exactly: bool) -> bool:
    if recorded is None or replayed is None or recorded.kind != replayed.kind:
        return False
    return not _differing(recorded, replayed, exactly)


def _differing(recorded: Event, replayed: Event, exactly: bool) -> list[str]:
    """The keys of their data, but for the wording, and unless `exactly`, what other rules did not record."""
    keys = {*recorded.data, *(replayed.data if exactly else ())} - {"text", "reason", "criterion"}
    return sorted(key for key in keys if to_plain(recorded.data.get(key)) != to_plain(replayed.data.get(key)))


def _difference(recorded: Event | None, replayed: Event | None, exactly: bool) -> str:
    if recorded is None or replayed is None or recorded.kind != replayed.kind:
        return f"the run has {_words(recorded)}, but its readings give {_words(replayed)}"
    keys = _differing(recorded, replayed, exactly)
    had, given = (
        ", ".join(f"{key} = {_figure(event.data.get(key))}" for key in keys) for event in (recorded, replayed)
    )
    return f"the run has {_words(recorded)} with {had}, but its readings give {given}"


def _words(event: Event | None) -> str:
    return "no decision" if event is None else f'"{event.message}"'


def _figure(value: object) -> str:
    if isinstance(value, dict):
        return f"({', '.join(f'{key} {_figure(each)}' for key, each in value.items())})"
    if isinstance(value, list | tuple):
        return f"({', '.join(map(_figure, value))})"
    return "none" if value is None else str(value)
