"""What a run's report says, in order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.output.summary import Summary
from analysis.output.symbols import symbols
from analysis.report import acceptance, amendments, course, doubts, log, plots, results, setup
from analysis.report.assembly import assemble, written_row
from analysis.report.cover import IN_FULL, Cover
from analysis.report.document import (
    Alert,
    Block,
    Document,
    Headline,
    Notice,
    Paragraph,
    Picture,
    Remark,
    Row,
    Signatures,
    Subheading,
    facts,
)
from analysis.report.laws import law_of
from analysis.report.parties import Identity, Particulars
from analysis.report.wording import about_channels, moment, sentence
from analysis.run_fits import FitRequest, fit_each
from daq.figures import significant, terse
from daq.runs.model import Run
from daq.units import format_duration

Fits = dict[str, Summary | str]
_UNSTATED = (setup.Method(), Identity(), Particulars())


def compose(
    run: Run,
    written_utc: float,
    method: setup.Method = _UNSTATED[0],
    identity: Identity = _UNSTATED[1],
    particulars: Particulars = _UNSTATED[2],
    problems: Sequence[str] = (),
    requests: Sequence[FitRequest] | None = None,
) -> Document:
    """`problems` are of the checksums."""
    marks = list(doubts.marks(run, problems))
    if departures := [said for request in requests or () for said in request.departures(run)]:
        marks.append(Notice("\n".join(dict.fromkeys(departures)), "FITTED AS STATED"))
    fits = fit_each(run, requests)
    made = {kind: fit for kind, fit in fits.items() if isinstance(fit, Summary)}
    record = _record(run, made)
    main = _main_figure(run, made) or next(iter(record), None)
    cover = Cover(
        _who(run, particulars),
        _what(run, particulars),
        list(_result(run, fits, made)),
        [main] if main else [],
        [*marks, *doubts.warnings(run, fits, marks)],
        particulars.conclusion,
        _outcome(run),
    )
    body = {
        IN_FULL: cover.in_full(),
        "Method": _method(run, method, made),
        "Specimen": setup.specimen(run),
        "Amendments": amendments.section(run),
        "Results in full": _fitted(run, made, marks, main),
        "Record": [
            *(each for each in record if each is not main),
            *course.stages(run),
            *course.readings(run),
        ],
        "Gaps, trips and alarms": log.troubles(run),
        "Instruments and calibrations": setup.instruments(run),
        "Checksum and signatures": [_signatures(run, made, written_utc, problems)],
    }
    appendix = {
        "Procedure": setup.procedure(run, method),
        "Channels": setup.channels(run),
        "Operator's log": log.actions(run),
    }
    header = run.header
    subject = header.specimen.get("name") or header.source.get("name") or (run.path.name if run.path else "")
    title = header.title or header.procedure or "Imported test"
    footer = f"SHA-256 {run.checksum}" if run.checksum else "No checksum"
    blank = Document(title, subject, identity, particulars.number, marks, footer)
    return assemble(blank, cover, body, appendix)


def _stated(run: Run, particulars: Particulars, key: str) -> Row:
    own, given = str(run.header.specimen.get(key, "")), getattr(particulars, key)
    differs = own and given and own != given
    return key.capitalize(), f"{given} (the run records: {own})" if differs else given or own


def _who(run: Run, particulars: Particulars) -> list[Row]:
    header = run.header
    login = header.settings.get("started_by")
    lasted = format_duration(run.duration_s) if header.timed else "not known: the table has no time"
    return [
        _stated(run, particulars, "client"),
        _stated(run, particulars, "project"),
        ("Tested by", header.specimen.get("operator") or (f"not named (login {login})" if login else "")),
        ("Started", moment(header.started_utc)),
        ("Duration", lasted),
    ]


def _what(run: Run, particulars: Particulars) -> list[Row]:
    return [
        ("Nail", setup.sizes(run.header.specimen)),
        _stated(run, particulars, "soil"),
        ("State", setup.state(run.header.specimen)),
        _stated(run, particulars, "grout"),
        ("Rig", run.header.rig),
        ("Source file", run.header.source.get("name", "")),
    ]


def _outcome(run: Run) -> str:
    reason = about_channels(run, run.reason)
    if run.outcome != "completed":
        return Alert(sentence(": ".join(filter(None, (doubts.UNFINISHED[run.outcome][0], reason)))))
    if run.header.source:
        return "Imported, with no record of how the test went."
    # Where nothing else ended a test, its reason is only that of its last step.
    last = run.stages[-1] if run.stages else None
    if last and run.reason == f"{last.name}: {last.reason}" and not last.figures.get("failed"):
        return "Completed."
    return f"Completed. {sentence(reason)}".rstrip()


def _headlines(run: Run, made: dict[str, Summary]) -> list[Headline]:
    if verdict := acceptance.verdict(run):
        return [verdict]
    said = [text for kind, fit in made.items() if (text := results.headline(kind, fit))]
    if not said and plots.is_loaded(run):
        force = run["force"].since_zero()
        if np.isfinite(force.value).any():
            said = [f"Greatest force read {significant(float(np.nanmax(force.value)))} {force.unit}"]
    return [Headline("\n".join(said))] if said else []


def _result(run: Run, fits: Fits, made: dict[str, Summary]) -> Iterator[Block]:
    yield from _headlines(run, made)
    if acceptance.rules_of(run):
        yield from acceptance.rules_listed(run, results.MOST_ROWS)
        if "staged" in made and (cycles := made["staged"].result.cycles):
            top = max(cycles, key=lambda cycle: cycle.load_kN)
            yield Remark(
                f"Movement at {terse(top.load_kN)} kN: {significant(top.total_mm)} mm, of which "
                f"{significant(top.elastic_mm)} mm was elastic and "
                f"{significant(top.permanent_mm)} mm permanent."
            )
        return
    for kind, fit in made.items():
        yield from results.chief_figures(kind, fit, alone=len(made) == 1)
    if made:
        yield results.uncertainty(list(made.values()))
    for kind, reason in fits.items():
        if isinstance(reason, str):
            title = results.LAYOUTS[kind].title if kind in results.LAYOUTS else kind
            yield Notice(f"{title}: {sentence(symbols(reason))}", "NOT FITTED")


def _fit_figure(kind: str, fit: Summary) -> Picture | None:
    layout = results.LAYOUTS[kind]
    panels = results.chosen_panels(fit, layout.main_panels)
    if not panels:
        return None
    picture = plots.picture(kind, results.caption(layout.title, panels), panels)
    plots.put_legend_beside(picture.figure)
    return picture


def _main_figure(run: Run, made: dict[str, Summary]) -> Picture | None:
    if acceptance.rules_of(run) and (panels := acceptance.panels_of(run)):
        said = {"load-limits": "load against movement", "creep-limits": "movement against log time"}
        caption = f"The limits, in red, beside {' and '.join(said[panel.name] for panel in panels)}."
        return plots.picture("creep", caption, panels)
    # Wetting only prepares a specimen that is then loaded.
    kind = min(made, key=lambda kind: kind == "swell", default=None)
    return _fit_figure(kind, made[kind]) if kind else None


def _method(run: Run, method: setup.Method, made: dict[str, Summary]) -> Iterator[Block]:
    yield from setup.method(run, method)
    for kind, fit in made.items():
        yield from law_of(kind, fit)


def _record(run: Run, made: dict[str, Summary]) -> list[Picture]:
    pictures = plots.histories(run)
    if not made.keys() & {"trilinear", "staged"} and not acceptance.rules_of(run):  # these draw it
        pictures += plots.load_curve(run)
        if "merchant" not in made and (holds := acceptance.panels_of(run)):
            pictures.append(plots.picture("creep", "Movement in each hold, against log time.", holds))
    return pictures


def _fitted(run: Run, made: dict[str, Summary], marks: list[Notice], main: Picture | None) -> Iterator[Block]:
    rules = acceptance.rules_of(run)
    if len(rules) > results.MOST_ROWS:
        yield from acceptance.rules_listed(run)
    for kind, fit in made.items():
        layout = results.LAYOUTS[kind]
        yield Subheading(layout.title)
        parameters = fit.parameters
        if rules:  # its nail is not meant to fail, and page 1 has no room for the fit's warnings
            parameters = [each for each in parameters if each.value is not None]
            if said := doubts.fit_warnings(run, fit, marks):
                yield Paragraph(" ".join(said))
        others = results.in_pairs(results.chosen_panels(fit, layout.other_panels))
        if not (main and main.name == kind) and (figure := _fit_figure(kind, fit)):
            yield figure
        if others:
            yield plots.picture(f"{kind}-details", results.caption(layout.title, others), others)
        yield results.parameter_table([replace(p, group=about_channels(run, p.group)) for p in parameters])


def _signatures(run: Run, made: dict[str, Summary], written_utc: float, problems: Sequence[str]) -> Block:
    if problems:
        check: str = Alert("The stored data DO NOT AGREE with their checksums.")
    else:
        check = "The stored data agreed with it when this report was written." if run.checksum else ""
    version = run.header.software_version
    subject = facts(
        [
            ("Specimen", run.header.specimen.get("name", "")),
            *(
                ("Result", (Alert if each.tone == "bad" else str)(each.text))
                for each in _headlines(run, made)
            ),
            ("Run file", run.path.name if run.path else ""),
            ("SHA-256 of the data", run.checksum or Alert("None: a run has one only when it has ended.")),
            ("SHA-256 of the amendments", run.amendments_checksum or ""),
            ("Check", check),
            ("Recorded with", version and f"nailrig {version}"),
            written_row(written_utc),
        ]
    )
    return Signatures(subject)
