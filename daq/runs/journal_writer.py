"""The threads that write and sync the journal, so that a slow or full disk cannot stop the loop."""

import math
import os
import sqlite3
import threading
import time
from collections import deque
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from daq.records import Event
from daq.runs import disk, encoding
from daq.runs.fingerprint import MOST_ITEMS, fingerprint
from daq.runs.journal_file import journal_files, with_crc
from daq.runs.paths import sqlite_uri

SYNC_INTERVAL_S = 0.4
RETRY_INTERVAL_S = 1.0
COMMIT_WAIT_S = 0.25  # well inside an actuator's watchdog time
SLOWEST_DISK_BYTES_PER_S = 1e6
STALLED_AFTER_S = 10.0
BUFFER_BYTES = 32 << 20
BUFFER_EVENTS = 20_000
LOG_BYTES = 4 << 20  # after which the log is copied into the journal, so that it can be used again
COMMIT_BYTES = 16 << 10  # about what a commit adds to the log, apart from what it stores
# Without these a run would lose its stages, its zeros, its amendments or its ending.
VITAL_EVENTS = frozenset({"stage_start", "load_reached", "stage_end", "zero", "amendment", "ended"})


@dataclass
class Backlog:
    """What has been committed but is not in the journal yet."""

    scans: deque[bytes] = field(default_factory=deque)
    events: list[str] = field(default_factory=list)
    checkpoint: str = "null"
    dropped_scans: int = 0
    dropped_events: int = 0
    dropped_s: tuple[float, float] | None = None

    def extend(self, later: "Backlog") -> None:
        self.scans += later.scans
        self.events += later.events
        self.checkpoint = later.checkpoint
        self.dropped_scans += later.dropped_scans
        self.dropped_events += later.dropped_events
        self._widen_gap(*later.dropped_s or ())

    def trim(self) -> None:
        """The oldest scans go first: the newest belong with the checkpoint, and hold the failure."""
        while self.scans and len(self.scans) * len(self.scans[0]) > BUFFER_BYTES:
            self._widen_gap(float(np.frombuffer(self.scans.popleft(), "<f8", 1)[0]))
            self.dropped_scans += 1

    def add_event(self, event: Event, text: str, room: float) -> None:
        if len(self.events) < room or event.kind in VITAL_EVENTS:
            self.events.append(text)
        else:
            self._widen_gap(event.time)
            self.dropped_events += 1

    def _widen_gap(self, *times: float) -> None:
        times += self.dropped_s or ()
        self.dropped_s = (min(times), max(times)) if times else None

    def events_with_gap(self) -> list[str]:
        if self.dropped_s is None:
            return self.events
        start_s, end_s = self.dropped_s
        lost = {"scans": self.dropped_scans, "events": self.dropped_events}
        message = (
            f"The disk could not be written: {lost['scans']} scans and {lost['events']} events were lost"
        )
        data = {"start_s": start_s, "end_s": end_s, "cause": "disk"} | lost
        gap = encoding.event_to_json(Event(end_s, "gap", message, data, "alarm", "computer"))
        earlier = sum(encoding.event_from_json(text).time < end_s for text in self.events)
        return [*self.events[:earlier], gap, *self.events[earlier:]]


