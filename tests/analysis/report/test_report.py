import base64
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from fontTools.ttLib import TTFont
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from analysis.output.fonts import font_for
from analysis.report import plots
from analysis.report.as_html import to_html
from analysis.report.as_pdf import to_pdf
from analysis.report.content import compose
from analysis.report.document import Headline, Subheading, Table
from analysis.run_fits import FitRequest, fit_run
from daq.records import ChannelInfo, Event
from daq.runs.model import Channel, Run, RunHeader


def channel(name, unit, time, value, zero_s=None, **info):
    time, value = np.asarray(time, float), np.asarray(value, float)
    info = ChannelInfo(name, unit, info.pop("role", name), **info)
    return Channel(info, time, value, np.zeros(len(time), np.uint8), zero_s=zero_s)


def made_up(*channels, events=(), outcome="completed", **header):
    header = RunHeader(tuple(c.info for c in channels), **{"procedure": "trial"} | header)
    return Run(header, {c.name: c for c in channels}, tuple(events), outcome, duration_s=100.0)


def blocks(run, title):
    document = compose(run, 0)
    parts = {section.title: section.blocks for section in document.sections} | {"cover": document.cover}
    return next(blocks for name, blocks in parts.items() if name.endswith(title))


def said(run, lead):
    return next(block.text for block in blocks(run, "cover") if getattr(block, "lead", "") == lead)


def headline(run):
    return next(block for block in blocks(run, "cover") if isinstance(block, Headline))


def rows(run, title):
    tables = [block for block in blocks(run, title) if isinstance(block, Table)]
    return [list(row) for table in tables for row in table.rows if not isinstance(row, Subheading)]


def pages(run):
    return [page.extract_text() for page in PdfReader(io.BytesIO(to_pdf(compose(run, 0)))).pages]


def operator(time, action, who="Li", **data):
    detail = f": {data['text']}" if "text" in data else ""
    message = f"{action.capitalize()}, by {who}{detail}"
    return Event(time, "operator", message, {"action": action, "who": who, **data}, source="operator")


def stage(start, end, name, step="hold", **figures):
    begun = Event(start, "stage_start", "", {"name": name, "step": step})
    return [begun, Event(end, "stage_end", "", {"reason": "stable", **figures})]


def verdict(rule, passed, **data):
    data = {"rule": rule, "passed": passed, "figure": 1.25, "limit": 1.016, "unit": "mm", **data}
    return Event(9, "verdict", f"{rule}: word. The basis.", data)


@pytest.mark.parametrize(
    ("outcome", "mark"),
    [
        ("running", "STILL RUNNING"),
        ("interrupted", "INTERRUPTED"),
        ("aborted", "ABORTED"),
        ("fault", "ENDED BY A FAULT"),
    ],
)
def test_an_unfinished_run_is_marked_on_every_page(outcome, mark):
    run = made_up(events=[operator(n, "note", text="seen") for n in range(70)], outcome=outcome)
    texts = pages(run)
    assert len(texts) > 1
    assert all(mark in text and "Completed" not in text and "SIMULATED" not in text for text in texts)


def test_a_finished_real_run_has_no_mark():
    assert compose(made_up(), 0).mark == ""


def test_long_notes_and_tables_flow_over_pages_and_lose_nothing():
    notes = " ".join(f"w{n}" for n in range(2500)) + "\n" + "Q" * 700
    events = [operator(n, "note", text=f"n{n}") for n in range(150)]
    document = compose(made_up(events=events, specimen={"notes": notes}), 0)
    texts, heights = [], []
    for page in PdfReader(io.BytesIO(to_pdf(document))).pages:
        texts.append(page.extract_text(visitor_text=lambda t, _, at, *r: t.strip() and heights.append(at[5])))
    whole = "\n".join(texts)
    assert re.findall(r"\bw(\d+)", whole) == [str(n) for n in range(2500)]
    assert re.findall(r"\bn(\d+)", whole) == [str(n) for n in range(150)]
    assert whole.count("Q") == 700
    assert min(heights) > 30  # points above the foot of the page
    assert all("Detail" in text for text in texts if re.search(r"\bn\d", text))
    assert all(f"Page {n} of {len(texts)}" in text for n, text in enumerate(texts, 1))


