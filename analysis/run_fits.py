"""Fitting a run by the name of the fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module

import numpy as np

from analysis.output.summary import Summary
from daq.errors import InputError, NailrigError
from daq.figures import terse
from daq.messages import Message, Option
from daq.progress import working
from daq.runs.model import Run
from daq.units import format_duration

KINDS = ("trilinear", "merchant", "staged", "swell")
_CREEP_TEST_S = 86400.0


@dataclass(frozen=True)
class FitRequest:
    """All that decides a fit besides the run. The screen, a report and an export are given the same one."""

    kind: str
    # In place of what the run says, by the keys of its specimen. None is "not known".
    specimen: Mapping[str, float | None] = field(default_factory=dict)
    start_s: float | None = None
    end_s: float | None = None
    law: str | None = None  # a rival to report in full
    # As a user writes them, beside those that the run knows. None asks for no budget at all.
    tolerances: Mapping[str, str] | None = field(default_factory=dict)
    at_displacement_mm: float | None = None  # of a staged fit: where the load is wanted

    def departures(self, run: Run) -> list[str]:
        """How the fit differs from that of the run as it stands, for whoever did not ask for it."""
        said = []
        for key, size in self.specimen.items():
            if (recorded := run.header.specimen.get(key)) not in (None, size):
                name, _, unit = key.replace("_", " ").rpartition(" ")
                used = "unknown" if size is None else f"{terse(size, 6)} {unit}"
                own = f"{terse(recorded, 6)} {unit}"
                said.append(f"The fit takes the {name} as {used}; the run records {own}.")
        if self.start_s is not None or self.end_s is not None:
            end_s = run.duration_s if self.end_s is None else self.end_s
            ends = [
                format_duration(t) if run.header.timed else f"row {t:g}" for t in (self.start_s or 0.0, end_s)
            ]
            said.append(f"The fit is of the readings from {ends[0]} to {ends[1]} only.")
        return said


def with_specimen(run: Run, stated: Mapping[str, object]) -> Run:
    specimen = {key: value for key, value in {**run.header.specimen, **stated}.items() if value is not None}
    return replace(run, header=replace(run.header, specimen=specimen))


def kinds_for(run: Run) -> tuple[str, ...]:
    """The fits that the run's procedure names; for an imported run, those that its readings suggest."""
    if run.header.procedure or run.header.fits:
        return run.header.fits
    if "force" in run and "displacement" in run:
        return _kinds_for_holds(run) if is_table_of_holds(run) else ("trilinear",)
    return ("swell",) if run.with_role("rise") else ()


def _kinds_for_holds(run: Run) -> tuple[str, ...]:
    """One load is a creep test. Several may be that or a staged pullout, and the longer the likelier."""
    from analysis.tables.meaning.course import Course

    force = Course.of(run["force"].time, run["force"].value).values
    loaded = force[force > 0.05 * force.max()]
    if np.ptp(np.percentile(loaded, [10, 90])) < 0.05 * force.max():
        return ("merchant",)
    return ("merchant", "staged") if run.duration_s > _CREEP_TEST_S else ("staged", "merchant")


def is_table_of_holds(run: Run) -> bool:
    """Whether a record that names no fit spends most of its time under held loads, as a pull does not."""
    header = run.header
    if header.procedure or header.fits or not (header.timed and "force" in run and "displacement" in run):
        return False
    from analysis.tables.meaning.course import Course

    force, head = (Course.of(run[name].time, run[name].value) for name in ("force", "displacement"))
    steps = np.diff(force.time)
    held = (np.abs(np.diff(force.values)) < 0.01 * force.values.max()) & (force.values[1:] > 0)
    softens = force.loads and force.turns_back
    return bool(not head.is_driven and not softens and head.moves and steps[held].sum() > 0.8 * steps.sum())


@working("Fitting")
def fit_run(run: Run, request: FitRequest) -> Summary:
    """Raises NailrigError, with the reason, when the data cannot be fitted."""
    if request.kind not in KINDS:
        raise InputError(f"{request.kind!r} is not a fit of a run; expected one of: {', '.join(KINDS)}")
    from analysis.budget.of_run import budgeted
    from analysis.sections import with_sections

    if request.at_displacement_mm is not None and request.kind != "staged":
        raise InputError(Message(Option("at_displacement"), " goes with a staged fit"))
    asked = {"law": request.law, "at_displacement_mm": request.at_displacement_mm}
    summarise: Callable[[Run], Summary] = partial(
        import_module(f"analysis.{request.kind}.from_run").summarise,
        start_s=request.start_s,
        end_s=request.end_s,
        **{name: value for name, value in asked.items() if value is not None},
    )
    run = with_specimen(run, request.specimen)
    if request.kind == "merchant":
        run = with_sections(run)
    return summarise(run) if request.tolerances is None else budgeted(run, summarise, request.tolerances)


def fit_each(run: Run, requests: Sequence[FitRequest] | None = None) -> dict[str, Summary | str]:
    """By kind, for a document: each fit, or the reason that there is none. The run's own, unless given."""
    fits: dict[str, Summary | str] = {}
    for request in map(FitRequest, kinds_for(run)) if requests is None else requests:
        try:
            summary = fit_run(run, request)
            fits[request.kind] = replace(summary, warnings=[*request.departures(run), *summary.warnings])
        except NailrigError as error:
            fits[request.kind] = error.message
    return fits
