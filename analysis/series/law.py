"""A whole bond law at a stated value, from the specimens of a series (Chen et al. 2019, Table 2)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.laws import BondLaw, require_positive
from analysis.rival_bond import bare, bond_law, keys_of, parameters_of
from analysis.series.carried import Variable
from daq.errors import InputError
from daq.figures import terse

_NAMED = 3  # specimens whose doubts are repeated


def _own_law(fit: Mapping[str, Any], name: str) -> tuple[dict[str, float], list[str]]:
    """A softening that had not ended is taken as far as it was seen, as Chen et al. take it."""
    ending, said = {}, []
    last_mm, w1, tau1 = fit.get("last_slip_mm"), fit.get("w1_mm"), fit.get("tau1_kPa")
    if name == "trilinear" and tau1 and fit.get("model") != "no-softening" and fit.get("w2_mm") is None:
        ending = {
            "w2_mm": max(last_mm or 0.0, 1.001 * (w1 or 0.0)),
            "tau2_kPa": min(fit["last_stress_kPa"], tau1),
        }
        said.append(
            f"{fit['name']} did not reach its residual, so its law stays level from where the test ended, at "
            f"{terse(last_mm, 3)} mm. Beyond that slip the bond may be weaker than predicted."
        )
    law, doubts = bond_law(fit, fit["name"], name, ending)
    return parameters_of(law)[1], said + doubts


def _by_value(
    series: Mapping[str, Any], name: str
) -> tuple[dict[Any, list[tuple[dict[str, float], list[str]]]], list[str]]:
    """Each specimen's law and doubts, by its value; and why any has none."""
    laws: dict[Any, list[tuple[dict[str, float], list[str]]]] = {}
    lacking = []
    for fit in series["specimens"]:
        if fit["status"] == "fitted" and (fit["value"] is not None or not series["against"]):
            try:
                law = _own_law(fit, name)
                laws.setdefault(fit["value"], []).append(law)
            except InputError:
                why = (
                    "has no stresses"
                    if fit["peak_stress_kPa"] is None
                    else "does not determine the whole law"
                )
                lacking.append(f"{fit['name']} {why}")
    return laws, lacking


def _shares(tested: list[Any], variable: Variable | None, at: str | None, source: str) -> dict[Any, float]:
    """How much the specimens at each value count."""
    if variable is None:
        return {None: 1.0}
    if isinstance(tested[0], str):
        if at not in tested:
            raise InputError(f"{variable.name} is {at!r}; {source} has: {', '.join(tested)}")
        return {at: 1.0}
    reach = f"{tested[0]:g} to {variable.written(float(tested[-1]))}"
    if at is None:
        raise InputError(f"{variable.name} must be given, since {source} is against it: from {reach}")
    if not tested[0] - 1e-9 <= (value := variable.number(at)) <= tested[-1] + 1e-9:
        raise InputError(
            f"the {variable.label.lower()} of {variable.written(value)} is outside {source}, whose laws are "
            f"from {reach}; a law is not extrapolated"
        )
    shares = (float(np.interp(value, tested, row)) for row in np.eye(len(tested)))
    return {each: share for each, share in zip(tested, shares, strict=True) if share > 1e-9}


def law_name(series: Mapping[str, Any]) -> str:
    """The one that its fits were asked for."""
    return str(next((fit["law"] for fit in series["specimens"] if fit.get("law")), "trilinear"))


def law_at(
    series: Mapping[str, Any], source: str, name: str, at: str | None, stated: Mapping[str, float]
) -> tuple[BondLaw, list[str]]:
    """From a series' JSON, with what must be said of it. `stated` parameters win over the series'.

    Replicates give their mean. Between the two nearest values a stress is interpolated by its logarithm,
    and the rest in a straight line. So a tested value gives back its own law, whatever the trend's form.
    """
    if series["kind"] != "trilinear":
        raise InputError(f"{source} is a series of {series['kind']} fits, which give no bond law")
    laws, lacking = _by_value(series, name)
    if not laws:
        raise InputError(f"no specimen of {source} gives a {name} law: {'; '.join(lacking[:_NAMED])}")
    variable = Variable(series["against"], series["unit"]) if series["against"] else None
    shares = _shares(sorted(laws), variable, at, source)
    found = {}
    for key in keys_of(name):
        means = np.array([np.mean([own[key] for own, _ in laws[value]]) for value in shares])
        weights = np.array(list(shares.values()))
        by_logarithm = key.endswith("_kPa") and means.min() > 0
        found[key] = float(np.prod(means**weights) if by_logarithm else means @ weights)
        require_positive(bare(key), found[key], or_zero=True)
    if "tau2_kPa" in found:  # one of the two may have been interpolated each way
        found["tau2_kPa"] = min(found["tau2_kPa"], found["tau1_kPa"])
    doubts = [said for value in shares for _, said in laws[value] if said]
    warnings = [text for said in doubts[:_NAMED] for text in said]
    warnings += [f"{source} has doubts of {len(doubts) - _NAMED} more specimens."] * (len(doubts) > _NAMED)
    warnings += [f"In {source}, {why}, and is passed over." for why in lacking[:_NAMED]]
    return bond_law({}, None, name, found | dict(stated))[0], warnings
