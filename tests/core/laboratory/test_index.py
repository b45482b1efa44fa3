import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

from controllers.commands import Abort, Skip
from daq.errors import InputError, NailrigError
from nailrig.core.amending.amend import amend_run
from nailrig.core.amending.requests import AmendRequest
from nailrig.core.laboratory import index, shortcut
from nailrig.core.laboratory.entry import read_entries
from nailrig.core.laboratory.folder import choose_folder
from nailrig.core.laboratory.index import RunIndex, runs_in
from tests.core.amending.attended import attend, nobody

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("NAILRIG_HOME", str(tmp_path / "home"))
    root = choose_folder(tmp_path / "lab").root
    shutil.copy(SAMPLES / "run-v1.h5", root / "runs" / "a.h5")
    return root


def by_name(root):
    return {Path(entry.path).name: entry for entry in runs_in(root)}


def read_by_an_update(root, **options):
    read = []
    list(RunIndex(root).update(read=lambda paths: read.extend(paths) or read_entries(paths), **options))
    return sorted(Path(path).name for path in read)


def test_a_run_has_its_result_and_its_verdict_as_amended(root, cli):
    path = root / "runs" / "2026" / "N4.h5"
    path.parent.mkdir()
    attend(path, "fhwa-proof", nobody, **{"specimen.name": "钉 4", "specimen.operator": "Mei"})
    entry = by_name(root)["N4.h5"]
    assert (entry.specimen, entry.method, entry.result) == ("钉 4", "fhwa-proof", "Held 90 kN")
    assert (entry.verdict, entry.amended) == ("passed", False)
    amend_run(path, AmendRequest("measured again", settings={"specimen.free_length": "10 m"}))
    (listed,) = cli("runs", "MEI", "failed", "--json").json["runs"]
    assert (listed["path"], listed["amended"]) == (str(path), True)
    assert "No run was found" in cli("runs", "passed").out


def test_a_rise_is_a_result_only_where_the_plates_were_zeroed_and_waited_for(root):
    def leave(person):
        yield lambda: person.state.step.clock_s > 600
        person.controller.leave()

    attend(root / "runs" / "dry.h5", "staged-pullout", nobody, loads="0.05 kN")
    attend(root / "runs" / "wet.h5", "inundation", leave)
    entries = by_name(root)
    assert (entries["dry.h5"].result, entries["wet.h5"].result[:8]) == ("Held 0.05 kN", "Rose 0.0")


def test_damaged_and_foreign_files_are_listed_as_that_and_hide_nothing(root):
    runs = root / "runs"
    whole = (runs / "a.h5").read_bytes()
    files = {"cut.h5": whole[:3000], "empty.H5": b"", "sheet.csv": b"1,2", "copy of a": whole}
    files |= dict.fromkeys(("a.pdf", "a.events.csv", "a.h5.log", ".hidden", "Thumbs.db"), b"x")
    for name, content in (files | {"bad.h5.journal": b"x" * 999}).items():
        (runs / name).write_bytes(content)
    (root / "rigs" / "frame.toml").touch()
    h5py.File(runs / "theirs.h5", "w").close()
    shutil.copy(SAMPLES / "staged-v1.h5.journal", runs)
    assert {name: entry.outcome or entry.kind for name, entry in by_name(root).items()} == {
        "a.h5": "completed",
        "copy of a": "completed",
        "staged-v1.h5": "interrupted",
        "cut.h5": "damaged",
        "empty.H5": "damaged",
        "bad.h5": "damaged",
        "theirs.h5": "foreign",
        "sheet.csv": "foreign",
    }


def test_only_what_has_changed_is_read_again(root):
    assert (read_by_an_update(root), read_by_an_update(root)) == (["a.h5"], [])
    shutil.copy(SAMPLES / "amended-v1.h5", root / "runs" / "a.h5")
    shutil.copy(SAMPLES / "run-v1.h5", root / "runs" / "b.h5")
    assert read_by_an_update(root) == read_by_an_update(root, afresh=True) == ["a.h5", "b.h5"]
    (root / "runs" / "b.h5").unlink()
    assert [entry.amended for entry in runs_in(root)] == [True]


@pytest.mark.parametrize(
    "spoil", [lambda text: text[:90], lambda text: b"[]", lambda text: text.replace(b"completed", b"aborted")]
)
def test_a_spoilt_index_is_rebuilt_from_the_files(root, spoil):
    true, file = runs_in(root), RunIndex(root).file
    file.write_bytes(spoil(file.read_bytes()))
    assert runs_in(root) == true


def test_the_first_format_of_the_index_is_read(root):
    shutil.copy(SAMPLES / "index-v1.json", RunIndex(root).file)
    ((_, entry),) = RunIndex(root)._load().values()
    assert (entry.specimen, entry.verdict) == ("N4", "failed")


def test_a_file_that_kills_its_reader_hides_no_other(root):
    def read(paths):
        if any(path.endswith("b.h5") for path in paths):
            raise NailrigError("the work was cut short")
        return read_entries(paths)

    shutil.copy(SAMPLES / "run-v1.h5", root / "runs" / "b.h5")
    *_, listing = RunIndex(root).update(read=read)
    assert sorted((Path(e.path).name, e.kind) for e in listing.entries) == [
        ("a.h5", "run"),
        ("b.h5", "damaged"),
    ]


def test_a_folder_that_is_away_or_far_too_full_is_refused(root, monkeypatch):
    with pytest.raises(InputError, match="cannot be reached"):
        runs_in(root / "away")
    monkeypatch.setattr(index, "MOST_FILES", 3)
    with pytest.raises(InputError, match="more than 3 files"):
        runs_in(root)


def test_a_desktop_entry_quotes_its_program_and_opens_no_terminal(tmp_path, monkeypatch, cli):
    assert cli("shortcut", "--folder", tmp_path / "none").code == 2
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(sys, "executable", "/opt/100% my $lab/python")
    lines = shortcut.make_shortcut(tmp_path).read_text(encoding="utf-8").splitlines()
    assert "Terminal=false" in lines
    assert any(line.endswith('100%% my \\\\$lab/python" -P -m nailrig gui') for line in lines)


def test_a_windows_link_is_to_the_python_without_a_console(tmp_path, monkeypatch):
    asked = {}

    def run(command, env, **_):
        asked.update(env, script=command[-1])
        return subprocess.CompletedProcess(command, 0)

    (tmp_path / "pythonw.exe").touch()
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python.exe"))
    monkeypatch.setattr(subprocess, "run", run)
    assert shortcut.make_shortcut(tmp_path).name == "nailrig.lnk"
    assert asked["NAILRIG_TARGET"] == str(tmp_path / "pythonw.exe")
    assert str(tmp_path) not in asked["script"]


@pytest.mark.parametrize(
    ("load_kN", "command", "result"),
    [
        (0.05, Abort("lunch"), "Cut short at 0.05 kN"),
        (0.1, Abort(), "Held 0.05 kN, cut short at 0.1 kN"),
        (0.1, Skip(), "Held 0.05 kN, cut short at 0.1 kN"),
    ],
)
def test_a_hold_that_was_cut_short_was_not_held(root, load_kN, command, result):
    def cut(person):
        yield lambda: person.state.step.load.target_kN == load_kN and person.state.step.load.reached_s
        yield lambda: person.state.step.clock_s > 20
        person.give(command)

    attend(root / "runs" / "cut.h5", "staged-pullout", cut, loads="0.05 kN, 0.1 kN")
    assert by_name(root)["cut.h5"].result == result
