"""An overload halts the drive as its reading arrives, and does not wait for the end of the scan."""

import threading
from contextlib import contextmanager

import pytest

from controllers.commands import Confirm
from controllers.effectors import Effectors
from controllers.procedure.file import parse_procedure
from controllers.replay import replay
from controllers.sequencer.turn import visible_prompt
from daq.runs.reader import open_run
from nailrig.core.runs.session import start_run
from tests.benches import Served, good_readings, rig_from
from tests.controllers.harness import ZERO, Harness, springs
from tests.processes import wait_for

PULL = ZERO + '[[steps]]\ndo = "pull"\nrate = "1 mm/min"\nto = "10 mm"\n'
# Patient, so that a busy PC trips nothing else.
MOTOR_RIG = (
    rig_from("element-frame")
    .text.replace('watchdog = "1 s"', 'watchdog = "60 s"')
    .replace('max = "2 s"', 'max = "10 s"')
)


def test_the_motor_stops_while_the_scan_is_held_up_and_the_trip_follows(tmp_path):
    path, stopped = tmp_path / "run.h5", []
    with (
        Served(MOTOR_RIG, tcp=True) as served,
        start_run(parse_procedure(PULL, "pull.toml", {}), served.rig, path) as session,
    ):
        controller, world, scan = session.controller, served.world, session.scanner.scan

        def slow_scan():
            if visible_prompt(controller.state):
                controller.give(Confirm(who="test"))
            if world.speed and not stopped:
                world.values["force"] = 1.9
                stopped.append(wait_for(lambda: scan() and world.speed == 0, seconds=30))
                world.values["force"] = 0.0  # so the sequencer is given no scan that shows it
                wait_for(lambda: good_readings(session.scanner, ["force"])["force"] < 1)
            if controller.state.mode == "tripped":
                controller.leave()
            return scan()

        session.scanner.scan = slow_scan
        controller.run()
    run = open_run(path)
    (trip,) = (event for event in run.events if event.kind == "trip")
    assert stopped
    assert (trip.data["key"], trip.data["figure"]) == ("force", pytest.approx(1.9, abs=0.01))
    assert run.channels["force"].value.max() < 1
    assert replay(run) is None


@contextmanager
def driving_by_relay():
    """A frame with its own drive, whose enable relay has just been closed."""
    rig = Harness("element-pullout", "load-frame").reach("pull")
    while rig.plan.enable not in rig.demand.outputs:
        rig.give("confirm") if rig.prompt else rig.scan()
    text = rig_from("load-frame").text
    with Served(text, tcp=True) as served:
        scanner = served.scanner()
        scanner.open()
        good_readings(scanner, ["force", rig.plan.enable])
        effectors, opened = Effectors(rig.plan, scanner, served.clock), threading.Event()
        switch_off = scanner.switch_off
        scanner.switch_off = lambda name: (opened.set(), switch_off(name))
        effectors.apply(rig.demand, rig.state)
        yield rig, served.world, scanner, effectors, opened


def test_a_relay_opens_for_an_overload_alone_and_no_earlier_demand_closes_it():
    with driving_by_relay() as (rig, world, scanner, effectors, opened):
        world.values["force"] = -1.75
        wait_for(lambda: good_readings(scanner, ["force"])["force"] < -1.7)
        assert not opened.is_set()
        world.values["force"] = -1.85
        wait_for(lambda: scanner.scan() and opened.is_set())
        scanner.pulse = lambda *_, **__: pytest.fail("the frame would start again")
        effectors.apply(rig.demand, rig.state)
        assert [each.force_kN for each in effectors.take_overloads()] == [pytest.approx(-1.85, abs=0.01)]


def pulling(zero=0.0):
    rig = Harness(PULL, "element-frame")
    rig.true["force"] = zero
    rig.reach("pull").scan()
    assert rig.demand.allowed_kN is None  # at rest, one reading is not enough
    rig.give("confirm")
    rig.run(until=lambda: rig.speed > 0)
    return rig


@pytest.mark.parametrize("zero", [0.0, 0.5, -0.5])
@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("share", [0.999, 1.001])
def test_it_halts_at_just_the_forces_that_trip_the_sequencer(zero, end, share):
    rig = pulling(zero)
    rig.true["force"] = zero + share * rig.demand.allowed_kN[end]
    rig.scan()
    assert ("force" in [trip.data["key"] for trip in rig.of_kind("trip")]) == (share > 1)


def test_a_cell_that_was_over_range_between_two_scans_trips():
    rig = pulling()
    rig.tell("overloaded", force_kN=None)
    assert rig.demand.speed_mm_s is None
    assert "over its range" in rig.of_kind("trip")[0].message


def test_an_overloaded_rig_can_still_be_jogged_back():
    rig = Harness("element-pullout", "element-frame", springs()).reach("pull")
    rig.run(5)
    rig.physics, rig.true["force"] = None, 1.9
    rig.run(1)
    for _ in range(3):
        assert rig.give("jog", direction=-1)
    assert rig.speed < 0
    assert rig.demand.allowed_kN is None


def test_a_halt_goes_out_between_the_two_questions_of_a_reading_and_spoils_neither():
    with Served(MOTOR_RIG, tcp=True) as served:
        scanner, heard = served.scanner(), bytearray()
        scanner.open()
        motor = served.bench.simulators["motor"]
        answer = motor.answer

        def overhear(request):
            if not heard:
                scanner.actuator.halt()
            heard.extend(request)
            return answer(request)

        motor.answer = overhear
        good_readings(scanner, ["actuator_position", "actuator_status"])
    errors, halt, position = bytes.fromhex("a1 02 02"), bytes.fromhex("89 8f"), bytes.fromhex("a1 22 04")
    assert heard.startswith(errors + halt + position)
