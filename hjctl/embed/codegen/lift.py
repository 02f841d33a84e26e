"""Lifts the Cython kernels to C99. In a checkout, running this module rewrites include/hjctl_kernels.h.

It walks Cython's own parse tree, so the C keeps the kernels' names, structure and docstrings.
"""

import re
import sys
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from Cython.Compiler.TreeFragment import parse_from_strings

from ..._util.resources import PACKAGE, folder
from . import printing
from .lift_scope import INT, Node, Scope, in_c, innermost, kind, refuse, safe, whole_literal
from .lift_statements import FunctionLifter, comment, statements
from .tree import Call, Declare, Definition, Enum, GeneratorError, Name, Struct, Type, walk

OPENING = """\
/* Generated from hjctl/kernel/ by `make kernels`. Do not edit. Private to hjctl.h. */
#ifndef HJCTL_KERNELS_H
#define HJCTL_KERNELS_H

#include "hjctl_math.h\""""


def kernel_sources() -> dict[str, str]:
    """By dotted name, as in "core.vectors"."""
    root = PACKAGE / "kernel"
    names = {".".join(path.relative_to(root).with_suffix("").parts): path for path in root.rglob("*.pxd")}
    return {name: names[name].read_text(encoding="utf-8") for name in sorted(names)}


def _fields(node: Node, scope: Scope) -> tuple[Declare, ...]:
    if node.kind != "struct" or node.packed:
        refuse(node, "a union or a packed structure")
    fields = dict(scope.declaration(item.base_type, each) for item in node.attributes for each in item.declarators)
    scope.fields[scope.types[node.name]] = fields
    return tuple(Declare(in_c(known), safe(name)) for name, known in fields.items())


def _note_external(node: Node, scope: Scope) -> None:
    """Records a name that the hand-written headers define."""
    match kind(node):
        case "CEnumDefNode":
            if node.name:
                scope.types[node.name] = node.cname
                scope.enums.add(node.cname)
            known = Type(node.cname) if node.name else INT
            scope.constants.update((item.name, (Name(item.cname), known)) for item in node.items)
        case "CStructOrUnionDefNode":
            scope.types[node.name] = node.cname
            _fields(node, scope)
        case "CTypeDefNode":
            scope.types[node.declarator.name] = node.declarator.cname
        case _:
            for declarator in node.declarators:
                (name, known), c_name = scope.declaration(node.base_type, declarator), innermost(declarator).cname
                if innermost(declarator, "CFuncDeclaratorNode"):
                    scope.functions[name] = scope.signature(node.base_type, declarator, c_name)
                else:
                    scope.constants[name] = Name(c_name), Type(known.base)


def _c_name(node: Node, name: str, scope: Scope) -> str:
    """C has one namespace for all the modules."""
    if name in scope.types or name in scope.constants or name in scope.functions:
        refuse(node, f"a second definition of {name}")
    if "__" in name:
        refuse(node, f"the name {name}, which a copy in an export might get,")
    return name if name.startswith("hjctl_") else ("HJCTL_K_" if name.isupper() else "hjctl_k_") + name


def _enum(node: Node, scope: Scope) -> Enum:
    name, items, value = _c_name(node, node.name, scope) if node.name else "", [], -1
    if name:
        scope.types[node.name] = name
        scope.enums.add(name)
    for item in node.items:
        if item.value is not None and (kind(item.value) != "IntNode" or item.value.value.startswith("-")):
            refuse(item, "an enumerator that is not a plain number")
        value = value + 1 if item.value is None else int(whole_literal(item.value).text)
        items.append((_c_name(item, item.name, scope), value))
        scope.constants[item.name] = Name(items[-1][0]), Type(name) if name else INT
    return Enum(name, tuple(items))


def definitions(module: Node, scope: Scope) -> Iterator[Definition]:
    for node in statements(module.body):
        match kind(node):
            case "FromCImportStatNode" if node.relative_level and not any(name[2] for name in node.imported_names):
                pass
            case "CDefExternNode" if node.include_file in ("hjctl_math.h", "hjctl_types.h"):
                for child in statements(node.body):
                    _note_external(child, scope)
            case "CEnumDefNode":
                yield _enum(node, scope)
            case "CStructOrUnionDefNode":
                scope.types[node.name] = _c_name(node, node.name, scope)
                yield Struct(scope.types[node.name], _fields(node, scope))
            case "CFuncDefNode":
                name = innermost(node.declarator).name
                signature = scope.signature(node.base_type, node.declarator, _c_name(node, name, scope))
                scope.functions[name] = signature
                function = FunctionLifter(node, signature, scope).function()
                if any(isinstance(part, Call) and part.function == function.name for part in walk(function)):
                    refuse(node, "recursion")
                yield function
            case _:
                refuse(node, kind(node))


def imports(name: str, module: Node) -> list[str]:
    """The modules that this one cimports from."""
    nodes = (node for node in statements(module.body) if kind(node) == "FromCImportStatNode" and node.relative_level)
    return [".".join([*name.split(".")[: -node.relative_level], node.module_name]) for node in nodes]


def parse_module(name: str, text: str) -> Node:
    if re.search(r"^#\s*cython\s*:", text, re.M):
        raise GeneratorError(f"{name}: a directive of its own cannot be lifted to C")
    return parse_from_strings(name, text, level="module_pxd")


def lift(sources: Mapping[str, str]) -> str:
    """The header for these modules. Raises GeneratorError on anything whose meaning C might not keep."""
    modules = {name: parse_module(name, text) for name, text in sources.items()}
    scope, chunks = Scope(), [OPENING]
    for name in TopologicalSorter({name: imports(name, module) for name, module in modules.items()}).static_order():
        if lifted := list(definitions(modules[name], scope)):
            chunks += [comment(f"{name}: {modules[name].doc}"), *map(printing.definition, lifted)]
    return "\n\n".join([*chunks, "#endif\n"])


if __name__ == "__main__":
    try:
        header = lift(kernel_sources())
    except (GeneratorError, CycleError) as error:
        sys.exit(str(error))
    (folder("include") / "hjctl_kernels.h").write_text(header, encoding="utf-8", newline="\n")
