"""Pullout set over direct shear of the same soil (Kumara 2016, Figures 5.4 to 5.15)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from daq.errors import InputError
from daq.figures import terse
from daq.messages import Message, Option

if TYPE_CHECKING:
    from analysis.series.result import Member
    from analysis.soil.shear import ShearFit


@dataclass(frozen=True)
class Ratio:
    name: str
    normal_stress_kPa: float
    bond_stress_kPa: float  # the greatest, over the whole bond
    shear_strength_kPa: float  # c + normal stress tan(phi)
    ratio: float
    over_normal_stress: float | None


@dataclass(frozen=True)
class OverShear:
    c_kPa: float
    phi_deg: float
    specimens: list[Ratio]
    mean_ratio: float
    ratio_cov: float | None
    fit: "ShearFit" = field(repr=False, compare=False)


def over_shear(members: Sequence["Member"], shear: "ShearFit") -> tuple[OverShear, list[str]]:
    """Each member's value is its normal stress."""
    ratios = []
    for member in members:
        normal, bond = float(member.value or 0.0), member.figures.get("peak_stress_kPa")
        strength = shear.c_kPa + normal * math.tan(math.radians(shear.phi_deg))
        if bond is not None and strength > 0:
            ratios.append(
                Ratio(member.name, normal, bond, strength, bond / strength, bond / normal if normal else None)
            )
    if not ratios:
        lack = "no specimen has a greatest bond stress to set over direct shear; it needs a pull, and "
        raise InputError(Message(lack, Option("diameter"), " and ", Option("length")))
    tested = [specimen.normal_kPa for specimen in shear.specimens]
    warnings: list[str] = [Message("Direct shear: ", warning) for warning in shear.warnings]
    if beyond := sum(not 0.9 * min(tested) <= own.normal_stress_kPa <= 1.1 * max(tested) for own in ratios):
        warnings.append(
            f"Direct shear was tested from {terse(min(tested))} to {terse(max(tested))} kPa, so its strength "
            f"is extrapolated for {beyond} of the {len(ratios)} nails."
        )
    sizes = np.array([own.ratio for own in ratios])
    cov = float(sizes.std(ddof=1) / sizes.mean()) if len(sizes) > 1 else None
    return OverShear(shear.c_kPa, shear.phi_deg, ratios, float(sizes.mean()), cov, shear), warnings
