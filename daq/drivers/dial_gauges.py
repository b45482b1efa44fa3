"""Digital dial gauges. None of them sends its unit, so the rig file states what one count is."""

import math
import re
from typing import ClassVar, Literal

from pydantic import Field

from daq.config.file import PositiveLength
from daq.drivers.base import (
    Driver,
    InputSettings,
    InstrumentSettings,
    Interval,
    ModbusAddress,
    Reading,
    Signal,
)
from daq.links.echo import STRAY
from daq.links.failures import Failure, LinkDown, OverRange
from daq.links.link import line
from daq.links.modbus import ModbusDevice

MM_PER_INCH = 25.4
_PADDED_PLACES = 20
_LINE = line(b"\r")


class TextGaugeInput(InputSettings):
    resolution: PositiveLength = Field(description='One count of the gauge, like "0.001 mm"')
    gauge_unit: Literal["mm", "inch"] = Field("mm", description="The unit that the gauge is switched to")

    def signal(self) -> Signal:
        return Signal(self.gauge_unit, self.resolution / (MM_PER_INCH if self.gauge_unit == "inch" else 1))


class _Display:
    """A gauge in the wrong unit gives a plausible number, and only its decimals tell.

    Inches have more of them than millimetres, but some interfaces pad millimetres with a zero.
    """

    def __init__(self, source: TextGaugeInput) -> None:
        self._source = source
        self._decimals_in_mm = max(0, math.ceil(-math.log10(source.resolution) - 1e-6))
        self._may_pad = True
        self._last_was_bare = False
        self._padded: set[bytes] = set()

    def reading(self, number: bytes) -> Reading:
        source, decimals = self._source, number.partition(b".")[2]
        extra = decimals[self._decimals_in_mm :]
        if source.gauge_unit == "inch":
            if extra and not self._is_always_padded(number, extra):
                return float(number)
            return self._refusal(number, "coarser", "millimetres")
        # Twice running, since these lines have no checksum.
        bare = extra != b"0"
        self._may_pad &= not (bare and self._last_was_bare)
        self._last_was_bare = bare
        if extra and (bare or not self._may_pad):
            return self._refusal(number, "finer", "inches")
        return float(number)

    def _is_always_padded(self, number: bytes, extra: bytes) -> bool:
        """Inches end in one zero at most every other count, so this many places that all do are mm."""
        self._may_pad &= extra == b"0"
        if self._may_pad and len(self._padded) < _PADDED_PLACES:
            self._padded.add(number)
        return self._may_pad and len(self._padded) == _PADDED_PLACES

    def _refusal(self, number: bytes, how: str, unit: str) -> Failure:
        return Failure(
            f"the gauge sent {number.decode()}, {how} than its resolution of {self._source.resolution:g} mm. "
            f"Check that it is not switched to {unit}, and its resolution in the rig file"
        )


class MitutoyoSettings(InstrumentSettings):
    interval: Interval = 1.0  # advised for the IT-007R
    # That of a multiplexer is not documented.
    request: str = Field(
        "{input}\r",
        min_length=1,
        max_length=40,
        pattern=r"^[\x00-\x7f]+$",
        description="What asks for a reading; {input} stands for the gauge's number",
    )


class MitutoyoInput(TextGaugeInput):
    input: int = Field(1, ge=0, le=9, description="Its socket, on a multiplexer")


