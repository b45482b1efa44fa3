import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controllers.sequencer.history.window import Window
from controllers.sequencer.machine import progress
from daq.records import Quality
from daq.runs.model import stages_from
from tests.controllers.harness import ZERO, Harness

HOUR = 3600.0


def staged():
    return Harness("staged-pullout", "model-box").reach("hold")


def hold_through(rig, force, head):
    index = rig.state.index
    rig.load(force, head)
    rig.run(HOUR, lambda: rig.state.index != index or "doubled" in rig.state.prompts)
    if "doubled" in rig.state.prompts:
        assert rig.give("confirm", choice="specimen moved")


def creeping(rate_mm_h):
    def physics(rig):
        rig.set_head(0.2 + rate_mm_h * rig.time / HOUR)

    return physics


def test_a_still_head_is_stable_after_one_whole_window_and_no_sooner():
    rig = staged()
    hold_through(rig, 0.05, 0.16)
    end = rig.of_kind("stage_end")[-1].data
    assert 300 <= end["held_s"] < 330
    decision = rig.of_kind("decision")[-1].data
    assert (decision["rule"], decision["limit"], decision["figure"]) == ("stable", 0.1, 0.0)


@pytest.mark.parametrize(("rate_mm_h", "stable"), [(1.1, True), (1.25, False)])
def test_the_limit_is_a_tenth_of_a_millimetre_in_five_minutes(rate_mm_h, stable):
    rig = staged()
    rig.physics = creeping(rate_mm_h)
    rig.true["force"] = 0.05
    rig.run(1200)
    assert (rig.step.load_kN > 0.05) == stable


def test_the_operator_sees_how_near_the_criterion_is():
    rig = staged()
    rig.physics = creeping(2.4)
    rig.true["force"] = 0.05
    rig.run(600)
    assert progress(rig.plan, rig.state).text[:3] == "0.2"
    assert progress(rig.plan, rig.state).text.endswith("mm in the last 5 min; stable at under 0.1 mm")


@pytest.mark.parametrize("quality", [Quality.STALE, Quality.NO_ANSWER, Quality.OVER_RANGE])
@pytest.mark.parametrize("channel", ["lvdt_1", "force"])
def test_after_a_gap_the_whole_window_must_be_seen_again(quality, channel):
    rig = staged()
    rig.load(0.05, 0.16)
    rig.run(280)
    rig.bad[channel] = quality
    rig.run(40)
    rig.bad.clear()
    back = rig.time
    rig.run(HOUR, lambda: rig.step.load_kN > 0.05)
    # The head was seen throughout a gap of the load cell, so then only the gap itself does not count.
    assert rig.time - back >= (300 if channel == "lvdt_1" else 15)


def test_a_gauge_that_ignored_the_load_gets_a_question_and_not_a_verdict():
    rig = staged()
    rig.true.update(force=0.05, lvdt_1=0.16)
    rig.run(1200)
    assert rig.step.load_kN == 0.05
    assert "lvdt_2 did not follow" in rig.prompt.text
    assert rig.give("confirm", choice="go on")
    assert "operator went on" in rig.of_kind("stage_end")[-1].data["reason"]


def test_a_stuck_gauge_does_not_halve_its_twins_movement_into_stability():
    rig = staged()
    rig.load(0.05, 0.16)
    rig.physics = lambda rig: rig.true.update(lvdt_1=0.16 + 1.8 * rig.state.step.clock_s / HOUR)
    rig.run(1200)
    assert rig.step.load_kN == 0.05


@pytest.mark.parametrize(("third", "fails"), [(0.31, False), (0.33, True)])
def test_the_doubling_rule(third, fails):
    rig = staged()
    for force, head in ((0.05, 0.16), (0.10, 0.32), (0.15, 0.32 + third)):
        hold_through(rig, force, head)
    assert rig.ended == fails
    if fails:
        assert rig.state.outcome == "completed"
        assert rig.of_kind("decision")[-1].data["figure"] == pytest.approx(0.33 / 0.16)
        assert rig.of_kind("stage_end")[-1].data["failed"]


def test_the_doubling_rule_means_nothing_in_the_noise_or_on_one_gauge_or_for_a_spike():
    rig = staged()
    hold_through(rig, 0.05, 0.012)
    hold_through(rig, 0.10, 0.2)
    rig.load(0.15, 0.4)
    rig.set_head(5.0)
    rig.scan()
    rig.set_head(0.4)
    rig.run(30)
    rig.true["lvdt_1"] = 1.5
    rig.run(30)
    assert not rig.ended


@pytest.mark.parametrize(("times", "fails"), [(1.97, False), (2.03, True)])
def test_a_load_that_sags_within_its_tolerance_is_judged_as_the_load_that_was_carried(times, fails):
    rig = Harness("staged-pullout", "model-box", loads="0.4 kN, 0.45 kN, 0.5 kN").reach("hold")
    hold_through(rig, 0.4, 4.0)
    hold_through(rig, 0.45, 5.0)
    rig.run(5)
    rig.load(0.5, 6.5)
    rig.true["force"] = 0.492
    rig.slide(5.0 + times, 600)
    rig.run(600)
    assert rig.of_kind("stage_end")[-1].data.get("failed", False) == fails


