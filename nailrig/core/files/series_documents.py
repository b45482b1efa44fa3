"""Writing a series as a report or a workbook."""

import time
from functools import partial
from pathlib import Path

from analysis.output.saving import check_folder, check_free, write_results
from analysis.output.summary import Summary
from analysis.report.files import REPORT_ENDINGS, write_document
from analysis.report.parties import Particulars
from daq.errors import InputError
from daq.progress import working
from nailrig.core.files.reporting import checked, checksum_problems
from nailrig.core.laboratory.identity import read_identity


def check_series_out(out: Path, overwrite: bool, particulars: Particulars | None = None) -> None:
    """What can be refused before any specimen is fitted."""
    if out.suffix.lower() not in (*REPORT_ENDINGS, ".xlsx"):
        raise InputError(f"{out}: the name must end in .pdf or .html for a report, or .xlsx for a workbook")
    check_folder(out)
    check_free(out, overwrite)
    checked(particulars)
    read_identity()


@working("Writing the series")
def write_series(
    summary: Summary, out: Path, overwrite: bool = False, particulars: Particulars | None = None
) -> None:
    """`summary` is that of `fit_series`."""
    check_series_out(out, overwrite, particulars)
    identity, particulars = read_identity(), checked(particulars)
    read = [member for member in summary.result.members if member.header]
    problems = {member.name: found for member in read if (found := checksum_problems(member.path))}
    if out.suffix.lower() == ".xlsx":
        from analysis.export.of_series import write_series_workbook

        about = {"laboratory": identity.name, **vars(particulars)}
        write_results({out: partial(write_series_workbook, summary, about, problems)}, overwrite)
        return
    from analysis.report.of_series import compose_series

    write_document(
        compose_series(summary, time.time(), identity, particulars, problems), out, None, overwrite
    )
