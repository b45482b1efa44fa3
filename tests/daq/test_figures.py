import math
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.figures import clock, estimate, significant, terse


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.08, "0.08"),
        (0.99998, "1.000"),
        (9e-5, "0.00009"),
        (123456.7, "123457"),
        (-0.0, "0"),
        (math.nan, ""),
    ],
)
def test_a_figure(value, text):
    assert significant(value) == text


@given(st.floats(allow_nan=False, allow_infinity=False, min_value=-1e300, max_value=1e300), st.integers(1, 7))
def test_a_figure_is_right_to_its_last_digit(value, digits):
    assert abs(float(significant(value, digits)) - value) <= 0.501 * 10 ** (1 - digits) * abs(value) + 1e-320


@pytest.mark.parametrize(
    ("value", "interval", "texts"),
    [
        (25.0781, (25.0712, 25.0849), ("25.078", "25.071 to 25.085")),
        (453.44, (31.153, math.inf), ("453", "31.2 to no bound")),
        (117.1, (104.2, 130.4), ("117", "104 to 130")),
        (0.08000000001, None, ("0.08", "")),
        (0.35, (0.35, 0.35), ("0.35", "0.35 to 0.35")),
    ],
)
def test_an_estimate_has_the_digits_that_its_interval_supports(value, interval, texts):
    assert estimate(value, interval) == texts


def test_the_clock():
    assert [clock(seconds) for seconds in (59.9, 3661, 90061)] == ["0:00:59", "1:01:01", "1 d 01:01:01"]


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [(1023.4, 3, "1020"), (9.04e-5, 2, "0.00009"), (0.20004, 4, "0.2"), (-0.0, 4, "0"), (math.inf, 3, "inf")],
)
def test_a_figure_in_a_sentence(value, digits, text):
    assert terse(value, digits) == text


@pytest.mark.parametrize("package", ["analysis", "controllers", "daq", "gui", "nailrig"])
def test_no_text_rounds_a_figure_to_a_few_digits_by_itself(package):
    """The format .3g makes 1.02e+03 of 1023."""
    paths = (Path(__file__).parents[2] / package).rglob("*.py")
    rounding = re.compile(r'(?<!float\(f"){[^{}]*:[+z]*\.[1-5]g}')
    assert [path.name for path in paths if rounding.search(path.read_text(encoding="utf-8"))] == []
