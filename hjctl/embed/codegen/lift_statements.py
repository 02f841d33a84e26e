"""Cython's functions and statements as C."""

import inspect
from collections.abc import Iterator
from dataclasses import replace

from .lift_expressions import Expressions
from .lift_scope import INT, VOID, Node, Scope, Signature, in_c, innermost, kind, refuse, safe
from .lift_values import Lifted, address_only, require_any_order
from .tree import (
    Assign,
    Binary,
    Block,
    Body,
    Declare,
    Evaluate,
    For,
    Function,
    If,
    Jump,
    Name,
    Number,
    Statement,
    Type,
    Unary,
    While,
    ends_in_a_jump,
    walk,
)


def statements(node: Node) -> Iterator[Node]:
    if kind(node) == "StatListNode":
        for child in node.stats:
            yield from statements(child)
    elif node is not None:
        yield node


def comment(doc: str | None) -> str:
    lines = inspect.cleandoc(doc or "").replace("*/", "* /").splitlines()
    return "/* " + "\n".join(f" * {line}".rstrip() for line in lines)[3:] + " */" if lines else ""


def _addressed(node: Node) -> Iterator[str]:
    """The variables whose address is taken anywhere in a function."""
    if kind(node) == "AmpersandNode" and kind(node.operand) == "NameNode":
        yield node.operand.name
    for attribute in node.child_attrs:
        value = getattr(node, attribute, None)
        for child in value if isinstance(value, list) else filter(None, [value]):
            yield from _addressed(child)


