"""The report's fonts. They come in Python packages, so it looks the same on every PC."""

import unicodedata
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.ft2font import FT2Font
from pylopdf_fonts_zh_cn import sans_path

_MATPLOTLIB = Path(matplotlib.get_data_path(), "fonts", "ttf")
FILES = {
    "regular": _MATPLOTLIB / "DejaVuSans.ttf",
    "bold": _MATPLOTLIB / "DejaVuSans-Bold.ttf",
    "chinese": sans_path(),
}


@cache
def _characters(font: str) -> frozenset[int]:
    return frozenset(FT2Font(str(FILES[font])).get_charmap())


@cache
def font_for(character: str, bold: bool = False) -> str | None:
    choices = ("bold", "regular", "chinese") if bold else ("regular", "chinese")
    return next((font for font in choices if ord(character) in _characters(font)), None)


def _spelt_out(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def legible(text: str) -> str:
    """With its number in place of each control character, which could hide or reorder its neighbours."""
    text = unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\t", " ")
    return "".join(
        _spelt_out(c)
        if (unicodedata.category(c) in ("Cc", "Cs") and c != "\n")
        or "\u202a" <= c <= "\u202e"
        or "\u2066" <= c <= "\u2069"
        else c
        for c in text
    )


def drawable(text: str) -> str:
    """Legible, and the same for each character that the fonts lack, which would otherwise vanish."""
    return "".join(c if c == "\n" or font_for(c) else _spelt_out(c) for c in legible(text))
