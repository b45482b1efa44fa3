"""The `fit staged` command."""

from analysis.tables import TableOptions
from nailrig.cli.common.figure_options import PlotFile, draws
from nailrig.cli.common.output import JsonFlag, tell
from nailrig.cli.common.results import OverwriteFlag, show_result
from nailrig.cli.common.table_options import reads_table
from nailrig.cli.fits.options import Asked, RecordArgument, asks_for_fit


@draws
@reads_table
@asks_for_fit(without=("axial_stiffness",))
def staged(
    file: RecordArgument,
    *,
    asked: Asked,
    plot: PlotFile | None = None,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
    options: TableOptions,
) -> None:
    """Find the knee, the last stable load and the failure load of a test in steps or cycles.

    A knee or a capacity is given only by a law that beats its rivals.
    --law takes two-lines, hyperbolic, exponential, power or straight.

    \b
    Example:
      nailrig run staged-pullout --simulate --speed max --out staged.h5
      nailrig fit staged staged.h5 --plot steps.png
    """
    from nailrig.core.fits.runs import fit_file, fit_request

    request = fit_request("staged", **asked)
    show_result(fit_file(file, request, options, tell), as_json, plot, overwrite)
