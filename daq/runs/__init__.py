"""Stored runs: the journal of a live run, and the HDF5 file built from it."""
