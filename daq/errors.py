"""The two kinds of failure that a user is told about in one message."""


class NailrigError(Exception):
    """The work could not be done. The command line exits with 1."""


class InputError(NailrigError, ValueError):
    """Something the user gave is wrong, and nothing was moved or written. The command line exits with 2."""
