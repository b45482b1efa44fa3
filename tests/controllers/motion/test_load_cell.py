"""A load cell that freezes, goes silent or drifts, judged by the true force."""

import math

import pytest

from daq.records import Quality
from tests.controllers.harness import ZERO, Harness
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

# The specimen's stiffness, the frame's, and what the rig file says of the frame, in kN/mm.
RIGS = [(1.0, 2, 2), (10, 2, 2), (1.0, 50, 1), (10, 50, 50), (50, 50, 1), (1.0, 0.5, 0.5)]


@pytest.mark.parametrize(("specimen", "stiffness", "declared"), RIGS)
@pytest.mark.parametrize("at_kN", [-1.0, 0.4, 1.3])
def test_a_quiet_cell_that_freezes_lets_no_pull_pass_the_limit(specimen, stiffness, declared, at_kN):
    frame = Frame(elastic(specimen), stiffness)
    rig = driven(pull(rate="8 mm/min"), frame, declared)
    rig.run(120, lambda: frame.force > at_kN)
    frame.frozen = True
    assert until_stopped(rig) == ["load_cell"]
    assert max(frame.forces) < LIMIT_KN


@pytest.mark.parametrize(("specimen", "stiffness", "declared"), [(0.04, 2, 2), (0.1, 2, 2), *RIGS])
@pytest.mark.parametrize(("share", "noise_kN"), [(0.5, 0.0), (0.975, 0.0), (0.975, 0.0002)])
def test_a_cell_that_freezes_leaves_a_hold_near_its_load(specimen, stiffness, declared, share, noise_kN):
    load = min(1.0, specimen)
    frame = Frame(elastic(specimen), stiffness, backlash=0.05, noise_kN=noise_kN)
    rig = driven(hold(load, "40 min", "6 mm/min"), frame, declared)
    rig.run(120, lambda: frame.force > share * load)
    frame.frozen, rig.true["force"] = True, share * load
    assert until_stopped(rig) == ["load_cell"]
    assert max(frame.forces) < 1.25 * load


@pytest.mark.parametrize("at_kN", [0.91, 1.3, 1.45, 1.6, 1.7])
def test_a_noisy_cell_that_freezes_between_stands_lets_no_pull_pass_the_limit(at_kN):
    frame = Frame(elastic(0.8), 42, noise_kN=0.002)
    rig = driven(pull(rate="6 mm/min"), frame)
    rig.run(120, lambda: frame.force > at_kN)
    frame.frozen = True
    assert until_stopped(rig) == ["load_cell"]
    assert frame.force < at_kN + 0.15


def test_a_knock_on_the_gauges_does_not_hide_a_dead_cell():
    frame = Frame(elastic(6.0), 22, slack=0.3, frozen=True)
    rig = driven(pull(rate="6 mm/min"), frame)
    rig.run(2.5)
    rig.physics = lambda rig: (frame(rig), rig.set_head(rig.true["lvdt_1"] + 0.48))
    assert until_stopped(rig) == ["load_cell"]
    assert max(frame.forces) < LIMIT_KN


def test_a_specimen_that_relaxes_behind_a_frozen_cell_is_noticed():
    frame = Frame(elastic(1.0))
    rig = driven(hold(0.5, "40 min"), frame)
    until_held(rig)
    rig.run(20)
    since = rig.time
    frame.frozen, frame.creep = True, lambda seconds: 0.001 * (seconds - since)
    assert until_stopped(rig) == ["load_cell"]
    assert frame.force > 0.9 * 0.5


def test_going_on_with_a_cell_that_is_still_frozen_moves_nothing():
    frame = Frame(elastic(1.0), 5)
    rig = driven(pull(), frame)
    rig.run(120, lambda: frame.force > 0.3)
    frame.frozen = True
    until_stopped(rig)
    assert rig.give("continue")
    for trips in (2, 3, 4):
        assert len(until_stopped(rig)) == trips
        assert rig.give("continue")
    assert "Press on it" in rig.of_kind("trip")[-1].message
    assert max(frame.forces) < 0.4


def test_a_cell_that_answers_a_press_may_go_on():
    frame = Frame(elastic(5.0, 1.7), 100)
    rig = driven(pull(0.42), frame)
    assert until_stopped(rig) == ["load_cell"]
    since = rig.time
    frame.error = lambda seconds: 0.01 * (seconds < since + 1)
    rig.run(3)
    assert rig.give("continue")
    assert (until_stopped(rig), rig.state.outcome) == (["load_cell"], "completed")


