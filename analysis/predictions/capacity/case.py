"""A capacity case file, and its prediction as a summary."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from analysis.laws import require_positive
from analysis.output.summary import Summary
from analysis.predictions.capacity.methods import predict_capacity
from analysis.predictions.capacity.summary import summary_of
from analysis.predictions.cases import Angle, at, read_case, read_fit
from daq.config.file import PositiveForce, PositiveLength, Settings, Stress, in_unit
from daq.errors import InputError
from daq.figures import terse

MOST_NAILS = 200
_Stress = Annotated[Stress, Field(ge=0)]
_Number = Annotated[float, Field(strict=True)]

_ARGUMENTS = {
    "diameter": "diameter_mm",
    "length": "length_mm",
    "inclination": "inclination_deg",
    "vertical_stress": "vertical_stress_kPa",
    "c": "c_kPa",
    "phi": "phi_deg",
    "suction": "suction_kPa",
    "saturation": "saturation",
    "phi_b": "phi_b_deg",
    "dilation": "dilation_deg",
    "poisson_ratio": "poisson_ratio",
    "K0": "K0",
    "adhesion": "adhesion_kPa",
    "delta": "delta_deg",
    "kappa": "kappa",
    "measured_per_length": "measured_kN_per_m",
}


class _NailTable(Settings):
    name: str | None = None
    diameter: PositiveLength | None = None
    length: PositiveLength | None = None
    inclination: Angle | None = None
    vertical_stress: _Stress | None = None
    c: _Stress | None = None
    phi: Angle | None = None
    shear_fit: str | None = None
    suction: _Stress | None = None
    saturation: Annotated[float, in_unit(""), Field(ge=0, le=1)] | None = None
    swcc_fit: str | None = None
    air_entry: _Stress | None = None
    phi_b: Angle | None = None
    dilation: Angle | None = None
    poisson_ratio: _Number | None = None
    K0: _Number | None = None
    adhesion: _Stress | None = None
    delta: Angle | None = None
    kappa: _Number | None = None
    measured: PositiveForce | None = None
    measured_per_length: Annotated[float, in_unit("kN/m"), Field(gt=0)] | None = None


class _Case(Settings):
    title: str = ""
    double_beta: Annotated[bool, Field(strict=True)] = True
    common: _NailTable = Field(default_factory=_NailTable)
    nails: list[_NailTable] = Field(min_length=1, max_length=MOST_NAILS)


def _saturation(fit: dict[str, Any], suction_kPa: float, name: str) -> float:
    try:
        suction, saturation = np.array(
            [fit["curve"][key] for key in ("suction_kPa", "saturation")], dtype=float
        )
        greatest = float(suction[-1])
    except (KeyError, IndexError, TypeError, ValueError):
        raise InputError(f"{name} is not what 'nailrig fit swcc FILE --json' prints") from None
    if suction_kPa > greatest * (1 + 1e-9):
        raise InputError(
            f"the suction of {suction_kPa:g} kPa is beyond the {terse(greatest)} kPa that {name} reaches"
        )
    return float(np.interp(suction_kPa, suction, saturation))


def _inputs(case: _Case, folder: Path) -> list[dict[str, Any]]:
    """Each nail's values. Its own win over the common ones, and stated ones over a fit's."""
    read = cache(read_fit)
    nails = []
    for number, table in enumerate(case.nails, 1):
        values: dict[str, Any] = {}
        with at(f"nails[{number}]"):
            for part in (case.common, table):
                if part.shear_fit:
                    fit = read(folder / part.shear_fit, "shear", "phi_deg")
                    values |= {"c": fit.get("c_kPa"), "phi": fit["phi_deg"]}
                values |= {key: value for key, value in part if value is not None}
            for key in ("diameter", "vertical_stress", "c", "phi"):
                if values.get(key) is None:
                    raise InputError(f"{key} must be given, here or under [common]")
                require_positive(key, values[key], or_zero=True)
            if name := values.get("swcc_fit"):
                fit = read(folder / name, "swcc", "van_genuchten")
                if isinstance(fit.get("air_entry_kPa"), float):
                    values.setdefault("air_entry", fit["air_entry_kPa"])
            if name and "saturation" not in values:
                values["saturation"] = _saturation(fit, values.get("suction", 0.0), name)
            if "measured" in values:
                if "length" not in values or "measured_per_length" in values:
                    raise InputError("give either measured with the bonded length, or measured_per_length")
                values["measured_per_length"] = 1000 * values["measured"] / values["length"]
        nails.append({"name": f"Nail {number}"} | values)
    return nails


def summarise_case(path: Path) -> Summary:
    case = read_case(_Case, path)
    with at(path):
        nails = _inputs(case, path.parent)
        arguments = {name: [nail.get(key, np.nan) for nail in nails] for key, name in _ARGUMENTS.items()}
        found = predict_capacity(**arguments, double_beta=case.double_beta)
    entries = {nail.get("air_entry") for nail in nails}
    by_suction = found.by_suction and replace(
        found.by_suction, air_entry_kPa=entries.pop() if len(entries) == 1 else None
    )
    prediction = replace(found, names=[nail["name"] for nail in nails], by_suction=by_suction)
    return summary_of(prediction, case.title)
