"""The rules by which a step is a failure, where whoever ran the test has not said."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.numerics.noise import Array, noise_level
from analysis.staged.holds import Hold
from analysis.staged.steps import Step
from daq.figures import terse

LEAST_MOVEMENT_MM = 0.02  # two counts of a dial gauge; a ratio of less means nothing
LOAD_LOST = 0.05
_PLUNGING = 0.05  # a step's stiffness over that of the test so far
_STRAIGHT = 1.25  # how much softer later steps may be, and still go on in the same line


@dataclass(frozen=True)
class Failure:
    step: int
    load_kN: float
    reason: str
    pulled_out: bool = True  # False for a rule that a nail may meet and still carry more


def _bedded_in(compliances: Array, loads: Array, place: int) -> bool:
    """Whether it was the start that was stiff: the rest of the test goes straight on from this step."""
    later = compliances[place + 1 :]
    early = place == 1 or loads[-1] >= 2.5 * loads[place]
    return bool(early and len(later) and np.median(later[:3]) <= _STRAIGHT * compliances[place])


def doubling(steps: list[Step], loadings: list[int], least_mm: float) -> Failure | None:
    """The first step that moves over twice as far as the one before, for the same added load."""
    loads = np.array([steps[index].load_kN for index in loadings])
    added, movements = np.diff(loads, prepend=0.0), np.array([steps[index].movement_mm for index in loadings])
    compliances = movements / added
    for place, (before, index) in enumerate(pairwise(loadings), 1):
        earlier, moved = steps[before].movement_mm, steps[index].movement_mm
        allowed = 2 * max(earlier, least_mm) * max(added[place] / added[place - 1], 1.0)
        if index != before + 1 or moved <= allowed:
            continue
        # A gauge that stuck for one step catches up in the next.
        both = movements[place - 1 : place + 1].sum() / added[place - 1 : place + 1].sum()
        stuck = place > 1 and both <= _STRAIGHT * compliances[place - 2]
        if not stuck and not _bedded_in(compliances, loads, place):
            reason = (
                f"moved {terse(moved, 3)} mm, more than twice the {terse(earlier, 3)} mm of the step before"
            )
            return Failure(index, steps[index].load_kN, reason, pulled_out=False)
    return None


def plunging(steps: list[Step], loadings: list[int]) -> Failure | None:
    """The first step in which the head moves on with next to no gain in load."""
    for before, index in pairwise(loadings):
        step, moved = steps[index], steps[index].displacement_mm - steps[before].displacement_mm
        gain = 1 - steps[before].load_kN / step.load_kN
        if moved > 5 * LEAST_MOVEMENT_MM and gain * step.displacement_mm < _PLUNGING * moved:
            return Failure(
                index, step.load_kN, f"moved {terse(moved, 3)} mm for only {terse(100 * gain, 2)} % more load"
            )
    return None


def load_lost(holds: list[Hold], force: Array, displacement: Array) -> Failure | None:
    """The load falls from its peak while the head goes on coming out."""
    top = int(np.argmax(force))
    span = np.ptp(displacement[: top + 1])
    further = (
        displacement[top:]
        > np.maximum.accumulate(np.append(displacement[: top + 1].max(), displacement[top:-1])) + 1e-12
    )
    weaker = further & (
        force[top:] < (1 - LOAD_LOST) * force[top] - 6 * noise_level(force) * (len(force) > 60)
    )
    if not np.any(weaker & (displacement[top:] > displacement[top] + 0.05 * span + LEAST_MOVEMENT_MM)):
        return None
    step = sum(hold.last < top for hold in holds)
    if step < len(holds) and holds[step].first <= top:
        return Failure(step, holds[step].load_kN, "the load fell while the head went on moving")
    return Failure(step, float(force[top]), "the load fell while the head went on moving")
