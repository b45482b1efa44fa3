"""Fits, as the dashboard shows them."""

import math
import time
from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from analysis.run_fits import fit_run, kinds_for
from analysis.summary import FittedCurve, Parameter
from daq.errors import NailrigError
from daq.runs.model import Run
from gui.background import Worker
from gui.table import Cell, Row
from gui.wording import figure, quantity

FIT_TITLES = {
    "trilinear": "Trilinear bond-slip law",
    "merchant": "Merchant creep law",
    "staged": "Staged loading",
    "swell": "Swelling",
}
PARAMETER_COLUMNS = {"Parameter": 0, "Value": 128, "95 % interval": 132}
_LEAST_REST_S = 3.0
_REST_PER_FIT = 9  # so that fitting takes at most a tenth of a core from the controller


def parameter_rows(parameters: Sequence[Parameter]) -> list[Row]:
    rows: list[Row] = []
    group = ""
    for parameter in parameters:
        if parameter.group and parameter.group != group:
            rows.append([Cell(parameter.group, "info", True)])
        group = parameter.group
        value, span, digits = parameter.value, "", 4
        if value is None or isinstance(value, str):
            shown = Cell("not determined", "muted") if value is None else Cell(value)
        else:
            if parameter.interval is not None:
                low, high = parameter.interval
                if 0 < high - low < abs(value):
                    digits = min(max(math.ceil(math.log10(abs(value) / (high - low))) + 1, 4), 7)
                span = f"{figure(low, digits)} to {figure(high, digits)}"
            shown = Cell(quantity(value, parameter.unit, digits))
        rows.append([parameter.label, shown, Cell(span, "muted")])
        if parameter.note:
            rows.append([Cell(f"    {parameter.note}", "muted")])
    return rows


def _fit_so_far(run: Run) -> tuple[list[FittedCurve], str]:
    curves, remarks = [], []
    for kind in kinds_for(run):
        try:
            summary = fit_run(run, kind)
        except NailrigError as error:
            remarks.append(f"No fit yet: {error}")
        else:
            curves += summary.curves
            remarks += summary.warnings[:1]
    return curves, " ".join(remarks)


class LiveFit(QObject):
    """Fits a growing run now and then."""

    fitted = Signal(object, str)  # the curves, and what to say of them

    def __init__(self, owner: QObject) -> None:
        super().__init__(owner)
        self._worker = Worker(self)
        self._due = 0.0

    def reset(self) -> None:
        self._worker.cancel()
        self._due = 0.0
        self.fitted.emit([], "")

    def offer(self, run: Run) -> None:
        began = time.monotonic()
        if run.outcome == "running" and began < self._due:
            return

        def done(result: tuple[list[FittedCurve], str]) -> None:
            now = time.monotonic()
            self._due = now + max(_LEAST_REST_S, _REST_PER_FIT * (now - began))
            self.fitted.emit(*result)

        self._due = math.inf
        self._worker.start(lambda: _fit_so_far(run), done, lambda problem: done(([], problem)))
