"""A fitted calibration as lines of text and as a plot."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from analysis.output.summary import Parameter, Summary
from daq.calibration.fitting import CalibrationFit
from daq.figures import terse

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summarise(fit: CalibrationFit, result: object) -> Summary:
    calibration, unit, raw_unit = fit.calibration, fit.unit, fit.raw_unit or "unit of reading"
    sensor = f" of {calibration.serial}" if calibration.serial else ""
    title = f"{fit.kind.capitalize()} calibration{sensor}, from {sum(p.used for p in fit.points)} points"
    parameters = []
    if fit.slope is not None:
        parameters += [
            Parameter("Slope", f"{fit.slope:.7g} {unit} per {raw_unit}"),
            Parameter("Offset", f"{terse(fit.offset, 5)} {unit}"),
        ]
    for power, coefficient in enumerate(fit.coefficients or ()):
        parameters.append(Parameter(f"Term in raw^{power}", f"{coefficient:.7g}"))
    parameters += [
        Parameter("Sensitivity", f"{terse(fit.sensitivity, 5)} {raw_unit} per {unit}"),
        _figure("Largest residual", fit.largest_residual, unit, "needs more points"),
        _figure("Non-linearity", fit.non_linearity_percent, "% of span", "needs three known values"),
        _figure("Hysteresis", fit.hysteresis_percent, "% of span", "needs points on the way back too"),
        Parameter("Valid", f"{terse(fit.valid_range[0])} to {terse(fit.valid_range[1])} {unit}"),
        Parameter("Date", f"{calibration.date}" + (f", due {calibration.due}" if calibration.due else "")),
    ]
    return Summary(title, result, parameters, partial(_draw, fit, title), list(fit.warnings))


def _figure(label: str, value: float | None, unit: str, needs: str) -> Parameter:
    return (
        Parameter(label, None, note=needs) if value is None else Parameter(label, f"{terse(value, 3)} {unit}")
    )


def point_rows(fit: CalibrationFit) -> list[list[str]]:
    heading = [f"Known ({fit.unit})", f"Raw ({fit.raw_unit})".removesuffix(" ()"), f"Residual ({fit.unit})"]
    rows = [
        [f"{p.known:.6g}", f"{p.raw:.7g}", terse(round(p.residual, 10), 3) if p.used else "left out"]
        for p in fit.points
    ]
    return [heading, *rows]


def _draw(fit: CalibrationFit, title: str) -> "Figure":
    from analysis.output.plot_style import COLOURS, FITTED, LEFT_OUT, MEASURED, new_figure

    figure, (top, bottom) = new_figure(rows=2, heights=(2, 1), share_x=True)
    figure.suptitle(title)  # not wrapped: that would read a $ in a serial number as mathematics
    raw, known, residual, used = np.array([(p.raw, p.known, p.residual, p.used) for p in fit.points]).T
    kept = used.astype(bool)
    falling = np.diff(known, prepend=2 * known[0] - known[1]) < 0
    along = np.linspace(raw[kept].min(), raw[kept].max(), 300)
    top.plot([fit.calibration.apply(reading) for reading in along], along, color=FITTED, label="Calibration")
    bottom.axhline(0.0, color=FITTED, linewidth=0.9)
    for chosen, marker, colour, label in (
        (kept & ~falling, "^", MEASURED, "Going up"),
        (kept & falling, "v", COLOURS[2], "Going down"),
    ):
        if chosen.any():
            top.plot(known[chosen], raw[chosen], marker, color=colour, label=label)
            bottom.plot(known[chosen], residual[chosen], marker, color=colour)
    if not kept.all():
        top.plot(known[~kept], raw[~kept], "o", color=LEFT_OUT, label="Left out")
    if fit.straight_part:
        ends = [(known[kept].min(), fit.straight_part[0]), (fit.straight_part[1], known[kept].max())]
        for place, (low, high) in enumerate(end for end in ends if end[0] < end[1]):
            top.axvspan(low, high, color=LEFT_OUT, alpha=0.25, lw=0, label=None if place else "Flat end")
            bottom.axvspan(low, high, color=LEFT_OUT, alpha=0.25, lw=0)
    top.set_ylabel(f"Raw reading ({fit.raw_unit})".removesuffix(" ()"))
    top.legend()
    bottom.set_xlabel(f"Known value ({fit.unit})")
    bottom.set_ylabel(f"Calibrated less\nknown ({fit.unit})")
    return figure
