"""The plots of what was recorded, and what the report does to every figure."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from analysis.output.fonts import choose_fonts, drawable
from analysis.output.panels import Panel, draw_panels
from analysis.output.plot_style import LEFT_OUT, line_style, thin
from analysis.output.symbols import label_with_symbols
from analysis.report.document import Picture
from daq.figures import clock
from daq.names import name_in_words
from daq.records import Event
from daq.runs.model import Channel, Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Floats = NDArray[np.float64]
Quantity = tuple[str, list[Channel]]  # its label, and the channels that are drawn together

RED = "#B3261E"
STRUCK = "#7A5195"
_FIGURES_IN_A_LABEL = re.compile(r"[,:] .*\d.*", re.DOTALL)
_MOST_DASHED = 1000  # readings: the dashes of a longer line are lost in its noise, and are slow to draw
MOST_LINES = 16  # that a legend names
MOST_OTHER_CHANNELS = 6
MOST_AMENDED_CHANNELS = 4


def picture(name: str, caption: str, panels: Sequence[Panel]) -> Picture:
    return Picture(name, caption, draw_panels("", panels, 8.6))


def put_legend_beside(figure: "Figure") -> None:
    """Page 1 may leave a figure too low for a legend among its curves. Its numbers are in the tables."""
    if (inside := figure.axes[0].get_legend()) is not None:
        handles: list[Any] = inside.legend_handles
        labels = [text.get_text() for text in inside.get_texts()]
        inside.remove()
        labels = [textwrap.fill(_FIGURES_IN_A_LABEL.sub("", label), 24) for label in labels]
        figure.legend(handles, labels, loc="outside right center", fontsize=7.5)


def finish(figure: "Figure", mark: str) -> None:
    """The caption takes the place of the title, and the mark stays with the figure wherever it goes."""
    from matplotlib.text import Text

    if mark or figure.get_suptitle():
        title = figure.suptitle(mark, color=RED, fontsize=10, weight="bold", family="DejaVu Sans", wrap=False)
        title.set_in_layout(bool(mark))
    label_with_symbols(figure)
    for text in figure.findobj(Text):
        text.set_text(drawable(text.get_text()))
    choose_fonts(figure)


def gaps_of(run: Run, channel: Channel) -> list[tuple[float, float]]:
    # A mean goes on with its other gauges, but is then less certain, so their gaps are shown on it too.
    names = {channel.name, *channel.info.sources}
    return [_span(e) for e in run.events if e.kind == "gap" and names & set(e.data.get("channels", names))]


def _span(gap: Event) -> tuple[float, float]:
    start, end = gap.data.get("start_s"), gap.data.get("end_s")
    return gap.time if start is None else start, gap.time if end is None else end


def trace(time: Floats, series: Sequence[Floats], gaps: Sequence[tuple[float, float]]) -> list[Floats]:
    """The time and each series, thinned but with their peaks, and with a NaN wherever readings lack."""
    good = np.flatnonzero(np.all([np.isfinite(values) for values in series], axis=0))
    # The reading before each break: one that is followed by a bad one, or by a gap without any.
    before = np.diff(good, append=len(time)) > 1
    start, end = np.array(gaps).reshape(-1, 2).T
    after = np.asarray(np.searchsorted(time[good], start, "right"))
    empty = np.searchsorted(time[good], end) <= after
    before[after[empty & (after > 0)] - 1] = True
    kept = thin(*(values[good] for values in series))
    edges = np.flatnonzero(before[:-1])
    if len(edges) < len(kept) / 4 or len(kept) == len(good):
        kept = np.unique(np.concatenate([kept, edges, edges + 1]))
    breaks = np.flatnonzero(np.diff((np.cumsum(before) - before)[kept])) + 1
    return [np.insert(values[good[kept]].astype(float), breaks, np.nan) for values in (time, *series)]


def _line(axes: "Axes", x: Floats, y: Floats, **style: Any) -> None:
    """A line would not show a reading with no neighbour, and would hide how few there are."""
    known = np.pad(np.isfinite(y), 1)
    dotted = known[1:-1] & (~(known[:-2] | known[2:]) | (len(y) < 200))
    if len(y) > _MOST_DASHED:
        style["linestyle"] = "-"
    axes.plot(x, y, marker=".", markevery=dotted.tolist() or None, linewidth=1.1, **style)


def _legend(axes: "Axes", labels: list[str]) -> None:
    if len(labels) <= MOST_LINES:
        # Given like this, a label may begin with an underscore.
        axes.legend(axes.lines[: len(labels)], labels, loc="upper left", bbox_to_anchor=(1, 1))


def _label(channel: Channel) -> str:
    position = channel.info.position_mm
    if channel.info.role == "head_rise":
        return "nail head"
    return name_in_words(channel.name)[:30] if position is None else f"{position:g} mm"


def _time_axis(run: Run, first_s: float, last_s: float) -> tuple[float, float, str]:
    """Its origin and its unit in seconds, and its label."""
    if not run.header.timed:
        return 0.0, 1.0, "Row of the table"
    span_s = last_s - first_s
    size, unit = next(
        (size, unit)
        for size, unit in ((86400, "days"), (3600, "h"), (60, "min"), (1, "s"))
        if span_s >= 4 * size or size == 1
    )
    if first_s > span_s:  # such as an hour's pullout after weeks of swelling
        return round(first_s), size, f"Time from {clock(first_s)} into the run ({unit})"
    return 0.0, size, f"Time from the start of the run ({unit})"


def _gaps_since(run: Run, channels: Sequence[Channel], first_s: float) -> list[tuple[float, float]]:
    return sorted({(max(a, first_s), b) for each in channels for a, b in gaps_of(run, each) if b > first_s})


def _trips_since(run: Run, first_s: float) -> list[float]:
    return [event.time for event in run.events if event.kind == "trip" and event.time >= first_s]


def _against_time(
    run: Run, quantity: Quantity, span: tuple[float, float], recorded: Run | None, axes: "Axes"
) -> None:
    (label, channels), (origin, size, time_label) = quantity, _time_axis(run, *span)
    for index, channel in enumerate(channels):
        time, value = trace(channel.time, [channel.value], gaps_of(run, channel))
        _line(axes, (time - origin) / size, value, **line_style(index))
    for channel in (recorded[each.name].since_zero() for each in channels) if recorded else ():
        time, value = trace(channel.time, [channel.value], gaps_of(run, channel))
        _line(axes, (time - origin) / size, value, color=LEFT_OUT, zorder=1.5)
    if len(channels) > 1:
        _legend(axes, [_label(channel) for channel in channels])
    unit = channels[0].unit[:20]
    axes.set_ylabel(label + ("\n" if len(label + unit) > 16 else " ") + f"({unit})" * bool(unit))
    axes.set_xlabel(time_label)
    troubles = _gaps_since(run, channels, span[0]), _trips_since(run, span[0])
    _mark_troubles(axes, *((np.array(times) - origin) / size for times in troubles))
    if struck := sorted({each for channel in channels for each in channel.struck()}):
        _mark_struck(axes, (np.array(struck) - origin) / size)


def _history_panels(
    run: Run, wanted: Sequence[Quantity], recorded: Run | None = None
) -> tuple[list[Panel], str]:
    """Those that have readings, with those of `recorded` behind; and what their marks mean."""
    zeroed = [(label, [channel.since_zero() for channel in channels]) for label, channels in wanted]
    read = [(label, some) for label, some in zeroed if any(np.isfinite(c.value).any() for c in some)]
    channels = [channel for _, some in read for channel in some if len(channel.time)]
    if not channels:
        return [], ""
    span = min(float(c.time[0]) for c in channels), max(float(c.time[-1]) for c in channels)
    height = 0.55 if len(read) == 1 else 0.33
    panels = [
        Panel(each[0].lower(), partial(_against_time, run, each, span, recorded), height, under=True)
        for each in read
    ]
    key = " Gaps are shaded." * bool(_gaps_since(run, channels, span[0]))
    key += " Struck readings are hatched." * any(channel.struck() for channel in channels)
    return panels, key + " A dashed red line is a trip." * bool(_trips_since(run, span[0]))


def _history(
    run: Run, name: str, caption: str, wanted: Sequence[Quantity], recorded: Run | None = None
) -> Iterator[Picture]:
    panels, key = _history_panels(run, wanted, recorded)
    if panels:
        listed = " and ".join(", ".join(panel.name for panel in panels).rsplit(", ", 1))
        yield picture(name, caption.format(listed) + key, panels)


def _mark_troubles(axes: "Axes", gaps: Floats, trips: Floats) -> None:
    limits, full_height = axes.get_ylim(), axes.get_xaxis_transform()
    if len(gaps):
        # The edge keeps a gap of seconds in sight in a run of weeks.
        bars = [(start, end - start) for start, end in gaps]
        axes.broken_barh(bars, (0, 1), transform=full_height, color="#F3D9A4", linewidth=0.8, zorder=0.6)
    if len(trips):
        axes.vlines(trips, 0, 1, transform=full_height, color=RED, linestyle="--", linewidth=0.8)
    axes.set_ylim(limits)


def _mark_struck(axes: "Axes", spans: Floats) -> None:
    limits, bars = axes.get_ylim(), [(start, end - start) for start, end in spans]
    style: dict[str, Any] = {"facecolor": "none", "edgecolor": STRUCK, "hatch": "////", "linewidth": 0.8}
    axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), zorder=0.7, **style)
    axes.set_ylim(limits)


def amended_readings(run: Run) -> Iterator[Picture]:
    recorded = run.recorded or run
    changed = [
        channel
        for name, channel in run.channels.items()
        if not np.array_equal(channel.value, recorded[name].value, equal_nan=True)
    ]
    # What was amended comes before what is computed from it.
    shown = sorted(changed, key=lambda channel: bool(channel.info.sources))[:MOST_AMENDED_CHANNELS]
    caption = "The amended readings, with the recorded ones in grey."
    caption += f" {len(changed) - len(shown)} more channels changed." * (len(changed) > len(shown))
    yield from _history(run, "amended", caption, [(name_in_words(c.name)[:20], [c]) for c in shown], recorded)


def _in_use(run: Run, channels: list[Channel], *steps: str) -> list[Channel]:
    """A rig reads all its channels, even those that the procedure leaves idle, which show only noise."""
    done = {stage.step for stage in run.stages}
    return [c for c in channels if not done or c.zero_s is not None or done.intersection(steps)]


def _head(run: Run, name: str) -> list[Channel]:
    return _in_use(run, [run[name]] if name in run else [], "pull", "hold")


def _quantities(run: Run) -> tuple[list[Quantity], list[Quantity], list[Quantity]]:
    """At the head, of the soil's rise, and of the bar's strain."""
    main = [(name.capitalize(), _head(run, name)) for name in ("force", "displacement")]
    main.append(("Suction", run.with_role("suction") or run.with_role("tensiometer")))
    rise = [("Rise", _in_use(run, run.with_role("rise") + run.with_role("head_rise"), "monitor"))]
    return main, rise, [("Strain", run.with_role("section_strain") or run.with_role("strain"))]


def histories(run: Run) -> list[Picture]:
    main, rise, strain = _quantities(run)
    pictures = [
        *_history(run, "rise", "Rise of the soil against time, by depth.", rise),
        *_history(run, "history", "The record of {}.", main),
        *_history(run, "strain", "Strain of the bar against time, by distance from the head.", strain),
    ]
    if pictures:
        return pictures
    others = [(name_in_words(name)[:20], [run[name]]) for name in list(run.channels)[:MOST_OTHER_CHANNELS]]
    which = "channels" if len(others) == len(run.channels) else f"first {len(others)} channels"
    return list(_history(run, "channels", f"The record of the {which}.", others))


def record_panels(run: Run) -> list[Panel]:
    """Each quantity against time, and force against displacement."""
    panels = [panel for wanted in _quantities(run) for panel in _history_panels(run, wanted)[0]]
    timed = [replace(panel, name=f"{panel.name}-time") for panel in panels]
    return [Panel("force-displacement", partial(draw_load_curve, run))] * has_load_curve(run) + timed


def is_loaded(run: Run) -> bool:
    return bool(_head(run, "force"))


def _load_curve(run: Run) -> list[Floats]:
    force, head = run["force"].since_zero(), run["displacement"].since_zero()
    time, at_force, at_head = np.intersect1d(force.time, head.time, return_indices=True)
    series = [head.value[at_head], force.value[at_force]]
    if np.array_equal(force.time, head.time):  # a table may have several rows to a time
        time, series = force.time, [head.value, force.value]
    if head.info.typed and head.zero_s is not None and len(before := force.between(None, head.zero_s).value):
        # A dial's next reading is a whole step of load after its zero.
        time, *series = map(np.append, (head.zero_s, 0.0, before[-1]), (time, *series))
    return trace(time, series, gaps_of(run, force) + gaps_of(run, head))[1:]


def has_load_curve(run: Run) -> bool:
    return is_loaded(run) and bool(_head(run, "displacement")) and len(_load_curve(run)[0]) > 1


def draw_load_curve(run: Run, axes: "Axes") -> None:
    _line(axes, *_load_curve(run))
    axes.set_xlabel(f"Displacement of the head ({run['displacement'].unit})")
    axes.set_ylabel(f"Force ({run['force'].unit})")


def load_curve(run: Run) -> Iterator[Picture]:
    if has_load_curve(run):
        panel = Panel("force-displacement", partial(draw_load_curve, run), 0.75)
        yield picture(panel.name, "Force against displacement, as recorded.", [panel])
