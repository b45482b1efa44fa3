"""Channels computed from others. One has a value only when every one of its sources has."""

import math
from collections.abc import Mapping
from operator import itemgetter

from daq.records import Event, Quality
from daq.rig.model import Derived
from daq.scanning.warnings import Latch

_GOOD, _TYPED, _NOT_DUE = int(Quality.GOOD), int(Quality.TYPED), int(Quality.NOT_DUE)


class Formula:
    def __init__(
        self, derived: Derived, places: Mapping[str, int], relative: bool, events: list[Event]
    ) -> None:
        """`relative` is for gauges whose readings mean nothing until they are zeroed."""
        self.info = derived.info
        self.place = places[derived.info.name]
        self._sources = [places[name] for name in derived.info.sources]
        only = self._sources[0]
        self._pick = (
            itemgetter(*self._sources) if len(self._sources) > 1 else itemgetter(slice(only, only + 1))
        )
        self._terms = list(zip(self._sources, derived.weights, strict=True))
        self._disagree = derived.disagree
        self._relative = relative
        self._origins: list[float] | None = None
        # Sources on slow links arrive in different scans: by source, its time, value and quality.
        self._waiting: dict[int, tuple[float, float, int]] = {}
        self._disagreement = Latch(f"disagree:{derived.info.name}", events)

    def zeroed(self) -> None:
        self._waiting.clear()
        self._relative, self._origins = False, None

    def compute(self, now: float, values: list[float], qualities: bytearray, patience: list[float]) -> None:
        """Fill in this channel. `patience` is how long each channel's reading may wait for the others."""
        if not any(self._pick(qualities)):
            qualities[self.place] = _GOOD
            values[self.place] = self.value(now, values)
        elif parts := self._gather(now, values, qualities, patience):
            values[self.place] = self.value(now, parts)

    def value(self, now: float, sources: list[float] | dict[int, float]) -> float:
        """From a good reading of each source, by its place in a scan."""
        if self._waiting:
            self._waiting.clear()
        if self._disagree is not None:
            self._compare(now, [sources[source] for source in self._sources], self._disagree)
        total = 0.0
        for source, weight in self._terms:
            total += weight * sources[source]
        return total

    def _gather(
        self, now: float, values: list[float], qualities: bytearray, patience: list[float]
    ) -> dict[int, float] | None:
        worst = max((q for q in self._pick(qualities) if q not in (_TYPED, _NOT_DUE)), default=_GOOD)
        if worst != _GOOD:
            qualities[self.place] = worst
            self._waiting.clear()
            return None
        patience[self.place] = longest = max(self._pick(patience))
        self._waiting = {source: held for source, held in self._waiting.items() if now - held[0] <= longest}
        for source in self._sources:
            if not math.isnan(values[source]):
                self._waiting[source] = (now, values[source], qualities[source])
        if len(self._waiting) < len(self._sources):
            return None
        qualities[self.place] = max(quality for _, _, quality in self._waiting.values())
        return {source: value for source, (_, value, _) in self._waiting.items()}

    def _compare(self, now: float, parts: list[float], limit: float) -> None:
        if self._relative:
            self._origins = self._origins or parts
            parts = [part - origin for part, origin in zip(parts, self._origins, strict=True)]
        spread = max(parts) - min(parts)
        if spread > limit:
            info = self.info
            self._disagreement.warn(
                now,
                f"{' and '.join(info.sources)} disagree by more than {limit:g} {info.unit}. "
                "Check that each is seated and free to move",
                channel=info.name,
                figure=spread,
                limit=limit,
                unit=info.unit,
            )
        elif self._disagreement.message:
            self._disagreement.relax(now)
