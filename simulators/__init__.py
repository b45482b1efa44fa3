"""Specimens, instruments and an operator that stand in for a laboratory."""
