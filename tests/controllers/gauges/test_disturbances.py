"""No handling ends a test, and a true failure still does."""

import random

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from controllers.sequencer.gauges.continuity import Continuity
from daq.records import Quality
from daq.runs.model import stages_from
from tests.controllers.harness import Harness, springs

HOUR = 3600.0
MM_PER_KN = 3.2


def staged(loads="0.05 kN, 0.1 kN, 0.15 kN, 0.2 kN"):
    """The window is short, for speed."""
    return Harness("staged-pullout", "model-box", loads=loads, stable_for="100 s").reach("hold")


def hold_through(rig, head_mm=None, doubled="specimen moved"):
    index, load = rig.state.index, rig.step.load_kN
    rig.run(5)
    rig.load(load, MM_PER_KN * load if head_mm is None else head_mm)
    rig.run(HOUR, lambda: rig.state.index != index or (rig.prompt and rig.prompt.choices))
    if doubled and "doubled" in rig.state.prompts:
        assert rig.give("confirm", choice=doubled)


def at_third_load():
    rig = staged()
    hold_through(rig)
    hold_through(rig)
    rig.load(0.15, 0.48)
    rig.run(30)
    return rig


def creeping():
    rig = Harness("creep", "creep-frame", hold="3 h").reach("hold")
    rig.load(1.75, 1.0)
    rig.run(600)
    return rig


def questions(rig):
    return [event.data["topic"] for event in rig.of_kind("prompt") if event.data["kind"] == "question"]


def has_failed(rig):
    return any(event.data.get("failed") for event in rig.of_kind("stage_end"))


@settings(max_examples=25)
@example(3.0, 1, 6.5, 20.0)
@example(3.0, 1, 5.5, 20.0)
@given(st.floats(0.05, 10), st.sampled_from([-1, 1]), st.floats(0, 100), st.floats(1, 150))
def test_a_knock_that_springs_back_fails_nothing_whenever_it_comes(size, sign, start_s, lasts_s):
    rig = staged()
    hold_through(rig)
    hold_through(rig)
    start = rig.time + start_s

    def physics(rig):
        rig.set_head(MM_PER_KN * rig.true["force"] + sign * size * (start <= rig.time < start + lasts_s))

    rig.physics = physics
    while not rig.ended and rig.time < start + 400:
        if rig.prompt and rig.prompt.kind == "load" and rig.time - rig.prompt.asked_s > 5:
            rig.true["force"] = rig.prompt.force_kN
        rig.scan()
    assert not has_failed(rig)


@pytest.mark.parametrize("size", [-0.14, 3.0])
def test_a_knock_that_comes_with_the_weight_and_springs_back_is_not_made_permanent(size):
    rig = staged()
    hold_through(rig)
    hold_through(rig)
    rig.load(0.15, 0.48 + size)
    rig.run(20)
    rig.set_head(0.48)
    rig.run(200)
    hold_through(rig)
    assert (questions(rig), rig.state.reason) == ([], "Hold 0.2 kN: stable")


def test_a_brief_knock_is_not_even_a_question():
    rig = at_third_load()
    for head in (0.98, 0.48):
        rig.set_head(head)
        rig.run(3)
    rig.run(200)
    assert (questions(rig), rig.step.load_kN) == ([], 0.2)


@pytest.mark.parametrize("in_a_pause", [False, True])
@pytest.mark.parametrize("answer", ["gauge moved", "specimen moved"])
def test_a_jump_that_lasts_is_an_alarm_and_a_question_and_the_answer_decides(in_a_pause, answer):
    rig = at_third_load()
    if in_a_pause:
        rig.give("pause")
        rig.slide(0.98, 15)
        rig.give("continue")
    rig.set_head(0.98)
    rig.run(HOUR)
    assert (rig.ended, rig.step.load_kN, rig.prompt.about) == (False, 0.15, ["lvdt_1", "lvdt_2"])
    assert rig.state.alarms["step:moved"].level == "alarm"
    assert rig.give("confirm", choice=answer)
    rig.run(200)
    assert has_failed(rig) == (answer == "specimen moved")
    if answer == "gauge moved":
        assert (rig.step.load_kN, rig.state.tracks["displacement"].value) == (0.2, pytest.approx(0.48))
        assert len(rig.of_kind("amendment")) == 2


