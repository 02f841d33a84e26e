"""What the lifter knows of an expression, and the rules by which Cython's meaning of it could differ from C's."""

from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import permutations

from .lift_scope import Node, refuse
from .tree import ARITHMETIC, INT_BITS, Expression, Type

Path = tuple[str, ...]  # a variable, then fields, with "*" for each step through a pointer or into an array


class Width(IntEnum):
    """Of a signed integer in Cython's own C, where the lifted C has an int.

    Cython types a literal as long. It writes most expressions out as they are, so that this has no effect. But it keeps
    the result of `min`, `max` and `if else` in a variable of that type, and arithmetic goes on from there in 64 bits.
    """

    INT = 0
    LITERAL = 1  # an int, which a variable would hold as a long
    LONG = 2  # a long, whose value fits an int
    GROWN = 3  # a long, of which an int may hold only the low bits


@dataclass(frozen=True)
class Lifted:
    """An expression, with the memory that it reads and that its calls may write, as far as names show."""

    code: Expression
    type: Type
    reads: frozenset[Path] = frozenset()
    writes: frozenset[Path] = frozenset()
    place: Path = ()  # where it is stored
    pointee: Path = ()  # what it points to
    width: Width = Width.INT
    constant: float | None = None  # if Cython works it out from literals, by Python's rules


def joined(code: Expression, known: Type, *parts: Lifted) -> Lifted:
    reads, writes = (frozenset().union(*sets) for sets in zip(*((p.reads, p.writes) for p in parts), strict=True))
    return Lifted(code, known, reads, writes)


def stored(value: Lifted, place: Path) -> Lifted:
    """Naming an array reads nothing."""
    reads = value.reads if value.type.length is not None else value.reads | {place}
    return replace(value, reads=reads, place=place, pointee=(*place, "*"))


def address_only(value: Lifted) -> Lifted:
    return replace(value, reads=value.reads - {value.place})


def require_any_order(node: Node, *operands: Lifted) -> None:
    """Python takes operands from left to right, and C in any order."""
    for first, second in permutations(operands, 2):
        for written in first.writes:
            for read in second.reads:
                if read[: len(written)] == written or (
                    written[: len(read)] == read and "*" not in written[len(read) :]
                ):
                    refuse(node, f"a call that changes {written[0]}, beside another use of it,")


def require_within_int(node: Node, *operands: Lifted) -> None:
    """For any use of them that depends on more than their low bits."""
    if any(operand.width == Width.GROWN for operand in operands):
        refuse(node, "arithmetic on a min, max, if-else or pointer difference in 64 bits (cast that to int first)")


def width_of_choice(*arms: Lifted) -> Width:
    widest = max(arm.width for arm in arms)
    return Width.LONG if widest == Width.LITERAL else widest


def width_of_operation(node: Node, operator: str, left: Lifted, right: Lifted) -> Width:
    if operator in ("//", "%", ">>", "<<"):
        require_within_int(node, left, right)
    if operator == "<<" and left.width == Width.LONG:
        refuse(node, "a shift of a min, max, if-else or pointer difference in 64 bits (cast that to int first)")
    if operator in ("<<", ">>"):  # C gives it the type of its left side, and Cython that of both
        return max(left.width, min(right.width, Width.LITERAL))
    widest = max(left.width, right.width)
    return Width.GROWN if widest == Width.LONG and operator in ("+", "-", "*") else widest


def folded(node: Node, operator: str, left: Lifted, right: Lifted) -> float | None:
    """The constant that Cython makes of an operation on literals. Of a real one, only that it is a constant counts."""
    a, b = left.constant, right.constant
    if a is None or b is None:
        return None
    if not (isinstance(a, int) and isinstance(b, int)):
        return 0.0
    if operator not in ARITHMETIC:
        refuse(node, f"{operator} on literals, which Cython rounds as Python does,")
    if (operator in ("<<", ">>") and not 0 <= b < INT_BITS) or abs(value := ARITHMETIC[operator](a, b)) >> INT_BITS - 1:
        refuse(node, "arithmetic on literals that leaves the range of an int")
    return int(value)


def require_undecided(node: Node, *operands: Lifted) -> None:
    """Cython would drop the side that is not taken, and its type with it."""
    if all(operand.constant is not None for operand in operands):
        refuse(node, "a condition on literals alone")
