"""Tests loaded in steps or cycles: the knee, the failure load, and what each cycle leaves behind."""
