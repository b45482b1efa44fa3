"""The soil properties that the capacity formulas need."""
