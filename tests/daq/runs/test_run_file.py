"""The file as other programs see it, and files that are not what they should be."""

import json
import pickle
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.errors import InputError
from daq.records import ChannelInfo, Event
from daq.runs.checksums import verify_checksums
from daq.runs.journal import Journal
from daq.runs.model import Channel, Run, RunHeader
from daq.runs.reader import is_run_file, iter_scans, open_run
from daq.runs.writer import write_run
from tests.daq.runs.recorded import EVENTS, HEADER, ROOT, assert_holds, end, finished_run, record, scan

SAMPLES = ROOT / "tests" / "samples"


def table(names, values=(1.0, 2.0), **fields):
    values = np.array(values, float)
    time, quality = np.arange(len(values), dtype=float), np.zeros(len(values), np.uint8)
    channels = {name: Channel(ChannelInfo(name, "µε"), time, values, quality) for name in names}
    return Run(RunHeader(tuple(channel.info for channel in channels.values())), channels, **fields)


def test_plain_h5py_reads_everything(path):
    with h5py.File(finished_run(path, 20_000)) as file:
        root, force = file.attrs, file["channels/force"]
        assert (root["format_version"], root["outcome"], root["simulated"]) == (1, "completed", True)
        assert root["started"] == "2027-01-15T08:00:00+00:00"
        assert dict(force.attrs) == {
            "NX_class": "NXdata",
            "signal": "value",
            "axes": "time",
            "role": "force",
            "zero_s": 0.5,
        }
        assert [force[name].attrs["units"] for name in ("time", "value", "raw")] == ["s", "kN", "counts"]
        np.testing.assert_array_equal(force["value"], [scan(number).values[0] for number in range(20_000)])
        np.testing.assert_array_equal(force["time"], np.arange(20_000) / 2)
        assert force["quality"][4:7].tolist() == [0, 3, 0]
        assert force["time"] == file["scans/time"]
        assert file["channels/位移%2F1.a/time"] == file["channels/displacement/time"] != force["time"]
        assert file["stages/name"].asstr()[0] == "5 kN"
        assert json.loads(file["events/data"][3]) == EVENTS[3].data
        assert file["config/procedure"].asstr()[()] == HEADER.procedure_text


def test_a_configuration_of_a_megabyte_is_kept(path):
    header = replace(HEADER, rig_text="# 注释\n" * 200_000, title="long " * 20_000)
    journal = Journal.create(path, header)
    end(journal)
    journal.finish()
    assert open_run(path).header == header


@settings(max_examples=15)
@given(
    st.lists(st.text(max_size=6) | st.sampled_from([".", "..", "/", "%2F", "a\0"]), max_size=5, unique=True),
    st.lists(st.floats(), max_size=5),
    st.dictionaries(st.text(max_size=5), st.floats(allow_nan=False) | st.text() | st.integers() | st.none()),
)
def test_any_name_value_and_event_data_come_back(names, values, data):
    run = table(names, values, events=(Event(0.1, "note", "a", data),))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.h5")
        write_run(path, run)
        back = open_run(path)
        assert verify_checksums(path) == []
    assert (list(back.channels), back.events, back.header) == (names, run.events, run.header)
    assert all(back[name].value.tobytes() == run[name].value.tobytes() for name in names)


def test_text_that_hdf5_cannot_hold_is_spelt_out(path):
    write_run(path, table(["a"], events=(Event(0, "note", "a\0b\udce9", {"text": "a\0b\udce9"}),)))
    [event] = open_run(path).events
    assert (event.message, event.data) == ("a\\x00b\\udce9", {"text": "a\0b\udce9"})


def test_numpy_figures_in_an_event_are_stored_as_numbers(path):
    data = {"passed": np.True_, "count": np.int64(3), "sum": np.float64(0.1) + 0.2}
    write_run(path, table(["a"], events=(Event(0, "verdict", "", data),)))
    assert open_run(path).events[0].data == {"passed": True, "count": 3, "sum": 0.1 + 0.2}


@pytest.mark.parametrize("rows", [511, 16_384, 16_385, 40_000])
def test_noise_and_smooth_curves_come_back_at_any_length(path, rows):
    for name, values in {
        "noise": np.random.default_rng(0).normal(size=rows),
        "ramp": np.arange(rows),
    }.items():
        write_run(path.with_name(name), table(["a"], values))
        np.testing.assert_array_equal(open_run(path.with_name(name))["a"].value, values)


def test_a_repacked_dataset_is_read_and_still_verifies(path):
    write_run(path, table(["a"], np.arange(20_000)))
    with h5py.File(path, "r+") as file:
        group, filters = file["channels/a"], {"compression": "gzip", "fletcher32": True, "chunks": (16_384,)}
        group.create_dataset("value", data=group.pop("value")[()], **filters).attrs["units"] = "µε"
    np.testing.assert_array_equal(open_run(path)["a"].value, np.arange(20_000))
    assert verify_checksums(path) == []


def test_raws_need_no_file_once_the_run_is_open(path):
    run = open_run(finished_run(path, 20_000))
    path.unlink()
    copied = pickle.loads(pickle.dumps(run))
    assert run["force"].raw[1] == copied["force"].between(0.5, 1).raw[0] == 37


def test_a_table_has_scans_too():
    assert [(found.time, found.values) for found in iter_scans(table("ab"))] == [(0, [1, 1]), (1, [2, 2])]


def test_a_run_written_again_has_the_same_checksum(path, tmp_path):
    run = open_run(finished_run(path))
    write_run(tmp_path / "again.h5", run)
    assert open_run(tmp_path / "again.h5").checksum == run.checksum


def newer(path):
    with h5py.File(finished_run(path), "r+") as file:
        file.attrs["format_version"] = 2


@pytest.mark.parametrize(
    ("make", "message", "looks_like_a_run"),
    [
        (lambda path: None, "No such file", False),
        (Path.mkdir, "cannot read", False),
        (Path.touch, "not a nailrig run", False),
        (lambda path: path.write_text("time,force\n0,1\n"), "not a nailrig run", False),
        (lambda path: h5py.File(path, "w").close(), "HDF5 file, but not a nailrig run", True),
        (lambda path: path.write_bytes(finished_run(path).read_bytes()[:9000]), "not copied whole", True),
        (newer, "format version 2, from a newer nailrig", True),
        (lambda path: path.with_name("run.h5.journal").write_text("notes " * 50), "the journal", True),
    ],
)
def test_what_is_not_a_run_gets_a_clear_message(path, make, message, looks_like_a_run):
    make(path)
    assert is_run_file(path) == looks_like_a_run
    with pytest.raises(InputError, match=message):
        open_run(path)


def test_the_version_1_file_opens_whole():
    run = open_run(SAMPLES / "run-v1.h5")
    assert (run.header, list(run.events[:-1]), run.outcome) == (HEADER, EVENTS, "completed")
    assert_holds(run, range(1000))
    assert verify_checksums(SAMPLES / "run-v1.h5") == []


def test_the_version_1_journal_opens_whole_and_resumes(path):
    shutil.copy(SAMPLES / "run-v1.journal", path.with_name("run.h5.journal"))
    run = open_run(path)
    assert (run.header, list(run.events), run.outcome) == (HEADER, EVENTS, "interrupted")
    journal = Journal.reopen(path)
    assert journal.checkpoint == {"scans": 20}
    record(journal, 5)
    end(journal)
    journal.finish()
    assert_holds(open_run(path), range(25))
