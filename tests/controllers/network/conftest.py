from contextlib import ExitStack, closing

import pytest

from tests.servers import MailServer, Mosquitto, Webhook, find_program


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Waiting messages and the list of runs are this test's alone."""
    monkeypatch.setenv("NAILRIG_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("NAILRIG_BROKER_PASSWORD", raising=False)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "home"


@pytest.fixture
def keep():
    """Closes what it is given when the test ends."""
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))


@pytest.fixture
def start_broker(tmp_path, keep):
    if find_program("mosquitto") is None:
        pytest.skip("Mosquitto is not installed (Debian's package is mosquitto)")
    return lambda *settings: keep(Mosquitto(tmp_path, *settings))


@pytest.fixture
def broker(start_broker):
    return start_broker()


@pytest.fixture
def webhook(keep):
    return keep(Webhook())


@pytest.fixture
def mail(keep):
    return keep(MailServer())
