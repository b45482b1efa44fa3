"""The forecast of the last hold of a record."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from analysis.forecast.long_shots import with_long_shots
from analysis.forecast.outlook import (
    FEWEST_READINGS,
    as_read,
    failed,
    said,
    with_displacement,
    with_stability,
)
from analysis.forecast.result import Criterion, Forecast
from analysis.forecast.rupture import hours_to_failure
from analysis.load_transfer import Nail
from analysis.merchant.head_laws import MERCHANT, along, head_laws
from analysis.merchant.loading import Steps
from analysis.merchant.measured import pulled_out
from analysis.merchant.record import CreepRecord, creep_record
from analysis.merchant.staging import Staging
from analysis.merchant.walk import Walk
from analysis.numerics.daily import SHORTEST_H, swing_columns
from analysis.numerics.futures import Course, Curve, Rival, futures_of
from analysis.numerics.separable import TimeLaw, fit_time_law
from analysis.numerics.slow_records import Floats, spread_rows
from analysis.swell.tail import tail_laws
from daq.errors import NailrigError
from daq.figures import terse
from daq.units import format_duration

STABLE_HOLD = Criterion(0.01, 86_400.0)  # Chen et al. (2021)
_RIGID = Nail(100.0, 1000.0, 1e12)  # for an anchor of unknown size; only the shape of its curves matters
_MOST_UNDONE = 16  # earlier holds; the staging of more takes too long to undo
_SETTLING_H = 1 / 60
_LAST_SHARE = 1 / 100  # of a logger's hold, before which its readings say nothing of the future


def _settled(first_h: float, last_h: float) -> tuple[float, float]:
    """Any creep looks like the start of a steady flow, so one is believed only when it has lasted."""
    return min(first_h, last_h / 100) / 10, last_h / 25


def _falling_power(time_h: Floats, exponent: Floats) -> list[Floats]:
    return [-(time_h**-exponent)]


# Between log time and a Merchant body lies creep that ends, but slowly, as consolidation does.
_FADING = TimeLaw(
    "fading power-law", ("end_mm", "first_hour_mm", "exponent"), _falling_power, lambda *_: (0.02, 1.0)
)


def _rival(law: TimeLaw, start: Steps) -> Rival:
    """An end to the creep, or a steady flow, is believed only of a law that holds closely."""
    if law.extends:
        return Rival(replace(law, shapes=_settled), start.ages, loosest=0.02)
    return Rival(law, start.ages, loosest=0.07 if law.name == MERCHANT else np.inf)


def _rivals(staging: Staging, index: int, anchor: Nail, time_h: Floats, value_mm: Floats) -> list[Rival]:
    """Each law with the earlier levels still creeping as it would have them, and with them at rest."""
    hold, rows = staging.record.holds[index], spread_rows(len(time_h), 300)
    curve = value_mm[rows] - staging.baseline(MERCHANT, time_h[rows])
    rigid = fit_time_law(head_laws()[MERCHANT], Steps.of(hold.change).ages(time_h[rows]), curve)
    laws = along(anchor, hold.load_kN, rigid).values()
    starts = [Steps(hold.change.times_h[-1:], np.ones(1))]
    if np.ptp(hold.change.times_h) > _LAST_SHARE * np.ptp(time_h):
        # Creep may have begun with a slow loading, or only near its top.
        starts.append(Steps.of(hold.change))
    rivals = [_rival(law, start) for law in laws for start in starts]
    rivals.append(Rival(_FADING, starts[0].ages))
    if index and staging.record.holds[index - 1].load_kN > hold.load_kN:
        rivals += [replace(each, way=-1.0) for each in rivals]
    if staging.has_past:
        rivals += [replace(each, baseline=partial(staging.remainder, each.law.name)) for each in rivals]
    return rivals


def _long_shots(rivals: list[Rival]) -> list[Rival]:
    """A steady flow however lately it began, and a hyperbola."""
    flows = [r for r in rivals if r.law.extends]
    flows = [replace(r, law=replace(r.law, shapes=head_laws()[r.law.name].shapes)) for r in flows]
    return [*flows, Rival(tail_laws()["hyperbolic"], rivals[0].ages)]


def _swing_mm(staging: Staging, index: int) -> float | None:
    """The size of the room's swing, if an earlier hold was long enough to show it."""
    earlier = [each.time_h for each in staging.record.readings[:index] if len(each.time_h) > 30]
    if not staging.has_past or not (staging.room.cause or any(np.ptp(t) >= SHORTEST_H for t in earlier)):
        return None
    return float(np.ptp(staging.swing(np.concatenate([staging.zero_h, *earlier])))) / 2


def _course(staging: Staging, index: int, value_mm: Floats) -> Course:
    record = staging.record
    change, time = record.holds[index].change, record.readings[index].time_h
    # The very first readings are left out, whose ages are in doubt, and which swinging weights disturb.
    held = time - change.times_h[-1]
    sure = held > max(_LAST_SHARE * held[-1], min(max(3 * change.doubt_h, _SETTLING_H), held[-1] / 5))
    kept = sure if len(np.unique(time[sure])) >= 2 * FEWEST_READINGS else held > 0
    room = partial(swing_columns, zero_h=staging.zero_h, temperature=record.temperature)
    swing_mm = _swing_mm(staging, index)
    return Course(time[kept], value_mm[kept], change.times_h[-1], record.resolution, room, swing_mm)


