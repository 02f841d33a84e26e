"""Text as the tree, by way of pycparser: an installed package has the lifted header, but not Cython."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn

from pycparser import c_parser

from .tree import (
    REAL,
    WHOLE,
    Assign,
    Binary,
    Block,
    Body,
    Call,
    Cast,
    Choice,
    Declare,
    Definition,
    Enum,
    Evaluate,
    Expression,
    For,
    Function,
    GeneratorError,
    If,
    Index,
    Jump,
    Member,
    Name,
    Number,
    Statement,
    Struct,
    Type,
    Unary,
    While,
)

Parsed = Any  # a node of pycparser's
_SCALARS = (REAL, WHOLE, "hjctl_lanes", "hjctl_mask", "size_t")  # the preprocessor decides what these are


def _kind(node: Parsed) -> str:
    return type(node).__name__


def _refuse(node: Parsed) -> NoReturn:
    raise GeneratorError(f"the generator does not read this {_kind(node)}: {node!r:.200}")


def _type(node: Parsed) -> Type:
    match _kind(node):
        case "TypeDecl" if set(node.quals) <= {"const"} and _kind(node.type) in ("IdentifierType", "Struct"):
            base = node.type.name if _kind(node.type) == "Struct" else " ".join(node.type.names)
            return Type(base, const=bool(node.quals))
        case "PtrDecl" if not node.quals and (inner := _type(node.type)).length is None:
            return replace(inner, pointers=inner.pointers + 1)
        case "ArrayDecl" if (inner := _type(node.type)).length is None:
            return replace(inner, length=_expression(node.dim))
    _refuse(node)


def _expression(node: Parsed) -> Expression:
    match _kind(node):
        case "ID":
            return Name(node.name)
        case "Constant":
            return Number(node.value)
        case "StructRef":
            return Member(_expression(node.name), node.field.name, node.type == "->")
        case "ArrayRef":
            return Index(_expression(node.name), _expression(node.subscript))
        case "FuncCall" if _kind(node.name) == "ID":
            return Call(node.name.name, tuple(map(_expression, node.args.exprs if node.args else ())))
        case "UnaryOp" if node.op in ("-", "!", "&"):
            return Unary(node.op, _expression(node.expr))
        case "BinaryOp":
            return Binary(node.op, _expression(node.left), _expression(node.right))
        case "TernaryOp":
            return Choice(_expression(node.cond), _expression(node.iftrue), _expression(node.iffalse))
        case "Cast":
            return Cast(_type(node.to_type.type), _expression(node.expr))
    _refuse(node)


def _declare(node: Parsed) -> Declare:
    if _kind(node) != "Decl" or node.storage or node.bitsize or not node.name:
        _refuse(node)
    return Declare(_type(node.type), node.name, node.init and _expression(node.init))


def _body(node: Parsed) -> Body:
    if node is None:
        return ()
    return tuple(map(_statement, node.block_items or ())) if _kind(node) == "Compound" else (_statement(node),)


def _loop(node: Parsed) -> For:
    variables = tuple(map(_declare, node.init.decls)) if _kind(node.init) == "DeclList" else _refuse(node)
    if getattr(node.next, "op", "") not in ("p++", "p--") or _expression(node.next.expr) != Name(variables[0].name):
        _refuse(node)
    return For(variables, _expression(node.cond), node.next.op[1:], _body(node.stmt))


def _statement(node: Parsed) -> Statement:
    match _kind(node):
        case "Decl":
            return _declare(node)
        case "Assignment":
            return Assign(_expression(node.lvalue), _expression(node.rvalue), node.op)
        case "Return":
            return Jump("return", node.expr and _expression(node.expr))
        case "Break" | "Continue":
            return Jump(_kind(node).lower())
        case "If":
            return If(_expression(node.cond), _body(node.iftrue), _body(node.iffalse))
        case "While":
            return While(_expression(node.cond), _body(node.stmt))
        case "For":
            return _loop(node)
        case "Compound":
            return Block(_body(node))
    return Evaluate(_expression(node))


def _enum(name: str, node: Parsed) -> Enum:
    items: list[tuple[str, int]] = []
    for item in node.values.enumerators:
        if item.value is not None and not re.fullmatch(r"0|[1-9]\d*", getattr(item.value, "value", "")):
            _refuse(item)
        items.append((item.name, int(item.value.value) if item.value else items[-1][1] + 1 if items else 0))
    return Enum(name, tuple(items))


def _function(node: Parsed) -> Function:
    signature = node.decl.type
    parameters = tuple(_declare(item) for item in signature.args.params if item.name)
    return Function(node.decl.name, _type(signature.type), parameters, _body(node.body), "static" in node.decl.storage)


def parse(text: str, types: Collection[str] = ()) -> Iterator[Definition]:
    """The definitions in C that needs no preprocessing. `types` are the names of types that it takes from elsewhere."""
    text = re.sub(r"/\*.*?\*/|^#[^\n]*|\bHJCTL_MAY_ALIAS\b", " ", text, flags=re.S | re.M)
    known = set(re.findall(r"\w+", text)) & {*types, *_SCALARS}
    for node in c_parser.CParser().parse("".join(f"typedef int {name};" for name in known) + text).ext:
        inner: Parsed = node.type.type if _kind(node) == "Typedef" else getattr(node, "type", None)
        if _kind(node) == "FuncDef":
            yield _function(node)
        elif _kind(inner) == "Enum":
            yield _enum(node.name or "", inner)
        elif _kind(inner) == "Struct":
            yield Struct(node.name, tuple(map(_declare, inner.decls)))
        elif not (_kind(node) == "Typedef" and node.name in known):
            _refuse(node)


class Library:
    """The types and functions of some headers. A function is parsed when it is first asked for."""

    _FUNCTION = re.compile(r"(^/\*(?:[^*]|\*(?!/))*\*/\n)?^(static inline [^(]*?(\w+)\(.*?^\})$", re.S | re.M)

    def __init__(self, text: str) -> None:
        self._texts = {name: (comment.strip(), code) for comment, code, name in self._FUNCTION.findall(text)}
        self._functions: dict[str, Function] = {}
        self.types = [node for node in parse(self._FUNCTION.sub("", text)) if not isinstance(node, Function)]

    @cached_property
    def structs(self) -> dict[str, dict[str, Type]]:
        structs = (node for node in self.types if isinstance(node, Struct))
        return {struct.name: {field.name: field.type for field in struct.fields} for struct in structs}

    @cached_property
    def enums(self) -> dict[str, dict[int, str]]:
        enums = (node for node in self.types if isinstance(node, Enum) and node.name)
        return {enum.name: {value: name for name, value in enum.items} for enum in enums}

    @cached_property
    def enumerators(self) -> dict[str, int]:
        return dict(item for node in self.types if isinstance(node, Enum) for item in node.items)

    def parse(self, text: str, *types: str) -> list[Function]:
        """Functions that use this library's types, and those that are named."""
        return [node for node in parse(text, [*self.structs, *self.enums, *types]) if isinstance(node, Function)]

    def function(self, name: str) -> Function | None:
        if name in self._texts and name not in self._functions:
            comment, code = self._texts[name]
            self._functions[name] = replace(self.parse(code)[0], comment=comment)
        return self._functions.get(name)
