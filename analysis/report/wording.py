"""Quantities, times and names as a report prints them."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from daq.figures import significant
from daq.names import name_in_words
from daq.runs.model import Run


def quantity(value: float | None, unit: str) -> str:
    return "" if value is None else f"{significant(value, 6)} {unit}".rstrip()


def moment(utc: float | None) -> str:
    """By this PC's clock as it stood on that day, with its zone."""
    if utc is None:
        return ""
    # Windows has neither fromtimestamp nor a local time for a date before 1970.
    when = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=utc)
    with suppress(OSError, OverflowError):
        when = when.astimezone()
    offset, name = f"{when:%z}", when.tzname() or ""
    zone = f"UTC{offset[:3]}:{offset[3:5]}"
    is_short = name.isalpha() and name.isascii() and len(name) <= 5  # Windows spells its zones out
    return f"{when:%Y-%m-%d %H:%M:%S} " + (
        name if name == "UTC" else f"{name} ({zone})" if is_short else zone
    )


def about_channels(run: Run, text: str) -> str:
    """The program's own words, with each channel under its title."""
    return re.sub(r"\w+", lambda word: name_in_words(word[0]) if word[0] in run else word[0], text)


def sentence(text: str) -> str:
    """With a full stop. The case stays, since it may begin with a channel's name or a unit."""
    return text if not text or text.endswith((".", "?", "!", "。")) else f"{text}."
