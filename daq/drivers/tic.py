"""Pololu Tic stepper controllers, over TTL serial."""

import math
import struct
from typing import Annotated, ClassVar

from pydantic import Field

from daq.drivers.base import InputSettings, MotorDriver, MotorSettings, Reading, Signal
from daq.drivers.tic_settings import CRC_ON_REPLIES, SERIAL_OPTIONS, SEVEN_BIT_REPLIES, StoredSettings
from daq.links.failures import Misconfigured, Silence
from daq.links.link import sized

EXIT_SAFE_START, ENERGISE, HALT_AND_HOLD, RESET_TIMEOUT, ENTER_SAFE_START = 0x83, 0x85, 0x89, 0x8C, 0x8F
GET_VARIABLE, GET_SETTING, ADDRESSED = 0xA1, 0xA8, 0xAA
SET_VELOCITY, SET_MAX_SPEED, SET_MAX_DECELERATION, SET_MAX_ACCELERATION = 0xE3, 0xE6, 0xE9, 0xEA
FLAGS, ERRORS, POSITION = 0x01, 0x02, 0x22  # variables
FORWARD_SWITCH, REVERSE_SWITCH = 1 << 2, 1 << 3  # among the flags
KNOWN_ERRORS = 0x1FF
ON_PULL_SWITCH, ON_RELEASE_SWITCH = 9, 10  # status bits of our own: to the Tic a limit switch is no error
SPEED_UNITS_PER_HZ, ACCELERATION_UNITS_PER_HZ2 = 10_000, 100
TOP_RATE = 50_000  # microsteps/s
_BRISK = 5_000  # full steps/s²; a quarter of a second to 375 rpm
_STOPS_IN = 0.1  # of the watchdog's time


class TicSettings(MotorSettings):
    microsteps_per_mm: float = Field(
        gt=0, description="Steps a turn × microsteps × gear ratio / the screw's lead in mm"
    )
    reverse: bool = Field(False, description="True when the motor pulls by turning backwards")
    device_number: Annotated[int, Field(ge=0, le=127)] | None = Field(
        None, description="Its device number, if commands are to be addressed to it"
    )
    crc: bool = Field(False, description="True if it is set to want a CRC on commands")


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


def _added_bytes(options: int) -> int:
    return (options & (CRC_ON_REPLIES | SEVEN_BIT_REPLIES)).bit_count()


