"""A series as it is shown."""

import math
from dataclasses import replace
from functools import partial

from analysis.output.panels import draw_panels
from analysis.output.summary import Parameter, Summary
from analysis.series.kinds import TESTS
from analysis.series.measures import Measure
from analysis.series.plot import panels_of
from analysis.series.result import Series
from daq.figures import terse

_MOST_DRAWN = 6  # parameters in the whole figure
_MOST_GROUPS = 6  # among the rows
_TRENDS = (
    "Each trend is a least-squares line through the specimens, or an exponential fitted by its logarithm. A "
    "resistance against saturation takes the exponential and the rest take the line, unless the other form "
    "fits clearly better. The band holds the mean with 95 % confidence, within the tested range only."
)


def method_of(series: Series) -> str:
    """How the specimens were set together, for a report."""
    said = [f"Each specimen was fitted alone, by the {series.kind} fit."]
    if any(group.count > 1 for group in series.groups):
        said += ["The standard deviation of replicates uses n - 1.", series.characteristic_method]
    return " ".join(said + [_TRENDS] * bool(series.trends))


def _trend_rows(series: Series, measure: Measure) -> list[Parameter]:
    trend, variable = series.trends.get(measure.key), series.variable
    if trend is None or variable is None:
        return []
    low, high = trend.band.value[[0, -1]]
    law = "a exp(b x)" if trend.form == "exponential" else "a + b x"
    tested = f"{low:g} to {variable.written(float(high))}"
    group = f"{measure.label} = {law}, for a {variable.label.lower()} x of {tested}"
    per = f"{measure.unit * (trend.form == 'linear')} per {variable.unit or 'unit'}".strip()
    doubt = "" if trend.established else "no trend is established"
    rows = [
        Parameter("a", trend.a, measure.unit, trend.intervals["a"], of_fit=False),
        Parameter("b", trend.b, per, trend.intervals["b"], doubt, of_fit=False),
        Parameter("r2", trend.r2, note=f"{trend.count} specimens"),
    ]
    if variable.name == "normal_stress" and measure.unit == "kPa" and trend.form == "linear":
        ends = trend.intervals["b"]
        angles = ends and (math.degrees(math.atan(ends[0])), math.degrees(math.atan(ends[1])))
        angle = math.degrees(math.atan(trend.b))
        rows.insert(2, Parameter("Angle of friction, atan(b)", angle, "deg", angles, of_fit=False))
    return [replace(row, group=group) for row in rows]


def _group_rows(series: Series, measure: Measure) -> list[Parameter]:
    rows, key = [], measure.key
    for group in series.groups:
        if group.counts[key] < 2 and (series.trends or not group.counts[key]):
            continue
        where = f" at {series.variable.written(group.value)}" if series.variable else ""
        title = f"{measure.label}{where}, of {group.counts[key]} specimen{'s' * (group.counts[key] > 1)}"
        sd, cov = group.sd[key], group.cov[key]
        scatter = (
            ""
            if sd is None
            else f"SD {terse(sd, 3)} {measure.unit}" + (f", CoV {100 * cov:.1f} %" if cov else "")
        )
        rows.append(Parameter("Mean", group.mean[key], measure.unit, note=scatter, group=title))
        if measure.resistance and sd is not None:
            low = group.characteristic[key]
            why = "too scattered" if group.counts[key] > 2 else "it needs three specimens"
            note = "5 % fractile, EN 1990 Annex D" if low else why
            rows.append(Parameter("Characteristic value", low, measure.unit, note=note, group=title))
    return rows


def title_of(series: Series) -> str:
    count, variable = len(series.counted), series.variable
    title = f"{count} {TESTS[series.kind]}{'s' * (count != 1)}"
    title += f" against {variable.label[:1].lower()}{variable.label[1:]}" if variable else ""
    marks = ["simulated"] * any(member.header and member.header.simulated for member in series.members)
    marks += ["amended"] * any(member.amendments for member in series.counted)
    return f"Series of {title}" + (f" ({', '.join(marks)})" if marks else "")


def summary_of(series: Series) -> Summary:
    """Its rows are of the chief parameter, and for replicates alone of every main one."""
    drawn = [measure for measure in series.measures if measure.drawn][:_MOST_DRAWN]
    rows = []
    for measure in drawn[:1] if series.against else drawn:
        rows += _trend_rows(series, measure)
        rows += _group_rows(series, measure) if len(series.groups) <= _MOST_GROUPS else []
    title, panels = title_of(series), panels_of(series)
    by_name = {panel.name: panel for panel in panels}
    names = ["curves", "normalised", *(measure.key for measure in drawn)]
    if shear := series.over_shear:
        names = ["shear", "shear-normalised", *dict.fromkeys(["peak_stress_kPa", names[2]])]
        note = "" if shear.ratio_cov is None else f"CoV {100 * shear.ratio_cov:.0f} %"
        group = "Greatest bond stress over the strength in direct shear"
        rows.append(Parameter("Mean", shear.mean_ratio, note=note, group=group))
    shown = [replace(by_name[name], beside=bool(place % 2)) for place, name in enumerate(names)]
    return Summary(
        title, series, rows, partial(draw_panels, title, shown, 10.0), series.warnings, panels=panels
    )
