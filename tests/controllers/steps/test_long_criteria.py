"""Stability over days: in a room that warms and cools, with a dial that jams, and in soil that collapses."""

import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controllers.procedure.planned import Criterion
from controllers.sequencer.history.daily import LikeHours
from controllers.sequencer.history.stall import Stall
from tests.controllers.harness import ZERO, Harness, springs

HOUR, DAY = 3600.0, 86400.0
RULE = Criterion(("gauge",), 0.01, "mm", DAY, None, 0.0)
LEVEL = ZERO + '[[steps]]\ndo="hold"\nload="0.1 kN"\nstable={change="0.01 mm", window="24 h"}'


def swing(size, time_s):
    return size * math.sin(2 * math.pi * time_s / DAY)


def level(head, days):
    rig = Harness(LEVEL, "model-box").reach("hold")
    rig.true["force"] = 0.1
    rig.physics = lambda rig: rig.set_head(0.5 + head(rig.time))
    rig.run(days * DAY)
    return rig


def wetted(rise, days=30):
    """`rise` is given a gauge's name and the time."""
    rig = Harness("inundation", "model-box").reach("monitor")
    rig.physics = lambda rig: rig.true.update({n: round(rise(n, rig.time), 2) for n in rig.step.gauges})
    rig.run(days * DAY, lambda: rig.prompt)
    return rig


def hyperbola(final_mm, time_s):
    return final_mm * time_s / (0.1 * DAY + time_s)


@pytest.mark.parametrize("size", [0.01, 0.03])
def test_a_level_that_has_come_to_rest_ends_within_three_days_under_a_daily_swing(size):
    rig = level(lambda time_s: swing(size, time_s), 3)
    assert rig.state.reason.endswith("stable")
    assert "like hours" in rig.of_kind("decision")[-1].message


@pytest.mark.parametrize("mm_a_day", [0.015, 0.2, 0.5])
def test_steady_creep_under_a_daily_swing_is_neither_stable_nor_accelerating(mm_a_day):
    rig = level(lambda time_s: swing(0.03, time_s) + mm_a_day * time_s / DAY, 4)
    assert not rig.ended
    assert [event for event in rig.events if event.level != "info"] == []


