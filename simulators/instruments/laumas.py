"""A Laumas load-cell transmitter."""

import struct

from simulators.instruments.modbus import ILLEGAL_FUNCTION, ModbusSimulator, Refusal

OVER_MAXIMUM, OVER_110_PERCENT, BEYOND_DISPLAY, NEGATIVE, STABLE = 1 << 2, 1 << 3, 1 << 4, 0b11 << 7, 1 << 11
UNIT_CODES = {"kg": 0, "g": 1, "t": 2, "lb": 3, "N": 4}


class Laumas(ModbusSimulator):
    noise_counts = 1.0

    def prepare(self) -> None:
        self._sensor = self.inputs[0].sensor
        self._counts_per_unit = 10 ** self.settings["decimals"]
        self._full_scale = max(map(abs, self._sensor.raw_range)) * self._counts_per_unit
        self._scale_codes = UNIT_CODES[self.settings["unit"]], 6 + 3 * self.settings["decimals"]

    def registers(self, function: int, first: int, count: int) -> bytes:
        if function != 3:
            raise Refusal(ILLEGAL_FUNCTION)
        counts = round(self._sensor() * self._counts_per_unit)
        status, size = STABLE | (NEGATIVE if counts < 0 else 0), abs(counts)
        if size > self._full_scale + 9:
            status |= OVER_MAXIMUM | (OVER_110_PERCENT if size > 1.1 * self._full_scale else 0)
        if size > 999_999:
            status, size = status | BEYOND_DISPLAY, 999_999
        table = struct.pack(">12xHIIIBB", status, size, size, 0, *self._scale_codes)
        return table[2 * first : 2 * (first + count)]
