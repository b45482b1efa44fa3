"""The arithmetic of the acceptance rules, for the sequencer and for judging an amended run again."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from daq.figures import terse

_WORDS = {True: "passed", False: "FAILED", None: "not judged"}
_BACKWARDS = "The head went backwards under load: a wrong reading, or a gauge that counts down"
_BACKWARDS_COUNTS, _BACKWARDS_MM = 5, 0.05  # less may be the load sagging within its tolerance
_SCATTER_COUNTS = 1.5  # by which a difference of two readings may be out beyond its rounding


class Verdict(NamedTuple):
    passed: bool | None  # None where the readings cannot give one
    text: str
    figure: float | None = None
    limit: float | None = None
    unit: str = ""

    @property
    def word(self) -> str:
        return _WORDS[self.passed]


def _went_backwards(moved_mm: float, count_mm: float) -> bool:
    return moved_mm < -max(_BACKWARDS_MM, _BACKWARDS_COUNTS * count_mm)


def creep(first_mm: float | None, last_mm: float | None, limit_mm: float, count_mm: float) -> Verdict:
    if first_mm is None or last_mm is None:
        return Verdict(None, "A reading was missed, late or in doubt", None, limit_mm, "mm")
    moved = round(last_mm - first_mm, 9)
    if _went_backwards(moved, count_mm):
        return Verdict(None, _BACKWARDS, moved, limit_mm, "mm")
    return Verdict(
        moved < limit_mm, f"{moved:.3f} mm; must be under {terse(limit_mm)}", moved, limit_mm, "mm"
    )


def stretch(head_mm: float | None, least_mm: float, count_mm: float) -> Verdict:
    """Too little movement means that the free length is not free."""
    if head_mm is None:
        return Verdict(None, "The reading is missing or in doubt", None, least_mm, "mm")
    if _went_backwards(head_mm, count_mm):
        return Verdict(None, _BACKWARDS, head_mm, least_mm, "mm")
    text = f"{head_mm:.3f} mm; must be over {terse(least_mm)}"
    return Verdict(head_mm > least_mm, text, head_mm, least_mm, "mm")


def creep_rate(readings: Sequence[tuple[float, float | None]], count_mm: float) -> Verdict:
    """Creep per log cycle in the second half of a hold, in log time, against that in the first.

    Each reading is its time under load, in any unit, and the head's displacement.
    """
    points = [(math.log10(due), head) for due, head in readings if due and head is not None]
    if len(points) < 3:
        return Verdict(None, "It needs three readings that were on time and not in doubt")
    first, last = points[0], points[-1]
    middle = min(points[1:-1], key=lambda point: abs(point[0] - (first[0] + last[0]) / 2))
    if _went_backwards(min(middle[1] - first[1], last[1] - middle[1]), count_mm):
        return Verdict(None, _BACKWARDS)
    early = (middle[1] - first[1]) / (middle[0] - first[0])
    late = (last[1] - middle[1]) / (last[0] - middle[0])
    # Each difference of two readings is uncertain by a count.
    count = count_mm * (1 / (middle[0] - first[0]) + 1 / (last[0] - middle[0]))
    limit = early + count
    text = f"{late:.3f} mm per log cycle late in the hold, {early:.3f} early"
    text += f"; given the gauge's resolution, it may be {limit:.3f}"
    if limit < late <= limit + _SCATTER_COUNTS * count:
        return Verdict(
            None, f"{text}, and the readings are too coarse to fail it", late, limit, "mm per log cycle"
        )
    place = points.index(middle)
    if late > limit:
        lone = _lone_step_mm(points, range(place, len(points) - 2), count_mm) / (last[0] - middle[0])
        turned = late - lone <= max(early, 0.0) + (1 + _SCATTER_COUNTS) * count
    else:
        turned = late > limit - _lone_step_mm(points, range(1, place), count_mm) / (middle[0] - first[0])
    if turned:
        text += ", but that rests on one reading, which may be a slip or a knock"
    return Verdict(None if turned else late <= limit, text, late, limit, "mm per log cycle")


def _lone_step_mm(points: Sequence[tuple[float, float]], places: range, count_mm: float) -> float:
    """The most by which one of these intervals outran both the creep before it and the creep after."""

    def rate(start: int, stop: int) -> float:
        (since, before), (until, after) = points[start], points[stop]
        return (max(0.0, after - before) + count_mm) / (until - since)

    most = 0.0
    for place in places:
        (since, before), (until, after) = points[place : place + 2]
        usual = max(rate(0, place), rate(place + 1, -1))
        most = max(most, after - before - usual * (until - since) - count_mm)
    return most


def overall(verdicts: Sequence[bool | None]) -> Verdict:
    passed = False if False in verdicts else None if None in verdicts else True
    return Verdict(passed, f"{verdicts.count(True)} of {len(verdicts)} rules are met")
