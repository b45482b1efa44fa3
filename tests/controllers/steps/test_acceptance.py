import math

import pytest

from daq.acceptance import creep_rate
from daq.records import Quality
from tests.controllers.harness import Harness


def technician(rig, creep, elastic_mm_per_kN=0.05, capacity=math.inf, absent=lambda rig: False):
    """`creep` gives mm from the minutes for which a load above 80 kN has been held."""
    while not rig.ended:
        prompt, force = rig.prompt, rig.true["force"]
        if prompt is None or absent(rig):
            rig.scan()
        elif prompt.kind == "load":
            rig.true["force"] = min(prompt.force_kN, capacity)
            rig.run(5)
            if prompt.force_kN > capacity:
                rig.true["force"], elastic_mm_per_kN = capacity / 2, 0.5
                rig.run(5)
        elif prompt.channel:
            crept = creep(rig.state.step.clock_s / 60) if force > 80 and rig.step.kind == "hold" else 0.0
            rig.give("enter", value=round(2 + elastic_mm_per_kN * force + crept, 2))
            rig.run(4)
        else:
            true = ("pulled out" if capacity < math.inf else "still holds", "specimen moved")
            rig.give("confirm", choice=next((c for c in true if c in prompt.choices), ""))
    return {event.data["rule"]: event.data for event in rig.of_kind("verdict")}


def per_log_cycle(mm):
    return lambda minutes: mm * math.log10(max(minutes, 0.1))


def test_a_sound_nail_passes_verification_with_each_figure():
    rig = Harness("fhwa-verification", "field-jack")
    verdicts = technician(rig, per_log_cycle(0.5))
    assert [verdict["passed"] for verdict in verdicts.values()] == [True] * 6
    assert verdicts["Creep from minute 1 to 10"]["figure"] == pytest.approx(0.5, abs=0.011)
    assert verdicts["Creep from minute 1 to 10"]["limit"] == pytest.approx(1.016)
    assert verdicts["Creep from minute 6 to 60"]["limit"] == pytest.approx(2.032)
    assert verdicts["Movement at the top load"]["limit"] == pytest.approx(0.8 * 120 * 1000 / 128_000)
    minutes = [event.data["minute"] for event in rig.of_kind("reading")]
    assert minutes[26:36] == [1, 2, 4, 5, 6, 10, 20, 30, 50, 60]
    assert "printed manual" in rig.of_kind("warning")[0].message


def test_creep_that_speeds_up_in_log_time_fails_verification():
    verdicts = technician(Harness("fhwa-verification", "field-jack"), lambda minutes: 0.02 * minutes)
    failed = [rule for rule, verdict in verdicts.items() if not verdict["passed"]]
    assert failed == ["Creep rate steady or falling", "All rules"]


@pytest.mark.parametrize(("mm", "held_min", "passed"), [(0.9, 10, True), (1.5, 60, True), (2.2, 60, False)])
def test_the_proof_hold_is_extended_before_it_fails(mm, held_min, passed):
    rig = Harness("fhwa-proof", "field-jack")
    verdicts = technician(rig, per_log_cycle(mm))
    assert rig.of_kind("stage_end")[-2].data["held_s"] == pytest.approx(held_min * 60, abs=10)
    assert verdicts["All rules"]["passed"] is passed


def test_too_little_movement_fails():
    verdicts = technician(Harness("fhwa-proof", "field-jack"), per_log_cycle(0.0), elastic_mm_per_kN=0.005)
    assert verdicts["Movement at the top load"]["passed"] is False


def test_a_nail_that_pulls_out_early_fails_and_the_other_rules_are_not_judged():
    rig = Harness("fhwa-verification", "field-jack")
    verdicts = technician(rig, per_log_cycle(0.1), capacity=70.0)
    assert rig.state.outcome == "completed"
    assert [verdict["passed"] for verdict in verdicts.values()] == [None, None, None, False, None, False]


def test_a_missed_reading_is_not_made_up_and_gives_no_verdict():
    rig = Harness("fhwa-verification", "field-jack")
    away = lambda rig: "Creep test" in rig.step.name and 30 < rig.state.step.clock_s < 260  # noqa: E731
    verdicts = technician(
        rig, per_log_cycle(0.5), absent=lambda rig: rig.of_kind("load_reached")[6:] and away(rig)
    )
    assert [event.data["minute"] for event in rig.of_kind("warning") if "missed" in event.message] == [1, 2]
    assert verdicts["Creep from minute 1 to 10"]["passed"] is None
    assert verdicts["Creep from minute 6 to 60"]["passed"] is True
    assert verdicts["All rules"]["passed"] is None


def test_a_dial_that_counts_down_passes_no_rule_of_movement():
    rig = Harness("fhwa-verification", "field-jack")
    verdicts = technician(rig, per_log_cycle(-3.0), elastic_mm_per_kN=-0.05)
    assert [rule for rule, verdict in verdicts.items() if verdict["passed"] is not None] == ["No pull-out"]


