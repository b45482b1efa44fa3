"""What a fit may be asked for beside its range and its specimen."""

from dataclasses import replace

from analysis.run_fits import FitRequest
from daq.errors import InputError
from daq.messages import options_in
from gui.pages.forms import Form
from gui.parts.wording import explain
from nailrig.core.fits.runs import fit_request


class FitOptions(Form):
    def __init__(self, label_width: int) -> None:
        super().__init__(label_width)
        self.add("law", "Rival law", hint="like hyperbolic")
        self.add("at_displacement", "Load at", hint="like 10 mm")
        self.add("tolerance", "Tolerance", hint="like force=1%")

    def suit(self, kind: str) -> None:
        self.entries["law"].clear()  # each kind of fit has its own rivals
        self.entries["at_displacement"].setEnabled(kind == "staged")

    def added_to(self, request: FitRequest) -> FitRequest | None:
        """None, with the error shown, if one is wrong."""
        typed = self.values()
        tolerances = [text for text in typed["tolerance"].split(";") if text.strip()]
        wanted = typed["at_displacement"] if request.kind == "staged" else ""
        try:
            asked = fit_request(
                request.kind, law=typed["law"] or None, at_displacement=wanted or None, tolerance=tolerances
            )
        except InputError as error:
            self.show_errors({options_in(error.message)[0].name: explain(error)})
            return None
        self.show_errors({})
        return replace(
            request, law=asked.law, at_displacement_mm=asked.at_displacement_mm, tolerances=asked.tolerances
        )
