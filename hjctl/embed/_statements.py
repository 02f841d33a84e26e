"""Cython's functions and statements, as C: one statement a line, which `_prune` relies on."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import replace

from ._expressions import SUM, Node, Scope, Type, kind, refuse, safe


def statements(node: Node) -> Iterator[Node]:
    if kind(node) == "StatListNode":
        for child in node.stats:
            yield from statements(child)
    elif node is not None:
        yield node


def comment(doc: str | None) -> list[str]:
    if not doc:
        return []
    lines = inspect.cleandoc(doc).replace("*/", "* /").splitlines()
    lines = [("/* " if index == 0 else " * ") + line for index, line in enumerate(lines)]
    return [line.rstrip() for line in [*lines[:-1], lines[-1] + " */"]]


def mentions(name: str, text: str) -> bool:
    """Whether the variable or path stands in the text, other than as a field."""
    return re.search(rf"(?<![\w.])(?<!->){re.escape(name)}(?!\w)", text) is not None


class Function:
    """Translates one `cdef inline ... noexcept nogil` function."""

    def __init__(self, node: Node, outer: Scope) -> None:
        self.node, self.scope = node, replace(outer, variables={})
        self.counters: set[str] = set()

    def lines(self) -> list[str]:
        node, scope, declarator = self.node, self.scope, self.node.declarator
        while kind(declarator) != "CFuncDeclaratorNode":
            declarator = declarator.base
        if not declarator.nogil or declarator.exception_check or not declarator.has_explicit_exc_clause:
            refuse(node, "a function that is not noexcept nogil")
        name, result = scope.declaration(node.base_type, node.declarator)
        scope.variables.update(scope.declaration(item.base_type, item.declarator) for item in declarator.args)
        parameters = ", ".join(known.declare(safe(item)) for item, known in scope.variables.items())
        body = self.block(node.body)
        for counter in self.counters:
            self.drop_counter(counter, body)
        return [*comment(node.doc), f"static inline {result.declare(scope.names[name])}({parameters}) {{", *body, "}"]

    def drop_counter(self, counter: str, body: list[str]) -> None:
        """Each loop declares its own counter. After a loop, Cython's would be one less than C's."""
        body[:] = [line for line in body if line != f"  int {counter};"]
        loop = None
        for line in body:
            indent = line[: len(line) - len(line.lstrip())]
            if loop is None and line.lstrip().startswith(f"for (int {counter} = "):
                loop = indent
            elif line == f"{loop}}}":
                loop = None
            elif mentions(counter, line) if loop is None else re.match(rf" *(for \(int )?{counter} \S?= ", line):
                refuse(self.node, f"changing the counter {counter}, or using it outside its loop,")

    def block(self, node: Node) -> list[str]:
        return ["  " + line for child in statements(node) for line in self.statement(child)]

    def statement(self, node: Node) -> list[str]:
        text = self.scope.text
        match kind(node):
            case "CVarDefNode":
                return [self.variable(node.base_type, declarator) for declarator in node.declarators]
            case "SingleAssignmentNode" if kind(node.lhs) == kind(node.rhs) == "TupleNode":
                return self.assign_together(node.lhs.args, node.rhs.args)
            case "SingleAssignmentNode":
                return self.assign_together([node.lhs], [node.rhs])
            case "CascadedAssignmentNode":
                return [" = ".join(map(text, [*node.lhs_list, node.rhs])) + ";"]
            case "InPlaceAssignmentNode":
                return [f"{text(node.lhs)} {node.operator}= {text(node.rhs)};"]
            case "ExprStatNode":
                return [text(node.expr) + ";"]
            case "ReturnStatNode":
                return ["return;" if node.value is None else f"return {text(node.value)};"]
            case "BreakStatNode" | "ContinueStatNode":
                return [kind(node).removesuffix("StatNode").lower() + ";"]
            case "IfStatNode":
                return self.branches(node)
            case "WhileStatNode" if node.else_clause is None:
                return [f"while ({text(node.condition)}) {{", *self.block(node.body), "}"]
            case "ForInStatNode" if node.else_clause is None:
                return self.loop(node)
        return refuse(node, kind(node))

    def variable(self, base: Node, declarator: Node) -> str:
        name, known = self.scope.declaration(base, declarator)
        self.scope.variables[name] = known
        while kind(declarator) != "CNameDeclaratorNode":
            declarator = declarator.base
        value = "" if declarator.default is None else f" = {self.scope.text(declarator.default)}"
        return f"{known.declare(safe(name))}{value};"

    def assign_together(self, targets: list[Node], values: list[Node]) -> list[str]:
        """Every value is taken before any target changes."""
        types = [self.scope.type_of(target) for target in targets]
        lefts, rights = ([self.scope.text(node) for node in nodes] for nodes in (targets, values))

        def disturbs(left: str, right: str) -> bool:
            root = re.split(r"\W", left)[0]
            passed = re.search(rf"(?<![\w.])(?<!->){root}[,)]", right) is not None
            return mentions(left, right) or passed or ("[" in left and "[" in right)

        if not any(disturbs(left, right) for k, left in enumerate(lefts) for right in rights[k + 1 :]):
            return [f"{left} = {right};" for left, right in zip(lefts, rights, strict=True)]
        held = [f"  {known.declare(f'held{k}')} = {rights[k]};" for k, known in enumerate(types)]
        return ["{", *held, *(f"  {left} = held{k};" for k, left in enumerate(lefts)), "}"]

    def branches(self, node: Node) -> list[str]:
        lines = []
        for index, clause in enumerate(node.if_clauses):
            lines.append(f"{'} else ' if index else ''}if ({self.scope.text(clause.condition)}) {{")
            lines += self.block(clause.body)
        if node.else_clause is not None:
            lines += ["} else {", *self.block(node.else_clause)]
        return [*lines, "}"]

    def loop(self, node: Node) -> list[str]:
        """`for i in range(...)`, by steps of 1 or −1. The bound is taken once."""
        call, text = node.iterator.sequence, self.scope.text
        if kind(call) != "SimpleCallNode" or getattr(call.function, "name", None) != "range":
            refuse(node, "a loop that is not over a range")
        step = text(call.args[2]) if len(call.args) == 3 else "1"
        if step not in ("1", "-1") or self.scope.type_of(node.target) != Type("int"):
            refuse(node, "a counter that is not an int with a step of 1 or -1")
        i, body = text(node.target), self.block(node.body)
        self.counters.add(i)
        first = "0" if len(call.args) == 1 else text(call.args[0])
        bound = text(call.args[min(len(call.args), 2) - 1], SUM)
        changed = any(
            re.search(rf"&{word}\b|^ *{word} \S*= ", line) for word in re.findall(r"\w+", bound) for line in body
        )
        if changed or re.search(r"[.>\[(]", bound):
            first, bound = f"{first}, {i}_end = {bound}", f"{i}_end"
        test = f"{i} < {bound}; {i}++" if step == "1" else f"{i} > {bound}; {i}--"
        return [f"for (int {i} = {first}; {test}) {{", *body, "}"]
