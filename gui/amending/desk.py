"""What can be put right in a run, and the form that each thing opens."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QTabWidget

from controllers.procedure.schema import Specimen
from daq.errors import InputError
from daq.figures import clock
from daq.names import name_as_title, name_in_words
from daq.runs.model import Run
from daq.units import parse_quantity
from gui.amending import tables
from gui.amending.form import AmendForm, Field, Filled
from gui.amending.time_range import TimeRange
from gui.parts.widgets import Banner, Button
from gui.parts.wording import quantity
from gui.plots.run_charts import against_time
from gui.plots.run_plot import RunPlot
from gui.work import helper_process
from gui.work.background import Worker
from nailrig.core.amending.amend import amend_run
from nailrig.core.amending.requests import AmendRequest, Replacement, Striking
from nailrig.core.amending.reseat import gauges_of, operator_of, reseat_gauge
from nailrig.core.amending.settings import has_ended, plan_settings, specimen_settings
from nailrig.core.amending.typed import TypedReading, typed_readings

RESET, PLAN, SPECIMEN, STRIKE = "Reset gauge…", "Change the plan…", "Edit specimen…", "Strike readings…"


def _amend(path: Path, filled: Filled, **asked: Any) -> str:
    done = helper_process.call(amend_run, path, AmendRequest(filled.why, filled.who, **asked))
    verdicts = [event.message for event in done.verdicts if event.data.get("overall")]
    return " ".join([f"Amended: {done.amendment.change}.", *verdicts, *done.notes])


def _label(key: str) -> str:
    group, _, name = key.partition(".")
    if group == "specimen":
        return Specimen.model_fields[name].title or name
    return f"{name_as_title(name.removesuffix('.max'))} limit" if group == "limits" else name_as_title(key)


class AmendingDesk(QObject):
    """A page places `button` and `form`. The tables add themselves to its tabs."""

    amended = Signal(str)

    def __init__(self, owner: QObject, plot: RunPlot, tabs: QTabWidget, notice: Banner) -> None:
        super().__init__(owner)
        self._plot, self._tabs, self._notice = plot, tabs, notice
        self._run: Run | None = None
        self._readings: list[TypedReading] = []
        self._worker = Worker(self)
        self.range: TimeRange | None = None
        self.form = AmendForm()
        self.form.done.connect(self._done)
        self.form.closed.connect(self._remove_range)
        self.button = Button("Put right")
        self.button.setMenu(menu := QMenu(self.button))
        self.actions: dict[str, QAction] = {}
        for name, opener in {
            RESET: self._reset,
            PLAN: self._plan,
            SPECIMEN: self._specimen,
            STRIKE: self._strike,
        }.items():
            self.actions[name] = menu.addAction(name, opener)
        self.typed = tables.ActionTable(
            "Typed readings", tables.TYPED_COLUMNS, "None yet.", "Correct…", self._correct
        )
        self.listed = tables.ActionTable("Amendments", tables.AMENDMENT_COLUMNS, "", "Undo…", self._undo)
        for part in (self.typed, self.listed):
            tabs.addTab(part, part.table.accessibleName())
        self.show_run(None)

    @property
    def operator(self) -> str | None:
        return operator_of(self._run.header) if self._run else None

    def show_run(self, run: Run | None) -> None:
        """None for a table, which must be imported before it can be amended."""
        before, self._run = self._run, run
        if run is None or before is None or run.path != before.path:
            self.form.dismiss()
        if run is not None and (before is None or operator_of(before.header) != self.operator):
            self.form.who.setText(self.operator or "")
        self.button.setVisible(run is not None)
        self.actions[RESET].setVisible(run is not None and run.outcome == "running")
        self.actions[PLAN].setVisible(run is not None and not has_ended(run))
        if (
            run is None
            or before is None
            or (len(run.events), run.amendments) != (len(before.events), before.amendments)
        ):
            self._readings = typed_readings(run) if run else []
            self.typed.show_rows(tables.typed_rows(self._readings))
            self.listed.show_rows(tables.amendment_rows(run.amendments if run else ()))
        for part, wanted in ((self.typed, self._readings), (self.listed, run and run.amendments)):
            self._tabs.setTabVisible(self._tabs.indexOf(part), bool(wanted))

    def _ask(
        self,
        title: str,
        advice: str,
        fields: Mapping[str, Field],
        verb: str,
        asked: Callable[[Filled], dict[str, Any]],
    ) -> None:
        """`asked` gives the fields of the request."""
        assert self._run is not None and self._run.path is not None
        path = self._run.path
        self._notice.hide()
        self.form.ask(title, advice, fields, verb, lambda filled: _amend(path, filled, **asked(filled)))

    def _done(self, said: str) -> None:
        self.amended.emit(said)
        if said:
            self._notice.tell(f"✓ {said}", "good", {"Close": self._notice.hide})

    def _correct(self, place: int) -> None:
        reading = self._readings[place]
        self._ask(
            f"Correct {name_in_words(reading.channel)} at {clock(reading.time_s)}",
            f"It stands at {quantity(reading.value, reading.unit, 7)}. Type what the gauge showed.",
            {"value": Field(f"Reading ({reading.unit})")},
            "Correct it",
            lambda filled: {
                "replace": [Replacement(reading.channel, reading.time_s, filled.values["value"])]
            },
        )

    def _undo(self, place: int) -> None:
        assert self._run is not None
        amendment = self._run.amendments[place]
        title = f"Undo amendment {amendment.number}"
        self._ask(title, amendment.change, {}, "Undo it", lambda _: {"undo": amendment.number})

    def _set(self, title: str, advice: str, settings: Mapping[str, str]) -> None:
        fields = {key: Field(_label(key), text) for key, text in settings.items()}
        self._ask(title, advice, fields, "Apply", lambda filled: {"settings": filled.changed})

    def _specimen(self) -> None:
        assert self._run is not None
        advice = "Every fit, report and export of this run will use it. Give each size with its unit."
        self._set("Edit specimen", advice, specimen_settings(self._run))

    def _plan(self) -> None:
        advice = (
            "It holds from now on. With a motor, pause first to raise a limit or change the present step."
        )
        if (run := self._run) is not None:
            opened = partial(self._set, "Change the plan", advice)
            self._worker.start(partial(plan_settings, run), opened, self._notice.complain)

    def _channels(self, names: list[str], likeliest: str) -> Field:
        return Field("Channel", likeliest, {name: name_as_title(name) for name in names})

    def _reset(self) -> None:
        assert self._run is not None and self._run.path is not None
        path, gauges = self._run.path, gauges_of(self._run.header)
        lengths = [name for name in gauges if self._run[name].unit == "mm"]

        def reseat(filled: Filled) -> str:
            reseat_gauge(path, filled.values["channel"], filled.why, filled.who)
            return ""  # the run's own prompt says what to do

        advice = "Do this before you touch it. Any motor stops. The gauge will go on from where it was."
        self._notice.hide()
        fields = {"channel": self._channels(gauges, next(iter(lengths), ""))}
        self.form.ask("Reset or swap a gauge", advice, fields, "Set it aside", reseat)

    def _strike(self) -> None:
        run = self._run
        assert run is not None
        times = [channel.time for channel in run.channels.values() if len(channel.time)]
        if not times:
            return
        unit = "s" if run.header.timed else ""

        def asked(filled: Filled) -> dict[str, Any]:
            start_s, end_s = (parse_quantity(filled.values[key], unit) for key in ("from", "to"))
            if end_s <= start_s:
                raise InputError("To must be later than From.")
            return {"strike": [Striking(filled.values["channel"], start_s, end_s - start_s)]}

        channel = self._channels(list(run.channels), self._plot.chart.y.channel or "displacement")
        advice = "Drag the band on the plot, or type its ends. What is struck is kept, but not used."
        self._ask(
            "Strike readings",
            advice,
            {"channel": channel, "from": Field("From"), "to": Field("To")},
            "Strike them",
            asked,
        )
        within = min(float(time[0]) for time in times), max(float(time[-1]) for time in times)
        self.range = TimeRange(self._plot, (self.form.entries["from"], self.form.entries["to"]), unit, within)
        choice = self.form.choices["channel"]
        choice.activated.connect(lambda: self._plot.prefer(against_time(choice.value)))
        self._plot.prefer(against_time(choice.value))

    def _remove_range(self) -> None:
        if self.range is not None:
            self.range.remove()
            self.range = None
