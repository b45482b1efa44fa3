"""Where instruments and adapters, as their makers describe them, differ from the tidy case."""

import datetime
import math

import pytest

from daq.config.examples import examples_folder
from daq.links.failures import Failure, Misconfigured, OverRange, Silence
from daq.links.modbus import ModbusDevice
from daq.records import Quality
from daq.rig.file import load_rig
from daq.scanning.bench_check import Listener
from tests.benches import Bench, rig_from
from tests.driver_cases import CASES
from tests.transcript import scripted, scripted_link

TODAY = datetime.date(2026, 1, 1)


def gauge_readings(driver, numbers, resolution="0.001 mm", unit="mm"):
    request, start = {"mitutoyo": (b"1\r", b"01A"), "sylvac": (b"?\r", b"")}[driver]
    exchanges = [(request, start + number.encode() + b"\r") for number in numbers]
    gauge = scripted(driver, {}, [{"resolution": resolution, "gauge_unit": unit}], *exchanges)
    return [None if isinstance(reading := gauge.read()[0], Failure) else reading for _ in numbers]


@pytest.mark.parametrize("driver", ["mitutoyo", "sylvac"])
@pytest.mark.parametrize(
    ("numbers", "options", "values"),
    [
        (["+000.1234"], {}, [None]),
        (["+000.1235"], {"resolution": "0.005 mm"}, [None]),
        (["+0000.123"], {"resolution": "0.01 mm"}, [None]),
        (["+000.1234", "+000.1235", "+000.1240"], {}, [None] * 3),
        (["+0003.124", "+0003.124", "+000.1230", "+0003.124"], {}, [3.124, 3.124, None, 3.124]),
        (["+0003.124"], {"unit": "inch"}, [None]),
        # Sound gauges: padded, with a damaged digit, preset off their steps, and in inches on purpose.
        (["-001.2340", "-001.2341", "-001.2350"], {}, [-1.234, None, -1.235]),
        (["+0001.233", "+0001.238"], {"resolution": "0.005 mm"}, [1.233, 1.238]),
        (["+000.1235"], {"resolution": "0.0005 inch", "unit": "inch"}, [0.1235]),
    ],
)
def test_a_gauge_in_the_other_unit_gives_no_reading(driver, numbers, options, values):
    assert gauge_readings(driver, numbers, **options) == values


def test_the_weather_is_taken_off_the_suction():
    bench = Bench("suction-box")
    for air in (101.3, 98.3):
        felt = 20 + 101.3 - air  # by a sealed sensor, in soil whose suction stays 20 kPa
        bench.world.values.update({"weather": air} | {f"tensiometer_{n}": felt for n in (1, 2, 3)})
        assert bench.scan(5)["suction"] == (pytest.approx(20, abs=0.1), Quality.GOOD)
    assert bench.rig.warnings(TODAY) == []


def test_a_rig_without_a_barometer_is_warned_and_still_checks(cli, tmp_path):
    text = load_rig("suction-box").text.replace('"difference"', '"mean"').replace(', "weather"]', "]")
    (path := tmp_path / "box.toml").write_text(text)
    result = cli("check", path, "--simulate", "--json")
    assert (result.code, result.json["problems"]) == (0, [])
    assert ["the weather is recorded as suction" in warning for warning in result.json["warnings"]] == [True]
    vented = text.replace('role = "tensiometer"', 'role = "tensiometer"\nvented = true')
    assert rig_from(vented).warnings(TODAY) == []


def warnings_of(bench):
    listener = Listener(bench.scanner, bench.clock)
    for _ in listener.listen(4):
        pass
    return listener.report(TODAY).warnings


