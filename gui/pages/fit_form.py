"""The form that asks for a fit: its law, its range and its specimen."""

import math
from collections.abc import Iterable

from PySide6.QtCore import Signal

from analysis.run_fits import FitRequest, kinds_for
from daq.errors import InputError
from daq.runs.model import Run
from daq.units import format_duration, parse_quantity
from gui.pages.fit_options import FitOptions
from gui.pages.fit_panel import FIT_TITLES
from gui.pages.forms import Form
from gui.parts.widgets import Button, Card, Choice, Text, column, scrolling

_LABEL_WIDTH = 74
_GEOMETRY = {
    "diameter_mm": "Diameter",
    "length_mm": "Length",
    "axial_stiffness_kN": "EA",
    "free_length_mm": "Free length",
    "free_stiffness_kN": "Free EA",
}


def _laws(run: Run) -> dict[str, str]:
    """A table does not say what kind of test it is, so the others follow the likeliest."""
    others = ("trilinear", "staged", "merchant") if not run.header.procedure and "displacement" in run else ()
    return {kind: FIT_TITLES.get(kind, kind) for kind in (*kinds_for(run), *others)}


def _parse_size(key: str, text: str) -> float:
    size = parse_quantity(text, key.rpartition("_")[2])
    if size <= 0:
        raise InputError("must be more than zero")
    return size


class FitForm(Card):
    asked = Signal()
    law_chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._run: Run | None = None
        self.kind, self.stage = Choice("The law to fit"), Choice("The stage to fit")
        self.kind.activated.connect(self._take_law)
        self.stage.activated.connect(self._take_stage)
        self.span, self.sizes, self.options = Form(_LABEL_WIDTH), Form(_LABEL_WIDTH), FitOptions(_LABEL_WIDTH)
        self.stage.setPlaceholderText("As given below")
        self.span.edited.connect(self._leave_stage)
        self.span.add("from", "From", hint="the start")
        self.span.add("to", "To", hint="the end")
        for key, label in _GEOMETRY.items():
            self.sizes.add(key, label, hint=f"in {key.rpartition('_')[2]}")
        for form in (self.span, self.sizes, self.options):
            for entry in form.entries.values():
                entry.returnPressed.connect(self.asked)
        self.from_view = Button("Take the plot's time range")
        self.button = Button("Fit", self.asked.emit, "primary")
        self.story = Text(look="small", tone="muted")
        law = (Text("Law", "heading"), self.kind)
        span = (Text("Range", "heading"), self.stage, self.span, self.from_view)
        more = (Text("Specimen", "heading"), self.sizes, Text("More", "heading"), self.options)
        fields = scrolling(column(*law, *span, *more, None))
        self.fill(column(fields, self.button, self.story, grow=fields))

    def begin(self, run: Run) -> None:
        """With the whole of another run, and its likeliest law."""
        self._run = run
        self.kind.offer({})
        self.kind.offer(_laws(run))
        self.stage.offer({})
        self.button.setEnabled(bool(self.kind.value))
        for entry in self.span.entries.values():
            entry.clear()
        self._show_run(run, _GEOMETRY)
        self.stage.choose("")
        self._take_law()

    def renew(self, run: Run) -> None:
        """With the same run, read again. What was typed stays, unless that size has been amended."""
        assert self._run is not None
        before, self._run = self._run.header.specimen, run
        self._show_run(run, [key for key in _GEOMETRY if run.header.specimen.get(key) != before.get(key)])

    def request(self) -> FitRequest | None:
        """None, with the errors shown, if a field is wrong."""
        span, sizes = self.span.read(self._parse_time), self.sizes.read(_parse_size)
        if span is None or sizes is None or not self.kind.value:
            return None
        start_s, end_s = span.get("from"), span.get("to")
        if start_s is not None and end_s is not None and end_s <= start_s:
            self.span.show_errors({"to": "must be later than From"})
            return None
        if self._run is not None and self._run.header.timed and (start_s or 0.0) > self._run.duration_s:
            self.span.show_errors({"from": f"the run is only {format_duration(self._run.duration_s)} long"})
            return None
        specimen = dict.fromkeys(_GEOMETRY) | sizes
        return self.options.added_to(FitRequest(self.kind.value, specimen, start_s, end_s))

    def take_span(self, start_s: float, end_s: float) -> None:
        self._leave_stage()
        self._set_span(start_s, end_s)

    def _leave_stage(self) -> None:
        self.stage.setCurrentIndex(-1)

    def _set_span(self, start_s: float | None, end_s: float | None) -> None:
        ends = zip(self.span.entries.values(), (start_s, end_s), (math.floor, math.ceil), strict=True)
        for entry, time_s, outwards in ends:
            text = "" if time_s is None else f"{outwards(time_s * 1000) / 1000:.12g} {self._time_unit}"
            entry.setText(text.rstrip())
        self.asked.emit()

    @property
    def _time_unit(self) -> str:
        return "s" if self._run is not None and self._run.header.timed else ""

    def _parse_time(self, _: str, text: str) -> float:
        return parse_quantity(text, self._time_unit)

    def _show_run(self, run: Run, sizes: Iterable[str]) -> None:
        was_typed = self.stage.currentIndex() < 0
        self.stage.offer({"": "The whole run"} | {str(n): stage.name for n, stage in enumerate(run.stages)})
        if was_typed:
            self._leave_stage()
        for key in sizes:
            size = run.header.specimen.get(key)
            self.sizes.entries[key].setText("" if size is None else f"{size:.10g} {key.rpartition('_')[2]}")
        length = f"Lasted {format_duration(run.duration_s)}." if run.header.timed else "It has no time."
        if run.outcome == "running":
            self.story.setText(
                f"Read up to {format_duration(run.duration_s)}. Fit reads what has come since."
            )
        else:
            self.story.setText(f"{length} {run.reason[:1].upper()}{run.reason[1:300]}")

    def _take_law(self) -> None:
        self.options.suit(self.kind.value)
        self.law_chosen.emit()
        self.asked.emit()

    def _take_stage(self) -> None:
        assert self._run is not None
        stage = self._run.stages[int(self.stage.value)] if self.stage.value else None
        self._set_span(*((stage.start_s, stage.end_s) if stage else (None, None)))
