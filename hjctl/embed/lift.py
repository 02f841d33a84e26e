"""Lifts the Cython kernels to C99. In a checkout, `python -m hjctl.embed.lift` rewrites include/hjctl_kernels.h.

It walks Cython's own parse tree, so the C keeps the kernels' names, structure and docstrings.
"""

import sys
from collections.abc import Mapping
from graphlib import TopologicalSorter
from pathlib import Path

from Cython.Compiler.TreeFragment import parse_from_strings

from ._expressions import LiftError, Node, Scope, kind, refuse, safe
from ._statements import Function, comment, statements

__all__ = ["LiftError", "kernel_sources", "lift"]

PACKAGE = Path(__file__).parents[1]
OPENING = """\
/* Generated from hjctl/kernel/ by `python -m hjctl.embed.lift`. Do not edit. Private to hjctl.h. */
#ifndef HJCTL_KERNELS_H
#define HJCTL_KERNELS_H

#include "hjctl_math.h"
"""


def kernel_sources() -> dict[str, str]:
    return {path.stem: path.read_text(encoding="utf-8") for path in sorted(PACKAGE.glob("kernel/*.pxd"))}


def _fields(node: Node, scope: Scope) -> list[str]:
    fields = dict(scope.declaration(item.base_type, each) for item in node.attributes for each in item.declarators)
    scope.fields[scope.names[node.name]] = fields
    return [f"  {known.declare(safe(name))};" for name, known in fields.items()]


def _note_external(node: Node, scope: Scope) -> None:
    """Records a name that the hand-written headers define."""
    if kind(node) in ("CEnumDefNode", "CStructOrUnionDefNode"):
        if node.name:
            scope.names[node.name] = node.cname
        if kind(node) == "CEnumDefNode":
            scope.names.update((item.name, item.cname) for item in node.items)
        else:
            _fields(node, scope)
        return
    for declarator in getattr(node, "declarators", None) or [node.declarator]:
        while kind(declarator) != "CNameDeclaratorNode":
            declarator = declarator.base
        scope.names[declarator.name] = declarator.cname


def _define(node: Node, name: str, scope: Scope) -> str:
    if name in scope.names:
        refuse(node, f"a second definition of {name}")
    scope.names[name] = name if name.startswith("hjctl_") else ("HJCTL_K_" if name.isupper() else "hjctl_k_") + name
    return scope.names[name]


def _definition(node: Node, scope: Scope) -> list[str]:
    match kind(node):
        case "FromCImportStatNode" if node.relative_level == 1:
            return []
        case "CDefExternNode" if node.include_file in ("hjctl_math.h", "hjctl_types.h"):
            for child in statements(node.body):
                _note_external(child, scope)
            return []
        case "CEnumDefNode" if not node.name:
            items = [f"{_define(item, item.name, scope)} = {scope.text(item.value)}" for item in node.items]
            return [f"enum {{ {', '.join(items)} }};"]
        case "CStructOrUnionDefNode":
            name = _define(node, node.name, scope)
            return ["typedef struct {", *_fields(node, scope), f"}} {name};"]
        case "CFuncDefNode":
            name, scope.results[name] = scope.declaration(node.base_type, node.declarator)
            _define(node, name, scope)
            lines = Function(node, scope).lines()
            if sum(line.count(f"{scope.names[name]}(") for line in lines) > 1:
                refuse(node, "recursion")
            return lines
    return refuse(node, kind(node))


def lift(sources: Mapping[str, str]) -> str:
    """The header for these modules. Raises LiftError on anything that needs Python."""
    trees = {name: parse_from_strings(name, text, level="module_pxd") for name, text in sources.items()}
    needs = {
        name: [node.module_name for node in statements(tree.body) if getattr(node, "relative_level", 0) == 1]
        for name, tree in trees.items()
    }
    scope, chunks = Scope(), [OPENING.rstrip()]
    for name in TopologicalSorter(needs).static_order():
        definitions = [lines for node in statements(trees[name].body) if (lines := _definition(node, scope))]
        if definitions:
            chunks += ["\n".join(lines) for lines in (comment(f"{name}: {trees[name].doc}"), *definitions)]
    return "\n\n".join([*chunks, "#endif\n"])


if __name__ == "__main__":
    try:
        header = lift(kernel_sources())
    except LiftError as error:
        sys.exit(str(error))
    (PACKAGE.parent / "include/hjctl_kernels.h").write_text(header, encoding="utf-8", newline="\n")
