"""Dead weights behind a dead load cell."""

import random

import pytest

from daq.records import Quality
from tests.controllers.harness import ZERO, Harness

HOLDS = ZERO + "".join(f'[[steps]]\ndo="hold"\nload="{load} kN"\nduration="20 min"\n' for load in (0.1, 0.2))
ON = "weights are on"


def holding(physics=None, rig="model-box"):
    harness = Harness(HOLDS, rig, physics).reach("hold")
    harness.load(0.1, 0.3)
    return harness


def test_the_operator_vouches_for_the_weights_and_the_record_says_so():
    rig = holding()
    rig.bad["force"] = Quality.NO_ANSWER
    for index in (1, 2):
        rig.run(200, lambda: rig.prompt and rig.prompt.choices)
        rig.set_head(0.3 * index)
        assert rig.give("confirm", choice=ON)
        rig.run(until=lambda index=index: rig.state.index > index)
    assert rig.state.outcome == "completed"
    assert [end.data["reason"] for end in rig.of_kind("stage_end")[1:]] == ["held for 20 min"] * 2
    assert all(end.data["vouched_from_s"] for end in rig.of_kind("stage_end")[1:])
    assert [event.data["force_kN"] for event in rig.of_kind("load_reached")] == [0.1, None]


def test_a_cell_that_comes_back_overrules_the_operator():
    rig = holding()
    rig.bad["force"] = Quality.NO_ANSWER
    rig.run(200, lambda: rig.prompt)
    assert rig.give("confirm", choice=ON)
    rig.bad, rig.true["force"] = {}, 0.15
    rig.run(200)
    assert rig.state.alarms["step:load"].active


def vouched():
    rig = holding()
    rig.bad["force"] = Quality.NO_ANSWER
    rig.run(200, lambda: rig.prompt)
    assert rig.give("confirm", choice=ON)
    rig.run(100)
    return rig


def test_a_head_that_runs_on_behind_a_dead_cell_is_asked_about_before_the_hold_ends():
    rig = vouched()
    for tenth in range(300):
        rig.set_head(0.3 + tenth / 100)
        rig.run(2)
    rig.run(1500)
    assert rig.state.index == 1
    assert rig.give("confirm", choice="pulled out")
    assert rig.state.reason.startswith("The specimen failed at 0.1 kN")


@pytest.mark.parametrize(("head", "failed"), [(0.3, "at 0.1 kN"), (5.0, "before it had held 0.2 kN")])
def test_weights_that_were_only_called_for_are_no_failure_load(head, failed):
    rig = vouched()
    rig.run(until=lambda: rig.state.index == 2)
    rig.set_head(head)
    rig.run(20)
    assert rig.give("confirm", choice="pulled out")
    assert rig.state.reason.startswith(f"The specimen failed {failed}")


def test_a_short_silence_asks_nothing():
    rig = holding()
    rig.bad["force"] = Quality.NO_ANSWER
    rig.run(40)
    rig.bad.clear()
    rig.run(200)
    assert [event.data["topic"] for event in rig.of_kind("prompt")] == ["step"]


def test_a_noisy_cell_that_freezes_can_be_vouched_for():
    chance = random.Random(1)
    rig = holding()
    rig.physics = lambda rig: rig.true.update(force=round(chance.gauss(0.1, 0.0005), 4))
    rig.run(300)
    rig.physics = None
    rig.run(1500, lambda: rig.state.index == 2 and rig.prompt.choices)
    rig.set_head(0.6)
    rig.run(60)
    assert rig.give("confirm", choice=ON)
    assert not [event for event in rig.events if "is wanted" in event.message]
    rig.run()
    assert rig.state.reason.endswith("held for 20 min")


def test_so_can_a_quiet_one_once_the_operator_says_that_the_weights_hang():
    rig = holding()
    rig.run(until=lambda: rig.state.index == 2)
    assert rig.give("confirm")
    rig.run(30, lambda: rig.prompt)
    assert rig.give("confirm", choice=ON)
    assert rig.of_kind("load_reached")[-1].data["load_kN"] == 0.2
    rig.set_head(2.0)  # which the new weights may well have done
    rig.run(200)
    assert rig.prompt is None
    for hundredth in range(300):
        rig.set_head(2 + hundredth / 100)
        rig.run(1)
    assert "pulled out" in rig.prompt.choices


def test_the_operator_can_say_that_it_has_pulled_out():
    rig = holding()
    rig.bad["force"] = Quality.NO_ANSWER
    rig.run(200, lambda: rig.prompt)
    assert rig.give("confirm", choice="pulled out")
    assert rig.state.reason.startswith("The specimen failed at 0.1 kN")


