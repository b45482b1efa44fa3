"""An axis whose numbers are in the unit that its label names."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QFont


def small_font() -> QFont:
    font = QFont()
    font.setPixelSize(11)
    return font


class PlainAxis(pg.AxisItem):  # type: ignore[misc]
    def __init__(self, side: str) -> None:
        super().__init__(side)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickFont=small_font(), maxTickLevel=1)

    def tickStrings(self, values: Sequence[float], _: float, spacing: float | None) -> list[str]:
        """pyqtgraph's own can keep a factor of 1000 from an SI prefix that it no longer shows."""
        if self.logMode or not spacing:
            # Between the decades, a label on every tick would be crowded.
            labels = [f"{10 ** min(value, 300):.6g}" for value in values]
            return (
                labels if len(labels) < 10 else [text if text.strip("0.") == "1" else "" for text in labels]
            )
        decimals = 2 - math.floor(math.log10(spacing * self.scale))
        scaled = [round(value * self.scale, decimals) + 0.0 for value in values]
        return [
            np.format_float_positional(v, trim="-") if abs(v) < 1e9 and decimals < 12 else f"{v:.10g}"
            for v in scaled
        ]
