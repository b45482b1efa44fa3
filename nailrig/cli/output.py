"""What the commands print."""

import json
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from daq.plain import to_plain

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def print_json(result: object) -> None:
    print(json.dumps(to_plain(result), indent=2, allow_nan=False))


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join("\ufffd" if (c < " " and c not in "\n\t") or "\x7f" <= c <= "\x9f" else c for c in text)


def tell(message: str) -> None:
    """Progress and warnings go to standard error, which keeps standard output for the result."""
    print(printable(message), file=sys.stderr, flush=True)


def print_table(rows: Sequence[Sequence[str]], indent: str = "  ") -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(printable(indent + "  ".join(map(str.ljust, row, widths)).rstrip()))
