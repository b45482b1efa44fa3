"""The Watch page."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QScrollArea, QSplitter, QTabWidget

from controllers.commands import (
    Abort,
    Acknowledge,
    Command,
    Confirm,
    Continue,
    Jog,
    Note,
    Pause,
    SetSpeed,
    Skip,
)
from controllers.remote.client import LONGEST_TEXT
from controllers.remote.status import Status
from controllers.sequencer.turn import END, PULLED_OUT
from daq.figures import clock
from daq.records import ChannelInfo
from daq.runs.model import Run
from daq.units import format_duration
from gui.amending.desk import AmendingDesk
from gui.pages.fit_panel import brief_rows
from gui.parts import run_rows
from gui.parts.table import Table
from gui.parts.widgets import (
    Banner,
    Button,
    Card,
    Choice,
    Entry,
    Line,
    Page,
    Text,
    column,
    holder,
    row,
    scrolling,
)
from gui.parts.wording import SPEEDS, is_live, state
from gui.plots.run_charts import is_swelling
from gui.plots.run_plot import RunPlot
from gui.watch.alarms import AlarmBar
from gui.watch.commands import Commands
from gui.watch.controls import JogPad, PromptBar, ReadingEntry, submit
from gui.watch.feed import Feed
from gui.watch.readouts import LOADING_ROLES, SWELLING_ROLES, Readouts, channel_rows
from gui.watch.stages import StagePanel
from gui.watch.times import elapsed_s
from gui.work.analyses import Fit, fit_so_far
from gui.work.now_and_then import NowAndThen
from nailrig.core.runs.requests import ResumeRequest

_FIT_EVERY_S = 3.0


class WatchPage(Page):
    results_wanted = Signal(Path)
    ended = Signal(Path)

    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self.path: Path | None = None
        self.feed = Feed(self)
        self._commands = commands
        self._live_fit = NowAndThen(self, fit_so_far, _FIT_EVERY_S)
        self._infos: dict[str, ChannelInfo] = {}
        self._logged = 0  # events
        self.typed: dict[str, ReadingEntry] = {}
        body = self._build_body()
        self.fill(column(self._build_heading(), body, grow=body))
        self.feed.ticked.connect(self._show_status)
        self.feed.ticked.connect(self._offer_to_fit)
        self.feed.read.connect(self._show_run)
        self.amending.amended.connect(self._read_again)
        self._live_fit.done.connect(self._show_fit)
        self._live_fit.failed.connect(lambda problem: self._show_fit(Fit([], [problem], [])))
        commands.stopped.connect(self.jog.let_go)
        commands.refused.connect(self.question.complain)

    def _build_heading(self) -> QHBoxLayout:
        self.title = Line(look="title")
        self.simulated = Text("SIMULATED", "badge", "info", wrap=False)
        self.state = Text(look="badge", wrap=False)
        self.elapsed = Text(look="heading", wrap=False)
        self.speed = Choice("Speed of the simulation", SPEEDS)
        self.speed.setPlaceholderText("Speed")
        self.speed.activated.connect(lambda: self._give(SetSpeed(self.speed.value)))
        self.pause = Button("Pause", partial(self._give, Pause()))
        self.go_on = Button("Continue", partial(self._give, Continue()), "primary")
        self.skip = Button("Skip step…", self._ask_to_skip)
        self.end = Button("End the run…", partial(self._ask_to_end, partial(self._give, Abort(""))))
        parts = (self.elapsed, self.state, self.simulated, self.speed, self.pause, self.go_on, self.skip)
        return row(self.title, *parts, self.amending.button, self.end, grow=self.title)

    def _build_body(self) -> QHBoxLayout:
        self.condition, self.question = Banner("loud"), Banner("heading")
        self.alarms, self.prompt = AlarmBar(partial(self._give, Acknowledge())), PromptBar(self._answer)
        self.stages = StagePanel()
        self.stages.failed.connect(self.question.complain)
        self.plots = [RunPlot(0), RunPlot(1)]
        side_by_side, split = QSplitter(), QSplitter(Qt.Orientation.Vertical)
        for plot in self.plots:
            plot.failed.connect(self.question.complain)
            self.stages.forecast.made.connect(plot.show_forecast)
            side_by_side.addWidget(plot)
        split.addWidget(side_by_side)
        split.addWidget(self._build_tables())
        for splitter, sizes in ((side_by_side, [500, 500]), (split, [440, 195])):
            splitter.setHandleWidth(8)
            splitter.setChildrenCollapsible(False)
            splitter.setSizes(sizes)
        # Several banners at once squeeze the plots, and never push the window off the screen.
        split.setMinimumHeight(120)
        right = column(
            self.condition, self.alarms, self.prompt, self.question, self.amending.form, split, grow=split
        )
        return row(self._build_side(), right, grow=right)

    def _build_side(self) -> QScrollArea:
        self.readouts = Readouts()
        self.jog = JogPad()
        self.jog.jogged.connect(self._jog)
        self._typed_column = column()
        self.with_fit = QCheckBox("Show the law fitted so far")
        self.with_fit.toggled.connect(self._fit_toggled)
        # Jog stands above what changes height, so that its buttons stay under the finger.
        below = (self.readouts.others, self.readouts.outputs, self._typed_column, self.stages, self.with_fit)
        side = scrolling(column(self.readouts, self.jog, *below, grow=self.stages))
        side.setFixedWidth(336)
        return side

    def _build_tables(self) -> Card:
        self.log = Table("Log", run_rows.LOG_COLUMNS)
        self.channels = Table(
            "Channels", {"Channel": 0, "Reading": 120, "Quality": 120, "Age": 70}, "The run is not live."
        )
        self.note = Entry("Note", "Add a note, and press Enter", longest=LONGEST_TEXT - 300)
        self.note.returnPressed.connect(lambda: submit(self.note, self._give, Note))
        self.fit = Table("Fit so far", {"Law": 170, "Parameters": 0}, "Fitting…")
        tabs = self.tabs = QTabWidget()
        tabs.addTab(self.log, "Log")
        tabs.addTab(self.stages.in_full, "Stages")
        tabs.addTab(self.channels, "Channels")
        tabs.setTabVisible(tabs.addTab(self.fit, "Fit so far"), False)
        for table in (self.log, self.fit):
            table.horizontalHeader().hide()
        self.note.setFixedWidth(340)
        tabs.setCornerWidget(holder(row(self.note)))
        self.amending = AmendingDesk(self, self.plots[1], tabs, self.question)
        return Card(column(tabs))

    def watch(self, path: Path) -> None:
        self.jog.let_go()
        self.path, self._infos, self._logged = path, {}, 0
        self.stages.clear()
        self.amending.show_run(None)
        self._live_fit.reset()
        for entry in self.typed.values():
            entry.hide()
            entry.deleteLater()
        self.typed = {}
        for plot in self.plots:
            plot.clear()
        self.readouts.clear()
        self.note.clear()
        self.prompt.entry.clear()
        self.log.show_rows([])
        for widget in (self.question, self.simulated, self.with_fit):
            widget.hide()
        self.title.setText(path.name)
        self.speed.setCurrentIndex(-1)
        self.feed.follow(path)

    def take_focus(self) -> bool:
        if self.go_on.isVisible() and self.go_on.isEnabled() and not self.question.isVisible():
            self.go_on.setFocus()
            return True
        return any(part.take_focus() for part in (self.question, self.prompt, self.condition, self.alarms))

    def _give(self, command: Command, undo: Callable[[], object] = lambda: None) -> None:
        self.question.hide()
        if self.path is not None:
            self._commands.give(self.path, replace(command, who=self.amending.operator), undo)

    def _answer(self, command: Command, undo: Callable[[], object] = lambda: None) -> None:
        if isinstance(command, Confirm) and command.choice == END:
            self._ask_to_end(partial(self._give, command))
        elif isinstance(command, Confirm) and command.choice == PULLED_OUT:
            question = "Has it pulled out? That ends the test for good, with the specimen as failed."
            self.question.ask(question, "It has failed", partial(self._give, command))
        else:
            self._give(command, undo)

    def _jog(self, direction: int) -> None:
        if self.path is not None:
            self._commands.jog(self.path, Jog(direction))

    def _ask_to_skip(self) -> None:
        if (status := self.feed.status) is None:
            return

        def skip() -> None:
            if (now := self.feed.status) and now["stage_index"] == status["stage_index"]:
                self._give(Skip())
            else:
                self.question.complain("That step has ended by itself meanwhile, so nothing was skipped.")

        self.question.ask(f"End “{status['stage']}” now, and go on to the next step?", "Skip it", skip)

    def _ask_to_end(self, end: Callable[[], object]) -> None:
        self.question.ask(
            "End the run? Its readings are kept, but it cannot be started again.", "End it", end
        )

    def _resume(self) -> None:
        """Recording starts again at once. The controller itself asks before it moves anything."""
        if self.path is not None and self.path not in self._commands.starting:
            request = ResumeRequest(self.path, who=self.amending.operator)
            self._commands.launch(request, lambda: None, self.question.complain)

    def _show_run(self) -> None:
        run = self.feed.run
        assert run is not None
        if not self._infos:
            self._meet(run)
        self.readouts.roles = SWELLING_ROLES if is_swelling(run) else LOADING_ROLES
        self.readouts.show_run(run)
        self.stages.show_run(run)
        self.amending.show_run(run)
        words = (run.header.specimen.get("name"), run.header.title or run.header.procedure, run.header.rig)
        self.title.setText("  ·  ".join(word for word in words if word))
        if self._logged != len(run.events):
            self._logged = len(run.events)
            self.log.show_rows(run_rows.log_rows(run.events))
        status = self.feed.status
        for plot in self.plots:
            plot.show_runs([run], status["limits"] if status else None)
        if run.outcome not in ("running", "interrupted"):
            self.question.hide()
            self.ended.emit(self.path)

    def _read_again(self) -> None:
        """A run that has ended is no longer followed."""
        if self.path is not None and self.feed.run is not None and self.feed.run.outcome != "running":
            self.feed.follow(self.path)

    def _meet(self, run: Run) -> None:
        header = run.header
        self._infos = {info.name: info for info in header.channels}
        self.simulated.setVisible(run.simulated)
        self.with_fit.setVisible(bool(header.fits))
        for info in header.channels:
            if info.typed and not info.sources:
                self.typed[info.name] = ReadingEntry(self._give, info.name, info.unit)
                self._typed_column.addWidget(self.typed[info.name])

    def _fit_toggled(self) -> None:
        self.tabs.setTabVisible(self.tabs.indexOf(self.fit), self.with_fit.isChecked())
        self.tabs.setCurrentWidget(self.fit if self.with_fit.isChecked() else self.log)
        self._live_fit.reset()
        self._offer_to_fit()

    def _offer_to_fit(self) -> None:
        if self.with_fit.isChecked() and self.feed.run is not None:
            self._live_fit.offer(self.feed.run)

    def _show_fit(self, fit: Fit | None) -> None:
        fit = fit or Fit([], [], [])
        self.fit.show_rows(brief_rows(fit))
        for plot in self.plots:
            plot.show_fit(fit.curves)

    def _show_status(self) -> None:
        status, run = self.feed.status, self.feed.run
        if status is not None and status["outcome"] not in ("running", "interrupted"):
            status = None  # it is ending, and its file will say how
        live = status if status is not None and is_live(status) else None
        if status is not None:
            self.state.say(*state(status))
            self.readouts.show_status(status, self._infos)
        elif run is not None and run.outcome == "interrupted":
            self.state.say(*run_rows.outcome(run))
            self.readouts.show_without_status(self._infos, "✕ NOT LIVE", "alarm")
        elif run is not None and run.outcome != "running":
            self.state.say(*run_rows.outcome(run))
            self.readouts.show_without_status(self._infos, "Run ended", "muted")
        else:
            self.state.say("One moment…", "muted")
            self.readouts.show_without_status(self._infos, "…", "muted")
        self.elapsed.setText(clock(elapsed_s(status) if status else run.duration_s if run else 0))
        self.channels.show_rows(channel_rows(status, self._infos) if status else [])
        self._show_condition(status, run)
        self.alarms.show_status(live)
        self.stages.show_status(live)
        self._show_controls(live)
        self.prompt.show_prompt(live)

    def _show_condition(self, status: Status | None, run: Run | None) -> None:
        outcome = status["outcome"] if status else run.outcome if run else "running"
        if self.path in self._commands.starting:
            self.condition.tell("Starting the controller…", "info")
        elif outcome == "interrupted":
            text = "✕ The controller has stopped. Nothing is being recorded, and no limit is being watched."
            self.condition.tell(text, "alarm", {"Resume": self._resume})
        elif run is not None and outcome != "running":
            actions: dict[str, Callable[[], object]] = {
                "See the results": lambda: self.results_wanted.emit(self.path)
            }
            self.condition.tell(*run_rows.conclusion(run), actions)
        elif status is not None and not is_live(status):
            silence = format_duration(round(status["silent_s"]))
            self.condition.tell(
                f"✕ No word from the controller for {silence}. Go and look at the rig.", "alarm"
            )
        elif self.feed.problem:
            self.condition.tell(f"✕ The plots are not live. {self.feed.problem}", "alarm")
        elif status is not None and status["mode"] == "tripped":
            self.condition.tell("▲ A limit tripped. Remove the cause, then press Continue.", "alarm")
        elif status is not None and status["mode"] == "paused":
            self.condition.tell("❚❚ Paused. Recording goes on. Press Continue when you are ready.", "warning")
        else:
            self.condition.hide()

    def _show_controls(self, status: Status | None) -> None:
        halted = status is not None and status["mode"] != "running"
        # Two buttons, so that a double click on Pause cannot land on Continue.
        self.go_on.setEnabled(halted)
        self.pause.setEnabled(not halted)
        # Instruments that are simulated on ports keep real time.
        has_speed = self.feed.run is not None and bool(self.feed.run.header.settings.get("simulation"))
        self.speed.setVisible(status is not None and has_speed)
        if status is not None and (speed := status.get("set_speed")) and not self.speed.view().isVisible():
            self.speed.offer(SPEEDS if speed in SPEEDS else {speed: f"{speed} × speed", **SPEEDS})
            self.speed.choose(speed)
        self.jog.show_status(status)
        for widget in (self.pause, self.go_on, self.skip, self.end, *self.typed.values()):
            widget.setVisible(status is not None)
        self.note.setEnabled(status is not None)