@pytest.mark.parametrize(("swing_kN", "head_mm", "fails"), [(0.17, 0.67, True), (0.22, 0.71, False)])
def test_a_swing_of_the_weights_excuses_only_the_movement_that_it_explains(swing_kN, head_mm, fails):
    rig = staged()
    hold_through(rig, 0.05, 0.16)
    hold_through(rig, 0.10, 0.32)
    rig.run(5)
    rig.true["force"] = swing_kN
    rig.set_head(head_mm)
    rig.run(2)
    hold_through(rig, 0.15, head_mm)
    rig.run(10)
    assert rig.ended == fails


def test_too_many_weights_do_not_fail_a_sound_specimen():
    rig = staged()
    hold_through(rig, 0.05, 0.16)
    hold_through(rig, 0.10, 0.32)
    rig.load(0.25, 0.80)
    rig.run(300)
    assert not rig.ended
    rig.slide(0.32 + 6.1 * 0.16, 30)
    rig.run(10)
    assert rig.state.reason.startswith("The specimen failed before it had held 0.15 kN")


@pytest.mark.parametrize("skipped", [False, True])
def test_a_step_that_was_cut_short_or_too_light_is_no_yardstick(skipped):
    rig = staged()
    rig.load(0.05 if skipped else 0.025, 0.08)
    assert rig.give("skip") if skipped else rig.give("confirm", choice="accept")
    rig.run(HOUR, lambda: rig.step.load_kN > 0.05)
    hold_through(rig, 0.10, 0.32)
    assert (rig.ended, rig.step.load_kN) == (False, 0.15)


def test_a_prompt_between_two_holds_leaves_the_doubling_rule_in_force():
    hold = '[[steps]]\ndo="hold"\nload="{} kN"\nduration="10 s"\nfailure={{movement_ratio=2}}\n'
    text = ZERO + hold.format(0.05) + '[[steps]]\ndo="prompt"\ntext="Photograph"\n' + hold.format(0.1)
    rig = Harness(text, "model-box").reach("hold")
    hold_through(rig, 0.05, 0.16)
    hold_through(rig.reach("hold"), 0.1, 1.1)
    assert rig.of_kind("stage_end")[-1].data["failed"]


@pytest.mark.parametrize(("twin_mm", "fails"), [(0.2, False), (0.0, True)])
def test_a_gauge_that_runs_away_fails_the_specimen_only_if_its_twin_is_dead(twin_mm, fails):
    rig = Harness("creep", "creep-frame").reach("hold")
    rig.load(1.75, twin_mm)
    rig.slide(16.0, 20, ["gauge_1"])
    rig.run(60)
    assert rig.ended == fails


def test_a_reversed_load_cell_is_no_pull_out():
    rig = staged()
    rig.run(5)
    rig.load(-0.05, 0.16)
    assert (rig.ended, rig.prompt.kind) == (False, "question")


def test_typed_readings_that_have_stopped_do_not_show_stability():
    text = '[[steps]]\ndo="monitor"\nstable={change="0.1 mm", window="2 min"}\nmin_duration="10 min"'
    rig = Harness(text, "field-jack")
    while rig.time < 200:
        rig.give("enter", value=1.0) if rig.prompt else rig.scan()
    rig.run(1000)
    assert not rig.ended


def test_weights_lifted_off_are_an_alarm_but_a_head_that_runs_out_is_a_failure():
    rig = Harness("creep", "creep-frame").reach("hold")
    rig.load(1.75, 0.2)
    rig.run(100)
    rig.load(0.0, 0.15)
    rig.run(100)
    assert not rig.ended
    assert rig.state.alarms["step:load"].active
    rig.load(1.75, 0.2)
    rig.run(100)
    rig.load(0.0, 8.0)
    rig.run(100)
    assert (rig.state.outcome, rig.of_kind("decision")[-1].data["rule"]) == ("completed", "load_drop")


def test_a_hold_that_lost_its_load_says_so():
    rig = Harness("creep", "creep-frame", hold="10 h").reach("hold")
    rig.load(1.75, 0.2)
    rig.run(HOUR)
    rig.load(0.0, 0.15)
    rig.run(until=lambda: rig.step.load_kN > 2)
    assert rig.of_kind("stage_end")[-1].data["reason"].startswith("held for 10 h, but for 9 h")


def test_a_wrong_load_is_challenged_and_starts_no_hold():
    rig = staged()
    assert "Hang" in rig.prompt.text
    rig.true["force"] = 0.07
    rig.run(120)
    assert "0.07 kN, but 0.05 kN is wanted" in rig.prompt.text
    assert not rig.of_kind("load_reached")
    assert not rig.give("confirm")
    assert rig.give("confirm", choice="accept")
    assert rig.of_kind("load_reached")[0].data["load_kN"] == 0.07
    assert stages_from(rig.events)[-1].load_kN == 0.07


