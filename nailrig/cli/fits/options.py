"""The options that several fits take."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from nailrig.cli.common.flag_groups import Command, flag_group
from nailrig.cli.common.results import DiameterOption, LengthOption, StiffnessOption

FreeLengthOption = Annotated[
    str | None,
    typer.Option(
        metavar="LENGTH",
        help="Unbonded length, like 2m. Its stretch is taken off. So is a run's own, unless this is 0mm.",
    ),
]
FreeStiffnessOption = Annotated[
    str | None, typer.Option(metavar="FORCE", help="EA of the free length, like 98MN; else the nail's.")
]
LawOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="A rival law to report in full, and to predict with.")
]
ToleranceOption = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=SIZE", help="A limit of error, like force=1% or diameter=0.5mm; repeat it."),
]
AtDisplacementOption = Annotated[
    str | None,
    typer.Option(metavar="LENGTH", help="Of a staged test: give the load at this displacement, like 10mm."),
]
RecordArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A run or a table.")]

Asked = dict[str, Any]  # keywords of fit_request
_FLAGS = {
    "diameter": DiameterOption,
    "length": LengthOption,
    "axial_stiffness": StiffnessOption,
    "free_length": FreeLengthOption,
    "free_stiffness": FreeStiffnessOption,
    "law": LawOption,
    "at_displacement": AtDisplacementOption,
    "tolerance": ToleranceOption,
}


def asks_for_fit(*, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Gives a command the flags of a fit in place of its parameter `asked: Asked`."""
    return flag_group("asked", {name: kind for name, kind in _FLAGS.items() if name not in without}, dict)
