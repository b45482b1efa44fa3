"""Pololu Tic stepper controllers, over TTL serial."""

import struct
from typing import Annotated, ClassVar

from pydantic import Field

from daq.drivers.base import InputSettings, MotorDriver, MotorSettings, Reading, Signal
from daq.links.failures import Misconfigured
from daq.links.link import sized

EXIT_SAFE_START, ENERGISE, HALT_AND_HOLD, RESET_TIMEOUT, ENTER_SAFE_START = 0x83, 0x85, 0x89, 0x8C, 0x8F
GET_VARIABLE, GET_SETTING, SET_VELOCITY, ADDRESSED = 0xA1, 0xA8, 0xE3, 0xAA
ERROR_STATUS, POSITION = 0x02, 0x22  # variables
CONTROL_MODE, SOFT_ERROR_RESPONSE = 0x01, 0x53  # settings
SERIAL_CONTROL, GO_TO_POSITION = 0, 3
KNOWN_ERRORS = 0x1FF
SPEED_UNITS_PER_HZ = 10_000
TOP_RATE = 50_000  # microsteps/s
_TWO_BYTES, _FOUR_BYTES = sized(2), sized(4)


class TicSettings(MotorSettings):
    microsteps_per_mm: Annotated[float, Field(gt=0)]
    reverse: bool = False  # true when the motor pulls by turning backwards
    device_number: Annotated[int, Field(ge=0, le=127)] | None = None
    crc: bool = False  # on commands


def crc7(message: bytes) -> int:
    crc = 0
    for byte in message:
        crc ^= byte
        for _ in range(8):
            crc = (crc ^ 0x91 if crc & 1 else crc) >> 1
    return crc


def pack_int32(value: int) -> bytes:
    """The four top bits, then the four bytes without them, lowest first."""
    whole = struct.pack("<i", value)
    top_bits = sum(byte >> 7 << place for place, byte in enumerate(whole))
    return bytes([top_bits, *(byte & 0x7F for byte in whole)])


class Tic(MotorDriver[TicSettings]):
    settings_model = TicSettings
    link_defaults: ClassVar = {"baud": 9600}

    @classmethod
    def signal(cls, settings: TicSettings, source: InputSettings) -> Signal:
        return Signal("mm", 1 / settings.microsteps_per_mm)

    @classmethod
    def top_speed(cls, settings: TicSettings) -> float:
        return TOP_RATE / settings.microsteps_per_mm

    def prepare(self) -> None:
        self._steps_per_mm = self.settings.microsteps_per_mm * (-1 if self.settings.reverse else 1)
        self._get_errors = self.command(GET_VARIABLE, bytes([ERROR_STATUS, 2]))
        self._get_position = self.command(GET_VARIABLE, bytes([POSITION, 4]))
        self._feed = self.command(RESET_TIMEOUT)

    def command(self, code: int, data: bytes = b"") -> bytes:
        number = self.settings.device_number
        message = bytes([code] if number is None else [ADDRESSED, number, code & 0x7F]) + data
        return message + bytes([crc7(message)]) if self.settings.crc else message

    def open(self, resuming: bool) -> None:
        self.read()  # its error word shows up a bad line, which the settings below cannot
        mode, no_safe_start, timeout_ms = struct.unpack("<BxB5xH", self._setting(CONTROL_MODE, 10))
        wanted_ms = round(self.settings.watchdog * 1000)
        if timeout_ms == 0:
            change = f"its command time-out is off, so nothing would stop it. Set it to {wanted_ms} ms"
        elif timeout_ms != wanted_ms:
            change = f"its command time-out is {timeout_ms} ms. Set it to the rig's watchdog, {wanted_ms} ms,"
        elif no_safe_start & 1:
            change = "it could start again by itself. Clear 'Disable safe start'"
        elif mode != SERIAL_CONTROL:
            change = "it obeys another input. Set its control mode to Serial"
        elif self._setting(SOFT_ERROR_RESPONSE, 1)[0] == GO_TO_POSITION:
            change = "it would move on an error. Set its soft error response to 'Decelerate to hold'"
        else:
            return
        raise Misconfigured(f"the Tic is not safe to use: {change} in the Tic Control Center")

    def _setting(self, offset: int, size: int) -> bytes:
        return self.link.ask(self.command(GET_SETTING, bytes([offset, size])), sized(size))

    def read(self) -> list[Reading]:
        """Reads do not feed the watchdog."""
        word = self.link.ask(self._get_errors, _TWO_BYTES)
        if (errors := int.from_bytes(word, "little")) > KNOWN_ERRORS:
            raise self.link.garbled(word)
        steps = int.from_bytes(self.link.ask(self._get_position, _FOUR_BYTES), "little", signed=True)
        return [steps / self._steps_per_mm, float(errors)]

    def arm(self) -> None:
        # The halt forgets any speed from before, which leaving safe start would take up again.
        self.link.send(b"".join(map(self.command, (HALT_AND_HOLD, ENERGISE, EXIT_SAFE_START))))

    def move(self, speed_mm_s: float) -> None:
        velocity = round(speed_mm_s * self._steps_per_mm * SPEED_UNITS_PER_HZ)
        self.link.send(self.command(SET_VELOCITY, pack_int32(velocity)))

    def feed(self) -> None:
        self.link.send(self._feed)

    def halt(self) -> None:
        self.link.send(self.command(HALT_AND_HOLD) + self.command(ENTER_SAFE_START))