def test_a_zero_can_go_on_without_a_dead_cell_if_only_weights_follow():
    for rig_name, choices in (("model-box", ["zero again", "go on without"]), ("element-frame", None)):
        rig = Harness(HOLDS, rig_name)
        rig.bad["force"] = Quality.NO_ANSWER
        rig.run(70)
        assert (rig.prompt and rig.prompt.choices) == choices
        if choices:
            assert rig.give("confirm", choice="go on without")
            assert "force" not in rig.reach("hold").of_kind("zero")[0].data["channels"]


def test_a_nail_that_slides_out_as_soon_as_its_weights_are_vouched_for_is_asked_about():
    rig = vouched()
    rig.run(until=lambda: rig.state.index == 2 and rig.prompt.choices)
    rig.set_head(0.6)
    assert rig.give("confirm", choice=ON)
    rig.slide(15.0, 20)
    rig.run(1500)
    assert (rig.ended, rig.prompt.choices) == (False, [ON, "pulled out"])


def test_a_knock_in_a_pause_is_not_taken_for_the_weights_that_a_dead_cell_cannot_show():
    rig = vouched()
    rig.run(until=lambda: rig.state.index == 2 and rig.prompt.choices)
    rig.give("pause")
    rig.run(10)
    rig.set_head(-0.2)
    rig.run(20)
    rig.give("continue")
    assert rig.prompt.about == ["lvdt_1", "lvdt_2"]


def test_a_weight_that_goes_on_just_after_the_cell_froze_still_sets_the_yardstick():
    chance = random.Random(1)
    rig = Harness("staged-pullout", "model-box", loads="0.05 kN, 0.1 kN, 0.15 kN, 0.35 kN").reach("hold")
    for load, head in ((0.05, 0.025), (0.1, 0.05)):
        rig.physics = lambda rig, load=load: rig.true.update(force=round(chance.gauss(load, 0.0005), 4))
        rig.set_head(head)
        rig.run(until=lambda load=load: rig.step.load_kN > load)
    rig.run(3)
    rig.physics = None
    rig.slide(0.075, 4)
    for head in (0.093, 0.26):
        rig.run(100, lambda: ON in rig.prompt.choices)
        rig.set_head(head)
        assert rig.give("confirm", choice=ON)
        rig.run(400, lambda: rig.prompt)
    assert rig.state.reason == "Hold 0.35 kN: stable"


@pytest.mark.parametrize("blind", [True, False])
def test_with_every_gauge_dead_too_the_weights_are_vouched_for_again_before_the_hold_ends(blind):
    rig = vouched()
    rig.bad |= dict.fromkeys(("lvdt_1", "lvdt_2") if blind else ("lvdt_1",), Quality.NO_ANSWER)
    rig.run(1500, lambda: rig.prompt)
    assert rig.state.index == (1 if blind else 2)
    if blind:
        assert rig.state.step.clock_s == pytest.approx(1200, abs=1)
        assert rig.give("confirm", choice=ON)
        assert rig.state.index == 2


def test_a_knock_while_vouched_weights_may_still_swing_is_not_taken_for_creep():
    rig = Harness("staged-pullout", "model-box").reach("hold")
    for load in (0.05, 0.1):
        rig.load(load, 3 * load)
        rig.run(until=lambda load=load: rig.step.load_kN > load)
    rig.bad["force"] = Quality.NO_ANSWER
    rig.run(100, lambda: rig.prompt.choices)
    rig.set_head(0.45)
    assert rig.give("confirm", choice=ON)
    rig.run(25)
    rig.set_head(0.8)
    rig.run(600)
    assert (rig.ended, rig.prompt.choices[0]) == (False, "gauge moved")


def test_a_nail_that_pulled_out_past_the_limit_of_travel_can_still_be_said_to_have():
    rig = vouched()
    rig.slide(45.0, 10)
    rig.run(20)
    assert rig.state.mode == "tripped"
    assert not rig.give("continue")
    assert not rig.give("confirm", choice=ON)
    assert rig.give("confirm", choice="pulled out")
    assert (rig.state.outcome, rig.state.reason[:29]) == ("completed", "The specimen failed at 0.1 kN")


@pytest.mark.parametrize(
    ("answer", "outcome"), [(None, "running"), ("end", "aborted"), ("pulled out", "completed")]
)
def test_nobody_is_told_to_pump_a_jack_whose_load_cell_is_silent(answer, outcome):
    rig = Harness("fhwa-proof", "field-jack").reach("hold")
    rig.bad["force"] = Quality.NO_ANSWER
    rig.run(50)
    assert rig.prompt.kind == "load"
    rig.run(20)
    assert "do not pump" in rig.prompt.text
    if answer:
        assert rig.give("confirm", choice=answer)
    else:
        rig.bad.clear()
        rig.run(5)
        assert rig.prompt.kind == "load"
    assert rig.state.outcome == outcome
