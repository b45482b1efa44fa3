import pytest

from controllers.sequencer.motion.jog import is_offered
from daq.records import ACTUATOR_POSITION, Quality
from tests.controllers.harness import Harness

MAX_SPEED_MM_S, JOG_SPEED_MM_S = 10 / 60, 5 / 60  # of element-frame, whose force limit is 1.8 kN


def at_a_prompt(position_mm=0.0):
    rig = Harness("element-pullout", "element-frame")
    rig.true[ACTUATOR_POSITION] = position_mm
    rig.run(3)
    return rig


def hold_the_button(rig, seconds, **jog):
    """Whether the sequencer went on taking it for that long."""
    end = rig.time + seconds
    while rig.time < end:
        if not rig.give("jog", **jog):
            return False
        rig.scan()
    return True


@pytest.mark.parametrize(("fine", "speed"), [(None, JOG_SPEED_MM_S), (True, JOG_SPEED_MM_S / 10)])
def test_a_jog_has_two_speeds(fine, speed):
    rig = at_a_prompt()
    assert hold_the_button(rig, 2, direction=1, fine=fine)
    assert rig.speed == pytest.approx(speed)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_return_goes_at_top_speed_and_stops_at_the_start(direction):
    rig = at_a_prompt(2 - direction)
    assert not hold_the_button(rig, 20, direction=direction, to_mm=2.0)
    assert max(abs(demand.speed_mm_s or 0) for demand in rig.demands) == pytest.approx(MAX_SPEED_MM_S)
    assert 0 <= (2 - rig.true[ACTUATOR_POSITION]) * direction <= 0.01
    assert "at the start" in rig.demand.answers[0][1] and rig.demand.speed_mm_s is None


def test_a_return_ends_when_its_button_is_let_go():
    rig = at_a_prompt(20)
    hold_the_button(rig, 2, direction=-1, to_mm=0.0)
    rig.run(0.6)
    assert rig.demand.speed_mm_s is None and rig.true[ACTUATOR_POSITION] > 19.5


@pytest.mark.parametrize("force_kN", [0.1, -0.1])
def test_one_reading_of_force_either_way_stops_a_return_but_not_a_jog(force_kN):
    rig = at_a_prompt(20)
    rig.true["force"] = -0.03  # a cell's offset is no reason
    assert hold_the_button(rig, 2, direction=-1, to_mm=0.0) and rig.speed < 0
    rig.true["force"] = force_kN
    assert rig.scan().speed_mm_s is None
    assert not rig.give("jog", direction=-1, to_mm=0.0)
    assert hold_the_button(rig, 1, direction=-1) and rig.speed == pytest.approx(-JOG_SPEED_MM_S)


@pytest.mark.parametrize("channel", ["force", ACTUATOR_POSITION])
def test_a_return_does_not_run_blind(channel):
    rig = at_a_prompt(20)
    hold_the_button(rig, 2, direction=-1, to_mm=0.0)
    rig.bad[channel] = Quality.NO_ANSWER
    assert rig.scan().speed_mm_s is None


@pytest.mark.parametrize("dead", [False, True])
def test_a_jog_is_offered_once_it_would_be_taken_or_the_refusal_has_a_reason_that_lasts(dead):
    rig = Harness("element-pullout", "element-frame")
    assert not is_offered(rig.plan, rig.state)
    rig.bad = {"force": Quality.NO_ANSWER} if dead else {}
    while not is_offered(rig.plan, rig.state):
        rig.scan()
    assert rig.time < 2 and bool(rig.give("jog", direction=1)) is not dead


def test_a_frame_with_its_own_drive_is_promised_no_motor():
    assert "motor, if it has one, starts" in Harness("element-pullout", "load-frame").prompt.text
