"""Python's garbage collector, in a process that is ours alone."""

import gc

_NEW_OBJECTS = 10_000  # between two collections, in place of 700


def collect_less_often() -> None:
    """Or a tenth of a command's start goes on searching the libraries that it has just loaded."""
    gc.set_threshold(_NEW_OBJECTS)
