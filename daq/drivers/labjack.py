"""The analogue inputs of a LabJack T4, T7 or T8, over Modbus TCP. Addresses are from ljm_constants.json."""

import math
import struct
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from daq import units
from daq.config.file import Duration
from daq.drivers.base import Driver, InputSettings, InstrumentSettings, Reading, Signal
from daq.figures import terse
from daq.links.failures import Failure, Misconfigured, OverRange
from daq.links.modbus import ModbusDevice

UNIT = 1
RANGE, NEGATIVE_INPUT, RESOLUTION_INDEX, SETTLING = 40000, 41000, 41500, 42000
TEST_WORD, TEST_FLOAT, PRODUCT, SERIAL_NUMBER = 55100, 55124, 60000, 60028
SINGLE_ENDED = 199
# Plus and minus so many volts, widest first. A T4's are fixed: its first four inputs have this one.
RANGES = {
    "T4": (10.0,),
    "T7": (10.0, 1.0, 0.1, 0.01),
    "T8": (11.0, 9.6, 4.8, 2.4, 1.2, 0.6, 0.3, 0.15, 0.075, 0.036, 0.018),
}
T4_LOW_VOLTAGE = (0.0, 2.5)
INPUTS = {"T4": 12, "T7": 14, "T8": 8}
FINEST_INDEX = {"T4": 5, "T7": 12, "T8": 16}  # a T7 that is no Pro refuses those above 8
LEAST_EXCITATION = 0.5  # V

InputNumber = Annotated[int, Field(ge=0, le=13)]


class LabJackSettings(InstrumentSettings):
    model: Literal["T4", "T7", "T8"] = Field("T7", description="It is refused if it says that it is another")
    serial_number: int | None = Field(
        None, description="If given, any other device at its address is refused"
    )


class LabJackInput(InputSettings):
    input: InputNumber = Field(description="The number of its AIN terminal")
    input_range: str | None = Field(
        None,
        max_length=20,
        description='A T7 has "+-10 V", "+-1 V", "+-100 mV" and "+-10 mV", and a T8 "+-11 V" down '
        'to "+-18 mV". Left out, the widest',
    )
    differential: bool = Field(False, description="On a T7: against the next input, so this one must be even")
    resolution_index: int = Field(
        0, ge=0, description="Higher is quieter and slower; 0 is the device's choice"
    )
    settling: Duration = Field(0.0, le=0.05, description="A wait before it measures; none is automatic")
    excitation_input: InputNumber | None = Field(
        None, description="For a bare bridge: the input that measures its supply. It then reads mV/V"
    )


def _span(model: str, source: LabJackInput) -> tuple[float, float]:
    """In volts."""
    low_voltage = model == "T4" and source.input >= 4
    if source.input_range is None:
        return T4_LOW_VOLTAGE if low_voltage else (-RANGES[model][0], RANGES[model][0])
    text = source.input_range.strip().replace("±", "+-")
    start, _, end = text.partition("-")
    high = units.parse_quantity(end or text, "V")
    spans = [T4_LOW_VOLTAGE] if low_voltage else [(-volts, volts) for volts in RANGES[model]]
    for span in spans:
        if math.isclose(span[1], high) and start.strip() == ("+" if span[0] else "0"):
            return span
    choices = ", ".join(f'"{"+" if low else "0"}-{high:g} V"' for low, high in spans)
    raise ValueError(f"found input_range {text!r}; input {source.input} of a {model} takes {choices}")


