"""Every run that the broker knows of, for an overview."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from paho.mqtt.client import MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode
from pydantic import ValidationError

from controllers.network.address import parse_broker
from controllers.network.connection import LONGEST_RETRY_S, Connection
from controllers.network.payloads import KEPT_S, LARGEST_MESSAGE, LinkPayload, StatusPayload, topic_root
from controllers.network.secrets import Secrets
from controllers.remote.status import Status
from daq.errors import InputError

MOST_RUNS = 5000
MOST_BYTES = 64_000_000  # of all their statuses together
LOST_AFTER_S = 30.0  # longer than a viewer takes to notice that the fault is in its own connection
REJOIN_S = 3.0 * LONGEST_RETRY_S  # for the rigs to find a broker that has come back
SHUTDOWN_S = 2.0  # Mosquitto sends every last will as it shuts down
ENDED_SHOWN_S = 86400.0
_ENDED = ("completed", "aborted", "fault")


class RemoteStatus(Status):
    """Its `path` is on another PC, and is only for showing."""

    host: str
    run: str
    sent_utc: float
    age_s: float


@dataclass
class _Heard:
    status: dict[str, Any] | None = None
    size: int = 0
    at: float = 0.0
    will_at: float | None = None


class Board:
    """The latest news of each run. Ages come from this PC's clock and the broker's, never a rig's."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now = now
        self._runs: dict[str, _Heard] = {}
        self._bytes = 0
        # While the broker is away, and a little after, nobody's silence counts against them.
        self._blind_from = self._blind_until = float("-inf")
        self.unreadable = 0
        self.full = False

    def link_changed(self, connected: bool) -> None:
        now = self._now()
        if not connected:
            self._blind_from = self._blind_from if now < self._blind_until else now - SHUTDOWN_S
            self._blind_until = float("inf")
        elif self._blind_until == float("inf"):
            self._blind_until = now + REJOIN_S

    def take(self, topic: str, payload: bytes, retained: bool = False, age_s: float = 0.0) -> None:
        name, _, leaf = topic.rpartition("/")
        if not payload:  # how a retained message is deleted
            if leaf == "status":
                self._forget(name)
            return
        if len(payload) > LARGEST_MESSAGE or len(topic) > 1000:
            self.unreadable += 1
            return
        try:
            message = (StatusPayload if leaf == "status" else LinkPayload).model_validate_json(payload)
        except ValidationError:
            self.unreadable += 1
            return
        heard = self._entry(name, len(payload))
        at = self._now() - age_s
        if heard is None:
            self.full = True
        elif isinstance(message, LinkPayload):
            first = at if heard.will_at is None else heard.will_at
            heard.will_at = first if message.state == "lost" else None
        elif heard.status is None or not retained or at >= heard.at:
            self._bytes += len(payload) - heard.size
            heard.status, heard.size, heard.at = message.model_dump(exclude={"version"}), len(payload), at
            heard.will_at = heard.will_at if retained else None

    def _entry(self, name: str, size: int) -> _Heard | None:
        known = self._runs.get(name)
        if self._bytes + size - (known.size if known else 0) > MOST_BYTES:
            return None
        if known is None and len(self._runs) >= MOST_RUNS and not self.full:
            for ended in [key for key, heard in self._runs.items() if not _is_open(heard)]:
                self._forget(ended)
        if known is None and len(self._runs) < MOST_RUNS:
            known = self._runs[name] = _Heard()
        return known

    def _forget(self, name: str) -> None:
        self._bytes -= self._runs.pop(name, _Heard()).size

    def runs(self) -> list[RemoteStatus]:
        """By PC and rig. A run that ended over a day ago is left out, unless it is its rig's last."""
        now = self._now()
        judged_at = self._blind_from if now < self._blind_until else now
        rigs_seen, runs = set(), []
        for name, heard in sorted(self._runs.copy().items(), key=lambda item: -item[1].at):
            if heard.status is None:
                continue
            age_s = max(0.0, now - heard.at)
            extra = {"run": name[-12:], "age_s": age_s, "silent_s": age_s, "can_jog": False}
            run = cast(RemoteStatus, heard.status | extra)
            willed = heard.will_at is not None and heard.will_at <= judged_at
            if run["outcome"] == "running" and (willed or judged_at - heard.at > LOST_AFTER_S):
                run["outcome"], run["moving"] = "lost", False
            rig = (run["host"], run["rig"])
            if run["outcome"] not in _ENDED or age_s < ENDED_SHOWN_S or rig not in rigs_seen:
                runs.append(run)
            rigs_seen.add(rig)
        return sorted(runs, key=lambda run: (run["host"], run["rig"], run["path"]))


def _is_open(heard: _Heard) -> bool:
    return heard.status is not None and heard.status["outcome"] not in _ENDED


class Laboratory:
    """Listens in a thread of its own. It publishes nothing."""

    def __init__(self, broker_url: str) -> None:
        try:
            self._address = parse_broker(broker_url, Secrets(Path.cwd()), Path.cwd())
        except InputError as error:
            raise InputError(f"the broker's address: {error}") from None
        self._board = Board()
        self._caught_up = threading.Event()
        self._denied: str | None = None
        self._connection = Connection(self._address, f"nailrig-view-{os.urandom(5).hex()}", self._changed)
        client = self._connection.client
        client.on_message, client.on_subscribe = self._message, self._subscribed
        client.on_unsubscribe = lambda *_: self._caught_up.set()

    def start(self) -> None:
        self._connection.start()

    def wait(self, timeout_s: float) -> bool:
        """Until what the broker had stored has come, or there is a problem. True for the first."""
        deadline = time.monotonic() + timeout_s
        while not self._caught_up.wait(0.02) and not self.problem and time.monotonic() < deadline:
            pass
        return self._caught_up.is_set() and not self._denied

    def runs(self) -> list[Status]:
        """Each is a `RemoteStatus`."""
        return list(self._board.runs())

    @property
    def connected(self) -> bool:
        return self._connection.connected

    @property
    def problem(self) -> str | None:
        """Why the runs may be out of date or incomplete."""
        full = "the broker has more runs than one overview holds" if self._board.full else None
        return self._connection.problem or self._denied or full

    @property
    def unreadable(self) -> int:
        """How many messages were passed over as malformed."""
        return self._board.unreadable

    def close(self) -> None:
        self._connection.close()

    def _changed(self, connected: bool) -> None:
        self._board.link_changed(connected)
        if connected:
            root = topic_root(self._address.prefix)
            self._connection.client.subscribe([(f"{root}/+/+/+/{leaf}", 0) for leaf in ("status", "link")])

    def _subscribed(self, client: Any, data: Any, mid: int, reasons: list[ReasonCode], extra: Any) -> None:
        refused = any(reason.is_failure for reason in reasons)
        self._denied = f"the broker at {self._address} does not let this user read" if refused else None
        # MQTT does not mark the last retained message, but the answer to this comes after it.
        client.unsubscribe(f"{topic_root(self._address.prefix)}/nothing")

    def _message(self, client: Any, data: Any, message: MQTTMessage) -> None:
        # The broker counts the expiry down while it holds a message, which gives the message's age.
        age_s = max(0, KEPT_S - getattr(message.properties, "MessageExpiryInterval", KEPT_S))
        self._board.take(message.topic, bytes(message.payload), message.retain, age_s)
