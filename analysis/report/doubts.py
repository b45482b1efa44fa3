"""Whatever casts doubt on a run's result, for page 1."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from analysis.head_record import run_warnings
from analysis.output.summary import Summary
from analysis.output.symbols import symbols
from analysis.report import amendments, log, setup
from analysis.report.acceptance import rules_of
from analysis.report.document import Notice
from analysis.report.wording import about_channels, sentence
from analysis.staged.fit import NO_FAILURE
from daq.figures import terse
from daq.runs.model import Run

MOST_PROBLEMS_SHOWN = 5
_LONGEST_SUBJECT = 24  # characters of "At 4.15 kN", or of a plate's name
_SHOWN = re.compile(r"(is|are) (not determined|known only)")
SIMULATED = Notice(
    "No specimen was tested. These figures come from a model, and are not measurements.", "SIMULATED", True
)
UNFINISHED = {
    "running": ("STILL RUNNING", "The test has not ended. This report has only what was recorded so far."),
    "interrupted": ("INTERRUPTED", "The recording stopped before the test ended, and has not been resumed."),
    "aborted": ("ABORTED", "The test was stopped before its procedure ended."),
    "fault": ("ENDED BY A FAULT", "A fault stopped the test before its procedure ended."),
}
_COUNTED = ("gap", "trip", "alarm", "warning", "lost instrument")
_COUNTED_AS = {"accelerating": "alarm", "computer": "warning", "instrument_lost": "lost instrument"}


def marks(run: Run, problems: Sequence[str]) -> Iterator[Notice]:
    """`problems` are of the checksums."""
    if run.simulated:
        yield SIMULATED
    if run.outcome != "completed":
        lead, text = UNFINISHED[run.outcome]
        yield Notice(text, lead, grave=True)
    for note in run.header.source.get("notes", ()):
        if note.startswith("The run was not complete"):  # all that an import keeps of an export's outcome
            yield Notice(note, "NOT COMPLETED", grave=True)
    if doubts := run.header.source.get("warnings"):
        yield Notice("\n".join(map(symbols, doubts)), "DOUBTS IN THE IMPORT")
    yield from amendments.notices(run)
    if problems:
        more = len(problems) - MOST_PROBLEMS_SHOWN
        lines = [*problems[:MOST_PROBLEMS_SHOWN], *([f"and {more} more"] if more > 0 else [])]
        text = "\n".join(["The run's file is damaged, or was changed after it was recorded:", *lines])
        yield Notice(text, "DOES NOT VERIFY", grave=True)


def fit_warnings(run: Run, fit: Summary, marked: Sequence[Notice]) -> list[str]:
    """Less those that a mark has said. A nail that is tested for acceptance is not meant to fail."""
    said = "\n".join(notice.text for notice in marked)
    marked_states = run_warnings(run, None, None)
    kept = [
        text
        for text in fit.warnings
        if symbols(text) not in said
        and not (text in marked_states and text.endswith(("of the amended run.", "recorded so far.")))
        and not (text == NO_FAILURE and rules_of(run))
    ]
    return [about_channels(run, symbols(text)) for text in kept]


def _merged(texts: Sequence[str]) -> list[str]:
    """What is said alike of several plates or loads is said once."""
    subjects: dict[str, list[str]] = {}
    for text in texts:
        subject, _, rest = text.partition(": ")
        is_about_one = bool(rest) and len(subject) <= _LONGEST_SUBJECT
        subjects.setdefault(rest if is_about_one else text, []).extend([subject] * is_about_one)
    return [
        f"{', '.join(own).replace(', At ', ', ')}: {said}" if own else said for said, own in subjects.items()
    ]


def _of_the_record(run: Run) -> Iterator[str]:
    troubles = log.troubles_of(run)
    kinds = Counter(_COUNTED_AS.get(event.kind, event.kind) for event in troubles)
    if counts := [f"{kinds[kind]} {kind}{'s' * (kinds[kind] > 1)}" for kind in _COUNTED if kinds[kind]]:
        worst = max(troubles, key=lambda event: (event.kind == "trip", event.level == "alarm"))
        when, _, text = log.trouble(run, worst)
        yield f"The log has {', '.join(counts)}. At {when}: {text}"
    if late := sum(bool(event.data.get("late")) for event in run.events if event.kind == "reading"):
        yield f"{late} of the scheduled readings {'was' if late == 1 else 'were'} taken late."
    if overdue := setup.overdue(run):
        yield f"The calibration of {', '.join(overdue)} was overdue."
    for event in run.events:
        if event.kind == "warning" and event.data.get("key") == "procedure":
            yield sentence(event.message)


def warnings(run: Run, fits: Mapping[str, Summary | str], marked: Sequence[Notice]) -> Iterator[Notice]:
    """A verdict does not rest on a fit, whose warnings then stay with it, unless it has seen a failure."""
    of_fits = []
    for fit in fits.values():
        if isinstance(fit, str):
            continue
        if not rules_of(run):
            # What the table of results shows too comes last, where page 1 may cut it.
            of_fits += sorted(
                _merged(fit_warnings(run, fit, marked)), key=lambda text: bool(_SHOWN.search(text))
            )
        elif (load := getattr(fit.result, "failure_load_kN", None)) is not None:
            of_fits.append(
                sentence(f"The nail met a failure rule at {terse(load)} kN: {fit.result.failure_reason}")
            )
    for lead, texts in (("WARNINGS", of_fits), ("CAUTION", list(_of_the_record(run)))):
        if texts:
            yield Notice("\n".join(dict.fromkeys(texts)), lead)
