"""Requests and replies over one port, such that a late reply never answers another request."""

import math
from collections.abc import Callable, Hashable
from typing import Protocol

from daq.links.echo import STRAY, Echo
from daq.links.echo import Finder as Finder
from daq.links.failures import Garbled, OnlyEcho, Silence
from daq.links.settings import LinkSettings

LONGEST_REPLY = 4096  # bytes
LATEST_REPLY = 60.0  # s; after this, an unanswered request is taken to stay so
SHORTEST_LINGER = 0.005  # s
MOST_STRAYS = 3  # late replies that may be on their way at once


class Port(Protocol):
    """Plain bytes. Any method but `close` and `now` may raise LinkDown."""

    def open(self) -> None: ...

    def close(self) -> None: ...

    def write(self, data: bytes) -> None: ...

    def read(self, timeout: float) -> bytes:
        """What has arrived, as soon as there is any; empty after `timeout` seconds."""

    def now(self) -> float:
        """The time by which this port's waits are measured."""


def line(terminator: bytes) -> Finder:
    """Finds a reply that ends in `terminator`, and leaves that off. A CR before an LF goes with it."""

    def find(received: bytes) -> bytes | None:
        reply, ended, _ = received.partition(terminator)
        return reply.lstrip(STRAY).removesuffix(b"\r" if terminator == b"\n" else b"") if ended else None

    return find


def sized(size: int) -> Finder:
    """Finds a reply of exactly `size` bytes."""
    return lambda received: received if len(received) == size else None


class Link:
    def __init__(self, settings: LinkSettings, port: Port) -> None:
        self.settings = settings
        self.port = port
        self.echo = Echo(settings)
        self.openings = 0  # how often its port has been opened, which restarts some boards
        # Called before each request, with the time at which the last one was answered or given up.
        self.make_way: Callable[[float], None] | None = None
        self._ended = -math.inf
        self._timeout = settings.timeout
        self._unanswered: dict[bytes, tuple[Hashable, float]] = {}  # request: sender, when

    def open(self) -> None:
        self.port.open()
        self.openings += 1
        self.echo.forget()

    def send(self, command: bytes) -> None:
        """Write something that gets no reply."""
        self.echo.note_command(command)
        self.port.write(command)

    def ask_once(
        self, request: bytes, find: Finder, timeout: float | None = None, may_repeat: bool = False
    ) -> bytes:
        """Send a request exactly once: for writes, and where `find` can tell whose reply it sees.

        With `may_repeat`, a copy of the request is left in the reply unless the link is known to echo.
        """
        if self.make_way:
            self.make_way(self._ended)
        self.port.read(0.0)  # whatever is waiting answers something else
        self.port.write(request)
        reply, received = self._receive(self.echo.finder(request, find, may_repeat), timeout or self._timeout)
        if self.make_way:
            self._ended = self.port.now()
        if reply is None and received:
            reply = self.echo.lookalike(request, find, received)
        if reply is not None:
            return reply
        if received.rstrip(b"\0").endswith(request.rstrip(b"\0")):
            raise OnlyEcho(f"{self.silence()}. Only the adapter's echo of the request came back")
        raise self.garbled(received) if received else self.silence()

    def ask(self, request: bytes, find: Finder, sender: Hashable = None, may_repeat: bool = False) -> bytes:
        """Send a request that only reads, and give its reply.

        `sender` is the address that `find` insists on, or None when replies name nobody. While a
        reply from the same sender is still owed, it could pass for this one, so more care is taken.
        """
        try:
            if self._unanswered and (owed := self._owed_by(sender)):
                reply = self._ask_in_doubt(request, find, min(owed, MOST_STRAYS), may_repeat)
                self._unanswered.pop(request, None)
                return reply
            return self.ask_once(request, find, may_repeat=may_repeat)
        except (Silence, Garbled):
            self._unanswered[request] = (sender, self.port.now())
            raise

    def listen(self, find: Finder, timeout: float) -> bytes:
        """Wait for a reply without asking."""
        reply, received = self._receive(find, timeout)
        if reply is None:
            raise self.garbled(received) if received else self.silence()
        return reply

    def _receive(self, find: Finder, timeout: float) -> tuple[bytes | None, bytes]:
        """The reply if one was found, and all that came."""
        port = self.port
        deadline = port.now() + timeout
        received = port.read(timeout)
        while received:
            if (reply := find(received)) is not None:
                return reply, received
            remaining = deadline - port.now()
            if remaining <= 0 or len(received) > LONGEST_REPLY or not (more := port.read(remaining)):
                break
            received += more
        return None, received

    def silence(self) -> Silence:
        if self.settings.tcp:
            advice = "its address is that in the rig file, and that any gateway is set to its baud rate"
        else:
            advice = "its address and baud rate are those in the rig file"
        return Silence(f"no answer on {self._described()}. Check its power and wiring, and that {advice}")

    def garbled(self, received: bytes) -> Garbled:
        self.echo.forget()  # what was learnt of it may be the cause
        return Garbled(
            f"unreadable reply {received[:24]!r} on {self._described()}. Check the baud rate, parity and "
            "checksum settings, the cable's screen, and that no two instruments share an address"
        )

    def _described(self) -> str:
        settings = self.settings
        return settings.label if settings.tcp else f"{settings.label} ({settings.baud} {settings.framing})"

    def _owed_by(self, sender: Hashable) -> int:
        oldest = self.port.now() - LATEST_REPLY
        self._unanswered = {request: owed for request, owed in self._unanswered.items() if owed[1] > oldest}
        return sum(owing == sender for owing, _ in self._unanswered.values())

    def _ask_in_doubt(self, request: bytes, find: Finder, strays: int, may_repeat: bool) -> bytes:
        """Ask once more than stray replies could answer. One that comes beside the true reply shows."""
        linger = SHORTEST_LINGER
        for _ in range(strays):
            began = self.port.now()
            self.ask_once(request, find, may_repeat=may_repeat)
            linger = min(max(2 * (self.port.now() - began), linger), self._timeout)
            self.port.read(linger)

        def find_alone(received: bytes) -> bytes | None:
            reply = find(received)
            if reply is not None and find(received[:-1]) == reply:  # something came after it
                raise self.garbled(received)
            return reply

        reply = self.ask_once(request, find_alone, may_repeat=may_repeat)
        if extra := self.port.read(linger):
            raise self.garbled(extra)
        return reply
