"""Whether a force or a gauge counts downwards, judged from how it moves under load."""

from typing import NamedTuple

import numpy as np

from analysis.tables.meaning.course import Course
from daq.figures import terse


class Direction(NamedTuple):
    reversed: bool
    doubt: str = ""  # what speaks against it


def of_force(force: Course, head: Course | None) -> Direction:
    """A force that grows away from zero is plain. One that nears zero is falling, or was not zeroed."""
    reach = float(force.values.max() + force.values.min())
    is_negative = (reach if reach * force.level > 0 else float(force.values.mean())) < 0
    falls = force.excursion < 0
    if not force.moves or falls == is_negative:
        return Direction(is_negative)
    pulled = head is not None and head.goes_one_way and head.follows(force)
    driven = head is not None and head.is_driven
    unclear = "it goes towards zero as the head moves, so either it falls or the cell was not zeroed"
    if force.is_steady and not (driven and is_negative and force.turns_back):  # a held load sags
        return Direction(is_negative, unclear if driven and (is_negative or force.turns_back) else "")
    if (pulled or driven) and force.turns_back and (driven or is_negative):  # over a peak
        offset = f"it starts at {terse(force.start, 3)}, like a cell that was not zeroed"
        return Direction(falls, offset)
    if abs(force.start + force.excursion) < 0.05 * abs(force.start):  # the load was taken off
        return Direction(is_negative)
    if abs(force.level - force.start) < 0.1 * force.travel and not driven:  # it was held, and then lost
        return Direction(is_negative, unclear if is_negative else "")
    from_the_start = pulled and head is not None and head.starts_at_zero
    return Direction(is_negative and not from_the_start, unclear if is_negative or driven else "")


def of_gauge(gauge: Course, force: Course | None) -> Direction:
    """A gauge may start anywhere in its travel, so only its movement counts."""
    reach, lean = gauge.excursion, gauge.level - gauge.start
    overall = reach if reach * lean > 0 else float(np.mean(gauge.values)) - gauge.start
    loaded = gauge.under(force)
    if not (force and force.grows) or abs(loaded) < 0.1 * gauge.travel or loaded * overall >= 0:
        return Direction(overall < 0)
    return Direction(loaded < 0, "it moves one way under the load, and further the other way after it")
