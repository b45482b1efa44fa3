"""A straight line through readings, by least squares, kept up as they come."""

import math
from dataclasses import dataclass


@dataclass(slots=True)
class Trend:
    readings: int = 0
    mean_x: float = 0.0
    mean_y: float = 0.0
    xx: float = 0.0  # sums of products about the means
    xy: float = 0.0
    yy: float = 0.0

    def add(self, x: float, y: float) -> None:
        self.readings += 1
        dx, dy = x - self.mean_x, y - self.mean_y
        self.mean_x += dx / self.readings
        self.mean_y += dy / self.readings
        self.xx += dx * (x - self.mean_x)
        self.xy += dx * (y - self.mean_y)
        self.yy += dy * (y - self.mean_y)

    @property
    def slope(self) -> float:
        return self.xy / self.xx if self.xx else 0.0

    def error(self, noise: float, count: float) -> float:
        """The standard error of the slope, for a sensor with at least this noise, that reads in counts."""
        if self.readings < 3 or not self.xx:
            return math.inf
        scatter = max(noise, math.sqrt(max(0.0, self.yy - self.slope * self.xy) / (self.readings - 2)))
        # Rounding averages out only where there is noise to stir it.
        rounding = max(0.0, count / 2 - scatter) / math.sqrt(12 * self.xx / self.readings)
        return scatter / math.sqrt(self.xx) + rounding
