"""Modbus RTU and TCP over a link, framed by pymodbus.

Its clients are not used: they repeat unanswered writes, accept replies of the wrong length or
function, and cannot share a bus with instruments that speak anything else.
"""

import struct
from functools import lru_cache

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from daq.links.failures import Garbled, OnlyEcho, Refused, Silence, Unreached
from daq.links.link import Link

READ_COILS, READ_HOLDING, WRITE_COIL, WRITE_REGISTERS = 1, 3, 5, 16
_ERROR_FLAG = 0x80
_EXCEPTIONS = {
    1: "it does not know that function",
    2: "it has no such register",
    3: "it does not accept that value or count",
    4: "it has a fault of its own",
    6: "it is busy",
    10: "the gateway has no path to it",
    11: "it does not answer the gateway",
}
_OF_A_GATEWAY = (10, 11)
_GATEWAY_ADVICE = (
    'If a gateway passes serial frames on unchanged (RTU over TCP), give the link modbus = "rtu"'
)
_RTU = FramerRTU(DecodePDU(is_server=False))
_TCP = FramerSocket(DecodePDU(is_server=False))
_crc = lru_cache(maxsize=256)(FramerRTU.compute_CRC)  # the replies of a steady sensor repeat


@lru_cache(maxsize=1024)
def _rtu_request(address: int, pdu: bytes) -> bytes:
    return _RTU.encode(pdu, address, 0)


class ModbusDevice:
    """One address on a link. Register numbers are those on the wire, from 0."""

    def __init__(self, link: Link, address: int) -> None:
        self._link = link
        self._address = address
        self._tcp = link.settings.modbus_tcp
        self._transaction = 0

    def read_registers(self, first: int, count: int, function: int = READ_HOLDING) -> bytes:
        """Two bytes for each register, high byte first."""
        return self._read(function, first, count, 2 * count)

    def read_coils(self, first: int, count: int) -> list[bool]:
        bits = int.from_bytes(self._read(READ_COILS, first, count, (count + 7) // 8), "little")
        return [bool(bits >> place & 1) for place in range(count)]

    def write_coil(self, coil: int, value: int) -> None:
        """Sent once, answered or not. `value` is the whole word, as some devices read a time from it."""
        pdu = struct.pack(">BHH", WRITE_COIL, coil, value)
        try:
            reply = self._exchange(pdu, len(pdu), only_reads=False)
        except OnlyEcho:
            if self._link.echo.present is not None:
                raise
            # The answer to this write is a copy of it, and one copy came. A read shows whose it was.
            self.read_coils(0, 1)
            if self._link.echo.present is False:
                return
            raise
        if reply != pdu:
            raise self._link.garbled(reply)

    def write_registers(self, first: int, data: bytes) -> None:
        """Sent once, answered or not."""
        head = struct.pack(">BHH", WRITE_REGISTERS, first, len(data) // 2)
        if (reply := self._exchange(head + bytes([len(data)]) + data, len(head), only_reads=False)) != head:
            raise self._link.garbled(reply)

    def _read(self, function: int, first: int, count: int, size: int) -> bytes:
        reply = self._exchange(struct.pack(">BHH", function, first, count), size + 2, only_reads=True)
        if reply[1] != size:
            raise self._link.garbled(reply)
        return reply[2:]

    def _exchange(self, pdu: bytes, size: int, only_reads: bool) -> bytes:
        reply = self._over_tcp(pdu) if self._tcp else self._over_rtu(pdu, size, only_reads)
        if reply[0] == pdu[0] and len(reply) == size:
            return reply
        if reply[0] == pdu[0] | _ERROR_FLAG and len(reply) == 2:
            meaning = _EXCEPTIONS.get(reply[1], "see its manual")
            raise (Unreached if reply[1] in _OF_A_GATEWAY else Refused)(
                f"address {self._address} refused the request (Modbus exception {reply[1]}: {meaning}). "
                "Check that it is the instrument that the rig file describes"
            )
        raise self._link.garbled(reply)

    def _over_rtu(self, pdu: bytes, size: int, only_reads: bool) -> bytes:
        address, function = self._address, pdu[0]

        def find(received: bytes) -> bytes | None:
            # Noise, or another device's late reply, may come first.
            start = received.find(address)
            while 0 <= start <= len(received) - 5:
                end = start + 1 + (size if received[start + 1] == function else 2)
                crc = received[end : end + 2]
                if len(crc) == 2 and _crc(received[start:end]) == int.from_bytes(crc):
                    return received[start + 1 : end]
                start = received.find(address, start + 1)
            return None

        request = _rtu_request(address, pdu)
        try:
            return (
                self._link.ask(request, find, address) if only_reads else self._link.ask_once(request, find)
            )
        except (Silence, Garbled) as failure:
            if not self._link.settings.tcp:
                raise
            raise type(failure)(
                f'{failure}. If the gateway speaks Modbus TCP, take out modbus = "rtu"'
            ) from None

    def _over_tcp(self, pdu: bytes) -> bytes:
        self._transaction = _TCP.next_transaction_id(self._transaction)

        def find(received: bytes) -> bytes | None:
            while True:
                used, address, transaction, reply = _TCP.decode(received)
                if not used:
                    return None
                if reply and (address, transaction) == (self._address, self._transaction):
                    return reply
                received = received[used:]

        request = _TCP.encode(pdu, self._address, self._transaction)
        try:
            return self._link.ask_once(request, find, may_repeat=pdu[0] == WRITE_COIL)
        except (Silence, Garbled) as failure:
            if self._link.settings.modbus:
                raise
            raise type(failure)(f"{failure}. {_GATEWAY_ADVICE}") from None
