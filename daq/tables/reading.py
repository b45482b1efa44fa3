"""From a path to a table or a run."""

import re
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.runs.model import Run
from daq.tables.model import LARGEST_FILE, Column, Table, TableOptions
from daq.tables.to_run import table_to_run
from daq.tables.vocabulary import split_heading
from daq.text import read_text


def read_table(path: Path | str, options: TableOptions | None = None) -> Table:
    rows, names = [], []
    for line in read_text(Path(path), LARGEST_FILE).splitlines():
        cells = re.split(r"[,;]|\t+", line.strip())
        try:
            rows.append([float(cell) for cell in cells])
        except ValueError:
            names = names if rows else cells
    if not rows:
        raise InputError(f"{path}: no table of numbers was found")
    columns = [
        Column(i + 1, *split_heading(names[i] if i < len(names) else ""), values)
        for i, values in enumerate(np.array(rows).T)
    ]
    return Table(columns, np.arange(len(rows)) + 1, name=Path(path).name)


def load_run(path: Path | str, options: TableOptions | None = None) -> Run:
    if Path(path).suffix == ".h5":
        from daq.runs.reader import open_run

        return open_run(Path(path))
    return table_to_run(read_table(path, options), options or TableOptions())
