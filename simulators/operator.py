"""A simulated technician, who takes a little time over everything and never starts a stopped motor."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Protocol

from simulators.world import World

NAME = "the simulated operator"
Command = tuple[str, dict[str, Any]]
_TAKES_S = {"confirm": 3.0, "load": 10.0, "reading": 3.0, "question": 60.0}
_AFTER_TRIP_S = 90.0
_PATIENCE_S = 3600.0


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
        self._true_force = world.sensor("force", "force", None)
        self._applied_kN = math.inf
        self._retried_kN: float | None = None

    def dial(self, channel: str) -> str:
        return self._dials[channel]()

    def apply_load(self, prompt: Asked) -> None:
        if prompt.force_kN is not None:
            self._world.load(prompt.force_kN)
            self._applied_kN = prompt.force_kN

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
        if "pulled out" in prompt.choices:
            choice = "pulled out" if self._true_force() < self._applied_kN else "still holds"
            return "confirm", {"prompt": prompt.id, "choice": choice}
        # It tries a load once more. It can mend nothing else, so it ends a test that is not going as planned.
        if "corrected" in prompt.choices and self._retried_kN != prompt.force_kN:
            self._retried_kN = prompt.force_kN
            return "confirm", {"prompt": prompt.id, "choice": "corrected"}
        if prompt.choices and "end" not in prompt.choices:
            return "abort", {"text": "the load could not be put right"}
        return "confirm", {"prompt": prompt.id, "choice": "end" if prompt.choices else ""}

    def when_overdue(self, by_s: float, progress: Callable[[], str]) -> Command | None:
        """Or a simulation whose instrument never comes back would run until the disk was full."""
        return (
            ("abort", {"text": f"the step was getting nowhere ({progress()})"})
            if by_s > _PATIENCE_S
            else None
        )

    def after_trip(self, since_s: float) -> Command | None:
        return ("abort", {}) if since_s >= _AFTER_TRIP_S else None
