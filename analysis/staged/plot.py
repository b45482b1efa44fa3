"""The load-displacement curve of a staged test, with its laws, cycles and creep."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from analysis.output.log_ticks import plain_log_ticks
from analysis.output.panels import Panel
from analysis.output.plot_style import (
    FITTED,
    LEFT_OUT,
    MEASURED,
    line_style,
    plot_residuals,
    point_style,
    thin,
)
from analysis.staged.envelope import TWO_LINES
from analysis.staged.result import StagedFit
from analysis.staged.steps import Step
from daq.figures import terse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_HOLDS = 8  # against log time: those of the greatest loads


def _x_label(fit: StagedFit) -> str:
    return f"Displacement of the head{', less the free length' * bool(fit.free_stretch_mm_per_kN)} (mm)"


def _laws(fit: StagedFit, axes: "Axes") -> None:
    envelope = fit.envelope
    if knee := envelope.knee:
        label = f"Two lines: knee at {terse(knee.force_kN)} kN, {terse(knee.displacement_mm, 3)} mm"
        axes.plot(knee.line_mm, knee.line_kN, "D-", color=FITTED, markevery=[1], label=label)
    slip = np.linspace(envelope.slip_mm.min(), envelope.slip_mm.max(), 300)
    misses = {law.name: law.rmse_kN for law in fit.laws}
    for number, name in enumerate(envelope.smooth, 2):
        label, width = (
            f"{name.capitalize()}, off by {terse(misses[name], 2)} kN",
            1.8 if name == fit.law else 0.8,
        )
        axes.plot(slip, envelope.load_by(name, slip), linewidth=width, label=label, **line_style(number))


def _curve(fit: StagedFit, axes: "Axes") -> None:
    (force, slip), envelope = fit.record, fit.envelope
    shown, size = thin(force, slip), 5 if fit.steps else 2
    axes.plot(slip[shown], force[shown], color=LEFT_OUT, linewidth=1, label="Readings")
    axes.plot(
        envelope.slip_mm, envelope.force_kN, "o", color=MEASURED, ms=size, zorder=3, label="First loading"
    )
    _laws(fit, axes)
    for name, load, dashes in (
        ("Last stable load", fit.last_stable_load_kN, ":"),
        ("Failure load", fit.failure_load_kN, "--"),
        ("Extrapolated capacity", fit.capacity_kN, "-."),
    ):
        if load is not None:
            axes.axhline(
                load, color="black", linestyle=dashes, linewidth=0.9, label=f"{name}, {terse(load)} kN"
            )
    axes.set(xlabel=_x_label(fit), ylabel="Load (kN)")
    axes.legend(loc="lower right")


def _residuals(fit: StagedFit, law: str, axes: "Axes") -> None:
    plot_residuals(axes, fit.envelope.slip_mm, fit.envelope.residual_kN(law), "kN", law.replace("-", " "))
    axes.set_xlabel(_x_label(fit))


def _cycles(fit: StagedFit, axes: "Axes") -> None:
    loads = [cycle.load_kN for cycle in fit.cycles]
    axes.plot(loads, [cycle.elastic_mm for cycle in fit.cycles], "o-", label="Elastic")
    axes.plot(loads, [cycle.permanent_mm for cycle in fit.cycles], "s--", label="Permanent")
    axes.set(xlabel="Greatest load of the cycle (kN)", ylabel="Movement (mm)")
    axes.legend()


def _log_time(crept: list[Step], axes: "Axes") -> None:
    for number, step in enumerate(sorted(crept, key=lambda step: step.load_kN)[-_MOST_HOLDS:]):
        assert step.course
        elapsed_s, displacement = (values[step.course[0] > 0] for values in step.course)
        shown = np.unique(np.geomspace(1, len(elapsed_s), 200).round().astype(int) - 1)
        style = point_style(number, linestyle="-", markevery=0.1 if len(shown) > 20 else 1)
        moved = displacement[shown] - displacement[0]
        axes.semilogx(elapsed_s[shown] / 60, moved, linewidth=0.9, label=f"{terse(step.load_kN)} kN", **style)
    plain_log_ticks(axes.xaxis)
    axes.set(xlabel="Time under the load (min)", ylabel="Movement in the hold (mm)")
    axes.legend(ncols=2, fontsize=7.5)


def _creep(crept: list[Step], axes: "Axes") -> None:
    axes.plot([step.load_kN for step in crept], np.array([s.creep_mm_per_log_cycle for s in crept]), "o")
    for step in crept:
        if step.creep_interval:
            axes.vlines(step.load_kN, *step.creep_interval, color=MEASURED, linewidth=0.9)
    axes.axhline(0.0, color=LEFT_OUT, linewidth=0.9)
    axes.set(xlabel="Load (kN)", ylabel="Creep per log cycle (mm)")


def panels_of(fit: StagedFit) -> list[Panel]:
    panels = [Panel("curve", partial(_curve, fit))]
    if fit.law and (fit.law != TWO_LINES or fit.envelope.knee):
        panels.append(Panel("residuals", partial(_residuals, fit, fit.law), 0.3, under=True))
    if len(fit.cycles) > 1:
        panels.append(Panel("cycles", partial(_cycles, fit), 0.45))
    if crept := [s for s in fit.steps if s.creep_mm_per_log_cycle is not None and s.movement_mm > 0]:
        panels.append(Panel("log-time", partial(_log_time, crept), 0.65))
        panels.append(Panel("creep", partial(_creep, crept), 0.65, beside=True))
    return panels
