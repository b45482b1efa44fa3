"""nailrig's public Python interface. `docs/python.md` describes it."""

from daq.version import __version__

__all__ = ["__version__"]
