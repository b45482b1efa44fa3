"""An Advantech ADAM-4117."""

from simulators.instruments.base import flip_digit
from simulators.instruments.modbus import ModbusSimulator

# Low end, high end, and the ASCII format.
RANGES = {
    "+-10 V": (-10, 10, b"%+07.3f"),
    "+-5 V": (-5, 5, b"%+07.4f"),
    "+-1 V": (-1, 1, b"%+07.4f"),
    "+-500 mV": (-500, 500, b"%+07.2f"),
    "+-150 mV": (-150, 150, b"%+07.2f"),
    "0-150 mV": (0, 150, b"%+07.2f"),
    "+-20 mA": (-20, 20, b"%+07.3f"),
    "0-20 mA": (0, 20, b"%+07.3f"),
    "4-20 mA": (4, 20, b"%+07.3f"),
}


class Adam4117(ModbusSimulator):
    noise_counts = 1.3

    def prepare(self) -> None:
        self._ascii = self.settings["protocol"] == "ascii"
        self._wired = {
            i.settings["input"]: (i.sensor, *RANGES[i.settings["input_range"]]) for i in self.inputs
        }
        read = b"#%02X" % self.settings["address"]
        self._read_all = self._framed(read)
        self._read_one = {self._framed(read + b"%d" % number): number for number in range(8)}

    def _framed(self, text: bytes) -> bytes:
        return b"%s%02X\r" % (text, sum(text) % 256) if self.settings["checksum"] else text + b"\r"

    def _counts(self, number: int) -> int:
        """Sixteen bits, which stop at the ends of the range."""
        sensor, low, high, _ = self._wired[number]
        counts = round((sensor() - low) / (high - low) * 65535)
        return 0 if counts < 0 else 65535 if counts > 65535 else counts

    def _field(self, number: int) -> bytes:
        _, low, high, layout = self._wired[number]
        return layout % (low + self._counts(number) * (high - low) / 65535)

    def answer(self, request: bytes) -> bytes | None:
        if not self._ascii:
            return super().answer(request)
        if request != self._read_all and request not in self._read_one:
            return None
        fields = [b"+00.000"] * 8
        for number in self._wired:
            fields[number] = self._field(number)
        return self._framed(
            b">" + (b"".join(fields) if request == self._read_all else fields[self._read_one[request]])
        )

    def registers(self, function: int, first: int, count: int) -> bytes:
        numbers = range(first, min(first + count, 8))
        return b"".join((self._counts(n) if n in self._wired else 0x8000).to_bytes(2) for n in numbers)

    def corrupt(self, reply: bytes) -> bytes:
        if not self._ascii:
            return super().corrupt(reply)
        return flip_digit(reply, 0) if self.settings["checksum"] else reply[:3] + b"\xff" + reply[4:]
