"""The flags of every command that reads a table."""

import functools
from typing import Annotated, Any, Literal

import typer

from analysis.tables import TableOptions
from analysis.tables.model import Sign
from daq.runs.model import MissingChannel
from nailrig.cli.common.flag_groups import Command, flag_group

_COLUMN = "COLUMN[:UNIT]"
# Field of TableOptions: its type, the word that stands for its value, and its help.
_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    "time": (str | None, _COLUMN, "A table's time, by name or number from 1, like 1:s; or 'none'."),
    "force": (str | None, _COLUMN, "A table's force, like 2:kN; or 'none'."),
    "displacement": (list[str] | None, _COLUMN, "A table's displacement; repeat it to average gauges."),
    "stress": (str | None, _COLUMN, "A table's bond stress, in place of a force."),
    "load": (str | None, "FORCE", "The constant load of a table that has no force, like 1.5kN."),
    "force_sign": (Sign | None, None, "Whether the force is taken as written."),
    "displacement_sign": (Sign | None, None, "Whether the displacement is taken as written."),
    "time_zone": (str | None, "ZONE", "Of a table's dates, like Europe/Berlin; UTC for no summer time."),
    "choices": (str | None, "FILE", "Table options that were saved for files of this kind."),
    "sheet": (str | None, "NAME", "The sheet of a workbook, by name or number."),
    "block": (str | None, "N|all", "Which of a file's several blocks of readings."),
    "layout": (Literal["columns", "rows"] | None, None, "Whether each quantity is a column or a row."),
    "encoding": (str | None, "NAME", "The text's encoding, like gb18030 or cp1250."),
    "separator": (str | None, "CHARACTER", "What stands between cells: a character, 'tab' or 'space'."),
    "decimal": (Literal["point", "comma"] | None, None, "The decimal mark."),
    "date_order": (Literal["dmy", "mdy", "ymd"] | None, None, "The order of day, month and year."),
    "skip_damaged": (bool, None, "Read damaged values as missing instead of refusing the file."),
}


def _annotation(name: str) -> Any:
    kind, metavar, text = _FLAGS[name]
    option = typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=text, show_default=False)
    return Annotated[kind, option]


def _options(displacement: list[str] | None, **flags: Any) -> TableOptions:
    return TableOptions(displacement=tuple(displacement or ()), **flags)


def reads_table(command: Command) -> Command:
    """Gives a command the table flags in place of its parameter `options: TableOptions`."""

    @functools.wraps(command)
    def with_advice(**arguments: Any) -> None:
        try:
            command(**arguments)
        except MissingChannel as error:
            hint = "In a table, name the columns with --time, --force and --displacement, like --force 2:kN."
            raise MissingChannel(f"{error}. {hint}") from None

    return flag_group("options", {name: _annotation(name) for name in _FLAGS}, _options)(with_advice)
