"""The base of every immutable object that is defined by the arguments of its constructor."""

import inspect
from typing import Any, NoReturn

import numpy as np


def literal(value: Any) -> str:
    """Source text for a value, exact to the last bit."""
    if isinstance(value, np.str_):
        return repr(str(value))
    if isinstance(value, np.ndarray | float):
        return repr(np.asarray(value).tolist()).replace("inf", "float('inf')")
    return repr(value)


def _rebuild(kind: type, positional: tuple[Any, ...], named: dict[str, Any]) -> Any:
    return kind(*positional, **named)


class Description:
    """Pickles, compares and prints as the call that makes it. Each argument is an attribute."""

    def _set(self, **attributes: Any) -> None:
        for name, value in attributes.items():
            object.__setattr__(self, name, value)

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable: make a new one to change {name}")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __repr__(self) -> str:
        positional, named = arguments_of(self)
        arguments = [*map(literal, positional), *(f"{name}={literal(value)}" for name, value in named.items())]
        return f"{type(self).__name__}({', '.join(arguments)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), *arguments_of(self))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and repr(other) == repr(self)

    def __hash__(self) -> int:
        return hash(repr(self))


def arguments_of(description: Description) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """Its constructor's arguments, without those at their defaults."""
    positional: list[Any] = []
    named = {}
    for name, parameter in inspect.signature(type(description)).parameters.items():
        value = getattr(description, name)
        if parameter.kind is parameter.VAR_POSITIONAL:
            positional.extend(value)
        elif parameter.default is parameter.empty:
            positional.append(value)
        elif isinstance(value, np.ndarray) or value != parameter.default:
            named[name] = value
    return tuple(positional), named
