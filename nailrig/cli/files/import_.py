"""`nailrig import`."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.tables import TableOptions
from daq.runs.model import ChannelFigures, Run
from daq.units import format_duration
from nailrig.cli.common.output import JsonFlag, print_json, print_table, printable
from nailrig.cli.common.results import DiameterOption, LengthOption, StiffnessOption
from nailrig.cli.common.table_options import reads_table
from nailrig.core.files.importing import check_choices_path, import_table, save_choices
from nailrig.core.quantities import stated_specimen

MOST_CHANNELS_SHOWN = 12


@reads_table
def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Text, xlsx, xls, LVM, TDMS, DIAdem or MAT.")],
    out: Annotated[Path, typer.Option("--out", metavar="RUN.h5", help="The run file to make.")],
    name: Annotated[str | None, typer.Option("--name", metavar="TEXT", help="The specimen's name.")] = None,
    diameter: DiameterOption = None,
    length: LengthOption = None,
    axial_stiffness: StiffnessOption = None,
    choices_out: Annotated[
        Path | None,
        typer.Option("--save-choices", metavar="FILE", help="Save the table options, for --choices."),
    ] = None,
    as_json: JsonFlag = False,
    *,
    options: TableOptions,
) -> None:
    """Turn another program's file into a run, and say how it was understood.

    Time, force and displacement are found from the header. Where the file leaves something open, the
    message names the option that settles it.

    \b
    Example:
      nailrig export run.h5 --out table.csv
      nailrig import table.csv --out imported.h5 --diameter 38mm --length 100mm
    """
    if choices_out:
        check_choices_path(choices_out)
    run = import_table(file, out, options, stated_specimen(diameter, length, axial_stiffness), name)
    if choices_out:
        save_choices(file, options, choices_out)
    figures = {c.name: ChannelFigures(c.unit).including(c.value) for c in run.channels.values()}
    if as_json:
        print_json(
            {
                "out": out,
                "source": run.header.source,
                "warnings": run.header.source["warnings"],
                "specimen": run.header.specimen,
                "duration_s": run.duration_s if run.header.timed else None,
                "channels": figures,
            }
        )
    else:
        _print_understood(run, figures, out)
        if choices_out:
            print(printable(f"Saved the choices in {choices_out}."))


def _print_understood(run: Run, figures: dict[str, ChannelFigures], out: Path) -> None:
    warnings = run.header.source["warnings"]
    for note in run.header.source["notes"]:
        if note not in warnings:
            print(printable(note))
    rows = [
        [name, f.unit, str(f.count), *("-" if v is None else f"{v:.6g}" for v in (f.min, f.max, f.last))]
        for name, f in figures.items()
    ]
    print()
    print_table([["channel", "unit", "rows", "least", "most", "last"], *rows[:MOST_CHANNELS_SHOWN]])
    if len(rows) > MOST_CHANNELS_SHOWN:
        print(f"  and {len(rows) - MOST_CHANNELS_SHOWN} more, which 'nailrig show' lists")
    for warning in warnings:
        print(printable(f"\nWarning: {warning}"))
    span = f", a run of {format_duration(run.duration_s)}" if run.header.timed else ""
    print(printable(f"\nWrote {out}{span}."))
