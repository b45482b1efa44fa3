"""Clocks, headings and sheets as technicians keep them."""

import datetime
import io
import struct
from unittest import mock

import numpy as np
import openpyxl
import pytest
import xlwt

from analysis.tables.formats import workbooks
from analysis.tables.layout import blocks, bulk

START = datetime.datetime(2024, 3, 31, 23, 58)
MINUTES = [0, 60, 120, 180, 240]
DAY = 86400


def timed(times, heading="Time"):
    return f"{heading};Load (kN)\n" + "".join(f"{time};{n + 0.5}\n" for n, time in enumerate(times))


def workbook(rows, merged=()):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "form",
    [
        "%y.%m.%d %H:%M:%S",
        "%H:%M:%S %d/%m/%Y",
        "%m-%d %H:%M:%S",
        "%d/%m/%Y %Hh%M",
        "%Hh%Mm%Ss",
        "%H.%M.%S",
        "%M:%S.0",
        "%d.%m.%Y %H:%M Uhr",
        "%d.%m.%Y г. %H:%M",
        "%Y年%m月%d日%H:%M:%S",
        "%a %b %d %H:%M:%S %Y",
    ],
)
def test_spellings_across_midnight(run, form):
    force = run(timed((START + datetime.timedelta(seconds=s)).strftime(form) for s in MINUTES))["force"]
    assert force.time.tolist() == MINUTES
    assert force.value.tolist() == [0.5, 1.5, 2.5, 3.5, 4.5]


@pytest.mark.parametrize(
    ("heading", "times", "seconds"),
    [
        ("Time", ["12:58:00", "12:59:00", "01:00:00", "01:01:00", "01:02:00"], MINUTES),
        ("Time", ["23:58:00", "23:59:00", "24:00:00", "00:01:00", "00:02:00"], MINUTES),
        ("Time", ["2024-03-31 01:59 CET", "2024-03-31 03:00 CEST"], [0, 60]),
        ("Minutes", range(5), MINUTES),
        ("Data;Ora", ["31/03/2024;23.59.00", "01/04/2024;00.00.00"], [0, 60]),
        ("Time", ["30 апреля 2024 10:00", "1 мая 2024 10:00"], [0, DAY]),
        ("Date;Elapsed time", [*(f"2024-03-0{1 + n // 3};0:0{n}:00" for n in range(5))], MINUTES),
        ("Date;Time", ["2024-03-31;23:59", ";00:00", ";00:01", "2024-04-01;00:02"], MINUTES[:4]),
        *(
            (heading, [f"{first};09:00", f"{second};09:01"], [0, 2 * DAY + 60])
            for heading, first, second in [
                ("Day;Time", 0, 2),
                ("Date;Time", 20240331, 20240402),
                ("Date;Time", 45382, 45384),
                ("Date;Time", "31-Mar", "2-Apr"),
                ("日期;时间", "3月31日", "4月2日"),
            ]
        ),
    ],
)
def test_no_day_or_hour_is_lost(run, heading, times, seconds):
    assert run(timed(times, heading))["force"].time.tolist() == seconds


@pytest.mark.parametrize(
    ("heading", "times", "words", "minutes"),
    [
        ("Time (s)", [600, 660, 720, 0, 60, 120], "goes back", [10, 11, 12, 12, 13, 14]),
        ("Time", ["09:00:00", "17:00:00", "09:00:00"], "give each day its date", None),
        ("Day;Time", ["Mon;09:00:00", "Wed;09:01:00"], "'Mon' is not understood as a date", None),
        ("Date;Time", ["28-Feb;09:00", "1-Mar;09:00"], "need their year", None),
        (
            "Elapsed",
            ["0:00:00", "8:00:00", "20:00:00", "0:00:00", "8:00:00"],
            "--block all",
            [0, 480, 1200, 1200, 1680],
        ),
        ("Time (min);Time (s)", ["0;0", "0;30", "1;0", "1;30"], "the time could be", [0, 0.5, 1, 1.5]),
        ("Time (m)", [0, 1, 2], "--time 1:UNIT", [0, 1, 2]),
    ],
)
def test_a_time_that_cannot_be_known(refusal, heading, times, words, minutes):
    truth = {"force": np.arange(len(times)) + 0.5} | ({"time": np.multiply(minutes, 60)} if minutes else {})
    assert words in refusal(timed(times, heading), truth, unit="min")


def test_minutes_that_a_spreadsheet_took_for_hours(refusal):
    sheet = workbook([["Time (mm:ss)", "Load (kN)"], *([datetime.time(n, 30), n] for n in range(3))])
    answers = {"1:min": {"time": MINUTES[:3]}, "1:h": {"time": [0, 3600, 7200]}}
    assert "--time 1:min" in refusal(sheet, {"force": [0, 1, 2]}, answers)


