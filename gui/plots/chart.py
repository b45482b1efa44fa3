"""What a plot shows, as plain values that can be prepared away from the interface thread."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gui.plots.trace import Floats, Trace

FIT_COLOUR = -1


@dataclass(frozen=True)
class Axis:
    label: str
    unit: str = ""
    channel: str = ""  # a channel's name, or "time": what a fitted curve is matched by
    log: bool = False
    downward: bool = False

    @property
    def is_time(self) -> bool:
        """Then it is in seconds, and the plot chooses the unit to show."""
        return self.channel == "time" and not self.log and self.unit == "s"


@dataclass(frozen=True)
class Scaling:
    """From a trace's own values to those of the axis."""

    origin: float = 0.0
    per: float = 1.0
    log: bool = False

    def __call__(self, values: Floats) -> Floats:
        values = (values - self.origin) / self.per
        return np.log10(values) if self.log else values


@dataclass(frozen=True)
class Curve:
    label: str
    trace: Trace
    colour: int = 0
    line: bool = True
    dots: bool = False
    x: Scaling = Scaling()
    y: Scaling = Scaling()


class Mark(NamedTuple):
    at: float
    label: str


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    curves: list[Curve] = field(default_factory=list)
    stages: list[Mark] = field(default_factory=list)
    gaps: list[tuple[float, float]] = field(default_factory=list)
    x_limits: list[Mark] = field(default_factory=list)
    y_limits: list[Mark] = field(default_factory=list)
    stage_points: list[tuple[float, float]] = field(default_factory=list)  # where neither axis is time
    shaded: list[tuple[float, float]] = field(default_factory=list)
    empty: str = "No readings yet"

    def bounds(self) -> tuple[tuple[float, float], tuple[float, float]] | None:
        xs, ys = [np.empty(0)], [np.empty(0)]
        for curve in self.curves:
            x, y = curve.trace.extremes()
            xs.append(curve.x(x))
            ys.append(curve.y(y))
        x, y = np.concatenate(xs), np.concatenate(ys)
        if not len(x):
            return None
        return (float(x.min()), float(x.max())), (float(y.min()), float(y.max()))
