"""The loop that runs a rig: scan, decide, record, act, wait."""

import math
import time
from collections.abc import Sequence
from typing import Any

from controllers.amending import read_amendment, take_up
from controllers.command_log import as_event, checked
from controllers.commands import Abort, Amend, Command, DiskChanged, Enter, Restarted
from controllers.effectors import Effectors
from controllers.procedure.planned import Plan
from controllers.remote.registry import register
from controllers.remote.server import ControlServer, Request
from controllers.remote.status import Observer, Status
from controllers.sequencer.machine import Demand, advance, initial_state
from controllers.sequencer.state import State, restore_state, save_state
from controllers.status_builder import Reporter
from daq.clock import Clock
from daq.errors import InputError
from daq.records import Event, Scan
from daq.runs.journal import Journal
from daq.scanning.scanner import Scanner

# In real seconds, whatever the run's clock does.
_POLL_S = 0.02
_PUBLISH_S = 0.2
_WORTH_A_COMMIT_S = 0.005
_DISK_S = 0.5
_COMMAND_WAIT_S = 1.0  # the longest, by the run's clock: its sender waits for the answer
_Inputs = list[tuple[str | None, Command]]  # each with the id to answer


class Attendant:
    """Somebody at the rig who gives commands from inside the process. By default there is nobody."""

    def commands(self, state: State) -> Sequence[Command]:
        return ()

    def intercept(self, command: Command, state: State) -> str | None:
        """The answer, if the command was for the attendant alone."""
        return None

    def keep_time(self, state: State) -> None:
        """Called after each scan, before the wait for the next."""

    def follow(self, plan: Plan) -> None:
        """The plan has been amended."""

    def see(self, scan: Scan) -> None:
        """It has been recorded."""

    def annotate(self, status: Status) -> None:
        pass

    def save(self) -> dict[str, Any] | None:
        return None