class FunctionLifter:
    """Translates one `cdef inline ... noexcept nogil` function."""

    def __init__(self, node: Node, signature: Signature, outer: Scope) -> None:
        self.node, self.signature = node, signature
        self.scope = replace(outer, variables={})
        self.expressions = Expressions(self.scope)
        self.addressed = set(_addressed(node.body))
        self.counters: set[str] = set()

    def function(self) -> Function:
        node, signature = self.node, self.signature
        declarator = innermost(node.declarator, "CFuncDeclaratorNode")
        if not declarator.nogil or declarator.exception_check or not declarator.has_explicit_exc_clause:
            refuse(node, "a function that is not noexcept nogil")
        if node.decorators:
            refuse(node, "a decorator")
        parameters = tuple(self.declare(node, name, known) for name, known in signature.parameters.items())
        body = self.without_counters(self.block(node.body))
        if signature.result != VOID and not ends_in_a_jump(body):
            refuse(node, "a function that may end without a return")
        return Function(signature.name, in_c(signature.result), parameters, body, comment=comment(node.doc))

    def declare(self, node: Node, name: str, known: Type, value: Lifted | None = None) -> Declare:
        if safe(name) in map(safe, self.scope.variables) or name.lower().startswith("hjctl_"):
            refuse(node, f"the name {name}, which is taken,")
        self.scope.variables[name] = known
        if known.base in self.scope.fields and not known.indirect:
            self.addressed.add(name)  # a field's address, or a store to one, does not show in its name alone
        return Declare(in_c(known), safe(name), value.code if value else None)

    def without_counters(self, body: Body) -> Body:
        """Each loop declares its own counter. After a loop, Cython's would be one less than C's."""
        for name in self.counters:
            loops = [node for node in walk(body) if isinstance(node, For) and node.variables[0].name == name]
            uses = [sum(node == Name(name) for node in walk(*part)) for part in (body, [loop.body for loop in loops])]
            changed = any(isinstance(node, Assign) and node.target == Name(name) for node in walk(body))
            nested = any(node in loops for loop in loops for node in walk(loop.body) if isinstance(node, For))
            if Declare(INT, name) not in body or uses[0] != uses[1] + len(loops) or changed or nested:
                refuse(self.node, f"changing the counter {name}, or using it outside its loop,")
        return tuple(node for node in body if not (isinstance(node, Declare) and node.name in self.counters))

    def block(self, node: Node) -> Body:
        return tuple(lifted for child in statements(node) for lifted in self.statement(child))

    def statement(self, node: Node) -> list[Statement]:
        lift, low_bits = self.expressions.lift, self.expressions.low_bits
        match kind(node):
            case "CVarDefNode":
                return [self.variable(node, declarator) for declarator in node.declarators]
            case "SingleAssignmentNode" if kind(node.lhs) == kind(node.rhs) == "TupleNode":
                if len(node.lhs.args) != len(node.rhs.args):
                    refuse(node, "unpacking to another length")
                return self.assign_together(node, node.lhs.args, node.rhs.args)
            case "SingleAssignmentNode":
                return self.assign_together(node, [node.lhs], [node.rhs])
            case "CascadedAssignmentNode":
                return self.assign_each(node)
            case "InPlaceAssignmentNode":
                target = lift(node.lhs)
                operation = self.expressions.operation(node, node.operator, target, low_bits(node.rhs))
                assert isinstance(operation.code, Binary)
                self.require_assignable(node, target, operation)
                return [Assign(target.code, operation.code.right, operation.code.operator + "=")]
            case "ExprStatNode" if getattr(getattr(node.expr, "function", None), "name", None) == "poll":
                return []
            case "ExprStatNode":
                return [Evaluate(lift(node.expr).code)]
            case "ReturnStatNode" if node.value is not None:
                return [Jump("return", self.expressions.converted(node.value, self.signature.result).code)]
            case "ReturnStatNode" if self.signature.result == VOID:
                return [Jump("return")]
            case "BreakStatNode" | "ContinueStatNode":
                return [Jump(kind(node).removesuffix("StatNode").lower())]
            case "IfStatNode":
                arms = [(self.expressions.test(item.condition).code, self.block(item.body)) for item in node.if_clauses]
                chain = self.block(node.else_clause)
                for condition, body in reversed(arms):
                    chain = (If(condition, body, chain),)
                return list(chain)
            case "WhileStatNode" if node.else_clause is None:
                return [While(self.expressions.test(node.condition).code, self.block(node.body))]
            case "ForInStatNode" if node.else_clause is None:
                return [self.loop(node)]
        return refuse(node, kind(node))

    def variable(self, node: Node, declarator: Node) -> Declare:
        name, known = self.scope.declaration(node.base_type, declarator)
        default = innermost(declarator).default
        return self.declare(node, name, known, None if default is None else self.expressions.converted(default, known))

    def require_assignable(self, node: Node, target: Lifted, value: Lifted) -> None:
        if not target.place or target.type.length is not None:
            refuse(node, "assigning to this")
        self.expressions.require_fit(node, value, target.type)

    def may_change(self, target: Lifted, value: Lifted) -> bool:
        """Whether storing to the target could change the value, whatever the pointers point to."""
        if len(target.place) == 1 and target.place[0] not in self.addressed:
            return any(path[0] == target.place[0] for path in value.reads)
        shared = [
            path for path in value.reads if len(path) > 1 or path[0] in self.addressed or path == target.place[:1]
        ]
        scalar_field = len(target.place) > 1 and target.place[-1] != "*" and self.scope.arithmetic(target.type)
        if scalar_field and not value.writes and (self.scope.arithmetic(value.type) or value.type.indirect):
            return any(path[-1] in ("*", target.place[-1]) or len(path) == 1 for path in shared)
        return bool(shared)

    def assign_together(self, node: Node, lefts: list[Node], rights: list[Node]) -> list[Statement]:
        """Every value is taken before any target changes."""
        targets = list(map(self.expressions.lift, lefts))
        values = [self.expressions.converted(item, target.type) for target, item in zip(targets, rights, strict=True)]
        pairs = list(zip(targets, values, strict=True))
        for target, value in pairs:
            self.require_assignable(node, target, value)
            require_any_order(node, address_only(target), value)
        later = [(target, value) for k, target in enumerate(targets) for value in values[k + 1 :]]
        if not any(
            self.may_change(target, value) or value.writes & target.reads or target.writes for target, value in later
        ):
            return [Assign(target.code, value.code) for target, value in pairs]
        held = [Declare(in_c(target.type), f"hjctl_held{k}", value.code) for k, (target, value) in enumerate(pairs)]
        stores = (Assign(target.code, Name(item.name)) for target, item in zip(targets, held, strict=True))
        return [Block((*held, *stores))]

    def assign_each(self, node: Node) -> list[Statement]:
        """a = b = value. C would pass the value through b's type on its way to a."""
        targets, value = list(map(self.expressions.lift, node.lhs_list)), self.expressions.low_bits(node.rhs)
        widened = self.expressions.widened
        for target in targets:
            self.require_assignable(node, target, value)
        if not value.reads and not value.writes:
            return [Assign(target.code, widened(value, target.type).code) for target in targets]
        held = Declare(in_c(targets[0].type if value.type.indirect else value.type), "hjctl_held", value.code)
        kept = Lifted(Name(held.name), value.type)
        return [Block((held, *(Assign(target.code, widened(kept, target.type).code) for target in targets)))]

    def loop(self, node: Node) -> For:
        """`for i in range(...)`, by steps of 1 or −1. The bound is taken once."""
        call = node.iterator.sequence
        if kind(call) != "SimpleCallNode" or getattr(call.function, "name", None) != "range":
            refuse(node, "a loop that is not over a range")
        counter, *limits = map(self.expressions.lift, [node.target, *call.args])
        step = limits.pop().code if len(limits) == 3 else Number("1")
        rising, whole = step == Number("1"), all(self.scope.arithmetic(item.type) == INT for item in (counter, *limits))
        if not (whole and (rising or step in (Number("-1"), Unary("-", Number("1")))) and len(limits) in (1, 2)):
            refuse(node, "a range that is not of ints with a step of 1 or -1")
        if not isinstance(counter.code, Name) or counter.place[0] in self.addressed:
            refuse(node, "this counter")
        require_any_order(node, *limits)
        name, bound, body = counter.code.name, limits[-1], self.block(node.body)
        self.counters.add(name)
        variables, end = [Declare(INT, name, limits[0].code if len(limits) == 2 else Number("0"))], bound.code
        assigned = {item.target for item in walk(body) if isinstance(item, Assign)}
        if any(len(path) > 1 or path[0] in self.addressed or Name(safe(path[0])) in assigned for path in bound.reads):
            variables.append(Declare(INT, f"hjctl_{name}_end", end))
            end = Name(variables[-1].name)
        return For(tuple(variables), Binary("<" if rising else ">", counter.code, end), "++" if rising else "--", body)
