import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controllers.network.alerts import Alerts
from daq.clock import VirtualClock
from tests.controllers.network.made_up import UTC, event, prompt, status

LOST = event(
    "instrument_lost", "cell: no answer.", "alarm", instrument="cell", advice="no answer. Check COM3."
)
BACK = event("instrument_back", instrument="cell")
TRIP = event("trip", "The force is 9.1 kN.", "alarm", key="force")


class Phone:
    def __init__(self, summary=None, utc=UTC):
        self.clock = VirtualClock(utc=utc)
        self.alerts = Alerts(900, summary, self.clock)
        self.messages, self.times = [], []

    def see(self, *events, **changes):
        new = self.alerts.take(status(**changes), list(events))
        self.messages += new
        self.times += [self.clock.monotonic()] * len(new)

    def wait(self, seconds, step=10, **changes):
        for _ in range(int(seconds / step)):
            self.clock.sleep(step)
            self.see(**changes)

    @property
    def headlines(self):
        return [message.title.partition(": ")[2] for message in self.messages]


@pytest.mark.parametrize(
    ("happening", "headline", "advice"),
    [
        (event("prompt", "Add one 20 kg weight.", id=1, kind="load"), "the next weights are due", "load"),
        (TRIP, "limit tripped (force)", "nailrig continue"),
        (LOST, "instrument cell is lost", "Check COM3."),
        (event("accelerating", "0.4 mm/h.", "alarm", key="step:a"), "creep is accelerating", "clear"),
        (event("warning", "90 MB is left.", "warning", key="disk"), "disk space is low", "Free some"),
        (event("alarm", "The load is 1 kN.", "alarm", key="step:load"), "alarm (load)", "acknowledge"),
    ],
)
def test_a_message_says_which_rig_and_specimen_what_happened_and_what_to_do(happening, headline, advice):
    phone = Phone()
    phone.see(happening)
    (message,) = phone.messages
    assert message.title == f"box-2, specimen A1: {headline}"
    happened, what_to_do, *rest = message.body.splitlines()
    assert happened == happening.message
    assert what_to_do.startswith("What to do: ") and advice in what_to_do
    assert "Last readings: force 2.004 kN, displacement no answer" in rest


def test_routine_events_make_no_message():
    phone = Phone()
    phone.see(*(event(kind, key="force") for kind in ("started", "zero", "reading", "warning", "cleared")))
    phone.wait(7200)
    assert phone.messages == []


@pytest.mark.parametrize(
    ("outcome", "headline", "level"),
    [
        ("completed", "run ended (completed)", "info"),
        ("fault", "run ended (fault)", "alarm"),
        ("interrupted", "run interrupted", "alarm"),
    ],
)
def test_the_end_is_told_once(outcome, headline, level):
    phone = Phone()
    phone.see(event("ended"), outcome=outcome, reason="Why")
    phone.see(outcome=outcome, reason="Why")
    assert (phone.headlines, phone.messages[0].level) == ([headline], level)


def test_a_flapping_sensor_makes_one_message_and_one_more_when_it_has_settled():
    phone = Phone()
    for _ in range(500):
        phone.see(LOST, event("alarm", key="silence"))
        phone.wait(10)
        phone.see(BACK, event("cleared", key="silence"))
        phone.wait(10)
    assert phone.headlines == ["instrument cell is lost"]
    phone.wait(30)
    assert phone.headlines[1:] == ["instrument cell is back"]
    assert "500 times" in phone.messages[1].body


def test_a_sensor_that_drops_out_every_five_minutes_for_a_day_makes_three_messages():
    phone = Phone()
    for _ in range(288):
        phone.see(LOST, BACK)
        phone.wait(300, step=60)
    assert [headline.split()[-1] for headline in phone.headlines] == ["lost", "back", "lost"]


@given(st.lists(st.sampled_from([0, 5, 40, 4000, 30_000, 100_000]), min_size=1, max_size=30))
def test_the_last_message_never_calls_a_lost_instrument_back(gaps):
    phone = Phone()
    for gap in gaps:
        phone.see(LOST)
        assert phone.headlines[-1].endswith("lost")
        phone.see(BACK)
        phone.clock.sleep(gap)
        phone.see()
    phone.see(outcome="completed")
    assert [headline.split()[-1] for headline in phone.headlines[-2:]] == ["back", "(completed)"]


def test_unanswered_weights_are_asked_for_again_at_growing_intervals():
    phone = Phone()
    phone.see(event("prompt", id=1, kind="load"), prompt=prompt())
    phone.wait(6 * 3600, step=60, prompt=prompt())
    assert [seconds / 60 for seconds in phone.times] == [0, 15, 45, 105, 225, 345]
    assert phone.headlines[1] == "the next weights are due (waiting for 15 min)"
    phone.wait(86400, step=600)
    assert len(phone.messages) == 6


def test_other_prompts_are_told_only_when_nobody_at_the_rig_answers():
    phone = Phone()
    phone.wait(20, prompt=prompt("confirm", "Mount the gauges."))
    phone.wait(40, prompt=prompt("reading", "Read the dial.", 2))
    assert phone.headlines == ["a reading is due (waiting for 30 s)"]


def test_each_stop_is_told_once_and_repeated_while_it_lasts():
    phone = Phone()
    for _ in range(100):
        phone.see(TRIP, event("cleared", key="force"), mode="tripped")
    phone.wait(900, mode="tripped")
    phone.see(event("continued"), TRIP, mode="tripped")
    tripped = "limit tripped (force)"
    assert phone.headlines == [tripped, "stopped by a limit (waiting for 15 min)", tripped]


def test_acceleration_is_told_again_under_the_next_load():
    phone, faster = Phone(), event("accelerating", key="step:accelerating")
    phone.see(faster, faster, event("stage_start", name="Hold 3 kN"), faster)
    assert len(phone.messages) == 2
    assert "Stage: Hold 3 kN" in phone.messages[1].body


def test_the_daily_summary_comes_once_a_day_at_its_time():
    phone = Phone(datetime.time(8), utc=datetime.datetime(2027, 1, 11, 9).timestamp())
    phone.wait(72 * 3600, step=600)
    assert [seconds / 3600 for seconds in phone.times] == [23, 47, 71]
    assert "stage 3 of 8.\n0.013 mm in the last 24 h" in phone.messages[0].body


def test_a_simulation_says_so_and_a_name_cannot_break_the_title():
    phone = Phone()
    phone.see(TRIP, simulated=True, specimen="A\r\nBcc: x\x1b")
    assert phone.messages[0].title == "box-2, specimen A Bcc: x  (simulated): limit tripped (force)"
