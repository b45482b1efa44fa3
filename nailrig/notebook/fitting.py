"""Fitting a run or a table from Python."""

import inspect
import os
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from analysis.output.result import Result
from analysis.output.summary import Summary
from analysis.run_fits import KINDS, FitRequest, fit_run, is_table_of_holds, kinds_for
from analysis.tables import TableOptions
from daq.config.file import suggest
from daq.errors import InputError
from daq.messages import Message
from daq.runs.model import Run
from nailrig.core.files.importing import table_options
from nailrig.core.fits.runs import fit_request, read_for_fit
from nailrig.notebook.errors import naming_keywords

Source = Run | str | Path
# Sizes that a script has computed are numbers, and carry their unit in the keyword.
_AS_NUMBERS = ("diameter_mm", "length_mm", "axial_stiffness_kN")
_PLATES = ("plate", "head", "section")
_SOIL = {"swcc": ("suction", "water", "tolerance"), "shear": ("normal", "shear", "tolerance")}
_LISTS = ("plate", "section", "normal", "shear")


def _quiet(note: str) -> None:
    """How a table was understood is in its run's header, and a doubt is among the fit's warnings."""


def split_options(options: dict[str, Any], *own: str) -> tuple[TableOptions, dict[str, Any]]:
    """Those that say how to read a table, and the rest, which must be among `own`."""
    for_table = [field.name for field in fields(TableOptions)]
    rest: dict[str, Any] = {}
    for key, value in options.items():
        if key in _AS_NUMBERS and (named := key.rpartition("_"))[0] in own:
            rest[named[0]] = None if value is None else f"{float(value)!r} {named[2]}"
        elif key in own:
            rest[key] = [value] if key in _LISTS and isinstance(value, str) else value
        elif key not in for_table:
            raise InputError(f"there is no option {key!r}; {suggest(key, [*own, *for_table])}")
    return table_options(**{key: options[key] for key in for_table if key in options}), rest


def _path(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"expected a run, or the path of a run or a table; found a {type(source).__name__}. "
            "For arrays use fit_trilinear and the like, and for several tests, series"
        )
    return Path(source)


def read_source(source: Source, kind: str | None, options: dict[str, Any]) -> tuple[Run, FitRequest]:
    """The run, and how it is to be fitted. The request's kind is empty where none was named."""
    table, rest = split_options(options, *list(inspect.signature(fit_request).parameters)[1:], *_PLATES)
    plates = {key: rest.pop(key) for key in _PLATES if key in rest}
    request = fit_request(kind or "", **rest)
    if not isinstance(source, Run):
        return read_for_fit(_path(source), kind, table, _quiet, **plates), request
    _refuse_columns(table, plates)
    return source, request


def _refuse_columns(table: TableOptions, plates: dict[str, Any]) -> None:
    if plates or table != TableOptions():
        raise InputError("this is a run already, and has no columns to name; give those to open_table")


def _fit_soil(source: Source, kind: str, options: dict[str, Any]) -> Summary:
    from nailrig.core.fits.soil import fit_shear_files, fit_swcc_file

    if isinstance(source, Run):
        raise InputError(f"a {kind} fit is of a table: give its path")
    table, columns = split_options(options, *_SOIL[kind])
    if kind == "swcc":
        return fit_swcc_file(_path(source), table, _quiet, **columns)
    return fit_shear_files([_path(source)], table, _quiet, **columns)


@naming_keywords()
def fit(source: Source, kind: str | None = None, **options: Any) -> Any:
    """Fit a law to a run or a table, as `nailrig fit` does: with its geometry, its zero and its warnings.

    Args:
        source: A run, or the path of a run or a table.
        kind: "trilinear", "staged", "merchant", "swell", "swcc" or "shear". Unless given, it is the first
            that the run's procedure names, or the one that a table's columns suit. A table of held loads
            needs it.
        options: The flags of `nailrig fit KIND`, with _ for -, and quantities with their units:
            `diameter="38 mm"`. A size may also be a number: `diameter_mm`, `length_mm` (bonded) and
            `axial_stiffness_kN`. `start="2 h"` and `end="30 h"` fit a part of the run.

    Returns:
        The fit, such as a `TrilinearFit`. Its attributes are the keys of the command's JSON.

    Example:
        result = nailrig.fit("pullout.csv", diameter="38 mm", length="100 mm")
        print(result.tau1_kPa, result.warnings)
        result.plot().savefig("law.pdf")
    """
    if kind is not None and kind not in (*KINDS, *_SOIL):
        raise InputError(f"there is no fit {kind!r}; {suggest(str(kind), [*KINDS, *_SOIL])}")
    if kind in _SOIL:
        summary = _fit_soil(source, kind, options)
    else:
        run, request = read_source(source, kind, options)
        if not (kinds := [kind] if kind else kinds_for(run)):
            # Of a table, it is usually that a column was not recognised.
            notes = [note for note in run.header.source.get("notes", ()) if note.startswith("No ")]
            lack = f"nothing says which law suits this test; give kind= as one of: {', '.join(KINDS)}"
            raise InputError(Message(lack, *(part for note in notes for part in (". ", note))))
        if not kind and is_table_of_holds(run):
            raise InputError("the load is held in this test; give kind='merchant' or kind='staged'")
        summary = fit_run(run, replace(request, kind=kinds[0]))
    result: Result = summary.result
    return result._shown_as(summary)


@naming_keywords()
def forecast(
    source: Source,
    at: str | None = None,
    *,
    stable_within: str | None = None,
    stable_for: str | None = None,
    **options: Any,
) -> Any:
    """Forecast the last hold or wetting of a run or a table, as `nailrig forecast` does.

    Args:
        source: A run, which may be live, or the path of a run or a table.
        at: The time from the start of that hold or wetting, like "72 h".
        stable_within, stable_for: A criterion in place of the procedure's, like "0.01 mm" in "24 h".
        options: Those that say how to read a table, as for `open_table`.

    Returns:
        A `Forecast`, in mm and s. What the readings do not support is None.

    Example:
        ahead = nailrig.forecast("anchor-3.h5", at="72 h")
        print(ahead.displacement_mm, ahead.interval, ahead.stable_in_s)
    """
    from nailrig.core.fits.forecasting import forecast_run, read_for_forecast

    table, plates = split_options(options, *_PLATES)
    if isinstance(source, Run):
        _refuse_columns(table, plates)
    else:
        source = read_for_forecast(_path(source), table, _quiet, **plates)
    summary = forecast_run(source, at, stable_within, stable_for)
    return summary.result._shown_as(summary)
