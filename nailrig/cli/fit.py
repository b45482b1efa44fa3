"""The `fit` commands."""

import typer

app = typer.Typer(add_completion=False, rich_markup_mode=None, no_args_is_help=True)


@app.callback()
def fit() -> None:
    """Fit a law to a run or a table.

    \b
    Example:
      nailrig fit trilinear run.h5
    """
