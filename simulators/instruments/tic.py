"""A Pololu Tic, with its command time-out and safe start, turning the world's motor."""

import math
import struct

from simulators.instruments.base import Simulator

DEENERGISED, SERIAL_ERROR, TIMED_OUT, SAFE_START = 1 << 0, 1 << 5, 1 << 6, 1 << 7
DATA_BYTES = {0xA1: 2, 0xA8: 2, 0xE3: 5}
FEEDS_WATCHDOG = (0x83, 0x85, 0x89, 0x8C, 0xE3)


def _crc7(message: bytes) -> int:
    """Long division by the polynomial, lowest bit first."""
    remainder = int.from_bytes(message, "little")
    for _ in range(8 * len(message)):
        remainder = (remainder ^ 0x91) >> 1 if remainder & 1 else remainder >> 1
    return remainder


class Tic(Simulator):
    def prepare(self) -> None:
        self._world, self._now = self.setup.world, self.setup.clock.monotonic
        self._steps_per_mm: float = self.settings["microsteps_per_mm"] * (
            -1 if self.settings["reverse"] else 1
        )
        self._timeout = self.settings["watchdog"]
        self._crc_bytes = int(self.settings["crc"])
        self._errors = SAFE_START
        self._speed = 0.0
        self._fed_until = -math.inf
        self._unread = b""
        self.stored_settings = bytearray(0x60)
        self.stored_settings[0x09:0x0B] = struct.pack("<H", round(self._timeout * 1000))
        self.stored_settings[0x53] = 2  # on an error, decelerate and hold

    def answer(self, request: bytes) -> bytes | None:
        # Commands get no reply, so several may come together.
        data, reply = self._unread + request, b""
        while data:
            header = 3 if data[0] == 0xAA else 1
            if len(data) < header:
                break
            code = data[header - 1] | 0x80
            end = header + DATA_BYTES.get(code, 0)
            if len(data) < end + self._crc_bytes:
                break
            if data[0] < 0x80 or (self._crc_bytes and data[end] != _crc7(data[:end])):
                self._stop(SERIAL_ERROR)
            elif header == 1 or data[1] == self.settings["device_number"]:
                reply += self._obey(code, data[header:end])
            data = data[end + self._crc_bytes :]
        self._unread = data
        return reply or None

    def _stop(self, error: int) -> None:
        self._errors |= error | SAFE_START
        self._world.drive(0.0, self._now())

    def _obey(self, code: int, data: bytes) -> bytes:
        now = self._now()
        if now > self._fed_until:
            self._errors |= TIMED_OUT | SAFE_START  # the world has stopped the motor already
        if code == 0xA1:
            return self._variable(data[0], data[1])
        if code == 0xA8:
            return bytes(self.stored_settings[data[0] : data[0] + data[1]])
        if code == 0xE3:
            whole = bytes(byte | (data[0] >> place & 1) << 7 for place, byte in enumerate(data[1:]))
            self._speed = int.from_bytes(whole, "little", signed=True) / 10_000 / self._steps_per_mm
        elif code == 0x89:
            self._speed = 0.0
        elif code == 0x85:
            self._errors &= ~DEENERGISED
        elif code == 0x83:
            self._errors &= ~(SAFE_START | SERIAL_ERROR)
        elif code != 0x8C:
            self._stop({0x86: DEENERGISED, 0x8F: SAFE_START}.get(code, SERIAL_ERROR))
        if code in FEEDS_WATCHDOG:
            self._errors &= ~TIMED_OUT
            self._fed_until = now + self._timeout
            self._world.drive(0.0 if self._errors else self._speed, self._fed_until)
        return b""

    def _variable(self, offset: int, size: int) -> bytes:
        if offset == 0x22:
            steps = round(self._world.motor_position() * self._steps_per_mm)
            return steps.to_bytes(4, "little", signed=True)[:size]
        return (self._errors if offset == 0x02 else 0).to_bytes(15, "little")[:size]
