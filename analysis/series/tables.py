"""A series as the tables that the terminal, the dashboard, a report and a workbook all show."""

from dataclasses import astuple, dataclass

from analysis.series.carried import Value
from analysis.series.measures import Measure
from analysis.series.result import Series
from analysis.series.trends import Trend
from daq.figures import terse


@dataclass(frozen=True)
class Listing:
    title: str
    headings: list[str]
    rows: list[list[Value]]


def cell_text(cell: Value) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if 1e4 <= abs(cell) < 1e9 else terse(cell)
    return "-" if cell is None else str(cell)


def formula(trend: Trend, x: str = "x") -> str:
    if trend.form == "exponential":
        return f"{terse(trend.a)} exp({terse(trend.b)} {x})"
    return f"{terse(trend.a)} {'-' if trend.b < 0 else '+'} {terse(abs(trend.b))} {x}"


def _specimens(series: Series, measures: list[Measure]) -> Listing:
    variable, rows = series.variable, []
    for member in series.members:
        figures = [member.figures.get(measure.key) for measure in measures]
        rows.append([member.name, *[member.value] * bool(variable), *figures, member.status])
    by = [variable.heading] if variable else []
    return Listing("Specimens", ["Specimen", *by, *(measure.heading for measure in measures), "Status"], rows)


def _replicates(series: Series, measures: list[Measure]) -> Listing:
    variable, rows = series.variable, list[list[Value]]()
    for group in series.groups:
        for key, heading in ((m.key, m.heading) for m in measures if group.counts[m.key] > 1):
            cov = group.cov[key]
            figures = [group.mean[key], group.sd[key], cov and 100 * cov, group.characteristic.get(key)]
            rows.append([*[group.value] * bool(variable), heading, float(group.counts[key]), *figures])
    by = [variable.heading] if variable else []
    return Listing("Replicates", [*by, "Parameter", "n", "Mean", "SD", "CoV (%)", "Characteristic"], rows)


def _trends(series: Series, measures: list[Measure]) -> Listing:
    rows: list[list[Value]] = []
    for measure in measures:
        if trend := series.trends.get(measure.key):
            interval = trend.intervals["b"]
            of_b = " to ".join(terse(end, 3) for end in interval) if interval else None
            verdict = "yes" if trend.established else "no"
            rows.append([measure.heading, formula(trend), of_b, trend.r2, float(trend.count), verdict])
    x = series.variable.heading.lower()[:1] + series.variable.heading[1:] if series.variable else ""
    headings = ["Parameter", "Trend", "Coefficient of x, 95 %", "r2", "n", "Established"]
    return Listing(f"Trends, where x is the {x}", headings, rows)


def _over_shear(series: Series) -> Listing:
    stresses = ["Normal stress (kPa)", "Bond stress (kPa)", "Shear strength (kPa)"]
    rows = [list(astuple(own)) for own in series.over_shear.specimens] if series.over_shear else []
    return Listing("Over direct shear", ["Specimen", *stresses, "Ratio", "Bond over normal stress"], rows)


def tables_of(series: Series, every_measure: bool = False) -> list[Listing]:
    """Those that have rows. A page is too narrow for `every_measure`, which suits a workbook."""
    measures = [measure for measure in series.measures if measure.drawn or every_measure]
    absent: list[list[Value]] = [[m.name, m.status, m.reason] for m in series.members if m.status != "fitted"]
    listings = [
        _specimens(series, measures),
        Listing("Not counted", ["Specimen", "Status", "Reason"], absent),
        _replicates(series, measures),
        _trends(series, measures),
        _over_shear(series),
    ]
    return [listing for listing in listings if listing.rows]
