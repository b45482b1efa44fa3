"""A procedure while it is being edited. A field that stands for a setting edits that setting."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from controllers.procedure.file import overridden
from controllers.procedure.schema import STEP_KINDS, Check, Heading, Repeat, Specimen
from daq.config.file import Settings
from daq.errors import InputError
from nailrig.core.editing import toml_edits
from nailrig.core.editing.draft import Draft, Field, Part
from nailrig.core.editing.keys import EACH, EACH_IN_WORDS, Key, keys_of, label_of
from nailrig.core.editing.toml_edits import Address

ABOUT: Address = ("title",)
_HOLD = {"do": "hold", "duration": "10 min"}
# What can be added: its title, and its table. Loads and travels are left for the user to give.
NEW_STEPS: dict[str, tuple[str, dict[str, Any]]] = {
    "prompt": ("Ask the operator", {"do": "prompt", "text": "Mount the specimen, and set the gauges."}),
    "zero": ("Zero the sensors", {"do": "zero", "channels": ["force", "displacement"]}),
    "pull": ("Pull at a steady rate", {"do": "pull", "rate": "1 mm/min"}),
    "hold": ("Hold one load", _HOLD),
    "loads": ("Hold a series of loads", {"do": "repeat", "each": [], "steps": [_HOLD | {"load": EACH}]}),
    "monitor": ("Wait, or wet", {"do": "monitor", "duration": "1 h"}),
    "repeat": ("Repeat steps", {"do": "repeat", "times": 2, "steps": [_HOLD]}),
    "check": ("An acceptance rule, to this hold", {"rule": "no-pullout"}),
}
_LIKELY_FITS = {"pull": "trilinear", "loads": "staged"}
_MODELS: dict[str, type[Settings]] = {**STEP_KINDS, "repeat": Repeat}
_USUAL = {"title", "fits", "duration", "each", "times", "until", "window", "change", "from", "to", "limit"}
_USUAL |= {"movement", "movement_ratio"}


class MethodDraft(Draft):
    kind = "procedures"
    blank = """format = 1
name = ""

[[steps]]
do = "prompt"
name = "Mount the specimen"
text = "Mount the specimen, and set the gauges."