def test_names_are_printed_in_embedded_fonts_and_nothing_vanishes():
    run = made_up(
        specimen={"name": "Łódź Mu\u0308ller 試驗", "operator": "王喆", "notes": "\U0010ffff\x1b\u202e"}
    )
    reader = PdfReader(io.BytesIO(to_pdf(compose(run, 0))))
    text = "".join(page.extract_text() for page in reader.pages).replace(
        "\0", ""
    )  # as pypdf reads the Chinese font
    assert "ŁódźMüller試驗" in text.replace(" ", "") and "王喆" in text
    assert "[U+10FFFF][U+001B][U+202E]" in text
    fonts = [font["/DescendantFonts"][0] for font in reader.pages[0]["/Resources"]["/Font"].values()]
    assert all({"/FontFile2", "/FontFile3"} & set(font["/FontDescriptor"]) for font in fonts)
    page = to_html(compose(run, 0)).decode()
    font = TTFont(io.BytesIO(base64.b64decode(re.search(r"font/otf;base64,([^\"]+)", page)[1])))
    assert set(map(ord, "試驗王喆")) <= set(font.getBestCmap())


@pytest.mark.parametrize("name", ["시편", "ตัวอย่าง"])
def test_a_script_that_our_fonts_lack_is_printed_in_one_of_the_pcs(name, recwarn):
    if not all(map(font_for, name)):
        pytest.skip("this PC has no font for the script")
    document = compose(made_up(channel(name, "", [0, 1], [2, 3], role=""), specimen={"name": name}), 0)
    text = PdfReader(io.BytesIO(to_pdf(document))).pages[0].extract_text()
    assert name in text.replace("\0", "").replace(" ", "") and "[U+" not in text
    document.pictures[0].figure.savefig(io.BytesIO(), format="png")
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


def test_a_channel_named_in_chinese_or_like_mathtext_is_drawn_with_no_glyph_missing(recwarn):
    (picture,) = compose(made_up(channel("温度 $\\x$", "", [0, 1], [2, 3], role="")), 0).pictures
    picture.figure.savefig(io.BytesIO(), format="svg")
    label = picture.figure.axes[0].yaxis.label
    assert label.get_text().strip() == "温度 $\\x$"
    assert label.get_fontfamily() == ["DejaVu Sans", "Noto Sans SC"]
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


def test_a_long_record_keeps_its_peaks_and_gaps_and_starts_at_its_zero():
    time = np.r_[np.arange(400_000), np.arange(500_000, 900_000)]
    force = np.sin(time / 5e4)
    force[:10], force[123_456], force[123_457:123_460], force[654_321] = 99, 7, np.nan, -5
    gap = Event(500_000, "gap", "Outage", {"start_s": 399_999, "end_s": 500_000, "cause": "outage"})
    (picture,) = plots.histories(made_up(channel("force", "kN", time, force, zero_s=9), events=[gap]))
    days, drawn = picture.figure.axes[0].lines[0].get_data()
    assert len(drawn) < 5000
    assert (np.nanmax(drawn), np.nanmin(drawn)) == (7, -5)
    breaks = np.flatnonzero(np.isnan(drawn))
    assert days[breaks - 1] * 86400 == pytest.approx([123_456, 399_999], abs=0.01)
    assert days[breaks + 1] * 86400 == pytest.approx([123_460, 500_000], abs=0.01)
    assert "Gaps are shaded" in picture.caption


@given(st.lists(st.one_of(st.none(), st.integers(-9, 9)), max_size=30))
def test_a_line_joins_exactly_the_readings_that_are_neighbours(readings):
    values = np.array(readings, float)
    time, drawn = plots.trace(np.arange(len(values), dtype=float), [values], [])
    assert drawn[np.isfinite(drawn)].tolist() == [value for value in readings if value is not None]
    joined = time[:-1][np.isfinite(np.diff(time))]
    assert joined.tolist() == np.flatnonzero(np.isfinite(np.diff(values))).tolist()


def test_channels_that_the_procedure_left_idle_are_not_plotted():
    names = (("force", "kN"), ("displacement", "mm"), ("rise", "mm"))
    channels = [channel(name, unit, [0, 1, 2], [0, 1, 2]) for name, unit in names]
    for step, expected in (("monitor", ["rise"]), ("pull", ["history", "force-displacement"])):
        document = compose(made_up(*channels, events=stage(0, 2, "Go", step)), 0)
        assert [picture.name for picture in document.pictures] == expected


def test_jogs_fold_into_one_line_until_something_else_happens():
    jogs = [operator(10 + n / 5, "jog", direction=1) for n in range(50)] + [operator(20, "jog", direction=0)]
    later = [operator(30, "note", text="seated"), operator(40, "jog", direction=-1)]
    refused = Event(40, "refused", "Not done (jog): no.", {"action": "jog"})
    assert rows(made_up(events=[*jogs, *later, refused, operator(41, "jog", "Wu", direction=1)]), "log") == [
        ["0:00:10", "Li", "Jog", "51 commands until 0:00:20: pulling."],
        ["0:00:30", "Li", "Note", "seated"],
        ["0:00:40", "Li", "Jog", "1 command until 0:00:40: backing off. Not done (jog): no."],
        ["0:00:41", "Wu", "Jog", "1 command until 0:00:41: pulling."],
    ]


