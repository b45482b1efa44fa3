"""Any instrument that answers a line of text with a line of text, as the rig file describes it."""

import math
import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.drivers.adam import checksum
from daq.drivers.base import Driver, InstrumentSettings, Reading, Signal
from daq.drivers.scaled import ScaledInput
from daq.links.failures import Failure, Garbled, Misconfigured, OverRange
from daq.links.link import line

Text = Annotated[str, Field(min_length=1, max_length=400, pattern=r"^[\x00-\x7f]+$")]
_NUMBER_SLOT = re.compile(r"number(?::([1-9]\d?))?")


class AsciiSettings(InstrumentSettings):
    request: Text
    reply: Text  # like "{ST|US},GS,{number:8}kg"
    terminator: Text = "\r\n"
    request_terminator: Annotated[str, Field(max_length=8, pattern=r"^[\x00-\x7f]*$")] | None = None
    decimal: Literal["point", "comma"] = "point"
    checksum: bool = False  # the byte sum as two hexadecimal digits, on requests and replies
    over_range: list[Text] = Field([], max_length=30)  # how such replies start
    errors: dict[Text, str] = Field({}, max_length=60)  # how a reply starts, and what it means

    @model_validator(mode="after")
    def _readable(self) -> Self:
        for key, text in (("request", self.request), ("reply", self.reply)):
            if self.terminator in text:
                raise ValueError(f"leave the terminator out of {key}: it is added")
        if "\\" in self.terminator:
            raise ValueError('put the terminator in double quotes, like "\\r\\n"')
        if not reply_pattern(self.reply, self.decimal).groups:
            raise ValueError('reply must show where the reading stands, like "{number} kg"')
        return self


class AsciiInput(ScaledInput):
    field: Annotated[int, Field(ge=1)] = 1  # which {number} of the reply
    decimals: Annotated[int, Field(ge=0, le=12)] | None = None


def reply_pattern(reply: str, decimal: str) -> re.Pattern[str]:
    """Nothing in the pattern backtracks, so a match takes time in proportion to the reply."""
    mark = "," if decimal == "comma" else r"\."
    free_number = rf"( *+[+-]?+ *+\d++(?:{mark}\d*+)?+(?:[eE][+-]?\d++)?+)"
    parts = re.split(r"\{([^{}]*)\}", reply.strip(" "))
    pattern = ""
    for place, part in enumerate(parts):
        if place % 2 == 0:
            if "{" in part or "}" in part:
                raise ValueError("reply has a brace without its partner")
            pattern += _literal(part, before_number=place + 1 < len(parts) and "number" in parts[place + 1])
        elif slot := _NUMBER_SLOT.fullmatch(part):
            pattern += rf"([ +\-\d{mark}]{{{slot[1]}}})" if slot[1] else free_number
        elif part == "any":
            following = parts[place + 1][:1]
            if not following and place + 2 < len(parts):
                raise ValueError("in reply, {any} must be last or be followed by fixed text")
            pattern += f"[^{re.escape(following)}]*+" if following else ".*+"
        elif "|" in part:
            choices = sorted(part.split("|"), key=len, reverse=True)
            pattern += f"(?>{'|'.join(map(re.escape, choices))})"
        else:
            raise ValueError(f"reply has {{{part}}}; expected {{number}}, {{number:8}}, {{any}} or {{A|B}}")
    return re.compile(pattern + " *+", re.ASCII)


def _literal(text: str, before_number: bool) -> str:
    """Spaces stand for one or more, but those that pad a number belong to the number."""
    pattern = " ++".join(map(re.escape, re.split(" +", text)))
    return pattern.removesuffix("++") if before_number and text.endswith(" ") else pattern


class GenericAscii(Driver[AsciiSettings, AsciiInput]):
    settings_model = AsciiSettings
    input_model = AsciiInput

    @classmethod
    def signal(cls, settings: AsciiSettings, source: AsciiInput) -> Signal:
        fields = reply_pattern(settings.reply, settings.decimal).groups
        if source.field > fields:
            raise ValueError(f"found field {source.field}, but the reply has only {fields} of {{number}}")
        return source.signal(None if source.decimals is None else 10.0**-source.decimals)

    def prepare(self) -> None:
        settings = self.settings
        request = settings.request.encode()
        ending = settings.terminator if settings.request_terminator is None else settings.request_terminator
        self._request = request + (checksum(request) if settings.checksum else b"") + ending.encode()
        self._line = line(settings.terminator.encode())
        self._pattern = reply_pattern(settings.reply, settings.decimal)
        self._over_range = tuple(settings.over_range)

    def read(self) -> list[Reading]:
        reply = self.link.ask(self._request, self._line)
        if self.settings.checksum:
            if checksum(reply[:-2]) != reply[-2:]:
                raise self.link.garbled(reply)
            reply = reply[:-2]
        text = reply.decode("latin-1")
        if text.startswith(self._over_range):
            raise OverRange("the instrument reports that it is beyond its range")
        for start, meaning in self.settings.errors.items():
            if text.startswith(start):
                raise Failure(f"the instrument answered {text[:40]!r}: {meaning}")
        match = self._pattern.fullmatch(text)
        if match is None:
            raise self._unexpected(reply)
        return [self._reading(match[source.field], source, reply) for source in self.inputs]

    def _reading(self, field: str, source: AsciiInput, reply: bytes) -> Reading:
        digits = field.strip().replace(",", ".")
        try:
            # Some instruments pad between the sign and the digits.
            number = float(digits[:1] + digits[1:].lstrip() if digits[:1] in "+-" else digits)
        except ValueError:
            raise self._unexpected(reply) from None
        if not math.isfinite(number):
            raise self._unexpected(reply)
        decimals = len(digits.lower().partition("e")[0].partition(".")[2])
        if source.decimals not in (None, decimals):
            return Misconfigured(
                f"the instrument sent {digits}, but the rig file says decimals = {source.decimals}. "
                "Make them agree"
            )
        return source.reading(number)

    def _unexpected(self, reply: bytes) -> Failure:
        if not (reply.isascii() and reply.decode().isprintable()):
            return self.link.garbled(reply)
        return Garbled(
            f"the reply {reply.decode()[:60]!r} is not like {self.settings.reply!r}. Check the unit and "
            "format that the instrument is set to, and the cable"
        )