def _origin_mm(record: CreepRecord) -> float:
    """What the gauge read with no load."""
    first = record.readings[0].displacement
    return float(first[-1]) if record.holds[0].unloaded and len(first) else 0.0


def _as_recorded(
    record: CreepRecord, index: int, at_s: float | None, criterion: Criterion | None
) -> Forecast:
    hold, readings = record.holds[index], record.readings[index]
    if not len(readings.time_h):
        raise NailrigError("the gauge has not been read under the last load")
    time, start_h = readings.time_h, float(hold.change.times_h[-1])
    read = readings.displacement + record.knocked_mm(time)
    elapsed_s = max(float(time[-1] - start_h) * 3600, 0.0)
    warnings = [
        f"The gauge jumped by {terse(size, 2)} mm after {format_duration((when - start_h) * 3600)}. "
        "That is taken as a knock, which stays in its reading."
        for when, size in readings.jumps
    ]
    if hold.stray_kN > 0.02 * hold.load_kN:
        warnings.append(f"The force strayed by {terse(hold.stray_kN, 2)} kN. It is taken to go on as it has.")
    if index + 1 < len(record.holds):
        warnings.append("The load has since been taken off. This is what would have happened had it stayed.")
    return Forecast(
        "hold",
        "displacement",
        start_h * 3600,
        elapsed_s,
        float(read[-1]),
        2 * elapsed_s if at_s is None else at_s,
        criterion,
        hold.load_kN,
        warnings=warnings,
        readings=(time * 3600, read),
    )


def forecast_hold(
    time_s: ArrayLike,
    force_kN: ArrayLike,
    displacement_mm: ArrayLike,
    *,
    at_s: float | None = None,
    criterion: Criterion | None = STABLE_HOLD,
    anchor: Nail | None = None,
    temperature_degC: ArrayLike | None = None,
) -> Forecast:
    """`at_s` counts from when the last load was on. Without it, the hold is taken to last as long again."""
    record = creep_record(time_s, force_kN, displacement_mm, temperature_degC)
    index = max((i for i, hold in enumerate(record.holds) if not hold.unloaded), default=None)
    if index is None:
        raise NailrigError("no load is held for long enough to show creep")
    forecast = _as_recorded(record, index, at_s, criterion)
    hold, readings = record.holds[index], record.readings[index]
    earlier = [each.displacement[-1] for each in record.readings[:index] if len(each.time_h)]
    before_mm = float(earlier[-1]) if earlier else min(float(readings.displacement[0]), 0.0)
    if pulled_out(record, index, before_mm, accelerating=False):
        return failed(forecast, f"It pulled out after {format_duration(forecast.elapsed_s)}.")
    if len(np.unique(readings.time_h[readings.time_h > hold.change.times_h[-1]])) < FEWEST_READINGS:
        return said(forecast, f"A forecast needs at least {FEWEST_READINGS} readings under this load.")

    walk = Walk(record, anchor or _RIGID, {}, MERCHANT)
    walk.through(index if index <= _MOST_UNDONE else 1)
    staging, time = walk.staging, readings.time_h
    steady = readings.displacement - staging.swing(time)
    by_force = 2 * hold.strays * hold.stray_kN / hold.load_kN * abs(steady[-1] - before_mm)
    swing_mm = _swing_mm(staging, index)
    left_h = hours_to_failure(time, steady, record.resolution, swing_mm, by_force)
    # The earlier levels, as they go on creeping, can bend a sound curve upwards for a while.
    alone = steady - staging.remainder(MERCHANT, time)
    if (
        left_h is not None
        and hours_to_failure(time, alone, record.resolution, swing_mm, by_force) is not None
    ):
        forecast = replace(forecast, failure_in_s=left_h * 3600, law="inverse velocity")
        by = format_duration(forecast.elapsed_s + left_h * 3600)
        forecast = said(forecast, f"The creep is accelerating. It could fail by about {by} into the hold.")
        return as_read(forecast) if forecast.at_s <= forecast.elapsed_s else forecast
    course = _course(staging, index, steady)
    rivals = _rivals(staging, index, anchor or _RIGID, time, steady)
    futures = futures_of(course, rivals)
    futures = replace(futures, swing=partial(_both, futures.swing, staging.swing))
    knocked_mm = float(record.knocked_mm(time[-1:])[0])
    forecast = with_displacement(forecast, futures, _origin_mm(record), knocked_mm)
    forecast = with_long_shots(forecast, course, rivals, _long_shots(rivals), knocked_mm)
    return with_stability(forecast, [(futures, (time, steady))])


def _both(one: Curve, other: Curve, time_h: Floats) -> Floats:
    return one(time_h) + other(time_h)
