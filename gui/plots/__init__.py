"""Plots that stay quick and keep every peak, however long the run."""
