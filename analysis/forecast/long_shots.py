"""Laws that a forecast does not bet on, but cannot rule out once they fit the readings clearly best.

Much creep starts like a steady flow, or like a hyperbola, and goes on otherwise. So neither sets the
displacement. Where one does describe the readings and no other law does, the interval takes it in.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.forecast.outlook import said
from analysis.forecast.result import Forecast
from analysis.numerics.futures import Course, Rival
from analysis.numerics.separable import fit_time_law
from analysis.numerics.slow_records import scatter_of, spread_rows
from analysis.rivals.ranking import misfits, rank
from daq.figures import terse

_MOST_READINGS = 300
_MOST_MISS = 2  # times the noise
_SWING_MM = 0.03  # a movement under this may be the room's doing


def with_long_shots(
    forecast: Forecast, course: Course, believed: Sequence[Rival], long_shots: Sequence[Rival], zero_mm: float
) -> Forecast:
    """`zero_mm` is what the gauge adds to the course's readings."""
    if forecast.interval is None or forecast.band is None:
        return forecast
    rows = spread_rows(len(course.time_h), _MOST_READINGS)
    time, values, rivals = course.time_h[rows], course.value_mm[rows], [*long_shots, *believed]
    if np.ptp(values) < _SWING_MM:
        return forecast
    fits = [
        fit_time_law(r.law, r.ages(time), r.way * (values - r.baseline(time)), from_zero=False)
        for r in rivals
    ]
    ranking = rank((replace(f.entry, name=str(n), extends="") for n, f in enumerate(fits)), course.resolution)
    best = int(ranking.best)
    rival, fit = rivals[best], fits[best]
    noise = max(scatter_of(fit.residual), course.resolution / 2)
    stands_alone = all(int(name) < len(long_shots) for name in ranking.allowed())
    if (
        not stands_alone
        or fit.residual.std() > _MOST_MISS * noise
        or misfits(fit.residual, course.resolution)
    ):
        return forecast
    ahead = forecast.band.time_s / 3600
    curve = rival.way * fit.at(rival.ages(ahead)) + rival.baseline(ahead) + zero_mm
    if forecast.interval[0] <= curve[-1] <= forecast.interval[1]:
        return forecast
    # It is given the room that the interval leaves round its own curve.
    band = forecast.band
    room = np.minimum(band.likeliest_mm - band.low_mm, band.high_mm - band.likeliest_mm)
    low = np.minimum(band.low_mm, np.maximum(curve - room, band.low_mm[0]))
    band = replace(band, low_mm=low, high_mm=np.maximum(band.high_mm, curve + room))
    return said(
        replace(forecast, interval=(float(band.low_mm[-1]), float(band.high_mm[-1])), band=band),
        f"The {rival.law.name} law fits the readings best, and if it lasts the gauge will read "
        f"{terse(curve[-1], 3)} mm. Such a start often does not last, so it only widens the interval.",
    )
