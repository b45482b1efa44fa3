"""A series' figures: the curves laid over each other, and each parameter with its trend."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.output.panels import Panel
from analysis.output.plot_style import FITTED, LEFT_OUT, MEASURED, line_style, point_style
from analysis.series.measures import Curve, Measure, curve_of
from analysis.series.over_shear import OverShear
from analysis.series.result import Member, Series
from analysis.series.tables import formula
from daq.figures import terse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_IN_LEGEND = 10
_LONGEST_NAME = 28
_FEW_READINGS = 40


def _short(name: object) -> str:
    """Matplotlib leaves out of a legend whatever starts with an underscore."""
    text = " ".join(str(name).split())
    text = text if len(text) <= _LONGEST_NAME else f"{text[:13]}…{text[-14:]}"
    return " " * text.startswith("_") + text


def _styles(series: Series, members: Sequence[Member]) -> list[dict[str, Any]]:
    """A style for each specimen if they are few, else for each group, else a shade for each value."""
    variable, values = series.variable, [group.value for group in series.groups]
    styles = []
    for number, member in enumerate(members):
        value = _short(variable.written(member.value)) if variable else ""
        if len(members) <= _MOST_IN_LEGEND:
            label = ": ".join(filter(None, (value, _short(member.name))))
            style = (
                point_style(number) | line_style(number) | {"label": label, "markevery": (0.02 * number, 0.2)}
            )
        elif len(values) <= _MOST_IN_LEGEND:
            count = series.groups[place := values.index(member.value)].count
            label = f"{value} ({count})" if value else f"{count} specimens"
            style = line_style(place) | {"label": label, "linewidth": 0.8}
        else:
            share = values.index(member.value) / (len(values) - 1)
            colour = (0.75 * share, 0.2 + 0.62 * share, 0.4 + 0.55 * share)
            style = {"color": colour, "linewidth": 0.8, "label": value if share in (0, 1) else None}
        styles.append(style)
    return styles


def _marked(style: dict[str, Any], curve: Curve) -> dict[str, Any]:
    """Where there are few readings, a marker is a reading."""
    return style | {"markevery": None} if len(curve.x) < _FEW_READINGS else style


def _legend(axes: "Axes", room: bool = False) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if once := dict(zip(labels, handles, strict=True)):
        if room:  # curves that level off fill their axes
            bottom, top = axes.get_ylim()
            axes.set_ylim(bottom, top + 0.07 * -(-len(once) // 2) * (top - bottom))
        place: dict[str, Any] = {"loc": "upper center", "ncols": 2} if room else {"loc": "best"}
        axes.legend(list(once.values()), list(once), fontsize=8 if len(once) < 7 else 7, **place)


def _curves(series: Series, normalised: bool, axes: "Axes") -> None:
    order = {group.value: place for place, group in enumerate(series.groups)}
    members = sorted(series.counted, key=lambda member: order[member.value])
    left_out = [member for member in series.members if member.status == "left out" and member.summary]
    fits = [member.summary.result for member in (*members, *left_out) if member.summary]
    in_force = any(getattr(fit, "peak_stress_kPa", 0) is None for fit in fits[: len(members)])
    styles = _styles(series, members)
    styles += [{"color": LEFT_OUT, "linewidth": 0.8, "zorder": 1, "label": "Left out"}] * len(left_out)
    first: Curve | None = None
    for fit, style in zip(fits, styles, strict=True):
        curve = curve_of(series.kind, fit, in_force)
        first = first or curve
        if curve is None or first is None or (curve.y_label != first.y_label and not normalised):
            continue
        scales = (curve.x_scale, curve.y_scale) if normalised else (1.0, 1.0)
        if min(scales) > 0:
            axes.plot(curve.x / scales[0], curve.y / scales[1], **_marked(style, curve))
    if first:
        x_label, y_label = first.normalised_labels if normalised else (first.x_label, first.y_label)
        axes.set(xlabel=x_label, ylabel=y_label)
    _legend(axes, room=True)


def _places(series: Series, members: Sequence[Member], axes: "Axes") -> dict[str, float]:
    """Along the x axis, by name: at its value, in its group's column, or in a column of its own."""
    variable = series.variable
    if variable and all(isinstance(member.value, float) for member in members):
        axes.set_xlabel(variable.heading)
        return {member.name: float(member.value or 0.0) for member in members}
    labels = {m.name: str(m.value) if variable else m.name for m in members}
    columns = sorted(set(labels.values())) if variable else list(labels.values())
    if len(columns) <= 2 * _MOST_IN_LEGEND:
        slanted: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, columns)) > 30 else {}
        axes.set_xticks(range(1, len(columns) + 1), map(_short, columns), **slanted)
    axes.set(xlabel=variable.heading if variable else "Specimen", xlim=(0.5, len(columns) + 0.5))
    return {name: columns.index(label) + 1.0 for name, label in labels.items()}


