"""The large readouts, and the table of every channel."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QFontMetrics
from PySide6.QtWidgets import QWidget

from analysis.movement_rate import Rate, latest_rate
from controllers.remote.status import ReadingView, Status
from daq.figures import reading
from daq.names import name_as_title
from daq.records import ACTUATOR_STATUS, ChannelInfo
from daq.runs.model import Run
from daq.units import format_duration
from gui.parts.table import Cell, Row
from gui.parts.theme import FIGURE_PX
from gui.parts.widgets import Card, Line, Text, column, restyle, row
from gui.parts.wording import is_live, quantity, rate, unit_symbol

MOST_TILES = 3
LOADING_ROLES = ("force", "displacement", "suction")
SWELLING_ROLES = ("rise", "head_rise")
_WAITING = "no reading yet"


def has_failed(view: ReadingView) -> bool:
    return view["value"] is None and view["quality"] != _WAITING


class Tile(Card):
    def __init__(self) -> None:
        super().__init__()
        self.name = Line(look="heading")
        self.remark = Text(look="small", wrap=False)
        self.figure = Line(look="figure")
        self.figure.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.figure.setFixedHeight(FIGURE_PX + 8)
        self.unit = Text(look="loud", tone="muted", wrap=False)
        self.unit.setAlignment(Qt.AlignmentFlag.AlignBottom)
        self.unit.setContentsMargins(0, 0, 0, 8)
        self.unit.setMinimumWidth(38)
        top, bottom = (
            row(self.name, self.remark, grow=self.name),
            row(self.figure, self.unit, grow=self.figure),
        )
        self.detail = Line(look="small")
        self.detail.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.fill(column(top, bottom, self.detail, gap=0))

    def show_figure(self, name: str, text: str, unit: str, remark: str, tone: str = "") -> None:
        font = QFont(self.font())
        font.setPixelSize(FIGURE_PX)
        font.setBold(True)
        fits = QFontMetrics(font).horizontalAdvance(text) <= self.width() - 74
        self._show(name, text, "figure" if fits else "no-figure", unit_symbol(unit), remark, tone)

    def show_absence(self, name: str, why: str, tone: str, remark: str = "") -> None:
        self._show(name, why, "no-figure", "", remark, tone)

    def _show(self, name: str, text: str, look: str, unit: str, remark: str, tone: str) -> None:
        self.name.setText(name_as_title(name))
        self.figure.say(text, tone)
        restyle(self.figure, look=look)
        self.unit.setText(unit)
        self.unit.setVisible(bool(unit))
        self.remark.say(remark, tone or "muted")
        restyle(self, tone="" if tone == "muted" else tone)


class Readouts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.tiles = [Tile() for _ in range(MOST_TILES)]
        self.others = Text(look="badge")  # the failed channels that have no tile; the page places it
        self.outputs = Text(look="badge")  # valves and other relays; the page places it
        self._rates: dict[str, str] = {}
        self.roles: Sequence[str] = LOADING_ROLES
        self.setLayout(column(*self.tiles))
        self.clear()

    def clear(self) -> None:
        for part in (*self.tiles, self.others, self.outputs):
            part.hide()
        self._rates = {}

    def show_run(self, run: Run) -> None:
        infos = {name: channel.info for name, channel in run.channels.items()}
        names = main_channels({name: info.role for name, info in infos.items()}, infos, self.roles)
        self._rates = {name: _rate(latest_rate(run, run[name])) for name in names if run[name].unit == "mm"}

    def show_status(self, status: Status, infos: Mapping[str, ChannelInfo]) -> None:
        readings = status["readings"]
        names = main_channels({name: view["role"] for name, view in readings.items()}, infos, self.roles)
        for tile, name in zip(self._first(len(names)), names, strict=True):
            if is_live(status):
                _show_reading(tile, name, readings[name], infos.get(name), status["limits"].get(name))
            else:
                tile.show_absence(name, "✕ NOT LIVE", "alarm")
            peak = status.get("peak_force_kN") if readings[name]["role"] == "force" else None
            detail = self._rates.get(name, "") if peak is None else f"peak reading {quantity(peak, 'kN')}"
            tile.detail.say_or_hide(detail if is_live(status) and readings[name]["value"] is not None else "")
        self.outputs.say_or_hide(*_outputs(status))
        failed = [name for name, view in readings.items() if name not in names and has_failed(view)]
        listed = ", ".join(failed[:4]) + (f" and {len(failed) - 4} more" if len(failed) > 4 else "")
        self.others.say_or_hide(f"✕ No reading: {listed}" if failed and is_live(status) else "", "alarm")

    def show_without_status(self, infos: Mapping[str, ChannelInfo], why: str, tone: str) -> None:
        names = main_channels({name: info.role for name, info in infos.items()}, infos, self.roles)
        for tile, name in zip(self._first(len(names)), names, strict=True):
            tile.show_absence(name, why, tone)
            tile.detail.hide()
        self.others.hide()
        self.outputs.hide()

    def _first(self, count: int) -> list[Tile]:
        for place, tile in enumerate(self.tiles):
            tile.setVisible(place < count)
        return self.tiles[:count]


def main_channels(
    roles: Mapping[str, str], infos: Mapping[str, ChannelInfo], wanted: Sequence[str]
) -> list[str]:
    """One for each wanted role; of the plates, the uppermost."""
    by_depth = sorted(roles, key=lambda name: (infos[name].position_mm or 0) if name in infos else 0)
    names = [next((name for name in by_depth if roles[name] == role), "") for role in wanted]
    return ([name for name in names if name] or list(roles))[:MOST_TILES]


def _rate(found: Rate | None) -> str:
    if found is None:
        return ""
    return f"{'under ' * found.is_bound}{rate(found.mm_s)}, over {format_duration(round(found.over_s))}"


def _outputs(status: Status) -> tuple[str, str]:
    """As their relays report, and not as they were told."""
    values = {name: view["value"] for name, view in status["readings"].items() if view["role"] == "output"}
    if not is_live(status):
        values = dict.fromkeys(values)
    words: dict[float | None, str] = {None: "? {}: not known", 0: "○ {}: off"}
    text = "    ".join(
        words.get(value, "● {}: ON").format(name_as_title(name)) for name, value in values.items()
    )
    return text, "warning" if None in values.values() else "info" if any(values.values()) else "muted"


def _show_reading(
    tile: Tile, name: str, view: ReadingView, info: ChannelInfo | None, limit: float | None
) -> None:
    value = view["value"]
    if value is None:
        if has_failed(view):
            tile.show_absence(name, f"✕ {view['quality'].upper()}", "alarm")
        else:
            tile.show_absence(name, "No reading yet", "muted")
        return
    remark, tone = "", ""
    if info is not None and info.role == "rise" and info.position_mm is not None:
        remark = f"at {info.position_mm:g} mm depth"
    if view["typed"]:
        remark = f"typed {format_duration(round(view['age_s'] or 0))} ago"
    elif limit is not None:
        remark = f"limit {quantity(limit, view['unit'])}"
    if limit is not None and abs(value) >= limit:
        remark, tone = f"▲ past {quantity(limit, view['unit'])}", "alarm"
    tile.show_figure(
        name, reading(value, view["unit"], info.resolution if info else None), view["unit"], remark, tone
    )


def quality_cell(quality: str) -> Cell:
    if quality in ("good", "typed"):
        return Cell(f"✓ {quality}", "good")
    return Cell(quality, "muted") if quality == _WAITING else Cell(f"✕ {quality}", "alarm", True)


def channel_rows(status: Status, infos: Mapping[str, ChannelInfo]) -> list[Row]:
    rows: list[Row] = []
    for name, view in status["readings"].items():
        if not is_live(status):
            rows.append([name, "", quality_cell("not live"), ""])
            continue
        value, unit = view["value"], view["unit"]
        resolution = infos[name].resolution if name in infos else None
        text = "" if value is None else f"{reading(value, unit, resolution)} {unit_symbol(unit)}"
        if name == ACTUATOR_STATUS and value is not None:
            text = "not enabled" if value else "ready to move"
        if view["role"] == "output" and value is not None:
            text = "on" if value else "off"
        age = "" if view["age_s"] is None else format_duration(round(view["age_s"]))
        rows.append([name, text, quality_cell(view["quality"]), age])
    return rows
