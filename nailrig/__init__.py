"""nailrig's public Python interface. `docs/python.md` describes it."""

from importlib import import_module
from typing import TYPE_CHECKING

from daq.errors import InputError, NailrigError
from daq.version import __version__

if TYPE_CHECKING:
    from daq.runs.reader import open_run

# Each is imported on first use, so that the command line starts quickly.
_HOMES = {
    "open_run": "daq.runs.reader",
    "fit_trilinear": "analysis.trilinear.fit",
}

__all__ = ["InputError", "NailrigError", "__version__", "open_run"]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'nailrig' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
