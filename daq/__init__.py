"""Acquisition: clock, units, links, drivers, calibration, scanning, run files and tables."""
