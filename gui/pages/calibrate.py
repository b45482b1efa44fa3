"""The Calibrate page."""

from functools import partial
from pathlib import Path
from typing import cast

import numpy as np
from PySide6.QtCore import QDate
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDateEdit, QVBoxLayout

from daq import units
from daq.calibration.fitting import CalibrationFit
from daq.calibration.model import Kind
from daq.errors import InputError, NailrigError
from daq.figures import significant
from daq.records import ChannelInfo
from gui.pages.forms import ConfigChooser, Form
from gui.parts.table import Cell, Row, Table
from gui.parts.widgets import (
    Banner,
    Button,
    Card,
    Choice,
    Line,
    Page,
    Text,
    choose_file,
    column,
    row,
    scrolling,
)
from gui.parts.wording import quantity
from gui.plots.chart import FIT_COLOUR, Axis, Chart, Curve, Mark
from gui.plots.plot import Plot
from gui.plots.trace import Trace
from gui.work import helper_process
from gui.work.background import Worker
from nailrig.core.calibration.fitting import fit_points, labels, save_fit
from nailrig.core.calibration.points import Points
from nailrig.core.editing.draft import file_stem
from nailrig.core.editing.rig_draft import assign_calibration
from nailrig.core.editing.rig_review import readable_rig
from nailrig.core.laboratory.folder import laboratory_folder
from nailrig.core.rigs.listening import read_sensor

_CURVES = {"linear": "Straight line", "polynomial 2": "Quadratic", "polynomial 3": "Cubic", "table": "Table"}
_TYPED = {"": "None: I type the raw readings"}
_NO_POINTS = "Go up through the range and down again,\nwith five or more known values."


def read_raw(rig: str, channel: str) -> tuple[str, float]:
    """The reading with its unit, and its noise."""
    report = helper_process.call(read_sensor, rig, channel)
    found = report.channels[channel]
    if found.raw is None:
        raise NailrigError(" ".join([f"{channel} gave no reading: {found.quality}.", *report.problems]))
    return f"{found.raw!r} {found.raw_unit}", found.raw_noise or 0.0


