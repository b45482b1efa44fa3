"""A pull on a frame with its own drive, through the real drivers and against the simulator's truth."""

from dataclasses import replace

import pytest

from benchmarks.control.playing import play
from controllers.procedure.file import load_procedure
from controllers.procedure.outline import outline
from controllers.procedure.plan import make_plan
from daq.errors import InputError
from daq.rig.file import load_rig, parse_rig
from nailrig.core.runs.requests import SimulationOptions
from tests.controllers.harness import Harness

FRAME = load_rig("load-frame")
SECONDS_MM = 0.1  # at the rate of these tests


def edited(old, new):
    assert old in FRAME.text
    return parse_rig(FRAME.text.replace(old, new), "rig.toml", FRAME.folder)


def without_relay():
    instruments = {name: each for name, each in FRAME.instruments.items() if name != "relays"}
    channels = tuple(info for info in FRAME.channels if info.name != "drive_relay")
    return replace(FRAME, outputs={}, instruments=instruments, channels=channels)


def pulled(faults="", rig=FRAME, **settings):
    procedure = load_procedure("element-pullout", {"rate": "6 mm/min", "travel": "4 mm", **settings})
    return play(make_plan(procedure, rig), rig, SimulationOptions(faults=faults.split()))


def events(run, kind, **data):
    return [e for e in run.events if e.kind == kind and data.items() <= e.data.items()]


def test_the_operator_starts_it_and_the_relay_stops_it_at_the_end():
    run = pulled()
    assert [e.data["topic"] for e in events(run, "prompt")] == ["step", "drive off", "drive start"]
    assert "6 mm/min" in events(run, "prompt")[-1].message
    assert run.state.outcome == "completed"
    assert run.truths[-1].head_mm == pytest.approx(4, abs=0.3 * SECONDS_MM)
    # The frame's stretch takes a little of the drive's rate.
    assert events(run, "stage_end")[-1].data["rate_mm_per_min"] == pytest.approx(5.8, abs=0.1)
    assert not events(run, "warning", key="rate") + events(run, "alarm") + events(run, "trip")


def test_a_wrong_rate_is_told_at_once_and_recorded():
    run = pulled("frame_rate=4mm/min")
    assert events(run, "warning", key="step:rate")[0].data["figure"] == pytest.approx(3.8, abs=0.1)
    assert events(run, "warning", key="rate")[0].data["figure"] == pytest.approx(3.85, abs=0.1)


def test_a_limit_stops_it_with_nobody_there():
    run = pulled("strength=6kN peak_slip=3mm absent@25s+10min")
    assert [trip.data["key"] for trip in events(run, "trip")] == ["force"]
    assert max(truth.force_kN for truth in run.truths) < 1.02 * 1.8


@pytest.mark.parametrize(
    "fault",
    ["silence:load_cell@35s+5s", "unplug:relay_bus@35s+5s", "restart:load_cell@35s", "stuck:force@35s"],
)
def test_once_stopped_it_stays_so_although_its_drive_is_still_on(fault):
    run = pulled(f"{fault} noise:force=0.3N absent@30s+2min", **{"steps.3.max_duration": "3 min"})
    assert run.at(145).motor_mm - run.at(35).motor_mm < 3 * SECONDS_MM


def test_after_a_pause_the_relay_waits_for_the_word_that_the_drive_is_off():
    run = pulled("pause@35s+20s")
    assert run.at(55).motor_mm - run.at(35).motor_mm < 0.3 * SECONDS_MM
    assert len(events(run, "prompt", topic="drive off")) == 2
    assert run.state.outcome == "completed"
    assert events(run, "stage_end")[-1].data["rate_mm_per_min"] == pytest.approx(5.8, abs=0.1)


def test_a_knock_neither_starts_nor_ends_it():
    run = pulled("knock@9s+2s=0.5mm knock@45s+2s=3mm")
    assert events(run, "decision", rule="started")[0].time > 20
    assert run.truths[-1].head_mm == pytest.approx(4, abs=0.05)


@pytest.mark.parametrize("when", ["", "@22s", "@24.5s"])
def test_a_frozen_cell_stops_it_within_the_limit(when):
    run = pulled(f"strength=6kN peak_slip=1mm stuck:force{when}")
    assert "load cell may be stuck" in events(run, "trip")[0].message
    assert max(truth.force_kN for truth in run.truths) < 1.8


STIFF = "strength=7kN peak_slip=0.5mm frame_stiffness=40kN/mm "


@pytest.mark.parametrize("fault", ["resourceful=true", "resourceful=true slack=0.304mm", "stuck:force"])
def test_a_stiff_rig_is_stopped_ahead_of_the_limit(fault):
    assert 1.0 < max(truth.force_kN for truth in pulled(STIFF + fault).truths) < 1.04 * 1.8


def test_it_does_not_go_on_behind_a_cell_that_is_still_frozen():
    run = pulled("strength=6kN peak_slip=1mm stuck:force@24.5s pause@40s+10s")
    assert "Press on it" in events(run, "trip")[1].message
    assert max(truth.force_kN for truth in run.truths) < 1.8