def test_saying_that_the_weights_are_on_does_not_make_it_so():
    rig = staged()
    assert rig.give("confirm")
    rig.run(30)
    assert rig.prompt.kind == "question"
    assert not rig.of_kind("load_reached")
    rig.load(0.05, 0.16)
    assert rig.of_kind("load_reached")
    assert rig.prompt is None


def test_readings_are_dense_then_sparse_then_dense_when_movement_quickens():
    rig = Harness("creep", "creep-frame").reach("hold")
    rig.load(1.75, 0.2)
    assert rig.state.interval_s < 1.1
    rig.run(10 * HOUR)
    assert rig.state.interval_s == rig.plan.pace.slowest
    start = rig.time
    rig.physics = lambda rig: rig.set_head(0.2 + 0.002 * (rig.time - start))
    rig.scan()
    assert rig.state.interval_s < 3
    rig.run(120)
    assert rig.of_kind("accelerating")


def test_still_plates_are_not_stable_until_every_one_has_swollen():
    rig = Harness("inundation", "model-box").reach("monitor")
    starts = dict.fromkeys(rig.step.gauges, 48 * HOUR) | {"rise_500": 150 * HOUR}

    def swell(rig):
        for name, start in starts.items():
            rig.true[name] = -0.2 * math.expm1(min(0.0, start - rig.time) / (3 * HOUR))

    rig.physics = swell
    assert rig.demand.outputs == ("water",)
    rig.run(96 * HOUR)
    assert (rig.ended, rig.prompt) == (False, None)
    rig.run(48 * HOUR)
    assert "rise_500 never moved" in rig.prompt.text
    rig.run()
    assert (rig.state.outcome, rig.demand.outputs) == ("completed", ())
    # A day after it had a quarter of its rise still to come.
    assert 0 <= (rig.time - starts["rise_500"]) / HOUR - (24 + 3 * math.log(4)) < 1.5


def test_a_knock_before_the_water_arrives_is_not_a_finished_swell():
    rig = Harness("inundation", "model-box").reach("monitor")
    for rise in (0.3, 0.0):
        rig.run(HOUR)
        rig.true.update(dict.fromkeys(rig.step.gauges, rise))
    rig.run(HOUR)
    rig.run(until=lambda: rig.prompt)
    assert "never moved" in rig.prompt.text


def test_a_valve_that_did_not_open_is_an_alarm():
    rig = Harness("inundation", "model-box", lambda rig: rig.true.update(water=0.0)).reach("monitor")
    rig.run(60)
    assert "relay" in rig.of_kind("alarm")[0].message


@pytest.mark.parametrize(
    ("at_max", "index", "outcome"),
    [("ask", 0, "running"), ("next", 1, "running"), ("end", 0, "completed"), ("abort", 0, "aborted")],
)
def test_what_happens_at_the_greatest_duration(at_max, index, outcome):
    text = f"""
    [[steps]]
    do = "monitor"
    stable = {{ change = "0.1 mm", window = "5 min" }}
    max_duration = "20 min"
    at_max = "{at_max}"
    [[steps]]
    do = "prompt"
    text = "Next"
    """
    rig = Harness(text, "model-box", creeping(5.0))
    rig.run(1500)
    assert (rig.state.index, rig.state.outcome) == (index, outcome)
    assert rig.of_kind("decision")[0].time == pytest.approx(1200, abs=1)


def test_a_least_duration_outlasts_the_criterion():
    text = '[[steps]]\ndo="monitor"\nstable={change="0.1 mm", window="5 min"}\nmin_duration="20 min"'
    rig = Harness(text, "model-box")
    rig.run()
    assert rig.time == pytest.approx(1200, abs=1)


@given(st.lists(st.tuples(st.floats(0.1, 30), st.floats(-5, 5), st.booleans()), min_size=1, max_size=300))
def test_a_window_never_shows_less_than_the_readings_in_it(readings):
    window, now, seen = Window(), 0.0, []
    for elapsed, value, after_gap in readings:
        now += elapsed
        window.broken = after_gap and elapsed > 20
        window.add(now, value, 100.0)
        seen.append((now, value, after_gap and elapsed > 20))
        if window.covers(100.0):
            inside = [each for each in seen if each[0] > now - 100.0 + 1e-6]
            values = [each[1] for each in inside]
            assert window.change(value) >= max(values) - min(values) - 1e-9
            assert not any(each[2] for each in inside)
    assert len(window.bins) <= 98


def test_an_exponential_creep_is_stable_when_the_closed_form_says():
    # A (exp(24/tau) - 1) exp(-t/tau) = 0.01 mm
    rig = Harness("creep", "creep-frame", until="stable").reach("hold")
    start = rig.time
    rig.physics = lambda rig: rig.set_head(1.1 - math.exp(-(rig.time - start) / (3 * HOUR)))
    rig.true["force"] = 1.75
    rig.run(until=lambda: rig.step.load_kN > 2)
    assert 0 <= (rig.time - start) / HOUR - 3 * math.log(math.expm1(8) / 0.01) < 0.35
