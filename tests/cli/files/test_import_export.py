import csv
import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from analysis.export import export_run, files
from analysis.run_fits import kinds_for
from analysis.tables import load_run
from analysis.tables.to_run import make_channel
from daq.errors import InputError
from daq.records import ChannelInfo, Event
from daq.runs.model import Run, RunHeader
from daq.runs.reader import open_run
from daq.runs.writer import write_run

NAME = "=1+1 <b>试样</b>"
SAMPLES = Path(__file__).parents[2] / "samples"
KINDS = pytest.mark.parametrize("kind", ["csv", "xlsx"])


def made_run():
    """A pull whose law is 3 mm, 0.3 kN, 8 mm and 0.15 kN, after two readings from before its zero."""
    time = np.arange(82) * 15.0
    slip = np.r_[7.0, 7.0, np.arange(80) / 4]
    force = np.interp(slip, [0, 3, 8, 20], [0, 0.3, 0.15, 0.15])
    force[40] = np.nan
    channels = [
        replace(make_channel(ChannelInfo("force", "kN", "force"), time, force), zero_s=20.0),
        replace(make_channel(ChannelInfo("displacement", "mm", "displacement"), time, slip), zero_s=20.0),
        make_channel(ChannelInfo("rise_100", "mm", "rise", 100.0), time[::20] + 1, -time[::20] / 7e3),
        make_channel(ChannelInfo("=odd/name (2)", "", sources=("force",)), time, time * 0 - 9999),
        make_channel(ChannelInfo("dead", "V"), time, time * np.nan),
    ]
    specimen = {"name": NAME, "diameter_mm": 38.0, "length_mm": 100.0, "notes": 'a,=2+2;"x", 5'}
    header = RunHeader(tuple(c.info for c in channels), 1.7e9, True, specimen=specimen, fits=("trilinear",))
    events = (
        Event(20.0, "stage_start", "Pull", {"name": "@Pull", "step": "pull", "index": 0}),
        Event(50.0, "operator", "=cmd|' /C calc'!A0;=1", {"text": "\x07"}, source="operator"),
        Event(1215.0, "stage_end", "Done", {"reason": "reached 20 mm", "peak_force_kN": 0.3}),
    )
    return Run(header, {c.name: c for c in channels}, events, duration_s=1215.0)


@pytest.fixture
def stored(tmp_path):
    write_run(tmp_path / "run.h5", made_run())
    return tmp_path / "run.h5"


def assert_is_the_made_run(back):
    run = made_run()
    assert (back.header.specimen, back.simulated, back.header.started_utc) == (
        run.header.specimen,
        True,
        1.7e9,
    )
    assert [(s.name, s.start_s, s.end_s) for s in back.stages] == [("@Pull", 20, 1215)]
    for name, channel in run.channels.items():
        good, kept = np.isfinite(channel.value), np.isfinite(back[name].value)
        assert (back[name].info, back[name].zero_s) == (channel.info, channel.zero_s)
        assert back[name].value[kept].tolist() == channel.value[good].tolist()
        assert back[name].time[kept].tolist() == channel.time[good].tolist()


@KINDS
def test_export_then_import_gives_the_same_numbers_and_fit(cli, stored, kind):
    table, back = stored.with_suffix(f".{kind}"), stored.with_name("back.h5")
    assert "simulated" in cli("export", stored, "--out", table).out
    assert cli("import", table, "--out", back).code == 0
    assert_is_the_made_run(open_run(back))
    fits = [cli("fit", "trilinear", path, "--json").json for path in (stored, table, back)]
    assert fits[0] == fits[1] == fits[2]
    assert fits[0]["w1_mm"] == pytest.approx(3, rel=0.01)


@KINDS
def test_the_first_format_of_export_still_reads(kind):
    assert_is_the_made_run(load_run(SAMPLES / f"export-v1.{kind}"))


def test_an_export_whose_heading_was_edited_is_read_by_its_new_unit(tmp_path):
    path = export_run(made_run(), tmp_path / "a.csv").files[0]
    path.write_bytes(path.read_bytes().replace(b"(s),force (kN)", b"(s),force (N)"))
    back = load_run(path)
    assert np.nanmax(back["force"].value) == pytest.approx(0.0003)
    assert back.simulated


def test_text_stays_text_in_a_workbook(tmp_path):
    book = openpyxl.load_workbook(export_run(made_run(), tmp_path / "a.xlsx").files[0])
    assert book.sheetnames == ["Data", "Stages", "Events", "Fits", "Run"]
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {NAME, "@Pull", "force (kN)", "peak force (kN)"} <= {cell.value for cell in cells}
    assert all("simulated" in sheet.oddHeader.center.text for sheet in book)


@pytest.mark.parametrize("separator", ",;")
def test_no_cell_of_a_csv_file_is_a_formula(tmp_path, separator):
    paths = export_run(made_run(), tmp_path / "a.csv").files
    assert [path.name for path in paths] == ["a.csv", "a.stages.csv", "a.events.csv", "a.fits.csv"]
    texts = [path.read_text("utf-8-sig") for path in paths]
    cells = [
        cell for text in texts for row in csv.reader(text.split("\n"), delimiter=separator) for cell in row
    ]
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]
    assert f"# specimen name: {NAME}" in cells
    assert all("# simulated: yes" in text for text in texts)


