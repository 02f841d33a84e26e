"""The part of C that the kernels need, as an immutable tree."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

REAL = "hjctl_real"
WHOLE = "hjctl_whole"  # an int in a table
REAL_LITERAL = "HJCTL_REAL"  # the macro that gives a literal the precision in use
# The macros of hjctl_math.h that may skip an argument, or take it more than once.
LAZY_MACROS = ("hjctl_both", "hjctl_keep", "hjctl_pick_row", "hjctl_select")

COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# On integers, these mean in C what they do in Python, as long as the result fits.
ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}
INT_BITS = 32  # of an int; and of a size_t on a microcontroller, though it has 64 on the host


class GeneratorError(Exception):
    """The generator cannot be sure of keeping the meaning of some code or data."""


@dataclass(frozen=True)
class Type:
    base: str
    pointers: int = 0
    const: bool = False
    length: "Expression | None" = None  # of an array

    @property
    def indirect(self) -> bool:
        return self.pointers > 0 or self.length is not None

    def element(self) -> "Type":
        return Type(self.base, self.pointers - (self.length is None), self.const)


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Number:
    text: str


@dataclass(frozen=True)
class Member:
    owner: "Expression"
    field: str
    arrow: bool


@dataclass(frozen=True)
class Index:
    base: "Expression"
    index: "Expression"


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple["Expression", ...]


@dataclass(frozen=True)
class Unary:
    operator: str
    operand: "Expression"


@dataclass(frozen=True)
class Binary:
    operator: str
    left: "Expression"
    right: "Expression"


@dataclass(frozen=True)
class Choice:
    """Both arms have one type, so that either can stand for the whole."""

    condition: "Expression"
    then: "Expression"
    otherwise: "Expression"


@dataclass(frozen=True)
class Cast:
    type: Type
    operand: "Expression"


Expression = Name | Number | Member | Index | Call | Unary | Binary | Choice | Cast
NULL = Name("NULL")


@dataclass(frozen=True)
class Declare:
    type: Type
    name: str
    value: Expression | None = None


@dataclass(frozen=True)
class Assign:
    target: Expression
    value: Expression
    operator: str = "="


@dataclass(frozen=True)
class Evaluate:
    value: Expression


@dataclass(frozen=True)
class Jump:
    word: str  # return, break or continue
    value: Expression | None = None


@dataclass(frozen=True)
class If:
    condition: Expression
    then: "Body"
    otherwise: "Body" = ()


@dataclass(frozen=True)
class While:
    condition: Expression
    body: "Body"


@dataclass(frozen=True)
class For:
    """The first variable is the counter, which goes up or down by 1."""

    variables: tuple[Declare, ...]
    condition: Expression
    step: str  # ++ or --
    body: "Body"


@dataclass(frozen=True)
class Block:
    body: "Body"


Statement = Declare | Assign | Evaluate | Jump | If | While | For | Block
Body = tuple[Statement, ...]


@dataclass(frozen=True)
class Function:
    name: str
    result: Type
    parameters: tuple[Declare, ...]
    body: Body
    static: bool = True
    comment: str = ""
    inline: bool = True


@dataclass(frozen=True)
class Struct:
    name: str
    fields: tuple[Declare, ...]


@dataclass(frozen=True)
class Enum:
    name: str  # or empty
    items: tuple[tuple[str, int], ...]


Definition = Function | Struct | Enum
Node = Type | Expression | Statement | Definition
_NODES = frozenset(get_args(Node))


def walk(*nodes: Any) -> Iterator[Node]:
    """The nodes, and all that they hold."""
    pending = list(nodes)
    while pending:
        node = pending.pop()
        if (kind := type(node)) in _NODES:
            yield node
            pending += node.__dict__.values()
        elif kind is tuple:
            pending += node


def ends_in_a_jump(body: Body) -> bool:
    """Whether control never runs off its end."""
    match body[-1] if body else None:
        case Jump():
            return True
        case If(_, then, otherwise):
            return ends_in_a_jump(then) and ends_in_a_jump(otherwise)
        case Block(inner):
            return ends_in_a_jump(inner)
    return False
