"""The force and displacement at a nail's head, taken from a run, from the gauges that worked."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.laws import bonded_area_m2
from analysis.numerics.noise import Array, direction, level_at_start
from daq.errors import InputError
from daq.figures import terse
from daq.messages import Message, Option
from daq.records import ChannelInfo, Quality
from daq.runs.amendments.model import caution
from daq.runs.model import Channel, Run
from daq.units import format_duration

_BLOCKS = 100
_STUCK_SHARE = 0.03  # of the travel, which a gauge may miss before it is set aside
_APART_MM = 0.025
_TILT_SHARE = 0.3
_GAP_SHARE = 0.005  # of the time fitted; a shorter gap is not worth a warning
# The keys of a run's alarms that put its readings in doubt.
_SENSOR_DOUBTS = (
    "step:frozen",
    "step:stuck",
    "following_error",
    "disagree:",
    "outside_calibration:",
    "load_cell",
    "sensors",
    "restart:",
)
_UNFINISHED = {"running": "is still going", "interrupted": "was interrupted"}


@dataclass(frozen=True)
class HeadRecord:
    time_s: Array
    force_kN: Array
    displacement_mm: Array
    warnings: list[str]


def values_at(channel: Channel, time_s: Array) -> Array:
    """A channel's readings at other times, and NaN before its zero."""
    channel = channel.since_zero()
    if not len(channel.time):
        return np.full(len(time_s), np.nan)
    return np.interp(time_s, channel.time, channel.value)


def _block_medians(values: Array) -> Array:
    blocks = [block[np.isfinite(block)] for block in np.array_split(values, min(_BLOCKS, len(values)))]
    return np.array([np.median(block) if len(block) else np.nan for block in blocks])


def _fault(own: Array, others: Array) -> str | None:
    """What is wrong with one gauge, judged by the others. Both are block medians, pulling positive."""
    steps, reference = np.abs(np.diff(own)), np.fmax.reduce(np.abs(np.diff(others)), axis=0)
    travel = float(np.nanmax(np.fmax.reduce(others, axis=1) - np.fmin.reduce(others, axis=1)))
    stuck = (reference > 0.003 * travel) & ~(steps > 0.1 * reference)
    # Over a short travel, noise and single counts look just the same, but never take the gauges apart.
    apart = np.ptp(others - own, axis=1)
    if stuck.sum() >= 3 and reference[stuck].sum() > _STUCK_SHARE * travel and not (apart < _APART_MM).all():
        reached = np.nanmax(own[: np.argmax(stuck) + 1], initial=np.nanmin(own)) - np.nanmin(own)
        return f"stops following the head after {terse(reached, 3)} mm, so it stuck or ran out of travel"
    if np.any((steps > 0.1 * travel) & (steps > 4 * np.maximum(reference, travel / len(own)))):
        return "jumps while the head does not, so it slipped"
    return None


def combine_gauges(gauges: dict[str, Array]) -> tuple[Array, list[str]]:
    """The mean of the gauges that followed the head, pulling positive, and what was noticed."""
    faults = {name: "has no readings" for name, values in gauges.items() if np.isfinite(values).sum() < 2}
    if len(faults) == len(gauges):
        raise InputError("too few points: no displacement gauge has two readings")
    turned, blocks, backwards = {}, {}, []
    for name in (name for name in gauges if name not in faults):
        medians = _block_medians(gauges[name])
        known = medians[np.isfinite(medians)]
        sign = direction(known, known[0])
        turned[name], blocks[name] = sign * gauges[name], sign * medians
        backwards += [name] if sign < 0 else []
    travel = {name: float(np.nanmax(medians) - np.nanmin(medians)) for name, medians in blocks.items()}
    for name in [name for name in blocks if travel[name] < 0.1 * max(travel.values())]:
        faults[name] = "hardly moves, so it is dead or not touching"
        del blocks[name]
    for name in blocks if len(blocks) > 1 else ():
        if fault := _fault(blocks[name], np.array([blocks[other] for other in blocks if other != name])):
            faults[name] = fault
    good = [name for name in turned if name not in faults] or [max(travel, key=travel.__getitem__)]

    warnings = [
        f"Gauge {name} {fault}. "
        + ("No gauge is sound; check the curve." if name in good else f"Used {' and '.join(good)} instead.")
        for name, fault in faults.items()
    ]
    warnings += [
        f"Gauge {name} counts downwards, and was turned round." for name in good if name in backwards
    ]
    least, most = min(travel[name] for name in good), max(travel[name] for name in good)
    if most - least > _TILT_SHARE * most:
        warnings.append(
            f"The gauges disagree ({terse(least, 3)} to {terse(most, 3)} mm of travel): the head tilted, "
            "or a calibration is wrong. Their mean was used."
        )
    return np.mean([turned[name] for name in good], axis=0), warnings


