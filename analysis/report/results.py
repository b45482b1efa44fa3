"""A fit in a report: what page 1 gives of it, and the whole of it among the evidence."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from analysis.budget.wording import FIT_ONLY, contributions, interval_of, stated
from analysis.output.panels import Panel
from analysis.output.summary import Parameter, Summary
from analysis.output.symbols import symbols
from analysis.report.document import Alert, Block, Column, Remark, Row, Subheading, Table, table
from analysis.report.wording import sentence
from daq.figures import significant, terse
from daq.units import format_duration

MOST_ROWS = 8  # of load levels or plates, on page 1


@dataclass(frozen=True)
class Layout:
    """Parameters are named by their keys, and panels by their names."""

    title: str
    headline: tuple[str, ...]  # of which the first two that are known are given
    chief: tuple[str, ...]
    main_panels: tuple[str, ...]
    other_panels: tuple[str, ...] = ()


LAYOUTS = {
    "trilinear": Layout(
        "Bond law",
        ("peak_force_kN", "peak_stress_kPa"),
        ("peak_slip_mm", "tau1_kPa", "fitted_peak_force_kN", "w1_mm", "tau2_kPa", "w2_mm"),
        ("curve", "residuals"),
    ),
    "staged": Layout(
        "Staged test",
        ("failure_load_kN", "last_stable_load_kN", "peak_force_kN"),
        (
            "failure_load_kN",
            "failure_stress_kPa",
            "knee_load_kN",
            "knee_displacement_mm",
            "capacity_kN",
            "load_at_displacement_kN",
        ),
        ("curve", "residuals"),
        ("cycles", "log-time", "creep"),
    ),
    "merchant": Layout(
        "Merchant creep law",
        ("long_term_strength_kPa", "long_term_load_kN"),
        (),
        ("record",),
        ("curves", "laws", "isochrones", "residuals"),
    ),
    "swell": Layout("Swell", ("S0_mm", "H0_mm"), ("S0_mm", "H0_mm"), ("rise",), ("residuals", "depth")),
}
_CAPTIONS = {
    "curve": "the measured curve, with the fitted laws",
    "residuals": "what the fit misses",
    "cycles": "elastic and permanent movement in each cycle",
    "log-time": "movement in each hold against log time",
    "creep": "creep per log cycle against load",
    "record": "displacement of the head, with the fitted law",
    "curves": "the total creep curve of each load",
    "laws": "the rival laws at the greatest load that was fitted",
    "isochrones": "the isochrones",
    "rise": "rise of each plate, with its fitted tails",
    "depth": "final rise against depth",
}
_UNKNOWN = "no tolerance is known for "  # in the note on a budget
_LABELS = {
    "peak_slip_mm": "Slip at the measured peak",
    "long_term_strength_kPa": "Long-term bond strength, at least",
    "long_term_load_kN": "Long-term load, at least",
}
_COLUMNS = (
    Column("Quantity", 2.9),
    Column("Value", 1.9, True),
    Column("Unit", 1.2),
    Column("95 % interval, fit only", 2.6),
    Column("Note", 4.4),
)
_LEVEL_COLUMNS = {
    "creep_mm": "Creep\n(mm)",
    "G0_MPa_per_m": "G₀\n(MPa/m)",
    "G1_MPa_per_m": "G₁\n(MPa/m)",
    "eta_MPa_h_per_m": "η\n(MPa h/m)",
}


def _figures(parameter: Parameter) -> tuple[str, str]:
    """Its value and its interval. Every place in a report has them from here."""
    return stated(parameter), interval_of(parameter)


def _row(parameter: Parameter) -> Row:
    figure, interval = _figures(parameter)
    shares = contributions(parameter.budget) if parameter.budget else ""
    note = "; ".join(filter(None, (shares, symbols(parameter.note))))
    unit = "" if parameter.value is None else parameter.unit
    label = _LABELS.get(parameter.key, parameter.label)
    label = label.removesuffix(", at least") if parameter.value is None else label
    return symbols(label), figure, unit, interval, note


def parameter_table(parameters: Sequence[Parameter], grouped: bool = True) -> Table:
    rows: list[Row | Subheading] = []
    shown = [each for each in parameters if each.value != FIT_ONLY]  # as the heading says
    for group, members in groupby(shown, lambda parameter: parameter.group):
        rows += [Subheading(symbols(group))] if group and grouped else []
        rows += map(_row, members)
    columns = list(_COLUMNS)
    if not any(parameter.of_fit for parameter in parameters if parameter.interval):
        columns[3] = replace(columns[3], heading="95 % interval")
    return table(columns, rows)


def _by_key(fit: Summary) -> dict[str, Parameter]:
    return {parameter.key: parameter for parameter in fit.parameters if parameter.key}


def headline(kind: str, fit: Summary) -> str:
    found = [_by_key(fit)[key] for key in LAYOUTS[kind].headline if key in _by_key(fit)]
    known = [parameter for parameter in found if parameter.value is not None][:2] or found[:1]
    said = [f"{label} {figure} {unit}".rstrip() for label, figure, unit, *_ in map(_row, known)]
    text = "  ·  ".join(each.replace(", ", " ") for each in said)
    if kind == "trilinear" and fit.result.w1_mm is None:
        return text.replace("Measured peak", "Greatest") + "\nThe test does not show a peak."
    return text


def _cell(parameter: Parameter | None) -> str:
    """With its uncertainty, or else its interval beneath it."""
    if parameter is None or parameter.value is None:
        return "–" if parameter is None else "not determined"
    figure, interval = _figures(parameter)
    return figure if parameter.budget or not interval else f"{figure}\n{interval}"


def _levels(fit: Summary) -> tuple[list[Column], list[Row]]:
    found, rows = _by_key(fit), list[Row]()
    for place, level in enumerate(fit.result.levels):
        cells = [_cell(found.get(f"levels[{place}].{key}")) for key in _LEVEL_COLUMNS]
        state = Alert(level.status) if level.status in ("accelerating", "pulled out") else level.status
        held = format_duration(level.duration_h * 3600)
        rows.append((terse(level.load_kN), terse(level.stress_kPa), held, *cells, state))
    columns = [Column(heading, 0.9, True) for heading in ("Load\n(kN)", "τ\n(kPa)", "Held")]
    columns += [Column(heading, 2, True) for heading in _LEVEL_COLUMNS.values()]
    return [*columns, Column("Result", 1.6)], rows


def _plates(fit: Summary) -> tuple[list[Column], list[Row]]:
    found, rows = _by_key(fit), list[Row]()
    plates = {f"plates[{place}]": plate for place, plate in enumerate(fit.result.plates)}
    for path, plate in (plates | ({"head": fit.result.head} if fit.result.head else {})).items():
        last, final = (_figures(found[f"{path}.{key}"]) for key in ("last_rise_mm", "final_rise_mm"))
        where = "nail head" if path == "head" else significant(plate.depth_mm) or plate.name
        rows.append((where, last[0], *final, plate.in_words))
    headings = ("Depth (mm)", "Last read (mm)", "Final rise (mm)", "95 % interval, fit only")
    return [*(Column(heading, 2, True) for heading in headings), Column("At the end", 1.6)], rows


def chief_figures(kind: str, fit: Summary, alone: bool) -> Iterator[Block]:
    """A fit that is not `alone` on page 1 has no room for its levels or plates."""
    found = _by_key(fit)
    chief = [found[key] for key in LAYOUTS[kind].chief if key in found]
    chief = [each for each in chief if each.value is not None or each.note]
    chief += [each for each in fit.parameters if each.label == "Suction at the peak"]
    if kind == "trilinear":  # a rival that was asked for
        rival = [each for each in fit.parameters if re.match(r"laws\[", each.key)]
        chief += [replace(each, label=f"{each.group}: {each.label}") for each in rival]
    if chief:
        yield parameter_table(chief, grouped=False)
    if strength := found.get("long_term_strength_kPa"):
        lead = f"The greatest stress that came to rest was {_figures(strength)[0]} kPa"
        lead = "There is no long-term strength to give: " if strength.value is None else lead
        yield Remark(sentence(lead + strength.note.removeprefix("held")))
    if alone and kind in ("merchant", "swell"):
        columns, rows = _levels(fit) if kind == "merchant" else _plates(fit)
        yield table(columns, rows[-MOST_ROWS:])
        if len(rows) > MOST_ROWS:
            yield Remark(f"These are the last {MOST_ROWS} of {len(rows)}. All are under “Results in full”.")


def uncertainty(fits: Sequence[Summary]) -> Remark:
    parameters = [parameter for fit in fits for parameter in fit.parameters]
    text = (
        "± is the expanded uncertainty of the measurement (k = 2)."
        if any(parameter.budget for parameter in parameters)
        else "No tolerance is on record, so the measurement's uncertainty is not known."
    )
    unknown = (each.note.partition(_UNKNOWN)[2] for each in parameters)
    if left_out := "; ".join(dict.fromkeys(filter(None, unknown))):
        text += f" It leaves out what has no known tolerance: {left_out}."
    return Remark(text + " A range is the fit's 95 % interval." * any(each.interval for each in parameters))


def chosen_panels(fit: Summary, names: Sequence[str]) -> list[Panel]:
    return [panel for name in names for panel in fit.panels if panel.name == name]


def in_pairs(panels: Sequence[Panel], height: float = 0.7) -> list[Panel]:
    return [
        replace(panel, under=False, beside=bool(place % 2), height=height)
        for place, panel in enumerate(panels)
    ]


def caption(title: str, panels: Sequence[Panel]) -> str:
    return sentence(f"{title}: {'; '.join(_CAPTIONS[panel.name] for panel in panels)}")
