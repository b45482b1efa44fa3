"""Gauges that run out of range, in whole simulated runs."""

import pytest

from benchmarks.control.playing import play
from controllers.procedure.plan import make_plan
from daq.records import Quality
from nailrig.core.runs.planning import load_test
from nailrig.core.runs.requests import SimulationOptions
from tests.controllers.harness import Harness


def played(procedure, *faults, **settings):
    loaded, rig = load_test(procedure, None, settings, any_rig=True)
    return play(make_plan(loaded, rig), rig, SimulationOptions(0, faults))


def test_a_pull_out_behind_a_frozen_cell_is_not_a_hold_that_was_completed():
    nail = ("strength=5kN", "long_term_strength=3kN", "life=20min", "noise:force=5N", "stuck:force@5min")
    ends = ("run-out:gauge_1=9mm", "run-out:gauge_2=9mm", "peak_slip=6mm")
    run = played("creep", *nail, *ends, loads="4 kN, 4.5 kN", hold="1 h")
    assert run.state.reason.startswith("The specimen failed at 4 kN")


def test_a_dial_that_rests_at_its_end_is_warned_of_once():
    faults = ("run-out:rise_0=0mm", "no-swell", "daily:rise_0=0.02mm", "noise:rise_0=0.004mm")
    run = played("inundation", *faults, **{"steps.3.max_duration": "3 days"})
    assert len([event for event in run.events if "is over range" in event.message]) == 1
    assert len(run.truths) < 2000


@pytest.mark.parametrize("at_once", [False, True], ids=["reset later", "reset at once"])
@pytest.mark.parametrize("steps_mm", [(7.0,), (2.0, 4.0, 7.0)], ids=["at once", "on the move"])
def test_one_that_runs_out_as_the_load_goes_on_is_given_its_twins_movement_once(steps_mm, at_once):
    rig = Harness("creep", "creep-frame").reach("hold")
    rig.run(10)
    for mm in steps_mm:
        rig.true["force"] = 1.75 * mm / 7
        rig.set_head(mm)
        rig.bad = {"gauge_1": Quality.OVER_RANGE} if mm == 7 else {}
        rig.give("reseat", channel="gauge_1") if at_once and mm == 7 else rig.scan()
    rig.run(30)
    assert at_once or rig.give("reseat", channel="gauge_1")
    rig.bad, rig.true["gauge_1"] = {}, -10.0
    assert rig.give("confirm")
    rig.run(60)
    assert rig.state.tracks["gauge_1"].value == pytest.approx(7.0)
