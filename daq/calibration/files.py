"""A sensor's calibration file: every calibration it has had, oldest first. The last one is in use."""

from itertools import pairwise
from pathlib import Path

from pydantic import Field

from daq.calibration.model import FORMAT_VERSION, Calibration, check_version
from daq.configfile import Settings, parse_toml, read_config_text, validate
from daq.errors import InputError


class _File(Settings):
    format_version: int = FORMAT_VERSION
    calibration: list[Calibration] = Field(min_length=1)


def load_calibration(path: str | Path) -> Calibration:
    return _parse(read_config_text(Path(path)), str(path))[-1]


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
