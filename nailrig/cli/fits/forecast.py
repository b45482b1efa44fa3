"""`nailrig forecast`."""

from typing import Annotated

import typer

from analysis.tables import TableOptions
from nailrig.cli.common.figure_options import PlotFile, draws
from nailrig.cli.common.output import JsonFlag, tell
from nailrig.cli.common.results import OverwriteFlag, show_result
from nailrig.cli.common.table_options import reads_table
from nailrig.cli.fits.creep import HeadOption, PlateOption
from nailrig.cli.fits.options import RecordArgument


@draws
@reads_table
def forecast(
    file: RecordArgument,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="DURATION",
            help="From the start of the hold or wetting, like 72h. Otherwise the step's planned "
            "duration, or twice the time so far.",
        ),
    ] = None,
    stable_within: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Stable is less movement than this, like 0.01mm ...")
    ] = None,
    stable_for: Annotated[
        str | None, typer.Option(metavar="DURATION", help="... in this time, like 24h.")
    ] = None,
    plate: PlateOption = None,
    head: HeadOption = None,
    plot: PlotFile | None = None,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
    *,
    options: TableOptions,
) -> None:
    """Forecast the last hold or wetting: where it will be, when it will be stable, and if it could fail.

    A run may be live, and is not affected. What the readings do not support is left out.

    \b
    Example:
      nailrig run creep --simulate --speed max --set loads=1.75kN --set hold=2h --out hold.h5
      nailrig forecast hold.h5 --at 72h
    """
    from nailrig.core.fits.forecasting import forecast_run, read_for_forecast

    run = read_for_forecast(file, options, tell, plate or (), head)
    show_result(forecast_run(run, at, stable_within, stable_for), as_json, plot, overwrite)
