"""A swell fit as it is shown."""

from functools import partial

from analysis.output.panels import draw_panels
from analysis.output.summary import Parameter, Summary
from analysis.rivals.listing import law_row
from analysis.swell.fit import SwellFit
from analysis.swell.plate import Plate
from analysis.swell.plot import panels_of
from daq.figures import terse

TITLE = "Swell"


def _plate_rows(plate: Plate, path: str) -> list[Parameter]:
    group = plate.name + ("" if plate.depth_mm is None else f", {plate.depth_mm:g} mm deep")
    moments = (("starts", plate.start_h), ("fastest", plate.fastest_h), ("stable", plate.stable_h))
    phases = ", ".join(f"{what} at {terse(hours, 3)} h" for what, hours in moments if hours is not None)
    last = plate.last_rise_mm if plate.readings else None
    rate = plate.last_rate_mm_per_day
    pace = "" if rate is None else f"at {terse(rate, 2)} mm/day"
    final, interval = plate.final_rise_mm, plate.intervals.get("final_rise_mm")
    return [
        Parameter("Last read", last, "mm", note=pace, group=group, key=f"{path}.last_rise_mm"),
        Parameter("Phase", plate.in_words, note=phases, group=group),
        Parameter("Final rise", final, "mm", interval, group=group, key=f"{path}.final_rise_mm"),
        *(
            law_row(f"Miss of {law.name} tail", law.rmse_mm, "mm", law.behind, group=group)
            for law in plate.laws
        ),
    ]


def _parameters(fit: SwellFit) -> list[Parameter]:
    return [
        Parameter("Surface rise, S0", fit.S0_mm, "mm", fit.intervals.get("S0_mm"), key="S0_mm"),
        Parameter("Depth of swelling, H0", fit.H0_mm, "mm", fit.intervals.get("H0_mm"), key="H0_mm"),
        Parameter("r2", fit.r2),
        *(row for i, plate in enumerate(fit.plates) for row in _plate_rows(plate, f"plates[{i}]")),
        *(_plate_rows(fit.head, "head") if fit.head else ()),
    ]


def summary_of(fit: SwellFit, title: str = TITLE) -> Summary:
    panels = panels_of(fit)
    draw = partial(draw_panels, title, panels, 10.0)
    return Summary(title, fit, _parameters(fit), draw, fit.warnings, panels=panels)
