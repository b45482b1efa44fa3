import gc
import json
import os
import sys
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from nailrig.cli.main import invoke
from tests.rehearsals import Rehearsals

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["NAILRIG_TRACEBACK"] = "1"
# The tests run side by side, and gain nothing from threads within numpy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Or each of the many processes that the tests start would compile the program again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# A worker holds every library and every test, and would spend a sixth of its time searching them.
gc.set_threshold(50_000)

try:
    import PySide6.QtWidgets  # noqa: F401
except ImportError:
    pytest_plugins = []
else:
    pytest_plugins = ["pytestqt.plugin"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def _forbid_skip(report):
    if report.skipped and os.environ.get("NAILRIG_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"nothing may skip here: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _forbid_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _forbid_skip((yield))


@pytest.fixture(autouse=True, scope="session")
def _private_home(tmp_path_factory):
    """Keeps the tests' runs and locks out of the user's own list of runs."""
    os.environ["NAILRIG_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="session")
def rehearsals(tmp_path_factory):
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "rehearsals"
    folder.mkdir(exist_ok=True)
    return Rehearsals(folder)


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs a nailrig command line in this process."""

    def call(*arguments):
        capsys.readouterr()
        code = invoke([str(argument) for argument in arguments])
        return Result(code, *capsys.readouterr())

    return call
