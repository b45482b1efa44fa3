"""What was amended, by whom and why."""

from collections.abc import Iterator, Sequence

from analysis.report import plots
from analysis.report.document import Alert, Block, Column, Notice, Remark, Row, Table, table
from analysis.report.wording import moment, sentence
from daq.figures import clock
from daq.names import name_in_words
from daq.runs.amendments.changes import Change, Wording
from daq.runs.amendments.model import Amendment, undone_by
from daq.runs.model import Run

_COLUMNS = (
    Column("No.", 0.7, True),
    Column("What", 2.7),
    Column("Old", 2.1),
    Column("New", 2.3),
    Column("Who and when", 2.7),
    Column("Why", 2.4),
)


def notices(run: Run) -> Iterator[Notice]:
    if not run.amendments:
        return
    text = "This report gives the amended values, and lists the recorded ones."
    if any(
        e.kind == "verdict" and e.data.get("recorded", e.data)["passed"] != e.data["passed"]
        for e in run.events
    ):
        text += " A verdict has changed; both are given."
    yield Notice("\n".join([text, *in_brief(run.amendments)]), "AMENDED", grave=True)


def _wording(change: Change) -> Wording:
    said = change.wording()
    what = said.what.removeprefix("specimen.").removeprefix("values.")
    return said._replace(what=name_in_words(what))


def in_brief(amendments: Sequence[Amendment]) -> Iterator[str]:
    undone = undone_by(amendments)
    for each in amendments:
        changes = "; ".join(
            f"{what}: {old} → {new}" if old else f"{what}: {new}".removesuffix(": ")
            for what, old, new in map(_wording, each.changes)
        )
        said = f"No. {each.number}{' (undone)' * (each.number in undone)}, by {each.who}: {changes}."
        yield " ".join(f"{said} Why: {sentence(each.why)}".split())


def _rows(amendment: Amendment, undone: int | None) -> Iterator[Row]:
    when = "after the test" if amendment.time_s is None else f"{clock(amendment.time_s)} into the test"
    made = "\n".join(filter(None, (amendment.who, moment(amendment.utc), when)))
    why = amendment.why if undone is None else Alert(f"UNDONE by no. {undone}. {amendment.why}")
    first, *others = map(_wording, amendment.changes)
    yield str(amendment.number), *first, made, why
    yield from (("", *wording, "", "") for wording in others)


def listing(amendments: Sequence[Amendment]) -> Table:
    undone = undone_by(amendments)
    return table(_COLUMNS, [row for each in amendments for row in _rows(each, undone.get(each.number))])


def section(run: Run) -> Iterator[Block]:
    if not run.amendments:
        return
    yield listing(run.amendments)
    yield Remark(
        "The run's file keeps everything as it was recorded, beside the amended values. Single readings are "
        "given as they stood on the gauge, before its zero."
    )
    yield from plots.amended_readings(run)
