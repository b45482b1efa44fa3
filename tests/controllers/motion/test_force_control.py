import math
from itertools import pairwise

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from daq.records import ACTUATOR_POSITION, Quality
from tests.controllers.motion.frames import Frame, driven, elastic, hold, troubles, until_held, until_stopped


def reversals(rig):
    speeds = [demand.speed_mm_s for demand in rig.demands if demand.speed_mm_s]
    return sum(a * b < 0 for a, b in pairwise(speeds))


@settings(max_examples=15, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    specimen=st.sampled_from([0.001, 0.1, 1, 10, 1000]),
    stiffness=st.sampled_from([1, 5, 50, 200]),
    known=st.booleans(),
    backlash=st.sampled_from([0, 0.2]),
    noise=st.sampled_from([0, 0.005]),
)
def test_any_rig_reaches_its_loads_and_stays_there(specimen, stiffness, known, backlash, noise):
    load = min(0.5, 2 * specimen)
    frame = Frame(elastic(specimen), stiffness, backlash=backlash, noise_kN=noise * load)
    rig = driven(hold(load, "30 s") + hold(load / 2, "30 s"), frame, stiffness if known else 1.0)
    rig.run(600)
    assert (rig.state.outcome, troubles(rig)) == ("completed", [])
    assert max(frame.forces) < max(1.1 * load, load + 0.0003)
    assert frame.force == pytest.approx(load / 2, rel=0.03, abs=max(0.0003, min(specimen, stiffness) / 6400))
    assert reversals(rig) <= 3


def test_noise_does_not_move_the_motor_or_flap_the_load_alarm():
    frame = Frame(elastic(0.1), noise_kN=0.002)
    rig = driven(hold(0.05, "5 min"), frame)
    rig.run()
    assert (rig.state.outcome, troubles(rig)) == ("completed", [])
    assert frame.forces[700:] == pytest.approx([0.05] * len(frame.forces[700:]), abs=0.0015)
    assert reversals(rig) <= 4


def test_a_creeping_specimen_is_followed_behind_a_quiet_cell_on_a_stiff_frame():
    frame = Frame(elastic(2.0), 100, count_kN=0.001)
    rig = driven(hold(0.5, "3 min"), frame, 1.0)
    until_held(rig)
    since = rig.time
    frame.creep = lambda seconds: 0.001 * (seconds - since)
    rig.run()
    assert (rig.state.outcome, troubles(rig)) == ("completed", [])
    assert frame.force == pytest.approx(0.5, rel=0.015)


def test_a_load_that_is_shaken_is_a_trip_and_is_not_chased():
    frame = Frame(elastic(1.0), 100)
    rig = driven(hold(0.5, "20 min"), frame, 1.0)
    until_held(rig)
    frame.error = lambda seconds: 0.04 * math.sin(seconds)
    assert until_stopped(rig) == ["control"]
    assert reversals(rig) < 10
    assert len([alarm for alarm in rig.of_kind("alarm") if alarm.data["key"] == "step:load"]) <= 1


@pytest.mark.parametrize(("stiffness", "trips"), [(2, []), (500, ["control"])])
def test_accelerating_creep_is_followed_only_if_the_frame_bears_the_load_out(stiffness, trips):
    frame = Frame(elastic(1.0), stiffness, noise_kN=0.0002)
    rig = driven(hold(0.5, "150 s"), frame)
    until_held(rig)
    since = rig.time
    frame.creep = lambda seconds: 3e-5 * (seconds - since) ** 2
    assert until_stopped(rig) == trips
    assert rig.of_kind("accelerating")


def test_a_specimen_that_gives_way_under_the_motor_has_not_held():
    frame = Frame(elastic(1.0), noise_kN=0.0002)
    rig = driven(hold(0.5, "30 s") + hold(0.1), frame)
    until_held(rig)
    frame.curve = lambda slip: max(0.1, 0.5 - 0.1 * slip)
    rig.run(200)
    assert (rig.state.index, rig.of_kind("stage_end")[-1].data.get("failed")) == (1, True)


def dropout(seconds, meanwhile=lambda frame: None, **silence):
    frame = Frame(elastic(1.0), noise_kN=0.0002)
    rig = driven(hold(0.5, "1 min"), frame, **silence)
    until_held(rig)
    rig.run(10)
    rig.bad["force"], stood = Quality.NO_ANSWER, rig.true[ACTUATOR_POSITION]
    meanwhile(frame)
    rig.run(seconds)
    assert rig.true[ACTUATOR_POSITION] == pytest.approx(stood, abs=1e-4)
    rig.bad.clear()
    return rig


def test_a_dropout_waits_for_a_person_unless_the_laboratory_opts_in():
    assert until_stopped(dropout(3)) == ["silence"]
    rig = dropout(3, go_on_within=10.0)
    assert (until_stopped(rig), rig.state.outcome) == ([], "completed")
    assert [event.data["rule"] for event in rig.of_kind("decision")] == ["cell_check", "dropout", "duration"]


def test_a_dropout_that_is_long_or_hides_a_change_is_a_trip_all_the_same():
    assert until_stopped(dropout(11, go_on_within=10.0)) == ["silence"]
    weakened = dropout(3, lambda frame: setattr(frame, "curve", elastic(0.7)), go_on_within=10.0)
    assert until_stopped(weakened) == ["silence"]