def run_warnings(run: Run, start_s: float | None, end_s: float | None) -> list[str]:
    """What a reader of the fit must know of how the table was read, or the run went between those times."""
    first, last = -np.inf if start_s is None else start_s, np.inf if end_s is None else end_s
    warnings = list(run.header.source.get("warnings", ()))
    if run.amendments:
        warnings.append(f"{caution(run.amendments)} These results are of the amended run.")
    if last >= run.duration_s and run.outcome != "completed":
        state = _UNFINISHED.get(run.outcome, f"ended early ({run.outcome})")
        warnings.append(f"The run {state}, so these results are from the part recorded so far.")
    gaps = [(event.data["start_s"], event.data["end_s"]) for event in run.events if event.kind == "gap"]
    longest_s = max((min(end, last) - max(start, first) for start, end in gaps), default=0.0)
    if longest_s > _GAP_SHARE * (min(last, run.duration_s) - max(first, 0.0)):
        warnings.append(
            f"Readings are missing from the run, for up to {format_duration(longest_s)} at a time."
        )
    doubts: dict[str, str] = {}
    for event in run.events:
        key = str(event.data.get("key", ""))
        if event.level != "info" and key.startswith(_SENSOR_DOUBTS) and first <= event.time <= last:
            doubts.setdefault(key, f"At {format_duration(event.time)} the run warned: {event.message}")
    return [*warnings, *doubts.values()]


def table_stress(run: Run) -> Channel | None:
    """The bond stress that a table gives in place of a force."""
    stands_in = "force" not in run and "stress" in run and run["stress"].info.role == "bond_stress"
    return run["stress"] if stands_in else None


def _from_its_start(run: Run, force: Array) -> tuple[Array, list[str]]:
    """A table's force is known to be pulling positive. If it climbs from below zero, it was not zeroed."""
    known = force[np.isfinite(force)]
    if not run.header.source.get("signs_settled") or len(known) < 2 or direction(known, 0.0) > 0:
        return force, []
    if direction(known, start := level_at_start(known)) < 0:
        return force, []
    return force - start, [
        f"The force was not zeroed: its first reading, {terse(start)} {run['force'].unit}, was taken off."
    ]


def with_force(run: Run) -> Run:
    """A table of bond stress gains the force that it stands for, where the bond's size is known."""
    specimen = run.header.specimen
    if (stress := table_stress(run)) is None:
        return run
    if not {"diameter_mm", "length_mm"} <= specimen.keys():
        advice = (Option("diameter", "38mm"), " and ", Option("length", "100mm"))
        raise InputError(Message("a table of stress needs the size of the bond: give ", *advice))
    area_m2 = bonded_area_m2(specimen["diameter_mm"], specimen["length_mm"])
    force = replace(stress, info=ChannelInfo("force", "kN", "force"), value=stress.value * area_m2, raw=None)
    return replace(run, channels=run.channels | {"force": force})