class CalibratePage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.points: list[tuple[float, float]] = []  # raw, known
        self.unsaved = False
        self.result: CalibrationFit | None = None
        self._raw_noise = 0.0  # the least at any point that was read from the sensor
        self._units = ("", "")  # of the points
        self._channels: dict[str, ChannelInfo] = {}
        self._loader, self._reader, self._fitter = Worker(self), Worker(self), Worker(self)
        self.notice = Banner()
        self.plot = Plot(Line("Points and curve", "heading"))
        self.residuals = Plot(Line("Residuals: the curve less the known value", "heading"))
        for plot in (self.plot, self.residuals):
            plot.failed.connect(self.notice.complain)
        left, right = scrolling(self._build_points()), scrolling(self._build_saving())
        left.setFixedWidth(430)
        right.setFixedWidth(310)
        plots = column(self.plot, self.residuals)
        plots.setStretch(0, 3)
        plots.setStretch(1, 2)
        body = row(left, plots, right, grow=plots)
        self.fill(column(self.notice, body, grow=body))
        self._channel_picked()
        self._fit()

    def _build_points(self) -> QVBoxLayout:
        self.rig, self.channel = ConfigChooser("rigs"), Choice("Channel", _TYPED)
        self.rig.picked.connect(lambda: self._load_rig())
        self.channel.activated.connect(self._channel_picked)
        self.sensor = Form(100)
        self.sensor.add_row("Rig", self.rig)
        self.sensor.add_row("Channel", self.channel)
        self.sensor.add("serial", "Serial number")
        self.point = Form(100)
        self.point.add("known", "Known value", hint="like 5 mm, or 20 kg").returnPressed.connect(self._enter)
        self.point.add("raw", "Raw reading", hint="like 1.25 V").returnPressed.connect(self._enter)
        self.read = Button("Read the sensor", self._read, "primary")
        self.add = Button("Add typed point", self.add_point)
        self.table = Table("Points", {"Known": 120, "Raw": 0, "Residual": 120}, _NO_POINTS)
        self.remove = Button("Remove the selected point", self._remove)
        self.restart = Button("Start again…", self._ask_to_restart)
        parts = (self.point, row(self.read, self.add), self.table, row(self.remove, self.restart))
        points = Card(column(Text("2  Take the points", "heading"), *parts))
        return column(Card(column(Text("1  Choose the sensor", "heading"), self.sensor)), points, grow=points)

    def _build_saving(self) -> QVBoxLayout:
        self.curve = Choice("Curve", _CURVES)
        self.curve.activated.connect(self._fit)
        self.within = Form(70)
        self.within.add("low", "Use from", hint="the lowest known value")
        self.within.add("high", "Use to", hint="the highest")
        self.within.edited.connect(self._fit)
        self.figures, self.warnings = Text(), Text()
        self.due = QDateEdit(QDate.currentDate().addYears(1))
        self.due.setDisplayFormat("yyyy-MM-dd")
        self.due.setMinimumDate(QDate.currentDate())
        self.due.setAccessibleName("Due again")
        self.record = Form(70)
        self.record.add_row("Due again", self.due)
        self.record.add("note", "Note", hint="like the gauge blocks used")
        self.save = Button("Save", self._save, "primary")
        kept = Text(
            "It goes to its channel at once. A sensor's file keeps its older calibrations.", "small", "muted"
        )
        judge = Card(
            column(
                Text("3  Judge the fit", "heading"),
                self.curve,
                self.within,
                self.figures,
                self.warnings,
                None,
            )
        )
        return column(
            judge, Card(column(Text("4  Save it", "heading"), self.record, kept, self.save)), grow=judge
        )

    def showEvent(self, event: QShowEvent) -> None:
        if self.rig.is_example and not self.points and not self.channel.value:
            self.rig.prefer(self.rig.value)
        if not self.points and not self._loader.busy:
            self._load_rig(self.channel.value)

    def begin(self, rig: Path, channel: str) -> None:
        def choose() -> None:
            self._start_again()
            self.rig.use(str(rig))
            self._load_rig(channel)

        if self.unsaved:
            self.notice.ask(f"These {len(self.points)} points are not saved.", "Throw them away", choose)
        else:
            choose()

    def _load_rig(self, channel: str = "") -> None:
        def loaded(channels: list[ChannelInfo]) -> None:
            self._channels = {c.name: c for c in channels if c.raw_unit is not None and not c.typed}
            self.channel.offer(_TYPED | {c.name: f"{c.name} ({c.unit})" for c in self._channels.values()})
            self.channel.choose(channel)
            self._channel_picked()

        rig = self.rig.value
        loaded([])
        self._loader.start(lambda: list(readable_rig(rig).rig.channels), loaded, self.notice.complain)

    def _channel_picked(self) -> None:
        self.read.setEnabled(bool(self.channel.value) and not self._reader.busy)

    def _enter(self) -> None:
        if self.point.values()["raw"]:
            self.add_point()
        elif self.read.isEnabled():
            self._read()
        else:
            self.point.entries["raw"].setFocus()

    def _unit_of(self, key: str, text: str) -> str:
        """The points' unit; for the first point, the channel's, or else the one typed."""
        info = self._channels.get(self.channel.value)
        if self.points:
            return self._units[key == "known"]
        if info is not None:
            return info.unit if key == "known" else info.raw_unit or ""
        written = units.split_quantity(text)[1]
        if not written:
            raise InputError("give the first point with its unit")
        return "kN" if key == "known" and units.convertible(written, "kN") else written

    def _parse(self, key: str, text: str) -> float:
        unit = self._unit_of(key, text)
        number, written = units.split_quantity(text)
        # After "20 kg", a bare "40" must not pass for 40 kN.
        return number if key == "raw" and not written else units.parse_quantity(text, unit)

    def _read(self) -> None:
        def finish() -> None:
            self.read.setText("Read the sensor")
            self.point.setEnabled(True)
            self._channel_picked()

        def got(reading: tuple[str, float]) -> None:
            finish()
            raw, noise = reading
            self._raw_noise = min(noise, self._raw_noise) if self.points and self._raw_noise else noise
            self.point.entries["raw"].setText(raw)
            self.add_point()

        def failed(problem: str) -> None:
            finish()
            self.notice.complain(problem)

        self.point.entries["raw"].clear()
        if self._typed_point(["known"]) is not None:
            self.notice.hide()
            self._reader.start(partial(read_raw, self.rig.value, self.channel.value), got, failed)
            self.read.setText("Reading: keep it still…")
            self.point.setEnabled(False)
            self._channel_picked()

    def _typed_point(self, needed: list[str]) -> dict[str, float] | None:
        point = self.point.read(self._parse)
        if point is not None and (missing := [key for key in needed if key not in point]):
            self.point.show_errors(dict.fromkeys(missing, "is needed"))
            return None
        return point

    def add_point(self) -> None:
        if (point := self._typed_point(["known", "raw"])) is None:
            return
        texts = self.point.values()
        self._units = self._unit_of("raw", texts["raw"]), self._unit_of("known", texts["known"])
        self.points.append((point["raw"], point["known"]))
        for entry in self.point.entries.values():
            entry.clear()
        self.point.entries["known"].setFocus()
        self._fit()
        self.table.scrollToBottom()

    def _remove(self) -> None:
        if (place := self.table.selected()) is not None:
            del self.points[place]
            self.table.clearSelection()
            self._fit()

    def _start_again(self) -> None:
        self.points = []
        self.notice.hide()
        for form in (self.sensor, self.within, self.record):
            for entry in form.entries.values():
                entry.clear()
        self._fit()

    def _ask_to_restart(self) -> None:
        self.notice.ask(f"Throw away these {len(self.points)} points?", "Throw them away", self._start_again)

    def _fit(self) -> None:
        self.unsaved = bool(self.points)
        if not self.points:
            self._raw_noise = 0.0
        self._fitter.cancel()
        self._show(None)
        for part in (self.rig, self.channel):
            part.setEnabled(not self.points)  # they belong to one sensor
        for button in (self.remove, self.restart):
            button.setEnabled(bool(self.points))
        bounds = (
            self.within.read(lambda _, text: units.parse_quantity(text, self._units[1]))
            if self.points
            else None
        )
        if bounds is None or len(self.points) < 2:
            return
        raw, known = map(list, zip(*self.points, strict=True))
        points = Points(*self._units, "", raw, known, raw_noise=self._raw_noise)
        low, high = (
            f"{bounds.get(key, end)!r} {points.unit}"
            for key, end in (("low", min(known)), ("high", max(known)))
        )
        kind, _, degree = self.curve.value.partition(" ")
        work = partial(
            fit_points, points, cast(Kind, kind), int(degree or 2), (low, high) if bounds else None
        )
        self._fitter.start(work, self._show, lambda why: self.warnings.say_or_hide(f"✕ {why}", "alarm"))

    def _show(self, fit: CalibrationFit | None) -> None:
        self.result = fit
        self.save.setEnabled(fit is not None)
        raw_unit, unit = self._units
        residuals = [
            Cell(quantity(round(p.residual, 12), unit, 2)) if p.used else Cell("left out", "muted")
            for p in (fit.points if fit else ())
        ] or [Cell("")] * len(self.points)
        rows: list[Row] = [
            [quantity(known, unit, 6), quantity(raw, raw_unit, 6), residual]
            for (raw, known), residual in zip(self.points, residuals, strict=True)
        ]
        self.table.show_rows(rows)
        wanting = (
            "A fit needs at least two points." if len(self.points) < 2 else "No fit of these points yet."
        )
        self.figures.say(*((_figures(fit), "") if fit else (wanting, "muted")))
        self.warnings.say_or_hide("\n".join(f"▲ {w}" for w in fit.warnings) if fit else "", "warning")
        for plot, chart in zip(
            (self.plot, self.residuals), _charts(self.points, fit, *self._units), strict=True
        ):
            plot.show_chart(chart)

    def _save(self) -> None:
        """A rig's sensor has its own file in the laboratory's folder. For any other, the user is asked."""
        try:
            shelf = laboratory_folder().shelf("calibrations")
        except InputError as error:
            self.notice.complain(str(error))
            return
        serial, channel = self.sensor.values()["serial"], self.channel.value
        name = serial or (f"{Path(self.rig.value).stem}-{channel}" if channel else "")
        path = shelf / f"{file_stem(name) or 'sensor'}.toml"
        if channel and not self.rig.is_example:
            self.save_to(path)
        else:
            title, filters = "The sensor's calibration file", ["Calibration (*.toml)"]
            choose_file(self, title, path, filters, self.save_to, save=True, replaces=False)

    def save_to(self, path: Path) -> None:
        def save(fit: CalibrationFit) -> int:
            older = save_fit(path, fit, labelled)
            if channel:
                assign_calibration(rig, channel, path)
            return older

        def saved(older: int) -> None:
            self.unsaved = False
            kept = f" It keeps {older} older." if older else ""
            used = f"\n{channel} of {rig.stem} uses it from the next test on." if channel else ""
            self.notice.tell(f"✓ Saved in {path}.{kept}{used}", "good", {"Close": self.notice.hide})

        rig, channel = Path(self.rig.value), "" if self.rig.is_example else self.channel.value
        if self.result is None:
            return
        due = self.due.date().toString("yyyy-MM-dd")
        labelled = labels(self.sensor.values()["serial"], None, due, self.record.values()["note"])
        Worker.once(self, partial(save, self.result), saved, self.notice.complain)


