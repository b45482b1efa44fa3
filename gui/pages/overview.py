"""The Overview page: every run of this PC and, with a broker, of the laboratory."""

import time
from pathlib import Path

from PySide6.QtCore import QTimer, Signal

from controllers.remote.status import Status
from daq.figures import reading
from daq.names import name_as_title
from daq.units import format_duration
from gui import preferences
from gui.documents.identity import IdentityDialog
from gui.pages.first_start import FolderBar
from gui.pages.laboratory import LaboratoryLink
from gui.parts.table import Cell, Row, Table
from gui.parts.widgets import Banner, Button, Card, Page, Text, column, row
from gui.parts.wording import is_live, need, state, unit_symbol
from gui.watch.readouts import LOADING_ROLES, has_failed, main_channels
from gui.watch.times import coming
from gui.work.background import Worker
from nailrig.core.laboratory.entry import runs_of_this_pc

_POLL_MS = 700
_COLUMNS = {
    "Rig": 120,
    "Specimen": 130,
    "Procedure": 130,
    "State": 190,
    "Stage": 140,
    "Readings": 195,
    "Remark": 0,
    "PC": 70,
    "News": 100,
}
_WELCOME = (
    "nailrig runs soil-nail and grouted-anchor tests, from reading the instruments to the fitted law. "
    "A simulated pullout takes about a minute, and needs no hardware."
)


class OverviewPage(Page):
    demo_wanted = Signal()
    new_wanted = Signal()
    file_wanted = Signal()
    run_wanted = Signal(Path)
    listed = Signal()

    def __init__(self, broker: str | None) -> None:
        super().__init__()
        self.local: list[Status] = []
        self._shown: list[Status] = []
        self._worker = Worker(self)
        self.demo = Button("Try it on a simulated rig", self.demo_wanted.emit, "primary")
        new, other = Button("New test", self.new_wanted.emit), Button("Open a run…", self.file_wanted.emit)
        self.welcome = Text(_WELCOME, tone="muted")
        self.heading = Text("Welcome", "title")
        self.folder = FolderBar()
        self.shortcut = Button("Make a desktop shortcut", self.folder.make_shortcut, "quiet")
        self.identity = Button("Laboratory's name and logo…", lambda: IdentityDialog(self).show(), "quiet")
        top = Card(
            column(self.heading, self.welcome, row(self.demo, new, other, None, self.identity, self.shortcut))
        )
        self.interrupted, self.notice = Banner("heading"), Banner()
        self.table = Table("Runs", _COLUMNS, "No runs on this PC yet.", row_height=40, most_lines=3)
        self.table.activated.connect(self._open_selected)
        self.table.selectionModel().selectionChanged.connect(self._selection_changed)
        self.open = Button("Open the selected run", self._open_selected)
        self.open.setEnabled(False)
        self.laboratory = LaboratoryLink()
        runs = Card(column(self.table, row(self.open, self.laboratory, grow=self.laboratory, gap=40)))
        self.fill(column(top, self.folder, self.interrupted, self.notice, runs, grow=runs))
        if broker := broker or preferences.recall("broker"):
            self.laboratory.connect_to(broker)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self.poll)
        self._timer.start()
        self.poll()

    def poll(self) -> None:
        if self._worker.busy:
            # The list is held up, perhaps by a lost share. What is known of it must age.
            for status in self.local:
                status["silent_s"] += _POLL_MS / 1000
            self._show(self.local)
        else:
            self._worker.start(runs_of_this_pc, self._show, self.notice.complain)

    def shut(self) -> None:
        self._timer.stop()
        self._worker.cancel()
        self.laboratory.leave()

    def _show(self, local: list[Status]) -> None:
        place = self.table.selected()
        selected = None if place is None else _identity(self._shown[place])
        self.local = local
        self._shown = sorted([*local, *self.laboratory.others(local)], key=_order)
        self.table.show_rows([_row(status) for status in self._shown])
        identities = [_identity(status) for status in self._shown]
        if selected in identities and identities.index(selected) != place:
            self.table.selectRow(identities.index(selected))
        self.heading.setText("Overview" if self._shown else "Welcome")
        self.welcome.setVisible(not self._shown)
        self._offer_to_resume([status for status in local if status["outcome"] == "interrupted"])
        self.folder.notice_a_choice()
        self.listed.emit()

    def _offer_to_resume(self, runs: list[Status]) -> None:
        if not runs:
            self.interrupted.hide()
            return
        path = Path(runs[0]["path"])
        more = f" So were {len(runs) - 1} more, in the list below." if len(runs) > 1 else ""
        self.interrupted.tell(
            f"✕ {path.name} on {runs[0]['rig']} was interrupted, and can go on.{more}",
            "alarm",
            {"Open it to resume": lambda: self.run_wanted.emit(path)},
        )

    def _selection_changed(self) -> None:
        self.open.setEnabled(self.table.selected() is not None)

    def _open_selected(self) -> None:
        if (place := self.table.selected()) is None:
            return
        status = self._shown[place]
        if host := _host(status):
            text = f"{status['rig']} can only be watched from here. To command it, go to the PC {host}."
            self.notice.tell(text, "info", {"Close": self.notice.hide})
        else:
            self.run_wanted.emit(Path(status["path"]))


def _host(status: Status) -> str:
    return str(status.get("host", ""))


def _identity(status: Status) -> tuple[str, str, str]:
    return _host(status), status["rig"], status["path"]


def _is_unfinished(status: Status) -> bool:
    return status["outcome"] in ("running", "interrupted", "lost")


def _order(status: Status) -> tuple[int, str, str]:
    """Alarms first; then the other unfinished runs, by name; then the ended ones, as they came."""
    if not _is_unfinished(status):
        return 2, "", ""
    wanted = need(status)
    return 0 if wanted and wanted[1] == "alarm" else 1, _host(status), status["rig"]


def _readings(status: Status) -> Cell:
    if not is_live(status):
        return Cell("")
    views = status["readings"]
    # Sensors that stand idle in this stage say nothing of it.
    roles = {name: views[name]["role"] for name in status.get("in_use") or views if name in views}
    main = {name: views[name] for name in main_channels(roles, {}, [*LOADING_ROLES, "rise"])}
    texts = [
        f"{name_as_title(name)}: {reading(view['value'], view['unit'])} {unit_symbol(view['unit'])}"
        for name, view in main.items()
        if view["value"] is not None
    ]
    if failed := sum(map(has_failed, views.values())):
        texts.append(f"✕ {failed} failed")
    return Cell(
        ",  ".join(text.replace(" ", "\N{NO-BREAK SPACE}") for text in texts), "alarm" if failed else ""
    )


def _outlook(status: Status) -> str:
    return ". ".join(coming(status)) if is_live(status) and coming(status) else status["progress"]


def _row(status: Status) -> Row:
    age_s = status["silent_s"]
    # A simulation's clock runs ahead of the calendar.
    ended = "" if status["simulated"] else time.strftime("%d %b %H:%M", time.localtime(status["utc"]))
    unfinished = _is_unfinished(status)
    return [
        Cell(status["rig"], bold=True),
        status["specimen"] or Path(status["path"]).name,
        status["procedure"] + (" (simulated)" if status["simulated"] else ""),
        Cell(*state(status), bold=True),
        status["stage"] if unfinished else "",
        _readings(status),
        Cell(*(need(status) or (_outlook(status) if unfinished else status["reason"], "muted"))),
        _host(status) or "this PC",
        Cell(f"{format_duration(round(age_s))} old" if unfinished else ended, "muted"),
    ]