class Tic(MotorDriver[TicSettings]):
    settings_model = TicSettings
    full_duplex = True
    link_defaults: ClassVar = {"baud": 9600}
    error_meanings: ClassVar = {
        1: "its motor driver has tripped. Check the motor's wiring, and let it cool",
        2: "its supply is low or off. Switch the motor's power on",
        3: "its kill switch is active. Release the emergency stop or the limit switch",
        4: "an input that it needs is missing",
        5: "it has had a serial error. Check the baud rate and the cable",
        8: "its ERR line is held high",
        ON_PULL_SWITCH: "it is on the limit switch that ends a pull. Jog it back",
        ON_RELEASE_SWITCH: "it is on the limit switch that ends a release. Jog it forwards",
    }

    @classmethod
    def signal(cls, settings: TicSettings, source: InputSettings) -> Signal:
        return Signal("mm", 1 / settings.microsteps_per_mm)

    @classmethod
    def top_speed(cls, settings: TicSettings) -> float:
        return TOP_RATE / settings.microsteps_per_mm

    def prepare(self) -> None:
        self._steps_per_mm = self.settings.microsteps_per_mm * (-1 if self.settings.reverse else 1)
        self._get_errors = self.command(GET_VARIABLE, bytes([ERRORS, 2]))
        self._get_flags_and_errors = self.command(GET_VARIABLE, bytes([FLAGS, 3]))
        self._get_position = self.command(GET_VARIABLE, bytes([POSITION, 4]))
        self._feed = self.command(RESET_TIMEOUT)
        self._options = 0
        self._stored: StoredSettings | None = None
        self._velocity = 0

    def command(self, code: int, data: bytes = b"") -> bytes:
        number = self.settings.device_number
        message = bytes([code] if number is None else [ADDRESSED, number, code & 0x7F]) + data
        return message + bytes([crc7(message)]) if self.settings.crc else message

    def open(self, resuming: bool) -> None:
        # The options say how replies are encoded, this one too, whose first byte is the same either way.
        try:
            self._options = self.link.ask(
                self.command(GET_SETTING, bytes([SERIAL_OPTIONS, 1])),
                lambda got: got if got and len(got) == 1 + _added_bytes(got[0]) else None,
            )[0]
        except Silence as silence:
            advice = "A Tic is also silent unless crc and device_number match its own settings"
            raise type(silence)(f"{silence}. {advice}") from None
        self._errors(self._block(self._get_errors, 2))  # shows up a bad line, which the settings cannot
        flags = self._block(self._get_flags_and_errors, 3)[0]
        stored = StoredSettings.read(self._setting)
        if change := stored.danger(self.settings.watchdog):
            raise Misconfigured(f"the Tic is not safe to use: {change} in the Tic Control Center")
        self._stored = stored
        pressed = [self._switch_bit(flags, way) for way in (1, -1)]
        self.warnings = [
            *stored.doubts(self.settings.watchdog),
            *(self.error_meanings[bit] for bit in pressed if bit),
        ]

    @property
    def watchdog_s(self) -> float:
        return self._stored.timeout_ms / 1000 if self._stored else self.settings.watchdog

    def _setting(self, offset: int, size: int) -> bytes:
        return self._block(self.command(GET_SETTING, bytes([offset, size])), size)

    def _block(self, request: bytes, size: int) -> bytes:
        """At most seven bytes, which is all that a 7-bit reply can hold."""
        options = self._options
        reply = self.link.ask(request, sized(size + _added_bytes(options)))
        if options & CRC_ON_REPLIES and reply[-1] != crc7(reply[:-1]):
            raise self.link.garbled(reply)
        if not options & SEVEN_BIT_REPLIES:
            return reply[:size]
        if max(reply) > 0x7F:
            raise self.link.garbled(reply)
        return bytes(byte | (reply[size] >> place & 1) << 7 for place, byte in enumerate(reply[:size]))

    def _errors(self, word: bytes) -> int:
        if (errors := int.from_bytes(word, "little")) > KNOWN_ERRORS:
            raise self.link.garbled(word)
        return errors

    def _switch_bit(self, flags: int, velocity: int) -> int:
        """Which limit switch is in the way of this velocity, or 0. Moving off a switch is no fault."""
        if not (velocity and flags & (FORWARD_SWITCH if velocity > 0 else REVERSE_SWITCH)):
            return 0
        return ON_PULL_SWITCH if velocity * self._steps_per_mm > 0 else ON_RELEASE_SWITCH

    def read(self) -> list[Reading]:
        """Reads do not feed the watchdog."""
        if self._velocity:
            block = self._block(self._get_flags_and_errors, 3)
            bit = self._switch_bit(block[0], self._velocity)
            errors = self._errors(block[1:]) | (1 << bit if bit else 0)
        else:
            errors = self._errors(self._block(self._get_errors, 2))
        steps = int.from_bytes(self._block(self._get_position, 4), "little", signed=True)
        return [steps / self._steps_per_mm, float(errors)]

    def arm(self) -> None:
        # The halt forgets any speed from before, which leaving safe start would take up again.
        self._velocity = 0
        start = b"".join(map(self.command, (HALT_AND_HOLD, ENERGISE, EXIT_SAFE_START)))
        self.link.send(self._motion_limits() + start)

    def _motion_limits(self) -> bytes:
        """The factory's cap the speed in silence, and coast for seconds. A reset brings them back."""
        if self._stored is None or self.max_speed_mm_s is None:
            return b""
        rate = self.max_speed_mm_s * self.settings.microsteps_per_mm
        acceleration = max(self._stored.acceleration, _BRISK * self._stored.microsteps)
        deceleration = max(self._stored.deceleration, acceleration, rate / (_STOPS_IN * self.watchdog_s))
        limits = {
            SET_MAX_SPEED: rate * SPEED_UNITS_PER_HZ,
            SET_MAX_ACCELERATION: acceleration * ACCELERATION_UNITS_PER_HZ2,
            SET_MAX_DECELERATION: deceleration * ACCELERATION_UNITS_PER_HZ2,
        }
        return b"".join(
            self.command(code, pack_int32(min(math.ceil(value), 2**31 - 1))) for code, value in limits.items()
        )

    def move(self, speed_mm_s: float) -> None:
        self._velocity = round(speed_mm_s * self._steps_per_mm * SPEED_UNITS_PER_HZ)
        self.link.send(self.command(SET_VELOCITY, pack_int32(self._velocity)))

    def feed(self) -> None:
        self.link.send(self._feed)

    def halt(self) -> None:
        self._velocity = 0
        self.link.send(self.command(HALT_AND_HOLD) + self.command(ENTER_SAFE_START))
