"""A run from its start to its finished file, and reading it on the way."""

import shutil
import subprocess
import sys
import threading
import tracemalloc
from contextlib import closing
from dataclasses import replace

import h5py
import numpy as np
import pytest

from daq.errors import InputError, NailrigError
from daq.runs import journal_file, refresh
from daq.runs.checksums import verify_checksums
from daq.runs.journal import Journal
from daq.runs.journal_file import JournalView
from daq.runs.model import ChannelFigures
from daq.runs.paths import companion, has_controller, sqlite_uri
from daq.runs.reader import RunFollower, is_run_file, open_run, overview
from daq.runs.writer import write_run
from tests.daq.runs.recorded import (
    EVENTS,
    HEADER,
    assert_holds,
    bits,
    end,
    finished_run,
    interrupted_run,
    names_in,
    record,
    scan,
    wait_until,
)


def stored_rows(path):
    with h5py.File(path) as file:
        return len(file["scans/time"])


def test_a_run_reads_the_same_live_interrupted_and_finished(journal, path):
    def check(outcome):
        run, brief = open_run(path), overview(path)
        assert (run.outcome, brief.outcome) == (outcome, outcome)
        assert (run.checksum is not None) == (outcome == "completed")
        assert run.header == brief.header == HEADER
        assert list(run.events[:4]) == list(brief.events[:4]) == EVENTS
        assert run.duration_s == brief.duration_s == 9.5
        assert (run["force"].zero_s, run["displacement"].zero_s) == (0.5, None)
        assert [(stage.name, stage.end_s, stage.load_kN) for stage in brief.stages] == [("5 kN", 2.0, 5.0)]
        assert brief.channels["force"] == ChannelFigures("kN", 20, 0.0, 0.666, 0.666)  # scan 19 has no answer
        assert brief.channels["displacement"].count == 14
        assert run["displacement"].raw is None
        assert not run["force"].time.flags.writeable
        assert_holds(run, range(20))
        assert verify_checksums(path) == []

    record(journal, 12)
    record(journal, 8)
    check("running")
    journal.close()
    check("interrupted")
    again = Journal.reopen(path)
    end(again)
    again.finish()
    check("completed")
    assert open_run(path).reason == "pulled out"
    assert names_in(path.parent) == ["run.h5"]


def test_a_run_of_many_chunks_comes_back_bit_for_bit(path):
    assert_holds(open_run(finished_run(path, 35_000)), range(35_000))


def test_a_run_without_a_scan_can_be_finished(path):
    run = open_run(finished_run(path, 0))
    assert (len(run["force"].value), run.outcome) == (0, "completed")
    assert overview(path).channels["force"] == ChannelFigures("kN", 0, None, None, None)


def test_reopening_gives_the_last_commit_and_nothing_later(journal, path):
    record(journal, 6)
    journal.add(scan(6))
    journal.close()
    again = Journal.reopen(path)
    again.close()
    assert (again.header, again.checkpoint, again.scan_count, again.ending) == (HEADER, {"scans": 6}, 6, None)
    assert bits(again.last_scan) == bits(scan(5))


def test_reopening_before_any_commit(journal, path):
    journal.close()
    again = Journal.reopen(path)
    again.close()
    assert (again.checkpoint, again.last_scan, again.scan_count) == (None, None, 0)


def test_a_run_that_has_not_ended_cannot_be_finished(journal, path):
    with pytest.raises(NailrigError, match="has not ended"):
        journal.finish()


def test_a_scan_short_of_qualities_is_refused(journal):
    with pytest.raises(ValueError, match="one quality"):
        journal.add(replace(scan(0), qualities=b"\0"))


def test_nothing_is_overwritten(path):
    before = finished_run(path).read_bytes()
    with pytest.raises(InputError, match="already exists"):
        Journal.create(path, HEADER)
    with pytest.raises(InputError, match="already exists"):
        write_run(path, open_run(path))
    with pytest.raises(InputError, match="already ended"):
        Journal.reopen(path)
    assert (path.read_bytes(), names_in(path.parent)) == (before, ["run.h5"])


def test_a_journal_without_its_file_is_still_the_run(path):
    interrupted_run(path).unlink()
    assert is_run_file(path)
    assert_holds(open_run(path), range(20))
    with pytest.raises(InputError, match="unfinished run"):
        Journal.create(path, HEADER)


def test_resuming_never_replaces_another_finished_run(path, tmp_path):
    shutil.copy(finished_run(tmp_path / "other.h5"), interrupted_run(path))
    with pytest.raises(InputError, match="move it away"):
        Journal.reopen(path)
    assert not has_controller(path)


@pytest.mark.parametrize("name", ["missing/run.h5", "x" * 300, "x" * 245])
def test_a_path_that_cannot_be_written_leaves_nothing(tmp_path, name):
    with pytest.raises(InputError, match="cannot write"):
        Journal.create(tmp_path / name, HEADER)
    assert names_in(tmp_path) == []


def test_any_file_name_will_do(tmp_path):
    path = finished_run(tmp_path / "土钉 #1 [a] 100% & 'b'.h5")
    assert_holds(open_run(path), range(20))
    assert names_in(tmp_path) == [path.name]


