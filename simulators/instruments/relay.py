"""A Waveshare relay board, switching the world's outputs."""

import math
import struct

from simulators.instruments.modbus import (
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    ModbusSimulator,
    Refusal,
)


class WaveshareRelay(ModbusSimulator):
    def prepare(self) -> None:
        self._on_until = [-math.inf] * 8
        self._outputs = {output.settings["relay"] - 1: output.channel for output in self.inputs}

    def perform(self, function: int, first: int, value: int) -> bytes:
        now = self.setup.clock.monotonic()
        if function == 1:
            states = self._on_until[first : first + value]
            return bytes([1, sum(1 << place for place, until in enumerate(states) if now < until)])
        if function != 5:
            raise Refusal(ILLEGAL_FUNCTION)
        page, relay = divmod(first, 0x100)
        if page not in (0, 2) or relay > 7:
            raise Refusal(ILLEGAL_ADDRESS)
        if page == 0 and value not in (0, 0xFF00):
            raise Refusal(ILLEGAL_VALUE)
        self._on_until[relay] = now + value / 10 if page == 2 or not value else math.inf
        if relay in self._outputs:
            self.setup.world.switch(self._outputs[relay], self._on_until[relay])
        return struct.pack(">HH", first, value)
