"""The slow work of the Series page, which is done through gui.work.helper_process. Nothing here needs Qt.

The page holds a job, never a result. A helper keeps its last result, and one that lacks it makes it again.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from analysis.output.summary import Parameter, Summary
from analysis.report.parties import Particulars

if TYPE_CHECKING:
    from nailrig.core.fits.series import Remembered

_DOTS_PER_INCH = 100


@dataclass(frozen=True)
class SeriesJob:
    number: int  # a new one reads the files again
    paths: tuple[Path, ...]
    against: str | None = None
    values: tuple[str, ...] | None = None
    leave_out: Mapping[str, str] = field(default_factory=dict)
    shear: tuple[Path, ...] = ()
    kind: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)  # of every fit, as typed


@dataclass(frozen=True)
class PredictionJob:
    number: int
    case: str
    measured: Path | None


Job = SeriesJob | PredictionJob


class Shown(NamedTuple):
    title: str
    parameters: list[Parameter]
    warnings: list[str]
    panels: list[str]
    tables: list[tuple[str, list[str], list[list[str]]]]  # each with its title, headings and rows
    specimens: list[tuple[str, dict[str, str]]]  # each one's name, and the values that it carries


_last: list[tuple[Job, Summary]] = []
_fits: "Remembered" = {}


def _made(job: Job) -> Summary:
    from nailrig.core.fits.predicting import kind_of_case, predict_case
    from nailrig.core.fits.runs import fit_request
    from nailrig.core.fits.series import SeriesRequest, fit_series

    if isinstance(job, PredictionJob):
        return predict_case(kind_of_case(job.case), job.case, job.measured)
    fit = fit_request(job.kind, **job.options)
    request = SeriesRequest(fit, job.against, job.values, job.leave_out, shear=job.shear)
    return fit_series(job.paths, request, remembered=_fits)


def _summary(job: Job) -> Summary:
    if not _last or _last[0][0] != job:
        _last[:] = [(job, _made(job))]
    return _last[0][1]


def show(job: Job) -> Shown:
    from analysis.series.study import values_of
    from analysis.series.tables import cell_text, tables_of

    summary = _summary(job)
    panels = [panel.name for panel in summary.panels]
    shown = Shown(summary.title, summary.parameters, summary.warnings, panels, [], [])
    if isinstance(job, SeriesJob):
        for table in tables_of(summary.result):
            shown.tables.append(
                (table.title, table.headings, [list(map(cell_text, row)) for row in table.rows])
            )
        shown.specimens.extend((member.name, values_of(member)) for member in summary.result.members)
    return shown


def picture(job: Job, panel: str, size: tuple[int, int], density: float) -> bytes:
    """A PNG for so many pixels of the screen. The whole figure, which no `panel` gives, keeps its shape."""
    from analysis.output.plot_style import new_figure, render

    summary, inches = _summary(job), (size[0] / _DOTS_PER_INCH, size[1] / _DOTS_PER_INCH)
    if chosen := next((each for each in summary.panels if each.name == panel), None):
        figure, (axes,) = new_figure(size_inches=inches)
        chosen.draw(axes)
        return render(figure, dpi=round(_DOTS_PER_INCH * density))
    figure = summary.draw()
    return render(figure, dpi=round(size[0] * density / figure.get_figwidth()))


def save_figure(job: Job, out: Path, panel: str, width: str, grey: bool) -> None:
    from analysis.output.paper import PaperStyle, write_figure

    write_figure(_summary(job), out, PaperStyle(panel or None, width or None, grey), overwrite=True)


def save(job: Job, out: Path, particulars: Particulars | None) -> None:
    """What the command's --json prints, which a case can name; or a series' report or workbook."""
    from analysis.output.saving import write_results

    summary = _summary(job)
    if out.suffix.lower() == ".json":
        text = json.dumps(summary.result.to_dict(), indent=2, allow_nan=False)
        write_results({out: lambda draft: draft.write_text(text, encoding="utf-8")}, overwrite=True)
    else:
        from nailrig.core.files.series_documents import write_series

        write_series(summary, out, True, particulars)