def test_resampling_picks_readings_and_invents_none(tmp_path):
    back = load_run(export_run(made_run(), tmp_path / "a.csv", every_s=100).files[0])
    assert back["displacement"].time.tolist() == [*range(0, 1300, 100), 1215]
    assert back["displacement"].value[[0, 1, 2, -1]].tolist() == [7, 1, 2.75, 19.75]
    assert back["rise_100"].time.tolist() == [100, 400, 700, 1000, 1215]


def test_resampling_does_not_carry_a_reading_over_its_zero(tmp_path):
    back = load_run(export_run(made_run(), tmp_path / "a.csv", every_s=25).files[0])
    assert back["displacement"].since_zero().value[0] == 0.25


def test_a_fit_that_fails_and_a_run_that_is_not_over_are_said(tmp_path):
    run = made_run()
    early = replace(run, channels={n: c.between(0, 40) for n, c in run.channels.items()}, outcome="running")
    done = export_run(early, tmp_path / "a.csv")
    assert "still going" in done.notes[1]
    assert "trilinear,,not fitted" in done.files[-1].read_text("utf-8-sig")
    assert "not complete" in " ".join(load_run(done.files[0]).header.source["notes"])


def test_past_excels_rows_the_advice_works(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "SHEET_ROWS", 50)
    with pytest.raises(InputError, match=r'87 rows.* Export to \.csv.* --every "26 s"'):
        export_run(made_run(), tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())
    assert export_run(made_run(), tmp_path / "a.xlsx", every_s=26).rows < 50


def test_nothing_is_overwritten_unasked(cli, stored):
    out, beside = stored.with_suffix(".csv"), stored.with_suffix(".events.csv")
    beside.write_text("mine")
    assert (cli("export", stored, "--out", out).code, beside.read_text(), out.exists()) == (2, "mine", False)
    assert cli("export", stored, "--out", out, "--overwrite", "--json").json["rows"] == 87
    before = stored.read_bytes()
    assert cli("export", stored, "--out", stored, "--overwrite").code == 2
    assert cli("import", out, "--out", stored).code == 2
    assert stored.read_bytes() == before


def test_import_records_its_source_and_prints_what_it_understood(cli, tmp_path):
    table = tmp_path / "pull.asc"
    table.write_text("0;0;0;0\n1;2;-1;-3\n2;1;-2;-4\n")
    flags = ["--time", "1:min", "--force", "2:kN", "--displacement", "3:mm", "--displacement", "4:mm"]
    geometry = ["--diameter", "3.8cm", "--length", "100mm", "--axial-stiffness", "88.2MN", "--name", NAME]
    result = cli("import", table, "--out", tmp_path / "a.h5", *flags, *geometry)
    assert "sign was reversed" in result.out
    run = open_run(tmp_path / "a.h5")
    assert run["displacement"].value.tolist() == [0, 2, 3]
    assert run.header.specimen == {
        "diameter_mm": 38,
        "length_mm": 100,
        "axial_stiffness_kN": 88200,
        "name": NAME,
    }
    assert run.header.source["name"] == "pull.asc"
    assert run.header.source["sha256"] == hashlib.sha256(table.read_bytes()).hexdigest()
    assert cli("import", table, "--out", tmp_path / "b.h5", *flags, "--json").json["duration_s"] == 120


def test_a_refused_file_leaves_no_run(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Time (s),Force\n0,1\n1,2\n")
    result = cli("import", tmp_path / "a.csv", "--out", tmp_path / "a.h5")
    assert (result.code, (tmp_path / "a.h5").exists()) == (2, False)
    assert "--force 2:UNIT" in result.err


def test_a_stored_doubt_is_in_no_front_ends_words(cli, tmp_path):
    rows = "".join(f"{n},{n / 9},{n / 10},{n / 11}\n" for n in range(30))
    (tmp_path / "a.csv").write_text(
        f"Time (s),Force (kN),Front displacement (mm),Rear displacement (mm)\n{rows}"
    )
    told = cli("import", tmp_path / "a.csv", "--out", tmp_path / "a.h5", "--json").json["warnings"]
    assert "--displacement" in " ".join(told)
    assert cli("export", tmp_path / "a.h5", "--out", tmp_path / "b.csv").code == 0
    for kept in (open_run(tmp_path / "a.h5"), load_run(tmp_path / "b.csv")):
        said = " ".join(kept.header.source["warnings"])
        assert "--" not in said and "“displacement: " in said and said.count("new import") == len(told)


@pytest.mark.parametrize(
    ("hours", "levels", "kinds"),
    [(72, 1, ("merchant",)), (72, 3, ("merchant", "staged")), (2, 6, ("staged", "merchant"))],
)
def test_an_imported_table_of_held_loads_is_not_taken_for_a_pull(cli, tmp_path, hours, levels, kinds):
    share = np.arange(600) / 600 * levels
    force, head = 1 + np.floor(share), np.floor(share) + 1 - 0.3 * np.exp(-6 * (share % 1))
    rows = np.column_stack([share / levels * hours, force, head])
    np.savetxt(tmp_path / "a.csv", rows, "%.4f", ",", header="Time (h),Load (kN),Slip (mm)", comments="")
    assert cli("import", tmp_path / "a.csv", "--out", tmp_path / "a.h5").code == 0
    assert kinds_for(open_run(tmp_path / "a.h5")) == kinds
