"""Which files a report makes, and putting them in place whole."""

import os
from pathlib import Path

from analysis.plotting import render
from analysis.report.document import Document
from daq.errors import InputError, NailrigError


def check_names(out: Path, figures: Path | None, overwrite: bool) -> None:
    """What can be refused before any work is done."""
    if out.suffix.lower() not in (".pdf", ".html", ".htm"):
        raise InputError(f"{out}: the name of a report must end in .pdf or .html")
    for path in (out, figures or out):
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if figures is not None and (figures == out or (figures.exists() and not figures.is_dir())):
        raise InputError(f"--figures: {figures} is not a folder")
    _check_free(out, overwrite)


def _check_free(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists; choose another name, or give --overwrite")


def write_report(document: Document, out: Path, figures: Path | None, overwrite: bool) -> list[Path]:
    """Writes the report, and its figures into the folder `figures`. Gives the figures' files."""
    pictures = {figures / f"{out.stem}-{p.name}.svg": p for p in document.pictures} if figures else {}
    for path in pictures:
        _check_free(path, overwrite)
    if out.suffix.lower() == ".pdf":
        from analysis.report.as_pdf import to_pdf as lay_out
    else:
        from analysis.report.as_html import to_html as lay_out
    contents = {out: lay_out(document)} | {path: render(p.figure, "svg", 300) for path, p in pictures.items()}
    drafts = {
        path: path.with_name(f".report-{place}.{os.getpid()}.part") for place, path in enumerate(contents)
    }
    try:
        for path, content in contents.items():
            _check_free(path, overwrite)  # the fits may have taken a while
            path.parent.mkdir(exist_ok=True)
            drafts[path].write_bytes(content)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        hint = "; if it is open in a viewer, close it" if isinstance(error, PermissionError) else ""
        raise NailrigError(f"cannot write {path}: {error.strerror or error}{hint}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
    return list(pictures)