@pytest.mark.parametrize(
    "heading",
    [
        "Dial x0.01 (mm)",
        "Dial (x0.01) (mm)",
        "Dial 0.01 mm",
        "Dial (mm x 0.01)",
        "Messuhr (1/100 mm)",
        "百分表读数/0.01mm",
        "位移/10⁻²mm",
        "位移(×10⁻²mm)",
        "Cedimento (mm/100)",
        "Dial x0.01\nkN;mm",
        "Dial\nkN;0.01 mm",
    ],
)
def test_a_dial_read_in_divisions(run, heading):
    assert run(f"Load (kN);{heading}\n1;50\n2;125\n")["displacement"].value == pytest.approx([0.5, 1.25])


def test_a_resolution_is_not_taken_for_a_unit(run, refusal):
    content = "Load (kN);Dial (0.01 mm)\n1;0.51\n2;1.25\n"
    truth = {"force": [1, 2], "displacement": [0.51, 1.25]}
    assert "--displacement 2:UNIT" in refusal(content, truth, unit="mm")
    assert run(content, displacement="2:0.01mm")["displacement"].value == pytest.approx([0.0051, 0.0125])
    whole = "Load (kN);Dial (0.01 mm)\n1;1\n2;3\n"
    assert run(whole, displacement="2:mm")["displacement"].value == pytest.approx([1, 3])


@pytest.mark.parametrize("first", ["1", "A", "Stage 1", "2024-03-01"])
def test_readings_that_happen_to_count_are_kept(run, first):
    values = "2,3" if first == "1" else "1,2"
    assert len(run(f"Stage,Load (kN),Slip (mm)\n{first},{values}\n{first},4,5\n")["force"].value) == 2


def test_a_factor_that_could_go_either_way(refusal):
    content, truth = "Load (kN);Displacement x100 (mm)\n1;50\n2;125\n", {"displacement": [0.5, 1.25]}
    assert "--displacement 2:UNIT" in refusal(content, truth | {"force": [1, 2]}, unit="0.01mm")


@pytest.mark.parametrize(
    "other", ["Incremental displacement (mm)", "本次位移(mm)", "Creep movement (mm)", "Rain (mm)"]
)
def test_a_part_of_the_movement_is_not_the_displacement(run, other):
    read = run(f"Load (kN),{other},Dial (mm)\n1,0.5,0.5\n2,0.25,0.75\n")
    assert read["displacement"].value.tolist() == [0.5, 0.75]


def test_gauges_are_averaged_but_specimens_are_not(run, refusal):
    rows = "\n1,0.5,1.5,1\n2,1.5,2.5,2\n"
    assert run("Load (kN),Slip 1 (mm),Slip 2 (mm),Mean slip (mm)" + rows)["displacement"].info.sources
    answers = {a: {"displacement": [first, first + 1]} for a, first in {"2": 0.5, "3": 1.5, "2,3": 1}.items()}
    content = "Load (kN),Stroke (mm),Stroke (mm),Stress (MPa)" + rows
    assert "--displacement" in refusal(content, {"force": [1, 2]}, answers)


@pytest.mark.parametrize(
    "content",
    [
        "Время, с;Нагрузка, кН;Осадка, мм\n1;2;3\n0;5;0,5\n60;7;0,6\n",
        "测点号\t1\t2\n单位\tkN\tmm\n09:00:00\t5\t0.5\n09:01:00\t7\t0.6\n",
        "Load (kN),Dial (mm),\n,1,2\n5,0.4,0.6\n7,0.5,0.7\n",
        "Load (kN),Dial (mm),\n,A,B\n5,0.4,0.6\n7,0.5,0.7\n",
    ],
)
def test_numbers_in_a_header_are_not_readings(run, content):
    read = run(content)
    assert read["force"].value.tolist() == [5, 7]
    assert read["displacement"].value == pytest.approx([0.5, 0.6])


def test_numbered_labels_do_not_make_rows_of_columns(table):
    read = table("".join(f"Stage {n},{n}.5,{n}.25,7\n" for n in range(4)))
    assert read.column("2").values.tolist() == [0.5, 1.5, 2.5, 3.5]


def test_a_merged_load_holds_for_its_step(run):
    rows = [["Load (kN)", "Time (min)"], [5, 0], [None, 1], [], [None, 2], [10, 3], [None, 4]]
    read = run(workbook(rows, ["A2:A5"]))
    np.testing.assert_equal(read["force"].value, [5, 5, 5, 10, np.nan])
    assert "Merged cells give their value to 2 cells below them." in read.header.source["notes"]


