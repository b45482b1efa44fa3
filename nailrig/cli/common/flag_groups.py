"""Flags that several commands share, and that reach each command as one value."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, get_args

Command = Callable[..., None]


def flag_group(
    name: str, flags: Mapping[str, Any], gather: Callable[..., object]
) -> Callable[[Command], Command]:
    """A decorator that gives a command `flags`, by name and annotation, in place of its parameter `name`.

    That parameter gets what `gather` makes of their values.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_flags(**arguments: Any) -> None:
            gathered = gather(**{flag: arguments.pop(flag) for flag in flags})
            command(**arguments, **{name: gathered})

        signature, parameters = inspect.signature(command, eval_str=True), []
        for own in signature.parameters.values():
            group = [
                own.replace(name=flag, annotation=kind, default=False if get_args(kind)[0] is bool else None)
                for flag, kind in flags.items()
            ]
            parameters += group if own.name == name else [own]
        with_flags.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_flags

    return decorate
