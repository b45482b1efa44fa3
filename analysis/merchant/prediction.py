"""An anchor's creep under any history of load."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from analysis.load_transfer import Nail
from analysis.merchant.fitted_laws import FittedLaws
from analysis.merchant.head_laws import MERCHANT
from analysis.merchant.history import SAME_LOAD, CreepCurve, History, Law, Laws
from analysis.merchant.law import Floats, MerchantLaw
from analysis.merchant.result import MerchantFit
from analysis.numerics.intervals import Interval
from analysis.numerics.slow_records import as_hours
from analysis.output.result import Result
from analysis.output.summary import Summary
from analysis.predictions.measured.result import MeasuredCreep
from analysis.rivals.listing import in_words
from daq.errors import InputError
from daq.figures import terse
from daq.units import format_duration

MOST_TIMES = 100  # at which the state along the anchor is given
MOST_SWEPT = 20
_FAR = 10  # times the length of the test


@dataclass(frozen=True)
class CreepState:
    time_h: float
    load_kN: float
    displacement_mm: float  # of the head
    position_mm: Floats  # from the head
    slip_mm: Floats
    force_kN: Floats
    stress_kPa: Floats


@dataclass(frozen=True)
class SweptCase:
    value: float
    displacement_mm: float | None
    final_displacement_mm: float | None
    curve: CreepCurve
    profiles: list[CreepState] = field(default_factory=list)  # at the times of the prediction's own


@dataclass(frozen=True)
class LawOutcome:
    """What one of the laws that a test allows makes of the history."""

    name: str
    displacement_mm: float
    curve: CreepCurve = field(repr=False)


@dataclass(frozen=True)
class CreepPrediction(Result):
    displacement_mm: float | None  # at the end of the history
    final_displacement_mm: float | None  # were its last load held for ever
    curve: CreepCurve
    profiles: list[CreepState]
    sweeps: dict[str, list[SweptCase]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    law: str = MERCHANT
    # Of a prediction from a fit: the laws that it allows, best first, and their span at the end.
    laws: list[LawOutcome] = field(default_factory=list)
    span_mm: Interval | None = None
    tested_h: float | None = None  # how long the fit's load was held
    measured: MeasuredCreep | None = None

    def _summarise(self) -> Summary:
        from analysis.merchant.prediction_summary import summary_of

        return summary_of(self)


_Case = TypeVar("_Case", SweptCase, CreepPrediction)


def _varied(anchor: Nail, laws: Laws, key: str, value: float) -> tuple[Nail, Laws]:
    if key in Nail.__dataclass_fields__:
        return replace(anchor, **{key: value}), laws
    if key not in MerchantLaw.__dataclass_fields__:
        known = ", ".join([*Nail.__dataclass_fields__, *MerchantLaw.__dataclass_fields__])
        raise InputError(f"{key!r} cannot be swept; expected one of: {known}")

    def changed(law: Law) -> Law:
        if not isinstance(law, MerchantLaw):
            raise InputError(f"{key} cannot be swept, since the {law.name} law is used, and has none")
        return replace(law, **{key: value})

    return anchor, {k: changed(law) for k, law in laws.items()} if isinstance(laws, Mapping) else changed(
        laws
    )


def _area_ratio(anchor: Nail, tested: Nail) -> float:
    return anchor.diameter_mm * anchor.length_mm / (tested.diameter_mm * tested.length_mm)


def _stressed_alike(laws: Laws, tested: Nail, anchor: Nail) -> Laws:
    """A law belongs to a mean bond stress, so on another size of anchor it belongs to another load."""
    if not isinstance(laws, Mapping):
        return laws
    return {load * _area_ratio(anchor, tested): law for load, law in laws.items()}


def laws_on(nail: Nail, laws: Laws | FittedLaws, name: str) -> Laws:
    """Those of every load, for this anchor. `name` says which of a fit's."""
    return _stressed_alike(laws.laws(name), laws.tested, nail) if isinstance(laws, FittedLaws) else laws


