"""A sensor's calibration file: every calibration it has had, oldest first. The last one is in use."""

import datetime
import os
from itertools import pairwise
from pathlib import Path

from pydantic import Field

from daq.calibration.model import FORMAT_VERSION, Calibration, check_version
from daq.config.file import LARGEST_FILE, Settings, parse_toml, read_config_text, validate
from daq.errors import InputError
from daq.runs.disk import write_whole

_HEADING = f"""# One sensor's calibrations, oldest first. The last one is in use.
format_version = {FORMAT_VERSION}
"""


class _File(Settings):
    format_version: int = FORMAT_VERSION
    calibration: list[Calibration] = Field(min_length=1)


def load_calibration(path: str | Path) -> Calibration:
    return _parse(read_config_text(Path(path)), str(path))[-1]


def save_calibration(path: str | Path, calibration: Calibration) -> int:
    """Add to the end of the file, whose text stays as it is. Gives how many older calibrations it keeps."""
    path = Path(path).resolve()
    text = _text_to_extend(path, calibration.serial, calibration.date) + _as_toml(calibration)
    content = text.encode("utf-8", errors="replace")
    if len(content) > LARGEST_FILE:
        raise InputError(f"{path}: would pass the limit of {LARGEST_FILE / 1e6:g} MB; start a new file")
    history = _parse(text, str(path))
    write_whole(path, content)
    return len(history) - 1


def check_destination(path: Path, serial: str, date: datetime.date) -> None:
    """Refuse a file that could not take the calibration, before anybody hangs a weight."""
    _text_to_extend(path, serial, date)


def _text_to_extend(path: Path, serial: str, date: datetime.date | None) -> str:
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write it")
    text = read_config_text(path) if path.exists() else ""
    if not text.strip():
        return _HEADING
    try:
        current = _parse(text, str(path))[-1]
    except InputError as error:
        raise InputError(f"{error}\nIt is not a usable calibration file, and was left as it is.") from None
    if serial and current.serial and serial != current.serial:
        raise InputError(
            f"{path} is the file of sensor {current.serial!r}, not {serial!r}; give each sensor its own file"
        )
    if date and current.date and date < current.date:
        raise InputError(f"{path} has a calibration of {current.date}, which is newer than {date}")
    return text.replace("\r\n", "\n").rstrip("\n") + "\n"


def _as_toml(calibration: Calibration) -> str:
    import tomlkit

    entry = tomlkit.item(calibration.model_dump(exclude_defaults=True))
    for table in (entry, entry.get("evidence", {})):
        for value in table.values():
            if isinstance(value, list) and isinstance(value[0], list):
                value.multiline(True)  # type: ignore[attr-defined]  # a line to a point
    return "\n" + tomlkit.dumps({"calibration": tomlkit.items.AoT([entry])})


def _parse(text: str, file: str) -> list[Calibration]:
    data = parse_toml(text, file)
    check_version(data.get("format_version", FORMAT_VERSION), file)
    history = validate(_File, data, file).calibration
    for earlier, later in pairwise(entry.date for entry in history if entry.date):
        if later < earlier:
            raise InputError(
                f"{file}: the calibration of {later} comes after that of {earlier}; "
                "the last in the file is the one in use, so they must be in order of date"
            )
    return history