class Controller:
    def __init__(
        self,
        plan: Plan,
        scanner: Scanner,
        journal: Journal,
        server: ControlServer,
        clock: Clock,
        observers: Sequence[Observer] = (),
        attendant: Attendant | None = None,
    ) -> None:
        self._plan, self._scanner, self._journal, self._server, self._clock = (
            plan,
            scanner,
            journal,
            server,
            clock,
        )
        self._observers, self._attendant = observers, attendant or Attendant()
        self._effectors = Effectors(plan, scanner, clock)
        self._reporter = Reporter(plan, journal.path, journal.header.simulated)
        self.state = restore_state(journal.checkpoint["state"]) if journal.checkpoint else initial_state(plan)
        self._inputs: _Inputs = []
        self._amenders: list[str | None] = []  # to be answered once a scan has been judged by the new plan
        self._untold: set[object] = set()  # the keys of warnings that were left out
        self._warnings: list[str] = []
        self._unpublished: list[Event] = []
        self._zeros: dict[str, float] = {}
        self._disk: tuple[object, ...] = ()
        self._polled = self._published = self._disk_checked = -math.inf
        self._uncommitted = False
        self._abort_by: str | None = None
        self.leaving = False

    def give(self, command: Command) -> None:
        """An input for the next scan."""
        self._inputs.append((None, command))

    def warn(self, warnings: Sequence[str]) -> None:
        self._warnings += warnings

    def abort(self, who: str) -> None:
        """Safe to call from a signal handler."""
        self._abort_by = who

    def leave(self) -> None:
        """Stop the motor and return with the run unfinished, as at a shutdown. Safe in a signal handler."""
        self.leaving = True

    def run(self) -> None:
        """Returns when the run has ended or `leave` was called. However it returns, the motor is halted."""
        try:
            self._effectors.halt()
            due = self._clock.monotonic()
            self._turn()
            self._announce()
            while self.state.outcome == "running":
                # Scans keep to a grid, but those that were missed are not made up.
                last = self.state.time_s or 0.0
                due = max(due + self.state.interval_s, last + self.state.interval_s * 0.75)
                due = self._wait(due)
                if self.leaving:
                    break
                self._turn()
        finally:
            self._effectors.halt()
        self._commit()
        self._announce()

    def _announce(self) -> None:
        register(self._publish())

    def _turn(self) -> None:
        state = self.state
        for command in self._attendant.commands(state):
            self._accept(None, command)
        self._check_disk()
        if state.zeros != self._zeros:
            self._zeros = dict(state.zeros)
            self._scanner.set_zeros(self._zeros)
        self._scanner.withhold(state.restarts)
        scan = self._scanner.scan()
        for notice in self._scanner.take_restarts():
            self.give(Restarted(*notice))
        for overload in self._effectors.take_overloads():
            self.give(overload)
        taken, self._inputs = self._inputs, []
        inputs = [as_event(scan.time, command) for _, command in taken] if taken else []
        demand = advance(self._plan, state, scan, inputs)
        self._effectors.stop_if_asked(demand)
        self._attendant.keep_time(state)
        events = [*self._instrument_events(), *inputs, *self._take_warnings(scan.time), *demand.events]
        self._journal.add(scan, events)
        self._reporter.see(scan)
        self._attendant.see(scan)
        self._unpublished += events
        self._uncommitted = True
        answers = self._take_answers(taken, demand) if taken or self._amenders else []
        if answers or self._journal.due or state.interval_s >= _WORTH_A_COMMIT_S * self._clock.speed:
            self._commit()
        self._effectors.apply(demand, state)
        for asker, (accepted, message) in answers:
            self._server.answer(asker, accepted, message)
        if answers or (events and self._clock.speed < math.inf):
            self._publish()
        if events and any(event.kind in ("stage_end", "amendment") for event in demand.events):
            self._journal.refresh_file()

    def _take_answers(self, taken: _Inputs, demand: Demand) -> list[tuple[str, tuple[bool, str]]]:
        """Each with the id of the request that waits for it."""
        amenders, self._amenders = self._amenders, []
        answers = [(asker, answer) for (asker, _), answer in zip(taken, demand.answers, strict=True) if asker]
        return answers + [(asker, (True, "Amended.")) for asker in amenders if asker]

    def _instrument_events(self) -> list[Event]:
        """Less the warnings about a gauge that somebody has in hand, and their endings."""
        events = []
        for event in self._scanner.take_events():
            key = event.data.get("key")
            if event.kind == "cleared" and key in self._untold:
                self._untold.remove(key)
            elif event.kind == "warning" and event.data.get("channel") in self._plan.resting_on(
                list(self.state.aside)
            ):
                self._untold.add(key)
            else:
                events.append(event)
        return events

    def _take_warnings(self, now: float) -> list[Event]:
        if not self._warnings:
            return []
        warnings, self._warnings = self._warnings, []
        return [Event(now, "warning", text, {"key": "setup"}, "warning", "computer") for text in warnings]

    def _wait(self, due: float) -> float:
        """Gives the time at which it ended: sooner than `due` if a command came."""
        while True:
            self._poll()
            if self._inputs or self._amenders:
                soonest = (self.state.time_s or 0.0) + min(self._plan.pace.fastest, _COMMAND_WAIT_S)
                due = min(due, max(self._clock.monotonic(), soonest))
            remaining = due - self._clock.monotonic()
            if remaining <= 1e-9 or self.leaving:
                return due
            self._clock.sleep(min(remaining, self._effectors.tend(), _POLL_S * self._clock.speed))

    def _poll(self) -> None:
        if self._abort_by is not None:
            who, self._abort_by = self._abort_by, None
            self._accept(None, Abort("Ctrl-C", who=who))
        now = time.monotonic()
        if now - self._polled < _POLL_S / 2:
            return
        self._polled = now
        for request in self._server.take():
            self._accept_request(request)
        if now - self._published >= _PUBLISH_S:
            self._publish()

    def _accept_request(self, request: Request) -> None:
        try:
            answer = self._attendant.intercept(request.command, self.state)
            if answer is None:
                self._accept(request.id, request.command)
                return
            self._server.answer(request.id, True, answer)
        except InputError as error:
            self._server.answer(request.id, False, str(error))
        self._publish()

    def _accept(self, asker: str | None, given: Command) -> None:
        if isinstance(given, Amend):
            self._amend(given)
            self._amenders.append(asker)
            return
        if given.halts:
            self._effectors.halt()
        command = checked(self._plan, self.state, given)
        if isinstance(command, Enter) and command.channel:
            self._scanner.enter(command.channel, float(command.value))
        self._inputs.append((asker, command))

    def _amend(self, command: Amend) -> None:
        journal, amendment = self._journal, read_amendment(command.amendment)
        self._plan, events = take_up(journal.header, journal.history, amendment, self._plan, self.state, True)
        self._reporter.follow(self._plan)
        self._attendant.follow(self._plan)
        # A typed reading that waits for the other gauges of its mean may be the one that was replaced.
        self._scanner.set_zeros({name: z for name, z in self.state.zeros.items() if name in self._plan.typed})
        journal.add_events(events)
        journal.refresh_file()
        self._unpublished += events
        self._uncommitted = True

    def _check_disk(self) -> None:
        """The sequencer is told only of changes that matter, since each is recorded."""
        now = time.monotonic()
        if now - self._disk_checked < _DISK_S:
            return
        self._disk_checked = now
        free, problem, limit = self._journal.free_mb(), self._journal.problem, self._plan.limits.disk
        # It must have grown by a tenth to count as recovered, or a build of the run file could make it flap.
        was_low = self._disk[:2] or (False, False)
        low = [
            free < level * (1.1 if was else 1)
            for level, was in zip((limit.min, limit.warn_below), was_low, strict=True)
        ]
        if (*low, problem) != self._disk:
            self._disk = (*low, problem)
            self.give(DiskChanged(free, problem))

    def _commit(self) -> None:
        if self._uncommitted:
            self._uncommitted = False
            saved = {
                "state": save_state(self.state),
                "wall_utc": time.time(),
                "attendant": self._attendant.save(),
            }
            self._journal.commit(saved)

    def _publish(self) -> Status:
        """Nobody is shown what has not been recorded."""
        self._commit()
        self._published = time.monotonic()
        clock = self._clock
        status = self._reporter.status(self.state, self._scanner.problems(), clock.monotonic(), clock.speed)
        if self.leaving and status["outcome"] == "running":
            status["outcome"] = "interrupted"
        self._attendant.annotate(status)
        self._server.publish(status)
        events, self._unpublished = self._unpublished, []
        for observer in self._observers:
            observer.update(status, events)
        return status