def _profiles(history: History, nail: Nail, laws: Laws, times_h: Sequence[float] | None) -> list[CreepState]:
    if times_h is None:
        last = history.start_h[-1] + history.ramp_h[-1]
        times_h = sorted({0.0, *np.nextafter(history.start_h[1:][-5:], 0), last, history.end_h})
    times = np.array(as_hours(times_h), dtype=float)
    if len(times) > MOST_TIMES or not np.all((times >= 0) & (times <= history.end_h * (1 + 1e-9))):
        raise InputError(
            f"a profile's time must be from 0 to {history.end_h:g} h, with at most {MOST_TIMES} of them"
        )
    positions = np.linspace(0, nail.length_mm, 51)
    slip = history.state(nail, laws, "slip_mm", times, positions)
    force = history.state(nail, laws, "axial_force_kN", times, positions)
    stress = history.state(nail, laws, "bond_stress_kPa", times, positions)
    return [
        CreepState(
            round(float(time), 8), float(load), float(slip[i, 0]), positions, slip[i], force[i], stress[i]
        )
        for i, (time, load) in enumerate(zip(times, history.force(times), strict=True))
    ]


def _case(
    history: History, nail: Nail, laws: Laws, times_h: Sequence[float] | None, value: float = 0.0
) -> SweptCase:
    curve, profiles = history.curve(nail, laws), _profiles(history, nail, laws, times_h)
    return SweptCase(value, float(curve.displacement_mm[-1]), history.for_ever(nail, laws), curve, profiles)


def _sweep(
    history: History,
    nail: Nail,
    laws: Laws,
    tested: Nail,
    key: str,
    values: Sequence[float],
    times_h: Sequence[float] | None,
) -> list[SweptCase]:
    if len(values) > MOST_SWEPT:
        raise InputError(f"the sweep of {key} has {len(values)} values; at most {MOST_SWEPT} are tried")
    cases = []
    for value in values:
        other, changed = _varied(nail, laws, key, value)
        try:
            cases.append(_case(history, other, _stressed_alike(changed, tested, other), times_h, value))
        except InputError as error:
            raise InputError(f"with {key} swept to {value:g}, {error}") from None
    return cases


def _cautions(fitted: FittedLaws, name: str, times_test: float, span: Interval) -> list[str]:
    allowed, warnings = fitted.allowed(), []
    if name not in allowed:
        warnings.append(
            f"The {name} law was asked for, but {fitted.source} has it beaten by {in_words(allowed)}."
        )
    elif name != MERCHANT and not fitted.asked:
        warnings.append(f"The {name} law is used, since the Merchant law does not describe {fitted.source}.")
    if not fitted.at_rest:
        warnings.append(
            f"By {fitted.source}, creep had not ended in the test, so the long-term movement may be greater."
        )
    if times_test > _FAR:
        reach = f"By {in_words(allowed)}, which the readings allow, the head ends at {terse(span[0], 3)}"
        reach += f" to {terse(span[1], 3)} mm." if terse(span[0], 3) != terse(span[1], 3) else " mm."
        warnings.append(
            f"The prediction lasts {times_test:,.0f} times as long as the test, which held the load for "
            f"{format_duration(fitted.held_h * 3600)}. {reach} "
            "Creep too slow for that test to show is not in it."
        )
    return warnings