def test_an_old_workbook(run, refusal, monkeypatch):
    book, saved = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("说明").write(0, 0, "土钉拉拔")
    sheet = book.add_sheet("数据")
    for column, heading in enumerate(["时间", "荷载(kN)", "位移(mm)"]):
        sheet.write(0, column, heading)
    for row, seconds in enumerate(MINUTES, 1):
        sheet.write(row, 0, START + datetime.timedelta(seconds=seconds), xlwt.easyxf("", "M/D/YY h:mm"))
        sheet.write(row, 2, 1.125 * row)
    sheet.write_merge(1, 4, 1, 1, 5)
    sheet.row(5).set_cell_error(1, "#DIV/0!")
    book.save(saved)
    read = run(saved.getvalue())
    assert read["force"].time.tolist() == MINUTES
    np.testing.assert_equal(read["force"].value, [5, 5, 5, 5, np.nan])
    assert read["displacement"].value.tolist() == [1.125, 2.25, 3.375, 4.5, 5.625]
    assert "no sheet 'x'" in refusal(saved.getvalue(), sheet="x")
    monkeypatch.setattr(workbooks, "LARGEST_XLS", 1000)
    assert "larger than the limit" in refusal(saved.getvalue())


def test_bare_excel_2_records_with_no_code_page(run):
    def record(code, body):
        return struct.pack("<HH", code, len(body)) + body

    headings = [text.encode("gb18030") for text in ("时间(s)", "荷载(kN)")]
    cells = [record(4, struct.pack("<HH3xB", 0, n, len(text)) + text) for n, text in enumerate(headings)]
    cells += [record(3, struct.pack("<HH3xd", r, c, r * (c + 0.5))) for r in (1, 2) for c in (0, 1)]
    force = run(record(9, b"\2\0\x10\0") + b"".join(cells) + record(10, b""))["force"]
    assert (force.time.tolist(), force.value.tolist()) == ([0.5, 1], [1.5, 3])


def test_rows_that_are_read_on_two_threads(run, refusal, monkeypatch):
    monkeypatch.setattr(bulk, "PART_BYTES", 4000)
    monkeypatch.setattr(bulk, "LEAST_SHARED_BYTES", 0)
    monkeypatch.setattr(bulk, "SMALLEST_FILE", 0)
    lines = ["Time (s),Load (kN)", *(f"{n},{n / 8:.6E}" for n in range(3000)), ""]
    assert run("\r\n".join(lines))["force"].value.tolist() == [n / 8 for n in range(3000)]
    lines[1500] = "1499,1.2?4E+02"
    time = np.arange(3000)
    truth = {"force": np.where(time == 1499, np.nan, time / 8)}
    assert "line 1501, column 2" in refusal("\r\n".join(lines), truth)


@pytest.mark.parametrize(
    "row", ["{n},{n}.5", "{n};{n},5;", '"{n}","{n},5"', "{n}  {n}.5", "{n}, {n}.5\r", "{n},NAN"]
)
def test_regular_rows_are_left_to_pandas(table, monkeypatch, row):
    monkeypatch.setattr(bulk, "SMALLEST_FILE", 0)
    monkeypatch.setattr(bulk, "LEAST_SHARED_BYTES", 0)
    with mock.patch.object(blocks, "read_singly", wraps=blocks.read_singly) as singly:
        assert len(table("".join(row.format(n=n) + "\n" for n in range(900)), layout="columns")) == 900
    assert sum(len(call.args[1]) for call in singly.call_args_list) < 20


@pytest.mark.parametrize(
    "heading",
    [
        "No.;Load;Dial 1;Dial 2\n-;kN;0.01 mm;0.01 mm",
        "Reading;Load;Dial 1;Dial 2\n;kN;0,01mm;0,01mm",
        "Time;Load;Dial 1;Dial 2\nmin;0.001 MN;0.01 mm;0.01 mm",
    ],
)
def test_a_row_of_units_may_give_several_dials_in_divisions(run, heading):
    read = run(heading + "".join(f"\n{n + 1};{2 * n};{100 * n};{102 * n}" for n in range(12)))
    assert read["displacement"].value == pytest.approx([1.01 * n for n in range(12)])
    assert read["force"].value[-1] == pytest.approx(22) and not read.header.source["warnings"]


def test_a_first_reading_that_is_typed_with_its_unit_is_no_row_of_units(run):
    read = run("Load;Dial\n0.01 kN;0.01 mm\n1 kN;0.3 mm\n2 kN;0.7 mm\n")
    assert list(read["displacement"].value) == [0.01, 0.3, 0.7]
