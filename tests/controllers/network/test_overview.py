"""What a viewer makes of the broker's messages, and what a watcher sends, on a virtual clock."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controllers.network import laboratory, payloads
from controllers.network.laboratory import Board
from controllers.network.messages import about_run
from controllers.network.watcher import Watcher
from daq.clock import VirtualClock
from tests.controllers.network.made_up import UTC, status

SAMPLE = json.loads((Path(__file__).parents[2] / "samples" / "broker-status-v1.json").read_text())
WILL = b'{"version": 1, "state": "lost"}'


class Viewer:
    def __init__(self):
        self.clock = VirtualClock(utc=UTC)
        self.board = Board(self.clock.monotonic)
        self.board.link_changed(True)
        self.watcher = Watcher(through_broker=True, clock=self.clock)
        self.titles = []

    def hear(self, run="a", retained=False, age_s=0, **changes):
        payload = json.dumps(SAMPLE | {"path": run} | changes).encode()
        self.board.take(f"nailrig/v1/pc/rig/{run}/status", payload, retained, age_s)

    def hear_will(self):
        self.board.take("nailrig/v1/pc/rig/a/link", WILL)

    def wait(self, seconds, hearing=False, problem=None):
        for _ in range(seconds):
            self.clock.sleep(1)
            if hearing:
                self.hear()
            self.titles += [message.title for message in self.watcher.look(self.board.runs(), problem)]

    @property
    def outcomes(self):
        return [run["outcome"] for run in self.board.runs()]


def test_a_viewer_gets_every_part_of_a_status():
    viewer = Viewer()
    fields = {"host": "pc", "sent_utc": UTC, **payloads.status_fields(status())}
    viewer.board.take("nailrig/v1/pc/rig/a/status", payloads.encode(fields))
    (run,) = viewer.board.runs()
    assert set(run) == set(laboratory.RemoteStatus.__annotations__)
    assert {key: run[key] for key in status()} == status()


def test_silence_makes_a_run_lost_whatever_its_own_clock_says():
    viewer = Viewer()
    viewer.hear(utc=0, sent_utc=0, added_later="passed over")
    viewer.wait(30)
    assert (viewer.outcomes, viewer.board.runs()[0]["age_s"]) == (["running"], 30)
    viewer.wait(30)
    assert (viewer.outcomes, viewer.titles) == (["lost"], ["box-2, specimen A1: lost"])


def test_a_last_will_raises_one_alarm_and_a_return_one_message():
    viewer = Viewer()
    viewer.hear()
    viewer.hear_will()
    assert viewer.outcomes == ["lost"]
    viewer.wait(3600)
    viewer.wait(60, hearing=True)
    assert [title.split(": ")[1] for title in viewer.titles] == ["lost", "heard again"]


def test_a_pc_that_was_shut_down_raises_an_alarm_too():
    viewer = Viewer()
    viewer.hear(outcome="interrupted")
    viewer.wait(100)
    assert viewer.titles == ["box-2, specimen A1: interrupted"]


def test_a_hiccup_raises_no_alarm():
    viewer = Viewer()
    for _ in range(20):
        viewer.wait(5, hearing=True)
        viewer.hear_will()
        viewer.wait(5)
    assert viewer.titles == []


def test_a_dead_broker_is_one_alarm_and_makes_no_rig_lost_until_it_is_back():
    viewer = Viewer()
    viewer.hear()
    viewer.hear_will()  # as the broker shuts down
    viewer.board.link_changed(False)
    viewer.wait(600, problem="no connection")
    viewer.board.link_changed(True)
    viewer.wait(5)
    assert (viewer.outcomes, viewer.titles) == (["running"], ["The laboratory's broker is lost"])
    viewer.wait(60)
    assert viewer.titles[1:] == ["box-2, specimen A1: lost", "The laboratory's broker is back"]


def test_old_news_is_shown_as_old_and_raises_no_alarm():
    viewer = Viewer()
    viewer.hear("a", retained=True, age_s=2 * 86400)
    viewer.hear("b", retained=True, age_s=3 * 86400, outcome="completed")
    viewer.hear("c", retained=True, age_s=3 * 86400, outcome="completed", rig="other")
    viewer.wait(60)
    assert ([run["path"] for run in viewer.board.runs()], viewer.titles) == (["a", "c"], [])
    viewer.board.take("nailrig/v1/pc/rig/a/status", b"")
    assert viewer.outcomes == ["completed", "completed"]


def test_a_watcher_of_this_pc_tells_of_a_killed_or_hung_controller():
    clock = VirtualClock()
    watcher = Watcher(through_broker=False, clock=clock)
    runs = [status(path="a", outcome="interrupted"), status(path="b", silent_s=40.0), status(path="c")]
    assert watcher.look(runs) == []
    clock.sleep(10)
    assert [message.body.split("Run: ")[1][0] for message in watcher.look(runs)] == ["a", "b"]


@pytest.mark.parametrize(
    "payload",
    [
        b"\xff\xfe",
        b"[" * 100_000,
        b"null",
        b" " * 600_000,
        json.dumps(SAMPLE | {"version": 2}).encode(),
        json.dumps(SAMPLE | {"time_s": float("nan")}).encode(),
        json.dumps(SAMPLE | {"utc": 1e300}).encode(),
        json.dumps(SAMPLE | {"rig": "\ud800"}).encode(),
    ],
    ids=range(8),
)
def test_a_malformed_message_leaves_the_last_good_one(payload):
    viewer = Viewer()
    viewer.hear()
    before = viewer.board.runs()
    viewer.board.take("nailrig/v1/pc/rig/a/status", payload)
    assert (viewer.board.runs(), viewer.board.unreadable) == (before, 1)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=5,
)


@given(st.sampled_from(sorted(SAMPLE)), JSON)
def test_whatever_is_accepted_can_be_shown(key, value):
    viewer = Viewer()
    viewer.hear(**{key: value} if key != "run" else {})
    for run in viewer.board.runs():
        message = about_run(run, run["host"], run["utc"], "info", "a", run["reason"], "b")
        assert all(c == "\n" or c >= " " for c in message.title + message.body)
        json.dumps(run, allow_nan=False)
    assert len(viewer.board.runs()) + viewer.board.unreadable == 1


def test_the_overview_is_bounded_and_ended_runs_make_room_first(monkeypatch):
    monkeypatch.setattr(laboratory, "MOST_RUNS", 3)
    viewer = Viewer()
    viewer.hear("ended", outcome="completed")
    for name in "abcde":
        viewer.hear(name)
    assert ([run["path"] for run in viewer.board.runs()], viewer.board.full) == (["a", "b", "c"], True)