def test_a_dial_that_ignores_the_load_passes_no_creep_rule():
    verdicts = technician(Harness("fhwa-proof", "field-jack"), per_log_cycle(0.0), elastic_mm_per_kN=0.0)
    assert [rule for rule, verdict in verdicts.items() if verdict["passed"] is not None] == ["No pull-out"]


@pytest.mark.parametrize("lost", [False, True])
def test_no_verdict_rests_on_a_load_that_sagged_or_was_not_seen(lost):
    def physics(rig):
        rig.bad.clear()
        if "Creep test" in rig.step.name and rig.state.step.load.reached_s is not None:
            rig.true["force"] = 81.0
            rig.bad.update({"force": Quality.NO_ANSWER} if lost else {})

    verdicts = technician(Harness("fhwa-proof", "field-jack", physics), per_log_cycle(0.1))
    assert {verdict["passed"] for verdict in verdicts.values()} == {None}


def test_a_leaking_jack_is_a_question_and_not_a_pull_out():
    rig = Harness("fhwa-proof", "field-jack").reach("hold")
    rig.load(2.25, 0.0)
    while rig.step.load_kN is None or rig.step.load_kN < 3:
        rig.give("enter", value=0.0) if rig.prompt else rig.scan()
    rig.load(15.3, 0.0)
    rig.true["force"] = 10.0
    rig.run(5)
    rig.give("enter", value=0.5)
    rig.run(10)
    assert rig.prompt.choices == ["pulled out", "still holds"]
    assert rig.give("confirm", choice="still holds")
    rig.run(10)
    assert (rig.ended, rig.prompt.text[:27]) == (False, "Pump the jack up to 15.3 kN")
    assert rig.of_kind("stage_end")[2].data["movement_mm"] is None  # the dial was first read under load


def test_a_slip_of_the_finger_is_asked_for_again_and_fails_nothing():
    slips = iter([9.0])
    verdicts = technician(
        Harness("fhwa-proof", "field-jack"),
        lambda minutes: next(slips, 0.2) if minutes >= 10 else 0.2 * math.log10(max(minutes, 0.1)),
    )
    assert verdicts["Creep from minute 1 to 10"]["figure"] == pytest.approx(0.2)
    assert verdicts["All rules"]["passed"] is True


@pytest.mark.parametrize("at_min", [8, 15, 25])
def test_one_small_step_late_in_a_hold_does_not_fail_the_creep_rate(at_min):
    readings = [
        (minute, round(0.03 * math.log10(minute) + 0.1 * (minute > at_min), 2))
        for minute in (1, 2, 4, 5, 6, 10, 20, 30, 50, 60)
    ]
    assert creep_rate(readings, 0.01).passed is None


@pytest.mark.parametrize(
    "creep", [lambda t: 0.003 * t, lambda t: 0.1 * t**0.5, lambda t: 0.2 * (t / 60) ** 9]
)
def test_creep_that_goes_on_speeding_up_does(creep):
    readings = [(minute, round(creep(minute), 2)) for minute in (1, 2, 4, 5, 6, 10, 20, 30, 50, 60)]
    assert creep_rate(readings, 0.01).passed is False


def test_a_wild_slip_does_not_pass_for_the_repeat_of_a_nail_that_is_sliding_out():
    rig = Harness("fhwa-proof", "field-jack").reach("hold")
    while (rig.step.load_kN or 0.0) < 20:
        if rig.prompt and rig.prompt.kind == "load":
            rig.true["force"] = rig.prompt.force_kN
        rig.give(
            "enter", value=2 + rig.true["force"] / 20
        ) if rig.prompt and rig.prompt.channel else rig.scan()
    rig.load(rig.step.load_kN, 0.0)
    rig.true["force"] = 10.0
    for typed in (29.34, 92.43):
        rig.run(20, lambda: rig.prompt and rig.prompt.channel)
        rig.give("enter", value=typed)
    assert (rig.state.mode, "92.43 is unlikely" in rig.prompt.text) == ("running", True)


@pytest.mark.parametrize(
    ("creep", "passed"),
    [
        (lambda t: 0.3 * t**0.25 + 0.16 * (t > 3), None),
        (lambda t: 0.3 * math.log10(t), True),
        (lambda t: 0.5 - 0.5 * math.exp(-t / 3), True),
    ],
    ids=["a knock hides a rising rate", "log time", "dying away"],
)
def test_nor_does_one_early_step_pass_it(creep, passed):
    readings = [(minute, round(creep(minute), 2)) for minute in (1, 2, 4, 5, 6, 10, 20, 30, 50, 60)]
    assert creep_rate(readings, 0.01).passed is passed
