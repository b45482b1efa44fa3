"""`nailrig report`."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.errors import NailrigError
from nailrig.cli.options import RunArgument
from nailrig.cli.output import JsonFlag, print_json, printable, tell

if TYPE_CHECKING:
    from controllers.procedure.planned import PlannedStep
    from daq.runs.model import RunHeader

_LIMITS = {
    "force": (1, "kN"),
    "travel": (1, "mm"),
    "stroke": (1, "mm"),
    "rate": (60, "mm/min"),
    "following_error": (1, "mm"),
    "silence": (1, "s"),
}


def report(
    run: RunArgument,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The file to write: .pdf or .html.")],
    figures: Annotated[
        Path | None, typer.Option("--figures", metavar="FOLDER", help="Also write each figure there, as SVG.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a run's report, for signing, as PDF or as one HTML file.

    A run that is simulated, unfinished or changed since it was recorded is marked so on every page.

    \b
    Example:
      nailrig report run.h5 --out run.pdf --figures figures
    """
    from analysis.report.content import compose
    from analysis.report.files import check_names, write_report
    from daq.runs.checksums import verify_checksums
    from daq.runs.reader import open_run

    check_names(out, figures, overwrite)
    stored = open_run(run)
    document = compose(stored, time.time(), *_method(stored.header), problems=verify_checksums(run))
    written = write_report(document, out, figures, overwrite)
    if as_json:
        marks = [notice.lead for notice in document.notices]
        print_json({"file": out, "figures": written, "outcome": stored.outcome, "marks": marks})
        return
    for notice in document.notices:
        tell(f"{notice.lead}: {notice.text}")
    print(printable(f"Wrote {out}."))
    if written:
        print(printable(f"In {figures}: {', '.join(path.name for path in written)}."))


def _method(header: "RunHeader") -> tuple[list[tuple[str, str]], str]:
    """The steps and the rig's limits in words, from the run's own copies of both files."""
    from controllers.procedure.outline import outline
    from controllers.procedure.plan import plan_of_run

    if not header.procedure_text:
        return [], ""
    try:
        plan = plan_of_run(header)
    except NailrigError as error:
        return [("Not known", f"The steps cannot be read from the run: {error}")], ""
    steps = [
        (told.name, told.detail + _failure_rule(step))
        for told, step in zip(outline(plan).steps, plan.steps, strict=True)
    ]
    limits = [
        f"{name.replace('_', ' ')} {limit.max * scale:g} {unit}"
        for name, (scale, unit) in _LIMITS.items()
        if (limit := getattr(plan.limits, name))
    ]
    return steps, ", ".join(limits)


def _failure_rule(step: "PlannedStep") -> str:
    from controllers.procedure.schema import HoldStep, PullStep

    spec = step.spec
    if isinstance(spec, PullStep) and spec.load_drop:
        return f" Stop if the force falls {spec.load_drop:g} % from its peak."
    if not isinstance(spec, HoldStep):
        return ""
    rule = spec.failure
    signs = [f"the force falls {rule.load_drop:g} %"]
    signs += [f"the head moves {rule.movement:g} mm"] if rule.movement else []
    signs += [f"the head moves {rule.movement_ratio:g} times the step before"] if rule.movement_ratio else []
    return f" Failure: {', or '.join(signs)}."
