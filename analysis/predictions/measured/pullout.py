"""A staged test or a steady pull, set against the predicted curve."""

from dataclasses import replace

import numpy as np

from analysis.head_record import head_record, less_free_length, with_force
from analysis.load_transfer import Nail
from analysis.numerics.intervals import r_squared
from analysis.numerics.noise import Array, paired
from analysis.output.plot_style import thin
from analysis.predictions.measured.result import (
    Figure,
    MeasuredPullout,
    PulloutOverlaid,
    name_of,
    of_test,
    other_size,
    rmse,
)
from analysis.predictions.pullout.prediction import PulloutPrediction
from analysis.run_fits import FitRequest, fit_run, with_specimen
from analysis.series.kinds import TESTS, suited
from analysis.trilinear.measured import measure
from analysis.trilinear.path import FEWEST_POINTS, loading_path
from daq.errors import InputError
from daq.figures import terse
from daq.runs.model import Run

_NO_LOAD = 0.03  # of the test's greatest
_Test = tuple[Array, Array, dict[str, Figure | None], list[str]]  # force, slip, figures, warnings


def _displacement_at(prediction: PulloutPrediction, force_kN: Array) -> Array:
    """At the first state that carries each load; NaN for one that the nail cannot carry."""
    force, moved = prediction.curve.force_kN, prediction.curve.displacement_mm
    first = np.append(True, force[1:] > np.maximum.accumulate(force)[:-1])
    return np.asarray(np.interp(force_kN, force[first], moved[first], right=np.nan))


def _force_at(prediction: PulloutPrediction, displacement_mm: Array) -> Array:
    """As a frame would see it, which jumps across a snap-back."""
    force, moved = prediction.curve.force_kN, prediction.curve.displacement_mm
    first = np.append(True, moved[1:] > np.maximum.accumulate(moved)[:-1])
    return np.asarray(np.interp(displacement_mm, moved[first], force[first]))


def _in_steps(run: Run, prediction: PulloutPrediction) -> _Test:
    fit = fit_run(run, FitRequest("staged", tolerances=None)).result
    force, slip, warnings = fit.envelope.force_kN, fit.envelope.slip_mm, list(fit.warnings)
    # The gauge counts from the first reading, if that was with no load or was zeroed under an alignment load.
    shift, at_zero = 0.0, np.abs(fit.envelope.head_mm) < 1e-9
    if len(force) > 2 and at_zero[:2].all():
        force, slip = force[1:], slip[1:]
    if force[0] < _NO_LOAD * force.max() or at_zero[0]:
        shift = float(np.nan_to_num(_displacement_at(prediction, force[:1]))[0] - slip[0])
    if abs(shift) > 0.02 * np.ptp(slip):
        warnings.append(
            f"Its first reading, {terse(slip[0], 3)} mm at {terse(force[0], 3)} kN, "
            "is put on the predicted curve."
        )
    knee_mm = None if fit.knee_displacement_mm is None else fit.knee_displacement_mm + shift
    figures = {
        "knee_load_kN": Figure.of(fit.knee_load_kN, prediction.knee_load_kN),
        "knee_displacement_mm": Figure.of(knee_mm, prediction.knee_displacement_mm),
        "peak_force_kN": Figure.of(fit.failure_load_kN, prediction.peak_force_kN)
        if fit.envelope.pulled_out
        else None,
    }
    return force, slip + shift, figures, warnings


def _pulled(run: Run, prediction: PulloutPrediction) -> _Test:
    record = less_free_length(run, head_record(run))
    rows, (slip, force) = paired(FEWEST_POINTS, displacement=record.displacement_mm, force=record.force_kN)
    path = loading_path(slip, force, rows)
    seen = measure(path)
    figures: dict[str, Figure | None] = {}
    if seen.fall > 0:
        figures = {
            "peak_force_kN": Figure.of(path.peak, prediction.peak_force_kN),
            "displacement_at_peak_mm": Figure.of(
                seen.peak_slip - seen.origin, prediction.displacement_at_peak_mm
            ),
        }
    return path.load, path.slip - seen.origin, figures, [*record.warnings, *path.warnings]


def with_test(prediction: PulloutPrediction, nail: Nail, run: Run) -> PulloutPrediction:
    warnings = other_size(run, nail.diameter_mm, nail.length_mm)
    run = with_force(with_specimen(run, {**vars(nail), **run.header.specimen}))
    kinds = suited(run)
    if kinds and not {"staged", "trilinear"} & set(kinds):
        raise InputError(f"it is a {TESTS[kinds[0]]}, and cannot be laid over a predicted pullout")
    stepped = "staged" in kinds and kinds[0] != "trilinear"
    force, slip, figures, said = (_in_steps if stepped else _pulled)(run, prediction)
    predicted = _displacement_at(prediction, force)
    top = int(np.argmax(force))
    if beyond := int(np.isnan(predicted[: top + 1]).sum()):
        warnings.append(
            f"The test carried {terse(force[top])} kN, which is more than predicted. The error in "
            f"displacement leaves out the {beyond} reading{'s' * (beyond > 1)} above "
            f"{terse(prediction.peak_force_kN)} kN."
        )
    predicted[top + 1 :] = np.nan
    residual, by_force = slip - predicted, _force_at(prediction, slip)
    loaded = force > force[0] if stepped else np.ones(len(force), bool)  # a test's start is no reading of it
    shown = thin(force, most=2000)
    curve = PulloutOverlaid(force[shown], slip[shown], predicted[shown], residual[shown], by_force[shown])
    both = np.isfinite(residual)
    r2 = (
        r_squared(slip[both], residual[both])
        if stepped and both.any()
        else r_squared(force, force - by_force)
    )
    measured = MeasuredPullout(
        name_of(run),
        stepped,
        rmse(residual[loaded]),
        rmse((force - by_force)[loaded]),
        r2,
        {key: figure for key, figure in figures.items() if figure},
        curve,
    )
    return replace(prediction, measured=measured, warnings=[*prediction.warnings, *warnings, *of_test(said)])
