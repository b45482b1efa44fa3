"""An engineer's symbols, in place of the spellings that a terminal needs."""

import re
from typing import TYPE_CHECKING

from daq.messages import as_words, worded

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SYMBOLS = {
    "tau1": "τ₁",
    "tau2": "τ₂",
    "w1": "w₁",
    "w2": "w₂",
    "G0": "G₀",
    "G1": "G₁",
    "S0": "S₀",
    "H0": "H₀",
}
_SYMBOLS |= {"eta": "η", "alpha": "α", "r2": "r²", "merchant": "Merchant", "burgers": "Burgers"}
_THOUSANDS = re.compile(r"\b\d(\.\d{1,3})?e\+0[3-6]\b")
_SYMBOL = re.compile(rf"(?<![\w/-])({'|'.join(_SYMBOLS)})(?![\w-]|\.\w)")


def symbols(text: str) -> str:
    """The program's own words, with an engineer's symbols. Not for a user's text."""
    text = _THOUSANDS.sub(lambda found: f"{float(found[0]):.0f}", worded(text, as_words))
    return _SYMBOL.sub(lambda found: _SYMBOLS[found[1]], text)


def label_with_symbols(figure: "Figure") -> None:
    for axes in figure.axes:
        for label in (axes.xaxis.label, axes.yaxis.label):
            label.set_text(symbols(label.get_text()))