def test_a_windows_share_has_no_host_in_its_sqlite_uri():
    class Share:
        def as_uri(self):
            return "file://server/lab/run.h5"

    assert sqlite_uri(Share(), "mode=ro") == "file:////server/lab/run.h5?mode=ro"


def test_a_copy_made_in_mid_run_is_interrupted(journal, path, tmp_path):
    copy = shutil.copy(path, tmp_path / "copy.h5")
    assert (open_run(copy).outcome, open_run(copy).checksum) == ("interrupted", None)
    with pytest.raises(InputError, match="without its journal"):
        Journal.reopen(copy)


def test_one_controller_at_a_time(journal, path):
    assert has_controller(path)
    with pytest.raises(InputError, match="another controller"):
        Journal.reopen(path)
    assert has_controller(path)
    journal.close()
    assert not has_controller(path)


def test_readers_that_probe_neither_look_like_a_controller_nor_keep_one_out(path):
    interrupted_run(path)
    stop, answers = threading.Event(), []

    def probe():
        while not stop.wait(0.0005):
            answers.append(has_controller(path))

    probes = [threading.Thread(target=probe) for _ in range(4)]
    for thread in probes:
        thread.start()
    try:
        wait_until(lambda: len(answers) > 400)
        assert not any(answers)
        for _ in range(5):
            Journal.reopen(path).close()
    finally:
        stop.set()
        for thread in probes:
            thread.join()


def test_asking_for_a_controller_imports_nothing_heavy():
    script = "import sys, daq.runs.paths; sys.exit('numpy' in sys.modules or 'h5py' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_follower_reads_only_what_is_new_through_a_resume_and_the_end(journal, path, monkeypatch):
    firsts, scans = [], JournalView.scans
    monkeypatch.setattr(
        JournalView, "scans", lambda view, first=0: firsts.append(first) or scans(view, first)
    )
    follower = RunFollower(path)
    record(journal, 2)
    early = follower.read()
    record(journal, 50)
    assert_holds(follower.read(), range(52))
    journal.close()
    assert follower.read().outcome == "interrupted"
    again = Journal.reopen(path)
    record(again, 3)
    assert follower.read().outcome == "running"
    assert firsts == [0, 2, 52, 52]
    end(again)
    again.finish()
    assert follower.read() is follower.read()
    assert follower.read().outcome == "completed"
    assert_holds(follower.read(), range(55))
    assert_holds(early, range(2))


def test_a_busy_reader_sees_whole_commits_and_never_an_interruption(journal, path):
    seen = []

    def follow():
        follower = RunFollower(path)
        while not seen or not seen[-1][2]:
            run = follower.read()
            seen.append((len(run["force"].value), run.outcome, run.checksum))

    reader = threading.Thread(target=follow, daemon=True)
    reader.start()
    for _ in range(40):
        record(journal, 5)
    end(journal)
    journal.finish()
    reader.join(120)
    counts = [count for count, _, _ in seen]
    assert counts == sorted(counts) and counts[-1] == 200 and not any(count % 5 for count in counts)
    assert {outcome for _, outcome, _ in seen} <= {"running", "completed"}


def test_the_file_is_brought_up_to_date_on_request(eager_refresh, journal, path):
    assert stored_rows(path) == 0
    record(journal, 30)
    journal.refresh_file()
    wait_until(lambda: stored_rows(path) == 30)
    with h5py.File(path) as file:
        assert file.attrs["outcome"] == "running"
    assert verify_checksums(path) == []


def test_the_file_is_brought_up_to_date_at_intervals(eager_refresh, journal, path, monkeypatch):
    monkeypatch.setattr(refresh, "INTERVAL_S", 0.05)
    record(journal, 30)
    wait_until(lambda: stored_rows(path) == 30)


def test_building_and_summing_up_take_no_more_memory_for_a_longer_run(tmp_path, monkeypatch):
    monkeypatch.setattr(journal_file, "BATCH_BYTES", 1 << 18)
    # Or the peak depends on how many chunks the threads happen to hold at once.
    monkeypatch.setattr("daq.runs.columns.CHUNKS_UNDER_WAY", 0)

    def peak(count):
        journal = Journal.create(tmp_path / f"{count}.h5", HEADER)
        reading = scan(0)
        for reading.time in np.arange(count, dtype=float).tolist():
            journal.add(reading)
        end(journal)
        tracemalloc.start()
        overview(journal.path)
        journal.finish()
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(200_000) < 1.2 * peak(40_000)


def test_companions_sit_beside_the_run(path):
    assert companion(path, "log") == companion(path, ".log") == path.with_name("run.h5.log")


def test_the_log_is_used_again_and_does_not_grow_with_the_run(tmp_path):
    with closing(Journal.create(tmp_path / "run.h5", HEADER)) as journal:
        for number in range(400):  # 40 MB in all
            journal.add(scan(number))
            journal.commit({"state": f"{number:5}" * 20_000})
        assert companion(journal.path, "journal-wal").stat().st_size < 8e6
