"""Pauses, aborts, gaps, trips and outages at any scan of any step."""

from itertools import pairwise

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from controllers.sequencer.state import restore_state, save_state
from daq.records import Quality
from tests.controllers.harness import ZERO, Harness, springs

PROMPT = '[[steps]]\ndo = "prompt"\ntext = "Ready?"\n'
MONITOR = '[[steps]]\ndo = "monitor"\nduration = "5 s"\n'
HOLD = '[[steps]]\ndo = "hold"\nload = "{}"\nduration = "{}"\nreadings = [{}]\n'
BY_MOTOR = (
    PROMPT + ZERO + MONITOR + HOLD.format("0.02 kN", "6 s", '"2 s", "4 s"')
    + '[[steps]]\ndo = "pull"\nrate = "2 mm/min"\nto = "0.25 mm"\n'
)  # fmt: skip
BY_WEIGHTS = PROMPT + ZERO + "".join(
    HOLD.format(load, "5 min", '"1 min", "2 min", "3 min"') for load in ("0.05 kN", "0.1 kN")
)  # fmt: skip
MISHAPS = st.lists(
    st.tuples(
        st.integers(0, 450),
        st.sampled_from(["pause", "stop", "gap", "trip", "outage", "hang", "jog", "abort"]),
        st.integers(1, 60),
    ),
    max_size=5,
)


class Day:
    """Plays the mishaps on a rig, checking after every scan, and then lets the test finish."""

    def __init__(self, rig):
        self.rig = rig
        self.allowed = False  # whether a person has asked for motion since it was last stopped

    def step(self, act=None):
        rig, trips = self.rig, len(self.rig.of_kind("trip"))
        (act or rig.scan)()
        if len(rig.of_kind("trip")) > trips or rig.ended:
            self.allowed = False
        assert self.allowed or rig.demand.speed_mm_s is None
        assert not rig.speed or rig.state.mode == "running" or rig.state.motor.jog

    def give(self, action, **data):
        self.allowed = action in ("confirm", "continue", "jog")
        self.step(lambda: self.rig.give(action, **data))

    def work(self, scans):
        rig = self.rig
        for _ in range(scans):
            if rig.ended:
                return
            if rig.state.mode != "running":
                self.give("continue")
            elif rig.prompt and rig.prompt.force_kN:
                rig.true["force"] = rig.prompt.force_kN
                rig.set_head(3 * rig.prompt.force_kN)
                self.step()
            elif rig.prompt:
                # A jog before the zero leaves a load on the cell, which is asked about.
                self.give(
                    "confirm", choice=next((c for c in ("go on", "accept") if c in rig.prompt.choices), "")
                )
            else:
                self.step()

    def suffer(self, mishap, scans):
        rig = self.rig
        physics, force = rig.physics, rig.true["force"]
        if mishap in ("pause", "stop", "abort"):
            self.give(mishap)
        elif mishap == "jog":
            self.give("jog", direction=-1)
        elif mishap == "gap":
            rig.bad["lvdt_1"] = Quality.NO_ANSWER
        elif mishap == "trip":
            rig.physics, rig.true["force"] = None, 100.0
        elif mishap == "hang":
            self.step(lambda: rig.scan(3 * rig.state.interval_s + 2 + scans))
        else:
            self.allowed = False
            self.step(lambda: rig.outage(scans * 3.0))
        for _ in range(scans):
            if not rig.ended:
                self.step()
        rig.bad.clear()
        rig.physics, rig.true["force"] = physics, force

    def live_through(self, mishaps):
        for after, mishap, scans in mishaps:
            self.work(after)
            if not self.rig.ended:
                self.suffer(mishap, scans)
        self.work(5000)
        rig = self.rig
        aborted = any(mishap == "abort" for _, mishap, _ in mishaps)
        assert rig.state.outcome == "completed" or (aborted and rig.ended)
        assert (rig.demand.speed_mm_s, rig.demand.outputs) == (None, ())
        assert len(rig.of_kind("stage_start")) == len(rig.of_kind("stage_end"))
        assert all(later - earlier >= rig.plan.pace.fastest - 1e-9 for earlier, later in pairwise(rig.times))
        assert all(one.time < other.time for one, other in pairwise(rig.of_kind("reading")))
        assert restore_state(save_state(rig.state)) == rig.state
        return [end for end in rig.of_kind("stage_end") if end.data["reason"].startswith("held")]


@settings(max_examples=80)
@example([(0, "jog", 7), (0, "jog", 7)])
@example([(154, "trip", 36), (84, "pause", 38)])
@given(MISHAPS)
def test_under_the_actuator_a_hold_counts_only_time_under_control(mishaps):
    rig = Harness(BY_MOTOR, "element-frame", springs(0.5))
    for end in Day(rig).live_through(mishaps):
        spans = zip(pairwise(rig.times), rig.demands, strict=False)
        gaps = {gap.time for gap in rig.of_kind("gap")}
        controlled = sum(
            later - earlier
            for (earlier, later), demand in spans
            if end.data["held_from_s"] <= earlier < end.time
            and demand.speed_mm_s is not None
            and later not in gaps
        )
        assert 6 - 1e-3 <= end.data["held_s"] <= controlled + 1e-3


@settings(max_examples=80)
@given(MISHAPS)
def test_under_weights_a_hold_counts_all_the_time_that_they_hung(mishaps):
    rig = Harness(BY_WEIGHTS, "model-box")
    for end in Day(rig).live_through(mishaps):
        assert end.data["held_s"] == pytest.approx(end.time - end.data["held_from_s"])
        assert end.data["held_s"] >= 300 - 1e-3
        assert mishaps or end.data["held_s"] < 301
