"""The stand that tells a drifting load cell from a softer frame and a specimen that relaxes."""

import math
import random

import numpy as np
import pytest

from controllers.sequencer.motion.trend import Trend
from tests.controllers.motion.frames import (
    LIMIT_KN,
    Frame,
    driven,
    elastic,
    hold,
    pull,
    troubles,
    until_held,
    until_stopped,
)


def stands(rig):
    return [event.data["figure"] for event in rig.of_kind("decision") if event.data["rule"] == "cell_check"]


def drift_from_now(rig, frame, kN_per_s):
    since = rig.time
    frame.error = lambda seconds: kN_per_s * (seconds - since)


def drifting_from_contact(steps, specimen, stiffness, kN_per_s):
    frame = Frame(elastic(specimen), stiffness, noise_kN=0.001)
    rig = driven(steps, frame)
    rig.run(60, lambda: frame.force > 0)
    drift_from_now(rig, frame, kN_per_s)
    return rig, frame


@pytest.mark.parametrize(
    ("specimen", "stiffness", "kN_per_s"), [(1.8, 3, -0.007), (0.5, 4, -0.02), (0.5, 40, -0.004)]
)
def test_a_drift_from_first_contact_is_no_softer_frame(specimen, stiffness, kN_per_s):
    rig, frame = drifting_from_contact(pull(9, "6 mm/min"), specimen, stiffness, kN_per_s)
    assert until_stopped(rig) == ["load_cell"]
    assert max(frame.forces) < LIMIT_KN
    assert rig.of_kind("trip")[0].data["figure"] == pytest.approx(frame.force, rel=0.05)


def test_a_drift_that_takes_most_of_the_rise_shows_against_the_rig_file():
    rig, frame = drifting_from_contact(pull(9, "3 mm/min"), 0.5, 3, -0.018)
    assert until_stopped(rig) == ["load_cell"]
    assert max(frame.forces) < LIMIT_KN


def test_a_drift_from_first_contact_leaves_a_hold_near_its_load():
    rig, frame = drifting_from_contact(hold(0.5), 1.0, 6, -0.01)
    assert until_stopped(rig) == ["load_cell"]
    assert max(frame.forces) < 1.25 * 0.5


def test_going_on_with_a_cell_that_still_drifts_does_not_pass_the_limit():
    rig, frame = drifting_from_contact(pull(9, "6 mm/min"), 1.0, 10, -0.007)
    for _ in range(3):
        until_stopped(rig)
        rig.run(20)
        assert rig.give("continue")
    assert until_stopped(rig) == ["load_cell"] * 4
    assert max(frame.forces) < 1.05 * LIMIT_KN


def test_a_drift_that_begins_in_a_pause_is_found_before_the_motor_goes_on():
    frame = Frame(elastic(4.0), 10, noise_kN=0.001)
    rig = driven(pull(rate="6 mm/min"), frame)
    rig.run(60, lambda: frame.force > 1.5)
    assert rig.give("pause")
    drift_from_now(rig, frame, -0.01)
    rig.run(60)
    paused_at = frame.force
    assert rig.give("continue")
    assert until_stopped(rig) == ["load_cell"]
    assert frame.force == pytest.approx(paused_at, abs=0.03)


def test_a_cell_that_has_been_mended_may_go_on():
    rig, frame = drifting_from_contact(pull(1.5, "6 mm/min"), 1.0, 10, -0.01)
    assert until_stopped(rig) == ["load_cell"]
    frame.error = lambda seconds: 0.0
    rig.run(5)
    assert rig.give("continue")
    assert (until_stopped(rig), rig.state.outcome) == (["load_cell"], "completed")


@pytest.mark.parametrize(("peak_kN", "wanted"), [(0.85, 0), (1.2, 1)])
def test_a_sound_pull_stands_only_past_half_the_limit_and_briefly(peak_kN, wanted):
    rig = driven(pull(3, "6 mm/min"), Frame(elastic(1.0, peak_kN), 3, noise_kN=0.001))
    assert (until_stopped(rig), rig.state.outcome, len(stands(rig))) == ([], "completed", wanted)
    assert sum(stands(rig)) < 2


@pytest.mark.parametrize(("stiffness", "gain"), [(2, 1.0), (40, 0.99), (40, 1.01)])
def test_a_specimen_that_relaxes_in_a_stand_is_no_drift(stiffness, gain):
    frame = Frame(elastic(2.0, 1.5), stiffness, noise_kN=0.0005, gauge_gain=gain)
    frame.creep = lambda seconds: 0.1 * math.log10(1 + seconds / 3)
    rig = driven(pull(2, "6 mm/min", 'load_drop="2 %"'), frame)
    assert (until_stopped(rig), rig.state.outcome, troubles(rig)) == ([], "completed", [])
    assert stands(rig)
    assert rig.of_kind("decision")[-1].data["rule"] == "displacement"


@pytest.mark.parametrize("drifts", [True, False], ids=["the cell sinks", "the nail lets go"])
def test_a_fall_after_a_trip_is_a_pull_out_only_if_it_is_the_nails(drifts):
    frame = Frame(elastic(0.1), noise_kN=0.0002)
    rig = driven(hold(0.2, "1 h", "6 mm/min"), frame)
    until_held(rig)
    drift_from_now(rig, frame, -0.002)
    assert until_stopped(rig) == ["load_cell"]
    if not drifts:
        frame.curve = elastic(0.1, 0.05)
    rig.run(70, lambda: rig.state.outcome != "running")
    assert (rig.state.outcome, "fallen" in rig.state.prompts) == (
        "running" if drifts else "completed",
        drifts,
    )


@pytest.mark.parametrize("drifts", [True, False], ids=["the cell sinks", "the nail softens"])
def test_a_fall_that_outruns_the_motor_is_a_pull_out_only_if_it_is_the_nails(drifts):
    frame = Frame(elastic(0.2), 10, noise_kN=0.0002)
    rig = driven(hold(0.2, "1 h", "1 mm/min"), frame)
    until_held(rig)
    rig.run(30)
    if drifts:
        drift_from_now(rig, frame, -0.012)
    else:
        at_mm = frame.head
        frame.curve = lambda slip: min(0.19, 0.2 * slip, max(0.05, 0.19 - 0.3 * (slip - at_mm)))
    rig.run(60, lambda: rig.state.outcome != "running")
    assert rig.state.outcome == ("running" if drifts else "completed")


def test_a_trend_is_the_least_squares_line():
    chance, trend = random.Random(3), Trend()
    points = [(1e6 + x / 10, 5 - 0.03 * x + chance.gauss(0, 0.1)) for x in range(50)]
    for point in points:
        trend.add(*point)
    x, y = np.array(points).T
    (slope, _), covariance = np.polyfit(x - 1e6, y, 1, cov=True)
    assert (trend.slope, trend.error(0, 0)) == pytest.approx((slope, math.sqrt(covariance[0, 0])))
