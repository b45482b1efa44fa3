"""Putting results on disk: whole or not at all, and over nothing unasked."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

from daq.errors import InputError, NailrigError
from daq.messages import Message, Option


def check_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")


def check_free(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if path.exists() and not overwrite:
        raise InputError(
            Message(f"{path} already exists; choose another name, or give ", Option("overwrite"))
        )


def write_results(writers: Mapping[Path, Callable[[Path], object]], overwrite: bool) -> None:
    """Each writer is given a draft to fill, and the drafts are renamed once all are written."""
    drafts = {path: path.with_name(f".nailrig-{os.getpid()}-{n}.part") for n, path in enumerate(writers)}
    try:
        for path, write in writers.items():
            path.parent.mkdir(exist_ok=True)
            write(drafts[path])
            check_free(path, overwrite)  # again, because the work may have taken a while
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        hint = "; if it is open in Excel or a viewer, close it" if isinstance(error, PermissionError) else ""
        raise NailrigError(f"cannot write {path}: {error.strerror or error}{hint}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
