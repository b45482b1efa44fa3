"""The Results page: any run or table, its fit, and what is made from it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSplitter, QStackedWidget, QTabWidget

from analysis.run_fits import FitRequest
from analysis.tables import TableOptions
from daq.runs.model import Run
from daq.runs.paths import has_controller
from gui import preferences
from gui.amending.desk import AmendingDesk
from gui.documents.desk import DocumentDesk, Shown
from gui.pages.comparison import Comparison
from gui.pages.fit_form import FitForm
from gui.pages.fit_panel import PARAMETER_COLUMNS, fit_rows
from gui.pages.table_columns import TableColumns
from gui.parts import run_rows
from gui.parts.table import Table
from gui.parts.widgets import (
    Banner,
    Button,
    Card,
    Line,
    Page,
    Text,
    choose_file,
    column,
    row,
)
from gui.plots.chart import Axis, Chart
from gui.plots.plot import Plot
from gui.plots.run_charts import against_time, residual_chart
from gui.plots.run_plot import RunPlot
from gui.work import analyses, helper_process
from gui.work.analyses import Fit
from gui.work.background import Worker

MOST_OVERLAID = 8  # as many as there are colours
_UNFINISHED = ("running", "interrupted")
_LOOK_FOR_END_MS = 2000
_FILTERS = [
    "Runs and tables (*.h5 *.csv *.txt *.dat *.asc *.tsv *.xlsx *.tdms *.lvm *.gds *.mat)",
    "All files (*)",
]
_NAME_COLUMNS = "To fit a law, name the columns of force and displacement above."


def _fit(run: Run, request: FitRequest) -> tuple[Fit, Chart | None]:
    fit = helper_process.call(analyses.fit, run, request)
    return fit, residual_chart(run, fit.curves) if fit.curves else None


class ResultsPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.runs: list[Run] = []
        self.result: Fit | None = None
        self._request: FitRequest | None = None  # of the fit that is shown, which is the one to write
        self._path: Path | None = None
        self._options: TableOptions | None = None
        self._loader, self._fitter = Worker(self), Worker(self)
        self.notice = Banner()
        self.title = Line("Results", "title")
        self.outcome = Text(look="badge", wrap=False)
        self.simulated = Text("SIMULATED", "badge", "info", wrap=False)
        self.amended = Text("AMENDED", "badge", "warning", wrap=False)
        self.overlay = Button("Overlay a run…", partial(self._choose, self.add_overlay))
        self.alone = Button("Clear overlays", self._clear_overlays)
        self.documents = DocumentDesk(self, self.notice, self._shown)
        self.documents.written.connect(self._read_again)
        self.export, self.figure, self.report = (
            self.documents.export,
            self.documents.figure,
            self.documents.report,
        )
        self.columns, self.form = TableColumns(), FitForm()
        self.columns.chosen.connect(self.open)
        self.form.asked.connect(self.fit)
        self.form.law_chosen.connect(self._suit_plot_to_law)
        self.form.from_view.clicked.connect(self._take_view)
        self.form.button.clicked.connect(self._catch_up)
        self._end_watch = QTimer(self, interval=_LOOK_FOR_END_MS)
        self._end_watch.timeout.connect(self._look_for_end)
        self._end_watch.start()
        self._body = QStackedWidget()
        self._nothing = Text("Open a run, or another program's table, to fit and compare.", tone="muted")
        self._nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._body.addWidget(Card(column(self._nothing)))
        self._body.addWidget(self._build_body())
        self.amending = AmendingDesk(self, self.plot, self.tabs, self.notice)
        self.amending.amended.connect(self._read_again)
        buttons = (self.alone, Button("Open…", self.browse), self.overlay, self.amending.button)
        badges = (self.outcome, self.simulated, self.amended)
        top = row(self.title, *badges, *buttons, self.export, self.figure, self.report, grow=self.title)
        self.fill(column(top, self.notice, self.amending.form, self.columns, self._body, grow=self._body))
        self._show_heading(stored=False)

    def _build_body(self) -> QSplitter:
        self.plot = RunPlot(0)
        self.residuals = Plot(Line("Residuals: measured less fitted", "heading"))
        plots = QSplitter(Qt.Orientation.Vertical, handleWidth=8, childrenCollapsible=False)
        for plot in (self.plot, self.residuals):
            plot.failed.connect(self.notice.complain)
            plots.addWidget(plot)
        plots.setSizes([380, 250])
        self.parameters = Table("Fitted parameters", PARAMETER_COLUMNS)
        self.stages = Table("Stages", run_rows.STAGE_COLUMNS)
        self.verdicts = Table("Verdicts", {"Verdict": 100, "Rule": 0}, "This test has no acceptance rules.")
        self.log = Table("Log", run_rows.LOG_COLUMNS)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.parameters, "Fit")
        self.compared = Comparison()
        for table in (self.stages, self.verdicts, self.log, self.compared):
            self.tabs.addTab(table, table.accessibleName())
        self.form.setFixedWidth(250)
        body = QSplitter(handleWidth=8, childrenCollapsible=False)
        for part in (self.form, plots, Card(column(self.tabs))):
            body.addWidget(part)
        body.setSizes([250, 536, 540])
        return body

    def browse(self) -> None:
        self._choose(self.open)

    def suggest(self, path: Path) -> None:
        """Opens it if nothing else is open, and reads it again if it is the one that is open."""
        if self._path is None:
            self.open(path)
        elif self._path == path:
            self._read_again()

    def open(self, path: Path, options: TableOptions | None = None) -> None:
        self._path, self._options, self.runs = path, options, []
        self._forget_fit("")
        self.plot.clear()
        self.notice.hide()
        self._show_heading(stored=False)
        self.title.setText(path.name)
        self._nothing.setText("Reading…")
        self.columns.show_options(path, options)
        self._loader.cancel()
        self._loader.start(
            partial(helper_process.call, analyses.load, path, options), self._opened, self._unreadable
        )

    def add_overlay(self, path: Path) -> None:
        def add(loaded: tuple[Run, bool]) -> None:
            if loaded[0].channels.keys() & self.runs[0].channels.keys():
                self._show_runs([*self.runs, loaded[0]])
                self.tabs.setCurrentWidget(self.compared)
            else:
                self.notice.complain(f"{path.name} has no channel in common with this one.")

        if self.runs and path not in [run.path for run in self.runs]:
            # A table is read with the columns that were named for the first.
            work = partial(helper_process.call, analyses.load, path, self._options)
            self._loader.start(work, add, self.notice.complain)

    def fit(self) -> None:
        if not self.runs or (asked := self.form.request()) is None:
            return
        self._forget_fit("Fitting…")
        self._request = asked
        self.plot.show_range(asked.start_s, asked.end_s)
        self.compared.show_runs(self.runs, self._request)
        self._fitter.start(partial(_fit, self.runs[0], self._request), self._fitted, self._not_fitted)

    def write(self, command: str, out: Path) -> None:
        self.documents.write(command, self._shown().source, out)

    def _shown(self) -> Shown:
        assert self._path is not None
        fits = None
        if shown := self._request:
            # A run's other laws are fitted to the same specimen; a table is of one kind only.
            others = [kind for kind in self.runs[0].header.fits if kind != shown.kind]
            fits = [
                shown,
                *(FitRequest(kind, shown.specimen, tolerances=shown.tolerances) for kind in others),
            ]
        return Shown(self.runs[0], analyses.Source(self._path, self._options, fits))

    def _choose(self, chosen: Callable[[Path], None]) -> None:
        start = self._path.parent if self._path else preferences.working_folder()
        choose_file(self, "Open a run or a table", start, _FILTERS, chosen)

    def _look_for_end(self) -> None:
        run = self.runs[0] if self.runs and self.isVisible() and not self._loader.busy else None
        if run is not None and run.outcome == "running" and run.path and not has_controller(run.path):
            self._read_again()

    def _catch_up(self) -> None:
        if self.runs[0].outcome in _UNFINISHED:
            self._read_again()

    def _read_again(self) -> None:
        """If it has gone on, ended or been amended. The law, the range and the overlays stay as chosen."""
        if not self.runs or not self.amending.button.isVisibleTo(self):
            return

        def read(loaded: tuple[Run, bool]) -> None:
            before, run = self.runs[0], loaded[0]
            if all(
                getattr(run, key) == getattr(before, key) for key in ("amendments", "outcome", "duration_s")
            ):
                return
            self._show_heading_and_tables(run, loaded[1], self.runs[1:])
            self.form.renew(run)
            self.fit()

        self._loader.start(
            partial(helper_process.call, analyses.load, self._path, None), read, self._unreadable
        )

    def _unreadable(self, problem: str) -> None:
        assert self._path is not None
        self._nothing.setText("")
        self.notice.complain(problem)
        self.columns.setVisible(self._path.suffix.lower() != ".h5")

    def _opened(self, loaded: tuple[Run, bool]) -> None:
        run, stored = loaded
        self._show_heading_and_tables(run, stored, [])
        self.parameters.empty = "No law suits this test." if stored else _NAME_COLUMNS
        self.form.begin(run)
        unfitted = self.stages if run.stages and not self.form.kind.value else self.parameters
        self.tabs.setCurrentWidget(self.verdicts if run_rows.verdict_rows(run) else unfitted)

    def _show_heading_and_tables(self, run: Run, stored: bool, overlaid: list[Run]) -> None:
        self.runs = [run]
        self._show_heading(stored)
        self._show_runs([run, *overlaid])
        self.columns.setVisible(not stored)
        self.columns.show_reading(run)
        self.stages.show_rows(run_rows.stage_rows(run, [])[0])
        self.verdicts.show_rows(run_rows.verdict_rows(run))
        self.log.show_rows(run_rows.log_rows(run.events))

    def _show_runs(self, runs: list[Run]) -> None:
        self.runs = runs
        self.plot.show_runs(runs)
        self.alone.setVisible(len(runs) > 1)
        self.tabs.setTabVisible(self.tabs.indexOf(self.compared), len(runs) > 1)
        self.compared.show_runs(runs, self._request)
        self.overlay.setEnabled(len(runs) < MOST_OVERLAID)

    def _clear_overlays(self) -> None:
        self._show_runs(self.runs[:1])

    def _show_heading(self, stored: bool) -> None:
        run = self.runs[0] if self.runs else None
        self._body.setCurrentIndex(int(run is not None))
        self.outcome.setVisible(stored)
        for part in (self.export, self.figure, self.report, self.overlay):
            part.setVisible(run is not None)
        self.alone.setVisible(len(self.runs) > 1)
        self.simulated.setVisible(run is not None and run.simulated)
        self.amended.setVisible(run is not None and bool(run.amendments))
        self.amending.show_run(run if stored else None)
        if run is not None and run.path is not None:
            words = (run.header.specimen.get("name"), run.path.name, run.header.title)
            self.title.setText("  ·  ".join(word for word in dict.fromkeys(words) if word))
            self.outcome.say(*run_rows.outcome(run))

    def _suit_plot_to_law(self) -> None:
        channel = {"swell": "rise", "merchant": "displacement"}.get(self.form.kind.value)
        self.plot.prefer(against_time(channel) if channel else "")

    def _take_view(self) -> None:
        if self.plot.chart.x.channel == "time":
            start_s, end_s = self.plot.box.viewRange()[0]
            self.form.take_span(max(start_s, 0.0), end_s)
        else:
            advice = "Choose a plot against time, zoom to the part that you want, and press this again."
            self.notice.tell(advice, "info", {"Close": self.notice.hide})

    def _forget_fit(self, remark: str) -> None:
        self._fitter.cancel()
        self.result = self._request = None
        self.parameters.empty = remark
        self.parameters.show_rows([])
        self.plot.show_fit([])
        self.residuals.show_chart(Chart("", Axis(""), Axis(""), empty="No fit"))

    def _not_fitted(self, problem: str) -> None:
        self.parameters.empty = f"It cannot be fitted: {problem}"
        self.parameters.show_rows([])

    def _fitted(self, fitted: tuple[Fit, Chart | None]) -> None:
        self.result, residuals = fitted
        self.parameters.show_rows(fit_rows(self.result))
        self.plot.show_fit(self.result.curves)
        if residuals is not None:
            self.residuals.show_chart(residuals)
