"""What a table of settings takes, read from its model: for forms, and for the manual's reference."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import tomlkit
from pydantic import BaseModel, BeforeValidator
from pydantic.fields import FieldInfo

from daq.config.file import QuantityParser
from daq.names import name_as_title
from daq.units import format_duration

Kind = Literal[
    "text",
    "number",
    "flag",
    "choice",
    "several",  # any of its choices
    "values",  # a list of short things: loads, names, numbers
    "lines",  # a list of texts, which may hold commas
    "pairs",  # a table whose keys are the user's
    "table",
    "tables",
    "toml",  # anything else, as a file would have it
]
# As instruments' manuals write them. A backslash stays itself, as in a Windows path.
_CONTROLS = (
    "NUL SOH STX ETX EOT ENQ ACK BEL BS TAB LF VT FF CR SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC"
)
_NAMES = {code: f"<{name}>" for code, name in enumerate(_CONTROLS.split())}
_CODES = {name: chr(code) for code, name in _NAMES.items()} | {"<SP>": " "}
_NOTHING = "(nothing)"  # an empty text, where leaving the key out means something else
_LABELS = {"usb_serial": "USB serial number", "url": "Address", "urls": "Addresses", "derive": "Computed as"}
EACH, EACH_IN_WORDS = "$each", "each value"  # of a series, as a file has it and as a form has it
# A comma between two digits is a decimal comma.
_BETWEEN_VALUES = re.compile(r"[;\n]|(?<!\d),|,(?!\d)")


@dataclass(frozen=True)
class Key:
    name: str
    label: str
    help: str = ""
    kind: Kind = "text"
    required: bool = False
    default: str = ""  # as it would be typed
    unit: str = ""  # one in which a quantity may be written
    choices: tuple[Any, ...] = ()
    titles: Mapping[str, str] = field(default_factory=dict, compare=False)  # of choices that need more words
    numeric: bool = False  # of a list's or a table's items
    model: type[BaseModel] | None = None
    empty_is_default: bool = False

    def shown(self, value: Any) -> str:
        """As it would be typed."""
        if value is None or (value == "" and self.empty_is_default):
            return ""
        if value == EACH:
            return EACH_IN_WORDS
        if isinstance(value, list) and self.kind in ("values", "several", "lines"):
            return ("\n" if self.kind == "lines" else "; ").join(map(_spelled, value))
        if isinstance(value, dict) and self.kind == "pairs":
            return "\n".join(f"{_spelled(key)} = {_spelled(each)}" for key, each in value.items())
        return _as_toml(value) if self.kind == "toml" else _spelled(value)

    def read(self, text: str) -> Any:
        """None for nothing. What cannot be read stays text, for the model to refuse in its own words."""
        if self.kind in ("choice", "flag"):
            return next((choice for choice in self.choices if _spelled(choice) == text), text or None)
        if not text.strip():
            return None
        if text.strip().casefold() == EACH_IN_WORDS:
            return EACH
        if self.kind in ("values", "several", "lines"):
            items = text.splitlines() if self.kind == "lines" else _BETWEEN_VALUES.split(text)
            return [self._item(item) for item in items if item.strip()]
        if self.kind == "pairs":
            pairs = (line.partition("=") for line in text.splitlines() if line.strip())
            return {_unspelled(key.strip()): self._item(value) for key, _, value in pairs}
        return _from_toml(text) if self.kind == "toml" else self._item(text)

    def _item(self, text: str) -> Any:
        if self.kind == "number" or self.numeric:
            for parse in (int, lambda digits: int(digits, 0), float):
                with suppress(ValueError):
                    number = parse(text.strip().replace(",", "."))
                    return number if abs(number) < 2**63 else text.strip()
        if self.kind == "lines" and text.lstrip().startswith("{ "):
            return _from_toml(text)
        # Messages quote a quantity, as a file must.
        return _unspelled(text.strip().strip('"') if self.unit else text.strip())


def _spelled(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | dict):
        return _as_toml(value)
    return re.sub(r"^ | $", "<SP>", str(value).translate(_NAMES)) or _NOTHING


def _unspelled(text: str) -> str:
    if text == _NOTHING:
        return ""
    return re.sub(r"<\w+>", lambda found: _CODES.get(found[0], found[0]), text)


def _as_toml(value: Any) -> str:
    holder = tomlkit.array()
    holder.append(value)
    text = holder.as_string()[1:-1]
    return f"{{ {text[1:-1]} }}" if isinstance(value, dict) else text


def _from_toml(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError, ValueError):
        return text.strip()


def label_of(name: str) -> str:
    return _LABELS.get(name) or name_as_title(name)


def for_form(key: Key) -> Key:
    """With its help's examples as they are typed into a form, and not into a file."""
    text = re.sub(r'\[("[^][]*")\]', lambda found: found[1].replace('", "', "; "), key.help)
    text = re.sub(r'\{ ("[^{}]*) \}', r"\1", text).replace('or "" for', f"or {_NOTHING} for")
    return replace(key, help=re.sub(r"^True\b", "Yes", text.replace('"', "")))


def keys_of(model: type[BaseModel]) -> dict[str, Key]:
    """By the name that a file gives each."""
    keys = (_key(info.alias or name, info) for name, info in model.model_fields.items())
    return {key.name: key for key in keys}


def _key(name: str, info: FieldInfo) -> Key:
    key = Key(name, info.title or label_of(name), info.description or "", required=info.is_required())
    key = _typed(key, info.annotation, info.metadata)
    default = None if info.is_required() else info.get_default(call_default_factory=True)
    if key.model or default in (None, "", (), [], {}):
        return replace(key, empty_is_default=default == "")
    if key.unit and isinstance(default, float):
        return replace(
            key, default=format_duration(default) if key.unit == "s" else f"{default:g} {key.unit}"
        )
    return replace(key, default=key.shown(list(default) if isinstance(default, tuple) else default))


def _typed(key: Key, annotation: Any, metadata: list[Any]) -> Key:
    origin, arguments = (
        get_origin(annotation),
        [each for each in get_args(annotation) if each is not NoneType],
    )
    parsers = [each.func for each in metadata if isinstance(each, BeforeValidator)]
    if origin is Annotated:
        return _typed(key, arguments[0], [*metadata, *arguments[1:]])
    if origin in (Union, UnionType):
        return _typed(key, arguments[0], metadata) if len(arguments) == 1 else replace(key, kind="toml")
    if origin is Literal:
        return replace(key, kind="choice", choices=tuple(arguments))
    if origin in (list, tuple, dict):
        item = _typed(key, arguments[1 if origin is dict else 0], [])
        if item.kind == "table":
            return replace(item, kind="toml" if origin is dict else "tables")
        short = origin is tuple or item.kind == "number" or item.unit
        kind: Kind = "several" if item.kind == "choice" else "values" if short else "lines"
        return replace(item, kind="pairs" if origin is dict else kind, numeric=item.kind == "number")
    if annotation is bool:
        return replace(key, kind="flag", choices=(True, False))
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return replace(key, kind="table", model=annotation)
    if parsers:  # it is typed as text, whatever it is kept as
        return replace(key, unit=next((p.unit for p in parsers if isinstance(p, QuantityParser)), ""))
    return replace(
        key, kind="number" if annotation in (int, float) else "text" if annotation is str else "toml"
    )
