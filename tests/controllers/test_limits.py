import pytest

from daq.records import ACTUATOR_POSITION, Quality
from tests.controllers.harness import ZERO, Harness, springs


def pulling(physics=None):
    rig = Harness("element-pullout", "element-frame", physics or springs()).reach("pull")
    rig.run(30)
    assert rig.speed > 0
    return rig


def tripped_by(rig):
    assert rig.demand.speed_mm_s is None
    assert rig.state.mode == "tripped"
    return [event.data["key"] for event in rig.of_kind("trip")]


def test_nothing_moves_before_the_operator_confirms():
    rig = Harness("element-pullout", "element-frame", springs())
    rig.run(600)
    assert all(demand.speed_mm_s is None and not demand.arm for demand in rig.demands)


def test_a_procedure_without_a_prompt_still_asks_before_it_moves():
    text = '[[steps]]\ndo="zero"\nchannels=["displacement"]\n[[steps]]\ndo="pull"\nrate="1 mm/min"\nto="1 mm"'
    rig = Harness(text, "element-frame", springs())
    rig.run(60)
    assert "about to move" in rig.prompt.text
    assert all(demand.speed_mm_s is None for demand in rig.demands)


@pytest.mark.parametrize("specimen", [0.001, 0.05, 0.4])
def test_the_head_keeps_the_rate_whatever_the_frame_takes(specimen):
    rig = pulling(springs(specimen))
    start = rig.time, rig.true["lvdt_1"]
    rig.run(60)
    assert (rig.true["lvdt_1"] - start[1]) / (rig.time - start[0]) * 60 == pytest.approx(1.0, rel=0.002)
    assert rig.speed * 60 == pytest.approx(1 + specimen / 2, rel=0.005)


def test_the_trim_is_bounded():
    rig = pulling(springs(1.5))
    assert max(demand.speed_mm_s or 0 for demand in rig.demands) * 60 == pytest.approx(1.3)


def test_force_warns_and_then_stops_the_motor_in_the_same_scan():
    rig = pulling()
    rig.physics, most = None, rig.plan.limits.force.max
    rig.true["force"] = 0.97 * most
    rig.scan()
    assert rig.state.alarms["force"].level == "warning"
    rig.run(3, lambda: rig.speed > 0)  # after the stand that proves the cell
    assert rig.speed > 0
    rig.true["force"] = 1.01 * most
    rig.scan()
    assert tripped_by(rig) == ["force"]


def test_a_zero_does_not_hide_load_from_the_force_limit():
    rig = Harness("element-pullout", "element-frame")
    most = rig.plan.limits.force.max
    rig.true["force"] = 0.6 * most
    rig.reach("pull").true["force"] = 1.1 * most
    rig.run(1)
    assert tripped_by(rig) == ["force"]


@pytest.mark.parametrize("paused", [False, True])
@pytest.mark.parametrize(("channel", "key"), [("force", "force"), ("lvdt_1", "travel")])
def test_limits_hold_at_a_prompt_and_in_a_pause(paused, channel, key):
    rig = Harness("element-pullout", "element-frame")
    rig.run(5)
    if paused:
        rig.give("pause")
    rig.true[channel] = 100.0
    rig.run(5)
    assert tripped_by(rig) == [key]


def test_only_the_operator_restarts_and_only_once_the_cause_is_gone():
    rig = pulling()
    physics, rig.physics = rig.physics, None
    rig.true["force"] = 100.0
    rig.run(2)
    assert not rig.give("continue")
    rig.physics = physics
    rig.run(600)
    assert rig.demand.speed_mm_s is None
    assert rig.give("continue")
    rig.run(2)
    assert rig.speed > 0


def test_a_stall_stops_the_pull():
    rig = pulling()
    rig.physics, stalled_at = None, rig.true[ACTUATOR_POSITION]
    rig.run(300, lambda: rig.state.mode != "running")
    assert tripped_by(rig) == ["following_error"]
    assert rig.true[ACTUATOR_POSITION] - stalled_at < 1.2 * rig.plan.limits.following_error.max


