"""From a sensor's raw reading to the quantity that it measures."""

from daq.calibration.files import load_calibration, save_calibration
from daq.calibration.model import Calibration

__all__ = ["Calibration", "load_calibration", "save_calibration"]