class LabJack(Driver[LabJackSettings, LabJackInput]):
    settings_model = LabJackSettings
    input_model = LabJackInput
    shares_link = False
    link_defaults: ClassVar = {"timeout": "1 s"}

    @classmethod
    def signal(cls, settings: LabJackSettings, source: LabJackInput) -> Signal:
        model = settings.model
        if (highest := max(source.input, source.excitation_input or 0)) >= INPUTS[model]:
            raise ValueError(f"found input {highest}; a {model} has 0 to {INPUTS[model] - 1}")
        if source.differential and (model == "T4" or (model == "T7" and source.input % 2)):
            raise ValueError("only an even input of a T7 can be made differential; all of a T8's are")
        if source.resolution_index > FINEST_INDEX[model]:
            raise ValueError(f"the resolution_index of a {model} goes up to {FINEST_INDEX[model]}")
        if source.excitation_input == source.input:
            raise ValueError("excitation_input must be another input than the bridge's own")
        span = _span(model, source)
        return Signal("V", None, span) if source.excitation_input is None else Signal("mV/V")

    def prepare(self) -> None:
        self._device = ModbusDevice(self.link, UNIT)
        supplies = [source.excitation_input for source in self.inputs]
        self._used = {number: LabJackInput(input=number) for number in supplies if number is not None}
        self._used |= {source.input: source for source in self.inputs}
        self._spans = {number: _span(self.settings.model, source) for number, source in self._used.items()}
        # Only neighbours share a request: reading a line of a T4 makes it an analogue input.
        self._requests: list[list[int]] = []
        for number in sorted(self._used):
            if number - 1 not in self._used:
                self._requests.append([])
            self._requests[-1].append(number)

    def open(self, resuming: bool) -> None:
        """Every time, since it forgets its ranges when its power goes."""
        if not self.link.settings.modbus_tcp:
            raise Misconfigured(
                'a LabJack is reached over the network: give its link port = "tcp://HOST:502"'
            )
        self._identify()
        for number, source in self._used.items():
            if sum(other.input == number for other in self.inputs) > 1:
                raise Misconfigured(f"two channels set input {number} up in different ways")
            self._set_up(number, source)

    def _get(self, register: int, layout: str) -> float:
        data = self._device.read_registers(register, struct.calcsize(layout) // 2)
        return float(struct.unpack(layout, data)[0])

    def _identify(self) -> None:
        word, number = int(self._get(TEST_WORD, ">I")), self._get(TEST_FLOAT, ">f")
        if (word, number) != (0x00112233, -9999.0):
            raise Misconfigured(
                f"its self-test registers hold {word:#010x} and {number:g}, not 0x00112233 and -9999. Either "
                "it is no LabJack, or a gateway swaps words or shifts addresses. Switch it off and on"
            )
        settings, product = self.settings, f"T{self._get(PRODUCT, '>f'):g}"
        if product != settings.model:
            raise Misconfigured(f"it is a {product}, but the rig file says model = {settings.model!r}")
        if settings.serial_number and (found := self._get(SERIAL_NUMBER, ">I")) != settings.serial_number:
            raise Misconfigured(f"its serial number is {found:.0f}, not {settings.serial_number}")

    def _set_up(self, number: int, source: LabJackInput) -> None:
        model, write, volts = self.settings.model, self._device.write_registers, self._spans[number][1]
        if model == "T7":
            write(NEGATIVE_INPUT + number, (number + 1 if source.differential else SINGLE_ENDED).to_bytes(2))
        write(RESOLUTION_INDEX + number, source.resolution_index.to_bytes(2))
        if model != "T8":
            write(SETTLING + 2 * number, struct.pack(">f", source.settling * 1e6))
        if model != "T4":
            write(RANGE + 2 * number, struct.pack(">f", volts))
            # On a narrower range it would saturate at a value that passes for a reading.
            if (taken := self._get(RANGE + 2 * number, ">f")) < 0.999 * volts:
                raise Misconfigured(f"input {number} was set to +-{volts:g} V, but took +-{taken:g} V")

    def read(self) -> list[Reading]:
        volts: dict[int, float | Failure] = {}
        for numbers in self._requests:
            data = self._device.read_registers(2 * numbers[0], 2 * len(numbers))
            for number, (value,) in zip(numbers, struct.iter_unpack(">f", data), strict=True):
                volts[number] = self._within_range(number, value)
        return [
            volts[source.input]
            if source.excitation_input is None
            else _ratio(volts[source.input], volts[source.excitation_input])
            for source in self.inputs
        ]

    def _within_range(self, number: int, value: float) -> float | Failure:
        if math.isnan(value):
            return Failure(f"input {number} gave no number")
        # What it sends beyond its range is not documented, so the ends themselves are refused.
        low, high = (end * (1 - 1e-6) for end in self._spans[number])
        return value if low < value < high else OverRange(f"input {number} is at the end of its range")


def _ratio(output: float | Failure, supply: float | Failure) -> Reading:
    if isinstance(output, Failure):
        return output
    if isinstance(supply, Failure):
        return supply
    if abs(supply) < LEAST_EXCITATION:
        return Failure(f"the bridge's supply is only {terse(supply, 3)} V. Check its wires")
    return 1000 * output / supply