def test_one_slipped_gauge_stops_the_pull():
    rig = pulling()
    whole, left_at = rig.physics, rig.true["lvdt_1"]
    rig.physics = lambda rig: (whole(rig), rig.true.update(lvdt_1=left_at))
    rig.run(300, lambda: rig.state.mode != "running")
    assert tripped_by(rig) == ["following_error"]


def test_a_head_that_never_moves_is_allowed_only_the_slack():
    rig = Harness("element-pullout", "element-frame").reach("pull")
    rig.run(600, lambda: rig.state.mode != "running")
    assert tripped_by(rig) == ["following_error"]
    allowed = rig.plan.actuator.slack + rig.plan.limits.following_error.max
    assert rig.true[ACTUATOR_POSITION] == pytest.approx(allowed, abs=0.02)


@pytest.mark.parametrize("channel", ["force", "lvdt_2", "actuator_status"])
@pytest.mark.parametrize("quality", [Quality.NO_ANSWER, Quality.STALE, Quality.NOT_DUE])
def test_a_lost_channel_stops_the_motor_within_the_silence_limit(channel, quality):
    rig = pulling()
    rig.bad[channel], lost = quality, rig.time
    rig.run(60, lambda: rig.state.mode != "running")
    assert tripped_by(rig) == ["silence"]
    assert rig.time - lost <= rig.plan.limits.silence.max + 0.11


def test_one_lost_reading_or_one_spike_of_a_gauge_changes_nothing():
    rig = pulling()
    rig.bad["force"] = Quality.NO_ANSWER
    rig.scan()
    rig.bad.clear()
    whole = rig.physics
    rig.physics = lambda rig: rig.set_head(40.0)
    rig.scan()
    rig.physics = whole
    rig.run(10)
    assert (rig.state.mode, rig.step.kind) == ("running", "pull")
    assert rig.speed * 60 == pytest.approx(1.025, rel=0.01)


def test_a_load_cell_over_its_range_stops_the_motor_at_once():
    rig = pulling()
    rig.bad["force"] = Quality.OVER_RANGE
    rig.scan()
    assert tripped_by(rig) == ["force"]


def test_a_drive_that_stops_itself_is_not_started_again():
    rig = pulling()
    rig.drive_error = 8
    rig.scan()
    rig.drive_error = 0
    before = len(rig.demands)
    rig.run(60)
    assert tripped_by(rig) == ["actuator"]
    assert not any(demand.arm for demand in rig.demands[before:])


def test_a_motor_that_turns_unasked_is_a_trip():
    rig = Harness("element-pullout", "element-frame")
    rig.run(10)
    rig.true[ACTUATOR_POSITION] = 0.3
    rig.run(2)
    assert tripped_by(rig) == ["runaway"]


def test_a_jog_lasts_half_a_second():
    rig = Harness("element-pullout", "element-frame")
    rig.run(3)
    assert rig.give("jog", direction=-1)
    rig.run(5)
    moving = [demand for demand in rig.demands if demand.speed_mm_s]
    assert 3 <= len(moving) <= 5
    assert all(demand.speed_mm_s < 0 for demand in moving)


def test_past_a_limit_the_jog_only_releases():
    rig = pulling()
    assert not rig.give("jog", direction=-1)
    rig.physics = None
    rig.true["force"] = 100.0
    rig.run(2)
    assert not rig.give("jog", direction=1)
    assert rig.give("jog", direction=-1)
    rig.scan()
    assert rig.speed < 0
    rig.run(2)
    assert rig.demand.speed_mm_s is None


def test_a_filling_disk_warns_then_alarms_while_control_goes_on():
    rig = pulling()
    rig.tell(action="disk", free_mb=rig.plan.limits.disk.warn_below - 1, problem=None)
    assert rig.state.alarms["disk"].level == "warning"
    rig.tell(action="disk", free_mb=0.0, problem="The disk is full")
    assert rig.state.alarms["disk"].level == "alarm"
    assert rig.speed > 0
    rig.true["force"], rig.physics = 100.0, None
    rig.scan()
    assert tripped_by(rig) == ["force"]


