"""One line of the benchmark table."""

from typing import NamedTuple


class Row(NamedTuple):
    work: str
    ours: str
    peer: str
    target: str
    met: bool
