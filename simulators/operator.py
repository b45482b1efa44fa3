"""A simulated technician, who takes a little time over everything and never starts a stopped motor."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

from simulators.world import World

NAME = "the simulated operator"
Command = tuple[str, dict[str, Any]]
_TAKES_S = {"confirm": 3.0, "load": 10.0, "reading": 3.0, "question": 60.0}
_AFTER_TRIP_S = 90.0


class Asked(Protocol):
    id: int
    kind: str
    asked_s: float
    choices: list[str]
    channel: str | None
    force_kN: float | None


class Operator:
    def __init__(self, world: World, dials: Mapping[str, Callable[[], str]]) -> None:
        self._world = world
        self._dials = dials

    def dial(self, channel: str) -> str:
        return self._dials[channel]()

    def apply_load(self, prompt: Asked) -> None:
        if prompt.force_kN is not None:
            self._world.load(prompt.force_kN)

    def answer(self, now: float, prompt: Asked) -> Command | None:
        if now - prompt.asked_s < _TAKES_S[prompt.kind]:
            return None
        self.apply_load(prompt)
        if prompt.channel:
            return "enter", {"channel": prompt.channel, "value": self.dial(prompt.channel)}
        if prompt.kind == "load":
            return None
        if prompt.choices == ["go on", "end"]:
            return "confirm", {"prompt": prompt.id, "choice": "go on"}  # an outage harms no simulated gauge
        # It cannot mend anything, so it ends a test that is not going as planned.
        if prompt.choices and "end" not in prompt.choices:
            return "abort", {"text": "the load could not be put right"}
        return "confirm", {"prompt": prompt.id, "choice": "end" if prompt.choices else ""}

    def after_trip(self, since_s: float) -> Command | None:
        return ("abort", {}) if since_s >= _AFTER_TRIP_S else None
