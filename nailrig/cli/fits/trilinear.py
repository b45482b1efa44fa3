"""The `fit trilinear` command."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.tables import TableOptions
from nailrig.cli.common.figure_options import PlotFile, draws
from nailrig.cli.common.output import JsonFlag, tell
from nailrig.cli.common.results import OverwriteFlag, show_result
from nailrig.cli.common.table_options import reads_table
from nailrig.cli.fits.options import (
    Asked,
    asks_for_fit,
)


@draws
@reads_table
@asks_for_fit(without=("at_displacement",))
def trilinear(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="A run or a table, or several.")],
    *,
    asked: Asked,
    saturation: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PERCENT", help="With several files: each one's degree of saturation, in order."
        ),
    ] = None,
    plot: PlotFile | None = None,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
    options: TableOptions,
) -> None:
    """Fit the trilinear bond law to a pullout curve.

    A nail that stretches is fitted through load transfer when its axial stiffness is known.
    Its rivals are fitted and ranked too: --law takes exponential, hyperbolic or power.
    Several files give peak strength against saturation.

    \b
    Example:
      nailrig fit trilinear run.h5 --plot law.png
    """
    from nailrig.core.fits.runs import fit_file, fit_request, fit_saturations

    request = fit_request("trilinear", **asked)
    if saturation or len(files) > 1:
        summary = fit_saturations(files, saturation or (), request, options, tell)
    else:
        summary = fit_file(files[0], request, options, tell)
    show_result(summary, as_json, plot, overwrite)
