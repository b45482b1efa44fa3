"""The two ways in which the importer is unsure: it warns, or it asks.

Every stage adds to one list of notes, which says what it concluded and why. A conclusion that changes a
number on weak or contradictory evidence goes in as a `Doubt`, and so does any row that is left out.
"""

from collections.abc import Iterable, Sequence

from daq.errors import InputError
from daq.messages import Message, Option, as_words, options_in, worded


class Doubt(Message):
    """A note that is also a warning. It stays with the run, and reaches every fit and report."""


def warnings_among(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if isinstance(note, Doubt)]


def for_keeping(note: str) -> str:
    """As a file holds it: in no front end's words, and for a reader who is not importing the table."""
    return f"{worded(note, as_words)} That takes a new import of the table." if options_in(note) else note


def either(choices: Sequence[str | Option], word: str = "or") -> Message:
    """Options, or messages that hold them, with a word between."""
    return Message(*[part for choice in choices for part in (f" {word} ", choice)][1:])


def doubt(text: str, *answers: Option) -> Doubt:
    """Each of the answers settles it."""
    return Doubt(f"{text[:1].upper()}{text[1:]}. To settle it, give ", either(answers), ".")


def question(text: str, *answers: Option) -> InputError:
    """For when no reading is likelier than another."""
    return InputError(Message(f"{text}. Choose with ", either(answers), "."))
