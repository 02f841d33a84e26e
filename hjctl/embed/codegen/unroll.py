"""Writes out in full each function that calls `unroll`, so that a short product pays for no loop.

It runs the function's arithmetic on integers and pointers, through all its calls, and keeps that on reals in its order.
A function whose bounds are not all known, or that would grow too long, stays as it is.
The result is the same to the bit, unless it calls `unroll_sparse`. From there until it returns, a sum leaves out its
products with a table's zeros, and so takes 0·∞ and 0·NaN as 0.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from .data import Table
from .known import Pointer, Unknown, Value, code_of, combine, converted, known
from .tidy import has_effect, tidy
from .tree import (
    LAZY_MACROS,
    NULL,
    REAL,
    Assign,
    Binary,
    Block,
    Body,
    Call,
    Cast,
    Choice,
    Declare,
    Evaluate,
    Expression,
    For,
    Function,
    If,
    Index,
    Jump,
    Member,
    Name,
    Number,
    Statement,
    Type,
    Unary,
    While,
    walk,
)

SPARSE_MARK = "hjctl_k_unroll_sparse"
MARKS = ("hjctl_k_unroll", SPARSE_MARK)
MAX_TURNS = 4000  # of all its loops, most of which may leave nothing
_DECIMAL = re.compile(r"-?(0|[1-9]\d*)")
_REALS = (REAL, "hjctl_lanes")


class _Variable(NamedTuple):
    type: Type
    value: Value | None  # None if it is not set, or depends on a branch that is kept


Scope = dict[str, _Variable]


class _Run:
    def __init__(
        self,
        functions: Mapping[str, Function],
        tables: Mapping[str, Table],
        enumerators: Mapping[str, int],
        taken: Collection[str],
    ) -> None:
        self.functions, self.tables, self.enumerators, self.taken = functions, tables, enumerators, taken
        self.declared: list[Declare] = []
        self.written: list[Statement] = []
        self.turns = self.count = self.room = 0
        self.sparse = False

    def write(self, node: Statement) -> None:
        self.written.append(node)
        self.count += 1
        if 0 < self.room < self.count:
            raise Unknown

    def declare(self, node: Declare) -> Name:
        """Its number sets it apart from the other new variables."""
        name = f"{node.name}_{len(self.declared)}"
        while name in self.taken:
            name += "_"
        self.declared.append(Declare(replace(node.type, const=False), name))
        return Name(name)

    def bind(self, node: Declare, value: Value | None) -> _Variable:
        """A real gets a variable of its own. Anything else must be the same wherever it is used."""
        wanted = node.type
        if wanted.base in _REALS and not wanted.indirect:
            name = self.declare(node)
            if value is not None:
                self.write(Assign(name, code_of(value)))
            return _Variable(wanted, name)
        if value is None:
            is_array = wanted.base in _REALS and not wanted.pointers
            return _Variable(wanted, Pointer(self.declare(node)) if is_array else None)
        if isinstance(value, Pointer) and wanted.indirect:
            return _Variable(wanted, value)
        if isinstance(value, int) and not wanted.indirect:
            return _Variable(wanted, converted(value, wanted.base == "size_t"))
        raise Unknown

    def held(self, table: Table, index: int) -> float:
        """Code that never runs may name an entry that is not there."""
        if not 0 <= index < len(table.values):
            raise Unknown
        return float(table.values[index])

    def is_zero(self, code: Expression) -> bool:
        """Whether it is a product with a table's 0."""
        match code:
            case Binary("*", left, right):
                return self.is_zero(left) or self.is_zero(right)
            case Index(Name(name), Number(index)) if name in self.tables:
                return index.isdigit() and self.held(self.tables[name], int(index)) == 0
        return False

    def value(self, node: Expression, scope: Scope) -> Value:
        match node:
            case Number(text) if _DECIMAL.fullmatch(text):
                return converted(int(text), size=False)
            case Name(name) if name in scope:
                if (held := scope[name].value) is None:
                    raise Unknown
                return held
            case Name(name) if name in self.tables or node == NULL:
                return Pointer(node)
            case Name(name) if name in self.enumerators:
                return self.enumerators[name]
            case Number() | Name():
                return node
            case Index(base, index):
                return self.entry(self.value(base, scope), self.value(index, scope))
            case Member(owner, field, arrow):
                return Member(code_of(self.value(owner, scope)), field, arrow)
            case Binary("&&" | "||" as sign, left, right):
                first = bool(known(self.value(left, scope)))
                return int(bool(known(self.value(right, scope))) if first == (sign == "&&") else first)
            case Binary(sign, left, right):
                return combine(sign, self.value(left, scope), self.value(right, scope))
            case Unary("-", operand):
                inner = self.value(operand, scope)
                return combine("-", 0, inner) if isinstance(inner, int) else Unary("-", code_of(inner))
            case Unary("&", Member() as field):
                return Pointer(Unary("&", self.fixed_place(field, scope)))
            case Choice(condition, then, otherwise):
                return self.value(then if known(self.value(condition, scope)) else otherwise, scope)
            case Cast(Type("int" | "size_t" as base, 0), operand):
                return converted(known(self.value(operand, scope)), base == "size_t")
            case Cast(Type(base, 0) as wanted, operand) if base in _REALS:
                return Cast(wanted, code_of(self.value(operand, scope)))
            case Call(name, arguments):
                before, values = self.count, [self.value(argument, scope) for argument in arguments]
                if name not in LAZY_MACROS or self.count == before:
                    return self.call(name, values)
        raise Unknown

    def fixed_place(self, node: Expression, scope: Scope) -> Expression:
        """A structure or a field whose address no later statement changes."""
        match node:
            case Member(owner, field, False):
                return Member(self.fixed_place(owner, scope), field, False)
            case Member(owner, field, True) if isinstance(pointer := self.value(owner, scope), Pointer):
                return Member(code_of(pointer), field, True)
            case Name():
                return code_of(self.value(node, scope))
        raise Unknown

    def entry(self, base: Value, index: Value) -> Value:
        if not (isinstance(base, Pointer) and isinstance(index, int)):
            return Index(code_of(base), code_of(index))
        table = self.tables.get(base.base.name) if isinstance(base.base, Name) else None
        if table is not None and table.type != REAL:
            return converted(int(self.held(table, base.offset + index)), table.type == "size_t")
        return Index(base.base, code_of(base.offset + index))

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        if name in MARKS:
            self.room = self.room or known(arguments[0])  # the outermost one counts
            self.sparse |= name == SPARSE_MARK
            return 0
        if name not in self.functions:
            return Call(name, tuple(map(code_of, arguments)))
        function, sparse = self.functions[name], self.sparse
        pairs = zip(function.parameters, arguments, strict=True)
        result = self.body(function.body, {item.name: self.bind(item, value) for item, value in pairs})
        self.sparse = sparse
        if result is None or function.result.base == "void":
            return 0
        kept = self.bind(Declare(function.result, "result"), result).value  # a later statement may change its terms
        return 0 if kept is None else kept

    def body(self, body: Body, scope: Scope) -> Value | None:
        """What it returns, if it does. What it declares ends with it."""
        own = [node.name for node in body if isinstance(node, Declare)]
        hidden = {name: scope[name] for name in own if name in scope}
        for node in body:
            if (result := self.statement(node, scope)) is not None:
                return result
        for name in own:
            del scope[name]
        scope.update(hidden)
        return None

    def assign(self, node: Assign, scope: Scope) -> None:
        value = self.value(node.value, scope)
        if isinstance(node.target, Name) and not isinstance(scope[node.target.name].value, Name):
            if node.operator != "=":
                value = combine(node.operator[:-1], self.value(node.target, scope), value)
            scope[node.target.name] = self.bind(Declare(scope[node.target.name].type, node.target.name), value)
            return
        store = Assign(code_of(self.value(node.target, scope)), code_of(value), node.operator)
        idle = self.sparse and store.operator in ("+=", "-=") and self.is_zero(store.value)
        if not idle or has_effect(store.target) or has_effect(store.value):
            self.write(store)

    def evaluate(self, node: Expression, scope: Scope) -> None:
        """What is left is a call of a function from outside, which may have an effect."""
        if isinstance(node, Cast):
            code: Expression = Cast(node.type, code_of(self.value(node.operand, scope)))
        else:
            code = code_of(self.value(node, scope))
        if has_effect(code):
            self.write(Evaluate(code))

    def branch(self, node: If, scope: Scope) -> Value | None:
        """One on reals is kept. What its arms leave different is unknown after it."""
        condition = self.value(node.condition, scope)
        if isinstance(condition, int):
            return self.body(node.then if condition else node.otherwise, scope)
        outer, arms, scopes = self.written, [], [dict(scope), dict(scope)]
        for arm, own in zip((node.then, node.otherwise), scopes, strict=True):
            self.written = []
            if self.body(arm, own) is not None:
                raise Unknown
            arms.append(tuple(self.written))
        self.written = outer
        for name, variable in scopes[0].items():
            scope[name] = variable if variable == scopes[1][name] else _Variable(variable.type, None)
        self.write(If(code_of(condition), *arms))
        return None

    def repeat(self, condition: Expression, body: Body, scope: Scope) -> Value | None:
        while known(self.value(condition, scope)):
            self.turns += 1
            if self.turns > MAX_TURNS:
                raise Unknown
            if (result := self.body(body, scope)) is not None:
                return result
        return None

    def statement(self, node: Statement, scope: Scope) -> Value | None:
        match node:
            case Declare(_, name, value):
                scope[name] = self.bind(node, None if value is None else self.value(value, scope))
            case Assign():
                self.assign(node, scope)
            case Evaluate(Cast(_, Name())):
                pass
            case Evaluate(value):
                self.evaluate(value, scope)
            case Jump("return", value):
                return 0 if value is None else self.value(value, scope)
            case If():
                return self.branch(node, scope)
            case While(condition, body):
                return self.repeat(condition, body, scope)
            case For(variables, condition, step, body):
                stepped = Assign(Name(variables[0].name), Number("1"), step[0] + "=")
                return self.body((*variables, While(condition, (Block(body), stepped))), scope)
            case Block(body):
                return self.body(body, scope)
            case _:
                raise Unknown
        return None


def is_marked(function: Function) -> bool:
    return any(isinstance(node, Call) and node.function in MARKS for node in walk(function.body))


def unroll(
    function: Function,
    constants: Mapping[str, int | Table],
    functions: Mapping[str, Function],
    tables: Mapping[str, Table],
    enumerators: Mapping[str, int],
) -> Function:
    """`constants` has the arguments that are the same at every call, and `functions` all that it may call."""
    run = _Run(functions, tables, enumerators, {*(item.name for item in function.parameters), *tables})
    scope: Scope = {}
    try:
        for item in function.parameters:
            if (given := constants.get(item.name)) is not None:
                scope[item.name] = run.bind(item, given if isinstance(given, int) else Pointer(Name(given.name)))
            else:
                name = Name(item.name)
                scope[item.name] = _Variable(item.type, Pointer(name) if item.type.indirect else name)
        result = run.body(function.body, scope)
    except Unknown:
        return function
    ending = () if result is None or function.result.base == "void" else (Jump("return", code_of(result)),)
    return tidy(replace(function, body=(*run.declared, *run.written, *ending)))
