"""Numbers as the terminal, the dashboard, a notebook and a report all print them."""

import math


def significant(value: float | None, digits: int = 4) -> str:
    """To that many digits, or empty where there is none.

    An exact 0.08 gains no zeros, and 0.99998 does not pass for exactly 1. There is no exponent where it can
    be helped: "9e-05 kN" is easily misread on a bench.
    """
    if value is None or not math.isfinite(value):
        return ""
    rounded = float(text := f"{value:z.{digits}g}")
    if not 1e-7 <= abs(rounded) < 1e9:
        return text
    text = f"{value:.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text and math.isclose(rounded, value) else text


def terse(value: float | None, digits: int = 4) -> str:
    """For a sentence or a label: rounded to that many digits, with no zeros added and no exponent."""
    text = "" if value is None else f"{value:z.{digits}g}"
    return significant(float(text), digits) if "e" in text else text


def fixed(value: float | None, decimals: int = 3) -> str:
    return "" if value is None else f"{value:z.{decimals}f}"


def estimate(value: float, interval: tuple[float, float] | None) -> tuple[str, str]:
    """A value and its interval, both to the second digit of the interval's width."""
    if interval is None:
        return significant(value), ""
    low, high = interval
    if 1e-6 < high - low < abs(value) < 1e9:
        decimals = max(1 - math.floor(math.log10(high - low)), 0)
        return fixed(value, decimals), f"{fixed(low, decimals)} to {fixed(high, decimals)}"
    digits = 3 if high - low >= abs(value) else 4
    return significant(value, digits), " to ".join(significant(end, digits) or "no bound" for end in interval)


def reading(value: float, unit: str, resolution: float | None = None) -> str:
    """With a steady number of decimals, so that a changing readout does not jump about."""
    decimals = {"microstrain": 0, "kPa": 1, "": 0}.get(unit, 3)
    if resolution:
        decimals = min(max(math.ceil(-math.log10(resolution) - 1e-9), 0), 4 if unit == "kN" else 3)
    return fixed(value, decimals) if abs(value) < 1e9 else significant(value, 3)


def clock(seconds: float) -> str:
    """Time since the start of a run."""
    minutes, second = divmod(int(max(seconds, 0)), 60)
    hours, minute = divmod(minutes, 60)
    days, hour = divmod(hours, 24)
    return f"{days} d {hour:02}:{minute:02}:{second:02}" if days else f"{hour}:{minute:02}:{second:02}"