def test_every_trouble_is_listed_even_of_a_kind_that_is_not_known():
    gap = Event(
        70, "gap", "No readings", {"start_s": 5, "end_s": 70, "cause": "cable", "channels": ["force"]}
    )
    others = [Event(80, kind, "It happened") for kind in ("trip", "alarm", "resumed", "earthquake")]
    run = made_up(events=[gap, *others])
    listed = rows(run, "alarms")
    assert listed[0][2] == "No readings. From 0:00:05 to 0:01:10. Channels: force. Cause: cable."
    assert [row[1] for row in listed] == ["Gap", "Trip", "Alarm", "Resumed", "Earthquake"]
    assert said(run, "CAUTION") == "The log has 1 gap, 1 trip, 1 alarm. At 0:01:20: It happened."


def test_only_a_pass_reads_as_a_pass():
    events = [verdict("A", True), verdict("B", False), verdict("C", None), verdict("D", None, extended=True)]
    listed = rows(made_up(events=events), "cover")[-4:]
    assert listed[1] == ["B", "1.250 mm", "1.016 mm", "FAILED"]
    assert [row[3] for row in listed] == ["Passed", "FAILED", "NOT JUDGED", "Not yet met"]
    assert headline(made_up(events=events[:1])).text.startswith("NOT JUDGED")
    aborted = headline(made_up(events=[verdict("All rules", True, overall=True)], outcome="aborted"))
    assert aborted.tone == "bad" and "not completed" in aborted.text


def test_a_failed_rule_is_on_page_one_however_many_passed():
    run = made_up(events=[verdict("Early", False), *(verdict(f"R{n}", True) for n in range(30))])
    assert "Early" in [row[0] for row in rows(run, "cover")]
    assert len(rows(run, "Results in full")) == 31


def test_each_criterion_is_given():
    run = made_up(events=stage(0, 5, "One", suction_at_peak_kPa=3.7, criterion="0.03 mm in 5 min"))
    assert rows(run, "Record")[0][-1] == "stable; 0.03 mm in 5 min; suction at the peak 3.70 kPa"


def test_a_calibration_that_ran_out_before_the_test_ended_is_flagged():
    record = {"raw_unit": "V", "unit": "kN", "slope": 2.5, "serial": "S1", "date": "1969-01-01"}
    cell = channel("force", "kN", [], [], instrument="cell")
    run = made_up(cell, started_utc=0.0, calibrations={"force": record | {"due": "1970-01-01"}})
    assert rows(run, "calibrations")[-1] == ["force", "2.5 kN per V", "S1", "1969-01-01", "1970-01-01"]
    late = replace(run, duration_s=150_000)
    assert rows(late, "calibrations")[-1][-1] == "1970-01-01 OVERDUE" and "overdue" in said(late, "CAUTION")


def test_a_fit_that_cannot_be_made_is_a_line_with_its_reason():
    run = made_up(channel("force", "kN", [0], [1]), fits=("trilinear",))
    assert "displacement" in said(run, "NOT FITTED")


def held(bleed):
    """Four loads of 1,000 s each, which lose this share of themselves."""
    time = np.arange(1.0, 4001, 10)
    step, within = np.divmod(time, 1000)
    force, head = (step + 1) * (1 - bleed * within / 1000), step + 1 - 0.3 * np.exp(-within / 150)
    events = []
    for n in range(4):
        data = {"name": "Hold", "step": "hold", "index": n, "load_kN": n + 1.0}
        events += [
            Event(1000.0 * n, "stage_start", "", data),
            Event(1000.0 * n + 999, "stage_end", "", {"reason": ""}),
        ]
    channels = channel("force", "kN", time, force), channel("displacement", "mm", time, head)
    return channels, events


@pytest.mark.parametrize("bleed", [0.02, 0.08])
def test_steps_that_ended_short_of_their_loads_are_named(bleed):
    channels, events = held(bleed)
    warnings = fit_run(made_up(*channels, events=events), FitRequest("staged")).warnings
    assert any("load cell read 0.921 kN for 1 kN" in text for text in warnings) == (bleed > 0.05)
    assert any("load cell read" in text for text in warnings) == (bleed > 0.05)


def test_a_long_term_strength_that_is_not_determined_is_not_called_a_least_one():
    specimen = {"diameter_mm": 60.0, "length_mm": 1500.0, "axial_stiffness_kN": 88200.0}
    run = made_up(*held(0)[0], fits=("merchant",), specimen=specimen)
    assert headline(run).text == "Long-term bond strength not determined"