class JournalWriter:
    def __init__(self, run_path: Path, scan_count: int, event_count: int) -> None:
        self._path, self._log, self._index = journal_files(run_path)
        self._counts = scan_count, event_count
        self._db = self._connect()
        self._changed = threading.Condition()
        self._backlog = Backlog()
        self._submitted = self.written = self.synced = 0  # commits, counted from opening
        self._logged_bytes = 0
        self._writing_since: float | None = None
        self._write_error: str | None = None
        self._sync_error: str | None = None
        self._closing = threading.Event()
        self._threads = [
            threading.Thread(target=work, name="journal", daemon=True)
            for work in (self._keep_writing, self._keep_syncing)
        ]
        for thread in self._threads:
            thread.start()

    def _connect(self) -> sqlite3.Connection:
        db = sqlite3.connect(
            sqlite_uri(self._path, "mode=rw"),
            uri=True,
            timeout=10,
            isolation_level=None,
            check_same_thread=False,
        )
        try:
            # NORMAL keeps the journal whole in a power cut but does not sync commits; _keep_syncing does.
            db.execute("PRAGMA synchronous = NORMAL")
            db.execute("PRAGMA journal_mode = WAL")
            db.execute("PRAGMA wal_autocheckpoint = 0")  # _empty_log does that
            db.execute("SELECT count(*) FROM header").fetchall()  # which makes the log
            # By this the log is still reached once its folder has been moved.
            self._open_log = self._log.open("r+b", buffering=0)
        except (sqlite3.Error, OSError) as error:
            db.close()
            raise sqlite3.OperationalError(str(error)) from error
        return db

    @property
    def moved(self) -> bool:
        """Whether the folder has gone elsewhere, with the journal in it. Windows does not allow that."""
        try:
            return not self._path.parent.is_dir() and os.fstat(self._open_log.fileno()).st_nlink > 0
        except (OSError, ValueError):
            return False

    @property
    def problem(self) -> str | None:
        if self.moved:
            return (
                f"The folder {self._path.parent} has been moved or renamed. The readings are still being "
                "stored in it. Put it back; or let the run end, and then resume it where it now is"
            )
        since = self._writing_since
        stalled = since is not None and time.monotonic() - since > STALLED_AFTER_S
        cause = self._write_error or self._sync_error or ("the disk does not answer" if stalled else None)
        return cause and f"Readings are not reaching {self._path}: {cause}"

    def submit(self, scans: list[bytes], events: list[tuple[Event, str]], checkpoint: str) -> None:
        """Hand over one transaction, and wait briefly for it while the disk is keeping up."""
        with self._changed:
            keeping_up = self.written == self._submitted
            self._backlog.trim()
            self._backlog.scans += scans
            for event, text in events:
                self._backlog.add_event(event, text, room=math.inf if keeping_up else BUFFER_EVENTS)
            self._backlog.checkpoint = checkpoint
            self._submitted += 1
            self._changed.notify_all()
            # A simulation at full speed hands over much at once, and is held back rather than dropped.
            wait_s = sum(map(len, scans)) / SLOWEST_DISK_BYTES_PER_S
            wait_s += COMMIT_WAIT_S if keeping_up else 0.0
            self._changed.wait_for(lambda: self.written == self._submitted or self._write_error, wait_s)

    def flush(self, seconds: float) -> bool:
        """Whether everything submitted is in the journal within this time."""
        with self._changed:
            return self._changed.wait_for(lambda: self.written == self._submitted, seconds)

    def close(self) -> None:
        with self._changed:
            self._closing.set()
            self._changed.notify_all()
        for thread in self._threads:
            thread.join(STALLED_AFTER_S)
        if not any(thread.is_alive() for thread in self._threads):
            self._sync()
            self._open_log.close()
            self._db.close()

    def _keep_writing(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self.written < self._submitted or self._closing.is_set())
                if self._closing.is_set():
                    return
                batch, number = self._backlog, self._submitted
                self._backlog = Backlog(checkpoint=batch.checkpoint)
                self._writing_since = time.monotonic()
            error = self._try_to_write(batch)
            with self._changed:
                self._writing_since, self._write_error = None, error
                if error:
                    batch.extend(self._backlog)
                    batch.trim()
                    self._backlog = batch
                else:
                    self.written = number
                self._changed.notify_all()
            if error:
                self._closing.wait(RETRY_INTERVAL_S)
            elif self._logged_bytes > LOG_BYTES:
                self._empty_log()

    def _empty_log(self) -> None:
        """It waits for the disk twice, so it follows a commit instead of holding one up."""
        self._writing_since = time.monotonic()
        with suppress(sqlite3.Error):  # nothing is lost, and it is tried again after the next commit
            _, pages, copied = self._db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
            if copied == pages:  # or else somebody is reading
                self._logged_bytes = 0
        self._writing_since = None

    def _try_to_write(self, batch: Backlog) -> str | None:
        try:
            self._write(batch)
        except (sqlite3.Error, MemoryError) as error:
            # SQLite may or may not have rolled back by itself. Emptying the log can make room in it.
            with suppress(sqlite3.Error):
                self._db.rollback()
                self._db.execute("PRAGMA wal_checkpoint(PASSIVE)")
            return str(error) or "out of memory"
        with suppress(OSError, sqlite3.Error):  # _sync reports files that stay missing
            self._restore_if_deleted()
        return None

    def _restore_if_deleted(self) -> None:
        """Linux lets anyone delete an open file, and would drop its contents when it is closed."""
        if (self._path.exists() and self._log.exists()) or self.moved:
            return
        self._path.parent.mkdir(parents=True, exist_ok=True)
        draft = self._path.with_name(f"{self._path.name}.new")
        disk.discard(draft)
        with closing(sqlite3.connect(draft)) as copy:
            self._db.backup(copy)
        self._open_log.close()
        self._db.close()
        try:
            disk.discard(self._log, self._index)
            disk.put_in_place(draft, self._path)
        finally:
            self._db = self._connect()
        disk.sync_folder(self._path.parent)

    def _write(self, batch: Backlog) -> None:
        scan_count, event_count = self._counts
        scans, events = list(batch.scans), batch.events_with_gap()
        counts = scan_count + len(scans), event_count + len(events)
        per_block = max(1, MOST_ITEMS * 8 // len(scans[0])) if scans else 1
        self._db.execute("BEGIN IMMEDIATE")
        for first in range(0, len(scans), per_block):
            data = b"".join(scans[first : first + per_block])
            row = (scan_count + first, *fingerprint(np.frombuffer(data, "<u8")), data)
            self._db.execute("INSERT INTO scans VALUES (?, ?, ?, ?, ?)", row)
        for number, text in enumerate(events, event_count):
            self._db.execute("INSERT INTO events VALUES (?, ?, ?)", (number, *with_crc(text)))
        for name, text in (("counts", encoding.to_json(counts)), ("checkpoint", batch.checkpoint)):
            self._db.execute("REPLACE INTO state VALUES (?, ?, ?)", (name, *with_crc(text)))
        self._db.execute("COMMIT")
        self._counts = counts
        self._logged_bytes += COMMIT_BYTES + len(batch.checkpoint) + sum(map(len, scans + events))

    def _keep_syncing(self) -> None:
        while not self._closing.is_set():
            with self._changed:
                self._changed.wait_for(lambda: self.synced < self.written or self._closing.is_set())
            began = time.monotonic()
            self._sync()
            self._closing.wait(began + SYNC_INTERVAL_S - time.monotonic())

    def _sync(self) -> None:
        written = self.written
        if written == self.synced:
            return
        try:
            if self.moved:
                os.fsync(self._open_log.fileno())
            else:
                # SQLite holds no lock on its log, so opening and closing it here cancels none.
                disk.sync_file(self._log)
                self._path.stat()
            if not self.synced:
                disk.sync_folder(self._log.parent)
        except (OSError, ValueError) as error:
            self._sync_error = disk.cause_of(error)
        else:
            self.synced, self._sync_error = written, None