def test_force_control_reaches_and_keeps_its_load():
    text = """
    [[steps]]
    do = "zero"
    channels = ["force", "displacement"]
    [[steps]]
    do = "repeat"
    each = ["0.2 kN", "0.1 kN"]
    [[steps.steps]]
    do = "hold"
    load = "$each"
    duration = "2 min"
    """
    rig = Harness(text, "element-frame", springs(0.2)).reach("hold")
    rig.run(1)
    assert rig.give("confirm")
    rig.run()
    assert rig.state.outcome == "completed"
    assert [end.data["force_kN"] for end in rig.of_kind("stage_end")[1:]] == pytest.approx(
        [0.2, 0.1], abs=1e-4
    )
    assert rig.of_kind("stage_end")[1].data["peak_force_kN"] <= 0.2


FORCE_CONTROL = ZERO + '[[steps]]\ndo = "hold"\nload = "0.5 kN"\nduration = "1 min"\n'


@pytest.mark.parametrize("gain", [0.0, -1.0])
def test_force_control_does_not_chase_a_stuck_or_reversed_load_cell(gain):
    whole = springs(0.5)
    rig = Harness(FORCE_CONTROL, "element-frame").reach("hold")
    rig.physics = lambda rig: (whole(rig), rig.true.update(force=gain * rig.true["force"]))
    rig.run(1)
    assert rig.give("confirm")
    rig.run(120, lambda: rig.state.mode != "running")
    assert tripped_by(rig) == ["load_cell"]
    assert rig.true["lvdt_1"] < (0.55 if gain else 0.11)
    assert not rig.ended


def test_a_force_that_freezes_on_its_way_up_stops_a_pull_until_it_is_mended():
    rig = pulling()
    whole, frozen = rig.physics, rig.true["force"]
    rig.physics = lambda rig: (whole(rig), rig.true.update(force=frozen))
    rig.run(35)
    assert tripped_by(rig) == ["load_cell"]
    rig.physics = whole
    rig.run(2)
    assert rig.give("continue")
    rig.run(60)
    assert rig.speed > 0


def test_a_cell_that_was_loaded_out_of_its_range_can_be_released():
    rig = pulling()
    rig.physics, rig.true["force"] = None, 1.7
    rig.run(1)
    rig.bad["force"] = Quality.OVER_RANGE
    rig.scan()
    assert not rig.give("jog", direction=1)
    assert rig.give("jog", direction=-1)


@pytest.mark.parametrize("jogged", [False, True])
def test_a_prompt_that_times_out_allows_no_motion(jogged):
    prompt = '[[steps]]\ndo="prompt"\ntext="Hands in"\nmax_duration="10 s"\nat_max="next"\n'
    rig = Harness(ZERO + prompt * 2 + '[[steps]]\ndo="pull"\nrate="1 mm/min"\nto="1 mm"', "element-frame")
    rig.reach("prompt").give("confirm")
    while rig.step.kind == "prompt":
        assert jogged or rig.demand.speed_mm_s is None
        rig.give("jog", direction=1) if jogged else rig.scan()
    rig.run(10)
    assert rig.demand.speed_mm_s is None
    assert "about to move" in rig.prompt.text


def test_a_silent_tensiometer_is_an_alarm_and_no_trip():
    rig = Harness("suction-pullout", "suction-box").reach("monitor")
    rig.bad["tensiometer_1"] = Quality.NO_ANSWER
    rig.run(70)
    assert rig.state.mode == "running"
    assert "tensiometer_1" in rig.of_kind("alarm")[0].message


def test_a_drive_that_restarts_from_zero_keeps_its_stroke():
    rig = pulling()
    rig.physics = None
    rig.bad = dict.fromkeys((ACTUATOR_POSITION, "actuator_status"), Quality.NO_ANSWER)
    before = rig.state.motor.stroke_mm
    rig.run(10)
    rig.bad, rig.true[ACTUATOR_POSITION] = {}, 0.0
    rig.run(5)
    assert rig.state.motor.stroke_mm == pytest.approx(before)


def test_noise_right_at_a_limit_is_one_trip():
    rig = pulling()
    most = rig.plan.limits.force.max
    rig.physics = lambda rig: rig.true.update(force=most * (1.001 if len(rig.times) % 8 < 4 else 0.999))
    rig.run(30)
    assert tripped_by(rig) == ["force"]