def _judged(
    found: CreepPrediction, history: History, nail: Nail, fitted: FittedLaws, name: str
) -> CreepPrediction:
    """With what the fit's other laws say, and less whatever its test does not support."""
    outcomes, ends = [], []
    for each in filter(fitted.gives, fitted.allowed()):
        curve = history.curve(nail, _stressed_alike(fitted.laws(each), fitted.tested, nail))
        outcomes.append(LawOutcome(each, float(curve.displacement_mm[-1]), curve))
        ends += [
            history.at_end(nail, _stressed_alike(laws, fitted.tested, nail)) for laws in fitted.extremes(each)
        ]
    ends += [outcome.displacement_mm for outcome in outcomes] or [float(found.curve.displacement_mm[-1])]
    span = (max(min(ends), 0.0), max(*ends, 0.0))
    loaded_h = float(history.start_h[np.argmax(history.load_kN > 0)])
    times_test = (history.end_h - loaded_h) / fitted.held_h
    warnings = _cautions(fitted, name, times_test, span)
    greatest = history.load_kN.max() / _area_ratio(nail, fitted.tested) / fitted.levels[-1].load_kN
    if fitted.alone and greatest > 1 + SAME_LOAD:
        warnings.append(
            f"The bond stress reaches {terse(greatest, 3)} times that at which the law was measured."
        )
    undecided = times_test > _FAR and not fitted.asked and len(fitted.allowed()) > 1
    if undecided:
        warnings.append(
            "No law has beaten its rivals, so only their span is given. Name one to use it alone."
        )

    def supported(case: _Case) -> _Case:
        final = case.final_displacement_mm if fitted.at_rest else None
        if not undecided:
            return replace(case, final_displacement_mm=final)
        profiles = [p for p in case.profiles if p.time_h <= loaded_h + _FAR * fitted.held_h]
        return replace(case, displacement_mm=None, final_displacement_mm=final, profiles=profiles)

    sweeps = {key: [supported(case) for case in cases] for key, cases in found.sweeps.items()}
    return replace(
        supported(found),
        sweeps=sweeps,
        warnings=warnings,
        law=name,
        laws=outcomes,
        span_mm=span,
        tested_h=fitted.held_h,
    )


def predict_creep(
    nail: Nail,
    law: Laws | MerchantFit | FittedLaws,
    load_kN: ArrayLike,
    duration_h: ArrayLike,
    *,
    ramp_h: ArrayLike = 0.0,
    profile_times_h: Sequence[float] | None = None,
    sweep: Mapping[str, Sequence[float]] | None = None,
    tested: Nail | None = None,
    by: str | None = None,
) -> CreepPrediction:
    """The head's displacement in mm, and the state along the anchor, under a history of load.

    Args:
        nail: The anchor.
        law: A fit; or one MerchantLaw; or a MerchantLaw for each of several loads in kN.
        load_kN: Each follows the one before.
        duration_h: Of each load, its ramp included. Times are hours, or durations of numpy, pandas or Python.
        ramp_h: Over which each load is reached.
        profile_times_h: When to give the state along the anchor.
        sweep: Values for fields of the nail or the law, which are tried one at a time.
        tested: The anchor on which laws by load were measured, if it is not `nail`.
        by: With a fit, the law to use, such as "log-time". Otherwise the fit's readings decide.

    Example:
        found = nailrig.predict_creep(nailrig.Nail(60, 3000, 88_200), fit, load_kN=[8], duration_h=[8766])
        print(found.displacement_mm, found.span_mm, found.warnings)
    """
    history = History.of(np.atleast_1d(load_kN), np.atleast_1d(as_hours(duration_h)), as_hours(ramp_h))
    if not isinstance(law, MerchantFit | FittedLaws | Law | Mapping):
        raise InputError(
            f"the law must be a whole Merchant fit or a MerchantLaw; found a {type(law).__name__}"
        )
    if isinstance(law, MerchantFit):
        law = FittedLaws.read(law.to_dict(), law=by)
    elif by not in (None, MERCHANT):
        raise InputError(f"the {by} law needs a fit to take its parameters from")
    fitted, name, tested = None, MERCHANT, tested or nail
    if isinstance(law, FittedLaws):
        tested = law.tested
        fitted = law.at([load / _area_ratio(nail, tested) for load in history.load_kN if load])
        name = fitted.chosen()
        law = law.laws(name)
    if not law:
        raise InputError("there is no law")
    laws = _stressed_alike(law, tested, nail)
    base = _case(history, nail, laws, profile_times_h)
    found = CreepPrediction(
        base.displacement_mm,
        base.final_displacement_mm,
        base.curve,
        base.profiles,
        {
            key: _sweep(history, nail, law, tested, key, values, profile_times_h)
            for key, values in (sweep or {}).items()
            if len(values)
        },
    )
    return _judged(found, history, nail, fitted, name) if fitted else found
