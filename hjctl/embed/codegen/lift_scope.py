"""What the names and the declarations in a kernel stand for."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

from .tree import REAL, WHOLE, Binary, Expression, GeneratorError, Name, Number, Type

Node = Any  # of Cython's parse tree

# Words of C, C++ and common platform headers that are ordinary names in Cython.
_RESERVED = re.compile(
    "auto|bool|case|char|class|default|delete|do|double|explicit|export|extern|far|float|friend|goto|long|near|new"
    "|operator|private|protected|public|register|restrict|short|signed|small|static|switch|template|this|throw"
    "|typename|union|unsigned|using|virtual|volatile|_.*"
)
# A truth is an int in C. Here it is kept apart, since only on truths do `and` and `or` mean what && and || do.
TRUTH, INT, SIZE, NUMBER, VOID = Type("bint"), Type("int"), Type("size_t"), Type(REAL), Type("void")


def refuse(node: Node, what: str) -> NoReturn:
    raise GeneratorError(f"{node.pos[0].get_description()}:{node.pos[1]}: {what} cannot be lifted to C")


def kind(node: Node) -> str:
    return type(node).__name__


def safe(name: str) -> str:
    return name.lstrip("_") + "_" if _RESERVED.fullmatch(name) else name


def in_c(known: Type) -> Type:
    return replace(known, base=INT.base) if known.base == TRUTH.base else known


def innermost(declarator: Node, wanted: str = "CNameDeclaratorNode") -> Node:
    """The declarator of that kind, or None."""
    while declarator is not None and kind(declarator) != wanted:
        declarator = getattr(declarator, "base", None)
    return declarator


def whole_literal(node: Node) -> Number:
    if node.unsigned or node.longness or not re.fullmatch(r"-?(0|[1-9]\d*)", node.value) or abs(int(node.value)) >> 31:
        refuse(node, "an integer that is not a decimal int")
    return Number(node.value)


@dataclass(frozen=True)
class Signature:
    name: str
    result: Type
    parameters: dict[str, Type]


@dataclass
class Scope:
    """Each table is keyed by the name in Cython; `fields` and `enums` by the type's name in C."""

    types: dict[str, str] = field(default_factory=lambda: {t.base: t.base for t in (TRUTH, INT, SIZE, VOID)})
    enums: set[str] = field(default_factory=set)
    fields: dict[str, dict[str, Type]] = field(default_factory=dict)
    constants: dict[str, tuple[Name, Type]] = field(default_factory=dict)
    functions: dict[str, Signature] = field(default_factory=dict)
    variables: dict[str, Type] = field(default_factory=dict)

    def arithmetic(self, known: Type) -> Type | None:
        """TRUTH, INT, SIZE or NUMBER, as the type behaves; None for a pointer, an array or a structure."""
        if known.indirect or known.base in self.fields or known.base == VOID.base:
            return None
        aliases = {"hjctl_mask": TRUTH, "hjctl_lanes": NUMBER, WHOLE: INT}
        return INT if known.base in self.enums else aliases.get(known.base, Type(known.base))

    def length(self, node: Node) -> Expression:
        """An array's length is made of whole constants."""
        match kind(node):
            case "IntNode":
                return whole_literal(node)
            case "NameNode" if node.name in self.constants and self.constants[node.name][1] == INT:
                return self.constants[node.name][0]
            case "AddNode" | "MulNode":
                return Binary(node.operator, self.length(node.operand1), self.length(node.operand2))
        refuse(node, "this length")

    def declaration(self, base: Node, declarator: Node) -> tuple[str, Type]:
        """The name and the type of a variable, or of a function's result."""
        const = kind(base) == "CQualifierTypeNode"
        simple = base.base_type if const else base
        name = getattr(simple, "name", None) or "object"
        plain = name in self.types and not simple.longness and (simple.signed == 1 or name == "size_t")
        if not plain or simple.complex or (const and (base.is_volatile or not base.is_const)):
            refuse(base, f"the type {name}")
        result = Type(self.types[name], const=const)
        while kind(declarator) != "CNameDeclaratorNode":
            if kind(declarator) == "CPtrDeclaratorNode" and result.length is None:
                result = replace(result, pointers=result.pointers + 1)
            elif kind(declarator) == "CArrayDeclaratorNode" and result.length is None and declarator.dimension:
                result = replace(result, length=self.length(declarator.dimension))
            elif kind(declarator) != "CFuncDeclaratorNode" or kind(declarator.base) != "CNameDeclaratorNode":
                refuse(base, "this declaration")
            declarator = declarator.base
        return str(declarator.name), result

    def signature(self, base: Node, declarator: Node, c_name: str) -> Signature:
        function = innermost(declarator, "CFuncDeclaratorNode")
        if function.has_varargs or any(item.default is not None for item in function.args):
            refuse(base, "an optional argument")
        parameters = dict(self.declaration(item.base_type, item.declarator) for item in function.args)
        return Signature(c_name, self.declaration(base, declarator)[1], parameters)
