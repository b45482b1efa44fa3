"""Publishing a run to the broker. It subscribes to nothing, so no message can reach a controller."""

import logging
import platform
import threading
import time
from collections import deque
from pathlib import Path
from typing import Any

from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

from controllers.network import payloads
from controllers.network.address import BrokerAddress
from controllers.network.connection import LONGEST_RETRY_S, Connection, expiring
from controllers.network.messages import local_time
from controllers.remote.status import Status
from daq.records import Event

MOST_EVENTS_WAITING = 2000
QOS = 1  # every message is acknowledged, which shows when the broker falls behind
MOST_UNACKNOWLEDGED = 10
HEARTBEAT_S = 5.0  # the longest between two statuses, whatever the interval of the readings
COMPLAIN_EVERY_S = 3600.0
CLOSING_S = LONGEST_RETRY_S + 1.0

log = logging.getLogger("nailrig")


class Publisher:
    """Only the newest status is kept. paho is handed no more than it can pass on, as its queue has no end."""

    def __init__(
        self, address: BrokerAddress, run_path: Path, interval_s: float = 1.0, host: str | None = None
    ) -> None:
        self._address = address
        self._interval_s = interval_s
        host = host or platform.node()
        self._identity = {"host": host, "run": payloads.run_id(host, run_path)}
        self._latest: Status | None = None
        self._events: deque[dict[str, Any]] = deque(maxlen=MOST_EVENTS_WAITING)
        self._event_count = 0
        self._readings_due = self._status_due = 0.0
        self._readings_wanted = self._status_wanted = False
        self._handed_over = self._acknowledged = 0  # each is counted by one thread only
        self._deadline: float | None = None
        self._topic = ""
        self._announced = False
        self._complaint_due = 0.0
        self._denied: str | None = None
        self._expiring = expiring()
        self._wake = threading.Event()
        # With the same name, a resumed run takes over from a connection that the broker still believes in.
        self._connection = Connection(address, f"nailrig-{self._identity['run']}", self._changed)
        self._connection.client.on_publish = self._published
        self._thread = threading.Thread(target=self._work, name="publisher", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        return self._connection.problem or self._denied

    def update(self, status: Status, events: list[Event]) -> None:
        for event in events:
            self._event_count += 1
            self._events.append(payloads.event_fields(event, status, self._event_count))
        self._latest = status
        # A status goes out only after a call from the control loop, so a hung loop falls silent.
        now = time.monotonic()
        if now >= self._readings_due:
            self._readings_due = max(self._readings_due, now - self._interval_s / 2) + self._interval_s
            self._readings_wanted = True
        if self._readings_wanted or events or now >= self._status_due:
            self._status_due = now + HEARTBEAT_S
            self._status_wanted = True
            self._wake.set()

    def close(self) -> None:
        self._deadline = time.monotonic() + CLOSING_S
        self._wake.set()
        self._thread.join(CLOSING_S + 2)

    def _changed(self, connected: bool) -> None:
        self._announced = False
        self._wake.set()

    def _published(self, client: Any, data: Any, mid: int, reason: ReasonCode, properties: Any) -> None:
        if reason.is_failure:
            self._denied = f"the broker at {self._address} does not let this user publish: {reason}"
        self._acknowledged += 1
        if self._events or self._deadline:
            self._wake.set()

    def _work(self) -> None:
        while self._deadline is None:
            self._step()
        while self._latest and self._backlog() and time.monotonic() < self._deadline - 1:
            self._step()
        self._say_goodbye(self._deadline)

    def _backlog(self) -> bool:
        return bool(self._events) or not (self._connection.connected and self._announced)

    def _step(self) -> None:
        self._wake.wait(0.1 if self._deadline else 1.0)
        self._wake.clear()
        status = self._latest
        if status is None:
            return
        if not self._topic:
            self._connect(status)
        if (problem := self.problem) and time.monotonic() >= self._complaint_due:
            self._complaint_due = time.monotonic() + COMPLAIN_EVERY_S
            log.warning("%s: %s (the run goes on, and keeps trying)", local_time(time.time()), problem)
        if not self._connection.connected:
            return
        if not self._announced:
            self._announced = True
            self._publish("link", {"state": "online"}, retain=True)
        if self._status_wanted and self._has_room():
            self._publish_status(status)
        while self._events and self._has_room():
            self._publish("events", self._events.popleft())

    def _has_room(self) -> bool:
        return self._handed_over - self._acknowledged < MOST_UNACKNOWLEDGED

    def _connect(self, status: Status) -> None:
        self._identity["rig"] = status["rig"]
        levels = [payloads.topic_level(self._identity[key]) for key in ("host", "rig", "run")]
        self._topic = "/".join([payloads.topic_root(self._address.prefix), *levels])
        will = payloads.encode({**self._identity, "state": "lost"})
        self._connection.client.will_set(
            f"{self._topic}/link", will, QOS, True, expiring(PacketTypes.WILLMESSAGE)
        )
        self._connection.start()

    def _publish_status(self, status: Status) -> None:
        self._status_wanted = False
        self._publish("status", {"sent_utc": time.time(), **payloads.status_fields(status)}, retain=True)
        if self._readings_wanted:
            self._readings_wanted = False
            self._publish("readings", payloads.readings_fields(status))

    def _publish(self, leaf: str, fields: dict[str, Any], retain: bool = False) -> None:
        payload = payloads.encode({**self._identity, **fields})
        self._handed_over += 1
        self._connection.client.publish(
            f"{self._topic}/{leaf}", payload, QOS, retain, self._expiring if retain else None
        )

    def _say_goodbye(self, deadline: float) -> None:
        if self._latest is None:
            return
        told = False
        if self._connection.connected:
            self._publish_status(self._latest)
            self._publish("link", {"state": "closed"}, retain=True)
            while not (told := self._acknowledged >= self._handed_over) and time.monotonic() < deadline:
                time.sleep(0.01)
        if not told:
            log.warning(
                "The broker at %s has not heard that the run ended, and may show it as lost.", self._address
            )
        self._connection.close()
