"""The `series` command."""

import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.tables import TableOptions
from daq.errors import InputError
from nailrig.cli.common.figure_options import PlotFile, draws
from nailrig.cli.common.output import JsonFlag, print_json, print_table, printable, tell
from nailrig.cli.common.report_options import (
    ClientOption,
    ConclusionOption,
    GroutOption,
    NumberOption,
    ProjectOption,
    SoilOption,
)
from nailrig.cli.common.results import (
    OverwriteFlag,
    print_summary,
    write_plot,
)
from nailrig.cli.common.table_options import reads_table
from nailrig.cli.fits.options import (
    Asked,
    asks_for_fit,
)

if TYPE_CHECKING:
    from analysis.output.summary import Summary

_LINES_OF_PROGRESS = 20  # in a log; a terminal has one line, which is written over


def _expanded(files: list[Path]) -> list[Path]:
    """Windows leaves *.h5 for the program to expand."""
    return [
        found
        for file in files
        for found in (
            [file] if file.exists() or "**" in file.name else sorted(file.parent.glob(file.name)) or [file]
        )
    ]


def _progress(done: int, count: int, file: str) -> None:
    if not sys.stderr.isatty() and (done == count or done % (count // _LINES_OF_PROGRESS + 1) == 0):
        tell(f"Fitted {done} of {count}: {file}")


def _print(summary: "Summary") -> None:
    from dataclasses import replace

    from analysis.series.tables import cell_text, tables_of

    series = summary.result
    print_summary(replace(summary, warnings=[]))
    for listing in tables_of(series):
        print(printable(f"\n{listing.title}"))
        rows = [[" ".join(cell_text(cell).split()) for cell in row] for row in listing.rows]
        parted = [heading.partition(" (") for heading in listing.headings]
        units = [f"({unit}" * bool(unit) for _, _, unit in parted]
        print_table([[name for name, _, _ in parted], *[units] * any(units), *rows])
    if any(any(group.characteristic.values()) for group in series.groups):
        print("\n" + textwrap.fill(series.characteristic_method, 100))
    if summary.warnings:
        print_summary(replace(summary, title="", parameters=[]))


@draws
@reads_table
@asks_for_fit()
def series(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Runs or tables of one kind of test.")
    ],
    against: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="saturation, suction, normal_stress, or a value of your own naming."
        ),
    ] = None,
    values: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,...", help="That value for each file in order, where they do not carry it."
        ),
    ] = None,
    leave_out: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=REASON", help="A file or specimen to list but not count; repeat it."),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(metavar="FIT", help="trilinear, staged, merchant or swell; else the files say which."),
    ] = None,
    shear: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="A table of direct shear to set the nails over, against normal_stress."
        ),
    ] = None,
    *,
    asked: Asked,
    plate: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN[:UNIT]@DEPTH", help="Of swell tables: a plate; repeat it."),
    ] = None,
    head: Annotated[
        str | None, typer.Option(metavar="COLUMN[:UNIT]", help="With --plate: the nail's rise.")
    ] = None,
    plot: PlotFile | None = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a report, .pdf or .html, or a workbook, .xlsx."),
    ] = None,
    number: NumberOption = "",
    conclusion: ConclusionOption = "",
    project: ProjectOption = "",
    client: ClientOption = "",
    soil: SoilOption = "",
    grout: GroutOption = "",
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
    options: TableOptions,
) -> None:
    """Compare several specimens: their curves, replicates, and each parameter against a value.

    Without --against they are taken as replicates.

    \b
    Example:
      nailrig run element-pullout --simulate --speed max --quiet --out dry.h5 --fault strength=0.9kN
      nailrig series dry.h5 run.h5 --against saturation --values 55,77 --plot series.png
    """
    from analysis.output.plot_style import check_plot_path
    from analysis.report.parties import Particulars
    from nailrig.core.fits.runs import fit_request
    from nailrig.core.fits.series import SeriesRequest, fit_series

    fit = fit_request(kind or "", **asked)
    if plot is not None:
        check_plot_path(plot.path, overwrite)
    particulars = Particulars(number, conclusion, project, client, soil, grout)
    if out is not None:
        from nailrig.core.files.series_documents import check_series_out, write_series

        check_series_out(out, overwrite, particulars)
        if plot and plot.path.resolve() == out.resolve():
            raise InputError(f"--plot and --out both name {out}")
    elif particulars != Particulars():
        raise InputError("a number, conclusion, project, client, soil or grout goes with --out FILE")
    request = SeriesRequest(fit, against, values, leave_out or (), options, plate or (), head, shear or ())
    summary = fit_series(_expanded(files), request, _progress)
    if plot is not None:
        write_plot(summary, plot, overwrite)
        tell(f"Plot written to {plot.path}")
    if out is not None:
        write_series(summary, out, overwrite, particulars)
        tell(f"Wrote {out}.")
    if as_json:
        print_json(summary.result)
    else:
        _print(summary)
