"""The Advantech ADAM-4117 analogue input module, in ASCII (engineering units) or Modbus."""

import re
import struct
from typing import Literal

from pydantic import Field

from daq.drivers.base import Driver, InputSettings, InstrumentSettings, Reading, Signal
from daq.links.failures import Failure, OverRange
from daq.links.link import line
from daq.links.modbus import ModbusDevice

InputRange = Literal[
    "+-10 V", "+-5 V", "+-1 V", "+-500 mV", "+-150 mV", "0-150 mV", "+-20 mA", "0-20 mA", "4-20 mA"
]  # fmt: skip
FULL_COUNT = 65535
# Where the point stands shows when the module's range is in another unit than the rig file's.
_FIELD_BY_UNIT = {
    "V": rb"([+-](?:\d\.\d{4}|\d\d\.\d{3}))",
    "mV": rb"([+-]\d{3}\.\d\d)",
    "mA": rb"([+-]\d\d\.\d{3})",
}
_ANY_FIELD = rb"[+-][\d.]{6}"
_ANY_FIELDS = re.compile(rb">(?:%s)+" % _ANY_FIELD)
_NOT_ASCII = bytes([0, *range(0x80, 0x100)])
_LINE = line(b"\r")


class AdamSettings(InstrumentSettings):
    address: int = Field(1, ge=0, le=255, description="The address that the module is set to")
    protocol: Literal["ascii", "modbus"] = Field(
        "ascii", description="As set in the module; for ascii, with engineering units and all inputs enabled"
    )
    checksum: bool = Field(True, description="Whether the module's checksum is turned on")


class AdamInput(InputSettings):
    input: int = Field(ge=0, le=7, description="The number of its terminals, from 0")
    input_range: InputRange = Field(description="The range that this input is set to in the module")


def _span(input_range: str) -> tuple[float, float, str]:
    ends, unit = input_range.split()
    low, high = ends.split("-")
    return -float(high) if low == "+" else float(low), float(high), unit


def checksum(text: bytes) -> bytes:
    return b"%02X" % (sum(text) & 0xFF)


class Adam4117(Driver[AdamSettings, AdamInput]):
    settings_model = AdamSettings
    input_model = AdamInput

    @classmethod
    def signal(cls, settings: AdamSettings, source: AdamInput) -> Signal:
        low, high, unit = _span(source.input_range)
        if settings.protocol == "modbus" and settings.address == 0:
            raise ValueError("address 0 is for broadcasts in Modbus; give the module another")
        last_digit = 10.0 ** (len(str(int(high))) - 5) if settings.protocol == "ascii" else 0.0
        return Signal(unit, max(last_digit, (high - low) / FULL_COUNT), (low, high))

    def prepare(self) -> None:
        self._spans = [(source.input, *_span(source.input_range)[:2]) for source in self.inputs]
        self._device = ModbusDevice(self.link, self.settings.address)
        request = b"#%02X" % self.settings.address
        used = {source.input: _FIELD_BY_UNIT[_span(source.input_range)[2]] for source in self.inputs}
        if len(used) == 1:
            request += b"%d" % self.inputs[0].input
        numbers = used if len(used) == 1 else range(8)
        self._fields = re.compile(b">" + b"".join(used.get(number, _ANY_FIELD) for number in numbers))
        self._groups = [sorted(used).index(source.input) + 1 for source in self.inputs]
        self._request = request + (checksum(request) if self.settings.checksum else b"") + b"\r"

    def read(self) -> list[Reading]:
        values = self._read_ascii() if self.settings.protocol == "ascii" else self._read_modbus()
        # What the module sends beyond its range is not documented, so the ends themselves are refused.
        return [
            value if low < value < high else OverRange(f"input {number} is at the end of its range")
            for value, (number, low, high) in zip(values, self._spans, strict=True)
        ]

    def _read_ascii(self) -> list[float]:
        # A bus may give a byte like 0xFF as it turns round. No digit is lost: a reply begins with > or ?.
        reply = self.link.ask(self._request, _LINE).lstrip(_NOT_ASCII)
        if self.settings.checksum:
            if checksum(reply[:-2]) != reply[-2:]:
                raise self.link.garbled(reply)
            reply = reply[:-2]
        if reply.startswith(b"?"):
            raise Failure("the module refused the request. Check that its inputs are enabled")
        if match := self._fields.fullmatch(reply):
            return [float(match[group]) for group in self._groups]
        if _ANY_FIELDS.fullmatch(reply):
            raise Failure(
                f"the reply {reply[:22].decode()} does not fit the rig file. Check that the module is set to "
                "engineering units, with all eight inputs enabled and each input_range as stated"
            )
        raise self.link.garbled(reply)

    def _read_modbus(self) -> list[float]:
        count = max(number for number, _, _ in self._spans) + 1
        counts = struct.unpack(f">{count}H", self._device.read_registers(0, count))
        return [low + counts[number] / FULL_COUNT * (high - low) for number, low, high in self._spans]