@pytest.mark.parametrize(("specimen", "stiffness", "declared"), RIGS)
@pytest.mark.parametrize("silent", [False, True])
def test_a_fast_pull_stops_at_the_limit_on_any_frame(specimen, stiffness, declared, silent):
    frame = Frame(elastic(specimen), stiffness, noise_kN=0.0002)
    rig = driven(pull(rate="8 mm/min"), frame, declared)
    rig.run(120, lambda: frame.force > 1.3)
    if silent:
        rig.bad["force"] = Quality.NO_ANSWER
    assert until_stopped(rig) == ["silence" if silent else "force"]
    assert max(frame.forces) < 1.03 * LIMIT_KN


@pytest.mark.parametrize("kN_per_min", [-0.002, -0.02, 0.01])
def test_a_drifting_cell_is_caught_by_the_frames_stretch_in_a_hold(kN_per_min):
    frame = Frame(elastic(0.1, 0.3), noise_kN=0.0001)
    rig = driven(hold(0.2, "2 h"), frame)
    until_held(rig)
    since = rig.time
    frame.error = lambda seconds: kN_per_min * (seconds - since) / 60
    assert until_stopped(rig, 1300) == ["load_cell"]
    assert frame.force == pytest.approx(0.2, rel=0.2)


@pytest.mark.parametrize(("specimen", "stiffness", "declared"), [(0.5, 2, 2), (1, 6, 1), (10, 20, 1)])
def test_a_drifting_cell_lets_no_pull_pass_the_limit(specimen, stiffness, declared):
    frame = Frame(elastic(specimen), stiffness, noise_kN=0.0002)
    rig = driven(pull(rate="0.5 mm/min" if specimen > 5 else "2 mm/min"), frame, declared)
    rig.run(120, lambda: frame.force > 0.8)
    since = rig.time
    frame.error = lambda seconds: -0.01 * (seconds - since)
    assert until_stopped(rig) == ["load_cell"]
    assert max(frame.forces) < 1.05 * LIMIT_KN


@pytest.mark.parametrize(("specimen", "stiffness"), [(12, 90), (5, 100)])
def test_a_cell_that_is_dead_from_the_start_on_the_stiffest_rig(specimen, stiffness):
    frame = Frame(elastic(specimen), stiffness, frozen=True)
    assert until_stopped(driven(pull(rate="8 mm/min"), frame, 1)) == ["load_cell"]
    assert max(frame.forces) < LIMIT_KN


@pytest.mark.parametrize(("specimen", "stiffness"), [(10, 30), (1, 100), (10, 100)])
def test_a_cell_that_is_dead_from_the_start_leaves_a_small_hold_near_its_load(specimen, stiffness):
    frame = Frame(elastic(specimen), stiffness, frozen=True)
    assert until_stopped(driven(hold(0.2), frame, 1)) == ["load_cell"]
    assert max(frame.forces) < 1.25 * 0.2


@pytest.mark.parametrize(
    ("curve", "stiffness"), [(elastic(0.1), 0.5), (elastic(1, free_mm=0.2), 50), (lambda mm: mm**2, 2)]
)
def test_a_quiet_cell_that_is_slow_to_answer_is_not_called_dead(curve, stiffness):
    rig = driven(hold(0.05, "5 s"), Frame(curve, stiffness, count_kN=0.001), min(1, stiffness))
    assert (until_stopped(rig), rig.state.outcome) == ([], "completed")


@pytest.mark.parametrize(
    ("specimen", "stiffness", "from_s"), [(0.5, 55, 20), (2, 19, 1)], ids=["stiff frame", "in the slack"]
)
def test_a_drift_that_no_single_reading_of_the_stretch_shows(specimen, stiffness, from_s):
    frame = Frame(elastic(specimen), stiffness, slack=0.5, noise_kN=0.0002)
    rig = driven(pull(9, "6 mm/min"), frame, 1)
    since = rig.time + from_s
    frame.error = lambda seconds: (-0.006 if from_s < 5 else -0.04) * max(0.0, seconds - since)
    assert until_stopped(rig) == ["load_cell"]
    assert max(frame.forces) < 1.08 * LIMIT_KN


@pytest.mark.parametrize("drifts", [True, False], ids=["the cell drifts", "the load relaxes"])
def test_a_force_that_falls_in_a_pause(drifts):
    frame = Frame(elastic(2.0), noise_kN=0.0002)
    rig = driven(pull(rate="6 mm/min"), frame)
    rig.run(60, lambda: frame.force > 0.8)
    assert rig.give("pause")
    since = rig.time
    if drifts:
        frame.error = lambda seconds: -0.01 * min(30, seconds - since)
    else:
        frame.creep = lambda seconds: 0.01 * min(30, seconds - since)
    rig.run(32)
    assert rig.give("continue")
    if rig.prompt:
        assert rig.give("confirm", choice="specimen moved")
    assert until_stopped(rig) == ["load_cell" if drifts else "force"]
    assert max(frame.forces) == pytest.approx(LIMIT_KN, rel=0.05)