[[steps]]
do = "zero"
channels = ["force", "displacement"]
"""

    def apply(self, overrides: Mapping[str, str]) -> None:
        """Make a run's changed settings the method's own."""
        for address, value in overridden(self.data, overrides):
            self.set(address, value, inline=False)

    def parts(self) -> list[Part]:
        about = tuple((name,) for name in Heading.model_fields if name != "specimen")
        parts = [Part(ABOUT, "About this method", 0, about), Part(("specimen",), "The usual specimen")]
        return parts + list(self._steps(("steps",), ""))

    def _steps(self, address: Address, above: str) -> Iterator[Part]:
        for place in self._places(address):
            step, number, depth = (*address, place), f"{above}{place + 1}", len(address) // 2
            uses = tuple(field.address for field in self.fields(step) if field.address[0] == "settings")
            yield Part(step, f"{number}  {self._title(step)}", depth, uses)
            yield from self._steps((*step, "steps"), f"{number}.")
            for check in self._places((*step, "checks")):
                rule = (*step, "checks", check)
                yield Part(rule, f"Rule: {self.get(*rule, 'rule')}{self._times(rule)}", depth + 1)

    def _times(self, rule: Address) -> str:
        first, last = self.get(*rule, "from"), self.get(*rule, "to")
        return f", {first} to {last}" if first and last else ""

    def _places(self, address: Address) -> range:
        return range(len(items) if isinstance(items := self.get(*address), list) else 0)

    def _title(self, step: Address) -> str:
        def value(key: str) -> Any:
            return self.get(*self._home((*step, key)))

        kind, each = self.get(*step, "do"), value("each")
        if kind == "repeat":
            return (
                f"For each of {len(each)} values"
                if isinstance(each, list)
                else f"Repeat {value('times')} times"
            )
        if kind == "hold" and not value("name"):
            return "Hold each load" if value("load") == EACH else f"Hold {value('load') or 'a load'}"
        return str(value("name") or NEW_STEPS.get(str(kind), ("Unknown step",))[0])

    def fields(self, part: Address) -> list[Field]:
        fields = []
        for field in self._own_fields(part):
            usual = field.usual or field.key.name in _USUAL or part == ("specimen",)
            key = replace(field.key, kind="values") if field.key.name == "each" else field.key
            if self.get(*field.address) == EACH:
                key = replace(key, help=f"“{EACH_IN_WORDS}” is that of the series that this step is in")
            fields.append(Field(self._home(field.address), key, field.group, usual, field.address))
        return fields

    def _own_fields(self, part: Address) -> list[Field]:
        if part == ABOUT:
            hidden = ["format", "name", "specimen", "settings", "steps"]
            return list(self.table_fields((), keys_of(Heading), hidden=hidden))
        if part == ("specimen",):
            return list(self.table_fields(part, keys_of(Specimen)))
        if part[-2] == "checks":
            return list(self.table_fields(part, keys_of(Check)))
        if (model := _MODELS.get(str(self.get(*part, "do")))) is None:
            return [Field((*part, "do"), Key("do", "Kind", "", "choice", True, choices=tuple(_MODELS)))]
        keys = keys_of(model)
        # What the step does comes first, and what any step may have comes last.
        ordered = sorted(keys, key=lambda name: (not keys[name].required, name.startswith(("m", "at_max"))))
        return list(self.table_fields(part, {name: keys[name] for name in ordered}, hidden=["do", "steps"]))

    def _home(self, address: Address) -> Address:
        """Where its value is kept."""
        value = self.get(*address)
        named = re.fullmatch(r"\$(\w+)", value) if isinstance(value, str) else None
        return ("settings", named[1]) if named and named[1] in self.table("settings") else address

    def enter(self, field: Field, text: str, part: Address) -> Address:
        if field.key.read(text) is not None or not field.written_at:
            return super().enter(field, text, part)
        self.set(field.written_at, None)
        self._drop_unused_settings()
        return part

    def setting_keys(self) -> dict[str, Key]:
        """For a form of the settings alone: each is described by the first field that stands for it."""
        fields = [field for part in self.parts() for field in self.fields(part.address)]
        keys = {field.address[1]: field.key for field in reversed(fields) if field.address[0] == "settings"}
        keys |= {
            name: replace(key, help="One after another") for name, key in keys.items() if key.name == "each"
        }
        return {
            name: replace(
                keys.get(name, Key(name, "", kind="values" if isinstance(value, list) else "text")),
                name=name,
                label=label_of(name),
                required=True,
            )
            for name, value in self.table("settings").items()
        }

    def add(self, choice: str, after: Address) -> Address:
        """One of NEW_STEPS. It goes after that part, or last if that is no step."""
        step = after[:-2] if "checks" in after else after
        if choice == "check":
            if self.get(*step, "do") != "hold":
                raise InputError("An acceptance rule belongs to a hold: select one first.")
            address: Address = (*step, "checks", len(self._places((*step, "checks"))))
        elif isinstance(place := step[-1], int):
            address = (*step[:-1], place + 1)
        else:
            address = ("steps", len(self._places(("steps",))))
        self.set(address, NEW_STEPS[choice][1], inline=choice == "check")
        if choice in _LIKELY_FITS and "fits" not in self.data:
            self.set(("fits",), [_LIKELY_FITS[choice]])
        return address

    def can_remove(self, part: Address) -> bool:
        return isinstance(part[-1], int)

    def remove(self, part: Address) -> None:
        self.set(part if len(self._places(part[:-1])) > 1 else part[:-1], None)
        self._drop_unused_settings()

    def moved(self, part: Address, by: int) -> Address | None:
        """Where it would be one place up (-1) or down (1), if there is such a place."""
        place = part[-1]
        return (
            (*part[:-1], place + by)
            if isinstance(place, int) and place + by in self._places(part[:-1])
            else None
        )

    def move(self, part: Address, by: int) -> Address:
        if (target := self.moved(part, by)) is None:
            return part
        self._load(toml_edits.swap(self.text, part[:-1], min(int(part[-1]), int(target[-1]))))
        return target

    def _drop_unused_settings(self) -> None:
        """Or the form for a new test would ask for values that do nothing."""
        used = re.findall(r"\$(\w+)", repr(self.data))
        for name in [name for name in self.table("settings") if name not in used]:
            self.set(("settings", name), None)