class Mitutoyo(Driver[MitutoyoSettings, MitutoyoInput]):
    """The `01A` line format of the IT-016U, the IT-007R and multiplexers."""

    settings_model = MitutoyoSettings
    input_model = MitutoyoInput
    shares_link = False
    _REPLY = re.compile(rb"0(\d)A([+-](?=[\d.]{8,9}$)\d+\.\d+)")
    _ERROR = re.compile(rb"9\d([12])")

    @classmethod
    def signal(cls, settings: MitutoyoSettings, source: MitutoyoInput) -> Signal:
        return source.signal()

    def prepare(self) -> None:
        request = self.settings.request
        self._gauges = [
            (source.input, request.replace("{input}", str(source.input)).encode(), _Display(source))
            for source in self.inputs
        ]

    def read(self) -> list[Reading]:
        readings: list[Reading] = []
        for socket, request, display in self._gauges:
            try:
                readings.append(self._read_one(socket, request, display))
            except LinkDown:
                raise
            except Failure as failure:
                readings.append(failure)
        return readings

    def _read_one(self, socket: int, request: bytes, display: _Display) -> Reading:
        reply = self.link.ask(request, _LINE)
        if not ((match := self._REPLY.fullmatch(reply)) or self._ERROR.fullmatch(reply)):
            reply = reply.removeprefix(request)  # the echo of a request without a line end
            match = self._REPLY.fullmatch(reply)
        if match and int(match[1]) == socket:
            return display.reading(match[2])
        if error := self._ERROR.fullmatch(reply):
            if error[1] == b"1":
                return Failure(f"gauge {socket} is asleep or unplugged. Wake it, and check its battery")
            return Failure(f"gauge {socket} sent its interface something unreadable. Check its cable")
        raise self.link.garbled(reply)


class Sylvac(Driver[InstrumentSettings, TextGaugeInput]):
    """Opto-RS with a duplex cable, which draws its power from DTR on and RTS off."""

    input_model = TextGaugeInput
    shares_link = False
    link_defaults: ClassVar = {"baud": 4800, "framing": "7E2", "rts": False}
    _REPLY = re.compile(rb"[+\- ]\d{1,6}\.\d{1,6}")
    _ERRORS: ClassVar = {
        b"ERR0": "the gauge reports a sensor error. Clean it, and move its plunger more slowly",
        b"ERR1": "the gauge did not understand the request. Check that its cable is a duplex one",
        b"ERR2": "the gauge reports a parity error. Check that the link's framing is 7E2",
    }

    @classmethod
    def signal(cls, settings: InstrumentSettings, source: TextGaugeInput) -> Signal:
        return source.signal()

    def prepare(self) -> None:
        self._displays = [_Display(source) for source in self.inputs]

    @staticmethod
    def _find(received: bytes) -> bytes | None:
        """The first whole line, other than the one that it sends when switched on."""
        lines = (text.lstrip(STRAY) for text in received.split(b"\r")[:-1])
        return next((text for text in lines if not text.startswith(b"SY")), None)

    def read(self) -> list[Reading]:
        reply = self.link.ask(b"?\r", self._find)
        if reply == b"ERR3":
            raise OverRange("the gauge is beyond its range")
        if reply in self._ERRORS:
            raise Failure(self._ERRORS[reply])
        if not self._REPLY.fullmatch(reply):
            raise self.link.garbled(reply)
        return [display.reading(reply) for display in self._displays]


class ModbusGaugeSettings(InstrumentSettings):
    address: ModbusAddress = 1  # a hub comes set to 128


class ModbusGaugeInput(InputSettings):
    resolution: PositiveLength = Field(description="One count of the gauge; a wrong one scales every reading")
    input: int = Field(1, ge=1, le=60, description="Its socket, on a hub")


class ModbusGauge(Driver[ModbusGaugeSettings, ModbusGaugeInput]):
    """Gauges and hubs that give a sign byte and three bytes of magnitude for each gauge."""

    settings_model = ModbusGaugeSettings
    input_model = ModbusGaugeInput

    @classmethod
    def signal(cls, settings: ModbusGaugeSettings, source: ModbusGaugeInput) -> Signal:
        return Signal("mm", source.resolution)

    def prepare(self) -> None:
        self._device = ModbusDevice(self.link, self.settings.address)
        self._count = 2 * max(source.input for source in self.inputs)
        self._gauges = [(4 * (source.input - 1), 1 / source.resolution) for source in self.inputs]

    def read(self) -> list[Reading]:
        data = self._device.read_registers(0, self._count)
        return [
            (-1 if data[start] else 1) * int.from_bytes(data[start + 1 : start + 4]) / counts_per_mm
            for start, counts_per_mm in self._gauges
        ]
