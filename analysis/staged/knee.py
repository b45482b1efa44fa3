"""The knee of a load-displacement curve: where two fitted straight lines meet."""

from dataclasses import dataclass

import numpy as np

from analysis.readings import Array
from analysis.uncertainty import Interval, estimate_uncertainty

FEWEST_POINTS = 4
_MOST_POINTS = 300
_LEAST_SOFTENING = 1.5  # the first line's stiffness over the second's


@dataclass(frozen=True)
class Knee:
    force_kN: float
    displacement_mm: float
    force_interval: Interval | None
    displacement_interval: Interval | None
    bracketed: bool  # one line rests on a single point, so the knee is known only to lie between two
    stiffness_kN_per_mm: float | None  # of the first line
    line_mm: Array  # the two lines, as three points
    line_kN: Array
    offset_mm: Array  # how far each point lies from them, in displacement


def _hinge(along: Array, across: Array, corner: float) -> tuple[float, Array, Array]:
    """The misfit, the height at the corner with both slopes, and the design matrix."""
    design = np.column_stack(
        [np.ones(len(along)), np.minimum(along - corner, 0), np.maximum(along - corner, 0)]
    )
    solution = np.linalg.lstsq(design, across, rcond=None)[0]
    return float(np.sum((across - design @ solution) ** 2)), solution, design


def _corner(along: Array, across: Array) -> float:
    """The best corner is at a point, or where separate lines through the two sides cross (Hudson 1966)."""
    corners = list(along[1:-1])
    for split in range(2, len(along) - 1):
        (slope_a, height_a), (slope_b, height_b) = (
            np.linalg.lstsq(np.vander(along[side], 2), across[side], rcond=None)[0]
            for side in (slice(split), slice(split, None))
        )
        crossing = (height_b - height_a) / ((slope_a - slope_b) or np.inf)
        corners += [crossing] if along[split - 1] < crossing < along[split] else []
    return float(min(corners, key=lambda corner: _hinge(along, across, corner)[0]))


def find_knee(force_kN: Array, displacement_mm: Array) -> Knee | None:
    """None when the points are too few, or lie on a line that does not soften.

    Both axes are scaled to their range and turned by 45 degrees. The curve is then a function whether
    it ends level or starts upright, and neither quantity is treated as the exact one.
    """
    force_span, span = float(np.ptp(force_kN)), float(np.ptp(displacement_mm))
    if len(force_kN) < FEWEST_POINTS or force_span == 0 or span == 0:
        return None
    load, move = force_kN / force_span, displacement_mm / span
    used = np.argsort(load + move)[np.unique(np.linspace(0, len(load) - 1, _MOST_POINTS).round().astype(int))]
    along, across = (load + move)[used], (load - move)[used]
    corner = _corner(along, across)
    _, (height, first, second), design = _hinge(along, across, corner)
    if (1 + first) * (1 - second) < _LEAST_SOFTENING * (1 + second) * (1 - first) or first <= second:
        return None

    residual, beyond = across - design @ (height, first, second), along > corner + 1e-9
    slopes = np.where(beyond, second, first)
    # The load is known well, and an error of displacement shows most on the steep line.
    scale = np.maximum(1 + slopes, 0.5)
    bracketed = beyond.sum() < 2 or np.count_nonzero(along < corner - 1e-9) < 1 + (corner in along)
    uncertainty = estimate_uncertainty(
        design if bracketed else np.column_stack([design, -slopes]), residual, scale
    )
    if len(along) > 5 and first - second < uncertainty.half_width([0, 1, -1, 0][: 4 - bracketed]):
        return None

    def unturn(u: Array, v: Array) -> tuple[Array, Array]:
        return (u + v) / 2 * force_span, (u - v) / 2 * span

    ends = np.array([along[0], corner, along[-1]])
    line_kN, line_mm = unturn(ends, height + (ends - corner) * (first, 0, second))
    intervals: list[Interval | None] = []
    for line, values, size, sign in (
        (line_kN, force_kN, force_span, 1),
        (line_mm, displacement_mm, span, -1),
    ):
        if bracketed:
            pair = values[used][-2:] if beyond.sum() < 2 else values[used][:2]
            intervals.append((float(min(*pair, line[1])), float(max(*pair, line[1]))))
        else:
            half = uncertainty.half_width([sign * size / 2, 0, 0, size / 2])
            intervals.append((float(line[1] - half), float(line[1] + half)) if half < size else None)
    stiffness = float((1 + first) / (1 - first) * force_span / span) if first < 1 else None
    everywhere = load + move - corner
    offset = (height + everywhere * np.where(everywhere > 0, second, first) - (load - move)) * span / 2
    return Knee(
        float(line_kN[1]),
        float(line_mm[1]),
        intervals[0],
        intervals[1],
        bool(bracketed),
        stiffness,
        line_mm,
        line_kN,
        offset,
    )
