"""The `fit merchant` and `fit swell` commands."""

from typing import Annotated

import typer

from analysis.tables import TableOptions
from nailrig.cli.common.figure_options import PlotFile, draws
from nailrig.cli.common.output import JsonFlag, tell
from nailrig.cli.common.results import OverwriteFlag, show_result
from nailrig.cli.common.table_options import reads_table
from nailrig.cli.fits.options import Asked, LawOption, RecordArgument, ToleranceOption, asks_for_fit

PlateOption = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN[:UNIT]@DEPTH", help="A plate in a table, like 2:mm@100mm; repeat it."),
]
HeadOption = Annotated[
    str | None, typer.Option(metavar="COLUMN[:UNIT]", help="With --plate: the rise of the nail's head.")
]


@draws
@reads_table
@asks_for_fit(without=("at_displacement",))
def merchant(
    file: RecordArgument,
    *,
    asked: Asked,
    section: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN[:UNIT]@POSITION",
            help="A strain or axial force, like 4@250mm down the bond; repeat it.",
        ),
    ] = None,
    plot: PlotFile | None = None,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
    options: TableOptions,
) -> None:
    """Fit the Merchant law to each load level of a creep test.

    The levels are found from the force. A table needs --diameter, --length and --axial-stiffness.

    \b
    Example:
      nailrig run creep --simulate --speed max --out creep.h5
      nailrig fit merchant creep.h5 --plot levels.png
    """
    from analysis.run_fits import fit_run
    from nailrig.core.fits.runs import fit_request, read_for_fit

    request = fit_request("merchant", **asked)
    run = read_for_fit(file, "merchant", options, tell, section=section or ())
    show_result(fit_run(run, request), as_json, plot, overwrite)


@draws
@reads_table
def swell(
    file: RecordArgument,
    plate: PlateOption = None,
    head: HeadOption = None,
    law: LawOption = None,
    tolerance: ToleranceOption = None,
    plot: PlotFile | None = None,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
    *,
    options: TableOptions,
) -> None:
    """Find each plate's final rise and phases, and the swell profile S0 and H0.

    A table whose headings give the depths, like "Rise 100 mm", needs no --plate.

    \b
    Example:
      nailrig run inundation --simulate --speed max --out inundation.h5
      nailrig fit swell inundation.h5 --plot swell.png
    """
    from analysis.run_fits import fit_run
    from nailrig.core.fits.runs import fit_request, read_for_fit

    run = read_for_fit(file, "swell", options, tell, plate or (), head)
    show_result(fit_run(run, fit_request("swell", law=law, tolerance=tolerance)), as_json, plot, overwrite)
