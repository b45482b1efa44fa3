"""Interface laws, load transfer, fits and reports."""