def test_gauges_that_are_eased_out_gently_in_a_pause_fail_nothing():
    rig = at_third_load()
    rig.give("pause")
    rig.slide(0.98, 120)
    rig.run(10)
    rig.give("continue")
    rig.run(300)
    assert (rig.ended, questions(rig)) == (False, ["moved"])


def test_a_small_jump_is_asked_about_when_the_rule_turns_on_it():
    rig = staged()
    hold_through(rig)
    hold_through(rig)
    rig.load(0.15, 0.62)
    rig.run(30)
    rig.set_head(0.66)
    rig.run(300)
    assert (rig.ended, questions(rig)) == (False, ["moved"])


def test_a_pull_out_ends_the_run_while_a_question_is_open():
    rig = creeping()
    rig.true["gauge_1"] += 1.0
    rig.run(600)
    assert questions(rig) == ["moved"]
    rig.load(0.0, 12.0)
    rig.run(120)
    assert has_failed(rig)


@settings(max_examples=15)
@given(st.lists(st.integers(1, 6), min_size=3, max_size=4), st.floats(0.5, 10))
def test_a_linear_specimen_survives_any_steps(rises, mm_per_kN):
    loads = [0.05 * sum(rises[: place + 1]) for place in range(len(rises))]
    rig = staged(", ".join(f"{load:.2f} kN" for load in loads))
    for load in loads:
        hold_through(rig, mm_per_kN * load)
    assert rig.state.reason.endswith("stable")


@pytest.mark.parametrize(("times", "fails"), [(1.9, False), (2.1, True)])
@pytest.mark.parametrize(("before", "rise"), [(0.05, 0.15), (0.15, 0.05)])
def test_the_doubling_rule_goes_by_each_kilonewton(before, rise, times, fails):
    rig = staged(f"0.05 kN, {0.05 + before:.2f} kN, {0.05 + before + rise:.2f} kN")
    hold_through(rig)
    hold_through(rig)
    hold_through(rig, MM_PER_KN * (0.05 + before + times * rise))
    assert has_failed(rig) == fails


@pytest.mark.parametrize(
    ("first", "second", "fails"), [(0.025, 0.055, False), (0.4, 1.0, False), (0.16, 1.5, True)]
)
def test_seating_may_take_much_of_the_first_step(first, second, fails):
    rig = staged()
    hold_through(rig, first)
    hold_through(rig, first + second)
    assert has_failed(rig) == fails


def test_a_knock_that_comes_with_the_weight_and_stays_is_asked_about():
    rig = staged()
    hold_through(rig)
    hold_through(rig)
    hold_through(rig, 0.48 + 0.5, doubled=None)
    rig.run(1200)
    assert (rig.ended, rig.step.load_kN, rig.prompt.choices[0]) == (False, 0.15, "gauge moved")
    assert rig.give("confirm", choice="gauge moved")
    rig.run(400, lambda: rig.step.load_kN == 0.2)
    hold_through(rig, 0.64 + 0.5)
    assert rig.state.reason.endswith("stable")


def test_a_doubled_step_that_creeps_on_fails_with_nobody_there():
    rig = staged()
    hold_through(rig)
    hold_through(rig)
    rig.run(5)
    rig.load(0.15, 0.98)
    rig.slide(1.03, 200)
    assert has_failed(rig)


def test_a_doubled_step_after_a_softer_one_fails_with_nobody_there():
    rig = staged()
    for head_mm in (0.16, 0.32, 0.55, 1.1):
        hold_through(rig, head_mm, doubled=None)
    assert has_failed(rig)


def test_weights_that_are_lifted_for_one_scan_begin_the_window_again():
    rig = at_third_load()
    lifted_s = rig.time
    rig.true["force"] = 0.0
    rig.set_head(0.1)
    rig.scan()
    rig.load(0.15, 0.48)
    rig.run(600, lambda: rig.step.load_kN == 0.2)
    assert 100 <= rig.time - lifted_s < 130