def test_a_swing_that_differs_from_day_to_day_is_explained_within_three_days():
    rig = level(lambda time_s: swing(0.03 + 0.03 * (time_s // DAY % 2), time_s), 3)
    assert not rig.ended
    assert "goes up and down" in rig.state.alarms["step:swing"].message


@settings(max_examples=30)
@given(st.floats(0, 0.1), st.floats(0, DAY), st.floats(-0.05, 0.05), st.floats(60, 1200))
def test_like_hours_give_the_true_movement_of_a_day_whatever_the_swing(size, phase_s, mm_a_day, gap_s):
    hours, gap_s = LikeHours(), HOUR / round(HOUR / gap_s)
    for scan in range(int(2.2 * DAY / gap_s)):
        now = (scan + 0.5) * gap_s
        hours.add(now, swing(size, now + phase_s) + mm_a_day * now / DAY, RULE)
    assert hours.apart == pytest.approx(abs(mm_a_day), abs=1e-6)


def test_an_inundation_ends_under_a_daily_swing():
    rig = wetted(lambda name, time_s: hyperbola(5, time_s) + swing(0.03, time_s))
    # The hyperbola gains 0.05 mm in the day before day 3.6.
    assert (rig.state.reason, 3.5 < rig.time / DAY < 5) == ("Inundation: stable", True)


def test_a_swell_that_sets_in_late_is_not_blamed_on_the_room():
    rig = wetted(lambda name, time_s: hyperbola(5, max(0.0, time_s - 2 * DAY)), 4)
    assert [event for event in rig.events if event.level != "info"] == []


def test_a_dial_that_jams_but_flickers_is_an_alarm_after_a_day_and_no_stability():
    chance = random.Random(0)

    def rise(name, time_s):
        true = 17 * (1 - math.exp(-time_s / (0.7 * DAY)))
        return 3.4 + 0.01 * chance.randint(-1, 1) if name == "rise_0" and true > 3.4 else true

    rig = wetted(rise)
    assert "rise_0 stopped dead" in rig.prompt.text
    assert rig.of_kind("alarm")[0].time < 1.2 * DAY


@settings(max_examples=30)
@given(st.floats(0.2, 25), st.floats(0.02, 2), st.booleans(), st.floats(0, 0.004))
def test_soil_that_comes_to_rest_is_not_taken_for_a_jam(final_mm, days, exponential, noise):
    stall, chance = Stall(), random.Random(0)
    for scan in range(1000):
        now = scan * 1200.0
        age = now / (days * DAY)
        rise = final_mm * (1 - math.exp(-age) if exponential else age / (1 + age))
        stall.add(now, round(rise + chance.gauss(0, noise), 2), 0.01, 0.05)
        assert stall.stopped_dead_s(now, DAY) < DAY


def test_collapse_is_called_collapse_at_once_and_ends_when_it_is_over():
    rig = wetted(lambda name, time_s: hyperbola(-4, time_s))
    assert "collapsing" in rig.of_kind("warning")[0].message
    assert rig.of_kind("warning")[0].time < HOUR
    assert rig.state.reason == "Inundation: stable, after the soil collapsed"


@pytest.mark.parametrize(("noise", "mm_a_day"), [(0.004, 0.0), (0.0, -0.003), (0.003, 0.008)])
def test_a_jammed_dial_stays_in_doubt_though_its_reading_drifts(noise, mm_a_day):
    chance = random.Random(0)

    def rise(name, time_s):
        true = 16 * time_s / (0.5 * DAY + time_s)
        if name != "rise_0" or time_s < DAY:
            return true
        return 10.664 + 0.01 * chance.randint(0, 1) + chance.gauss(0, noise) + mm_a_day * time_s / DAY

    assert "rise_0 stopped dead" in wetted(rise).prompt.text


def test_a_dial_that_is_freed_is_believed_again():
    def rise(name, time_s):
        return hyperbola(5, 0.2 * DAY if name == "rise_0" and 0.2 * DAY < time_s < 1.5 * DAY else time_s)

    rig = wetted(rise)
    assert rig.give("confirm", choice="specimen moved")
    rig.run(10 * DAY, lambda: rig.prompt)
    assert "stopped dead" in rig.of_kind("alarm")[0].message
    assert rig.state.reason == "Inundation: stable"


def test_a_head_that_springs_back_to_its_place_after_a_lift_has_not_jammed():
    rig = Harness("staged-pullout", "model-box").reach("hold")
    rig.load(0.05, 3.0)
    for force, head in ((0.05, 3.0), (0.0, 1.0), (0.05, 3.0)):
        rig.run(40)
        rig.load(force, head)
    rig.run(400)
    assert rig.step.load_kN == 0.1


def test_a_dial_that_jams_soon_after_a_knock_is_still_noticed():
    def rise(name, time_s):
        return hyperbola(25, min(time_s, 4.3 * DAY) if name == "rise_0" else time_s) + (time_s > 4 * DAY)

    rig = wetted(rise)
    rig.run(0.5 * DAY)
    assert rig.give("confirm", choice="gauge moved")
    rig.run(10 * DAY, lambda: rig.prompt)
    assert "rise_0 stopped dead" in rig.prompt.text


def test_soil_that_slips_and_comes_to_rest_is_no_jam():
    rig = Harness("staged-pullout", "model-box").reach("hold")
    rig.load(0.05, 0.3)
    rig.slide(0.45, 100)
    rig.set_head(1.5)
    rig.run(100)
    assert rig.give("confirm", choice="specimen moved")
    rig.run(400)
    assert rig.step.load_kN == 0.1


def test_gauges_that_stop_with_the_motor_have_not_jammed():
    loads = {"loads": "0.3 kN, 0.6 kN", "stable_for": "1 min", "stable_within": "0.05 mm"}
    rig = Harness("staged-pullout", "element-frame", springs(0.03), **loads).reach("hold")
    rig.run(2000)
    assert (rig.state.reason, rig.of_kind("alarm")) == ("Hold 0.6 kN: stable", [])
