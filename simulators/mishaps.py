"""Faults of the frame and the specimen, which no instrument's reply can reveal."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from daq.errors import InputError
from daq.units import parse_quantity

_SPEC = re.compile(r"(stall|slip|no-swell)(?::([^@]*))?(?:@(.*))?", re.IGNORECASE | re.DOTALL)


@dataclass
class Mishaps:
    stall_s: float = math.inf  # from then on the drive counts steps that the motor does not make
    slips_s: dict[str, float] = field(default_factory=dict)  # when a gauge's tip comes off the head
    no_swell: bool = False


def split_mishaps(specs: Sequence[str], head_gauges: Collection[str]) -> tuple[Mishaps, list[str]]:
    """The mishaps among `--fault` specs, and the rest, which are the instruments' faults."""
    mishaps, others = Mishaps(), []
    for spec in specs:
        match = _SPEC.fullmatch(spec.strip())
        if match is None:
            others.append(spec)
            continue
        kind, target = match[1].lower(), match[2]
        try:
            start = parse_quantity(match[3], "s") if match[3] else 0.0
        except InputError as error:
            raise InputError(f"--fault {spec}: {error}") from None
        if kind == "stall":
            mishaps.stall_s = start
        elif kind == "no-swell":
            mishaps.no_swell = True
        elif target in head_gauges:
            mishaps.slips_s[target] = start
        else:
            raise InputError(f"--fault {spec}: name the gauge that slips, one of: {', '.join(head_gauges)}")
    return mishaps, others
