"""Which files an export makes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from analysis.export import as_csv
from analysis.export.readings import Readings
from analysis.export.sheets import Rows, amendment_rows, event_rows, fit_rows, stage_rows
from analysis.output.saving import check_folder, check_free, write_results
from analysis.run_fits import FitRequest
from analysis.tables import exported
from analysis.tables.formats.workbooks import SHEET_ROWS
from daq.errors import InputError, NailrigError
from daq.messages import Message, Option
from daq.runs.amendments.model import caution
from daq.runs.model import Run
from daq.units import format_duration

SHORTEST_INTERVAL_S = 1e-6
_SHEETS = ("Stages", "Events", "Fits", "Amendments")
_CAUTIONS = {
    "simulated": "The run is simulated: these are not measurements.",
    "running": "The run is still going: this is what it had recorded so far.",
    "interrupted": "The run was interrupted: this is what it had recorded by then.",
}


@dataclass(frozen=True)
class Exported:
    files: list[Path]
    rows: int
    notes: list[str]  # for the user to see


def export_run(
    run: Run,
    path: Path | str,
    every_s: float | None = None,
    overwrite: bool = False,
    fits: Sequence[FitRequest] | None = None,
) -> Exported:
    """Write `run` as .xlsx, or as .csv with its stages, events, fits and amendments in files beside it."""
    path = Path(path)
    is_csv = path.suffix.lower() == ".csv"
    if not is_csv and path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the name of an export must end in .csv or .xlsx")
    beside = {title: path.with_suffix(f".{title.lower()}{path.suffix}") for title in _SHEETS if is_csv}
    check_folder(path)
    for target in (path, *beside.values()):
        check_free(target, overwrite)
    readings = _readings(run, every_s)
    if not is_csv:
        _check_fits_a_sheet(run, readings)

    cautions = [
        _CAUTIONS[key] for key in ("simulated" if run.simulated else "", run.outcome) if key in _CAUTIONS
    ]
    if run.amendments:
        cautions.append(f"{caution(run.amendments)} These are the amended values.")
    notes = list(cautions)
    about = exported.about(run, readings.sparse)
    if every_s:
        about["resampled"] = f"the last good reading of each {every_s:g} s"
        notes.append(f"Each row has {about['resampled']}. The fits use every reading.")
    tables = (stage_rows(run), event_rows(run), fit_rows(run, fits, notes), amendment_rows(run))
    sheets = dict(zip(_SHEETS, tables, strict=True))
    writers = _csv_writers(path, beside, about, readings, sheets) if is_csv else {}
    if not is_csv:
        from analysis.export.as_xlsx import write_workbook

        if not run.amendments:
            del sheets["Amendments"]
        writers[path] = partial(
            write_workbook, about=about, readings=readings, sheets=sheets, caution=" ".join(cautions)
        )
    write_results(writers, overwrite)
    return Exported(list(writers), len(readings.time), notes)


def _readings(run: Run, every_s: float | None) -> Readings:
    if every_s is not None and not SHORTEST_INTERVAL_S <= every_s < math.inf:
        raise InputError("the interval to resample at must be a microsecond or more")
    if every_s and not run.header.timed:
        raise InputError("the run has no time, so it cannot be resampled")
    readings = Readings.of(run, every_s)
    if not len(readings.time):
        raise NailrigError("the run has no readings to export")
    return readings


def _check_fits_a_sheet(run: Run, readings: Readings) -> None:
    limit = f"and one of Excel's sheets holds {SHEET_ROWS - 1:,} under its headings. Export to .csv"
    if len(run.events) >= SHEET_ROWS:
        raise InputError(f"the run has {len(run.events):,} events, {limit}.")
    if len(readings.time) >= SHEET_ROWS:
        span = float(readings.time[-1] - readings.time[0])
        enough = math.ceil(span / (SHEET_ROWS - 3)) or 1
        advice = Message(f", or resample its {format_duration(span)} with ", Option("every", f"{enough} s"))
        rows = f"the run has {len(readings.time):,} rows, {limit}"
        raise InputError(Message(rows, advice if run.header.timed else "", "."))


def _csv_writers(
    path: Path,
    beside: dict[str, Path],
    about: dict[str, str],
    readings: Readings,
    sheets: dict[str, Rows],
) -> dict[Path, Callable[[Path], None]]:
    writers: dict[Path, Callable[[Path], None]] = {
        path: partial(as_csv.write_readings, about=about, readings=readings)
    }
    state = {key: text for key, text in about.items() if key in ("simulated", "outcome", "amended")}
    for title, rows in sheets.items():
        # An empty one replaces a file of an earlier export, which would otherwise pass for this run's.
        if len(rows) > 1 or beside[title].exists():
            writers[beside[title]] = partial(as_csv.write_rows, about=state, rows=rows)
    return writers
