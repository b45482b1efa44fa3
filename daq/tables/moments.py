"""Dates and clock times in their usual spellings.

Cells that differ only in their digits have one shape. Each shape is understood once, and its digits
are then read for all its cells at a time.
"""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.errors import InputError
from daq.tables.model import counted

Floats = NDArray[np.float64]
DAY_S = 86400
# The columns of `read_fields`. A, B and C are the date's numbers; NaN stands for a part that is absent.
A, B, C, STYLE, SECONDS, TWO_FIELDS, ZONE = range(7)
YEAR_FIRST, DOTTED, OPEN = range(3)  # styles of date

_MONTHS = (
    "jan ene gen sty",
    "feb fev lut",
    "mar mrz maa",
    "apr avr abr kwi",
    "may mai mag mei maj",
    "jun juin giu cze",
    "jul juil lug lip",
    "aug aou ago sie",
    "sep set wrz",
    "oct okt ott out paz",
    "nov lis",
    "dec dez dic gru",
)
_WORD = r"[^\W\d_]{3,10}"
_DATES = (
    r"(?P<a>0{1,4})(?P<mark>[-/.]) ?(?P<b>0{1,2})(?P=mark) ?(?P<c>0000|00?)\.?",
    r"(?P<a>0000)[年년] ?(?P<b>00?)[月월] ?(?P<c>00?)[日일]",
    r"(?P<a>0000)(?P<b>00)(?P<c>00)(?=[t _]00:?00)",
    rf"(?P<a>0000)[-/ ](?P<month>{_WORD})[-/ ](?P<c>00?)",
    rf"(?P<c>00?)(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?(?P<month>{_WORD})[-/ .,]*(?:de )?(?P<a>0000|00)",
    rf"(?P<month>{_WORD})\.?[-/ ](?P<c>00?)(?:st|nd|rd|th)?,?[-/ ](?P<a>0000)",
)
_CLOCK = (
    r"(?P<before>[上下]午|午[前後])? ?(?P<h>0{1,5})[:时](?P<m>00?)"
    r"(?:[:分](?P<s>00?))?(?:[.,:](?P<f>0+))?[分秒]?"
    r" ?(?P<half>[ap]\.? ?m\.?)? ?(?P<utc>z|utc|gmt)? ?(?:(?P<east>[+-])(?P<zh>00):?(?P<zm>00)?)?"
)
# After a date, a time needs no colons: 20240131T100000, or 10-00-00 as in a file's name.
_BARE_CLOCK = r"(?P<h>00)[.-]?(?P<m>00)[.-]?(?P<s>00)(?P<utc>z)?"
_DURATION = r"(?:(?P<days>0{1,4})(?: ?(?:d|days?|天),? ?|\.(?=00:00:)))?"


@dataclass(frozen=True)
class _Shape:
    spans: dict[str, tuple[int, int]]
    words: dict[str, str]
    month: int | None


def _month(word: str) -> int | None:
    bare = unicodedata.normalize("NFKD", word).encode("ascii", "ignore").decode()
    return next((n for n, names in enumerate(_MONTHS, 1) if bare.startswith(tuple(names.split()))), None)


@cache
def _patterns() -> list[re.Pattern[str]]:
    dated = [
        rf"(?:{_WORD}\.?,? )??{date}(?:(?:t|[ ,_-]+){clock})?"
        for clock, dates in ((_CLOCK, _DATES), (_BARE_CLOCK, _DATES[:3]))
        for date in dates
    ]
    return [re.compile(rf" *{pattern} *") for pattern in (*dated, _DURATION + _CLOCK)]


@lru_cache(maxsize=4096)
def _understand(shape: str) -> _Shape | None:
    for pattern in _patterns():
        if match := pattern.fullmatch(shape.lower()):
            words = {name: text for name, text in match.groupdict().items() if text}
            month = _month(words["month"]) if "month" in words else None
            has_year = "a" not in words or max(len(words["a"]), len(words["c"])) in (2, 4)
            if has_year and (month or "month" not in words):
                return _Shape({name: match.span(name) for name in words}, words, month)
    return None


def is_moment(cell: str) -> bool:
    shape = re.sub(r"[1-9]", "0", cell)
    return "00" in shape and _understand(shape) is not None


def read_fields(cells: NDArray[Any]) -> tuple[Floats, NDArray[np.bool_]]:
    """The parts of each of an array of strings, and which of them are neither empty nor understood."""
    wide = cells.dtype.kind == "U"
    codes = np.ascontiguousarray(cells).view(np.uint32 if wide else np.uint8).reshape(len(cells), -1)
    digits: NDArray[Any] = codes - 48  # unsigned, so all but digits come out above 9
    shapes = (codes - digits * (digits < 10)).view(cells.dtype).ravel()
    starts = np.flatnonzero(np.r_[True, shapes[1:] != shapes[:-1]])
    different, which = np.unique(shapes[starts], return_inverse=True)
    which = np.repeat(which, np.diff(np.r_[starts, len(cells)]))
    fields = np.full((7, len(cells)), np.nan).T
    bad = np.zeros(len(cells), np.bool_)
    for index, text in enumerate(different.tolist()):
        rows = which == index if len(different) > 1 else slice(None)
        if shape := _understand(text if wide else text.decode("latin-1")):
            fields[rows], bad[rows] = _fields(shape, digits[rows])
        else:
            bad[rows] = bool(text.strip())
    fields[bad] = np.nan
    return fields, bad


