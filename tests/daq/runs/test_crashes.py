"""Writers that are killed, and power cuts."""

import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from daq.errors import InputError
from daq.runs.checksums import verify_checksums
from daq.runs.journal import Journal
from daq.runs.journal_writer import SYNC_INTERVAL_S
from daq.runs.paths import has_controller
from daq.runs.reader import open_run
from daq.runs.refresh import draft_path
from tests.daq.runs.recorded import (
    EVENTS,
    HEADER,
    assert_holds,
    end,
    interrupted_run,
    names_in,
    record,
    start,
    wait_until,
)

KEEP_RECORDING = """
    from daq.runs import journal_writer, refresh
    journal_writer.COMMIT_WAIT_S = 60
    refresh.SHORTEST_REST_S = refresh.REST_PER_BUILD = 0
    journal = Journal.reopen(path) if path.exists() else Journal.create(path, HEADER)
    while True:
        record(journal, 3)
        print(journal.scan_count)
        journal.refresh_file()
"""


def assert_whole(path, at_least):
    """Every commit is there entirely or not at all, with the state that goes with it."""
    run = open_run(path)
    count = len(run.scan_time)
    assert count >= at_least and count % 3 == 0
    assert_holds(run, range(count))
    assert list(run.events) == [event for event in EVENTS if event.time < count / 2]
    assert run.outcome == "interrupted"
    assert verify_checksums(path) == []
    journal = Journal.reopen(path)
    journal.close()
    assert journal.checkpoint == ({"scans": count} if count else None)
    return count


def test_kills_at_random_moments_lose_no_commit(path):
    moments = random.Random(1)
    for _ in range(5):
        with start(KEEP_RECORDING, path) as writer:
            committed = [writer.stdout.readline()]
            assert has_controller(path)
            time.sleep(moments.uniform(0, 0.3))
            writer.kill()
            committed += [line for line in writer.stdout if line.endswith("\n")]
        assert assert_whole(path, int(committed[-1])) <= int(committed[-1]) + 3


def test_a_kill_inside_a_commit_leaves_the_one_before(path):
    script = """
        journal = Journal.reopen(path)
        journal._writer._db.set_trace_callback(lambda statement: statement == "COMMIT" and os._exit(9))
        record(journal, 60_000)  # more than SQLite's cache holds, so part of it is on the disk
        journal.close()
    """
    with start(script, interrupted_run(path, 21)) as writer:
        assert writer.wait() == 9
    assert assert_whole(path, 21) == 21


@pytest.mark.parametrize(
    "step", ["writer.RunFileWriter.end", "journal.verify_file", "disk.put_in_place", "journal.journal_files"]
)
def test_a_kill_while_finishing_is_completed_by_reopening(path, step):
    script = f"""
        import daq
        journal = Journal.reopen(path)
        end(journal)
        daq.runs.{step} = lambda *arguments: os._exit(9)
        journal.finish()
    """
    with start(script, interrupted_run(path)) as writer:
        assert writer.wait() == 9
    assert open_run(path).outcome == "completed"
    journal = Journal.reopen(path)
    assert journal.ending == ("completed", "pulled out")
    journal.finish()
    assert_holds(open_run(path), range(20))
    assert names_in(path.parent) == ["run.h5"]


def test_a_kill_while_starting_leaves_the_name_free(path):
    script = "import daq; daq.runs.disk.put_in_place = lambda *_: os._exit(9); Journal.create(path, HEADER)"
    with start(script, path) as writer:
        assert writer.wait() == 9
    journal = Journal.create(path, HEADER)
    end(journal)
    journal.finish()
    assert names_in(path.parent) == ["run.h5"]


def test_another_process_is_kept_out(journal, path):
    record(journal, 1)
    open_run(path)  # a reader in the controller's own process must not cancel its lock
    with start("Journal.reopen(path)", path, stderr=subprocess.PIPE) as second:
        assert "another controller" in second.stderr.read()


def test_a_builder_without_its_controller_replaces_nothing(path):
    before = interrupted_run(path).read_bytes()
    command = [sys.executable, "-m", "daq.runs.builder", path, draft_path(path)]
    assert subprocess.run(command, stdin=subprocess.DEVNULL, check=False).returncode == 1
    assert path.read_bytes() == before
    assert not has_controller(path)


class Mains:
    """Starts writers, and shows their folder as a power cut would leave it."""

    def __init__(self, library, folder):
        self.folder, self.synced = folder, folder / "synced"
        self.environment = os.environ | {"LD_PRELOAD": str(library), "SYNCED": str(self.synced)}
        self.synced.mkdir()
        (folder / "live").mkdir()

    def start(self, script):
        return start(script, self.folder / "live" / "run.h5", env=self.environment)

    def after_a_cut(self):
        left = Path(tempfile.mkdtemp(dir=self.folder))
        for line in (self.synced / "names").read_text().splitlines():
            inode, name = line.split()
            kept = self.synced / inode
            (left / name).write_bytes(kept.read_bytes() if kept.exists() and "lock" not in name else b"")
        return left / "run.h5"


@pytest.fixture
def mains(tmp_path):
    if sys.platform != "linux" or not shutil.which("cc"):
        pytest.skip("needs Linux and a C compiler, to see every sync")
    library, source = tmp_path / "keep_synced.so", Path(__file__).with_name("keep_synced.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source], check=True)
    return Mains(library, tmp_path)


def test_a_commit_is_synced_without_waiting_for_the_next_scan(mains):
    script = """
        journal = Journal.create(path, HEADER)
        print()
        for line in sys.stdin:
            record(journal, 3)
    """
    with mains.start(script) as writer:
        writer.stdout.readline()
        assert assert_whole(mains.after_a_cut(), 0) == 0
        for count in (3, 6, 9):
            print(file=writer.stdin, flush=True)
            wait_until(lambda: len(open_run(mains.after_a_cut()).scan_time) == count)  # noqa: B023
        writer.kill()
    assert_whole(mains.after_a_cut(), 9)
    assert SYNC_INTERVAL_S <= 0.5  # which leaves the disk half of the second


def test_a_power_cut_after_the_log_has_been_reused_leaves_whole_commits(mains):
    with mains.start(KEEP_RECORDING.replace("journal.refresh_file()", "")) as writer:
        while int(writer.stdout.readline()) < 4500:
            pass
        writer.kill()
    assert_whole(mains.after_a_cut(), 1500)  # SQLite itself syncs every 1,000 pages


def test_a_finished_run_survives_a_power_cut_at_once(mains):
    mains.start("finished_run(path); os._exit(0)").communicate()
    path = mains.after_a_cut()
    assert open_run(path).checksum is not None
    assert_holds(open_run(path), range(20))
    with pytest.raises(InputError):
        Journal.create(path, HEADER)
