"""Text that speaks of an option, which each front end calls something else."""

from collections.abc import Callable
from typing import NamedTuple, Self


class Option(NamedTuple):
    """An argument of one of the core's functions, and perhaps a value to give it."""

    name: str  # as Python spells it: date_order
    value: str | None = None


Spelling = Callable[[Option], str]


def as_flag(option: Option) -> str:
    flag = "--" + option.name.replace("_", "-")
    if option.value is None:
        return flag
    return f'{flag} "{option.value}"' if " " in option.value else f"{flag} {option.value}"


def as_keyword(option: Option) -> str:
    return f"{option.name}=" if option.value is None else f"{option.name}={option.value!r}"


def as_words(option: Option) -> str:
    """For a document or a stored run, which any front end may show."""
    return f"“{option.name.replace('_', ' ')}{f': {option.value}' if option.value else ''}”"


class Message(str):
    """`Message("give ", Option("time", "none"))` is the text "give --time none", and remembers its parts.

    As a plain string it is in the command line's words. An f-string forgets the parts, so
    make a longer message with `Message(f"{path}: ", message)`.
    """

    parts: tuple[str | Option, ...]

    def __new__(cls, *pieces: str | Option) -> Self:
        parts = tuple(
            part for piece in pieces for part in (piece.parts if isinstance(piece, Message) else (piece,))
        )
        message = super().__new__(cls, _join(parts, as_flag))
        message.parts = parts
        return message

    def __reduce__(self) -> tuple[type[Self], tuple[str | Option, ...]]:
        return type(self), self.parts


def _join(parts: tuple[str | Option, ...], spell: Spelling) -> str:
    return "".join(spell(part) if isinstance(part, Option) else part for part in parts)


def worded(text: str, spell: Spelling) -> str:
    """The text with each option in a front end's own words."""
    return _join(text.parts, spell) if isinstance(text, Message) else text


def options_in(text: str) -> tuple[Option, ...]:
    return tuple(part for part in text.parts if isinstance(part, Option)) if isinstance(text, Message) else ()
