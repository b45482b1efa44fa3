"""A `[links.NAME]` table of a rig file."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.config.file import Duration, PositiveDuration, Settings

_TCP = re.compile(r"tcp://([\w.-]{1,253}):(\d{1,5})", re.IGNORECASE)


class LinkSettings(Settings):
    port: str = Field("", description="COM3, /dev/ttyUSB0 or tcp://HOST:PORT")
    usb_serial: str = Field(
        "",
        description="Finds a USB adapter by its serial number, in any socket. Give a multi-port "
        "adapter its port too",
    )
    baud: Annotated[int, Field(ge=50, le=4_000_000)] | None = Field(
        None, description="The rate that the instruments on this link are set to. Not needed for TCP"
    )
    framing: str = Field("8N1", description="Data bits, parity (N, E or O) and stop bits")
    dtr: bool = Field(True, description="The DTR line, from which some gauges draw their power")
    rts: bool = Field(True, description="The RTS line, from which some gauges draw their power")
    timeout: PositiveDuration = Field(0.3, le=30, description="How long to wait for a reply")
    startup: Duration = Field(0.0, le=10, description="How long an adapter that restarts when opened takes")
    modbus: Literal["rtu", "tcp"] | None = Field(
        None,
        description="Left out, tcp on a network. A gateway that passes serial frames on unchanged needs rtu",
    )
    echo: bool | None = Field(
        None, description="Whether the adapter sends each request back. Left out, that is found by itself"
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.port and not self.usb_serial:
            raise ValueError('give a port, like "COM3", "/dev/ttyUSB0" or "tcp://HOST:502", or a usb_serial')
        if "://" in self.port and not (self.tcp and 0 < self.tcp[1] < 65536):
            raise ValueError(f'found port {self.port!r}; a network port is written "tcp://HOST:502"')
        if not self.port.isprintable():
            raise ValueError(f"found port {self.port!r}; put a name with backslashes in single quotes")
        if not self.tcp and self.baud is None:
            raise ValueError("baud is missing: give the rate that the instruments on this link are set to")
        if not re.fullmatch(r"[78][NEO][12]", self.framing, re.IGNORECASE):
            raise ValueError(
                f'found framing {self.framing!r}; expected bits, parity and stop bits, like "8N1"'
            )
        return self

    @property
    def tcp(self) -> tuple[str, int] | None:
        match = _TCP.fullmatch(self.port)
        return (match[1], int(match[2])) if match else None

    @property
    def turnaround_s(self) -> float:
        """The silence after a reply. Modbus RTU needs 3.5 characters of it, and at least 1.75 ms."""
        return 0.0 if self.tcp else max(3.5 * 11 / (self.baud or 9600), 0.00175)

    @property
    def modbus_tcp(self) -> bool:
        """A serial device server passes RTU frames over TCP, and needs `modbus = "rtu"`."""
        return self.modbus == "tcp" if self.modbus else self.tcp is not None

    @property
    def label(self) -> str:
        return f"USB adapter {self.usb_serial}" if self.usb_serial else self.port
