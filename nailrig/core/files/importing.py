"""Reading another program's file."""

from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from analysis.run_fits import with_specimen
from analysis.tables import TableOptions, load_run
from analysis.tables.choices import as_text
from analysis.tables.doubts import for_keeping
from analysis.tables.reading import is_stored_run, read_with_options
from daq.errors import InputError
from daq.messages import Message, Option
from daq.progress import working
from daq.runs import disk
from daq.runs.model import Run
from daq.runs.writer import refuse_existing, write_run

_ALLOWED = {
    "force_sign": ("keep", "reverse"),
    "displacement_sign": ("keep", "reverse"),
    "layout": ("columns", "rows"),
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
}


def table_options(**given: Any) -> TableOptions:
    """From Python, where a column's number need not be text, nor one gauge a list."""
    from daq.config.file import suggest

    known = [field.name for field in fields(TableOptions)]
    for key in given:
        if key not in known:
            raise InputError(f"there is no option {key!r}; {suggest(key, known)}")
    gauges = given.get("displacement", ())
    given["displacement"] = tuple(map(str, [gauges] if isinstance(gauges, str | int) else gauges))
    given |= {
        key: str(value)
        for key, value in given.items()
        if type(value) in (int, float) or isinstance(value, Path)
    }
    for key, allowed in _ALLOWED.items():
        if given.get(key) not in (None, *allowed):
            raise InputError(Message(Option(key), f": found {given[key]!r}; expected {' or '.join(allowed)}"))
    return TableOptions(**given)


@working("Importing")
def import_table(
    file: Path, out: Path, options: TableOptions, specimen: Mapping[str, float], name: str | None = None
) -> Run:
    """Store the table as a new run, and give that run."""
    refuse_existing(out)
    if is_stored_run(file):
        raise InputError(f"{file} is an HDF5 file, not a table; a run needs no importing")
    run = with_specimen(load_run(file, options), {**specimen, **({} if name is None else {"name": name})})
    source = run.header.source
    kept = {key: [for_keeping(note) for note in source[key]] for key in ("notes", "warnings")}
    write_run(out, replace(run, header=replace(run.header, source=source | kept)))
    return run


def check_choices_path(out: Path) -> None:
    if out.exists():
        raise InputError(f"{out} already exists; choose another name for the choices")


def save_choices(file: Path, options: TableOptions, out: Path, overwrite: bool = False) -> None:
    """Keep the options that read this table, for the next file of the same machine."""
    if not overwrite:
        check_choices_path(out)
    table, options = read_with_options(file, options)
    try:
        disk.write_whole(out, as_text(options, table).encode())
    except OSError as error:
        raise InputError(f"cannot write {out}: {disk.cause_of(error)}") from error