@pytest.mark.parametrize("gain", [0.99, 1.0, 1.01])
def test_a_plateau_on_a_stiff_frame_is_no_drift(gain):
    frame = Frame(elastic(0.5, 1.4), 50, noise_kN=0.0002, gauge_gain=gain)
    rig = driven(pull(8, "8 mm/min"), frame, 1)
    assert (until_stopped(rig), rig.state.outcome) == ([], "completed")


@pytest.mark.parametrize("gain", [0.98, 1.0, 1.02])
@pytest.mark.parametrize(
    "curve",
    [elastic(0.1, 0.2), elastic(0.1, 0.2, free_mm=0.3), lambda slip: 0.3 * (1 - math.exp(-slip))],
    ids=["plateau", "free play", "rounded"],
)
def test_a_quiet_cell_that_reads_to_a_newton_is_not_called_stuck(curve, gain):
    rig = driven(pull(10, "6 mm/min"), Frame(curve, count_kN=0.001, gauge_gain=gain))
    until_stopped(rig)
    assert (rig.state.outcome, troubles(rig)) == ("completed", [])


@pytest.mark.parametrize("steps", [pull(4), hold(0.3)])
def test_a_knock_on_the_gauges_is_not_taken_for_stretch(steps):
    frame = Frame(elastic(0.3), 40, noise_kN=0.0002)
    rig = driven(steps, frame, 40)
    rig.run(50)
    rig.physics = lambda rig: (frame(rig), rig.set_head(rig.true["lvdt_1"] - 0.2))
    rig.run(15)
    assert not rig.of_kind("trip")


def zeroing(disturbed):
    """The cell shows 40 N for as long as `disturbed` says so of the time."""
    steps = '[[steps]]\ndo="prompt"\ntext="Stand clear"\n' + ZERO + hold(0.2)
    rig = Harness(steps, "element-frame", lambda rig: rig.true.update(force=0.04 * disturbed(rig.time)))
    rig.run(5)
    rig.reach("zero").run(30, lambda: rig.step.kind == "hold")
    return rig


def test_a_disturbance_of_the_zero_is_waited_out():
    rig = zeroing(lambda seconds: 4 < seconds < 9)
    assert (rig.step.kind, rig.state.zeros["force"], troubles(rig)) == ("hold", 0.0, [])


def test_a_load_that_stays_in_the_zero_is_asked_about_and_recorded():
    rig = zeroing(lambda seconds: seconds > 4)
    assert (rig.step.kind, rig.prompt.choices) == ("zero", ["zero again", "accept"])
    assert rig.give("confirm", choice="accept")
    assert rig.state.zeros["force"] == 0.04
    assert "takes 0.04 kN off" in rig.of_kind("warning")[-1].message


def test_a_zero_that_was_disturbed_from_the_start_stops_the_motor_once_it_shows():
    rig = zeroing(lambda seconds: seconds < 8)
    assert "takes 0.04 kN off" in rig.of_kind("warning")[-1].message
    rig.run(3)
    assert until_stopped(rig, 30) == ["load_cell"]


@pytest.mark.parametrize("steps", [hold(0.5, "1 min"), pull(1.2)])
def test_a_cell_that_only_the_motor_shakes_may_stand_still_with_it(steps):
    frame = Frame(elastic(1.0), count_kN=0.001)
    rig = driven(steps, frame)
    rig.physics = lambda rig: (setattr(frame, "noise_kN", 0.002 * bool(rig.speed)), frame(rig))
    assert (until_stopped(rig), rig.state.outcome, troubles(rig)) == ([], "completed", [])


@pytest.mark.parametrize("slow", [("force",), ("lvdt_1", "lvdt_2")])
@pytest.mark.parametrize("freezes", [False, True])
def test_a_sensor_that_is_slower_than_the_scans(slow, freezes):
    frame = Frame(elastic(5.0), 20, noise_kN=0.0002)
    rig = driven(hold(0.5, "20 s") + pull(), frame)
    read = rig._read

    def seldom(name):
        waits = len(rig.times) % 5 and (name in slow or (name == "displacement" and "lvdt_1" in slow))
        return (math.nan, Quality.NOT_DUE) if waits else read(name)

    rig._read = seldom
    rig.run(200, lambda: frame.force > 1.0)
    assert (rig.step.kind, troubles(rig)) == ("pull", [])
    frame.frozen = freezes
    assert until_stopped(rig) == ["load_cell" if freezes else "force"]
    assert max(frame.forces) < 1.05 * LIMIT_KN
