"""What a list says of one file: a run's date, specimen, method, result and verdict, or why it is no run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Literal

from controllers.remote.registry import list_runs
from controllers.remote.status import Status, verdict_in
from daq.errors import InputError
from daq.figures import terse
from daq.records import ChannelInfo
from daq.runs.journal_file import zeros_of
from daq.runs.model import Overview, Stage
from daq.runs.reader import is_run_file, overview

RUN_SUFFIXES = (".h5", ".hdf5")
_LONGEST_TEXT = 300


@dataclass(frozen=True)
class RunEntry:
    path: str
    kind: Literal["run", "damaged", "foreign"] = "run"
    problem: str = ""  # of a file that is no run
    started_utc: float | None = None
    specimen: str = ""
    operator: str = ""
    notes: str = ""
    method: str = ""
    rig: str = ""
    outcome: str = ""
    result: str = ""  # what was measured, in words; nothing in it is fitted
    verdict: str | None = None
    simulated: bool = False
    amended: bool = False

    @property
    def is_settled(self) -> bool:
        """Whether it holds for as long as its file is unchanged. What is damaged may only be locked."""
        return self.kind != "damaged" and self.outcome not in ("running", "interrupted")


def read_entries(paths: Sequence[str]) -> list[RunEntry]:
    return [read_entry(Path(path)) for path in paths]


def read_entry(path: Path) -> RunEntry:
    """Whatever the file holds, this does not raise."""
    try:
        if is_run_file(path):
            return _entry(path, overview(path, _is_in_a_result))
        path.open("rb").close()
    except Exception as error:
        # A reader refuses what is not its own outright, and names a cause for what it tried to read.
        refused = isinstance(error, InputError) and error.__cause__ is None and path.exists()
        problem = str(error).replace(str(path), "It").partition(": ")[0][:_LONGEST_TEXT]
        if isinstance(error, OSError):
            problem = f"It cannot be read: {error.strerror}"
        return RunEntry(str(path), "foreign" if refused else "damaged", problem)
    if path.suffix.lower() in RUN_SUFFIXES:
        return RunEntry(str(path), "damaged", "It is named like a run, but does not begin like one")
    return RunEntry(str(path), "foreign", "If it is a table, it can be opened as one")


def _is_in_a_result(info: ChannelInfo) -> bool:
    return info.role in ("force", "rise")


def _entry(path: Path, run: Overview) -> RunEntry:
    header, ended = run.header, run.outcome not in ("running", "interrupted")
    name, operator, notes = (
        str(header.specimen.get(key) or "")[:_LONGEST_TEXT] for key in ("name", "operator", "notes")
    )
    return RunEntry(
        str(path),
        started_utc=header.started_utc,
        specimen=name,
        operator=operator,
        notes=notes,
        method=header.procedure or "imported",
        rig=header.rig,
        outcome=run.outcome,
        result=_result(run),
        verdict=verdict_in(run.events) if ended else None,
        simulated=header.simulated,
        amended=bool(run.amendments),
    )


def _result(run: Overview) -> str:
    parts, stages = [], run.stages
    # A plate that was never zeroed, or never waited for, stands idle at some reading.
    zeroed = zeros_of(list(run.events)) if any(stage.step == "monitor" for stage in stages) else {}
    plates = [info for info in run.header.channels if info.role == "rise" and info.name in zeroed]
    top = min(plates, key=lambda plate: plate.position_mm or 0.0, default=None)
    if top and (rise := run.channels[top.name].last) is not None:
        parts.append(f"rose {rise:z.2f} {top.unit}")
    holds = [s for s in stages if s.step == "hold" and s.load_kN is not None]
    standing = [s for s in holds if s.figures.get("held_s") and not s.figures.get("failed")]
    whole = [s.load_kN or 0.0 for s in standing if not _was_cut_short(s, run)]
    if whole:
        parts.append(f"held {terse(max(whole))} kN")
    begun = [s.load_kN or 0.0 for s in standing]
    if max(begun, default=0.0) > max(whole, default=0.0):
        parts.append(f"cut short at {terse(max(begun))} kN")
    parts += [f"failed at {terse(s.load_kN)} kN" for s in holds if s.figures.get("failed")]
    peaks = [s.figures.get("peak_force_kN") for s in stages if s.step == "pull"]
    if not stages and "force" in run.channels:
        peaks = [run.channels["force"].max]
    if known := [peak for peak in peaks if peak is not None]:
        parts.append(f"peak reading {terse(max(known))} kN")
    text = ", ".join(parts)
    return text[:1].upper() + text[1:]


def _was_cut_short(stage: Stage, run: Overview) -> bool:
    """A stage that the run's ending ended has the run's reason for its own."""
    return stage.reason == run.reason or bool(stage.figures.get("skipped"))


def runs_of_this_pc() -> list[Status]:
    """With each verdict as the run's file has it: it may have been amended elsewhere, or be of 1.0.0."""
    runs = list_runs()
    for status in runs:
        if status["outcome"] == "completed":
            try:
                status["verdict"] = _verdict(status["path"], Path(status["path"]).stat().st_mtime_ns)
            except (OSError, InputError):
                status.setdefault("verdict", "not judged")
    return runs


@lru_cache(maxsize=64)
def _verdict(path: str, _modified: int) -> str | None:
    return verdict_in(overview(path, lambda _: False).events)
