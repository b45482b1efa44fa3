"""The `fit` commands."""

import typer

from nailrig.cli.fit_creep import merchant, swell
from nailrig.cli.fit_soil import shear, swcc
from nailrig.cli.fit_staged import staged
from nailrig.cli.fit_trilinear import trilinear

app = typer.Typer(add_completion=False, rich_markup_mode=None, no_args_is_help=True)
app.command()(trilinear)
app.command()(staged)
app.command()(merchant)
app.command()(swell)
app.command()(swcc)
app.command()(shear)


@app.callback()
def fit() -> None:
    """Fit a law to a run or a table.

    \b
    Example:
      nailrig fit trilinear run.h5
    """
