"""Pullout capacity by formula."""