def test_creep_while_the_next_weight_is_awaited_is_not_that_weights_doing():
    rig = staged()
    hold_through(rig)
    hold_through(rig)
    rig.slide(0.32 + 0.015 * 33, 33 * 60)
    hold_through(rig, 0.48 + 0.015 * 33)
    assert (rig.ended, rig.step.load_kN) == (False, 0.2)


def test_a_specimen_that_pulls_out_before_the_next_weight_failed_at_the_load_that_it_carried():
    rig = staged()
    hold_through(rig)
    hold_through(rig)
    rig.run(60)
    rig.load(0.0, 9.0)
    assert rig.state.reason.startswith("The specimen failed at 0.1 kN")
    assert stages_from(rig.events)[-1].load_kN == 0.1


@pytest.mark.parametrize("twin", ["goes back", "is dead"])
def test_lifting_the_weights_to_reset_a_gauge_that_ran_out_is_no_pull_out(twin):
    rig = creeping()
    rig.bad["gauge_1"] = Quality.OVER_RANGE
    if twin == "is dead":
        rig.bad["gauge_2"] = Quality.NO_ANSWER
    rig.run(120)
    rig.load(0.0, 0.9)
    rig.run(100)
    del rig.bad["gauge_1"]
    rig.true["gauge_1"] = 9.0
    rig.run(600)
    assert not rig.ended


def test_gauges_that_are_pushed_out_with_the_weights_off_are_no_pull_out():
    rig = creeping()
    rig.load(0.0, 0.9)
    rig.run(100)
    rig.slide(6.0, 20)
    rig.run(600)
    assert (rig.ended, questions(rig)) == (False, ["fallen"])


@pytest.mark.parametrize("trouble", [Quality.NO_ANSWER, Quality.OVER_RANGE, "jammed"])
def test_a_pull_out_ends_an_unattended_run_with_one_gauge_dead(trouble):
    rig = creeping()
    if trouble != "jammed":
        rig.bad["gauge_1"] = trouble
    rig.run(600)
    rig.true.update(force=0.0, gauge_2=14.0)
    rig.run(120)
    assert (has_failed(rig), questions(rig)) == (True, [])


def test_with_one_gauge_dead_the_other_shows_stability_and_then_failure():
    rig = staged()
    hold_through(rig)
    rig.bad["lvdt_1"] = Quality.NO_ANSWER
    hold_through(rig)
    assert "without lvdt_1" in rig.of_kind("stage_end")[-1].data["criterion"]
    hold_through(rig, 0.7)
    assert has_failed(rig)


@pytest.mark.parametrize("off_mm", [0.0, 5.0])
def test_a_gauge_that_comes_back_is_held_against_its_twin(off_mm):
    rig = creeping()
    rig.bad["gauge_1"] = Quality.NO_ANSWER
    rig.slide(1.4, HOUR)
    rig.true["gauge_1"] += off_mm
    rig.bad.clear()
    rig.run(900)
    assert not [event for event in rig.events if "may be stuck" in event.message]
    assert questions(rig) == ["moved"] * bool(off_mm)
    if off_mm:
        assert rig.prompt.about == ["gauge_1"]
        rig.give("confirm", choice="gauge moved")
        rig.run(200)
    assert rig.state.tracks["displacement"].value == pytest.approx(1.4, abs=0.01)


def test_a_gauge_that_was_swapped_in_an_outage_can_be_made_continuous():
    rig = creeping()
    rig.true["gauge_1"] += 5.0
    rig.outage(HOUR)
    rig.run(60)
    assert rig.give("confirm", choice="gauge moved")
    rig.run(900)
    assert (rig.state.tracks["displacement"].value, rig.prompt) == (pytest.approx(1.0), None)


def test_gauges_that_were_moved_in_a_paused_pull_keep_the_motor_still():
    rig = Harness("element-pullout", "element-frame", springs()).reach("pull")
    rig.run(20)
    rig.give("pause")
    rig.run(2)
    rig.physics = None
    rig.true["lvdt_1"] += 0.4
    rig.run(10)
    rig.give("continue")
    rig.run(10)
    assert (rig.prompt.about, rig.demand.speed_mm_s) == (["lvdt_1"], None)


