import pytest

from daq.runs import disk, journal_writer, refresh
from daq.runs.journal import Journal
from tests.daq.runs.recorded import HEADER


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.h5"


@pytest.fixture(autouse=True)
def _commits_wait_for_a_busy_computer(monkeypatch):
    monkeypatch.setattr(journal_writer, "COMMIT_WAIT_S", 60)
    monkeypatch.setattr(journal_writer, "RETRY_INTERVAL_S", 0.02)


@pytest.fixture
def journal(path):
    journal = Journal.create(path, HEADER)
    yield journal
    journal.close()


@pytest.fixture
def eager_refresh(monkeypatch):
    for name in ("SHORTEST_REST_S", "POLL_S", "REST_PER_BUILD"):
        monkeypatch.setattr(refresh, name, 0.02)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(disk, "PATIENCE_S", 1.0)
