"""The slow work on a run, which is done through gui.work.helper_process. Nothing here needs Qt."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from analysis.forecast.result import Forecast
from analysis.output.paper import PaperStyle
from analysis.output.summary import FittedCurve, Parameter
from analysis.report.parties import Particulars
from analysis.run_fits import FitRequest, fit_run, kinds_for
from analysis.tables import TableOptions, load_run
from daq.errors import NailrigError
from daq.runs.model import Run
from daq.runs.reader import is_run_file
from gui.parts.wording import explain


class Fit(NamedTuple):
    parameters: list[Parameter]
    warnings: list[str]
    curves: list[FittedCurve]


def without_raw(run: Run) -> Run:
    """The raw readings are half of a run, and no plot or fit uses them. Only typed ones are shown."""
    typed = {name: channel for name, channel in (run.recorded or run).channels.items() if channel.info.typed}
    channels = {name: c if name in typed else replace(c, raw=None) for name, c in run.channels.items()}
    return replace(run, channels=channels, recorded=run.recorded and replace(run.recorded, channels=typed))


def load(path: Path, options: TableOptions | None) -> tuple[Run, bool]:
    """The run, and whether it is a run file. `options` apply only to a table."""
    stored = is_run_file(path)
    return without_raw(replace(load_run(path, None if stored else options), path=path)), stored


def fit(run: Run, request: FitRequest) -> Fit:
    summary = fit_run(run, request)
    return Fit(summary.parameters, [*request.departures(run), *summary.warnings], summary.curves)


class Source(NamedTuple):
    """A run or a table, with the fits that are shown of it."""

    path: Path
    options: TableOptions | None
    fits: list[FitRequest] | None

    def read(self) -> Run:
        """Afresh, since it may have grown."""
        return load_run(self.path, None if is_run_file(self.path) else self.options)


def write(product: str, source: Source, out: Path, particulars: Particulars | None) -> None:
    """A report or an export."""
    from nailrig.core.files.exporting import write_export
    from nailrig.core.files.reporting import write_report

    if product == "report":
        write_report(source.read(), out, None, source.fits, out.exists(), particulars)
    else:
        write_export(source.read(), out, fits=source.fits, overwrite=out.exists())


def panel_names(source: Source) -> list[str]:
    from nailrig.core.files.figures import panels_of_run

    return [panel.name for panel in panels_of_run(source.read(), source.fits).panels]


def write_figure(source: Source, out: Path, style: PaperStyle) -> None:
    from nailrig.core.files.figures import panels_of_run, write_run_figure

    run = source.read()
    write_run_figure(run, panels_of_run(run, source.fits).panels, out, style, out.exists())


def forecast_so_far(run: Run) -> Forecast:
    from nailrig.core.fits.forecasting import forecast_run

    forecast: Forecast = forecast_run(run).result
    return replace(forecast, readings=None)


def fit_so_far(run: Run) -> Fit:
    """Of every law that suits the run, together."""
    whole = Fit([], [], [])
    for kind in kinds_for(run):
        try:
            found = fit(run, FitRequest(kind))
        except NailrigError as error:
            whole.warnings.append(f"No fit yet: {explain(error)}")
        else:
            whole.parameters.extend(found.parameters)
            # That goes without saying, and would take the one line that Watch has for a warning.
            whole.warnings.extend(w for w in found.warnings if not w.startswith("The run is still going"))
            whole.curves.extend(found.curves)
    return whole
