import os
import subprocess
import sys
from pathlib import Path

import pytest

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a screen")


@linux_only
def test_without_a_screen_it_says_what_to_do(cli, monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    result = cli("gui")
    assert result.code == 1
    assert "no screen" in result.err
    assert "nailrig status" in result.err


def test_a_missing_run_is_bad_input(cli, tmp_path):
    result = cli("gui", tmp_path / "absent.h5")
    assert (result.code, "no such run" in result.err) == (2, True)


@linux_only
@pytest.mark.parametrize("missing", ["plugin", "library"])
def test_qt_does_not_just_abort(missing, tmp_path):
    environment = os.environ | {"QT_QPA_PLATFORM": "absent"}
    if missing == "library":
        (tmp_path / "PySide6.py").write_text(
            "raise ImportError('libEGL.so.1: cannot open shared object file')"
        )
        environment["PYTHONPATH"] = str(tmp_path)
    ended = subprocess.run(
        [sys.executable, "-m", "nailrig", "gui"], env=environment, capture_output=True, text=True
    )
    assert ended.returncode == 1
    assert "apt install" in ended.stderr
    assert "Traceback" not in ended.stderr


def test_without_qt_these_tests_skip_and_say_why(tmp_path):
    (tmp_path / "PySide6.py").write_text("raise ImportError('libEGL.so.1: cannot open shared object file')")
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "NAILRIG_NO_SKIPS": ""}
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", Path(__file__).parent]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert ended.returncode == pytest.ExitCode.NO_TESTS_COLLECTED
    assert "Qt's system libraries are not installed" in ended.stdout
