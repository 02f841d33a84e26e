"""Cython's expressions and declarations, as C."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

Node = Any  # of Cython's parse tree

# Words of C, C++ and common platform headers that are ordinary names in Cython.
RESERVED = re.compile(
    "auto|bool|case|char|class|default|delete|do|double|explicit|export|extern|far|float|friend|goto|long|near|new"
    "|operator|private|protected|public|register|restrict|short|signed|small|static|switch|template|this|throw"
    "|typename|union|unsigned|using|virtual|volatile|_.*"
)
# How tightly C binds, with the pairs that compilers warn about kept apart by parentheses.
CHOICE, EITHER, BOTH, COMPARISON, BITS, SUM, PRODUCT, UNARY, ATOM = range(9)
BINDING = {"+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "//": PRODUCT, "%": PRODUCT}


class LiftError(Exception):
    """A kernel uses something that has no meaning in plain C."""


def refuse(node: Node, what: str) -> NoReturn:
    raise LiftError(f"{node.pos[0].get_description()}:{node.pos[1]}: {what} cannot be lifted to C")


def kind(node: Node) -> str:
    return type(node).__name__


def safe(name: str) -> str:
    return name.lstrip("_") + "_" if RESERVED.fullmatch(name) else name


@dataclass(frozen=True)
class Type:
    base: str
    pointers: int = 0
    const: bool = False
    length: str = ""

    def declare(self, name: str) -> str:
        length = f"[{self.length}]" if self.length else ""
        return f"{'const ' * self.const}{self.base} {'*' * self.pointers}{name}{length}"

    def element(self) -> "Type":
        return replace(self, length="") if self.length else replace(self, pointers=self.pointers - 1)


@dataclass
class Scope:
    """What the names in a kernel stand for."""

    names: dict[str, str] = field(default_factory=lambda: {"bint": "int"} | {w: w for w in ("int", "size_t", "void")})
    fields: dict[str, dict[str, Type]] = field(default_factory=dict)
    results: dict[str, Type] = field(default_factory=dict)
    variables: dict[str, Type] = field(default_factory=dict)

    def declaration(self, base: Node, declarator: Node) -> tuple[str, Type]:
        const = kind(base) == "CQualifierTypeNode"
        simple = base.base_type if const else base
        name = getattr(simple, "name", None) or "object"
        if name not in self.names or simple.longness or (simple.signed != 1 and name != "size_t"):
            refuse(base, f"the type {name}")
        result = Type(self.names[name], const=const)
        while kind(declarator) != "CNameDeclaratorNode":
            if kind(declarator) == "CPtrDeclaratorNode":
                result = replace(result, pointers=result.pointers + 1)
            elif kind(declarator) == "CArrayDeclaratorNode":
                result = replace(result, length=self.text(declarator.dimension))
            declarator = declarator.base
        return str(declarator.name), result

    def type_of(self, node: Node) -> Type:
        """Of something that can be assigned to, or has fields."""
        match kind(node):
            case "NameNode" if node.name in self.variables:
                return self.variables[node.name]
            case "AttributeNode" if node.attribute in self.fields.get(self.type_of(node.obj).base, {}):
                return self.fields[self.type_of(node.obj).base][node.attribute]
            case "IndexNode":
                return self.type_of(node.base).element()
            case "SimpleCallNode" if getattr(node.function, "name", None) in self.results:
                return self.results[node.function.name]
        return refuse(node, "this name or attribute")

    def text(self, node: Node, binding: int = CHOICE) -> str:
        """The expression, in parentheses if it binds less tightly than asked."""
        text, own = self._operation(node) or (self._atom(node), ATOM)
        return text if own >= binding else f"({text})"

    def _operation(self, node: Node) -> tuple[str, int] | None:
        match kind(node):
            case "AddNode" | "SubNode" | "MulNode" | "DivNode" | "ModNode":
                own = BINDING[node.operator]
                return f"{self.text(node.operand1, own)} {node.operator[0]} {self.text(node.operand2, own + 1)}", own
            case "IntBinopNode":
                return f"{self.text(node.operand1, UNARY)} {node.operator} {self.text(node.operand2, UNARY)}", CHOICE
            case "BoolBinopNode":
                sign, own = ("&&", BOTH) if node.operator == "and" else ("||", EITHER)
                same = kind(node.operand2) == "BoolBinopNode" and node.operand2.operator == node.operator
                right = self.text(node.operand2, own if same else COMPARISON)
                return f"{self.text(node.operand1, COMPARISON)} {sign} {right}", own
            case "PrimaryCmpNode":
                return self._comparison(node)
            case "CondExprNode":
                choices = f"{self.text(node.true_val, EITHER)} : {self.text(node.false_val)}"
                return f"{self.text(node.condition, EITHER)} ? {choices}", CHOICE
            case "NotNode" | "UnaryMinusNode" | "AmpersandNode":
                sign = {"N": "!", "U": "-", "A": "&"}[kind(node)[0]]
                return sign + self.text(node.operand, ATOM), UNARY
            case "TypecastNode":
                cast = self.declaration(node.base_type, node.declarator)[1].declare("").strip()
                return f"({cast}){self.text(node.operand, UNARY)}", UNARY
        return None

    def _comparison(self, node: Node) -> tuple[str, int]:
        links, left = [], node.operand1
        while node is not None:
            if not re.fullmatch(r"[<>=!]=?", node.operator):
                refuse(node, repr(node.operator))
            links.append(f"{self.text(left, SUM)} {node.operator} {self.text(node.operand2, SUM)}")
            left, node = node.operand2, node.cascade
        return " && ".join(links), COMPARISON if len(links) == 1 else BOTH

    def _atom(self, node: Node) -> str:
        match kind(node):
            case "NameNode" if node.name in self.variables:
                return safe(node.name)
            case "NameNode" if node.name in self.names:
                return self.names[node.name]
            case "AttributeNode":
                self.type_of(node)
                arrow = "->" if self.type_of(node.obj).pointers else "."
                return self.text(node.obj, ATOM) + arrow + safe(node.attribute)
            case "IndexNode":
                return f"{self.text(node.base, ATOM)}[{self.text(node.index)}]"
            case "SimpleCallNode" if getattr(node.function, "name", None) == "min" and len(node.args) == 2:
                a, b = (self.text(argument, SUM) for argument in node.args)
                return f"({b} < {a} ? {b} : {a})"
            case "SimpleCallNode":
                return f"{self.text(node.function, ATOM)}({', '.join(map(self.text, node.args))})"
            case "FloatNode":
                return f"HJCTL_REAL({node.value})"
            case "IntNode":
                return str(node.value)
            case "BoolNode":
                return str(int(node.value))
            case "NullNode":
                return "NULL"
        return refuse(node, repr(node.name) if kind(node) == "NameNode" else kind(node))
