"""A run as CSV or xlsx."""

from analysis.export.files import Exported, export_run

__all__ = ["Exported", "export_run"]
