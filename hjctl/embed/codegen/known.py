"""The integers and pointers that are known while a function is written out, and C's arithmetic on them.

An integer is known only while every target agrees on it. So nothing here overflows or wraps round.
"""

from dataclasses import dataclass

from .tree import ARITHMETIC, COMPARISONS, INT_BITS, Binary, Cast, Expression, Number, Type, Unary


class Unknown(Exception):
    """Something that decides the code's shape."""


class Size(int):
    """A size_t. A plain integer is an int."""


@dataclass(frozen=True)
class Pointer:
    base: Expression  # which no statement changes
    offset: int = 0


Value = int | Pointer | Expression  # an Expression is left for the program to work out


def code_of(value: Value) -> Expression:
    """Of the same type."""
    if isinstance(value, Pointer):
        return Binary("+", value.base, code_of(value.offset)) if value.offset else value.base
    if isinstance(value, Size):
        return Cast(Type("size_t"), Number(str(value)))
    if isinstance(value, int):
        return Number(str(value)) if value >= 0 else Unary("-", Number(str(-value)))
    return value


def known(value: Value | None) -> int:
    if not isinstance(value, int):
        raise Unknown
    return value


def converted(value: int, size: bool) -> int:
    """To a size_t, or to an int."""
    if not (0 <= value < 1 << INT_BITS if size else abs(value) < 1 << INT_BITS - 1):
        raise Unknown
    return Size(value) if size else int(value)


def combine(sign: str, left: Value, right: Value) -> Value:
    if isinstance(left, Pointer) and isinstance(right, int) and sign in ("+", "-"):
        return Pointer(left.base, ARITHMETIC[sign](left.offset, right))
    if isinstance(left, int) and isinstance(right, int):
        size = isinstance(left, Size) or isinstance(right, Size)
        if sign in COMPARISONS:
            return int(COMPARISONS[sign](converted(left, size), converted(right, size)))
        if sign in ("<<", ">>"):
            if not 0 <= right < INT_BITS:
                raise Unknown
            size = isinstance(left, Size)
        if sign in ARITHMETIC:
            return converted(ARITHMETIC[sign](left, right), size)
    return Binary(sign, code_of(left), code_of(right))