@given(st.floats(0.001, 3), st.floats(0.05, 1), st.floats(0, 0.003), st.integers(0, 999))
def test_creep_by_any_power_of_time_is_never_a_jump(size, power, noise, seed):
    chance, gauge, now, gap = random.Random(seed), Continuity(0.0, size, 1.0), 1.0, 1.0
    for _ in range(400):
        now, gap = now + gap, gap * 1.02
        assert (
            gauge.add(now, size * (now / 60) ** power + size + chance.gauss(0, noise), 0.02) is None
            or now < 30
        )


@given(st.floats(0.2, 20), st.sampled_from([-1, 1]), st.floats(1, 600), st.integers(1, 4))
def test_a_jump_is_measured_to_within_the_noise(size, sign, gap_s, over):
    chance, gauge, found = random.Random(1), Continuity(0.0, 0.0, 0.0), []
    for scan in range(1, 40):
        shifted = sign * size * min(1, max(0, scan - 20) / over)
        found += filter(None, [gauge.add(scan * gap_s, shifted + chance.gauss(0, 0.0005), 0.02)])
    assert [jump.size for jump in found] == [pytest.approx(sign * size, abs=0.03 * over)]


def test_a_knock_whose_return_is_hidden_by_the_next_weight_is_not_made_permanent():
    rig = staged()
    hold_through(rig)
    hold_through(rig)
    rig.set_head(0.32 - 0.6)
    rig.run(20)
    rig.load(0.15, 0.48)
    rig.run(10)
    assert rig.prompt is None
    rig.run(until=lambda: rig.step.load_kN == 0.2)
    hold_through(rig)
    assert (rig.of_kind("amendment"), rig.state.reason) == ([], "Hold 0.2 kN: stable")


@pytest.mark.parametrize(("mm_in_window", "stable"), [(0.115, False), (0.0, True)])
def test_a_small_knock_backwards_hides_no_creep(mm_in_window, stable):
    rig = staged()
    rig.load(0.05, 2.0)
    start = rig.time
    rig.physics = lambda rig: rig.set_head(
        2 + mm_in_window * (rig.time - start) / 100 - 0.06 * (rig.time > start + 50)
    )
    rig.run(400)
    assert (rig.step.load_kN > 0.05) == stable


def test_a_knock_too_small_to_ask_about_is_recorded_and_brings_no_failure_forward():
    rig = Harness("creep", "creep-frame", hold="20 min").reach("hold")
    rig.load(1.75, 9.0)
    rig.run(300)
    rig.set_head(9.4)
    rig.run(until=lambda: rig.step.load_kN > 2)
    assert [event.data["channel"] for event in rig.of_kind("disturbed")] == ["gauge_1", "gauge_2"]
    assert "+0.400 mm" in rig.of_kind("disturbed")[0].message
    rig.load(rig.step.load_kN, 14.0)
    rig.slide(15.3, 300)
    assert not rig.ended
    rig.slide(15.5, 100)
    assert rig.state.reason.endswith("the head passing 15 mm")


@pytest.mark.parametrize("was_running_away", [True, False])
def test_while_a_gauge_is_reset_only_a_head_that_was_running_away_fails_unasked(was_running_away):
    rig = creeping()
    for mm, seconds in ((1.3, 900), (2.3, 100)) if was_running_away else ():
        rig.slide(mm, seconds)
    assert rig.give("reseat", channel="gauge_2", why="near its end")
    rig.slide(8.0, 20)
    rig.true["force"] = 0.0
    rig.slide(12.0, 20)
    assert has_failed(rig) == was_running_away


@pytest.mark.parametrize(("last_mm", "fails"), [(0.11, False), (0.14, True)])
def test_creep_alone_does_not_fail_a_small_step_after_a_great_one(last_mm, fails):
    """The great step creeps 0.05 mm after its first minutes, and 0.2 mm comes with each 0.4 kN."""
    rig = Harness("staged-pullout", "model-box", loads="0.05 kN, 0.45 kN, 0.5 kN").reach("hold")
    hold_through(rig, 0.025)
    rig.load(0.45, 0.225)
    rig.run(130)
    rig.slide(0.275, 150)
    rig.run(until=lambda: rig.step.load_kN == 0.5)
    hold_through(rig, 0.275 + last_mm)
    assert has_failed(rig) == fails