@pytest.mark.parametrize("every_s", [0.37, 0.4, 0.8])
def test_a_converter_that_is_slower_than_the_scan_is_noticed(every_s):
    bench = Bench(CASES["adam"].rig_text())
    module, held = bench.simulators["device"], {}
    convert = module._counts
    module._counts = lambda n: held.setdefault((n, (bench.clock.monotonic() + 0.01) // every_s), convert(n))
    (warning,) = warnings_of(bench)
    assert f'interval = "{math.ceil(every_s * 10) / 10} s"' in warning


@pytest.mark.parametrize("rig", ["element-frame", "creep-frame", "model-box"])
def test_quiet_sensors_are_not_taken_for_slow_ones(rig):
    assert [warning for seed in range(8) for warning in warnings_of(Bench(rig, seed=seed))] == []


@pytest.mark.parametrize("faults", [("echo:wire",), ()], ids=["echoing", "plain"])
def test_a_relay_write_is_confirmed_only_by_the_relay(faults):
    for silent in (False, True):
        bench = Bench(CASES["waveshare-relay"].rig_text(), *faults, *["silence:device"] * silent)
        output = next(iter(bench.rig.outputs))
        bench.scanner.pulse(output, 5)
        assert (output in bench.world.on_until) != silent
        assert bool(bench.events("warning")) == silent


def test_a_line_end_that_trails_a_reply_does_not_spoil_the_next():
    settings = {"request": "R", "reply": "{number}", "terminator": "\r"}
    exchanges = [(b"R\r", b"1.5\r"), (b"R\r", b"\n", b"2.5\r"), (b"R\r", b"\x003.5\r")]
    meter = scripted("ascii", settings, [{"input_unit": ""}], *exchanges)
    assert [meter.read()[0] for _ in exchanges] == [1.5, 2.5, 3.5]


def test_silence_behind_a_gateway_points_to_rtu_over_tcp():
    link = scripted_link((bytes.fromhex("0001 0000 0006 01 03 0000 0001"),), port="tcp://127.0.0.1:502")
    with pytest.raises(Silence, match='modbus = "rtu"'):
        ModbusDevice(link, 1).read_registers(0, 1)


def scanner_34970a(identity, error, *readings):
    rig = load_rig(examples_folder() / "instruments" / "keysight-34970a.toml")
    (instrument,) = rig.instruments.values()
    commands = [b"*RST\n", b"*CLS\n", b"CONF:VOLT:DC 10,0.00003,(@103,108)\n", b"ROUT:SCAN (@103,108)\n"]
    setup = [(b"*IDN?\n", identity), *((command,) for command in commands), (b"SYST:ERR?\n", error)]
    link = scripted_link(
        *(step for replies in readings for step in (*setup, *((b"READ?\n", *r) for r in replies)))
    )
    return instrument.driver(instrument.settings, [c.source for c in instrument.channels], link, rig.folder)


IDENTITY, NO_ERROR = b"HEWLETT-PACKARD,34970A,0,13-2-2\r\n", b'+0,"No error"\r\n'


def test_a_34970a_is_set_up_first_and_again_after_a_silence():
    printed, overload = b"+4.27150000E-03,+1.32130000E-03\r\n", b"+9.90000000E+37,+1.00000000E+00\r\n"
    scanner = scanner_34970a(IDENTITY, NO_ERROR, [(printed,), (overload,), ()], [(printed,)] * 2)
    scanner.open(resuming=False)
    assert scanner.read() == [0.0042715, 0.0013213]
    assert isinstance(scanner.read()[0], OverRange)
    with pytest.raises(Silence):
        scanner.read()
    assert scanner.read() == [0.0042715, 0.0013213]


@pytest.mark.parametrize(
    ("identity", "error"),
    [(b"KEITHLEY INSTRUMENTS,MODEL DAQ6510,0,1\n", NO_ERROR), (IDENTITY, b'-113,"Undefined header"\n')],
)
def test_another_instrument_or_a_refused_command_stops_the_set_up(identity, error):
    with pytest.raises(Misconfigured, match="is expected"):
        scanner_34970a(identity, error, []).open(resuming=False)


@pytest.mark.parametrize(("step", "refused"), [(10, 6), (5, 0)])
def test_padded_millimetres_do_not_pass_for_inches_once_the_gauge_has_moved(step, refused):
    numbers = [f"+001.{2000 + step * place}" for place in range(25)]
    assert gauge_readings("mitutoyo", numbers, unit="inch").count(None) == refused


@pytest.mark.parametrize("glitch", [b"\xff", b"\xfe\0", b"\x80"])
def test_a_glitch_as_the_bus_turns_round_spoils_no_reply(glitch):
    source = {"input": 0, "input_range": "+-5 V"}
    module = scripted("adam-4117", {"checksum": False}, [source], (b"#010\r", glitch + b">-1.2345\r"))
    assert module.read() == [-1.2345]


def test_silence_behind_a_gateway_that_was_taken_for_a_plain_one_points_back():
    link = scripted_link((bytes.fromhex("01 03 0000 0001 840a"),), port="tcp://127.0.0.1:502", modbus="rtu")
    with pytest.raises(Silence, match="speaks Modbus TCP"):
        ModbusDevice(link, 1).read_registers(0, 1)


def test_a_silent_tic_points_to_its_crc():
    motor = scripted("tic", {"microsteps_per_mm": 6400}, [], (bytes([0xA8, 0x0B, 1]),))
    with pytest.raises(Silence, match="crc and device_number"):
        motor.open(False)
