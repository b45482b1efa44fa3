"""A plot of one or more runs, with a list to choose what it shows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from analysis.forecast.result import Forecast
from analysis.output.summary import FittedCurve
from daq.names import name_as_title
from daq.runs.model import Run
from gui.parts.widgets import Choice
from gui.plots.chart import Axis, Chart
from gui.plots.plot import Plot
from gui.plots.run_charts import RunCharts, best_two, overlay
from gui.work.background import Worker


class RunPlot(Plot):
    """`rank` 0 opens with the plot that suits the test best, and 1 with the next best."""

    def __init__(self, rank: int) -> None:
        choice = Choice("What to plot")
        super().__init__(choice)
        self.choice = choice
        self.choice.activated.connect(lambda: self.prefer(self.choice.value))
        self._rank = rank
        self._worker = Worker(self)
        self.clear()

    def clear(self) -> None:
        """Call it before showing other runs."""
        self._worker.cancel()
        self._runs: list[Run] = []
        self._makers: dict[object, RunCharts] = {}
        self._limits: Mapping[str, float] = {}
        self._fitted: Sequence[FittedCurve] = ()
        self._forecast: Forecast | None = None
        self._range_s: tuple[float | None, float | None] = (None, None)
        self._wish = ""
        self.choice.offer({})
        self.show_chart(Chart("", Axis(""), Axis("")))

    def show_runs(self, runs: list[Run], limits: Mapping[str, float] | None = None) -> None:
        self._runs, self._limits = runs, limits or {}
        self._makers = {_key(run): self._makers.get(_key(run)) or RunCharts() for run in runs}
        self._refresh()

    def show_fit(self, fitted: Sequence[FittedCurve]) -> None:
        self._fitted = fitted
        self._refresh()

    def show_forecast(self, forecast: Forecast | None) -> None:
        self._forecast = forecast
        self._refresh()

    def show_range(self, start_s: float | None, end_s: float | None) -> None:
        """Greys out the rest of a plot against time."""
        self._range_s = (start_s, end_s)
        self._refresh()

    def prefer(self, title: str) -> None:
        """With no title, or one that the run lacks, it shows what suits the test."""
        self._wish = title
        self._refresh()

    def _refresh(self) -> None:
        if not self._runs:
            return
        runs, makers, limits, fitted = self._runs, self._makers, self._limits, self._fitted
        wish, rank, (start_s, end_s), forecast = self._wish, self._rank, self._range_s, self._forecast

        def prepare() -> tuple[list[str], Chart]:
            titles = makers[_key(runs[0])].titles(runs[0])
            if not titles:
                return [], Chart("", Axis(""), Axis(""))
            title = wish if wish in titles else best_two(titles, runs[0])[: rank + 1][-1]
            charts = [
                (_name(run), chart)
                for run in runs
                if (chart := makers[_key(run)].chart(run, title, limits, fitted if run is runs[0] else ()))
            ]
            chart = overlay(charts)
            if chart.x.channel == "time":
                outside = [(-1e12, start_s)] if start_s is not None else []
                chart = replace(chart, shaded=outside + ([(end_s, 1e12)] if end_s is not None else []))
                if forecast and name_as_title(forecast.gauge) in [curve.label for curve in chart.curves]:
                    chart = replace(chart, band=forecast.band)
            return titles, chart

        self._worker.start(prepare, self._prepared, self.failed.emit)

    def _prepared(self, result: tuple[list[str], Chart]) -> None:
        titles, chart = result
        if not self.choice.view().isVisible():  # an open list is the user's
            self.choice.offer({title: title for title in titles})
            self.choice.choose(self._wish if self._wish in titles else chart.title)
        self.show_chart(chart)


def _key(run: Run) -> object:
    """A chart's indexes count on readings only being added, which an amendment upsets."""
    return run.path, len(run.amendments)


def _name(run: Run) -> str:
    return run.path.name if run.path else ""
