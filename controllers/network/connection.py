"""A connection to the broker that mends itself, and says in plain words when it cannot."""

import contextlib
import ssl
import sys
import threading
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from controllers.network.address import PASSWORD_NAME, BrokerAddress
from controllers.network.payloads import KEPT_S, LARGEST_MESSAGE

# The broker gives a client up after 1.5 times this, and paho gives the broker up after twice this.
KEEPALIVE_S = 10
LONGEST_RETRY_S = 4
_REFUSED_LOGIN = (134, 135)  # MQTT 5 reason codes


def expiring(packet_type: int = PacketTypes.PUBLISH) -> Properties:
    properties = Properties(packet_type)  # type: ignore[no-untyped-call]
    properties.MessageExpiryInterval = KEPT_S
    return properties


class Connection:
    """`on_change` is called from paho's thread, with whether the broker is now there."""

    def __init__(self, address: BrokerAddress, client_id: str, on_change: Callable[[bool], None]) -> None:
        self._address = address
        self._on_change = on_change
        self._refused = self._has_connected = False
        self.connected = False
        self.problem: str | None = None
        self.client = client = Client(CallbackAPIVersion.VERSION2, client_id, protocol=MQTTv5)
        client.suppress_exceptions = True  # or one from a callback would end paho's thread for good
        client.reconnect_delay_set(1, LONGEST_RETRY_S)
        if address.user:
            client.username_pw_set(address.user, address.password)
        if address.tls:
            client.tls_set_context(address.tls)
        client.on_connect = self._answered
        client.on_connect_fail = self._unreachable
        client.on_disconnect = self._dropped

    def start(self) -> None:
        """Returns at once: even the host's name is looked up in paho's thread."""
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.MaximumPacketSize = LARGEST_MESSAGE  # the broker then keeps larger ones to itself
        self.client.connect_async(
            self._address.host, self._address.port, KEEPALIVE_S, clean_start=True, properties=properties
        )
        self.client.loop_start()

    def close(self, timeout_s: float = 1.0) -> None:
        """A proper disconnection, which withdraws the last will."""
        self.client.disconnect()
        # loop_stop waits for paho's thread, which may be in the middle of a slow attempt to connect.
        stopper = threading.Thread(target=self._stop, name="broker-close", daemon=True)
        stopper.start()
        stopper.join(timeout_s)

    def _stop(self) -> None:
        with contextlib.suppress(AttributeError):  # raised if the thread ends while loop_stop looks at it
            self.client.loop_stop()

    def _answered(self, client: Client, data: Any, flags: Any, reason: ReasonCode, properties: Any) -> None:
        self._refused = reason.is_failure
        if reason.value in _REFUSED_LOGIN:
            self.problem = (
                f"the broker at {self._address} refused the user or password. Write the address as "
                f"mqtt://USER@HOST, and set {PASSWORD_NAME} in secrets.txt or the environment."
            )
        elif reason.is_failure:
            self.problem = f"the broker at {self._address} refused the connection: {reason}"
        else:
            self.connected, self._has_connected, self.problem = True, True, None
            self._on_change(True)

    def _unreachable(self, client: Client, data: Any) -> None:
        error = sys.exception()  # paho passes none, but calls this while it handles the error
        if isinstance(error, ssl.SSLCertVerificationError):
            why = (
                f"its certificate is not trusted ({error.verify_message}). Use the host's name as the "
                "certificate has it, and add ?ca=FILE to the address."
            )
        else:
            why = (
                f"{getattr(error, 'strerror', None) or error}. Check that it runs, and its port and firewall."
            )
        self.problem = f"cannot reach the broker at {self._address}: {why}"

    def _dropped(self, client: Client, data: Any, flags: Any, reason: ReasonCode, properties: Any) -> None:
        if self.connected:
            self.connected = False
            self.problem = f"the connection to the broker at {self._address} is lost"
            self._on_change(False)
        elif not (self._refused or self._has_connected):
            self.problem = (
                f"{self._address} did not answer as a broker does. Check the port, and whether it "
                "takes mqtt:// or mqtts://."
            )
        self._refused = False
