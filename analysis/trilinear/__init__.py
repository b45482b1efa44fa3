"""Fitting the trilinear bond law to a pullout curve."""
