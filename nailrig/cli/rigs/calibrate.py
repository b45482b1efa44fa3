"""`nailrig calibrate`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from daq import units
from daq.errors import InputError, NailrigError
from daq.figures import terse
from daq.json_values import to_plain
from nailrig.cli.common.figure_options import PlotFile, PlotOption
from nailrig.cli.common.output import JsonFlag, print_table, tell
from nailrig.cli.common.results import OverwriteFlag, show_result

if TYPE_CHECKING:
    from daq.calibration.fitting import CalibrationFit
    from nailrig.core.calibration.points import LiveSensor, Points

MOST_POINTS_SHOWN = 60
_COLUMN = "COLUMN[:UNIT]"


def _text(metavar: str, text: str) -> object:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def calibrate(
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="A table of points.")] = None,
    raw: Annotated[str | None, _text(_COLUMN, "The table's raw readings, like 1:V.")] = None,
    known: Annotated[str | None, _text(_COLUMN, "The table's known values, like 2:mm.")] = None,
    point: Annotated[
        list[str] | None, _text("RAW=KNOWN", "A typed point, like 2.5V=10mm. Repeat it.")
    ] = None,
    rig: Annotated[str | None, _text("FILE", "Read a sensor of this rig at known values.")] = None,
    channel: Annotated[str | None, _text("NAME", "That sensor's channel.")] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Practise on a simulated sensor.")] = False,
    kind: Annotated[
        Literal["linear", "polynomial", "table"] | None, typer.Option(help="Linear unless given.")
    ] = None,
    degree: Annotated[int | None, typer.Option(min=2, max=5, help="Of a polynomial; 2 unless given.")] = None,
    within: Annotated[tuple[str, str] | None, _text("LOW HIGH", "Use only these known values.")] = None,
    serial: Annotated[str, _text("TEXT", "The sensor's serial number.")] = "",
    date: Annotated[
        str | None, _text("YYYY-MM-DD", "When the points were taken; today unless given.")
    ] = None,
    due: Annotated[str | None, _text("WHEN", "The next calibration: a date, or like '12 months'.")] = None,
    note: Annotated[str, _text("TEXT", "Such as the weights or gauge blocks used.")] = "",
    out: Annotated[
        Path | None,
        _text(
            "SENSOR.toml", "Add it to this file, which keeps the old ones. Without this, nothing is saved."
        ),
    ] = None,
    plot: PlotOption = None,
    overwrite: OverwriteFlag = False,
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook.")] = None,
    block: Annotated[str | None, _text("N|all", "Which of a table's several blocks.")] = None,
    layout: Annotated[
        Literal["columns", "rows"] | None, typer.Option(help="Of the table's quantities.")
    ] = None,
    encoding: Annotated[str | None, _text("NAME", "The table's encoding, like gb18030.")] = None,
    separator: Annotated[str | None, _text("CHARACTER", "What stands between the table's cells.")] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The table's decimal mark.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit a sensor's calibration to typed points, a table, or readings taken now at known values.

    Give the points in the order they were taken: up through the range, then down again.

    \b
    Example:
      nailrig calibrate --point 0.02V=0mm --point 5.01V=25mm --point 9.98V=50mm --out lvdt.toml
    """
    from analysis.output.plot_style import check_plot_path
    from nailrig.core.calibration.fitting import check_file, fit_points, labels, save_fit
    from nailrig.core.calibration.points import table_points, typed_points

    table_flags = (raw, known, sheet, block, layout, encoding, separator, decimal)
    if (file is not None) + bool(point) + (rig is not None) != 1:
        raise InputError("give the points in one way: a FILE, several of --point, or --rig with --channel")
    if file is None and any(table_flags):
        raise InputError("--raw, --known and the other options for a table need a FILE")
    if (rig is None) != (channel is None) or (simulate and rig is None):
        raise InputError("--rig and --channel go together, and --simulate needs them")
    if degree and kind not in (None, "polynomial"):
        raise InputError(f"--degree is for a polynomial, not for --kind {kind}")
    # Before anybody hangs a weight.
    labelled = labels(serial, date, due, note)
    if out:
        check_file(out, labelled)
    if plot:
        check_plot_path(plot, overwrite)

    if file is not None:
        from analysis.tables import TableOptions

        options = TableOptions(
            sheet=sheet, block=block, layout=layout, encoding=encoding, separator=separator, decimal=decimal
        )
        points = table_points(file, raw, known, options)
    else:
        points = _live_points(rig, channel, simulate) if rig and channel else typed_points(point or [])
    for remark in points.notes:
        tell(remark)
    fit = fit_points(points, kind, degree, within, labelled)
    older = save_fit(out, fit, labelled) if out else 0
    _show(fit, out, as_json, plot, overwrite)
    if out:
        kept = f", after the {older} that it had" if older else ""
        tell(f"Saved in {out}{kept}. In the rig file, give the channel:  calibration = '{out.as_posix()}'")
    else:
        tell("Not saved: add --out SENSOR.toml to keep it.")


def _show(fit: "CalibrationFit", out: Path | None, as_json: bool, plot: Path | None, overwrite: bool) -> None:
    from nailrig.core.calibration.summary import point_rows, summarise

    labels = {key: fit.calibration.record().get(key) for key in ("serial", "date", "due")}
    if not as_json and len(fit.points) <= MOST_POINTS_SHOWN:
        print_table(point_rows(fit))
        print()
    show_result(
        summarise(fit, to_plain(fit) | labels | {"file": out}),
        as_json,
        PlotFile(plot) if plot else None,
        overwrite,
    )
    if fit.straight_part and not as_json:
        low, high = (f"{end:.7g}{fit.unit}" for end in fit.straight_part)
        tell(f"To leave the flat ends out, add:  --within {low} {high}")


def _live_points(rig: str, channel: str, simulate: bool) -> "Points":
    from daq.rig.file import load_rig
    from nailrig.core.calibration.points import live_sensor

    with live_sensor(load_rig(rig), channel, simulate) as sensor:
        example = "20 kg" if sensor.points.unit == "kN" else f"5 {sensor.points.unit}"
        tell(
            f"Set each known value, let it settle, then type it, like {example}. Go up, then down again.\n"
            "Type 'undo' to drop the last point, and 'done' or an empty line to finish."
        )
        try:
            while (answer := _ask(f"Point {len(sensor.points.raw) + 1}: ")).lower() not in ("", "done"):
                _obey(sensor, answer)
        finally:
            # However this ends, nobody should have to hang the weights again.
            if sensor.points.raw:
                tell(f"To fit these points again:  nailrig calibrate {_as_options(sensor.points)}")
    return sensor.points


def _as_options(points: "Points") -> str:
    return " ".join(
        f'--point "{raw:.9g}{points.raw_unit}={known:.9g}{points.unit}"'
        for raw, known in zip(points.raw, points.known, strict=True)
    )


def _ask(prompt: str) -> str:
    print(prompt, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()


def _obey(sensor: "LiveSensor", answer: str) -> None:
    if answer.lower() == "undo":
        sensor.undo()
        return
    try:
        number, unit = units.split_quantity(answer)
        if number and not unit:
            raise InputError("give the value with its unit")
        known = number and units.parse_quantity(answer, sensor.points.unit)
        reading, scatter = sensor.take(known)
    except NailrigError as error:
        tell(f"  No point was taken: {error}")
    else:
        spread = "" if scatter is None else f", scatter {terse(scatter, 2)}"
        tell(f"  {known:.6g} {sensor.points.unit} reads {reading:.7g} {sensor.points.raw_unit}{spread}")