def _fields(shape: _Shape, digits: NDArray[Any]) -> tuple[Floats, NDArray[np.bool_]]:
    def number(name: str) -> Floats:
        total = np.zeros(len(digits))
        for place in range(*shape.spans.get(name, (0, 0))):
            total = total * 10 + digits[:, place]
        return total

    words = shape.words
    fields = np.full((7, len(digits)), np.nan).T
    bad = np.zeros(len(digits), np.bool_)
    if "a" in words:
        fields[:, A], fields[:, B], fields[:, C] = number("a"), shape.month or number("b"), number("c")
        year_first = shape.month or len(words["a"]) == 4
        fields[:, STYLE] = YEAR_FIRST if year_first else DOTTED if words.get("mark") == "." else OPEN
    if "h" in words:
        hours, minutes, seconds = number("h"), number("m"), number("s")
        fraction = number("f") / 10.0 ** len(words.get("f", ""))
        if half := words.get("half") or words.get("before"):
            hours = hours % 12 + (12 if half[0] in "p下" or half == "午後" else 0)
        if "f" in words and "s" not in words:  # 12:34.5
            hours, minutes, seconds = 0 * hours, hours, minutes
        else:
            bad |= minutes > 59
        bad |= (seconds > 60) | (("a" in words) & (hours > 24))
        fields[:, SECONDS] = number("days") * DAY_S + hours * 3600 + minutes * 60 + seconds + fraction
        fields[:, TWO_FIELDS] = not words.keys() & {"s", "f", "half", "before", "days"}
    if words.keys() & {"utc", "east"}:
        fields[:, ZONE] = (number("zh") * 3600 + number("zm") * 60) * (-1 if words.get("east") == "-" else 1)
    return fields, bad


def _days(fields: Floats, order: str) -> Floats:
    """Days from 1970, with NaN for a date that does not exist."""
    fixed = fields[:, STYLE] == YEAR_FIRST
    year, month, day = (
        np.where(fixed, fields[:, "ymd".index(part)], fields[:, order.index(part)]).astype(np.int64)
        for part in "ymd"
    )
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, following = (m.astype("datetime64[D]").astype(np.int64) for m in (months, months + 1))
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    return np.where(exists, first + day - 1, np.nan)


def _goes_one_way(days: Floats) -> bool:
    return bool(np.all(np.diff(days) >= 0) or np.all(np.diff(days) <= 0))


def _has_no_long_gap(days: Floats) -> bool:
    """A day that is taken for the year makes readings a year apart."""
    return bool(np.all(np.abs(np.diff(days)) < 360))


def _choose_days(dates: Floats, given: str | None, place: Callable[[int], str], notes: list[str]) -> Floats:
    orders = [given] if given else ["dmy", "mdy", "ymd"] if OPEN in dates[:, STYLE] else ["dmy"]
    readings = {order: _days(dates, order) for order in orders}
    possible = {order: days for order, days in readings.items() if not np.isnan(days).any()}
    if not possible:
        furthest = max(int(np.argmax(np.isnan(days))) for days in readings.values())
        raise InputError(
            f"{place(furthest)}: there is no such date" + (f" in order {given}" if given else "")
        )
    for sensible in (_goes_one_way, _has_no_long_gap):
        possible = {order: days for order, days in possible.items() if sensible(days)} or possible
    order, days = next(iter(possible.items()))
    if any(not np.array_equal(days - days[0], other - other[0]) for other in possible.values()):
        spans = [f"--date-order {o} ({counted(int(np.ptp(d)), 'day')} in all)" for o, d in possible.items()]
        raise InputError(f"{place(0)}: day and month could be either way round. Give {' or '.join(spans)}.")
    if len(possible) == 1 and np.any(dates[:, STYLE] != YEAR_FIRST):
        names = {"d": "day", "m": "month", "y": "year"}
        notes.append(f"Dates are read as {', '.join(names[part] for part in order)}.")
    return days


def dated_seconds(
    fields: Floats, order: str | None, place: Callable[[int], str], notes: list[str]
) -> tuple[Floats, float | None]:
    """Seconds from the first date and time, and that moment in UTC if it has a zone."""
    rows = np.flatnonzero(~np.isnan(fields[:, A]))
    dates = fields[:, :SECONDS] if len(rows) == len(fields) else fields[rows, :SECONDS]
    changes = np.flatnonzero(np.r_[True, np.any(dates[1:] != dates[:-1], axis=1)])
    days = _choose_days(dates[changes], order, lambda index: place(int(rows[changes[index]])), notes)
    # A typed sheet gives the date only when it changes.
    elapsed = np.full(len(fields), np.nan)
    elapsed[rows[0] :] = np.repeat(days - days[0], np.diff(np.r_[rows[changes], len(fields)])) * DAY_S
    elapsed[np.isnan(fields[:, A]) & np.isnan(fields[:, SECONDS])] = np.nan
    elapsed += np.nan_to_num(fields[:, SECONDS]) - np.nan_to_num(fields[:, ZONE])
    start = float(elapsed[rows[0]])
    known = not np.isnan(fields[rows[0], ZONE]) and dates[0, STYLE] != OPEN
    return np.round(elapsed - start, 9), days[0] * DAY_S + start if known else None


def clock_seconds(fields: Floats, notes: list[str]) -> Floats:
    """Seconds from the first of some times that have no date."""
    seconds = fields[:, SECONDS].copy()
    rows = np.flatnonzero(~np.isnan(seconds))
    midnights = np.diff(seconds[rows]) < -DAY_S / 2
    if midnights.any() and seconds[rows].max() < DAY_S:
        seconds[rows[1:]] += np.cumsum(midnights) * DAY_S
        notes.append(f"The times have no date, and are taken to pass midnight {midnights.sum()} time(s).")
    return np.round(seconds - float(seconds[rows[0]]), 9)