def _parameter(series: Series, measure: Measure, axes: "Axes") -> None:
    key = measure.key
    members = [m for m in series.members if key in m.figures and (m.value is not None or not series.against)]
    places = _places(series, members, axes)
    if trend := series.trends.get(key):
        band, label = trend.band, formula(trend) + ", not established" * (not trend.established)
        axes.plot(band.value, band.fitted, "-" if trend.established else "--", color=FITTED, label=label)
    for status, style in (
        ("fitted", point_style(0, zorder=3)),
        ("left out", point_style(0, marker="x", color="#666666", label="Left out")),
    ):
        if points := [(places[m.name], m.figures[key]) for m in members if m.status == status]:
            axes.plot(*np.transpose(points), **style)
    for group in series.groups:
        mean, sd, low = group.mean[key], group.sd[key], group.characteristic.get(key)
        if mean is None or sd is None:
            continue
        if not series.against:
            axes.axhspan(mean - sd, mean + sd, color=MEASURED, alpha=0.12, linewidth=0)
            axes.axhline(mean, color=MEASURED, label=f"Mean ± SD, {terse(mean)} ± {terse(sd, 2)}")
            if low:
                axes.axhline(low, color=FITTED, linestyle="--", label=f"Characteristic, {terse(low)}")
            continue
        x = next(places[name] for name in group.names if name in places)
        axes.errorbar(
            x, mean, sd, fmt="_", color="black", ms=11, capsize=3, lw=0.9, zorder=4, label="Mean ± SD"
        )
        if low:
            axes.plot(x, low, "^", color=FITTED, markerfacecolor="none", label="Characteristic")
    if series.over_shear and key == "peak_stress_kPa":
        shear, normal = series.over_shear, np.array([0.0, max(places.values())])
        strength = shear.c_kPa + normal * np.tan(np.radians(shear.phi_deg))
        axes.plot(
            normal,
            strength,
            "k:",
            label=f"Direct shear, c {terse(shear.c_kPa, 3)} kPa, φ {terse(shear.phi_deg, 3)}°",
        )
    bottom, top = axes.get_ylim()
    axes.set(ylabel=measure.heading, ylim=(min(bottom, 0.0), top + 0.3 * (top - min(bottom, 0.0))))
    if trend and trend.band.low is not None and trend.band.high is not None:
        # After the limits: the band of a few specimens can be far wider than they are.
        style = {"color": FITTED, "alpha": 0.15, "linewidth": 0, "label": "95 % band of the mean"}
        axes.fill_between(trend.band.value, trend.band.low, trend.band.high, **style)
    _legend(axes)


def _over_shear(series: Series, shear: OverShear, normalised: bool, axes: "Axes") -> None:
    ratios = {own.name: own for own in shear.specimens if own.normal_stress_kPa or not normalised}
    members = sorted(
        (m for m in series.counted if m.name in ratios), key=lambda m: ratios[m.name].normal_stress_kPa
    )
    for member, style in zip(members, _styles(series, members), strict=True):
        own = ratios[member.name]
        if member.summary and (curve := curve_of(series.kind, member.summary.result)):
            peak = member.figures["peak_force_kN"] if series.kind == "staged" else own.bond_stress_kPa
            scale = own.bond_stress_kPa / peak / (own.normal_stress_kPa if normalised else 1.0)
            axes.plot(curve.x, curve.y * scale, **_marked(style, curve))
    for number, test in enumerate(shear.fit.specimens):
        if test.curve and test.normal_kPa:
            moved, stress = test.curve
            style = line_style(number) | {"color": "#777777", "linewidth": 2.4, "zorder": 1}
            label = f"Direct shear, {terse(test.normal_kPa)} kPa"
            axes.plot(moved, stress / (test.normal_kPa if normalised else 1.0), label=label, **style)
    y_label = "Shear stress over normal stress" if normalised else "Shear stress (kPa)"
    axes.set(xlabel="Displacement (mm)", ylabel=y_label)
    _legend(axes, room=True)


def panels_of(series: Series) -> list[Panel]:
    """The chief parameter, the curves plain and normalised, and then the other parameters."""
    each = [Panel(m.key, partial(_parameter, series, m), 0.7) for m in series.measures]
    curves = [
        Panel(name, partial(_curves, series, name == "normalised"), 0.8) for name in ("curves", "normalised")
    ]
    if shear := series.over_shear:
        names = ("shear", "shear-normalised")
        curves += [Panel(name, partial(_over_shear, series, shear, name != "shear"), 0.9) for name in names]
    return [*each[:1], *curves, *each[1:]]
