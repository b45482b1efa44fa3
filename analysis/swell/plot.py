"""The pictures of a swell fit. A colour and a marker stand for a plate."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from analysis.output.panels import Panel
from analysis.output.plot_style import point_style
from analysis.swell.fit import SwellFit
from analysis.swell.plate import Plate
from analysis.swell.tail import tail_laws
from daq.figures import terse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 12  # plates in a legend
_DASHES = ("-", "--", ":", "-.")


def _read(fit: SwellFit) -> list[tuple[int, Plate]]:
    return [(i, plate) for i, plate in enumerate((*fit.plates, fit.head)) if plate and plate.readings]


def _histories(fit: SwellFit, axes: "Axes") -> None:
    dashes = dict(zip(tail_laws(), _DASHES * 9, strict=False))
    for i, plate in _read(fit):
        assert plate.readings is not None
        (time, rise), style = plate.readings, point_style(i)
        label = plate.name if plate.depth_mm is None else f"{plate.depth_mm:g} mm deep"
        every = 1 + len(time) // 120
        axes.plot(
            time[::every] / 24, rise[::every], markersize=3, label=label if i < _MOST_NAMED else None, **style
        )
        moments = [when for when in (plate.start_h, plate.fastest_h, plate.stable_h) if when is not None]
        axes.plot(np.array(moments) / 24, np.interp(moments, time, rise), "k|", markersize=13)
        for law in plate.laws:
            # On for half as long again, where the tails part.
            hours = np.linspace(law.from_h, 1.5 * time[-1], 80)
            curve = tail_laws()[law.name].at(law.parameters, hours - law.from_h)
            axes.plot(hours / 24, curve, color=style["color"], linestyle=dashes[law.name], linewidth=0.8)
    if any(plate.laws for _, plate in _read(fit)):
        for name, style_of_law in dashes.items():
            axes.plot([], [], color="black", linestyle=style_of_law, linewidth=0.8, label=f"{name} tail")
    axes.set(
        title="Ticks mark the start, the fastest rise and stability", xlabel="Time (days)", ylabel="Rise (mm)"
    )
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=1.6)


def _residuals(fit: SwellFit, axes: "Axes") -> None:
    axes.axhline(0.0, color="black", linewidth=0.6)
    for i, plate in _read(fit):
        if plate.tail:
            axes.plot(plate.tail[0] / 24, plate.tail[2], markersize=2, **point_style(i))
    axes.set(xlabel="Time (days)", ylabel="Measured less\nfitted tail (mm)")


def _profile(fit: SwellFit, axes: "Axes") -> None:
    for i, plate in enumerate(fit.plates):
        if plate.depth_mm is not None and plate.final_rise_mm is not None:
            style = point_style(i)
            axes.plot(plate.depth_mm, plate.final_rise_mm, **style)
            if interval := plate.intervals.get("final_rise_mm"):
                axes.vlines(plate.depth_mm, *interval, color=style["color"])
    if fit.S0_mm is not None and fit.H0_mm is not None:
        label = f"S₀ = {terse(fit.S0_mm)} mm, H₀ = {terse(fit.H0_mm)} mm"
        axes.plot([0, fit.H0_mm], [fit.S0_mm, 0], color="black", linewidth=0.9, label=label)
        axes.legend()
    axes.set(xlabel="Depth (mm)", ylabel="Final rise (mm)")


def panels_of(fit: SwellFit) -> list[Panel]:
    """Only those with something in them."""
    panels = [Panel("rise", partial(_histories, fit), 0.95)]
    if any(plate.tail for _, plate in _read(fit)):
        panels.append(Panel("residuals", partial(_residuals, fit), 0.25, under=True))
    if any(None not in (plate.depth_mm, plate.final_rise_mm) for plate in fit.plates):
        panels.append(Panel("depth", partial(_profile, fit), 0.6))
    return panels
