"""A forecast as it is shown."""

from functools import partial
from typing import TYPE_CHECKING

from analysis.forecast.result import Forecast
from analysis.output.panels import Panel, draw_panels
from analysis.output.plot_style import FITTED, MEASURED, thin
from analysis.output.summary import Parameter, Summary
from daq.figures import terse
from daq.units import format_duration

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLE = "Forecast"


def _about(seconds: float) -> str:
    return format_duration(float(f"{seconds:.3g}"))


def _stable(forecast: Forecast) -> list[Parameter]:
    if (criterion := forecast.criterion) is None:
        return []
    note = f"under {criterion.within_mm:g} mm in {format_duration(criterion.window_s)}"
    if forecast.stable_in_s is None or forecast.stable_interval_s is None:
        return [Parameter("Stable", None, note=note)]
    low, high = (_about(seconds) for seconds in forecast.stable_interval_s)
    note += f"; 95 %: {low} to {high}" * (low != high)
    return [
        Parameter(
            "Stable", f"in about {_about(forecast.stable_in_s)}" if forecast.stable_in_s else "now", note=note
        )
    ]


def _parameters(forecast: Forecast) -> list[Parameter]:
    what = f"{terse(forecast.load_kN)} kN held for" if forecast.load_kN else "Held for"
    rows = [
        Parameter(what if forecast.of == "hold" else "Wetted for", format_duration(forecast.elapsed_s)),
        Parameter("Last reading", forecast.last_mm, "mm", note=forecast.gauge),
    ]
    if forecast.failure_in_s is not None:
        note = "from the last reading; it errs early"
        return [*rows, Parameter("Could fail", f"in about {_about(forecast.failure_in_s)}", note=note)]
    note = f"likeliest law: {forecast.law}" if forecast.band else ""
    at = Parameter(
        f"At {format_duration(forecast.at_s)}", forecast.displacement_mm, "mm", forecast.interval, note
    )
    return [*rows, at, *_stable(forecast)]


def in_a_line(forecast: Forecast) -> str:
    """Empty where the readings support nothing."""
    if forecast.failure_in_s is not None:
        return f"the creep is accelerating, and it could fail in about {_about(forecast.failure_in_s)}"
    parts = []
    if forecast.band and forecast.interval:
        (low, high), at = forecast.interval, format_duration(forecast.at_s)
        parts.append(f"{forecast.gauge} {forecast.displacement_mm:.3f} mm ({low:.3f} to {high:.3f}) at {at}")
    if forecast.stable_in_s is not None:
        parts.append(
            f"stable in about {_about(forecast.stable_in_s)}" if forecast.stable_in_s else "stable now"
        )
    return "; ".join(parts)


def _draw(forecast: Forecast, axes: "Axes") -> None:
    assert forecast.readings is not None
    (time_s, values), start_s = forecast.readings, forecast.start_s
    shown = thin(values) if len(values) else slice(None)
    size = 3 if len(values) > 200 else 7
    axes.plot(
        (time_s[shown] - start_s) / 3600,
        values[shown],
        ".",
        color=MEASURED,
        markersize=size,
        label="Measured",
    )
    if band := forecast.band:
        hours = (band.time_s - start_s) / 3600
        axes.plot(hours, band.likeliest_mm, "--", color=FITTED, label="Forecast")
        axes.fill_between(
            hours, band.low_mm, band.high_mm, color=FITTED, alpha=0.18, linewidth=0, label="95 %"
        )
    for label, in_s, dashes in (
        ("Stable", forecast.stable_in_s, ":"),
        ("Could fail", forecast.failure_in_s, "-."),
    ):
        if in_s is not None and in_s < 3 * max(forecast.at_s, forecast.elapsed_s):
            axes.axvline((forecast.elapsed_s + in_s) / 3600, color="black", linestyle=dashes, label=label)
    what = "Head displacement" if forecast.of == "hold" else "Rise"
    axes.set(xlabel=f"Time into the {forecast.of} (h)", ylabel=f"{what} (mm)")
    axes.legend()


def summary_of(forecast: Forecast, title: str = TITLE) -> Summary:
    panels = [Panel("forecast", partial(_draw, forecast))]
    draw = partial(draw_panels, title, panels)
    return Summary(title, forecast, _parameters(forecast), draw, forecast.warnings, panels=panels)
