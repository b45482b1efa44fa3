"""Which files a report makes."""

from functools import partial
from pathlib import Path

from analysis.output.plot_style import render
from analysis.output.saving import check_folder, check_free, write_results
from analysis.report.document import Document
from daq.errors import InputError
from daq.messages import Message, Option

REPORT_ENDINGS = (".pdf", ".html", ".htm")


def check_names(out: Path, figures: Path | None, overwrite: bool) -> None:
    """What can be refused before any work is done."""
    if out.suffix.lower() not in REPORT_ENDINGS:
        raise InputError(f"{out}: the name of a report must end in .pdf or .html")
    for path in (out, figures or out):
        check_folder(path)
    if figures is not None and (figures == out or (figures.exists() and not figures.is_dir())):
        raise InputError(Message(Option("figures"), f": {figures} is not a folder"))
    check_free(out, overwrite)


def write_document(document: Document, out: Path, figures: Path | None, overwrite: bool) -> list[Path]:
    """Writes the report, and its figures into the folder `figures`. Gives the figures' files."""
    pictures = {figures / f"{out.stem}-{p.name}.svg": p for p in document.pictures} if figures else {}
    for path in pictures:
        check_free(path, overwrite)
    if out.suffix.lower() == ".pdf":
        from analysis.report.as_pdf import to_pdf as lay_out
    else:
        from analysis.report.as_html import to_html as lay_out
    contents = {out: lay_out(document)} | {path: render(p.figure, "svg", 300) for path, p in pictures.items()}
    write_results({path: partial(Path.write_bytes, data=data) for path, data in contents.items()}, overwrite)
    return list(pictures)