@pytest.mark.parametrize(
    ("drift", "said"), [("drift:force@8s=-0.005kN/s", "drifting"), ("", "reached the limit")]
)
def test_a_cell_that_sinks_before_the_start_lowers_the_limit(drift, said):
    run = pulled(f"strength=3kN peak_slip=5mm noise:force=1N {drift}")
    assert said in events(run, "trip")[0].message
    assert max(truth.force_kN for truth in run.truths) == pytest.approx(1.8, rel=0.03)


def test_a_cell_that_never_answers_stops_a_soft_specimen_too():
    assert pulled("stuck:force").truths[-1].head_mm < 0.7


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("slip:lvdt_1@30s", "lvdt_1 has stood still"),
        ("stuck:lvdts", "head has stopped"),
        ("stall", "Nothing has moved"),
    ],
)
def test_gauges_that_do_not_show_the_travel_stop_it(fault, said):
    run = pulled(fault, travel="20 mm")
    assert said in events(run, "trip")[0].message
    assert run.state.outcome == "fault"
    assert run.truths[-1].head_mm < 8


@pytest.mark.parametrize(
    "specimen",
    [
        "shape=brittle strength=1.5kN peak_slip=0.5mm frame_stiffness=1kN/mm",
        "shape=stick-slip strength=1.5kN peak_slip=0.5mm frame_stiffness=0.5kN/mm",
        "shape=plateau strength=1.5kN peak_slip=0.02mm frame_stiffness=0.3kN/mm",
        "shape=plateau strength=0.2kN seating=1mm slack=1mm",
    ],
)
def test_a_sound_rig_neither_trips_nor_asks(specimen):
    run = pulled(specimen)
    assert run.state.outcome == "completed"
    assert not events(run, "trip") + events(run, "alarm")


@pytest.mark.parametrize("size", [1.5, 15, -1])
def test_a_knock_that_stays_is_asked_about_and_the_pull_goes_on(size):
    run = pulled(f"knock@30s={size}mm")
    assert len(events(run, "prompt", topic="moved")) == 1
    assert run.truths[-1].head_mm == pytest.approx(4, abs=0.1)
    assert not events(run, "warning", key="rate")


def test_one_answer_gets_over_a_restart_of_the_board():
    run = pulled("restart:load_cell@30s")
    assert run.state.outcome == "completed"
    assert not events(run, "trip")
    said = float(events(run, "alarm")[0].message.split("about ")[1].split()[0])
    assert said == pytest.approx(run.truths[-1].force_kN - run.state.tracks["force"].value, abs=0.003)


def test_a_silent_cell_trips_once():
    assert len(events(pulled("silence:load_cell@30s"), "trip")) == 1


def test_going_on_with_a_cell_that_is_still_silent_trips_again():
    run = pulled("silence:load_cell@30s pause@40s+10s")
    assert (len(events(run, "trip")), run.state.outcome) == (2, "fault")


def test_a_load_drop_ends_it():
    run = pulled(travel="20 mm", **{"steps.3.load_drop": "20 %"})
    assert events(run, "decision")[-1].data["rule"] == "load_drop"
    assert 0.7 < run.truths[-1].force_kN / max(truth.force_kN for truth in run.truths) < 0.8


def test_without_a_relay_the_plan_says_so_and_the_operator_is_called_loudly():
    run = pulled(rig=without_relay())
    assert "Nothing but a person can stop this frame" in outline(run.plan).warnings[0]
    assert events(run, "alarm")[0].message.startswith("STOP THE FRAME NOW")
    assert run.state.outcome == "completed"
    assert run.truths[-1].head_mm == pytest.approx(4 + 3 * SECONDS_MM, abs=0.05)


def test_without_a_relay_a_limit_calls_for_the_stop():
    run = pulled("strength=6kN peak_slip=3mm", without_relay())
    assert events(run, "alarm", key="step:stop")[0].time == events(run, "trip")[0].time


@pytest.mark.parametrize("interruption", ["outage", "frozen PC"])
def test_a_contact_that_has_lapsed_is_not_closed_again(interruption):
    rig = Harness("element-pullout", "load-frame").reach("pull")
    rig.run(2, lambda: rig.prompt)
    assert rig.give("confirm")
    rig.run(2)
    assert rig.demand.outputs == ("drive_relay",)
    since = len(rig.demands)
    rig.outage(30, motion_confirmed=True) if interruption == "outage" else rig.scan(5)
    rig.run(20)
    assert not any(demand.outputs for demand in rig.demands[since:])


def test_suction_pullout_suits_the_shipped_frame():
    assert make_plan(load_procedure("suction-pullout", {}), FRAME).steps[-1].own_drive


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ('pulse = "2 s"', "", "runs on for a pulse"),
        ('action = "stop"', 'action = "alarm"', "action of every limit"),
        ("[limits.travel]", "[limits.stroke]", "limits.travel"),
        ('fastest = "0.1 s"', 'fastest = "1 s"', "scan.fastest"),
    ],
)
def test_a_relay_that_could_not_stop_it_is_refused(old, new, problem):
    with pytest.raises(InputError, match=problem):
        make_plan(load_procedure("element-pullout", {}), edited(old, new))
