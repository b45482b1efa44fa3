"""Peak bond strength against the degree of saturation, over several specimens (Chen et al. 2019, Eq 1)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analysis.numerics.intervals import Interval, r_squared
from analysis.numerics.noise import paired
from analysis.output.panels import Panel, draw_panels
from analysis.output.plot_style import FITTED, MEASURED, plot_residuals, point_style
from analysis.output.result import Result
from analysis.output.summary import Parameter, Summary
from analysis.trilinear.result import TrilinearFit
from analysis.trilinear.summary import law_rows
from daq.errors import InputError
from daq.figures import terse
from daq.messages import Message, Option

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLE = "Bond strength against saturation"
_SATURATION = "Degree of saturation, Sr (%)"


@dataclass(frozen=True)
class Specimen:
    name: str
    saturation_percent: float
    strength_kPa: float
    fit: TrilinearFit | None = None


@dataclass(frozen=True)
class SaturationFit(Result):
    """strength = a exp(-b Sr), with Sr in percent."""

    a_kPa: float
    b_per_percent: float
    r2: float | None  # of the logarithm of strength
    intervals: dict[str, Interval | None]
    warnings: list[str]
    runs: list[Specimen]

    def _summarise(self) -> Summary:
        return _summary(self, _TITLE, [])

    def strength_kPa(self, saturation_percent: ArrayLike) -> np.ndarray:
        return self.a_kPa * np.exp(-self.b_per_percent * np.asarray(saturation_percent, dtype=np.float64))


def fit_saturation(saturation_percent: ArrayLike, strength_kPa: ArrayLike) -> SaturationFit:
    """Fit strength = a exp(-b Sr), by its logarithm, since specimens scatter in proportion to their strength.

    Args:
        saturation_percent: Each specimen's degree of saturation, from 0 to 100.
        strength_kPa: Its peak bond strength.

    Example:
        fit_saturation([55, 65, 77], [61, 40, 24]).strength_kPa(70)
    """
    rows, (saturation, strength) = paired(2, saturation_percent=saturation_percent, strength_kPa=strength_kPa)
    if saturation.min() < 0 or not 1 < saturation.max() <= 105:
        raise InputError("saturations must be in percent, from 0 to 100")
    if strength.min() <= 0:
        raise InputError("every strength must be more than zero")
    if np.ptp(saturation) < 1:
        raise InputError("the specimens have the same saturation, to within 1 %, so they show no trend")
    design = np.column_stack([np.ones(len(rows)), -saturation])
    log_a, b = solution = np.linalg.lstsq(design, np.log(strength), rcond=None)[0]
    residual, spare = np.log(strength) - design @ solution, len(rows) - 2
    intervals: dict[str, Interval | None] = {"a_kPa": None, "b_per_percent": None}
    warnings = []
    if spare:
        variances = np.diag(np.linalg.inv(design.T @ design)) * (residual @ residual) / spare
        half_a, half_b = special.stdtrit(spare, 0.975) * np.sqrt(variances)
        low, high = np.exp(np.clip([log_a - half_a, log_a + half_a], -700, 700))
        intervals = {
            "a_kPa": (float(low), float(high)),
            "b_per_percent": (float(b - half_b), float(b + half_b)),
        }
        if half_b > abs(b):
            warnings.append("The scatter is as large as the trend: these specimens do not establish one.")
    else:
        warnings.append("The curve passes through both specimens exactly; intervals need a third.")
    runs = [
        Specimen(str(row + 1), float(x), float(y))
        for row, x, y in zip(rows, saturation, strength, strict=True)
    ]
    r2 = r_squared(np.log(strength), residual)
    return SaturationFit(float(np.exp(log_a)), float(b), r2, intervals, warnings, runs)


def _curves(trend: SaturationFit, axes: "Axes") -> None:
    for number, run in enumerate(trend.runs):
        if run.fit is not None:
            path, label = run.fit.path, f"{run.saturation_percent:g} %: {run.name}"
            step = len(path.kept) // 3000 + 1
            style = point_style(number, linestyle="-", markevery=0.1)
            axes.plot(path.slip[::step] - run.fit.seating_mm, path.load[::step], label=label, **style)
    axes.set(xlabel="Slip of the head, from the seating (mm)", ylabel="Mean bond stress (kPa)")
    axes.legend(loc="best")


def _points(trend: SaturationFit) -> np.ndarray:
    return np.array([(run.saturation_percent, run.strength_kPa) for run in trend.runs]).T


def _strengths(trend: SaturationFit, axes: "Axes") -> None:
    saturation, strength = _points(trend)
    line = np.linspace(saturation.min(), saturation.max(), 100)
    formula = f"{terse(trend.a_kPa, 5)} exp({terse(-trend.b_per_percent, 3)} Sr)"
    axes.plot(line, trend.strength_kPa(line), color=FITTED, label=formula)
    axes.plot(saturation, strength, "o", color=MEASURED, label="Specimens")
    axes.set(xlabel=_SATURATION, ylabel="Peak bond strength (kPa)", ylim=(0, None))
    axes.legend()


def _residuals(trend: SaturationFit, axes: "Axes") -> None:
    saturation, strength = _points(trend)
    plot_residuals(axes, saturation, strength - trend.strength_kPa(saturation), "kPa")
    axes.set_xlabel(_SATURATION)


def _summary(trend: SaturationFit, title: str, before: list[Parameter]) -> Summary:
    driest, wettest = np.sort(_points(trend)[0])[[0, -1]]
    group = f"tau1 = a exp(-b Sr), for Sr from {driest:g} to {wettest:g} %"
    rows = [
        Parameter("a", trend.a_kPa, "kPa", trend.intervals["a_kPa"], group=group),
        Parameter("b", trend.b_per_percent, "per %", trend.intervals["b_per_percent"], group=group),
        Parameter("r2", trend.r2, group=group),
    ]
    panels = [
        *[Panel("curves", partial(_curves, trend), 0.85)] * any(run.fit for run in trend.runs),
        Panel("strength", partial(_strengths, trend), 0.85),
        Panel("residuals", partial(_residuals, trend), 0.3, under=True),
    ]
    return Summary(
        title, trend, before + rows, partial(draw_panels, title, panels), trend.warnings, panels=panels
    )


def summarise_series(tests: Sequence[tuple[str, float, Summary]]) -> Summary:
    """The trend over tests, each a name, a saturation in percent and its trilinear fit."""
    runs, parameters, warnings = [], [], []
    for name, saturation, summary in sorted(tests, key=lambda test: test[1]):
        fit: TrilinearFit = summary.result
        if fit.peak_stress_kPa is None:
            lack = f"{name}: strength needs the size of the bond; give "
            raise InputError(Message(lack, Option("diameter"), " and ", Option("length")))
        if fit.tau1_kPa is None:
            raise InputError(f"{name}: the test did not reach its peak, so it gives no strength")
        runs.append(Specimen(name, saturation, fit.tau1_kPa, fit))
        group, budgets = f"{name}, {saturation:g} % saturated", {p.key: p.budget for p in summary.parameters}
        parameters += [replace(row, group=group, budget=budgets.get(row.key)) for row in law_rows(fit)]
        warnings += [Message(f"{name}: ", warning) for warning in fit.warnings]
    trend = fit_saturation([run.saturation_percent for run in runs], [run.strength_kPa for run in runs])
    trend = replace(trend, runs=runs, warnings=trend.warnings + warnings)
    simulated = any(summary.title.endswith("(simulated)") for _, _, summary in tests)
    return _summary(trend, _TITLE + " (simulated)" * simulated, parameters)