def head_record(run: Run, start_s: float | None = None, end_s: float | None = None) -> HeadRecord:
    """The readings since the last zero, at the times of whichever channel was read less often."""
    # The importer may have seen the column, and said what it lacks.
    seen = [part for text in run.header.source.get("warnings", ()) for part in (" ", text)]
    seen = [".", *seen] if seen else []
    if "force" not in run:
        advice = (Option("force"), " or ", Option("stress"), ", or give a constant ", Option("load", "1.5kN"))
        raise InputError(
            Message("there is no force to fit; for a table, name its column with ", *advice, *seen)
        )
    if "displacement" not in run:
        lack = "there is no displacement to fit; for a table, name its column with "
        raise InputError(Message(lack, Option("displacement"), *seen))
    force, displacement = run["force"], run["displacement"]
    zero_s = max((c.zero_s for c in (force, displacement) if c.zero_s is not None), default=-np.inf)
    time_s = min((c.between(start_s, end_s).time for c in (displacement, force)), key=len)
    time_s = time_s[time_s > zero_s]
    if len(time_s) < 2:
        raise InputError(f"too few points: {len(time_s)} readings of force and displacement since the zero")

    def read(channel: Channel) -> Array:
        # Rows of a table may share a time, which interpolation would merge.
        own = channel.between(time_s[0], time_s[-1])
        return own.value if np.array_equal(own.time, time_s) else values_at(channel, time_s)

    sources = [run[name] for name in displacement.info.sources if name in run]
    gauges = [gauge for gauge in sources if gauge.info.role == "head_gauge"] or [displacement]
    # Where a gauge is struck the mean is too, and that is no fault of the gauge. One that is struck for most
    # of the time is left out instead.
    struck = {g.name: read(replace(g, value=1.0 * (g.quality == Quality.STRUCK))) > 0 for g in gauges}
    kept = [gauge for gauge in gauges if struck[gauge.name].mean() <= 0.5] or gauges
    unusable = np.any([struck[gauge.name] for gauge in kept], axis=0)
    mean, warnings = combine_gauges({gauge.name: np.where(unusable, np.nan, read(gauge)) for gauge in kept})
    left_out = struck.keys() - {gauge.name for gauge in kept}
    warnings += [f"Gauge {name} is mostly struck, and is left out." for name in sorted(left_out)]
    pull, unzeroed = _from_its_start(run, read(force))
    return HeadRecord(time_s, pull, mean, run_warnings(run, start_s, end_s) + warnings + unzeroed)


def free_compliance(run: Run) -> float | None:
    """The stretch of the free length, in mm for each kN. Its EA is the nail's, unless it has its own."""
    specimen = run.header.specimen
    stiffness_kN = specimen.get("free_stiffness_kN") or specimen.get("axial_stiffness_kN")
    return (
        specimen["free_length_mm"] / stiffness_kN if specimen.get("free_length_mm") and stiffness_kN else None
    )


def free_length_warnings(run: Run) -> list[str]:
    """Where only half of what gives its stretch is known."""
    length, stiffness = (run.header.specimen.get(key) for key in ("free_length_mm", "free_stiffness_kN"))
    if free_compliance(run) is not None or length == 0 or not (length or stiffness):
        return []
    lacking = Option("free_stiffness" if length else "free_length")
    return [Message("The stretch of the free length is counted as slip: give ", lacking, ".")]


def less_free_length(run: Run, record: HeadRecord) -> HeadRecord:
    """The record with the slip at the top of the bond in place of the head's displacement."""
    if (compliance := free_compliance(run)) is None:
        return replace(record, warnings=[*record.warnings, *free_length_warnings(run)])
    force, zero_s = record.force_kN, run["displacement"].zero_s
    # Gauges that were zeroed under an alignment load never saw its stretch.
    before = run["force"].since_zero().between(None, -np.inf if zero_s is None else zero_s).value[-1:]
    stretch = compliance * (force - np.nansum(before)) * direction(force[np.isfinite(force)], 0.0)
    slip = record.displacement_mm - stretch
    moved = np.nanmax(record.displacement_mm) - np.nanmin(record.displacement_mm)
    if np.nanmax(stretch) - np.nanmin(stretch) > 1.05 * moved:
        raise InputError(
            Message(
                f"the free length would stretch by {terse(np.nanmax(stretch), 3)} mm, but the head moved "
                f"only {terse(moved, 3)} mm; check ",
                Option("free_length"),
                " and ",
                Option("free_stiffness"),
            )
        )
    return replace(record, displacement_mm=slip)


def run_title(run: Run, what: str) -> str:
    """With the specimen's name, if it has one. A file's name means nothing to the reader of a figure."""
    name = run.header.specimen.get("name")
    marks = ", ".join(["simulated"] * run.simulated + ["amended"] * bool(run.amendments))
    return what + (f": {name}" if name else "") + (f" ({marks})" if marks else "")
