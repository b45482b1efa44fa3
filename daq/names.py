"""The name of a channel, a key or an option, as people read it."""

import re

_ACRONYMS = re.compile(r"\b(crc|dtr|lvdt|rts|usb)\b")


def name_in_words(name: str) -> str:
    """For within a sentence: lvdt_1 is LVDT 1, and top_plate is top plate."""
    return _ACRONYMS.sub(lambda found: found[0].upper(), name.replace("_", " ")).strip() or name


def name_as_title(name: str) -> str:
    words = name_in_words(name)
    return words[:1].upper() + words[1:]