def _figures(fit: CalibrationFit) -> str:
    low, high = fit.valid_range
    lines = [
        f"{label}: {quantity(round(value, 12), unit, digits)}"
        for label, value, unit, digits in (
            ("Slope", fit.slope, f"{fit.unit} per {fit.raw_unit}", 6),
            ("Offset", fit.offset, fit.unit, 5),
            ("Largest residual", fit.largest_residual, fit.unit, 2),
            ("Non-linearity", fit.non_linearity_percent, "%", 2),
            ("Hysteresis", fit.hysteresis_percent, "%", 2),
        )
        if value is not None
    ]
    return "\n".join([*lines, f"Valid from {significant(low)} to {quantity(high, fit.unit)}"])


def _charts(
    points: list[tuple[float, float]], fit: CalibrationFit | None, raw_unit: str, unit: str
) -> tuple[Chart, Chart]:
    raw, known = np.array(points).reshape(-1, 2).T
    curves, residuals = [Curve("Points", Trace.of(known, raw), line=False, dots=True)], []
    if fit is not None:
        used = [point for point in fit.points if point.used]
        along = np.linspace(min(p.raw for p in used), max(p.raw for p in used), 200)
        curves.insert(
            0, Curve("Fitted", Trace.of([fit.calibration.apply(r) for r in along], along), FIT_COLOUR)
        )
        residuals = [Curve("", Trace.of([p.known for p in used], [p.residual for p in used]), dots=True)]
    x = Axis("Known value", unit)
    return (
        Chart("Points", x, Axis("Raw reading", raw_unit), curves, empty="No points yet"),
        Chart(
            "Residuals", x, Axis("Residual", unit), residuals, y_limits=[Mark(0.0, "")], empty="No fit yet"
        ),
    )
