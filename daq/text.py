"""Turning the bytes of a user's text file into text."""

from pathlib import Path

from daq.errors import InputError


def read_text(path: Path, limit_bytes: int) -> str:
    try:
        if path.stat().st_size > limit_bytes:
            raise InputError(f"{path}: larger than the limit of {limit_bytes / 1e6:g} MB")
        return path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
