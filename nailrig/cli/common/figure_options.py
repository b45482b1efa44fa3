"""The options that cut a figure for a paper."""

from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from daq.errors import InputError
from nailrig.cli.common.flag_groups import flag_group

PanelOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Draw this panel alone, for a paper. A wrong name lists them."),
]
WidthOption = Annotated[
    str | None, typer.Option(metavar="LENGTH", help="The panel's printed width, like 84mm; else 140mm.")
]
GreyFlag = Annotated[bool, typer.Option("--grey", help="Draw the panel without colour.")]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Write a plot: .png, .pdf or .svg.")
]
_FLAGS = {"plot": PlotOption, "panel": PanelOption, "width": WidthOption, "grey": GreyFlag}


class PlotFile(NamedTuple):
    path: Path
    panel: str | None = None
    width: str | None = None
    grey: bool = False


def _plot_file(plot: Path | None, panel: str | None, width: str | None, grey: bool) -> PlotFile | None:
    if plot is None and (panel or width or grey):
        raise InputError("--panel, --width and --grey go with --plot FILE")
    return None if plot is None else PlotFile(plot, panel, width, grey)


# Gives a command --plot and its panel's flags in place of its parameter `plot: PlotFile | None`.
draws = flag_group("plot", _FLAGS, _plot_file)
