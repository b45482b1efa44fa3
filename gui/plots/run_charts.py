"""The plots that suit a run, chosen by the roles of its channels."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.movement_rate import rate_history
from analysis.output.summary import FittedCurve
from daq.names import name_as_title
from daq.runs.model import Channel, Run, Stage
from daq.units import format_duration
from gui.parts.wording import RATE_UNITS, quantity
from gui.plots.chart import FIT_COLOUR, Axis, Chart, Curve, Mark, Scaling
from gui.plots.pairing import Pairing
from gui.plots.trace import Floats, Trace, TraceIndex

FORCE_DISPLACEMENT = "Force against displacement"
LOG_TIME = "Movement against log time, by stage"
RISE_DEPTH = "Rise against depth"
_FEW_POINTS = 60  # are drawn as dots
MOST_STAGES_DRAWN = 24  # the latest ones
_LEAST_COUNTS = 50
_LEAST_SPANS = {"mm": 0.05, "kPa": 0.5, "microstrain": 50.0, "kN": 0.01}  # where the resolution is not known
_MOMENTS = 5  # profiles of a run that has no load stages
_PROFILES = {"section_strain": "Strain", "axial_force": "Axial force", "bond_stress": "Bond stress"}
_GROUPS = {"rise": "Rise", "tensiometer": "Tensiometers", "head_gauge": "Head gauges"}


def against_time(name: str) -> str:
    return f"{name_as_title(name)} against time"


def time_axis(run: Run) -> Axis:
    return Axis("Time", "s", "time") if run.header.timed else Axis("Row", "", "time")


def channel_axis(channel: Channel) -> Axis:
    least_span = _LEAST_COUNTS * (channel.info.resolution or 0) or _LEAST_SPANS.get(channel.unit, 0.0)
    return Axis(name_as_title(channel.name), channel.unit, channel.name, least_span=least_span)


def is_swelling(run: Run) -> bool:
    """Whether it is the rise of the soil that matters so far, and not yet a load."""
    return "swell" in run.header.fits and not any(stage.step in ("hold", "pull") for stage in run.stages)


def best_two(titles: Sequence[str], run: Run) -> list[str]:
    """The two plots to open with."""
    fits = run.header.fits
    wishes = []
    if is_swelling(run):
        wishes = [against_time("rise"), RISE_DEPTH]
    elif "merchant" in fits:
        wishes = [against_time("displacement"), "Strain along the anchor", LOG_TIME]
    wishes += [FORCE_DISPLACEMENT, against_time("suction")]
    wishes += [against_time("force" if "trilinear" in fits else "displacement"), *titles]
    return list(dict.fromkeys(title for title in wishes if title in titles))[:2]


class RunCharts:
    """Makes one run's charts. It keeps the last chart's indexes, so the next costs only what is new."""

    def __init__(self) -> None:
        self._kept: dict[object, TraceIndex] = {}
        self._used: dict[object, TraceIndex] = {}
        self._pairing: tuple[object, Pairing] = (None, Pairing())

    def titles(self, run: Run) -> list[str]:
        return list(self._makers(run, ()))

    def chart(
        self, run: Run, title: str, limits: Mapping[str, float], fitted: Sequence[FittedCurve] = ()
    ) -> Chart | None:
        """None if the run lacks the channels for it."""
        make = self._makers(run, fitted).get(title)
        if make is None:
            return None
        self._kept, self._used = self._used, {}
        chart = make(title)
        self._kept = {}
        x_limits, y_limits = (
            [Mark(limits[axis.channel], f"limit {quantity(limits[axis.channel], axis.unit)}")]
            if axis.channel in limits
            else []
            for axis in (chart.x, chart.y)
        )
        return replace(chart, x_limits=x_limits, y_limits=y_limits)

    def _makers(self, run: Run, fitted: Sequence[FittedCurve]) -> dict[str, Callable[[str], Chart]]:
        makers: dict[str, Callable[[str], Chart]] = {}
        if "force" in run and "displacement" in run:
            makers[FORCE_DISPLACEMENT] = partial(self._force_displacement, run, fitted)
        for name in ("displacement", "force", "suction"):
            if name in run:
                makers[against_time(name)] = partial(self._history, run, [run[name]], name, fitted)
        plates = _placed(run, "rise")
        for name, gauge in (
            ("Rate", run.channels.get("displacement")),
            ("Rate of rise", next(iter(plates), None)),
        ):
            if gauge is not None and run.header.timed:
                makers[against_time(name)] = partial(_rates, run, gauge)
        if "displacement" in run and _holds(run):
            makers[LOG_TIME] = partial(self._log_time, run, fitted)
        for role, label in _PROFILES.items():
            if len(placed := _placed(run, role)) > 1:
                makers[f"{label} along the anchor"] = partial(_profiles, run, placed, label)
        if len(plates) > 1:
            makers[RISE_DEPTH] = partial(_profiles, run, plates, "Rise")
        for role, label in _GROUPS.items():
            if group := run.with_role(role):
                makers[against_time(label)] = partial(self._history, run, group, label, fitted)
        for name, channel in run.channels.items():
            makers.setdefault(against_time(name), partial(self._history, run, [channel], name, fitted))
        return makers

    def _trace(self, run: Run, channel: Channel) -> Trace:
        # A new zero moves the first reading, and so makes a new index.
        key = (channel.name, channel.time[0] if len(channel.time) else None)
        index = self._used[key] = self._kept.get(key) or TraceIndex(against_time=True)
        starts = [start for start, _ in _gaps(run, [channel])]
        return index.update(channel.time, channel.value).broken_after(channel.time, starts)

    def _history(
        self, run: Run, channels: list[Channel], label: str, fitted: Sequence[FittedCurve], title: str
    ) -> Chart:
        curves = [
            Curve(name_as_title(c.name), self._trace(run, c.since_zero()), colour, dots=c.info.typed)
            for colour, c in enumerate(channels)
        ]
        for channel in channels:
            curves += _laws(fitted, "time", channel.name)
        y = channel_axis(channels[0])
        if len(channels) > 1:
            y = replace(y, label=name_as_title(label), channel="")
        stages = [Mark(stage.start_s, stage.name) for stage in run.stages]
        struck = [span for channel in channels for span in channel.struck()] if run.amendments else []
        return Chart(
            title, time_axis(run), y, curves, stages, _gaps(run, channels), struck, until=run.duration_s
        )

    def _force_displacement(self, run: Run, fitted: Sequence[FittedCurve], title: str) -> Chart:
        x, y = run["displacement"].since_zero(), run["force"].since_zero()
        if self._pairing[0] != (zeros := (x.zero_s, y.zero_s)):
            self._pairing = (zeros, Pairing())
        trace = self._pairing[1].update(x, y, [start for start, _ in _gaps(run, [x, y])])
        measured = Curve("Measured", trace, dots=x.info.typed or y.info.typed)
        ends = [(_value_at(x, s.end_s), _value_at(y, s.end_s)) for s in _holds(run) if s.end_s is not None]
        curves = [measured, *_laws(fitted, x.name, y.name)]
        return Chart(title, channel_axis(x), channel_axis(y), curves, stage_points=ends)

    def _log_time(self, run: Run, fitted: Sequence[FittedCurve], title: str) -> Chart:
        head = run["displacement"].since_zero()
        reached = [event.time for event in run.events if event.kind == "load_reached"]
        laws = [law for law in fitted if (law.x_channel, law.y_channel) == ("time", head.name)]
        curves = []
        for colour, stage in list(enumerate(_holds(run)))[-MOST_STAGES_DRAWN:]:
            end_s = np.inf if stage.end_s is None else stage.end_s
            start_s = next((t for t in reached if stage.start_s <= t < end_s), stage.start_s)
            part = head.between(float(np.nextafter(start_s, np.inf)), stage.end_s)
            trace = self._trace(run, part)
            x, y = trace.extremes()
            if not len(x):
                continue
            minutes, moved = Scaling(start_s, 60, log=True), Scaling(float(y[x.argmin()]))
            curves.append(Curve(stage.name, trace, colour, dots=head.info.typed, x=minutes, y=moved))
            for law in laws:
                if (within := (law.x > start_s) & (law.x <= end_s)).any():
                    trace = Trace.of(law.x[within], law.y[within], against_time=True)
                    curves.append(Curve("Fitted", trace, FIT_COLOUR, x=minutes, y=moved))
        return Chart(
            title, Axis("Time under load", "min", log=True), Axis("Movement in the stage", head.unit), curves
        )


def _rates(run: Run, gauge: Channel, title: str) -> Chart:
    time, mm_s = rate_history(run, gauge)
    size, unit = RATE_UNITS[0 if run.duration_s < 3 * 3600 else 1]
    curve = Curve("Rate", Trace.of(time, mm_s * size, against_time=True), dots=True)
    stages = [Mark(stage.start_s, stage.name) for stage in run.stages]
    y = Axis(f"Rate of {gauge.name.replace('_', ' ')}", unit, least_span=0.01 * size / 3600, with_zero=True)
    return Chart(title, time_axis(run), y, [curve], stages, until=run.duration_s)


def _of_law(x: Floats, y: Floats, against_time: bool) -> Trace:
    """Broken where readings were struck or lost. A fit has no points there, and a line would pass for one."""
    trace = Trace.of(x, y, against_time=against_time)
    if len(x) <= _FEW_POINTS:
        return trace
    steps = np.abs(np.diff(x))
    beside = np.maximum(steps[:-2], steps[2:])
    return replace(trace, gaps=2 + np.flatnonzero(steps[1:-1] > np.maximum(10 * beside, np.ptp(x) / 100)))


def _laws(fitted: Sequence[FittedCurve], x: str, y: str) -> list[Curve]:
    return [
        Curve("Fitted", _of_law(law.x, law.y, x == "time"), FIT_COLOUR)
        for law in fitted
        if (law.x_channel, law.y_channel) == (x, y)
    ]


def _holds(run: Run) -> list[Stage]:
    return [stage for stage in run.stages if stage.step == "hold"]


def _placed(run: Run, role: str) -> list[Channel]:
    channels = [channel for channel in run.with_role(role) if channel.info.position_mm is not None]
    return sorted(channels, key=lambda channel: channel.info.position_mm or 0.0)


def _gaps(run: Run, channels: Sequence[Channel]) -> list[tuple[float, float]]:
    names = {name for channel in channels for name in (channel.name, *channel.info.sources)}
    return [
        (event.data["start_s"], event.data["end_s"])
        for event in run.events
        if event.kind == "gap" and names.intersection(event.data.get("channels") or names)
    ]


def _value_at(channel: Channel, time_s: float) -> float:
    at = int(np.searchsorted(channel.time, time_s, "right")) - 1
    return float(channel.value[at]) if at >= 0 else np.nan


def _profiles(run: Run, channels: list[Channel], label: str, title: str) -> Chart:
    channels = [channel.since_zero() for channel in channels]
    rise = channels[0].info.role == "rise"
    positions = [channel.info.position_mm or 0.0 for channel in channels]
    curves = []
    for colour, (name, time_s) in enumerate(_moments(run, channels[0], by_stage=not rise)):
        values = [_value_at(channel, time_s) for channel in channels]
        trace = Trace.of(values, positions) if rise else Trace.of(positions, values)
        curves.append(Curve(name, trace, colour, dots=True))
    measured = Axis(label, channels[0].unit, least_span=max(channel_axis(c).least_span for c in channels))
    if rise:
        return Chart(title, measured, Axis("Depth", "mm", downward=True), curves)
    return Chart(title, Axis("Distance from the head", "mm"), measured, curves)


def _moments(run: Run, channel: Channel, *, by_stage: bool) -> list[tuple[str, float]]:
    if not len(channel.time):
        return []
    first_s, last_s = float(channel.time[0]), float(channel.time[-1])
    holds = _holds(run)
    if by_stage and holds:
        return [
            (f"{stage.name}, latest", last_s) if stage.end_s is None else (stage.name, stage.end_s)
            for stage in holds[-MOST_STAGES_DRAWN:]
        ]
    if holds and holds[0].start_s > first_s:
        last_s = holds[0].start_s
    times = np.linspace(first_s, last_s, _MOMENTS + 1)[1:].tolist()
    return [(format_duration(time_s), time_s) for time_s in times]


def overlay(charts: Sequence[tuple[str, Chart]]) -> Chart:
    """The first run's chart, with the others' curves laid over it. Each comes with its run's name."""
    first = charts[0][1]
    if len(charts) == 1:
        return first
    curves: list[Curve] = []
    for colour, (name, chart) in enumerate(charts):
        for curve in chart.curves:
            is_law = curve.colour == FIT_COLOUR
            curves.append(curve if is_law else replace(curve, label=name, colour=colour))
    return replace(first, curves=curves)


def residual_chart(run: Run, fitted: Sequence[FittedCurve]) -> Chart:
    """Of the first kind of curve that the fit has: they share one pair of units."""
    first = fitted[0]
    unit = run[first.y_channel].unit if first.y_channel in run else ""
    alike = [
        law
        for law in fitted
        if law.x_channel == first.x_channel and law.y_channel in run and run[law.y_channel].unit == unit
    ]
    timed = first.x_channel not in run
    curves = [
        Curve(
            law.label,
            _of_law(law.x, law.residual, timed),
            colour,
            len(law.x) > _FEW_POINTS,
            len(law.x) <= _FEW_POINTS,
        )
        for colour, law in enumerate(alike)
    ]
    x = time_axis(run) if timed else channel_axis(run[first.x_channel])
    return Chart("Residuals", x, Axis("Residual", unit), curves, y_limits=[Mark(0.0, "")])
