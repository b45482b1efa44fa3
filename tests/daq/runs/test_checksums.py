import shutil
import sqlite3
from contextlib import closing

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.errors import InputError
from daq.runs.checksums import verify_checksums
from daq.runs.fingerprint import MOST_ITEMS, PRIME, changed_item, fingerprint
from daq.runs.journal import Journal
from daq.runs.paths import companion
from daq.runs.reader import open_run
from tests.daq.runs.recorded import assert_holds, end, finished_run, names_in, record


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return finished_run(tmp_path_factory.mktemp("original") / "run.h5", 20_000)


@pytest.fixture
def stored(original, path):
    return shutil.copy(original, path)


@given(st.integers(1, MOST_ITEMS), st.floats(0, 1, exclude_max=True), st.integers(0, 63))
def test_one_flipped_bit_is_found(length, fraction, bit):
    items = np.random.default_rng(length).integers(0, 2**64, length, np.uint64)
    recorded, row = fingerprint(items), int(fraction * length)
    items[row] ^= np.uint64(1 << bit)
    assert changed_item(items, recorded) == row


def test_the_largest_block_does_not_overflow():
    weighted = (PRIME - 1) * MOST_ITEMS * (MOST_ITEMS + 1) // 2
    assert fingerprint(np.full(MOST_ITEMS, PRIME - 1, np.uint64))[2] == weighted % PRIME


@pytest.mark.parametrize(
    ("dataset", "row", "value", "message"),
    [
        ("channels/force/value", 17_000, 0.5, "/channels/force/value: row 17000 (at 8500 s) was changed"),
        ("channels/force/raw", 0, 5e-324, "/channels/force/raw: row 0 (at 0 s) was changed"),
        ("channels/force/quality", 5, 0, "/channels/force/quality: row 5 (at 2.5 s) was changed"),
        ("channels/force/time", 19_999, 1e4, "/scans/time: row 19999 (at 10000 s) was changed"),
        ("channels/displacement/time", 1, 0.6, "/channels/displacement/time: row 1 (at 0.6 s) was changed"),
        ("scans/utc", 2, 0, "/scans/utc: row 2 (at 1 s) was changed"),
        ("events/message", 2, "All well", "/events/message: row 2 (at 1.5 s) was changed"),
        ("events/data", 3, "{}", "/events/data: row 3 (at 2 s) was changed"),
        ("events/time", 0, 0.25, "/events/time: row 0 (at 0.25 s) was changed"),
        ("stages/load_kN", 0, 6.0, "/stages/load_kN: row 0 was changed"),
        ("config/procedure", (), "edited", "/config/procedure was changed"),
        ("header", (), "{}", "/header was changed"),
        ("checksums", (), "{}", "/checksums, or the root attribute checksum, was changed or removed"),
        (
            "channels/force/value",
            slice(10, 13),
            [1.1, 2.7, 3.9],
            "/channels/force/value: rows 0 to 16383 (at 0 to 8191.5 s) hold several changes",
        ),
    ],
)
def test_a_changed_item_is_named(stored, dataset, row, value, message):
    with h5py.File(stored, "r+") as file:
        file[dataset][row] = value
    assert verify_checksums(stored) == [message]


@pytest.mark.parametrize(
    ("item", "name", "value"),
    [("/", "simulated", False), ("/", "outcome", "aborted"), ("/channels/force/value", "units", "N")],
)
def test_a_changed_attribute_is_named(stored, item, name, value):
    with h5py.File(stored, "r+") as file:
        file[item].attrs[name] = value
    assert verify_checksums(stored) == [f"{item}: the attribute {name} was changed"]


def test_removed_added_and_shortened_datasets_are_named(stored):
    with h5py.File(stored, "r+") as file:
        file.move("channels/force/raw", "channels/force/counts")
        file["channels/force/time"] = file["channels/force"].pop("time")[:100]
    assert set(verify_checksums(stored)) >= {
        "/channels/force/raw was removed",
        "/channels/force/counts was added",
        "/channels/force/time has 100 rows, but 20000 were stored",
    }
    with pytest.raises(InputError, match="differ in length"):
        open_run(stored)


def test_a_rotten_byte_is_placed_and_never_read_as_data(stored):
    with h5py.File(stored) as file:
        chunk = file["channels/force/value"].id.get_chunk_info(1)
    content = bytearray(stored.read_bytes())
    content[chunk.byte_offset + chunk.size // 2] ^= 0x10
    stored.write_bytes(content)
    assert verify_checksums(stored) == [
        "/channels/force/value: rows 16384 to 19999 (at 8192 to 9999.5 s) cannot be read"
    ]
    with pytest.raises(InputError, match="damaged"):
        open_run(stored)


@pytest.fixture
def edit_journal(journal, path):
    for _ in range(3):
        record(journal, 10)
    journal.close()
    with closing(sqlite3.connect(companion(path, "journal"), isolation_level=None)) as db:
        yield db


@pytest.mark.parametrize(
    ("byte", "part"),
    [(0, "the time"), (16, "the value of force"), (56, "the raw of 位移/1.a"), (65, "a quality")],
)
def test_a_changed_scan_in_a_journal_is_named(edit_journal, path, byte, part):
    data = bytearray(edit_journal.execute("SELECT data FROM scans WHERE first = 10").fetchone()[0])
    data[3 * 72 + byte] ^= 1
    edit_journal.execute("UPDATE scans SET data = ? WHERE first = 10", (data,))
    [problem] = verify_checksums(path)
    assert f"{part} in scan 13, at 6.5 s" in problem


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("DELETE FROM scans WHERE first = 20", "scans 20 to 29, after 9.5 s, were removed"),
        ("UPDATE events SET json = replace(json, 'Crack', 'Fine')", "event 2, after 1 s, was changed"),
        ("DELETE FROM events WHERE number = 3", "event 3"),
        ("UPDATE header SET json = replace(json, '38.0', '40.0')", "header was changed"),
        ("UPDATE state SET json = '{}' WHERE name = 'checkpoint'", "checkpoint was changed"),
        ("PRAGMA user_version = 2", "newer nailrig"),
    ],
)
def test_other_changes_to_a_journal_are_named(edit_journal, path, statement, message):
    edit_journal.execute(statement)
    [problem] = verify_checksums(path)
    assert message in problem


def test_a_damaged_block_is_a_gap_and_the_rest_of_the_run_is_kept(edit_journal, path):
    edit_journal.execute("UPDATE scans SET data = zeroblob(720) WHERE first = 10")
    edit_journal.close()
    journal = Journal.reopen(path)
    end(journal)
    journal.finish()
    run = open_run(path)
    assert_holds(run, [*range(10), *range(20, 30)])
    assert run.events[-1].data == {"start_s": 4.5, "end_s": 10.0, "scans": 10, "cause": "damage"}
    assert verify_checksums(path) == [run.events[-1].message]
    assert names_in(path.parent) == ["run.h5", "run.h5.damaged"]
