"""The forecast of the hold or wetting that is going on."""

from PySide6.QtCore import Signal

from analysis.forecast.result import Forecast
from controllers.remote.status import Status
from daq.names import name_as_title
from daq.runs.model import Run
from daq.units import format_duration
from gui.parts.widgets import Text, shorten
from gui.parts.wording import in_our_words
from gui.watch.times import elapsed_s, time_of_day
from gui.work.analyses import forecast_so_far
from gui.work.now_and_then import NowAndThen

_LEAST_REST_S = 5.0


def in_words(forecast: Forecast, status: Status, now: float | None = None) -> tuple[str, str]:
    """With its tone. Empty where the readings support nothing."""
    age_s = elapsed_s(status) - forecast.start_s - forecast.elapsed_s

    def moment(in_s: float) -> str:
        return time_of_day(status, max(0.0, in_s - age_s), now)

    if forecast.failure_in_s is not None:
        return (
            f"▲ The creep is speeding up. It could fail as soon as {moment(forecast.failure_in_s)}.",
            "alarm",
        )
    parts = []
    if forecast.band and forecast.interval:
        (low, high), at = forecast.interval, format_duration(forecast.at_s)
        size = f"{forecast.displacement_mm:.3f} mm ({low:.3f} to {high:.3f})"
        parts.append(f"{name_as_title(forecast.gauge)}: {size} after {at}.")
    if forecast.stable_in_s and forecast.stable_interval_s:
        early, late = map(moment, forecast.stable_interval_s)
        parts.append(
            f"Stable at about {moment(forecast.stable_in_s)}"
            + f" ({early} to {late})" * (early != late)
            + "."
        )
    return "Forecast. " * bool(parts) + " ".join(parts), ""


class ForecastLine(Text):
    made = Signal(object)  # a Forecast, or None

    def __init__(self) -> None:
        super().__init__()
        self.forecast: Forecast | None = None
        self._about: object = None
        self._job = NowAndThen(self, forecast_so_far, _LEAST_REST_S)
        self._job.done.connect(self._take)
        self._job.failed.connect(lambda _: self._take(None))  # it has only just begun, for one
        self.hide()

    def follow(self, run: Run | None, status: Status | None) -> None:
        """A forecast goes as soon as its stage ends, the run is amended, or it is no longer live."""
        stage = run.stages[-1] if run and status and run.stages else None
        if run is None or status is None or stage is None or stage.step not in ("hold", "monitor"):
            self._be_about(None)
            self.hide()
            return
        self._be_about((run.path, stage.start_s, len(run.amendments)))
        self._job.offer(run)
        text, tone = in_words(self.forecast, status) if self.forecast else ("", "")
        if self.forecast and self.forecast.warnings and not tone:
            warning = shorten(in_our_words(self.forecast.warnings[0]), 160)
            text, tone = (f"{text}\n▲ {warning}", "") if text else (f"No forecast. {warning}", "muted")
        self.say_or_hide(text, tone)

    def _be_about(self, about: object) -> None:
        if about != self._about:
            self._about = about
            self._job.reset()

    def _take(self, forecast: Forecast | None) -> None:
        self.forecast = forecast
        self.made.emit(forecast)
