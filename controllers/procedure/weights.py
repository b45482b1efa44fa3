"""Which dead weights make a load."""

from collections import Counter
from dataclasses import dataclass

from daq import units
from daq.errors import InputError
from daq.figures import terse
from daq.rig.equipment import WeightSet

_GRID = 4000  # sums closer than this fraction of the load count as one, which bounds the search


@dataclass(frozen=True)
class Hanging:
    instruction: str
    force_kN: float  # what the weights give at the nail


class Hanger:
    """Follows what is on the hanger from one load to the next."""

    def __init__(self, weights: WeightSet) -> None:
        self._stock = Counter(weights.pieces)
        self._ratio = weights.ratio
        self._hung: Counter[str] = Counter()
        self._force = {piece: units.parse_quantity(piece, "kN") * weights.ratio for piece in weights.pieces}
        if min(self._force.values()) <= 0:
            raise InputError("weights.pieces: every piece must weigh more than nothing")

    def change_to(self, load_kN: float, tolerance_kN: float) -> Hanging:
        """Only adds weights where that is good enough, since taking any off unloads the specimen."""
        missing = load_kN - self._total(self._hung)
        added = self._hung + self._nearest(missing, self._stock - self._hung)
        chosen = added
        if abs(self._total(added) - load_kN) > tolerance_kN / 2:
            afresh = self._nearest(load_kN, self._stock)
            chosen = min(added, afresh, key=lambda pieces: round(abs(self._total(pieces) - load_kN), 9))
        force = self._total(chosen)
        if abs(force - load_kN) > tolerance_kN:
            raise InputError(
                f"the rig's weights cannot make {load_kN:g} kN within {terse(tolerance_kN, 3)} kN; "
                f"the nearest is {terse(force)} kN"
            )
        off, on = self._hung - chosen, chosen - self._hung
        changes = [f"{verb} {self._list(part)}" for verb, part in (("take off", off), ("hang", on)) if part]
        text = ", then ".join(changes) or "leave the weights as they are"
        pulleys = f" through the {self._ratio:g}:1 pulleys" if self._ratio != 1 else ""
        hanger = f"The hanger then carries {self._list(chosen) or 'nothing'}"
        self._hung = chosen
        return Hanging(f"{text[0].upper()}{text[1:]}. {hanger}: {terse(force)} kN{pulleys}.", force)

    def _total(self, pieces: Counter[str]) -> float:
        return sum(self._force[piece] * number for piece, number in pieces.items())

    def _list(self, pieces: Counter[str]) -> str:
        heaviest_first = sorted(pieces, key=self._force.__getitem__, reverse=True)
        return " + ".join(f"{pieces[piece]} x {piece}" for piece in heaviest_first)

    def _nearest(self, force_kN: float, stock: Counter[str]) -> Counter[str]:
        """The fewest pieces whose sum is nearest."""
        if force_kN <= 1e-9:
            return Counter()
        cell = force_kN / _GRID
        best: dict[int, tuple[float, tuple[str, ...]]] = {0: (0.0, ())}
        for piece in stock.elements():
            for total, pieces in list(best.values()):
                more = total + self._force[piece]
                place = round(more / cell)
                if total < force_kN and (place not in best or len(best[place][1]) > len(pieces) + 1):
                    best[place] = (more, (*pieces, piece))
        return Counter(best[min(best, key=lambda place: (abs(place - _GRID), len(best[place][1])))][1])
