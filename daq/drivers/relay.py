"""The Waveshare Modbus RTU Relay. It has no watchdog, so it is only ever given timed pulses."""

from typing import ClassVar

from daq.drivers.base import InstrumentSettings, ModbusAddress, Reading, RelayDriver, RelayInput, Signal
from daq.links.modbus import ModbusDevice

RELAYS = 8
PULSE_COIL = 0x0200
PULSE_TICK = 0.1  # s


class RelaySettings(InstrumentSettings):
    address: ModbusAddress = 1


class WaveshareRelay(RelayDriver[RelaySettings]):
    settings_model = RelaySettings
    input_model = RelayInput
    link_defaults: ClassVar = {"baud": 9600}
    longest_pulse = 0x7FFF * PULSE_TICK

    @classmethod
    def signal(cls, settings: RelaySettings, source: RelayInput) -> Signal:
        if source.relay > RELAYS:
            raise ValueError(f"found relay {source.relay}; expected 1 to {RELAYS}")
        return Signal("", 1.0)

    def prepare(self) -> None:
        self._device = ModbusDevice(self.link, self.settings.address)

    def read(self) -> list[Reading]:
        states = self._device.read_coils(0, RELAYS)
        return [float(states[source.relay - 1]) for source in self.inputs]

    def pulse(self, relay: int, seconds: float) -> None:
        self._device.write_coil(PULSE_COIL + relay - 1, max(1, round(seconds / PULSE_TICK)))

    def switch_off(self, relay: int) -> None:
        self._device.write_coil(relay - 1, 0)
