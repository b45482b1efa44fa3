"""The one physical model that all the simulated instruments of a rig look at."""

from collections.abc import Callable
from typing import Any, Protocol


class World(Protocol):
    """Every method first brings the model up to its clock. Times are that clock's."""

    def sensor(self, name: str, role: str, position_mm: float | None) -> Callable[[], float]:
        """The true value at a channel, without noise, in kN, mm, kPa or microstrain by its role."""

    def drive(self, speed_mm_s: float, until: float) -> None:
        """Turn the motor until the given time, which is when its watchdog would stop it."""

    def motor_position(self) -> float:
        """In mm, pulling positive."""

    def switch(self, output: str, until: float) -> None:
        """Keep an output on until the given time. A time that has passed switches it off."""

    def load(self, force_kN: float) -> None:
        """What an operator does with weights or a hand jack."""

    def save(self) -> dict[str, Any]:
        """The specimen's history, as plain JSON values."""

    def restore(self, saved: dict[str, Any]) -> None: ...
