"""Runs one function on sets of values, and writes its body out again with what that proves folded."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, assert_never

from .data import Record, Table, Writer
from .facts import ANYTHING, NOTHING, UNKNOWN, Facts, Inside, Local, Place, Real, Values
from .tidy import has_effect
from .tree import (
    COMPARISONS,
    INT_BITS,
    NULL,
    REAL,
    REAL_LITERAL,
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
    GeneratorError,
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
    ends_in_a_jump,
)

FALSE, TRUE, EITHER = frozenset([0]), frozenset([1]), frozenset([0, 1])
_RESULT = "return"  # the variable that holds a function's result

Run = tuple[Values, Expression]  # what an expression may be, and the code that is left of it


@dataclass(frozen=True)
class Context:
    """What a function sees of the program around it."""

    writer: Writer
    facts: Facts
    records: Mapping[str, Record]
    tables: Mapping[str, Table]
    closing: bool  # what still has no value is never set, and counts as unknown
    call: Callable[[Function, Sequence[Run]], Run]


def _is_huge(value: Any) -> bool:
    """Whether a microcontroller's size_t would lose part of it."""
    return isinstance(value, int) and value >= 1 << INT_BITS


def _truths(values: Values) -> Values:
    if any(value == UNKNOWN or isinstance(value, Real) or _is_huge(value) for value in values):
        return EITHER
    return frozenset(int(value is not None and value != 0) for value in values)


def _compare(sign: str, a: Any, b: Any) -> Values:
    # A negative integer might meet a size_t.
    if isinstance(a, int) and isinstance(b, int) and min(a, b) >= 0 and not _is_huge(max(a, b)):
        return frozenset([int(COMPARISONS[sign](a, b))])
    if isinstance(a, Real) and isinstance(b, Real):
        return frozenset([int(COMPARISONS[sign](float.fromhex(a.bits), float.fromhex(b.bits)))])
    if (
        sign in ("==", "!=")
        and None in (a, b)
        and all(x is None or isinstance(x, Table | Inside | Place) for x in (a, b))
    ):
        return frozenset([int((a is b) == (sign == "=="))])
    return EITHER


def _decided(truths: Values, code: Expression) -> Expression:
    return Number(str(*truths)) if len(truths) == 1 and not has_effect(code) else code


class Frame:
    """One function, for one choice of the constant structures that it is given."""

    def __init__(self, context: Context, function: Function, key: Hashable) -> None:
        self.context, self.facts, self.library = context, context.facts, context.writer.library
        self.function, self.key = function, key
        self.variables: dict[str, Place] = {}
        self.result = self.declare(Declare(function.result, _RESULT))
        self.parameters = [self.declare(item) for item in function.parameters]

    def declare(self, node: Declare) -> Place:
        """All the copies of a function share its structures, which keeps their number down.

        Other variables are told apart by their declarations, since blocks reuse a name.
        """
        if node.name in self.context.tables:
            raise GeneratorError(f"a variable of {self.function.name} would hide the table {node.name}")
        known = node.type
        shared = known.base in self.library.structs and not known.indirect
        owner = self.function.name if shared else (self.key, None if node.name == _RESULT else id(node))
        local = Local(owner, node.name, known.base, known.pointers, bool(known.length))
        self.variables[node.name] = Place(local)
        return self.variables[node.name]

    def fixed_arguments(self) -> dict[str, int | Table]:
        held = {item.name: list(self.facts.load(self.variables[item.name])) for item in self.function.parameters}
        return {
            name: values[0] for name, values in held.items() if len(values) == 1 and type(values[0]) in (int, Table)
        }

    def locate(self, node: Expression) -> Run:
        """The places that the expression may name."""
        match node:
            case Name(name) if name in self.variables:
                return frozenset([self.variables[name]]), node
            case Name(name) if name in self.context.records:
                return frozenset([Place(self.context.records[name])]), node
            case Member(owner, name, arrow):
                owners, owner = self.pointer(owner) if arrow else self.value(owner)
                places = (item.part(name) if isinstance(item, Place) else UNKNOWN for item in owners)
                return frozenset(places), Member(owner, name, arrow)
            case Index(base, index):
                bases, base = self.pointer(base)
                entries = (Inside(item) if isinstance(item, Table) else item for item in bases)
                return frozenset(entries), Index(base, self.value(index)[1])
        raise GeneratorError(f"{self.function.name} uses {node} as a variable")

    def pointer(self, node: Expression) -> Run:
        """One that is followed or moved, and so is not NULL. C refuses that word there, even if it never runs."""
        values, code = self.value(node, may_be_null=False)
        return values - {None}, code

    def value(self, node: Expression, may_be_null: bool = True) -> Run:
        values, code = self._value(node, may_be_null)
        return ANYTHING if self.context.closing and not values else values, code

    def _value(self, node: Expression, may_be_null: bool) -> Run:
        match node:
            case Name(name) if name in self.variables:
                return self.facts.load(self.variables[name]), node
            case Member() | Index():
                return self.read(node, may_be_null)
            case Number(text):
                return frozenset([int(text)]) if text.isdigit() and str(int(text)) == text else ANYTHING, node
            case Name(name) if name in self.context.records:
                return self.read(node, may_be_null)
            case Name(name):
                return frozenset([None if node == NULL else self.library.enumerators.get(name, UNKNOWN)]), node
            case Call():
                return self.call(node)
            case Unary("&", operand):
                return self.address(operand)
            case Unary("!") | Binary("&&" | "||"):
                return self.test(node, exact=True)
            case Unary(sign, operand):
                return ANYTHING, Unary(sign, self.value(operand)[1])
            case Binary(sign, left, right) if sign in COMPARISONS:
                (lefts, left), (rights, right) = self.value(left), self.value(right)
                truths = NOTHING.union(*(_compare(sign, a, b) for a in lefts for b in rights))
                return truths, _decided(truths, Binary(sign, left, right))
            case Binary(sign, left, right):
                (lefts, left), (rights, right) = self.pointer(left), self.pointer(right)
                return self.moved(lefts, rights), Binary(sign, left, right)
            case Choice():
                return self.choose(node, may_be_null)
            case Cast(wanted, operand):
                values, operand = self.value(operand)
                self.facts.escape(values)
                kept = wanted == Type("size_t") and all(type(value) is int and value >= 0 for value in values)
                return values if kept else ANYTHING, Cast(wanted, operand)
        assert_never(node)

    def moved(self, lefts: Values, rights: Values) -> Values:
        """The result of arithmetic, which is followed only along a table."""
        if lefts == rights == ANYTHING:
            return ANYTHING
        self.facts.escape(lefts | rights)
        if any(isinstance(item, Table | Inside) for item in rights):
            return ANYTHING
        return frozenset(Inside(x) if isinstance(x, Table) else x if isinstance(x, Inside) else UNKNOWN for x in lefts)

    def read(self, node: Expression, may_be_null: bool) -> Run:
        places, code = self.locate(node)
        values = NOTHING.union(*map(self.facts.load, places))
        if len(values) != 1 or not isinstance(code, Member) or has_effect(code):
            return values, code
        (value,), writer = values, self.context.writer
        if isinstance(value, int | Real):
            base = self.facts.shape(next(place for place in places if isinstance(place, Place)))[0]
            return values, writer.number(base, float.fromhex(value.bits) if isinstance(value, Real) else value)
        return values, Name(value.name) if isinstance(value, Table) else NULL if value is None and may_be_null else code

    def address(self, node: Expression) -> Run:
        places, code = self.locate(node)
        followed = {item for item in places if isinstance(item, Place) and self.facts.is_struct(item)}
        for item in places - followed:
            if isinstance(item, Place):
                self.facts.expose(item)
        return frozenset(item if item in followed else UNKNOWN for item in places), Unary("&", code)

    def call(self, node: Call) -> Run:
        if node.function == REAL_LITERAL and isinstance(node.arguments[0], Number):
            number = float(node.arguments[0].text)  # only 0 is the same in either precision, and worth following
            return ANYTHING if number else frozenset([Real(number.hex())]), self.context.writer.number(REAL, number)
        function = self.library.function(node.function)
        runs = [self.value(argument, may_be_null=function is not None) for argument in node.arguments]
        if function is not None:
            return self.context.call(function, runs)
        self.facts.escape(NOTHING.union(*(values for values, _ in runs)))
        return ANYTHING, Call(node.function, tuple(code for _, code in runs))

    def choose(self, node: Choice, may_be_null: bool) -> Run:
        truths, condition = self.test(node.condition)
        runs = [self.value(arm, may_be_null) for truth, arm in ((1, node.then), (0, node.otherwise)) if truth in truths]
        if not runs:
            return NOTHING, node
        values, then, otherwise = runs[0][0] | runs[-1][0], runs[0][1], runs[-1][1]
        if then == otherwise and not has_effect(condition):
            return values, then
        return values, Choice(condition, then, otherwise)

    def test(self, node: Expression, exact: bool = False) -> Run:
        """Whether it may be true and may be false. Unless `exact`, the code need keep only its truth."""
        match node:
            case Unary("!", operand):
                truths, operand = self.test(operand)
                truths, code = frozenset(1 - truth for truth in truths), Unary("!", operand)
            case Binary("&&" | "||" as sign, left, right):
                return self.logic(sign, left, right, exact)
            case _:
                values, other = self.value(node)
                return _truths(values), _decided(_truths(values), other)
        return truths, _decided(truths, code)

    def logic(self, sign: str, left: Expression, right: Expression, exact: bool) -> Run:
        neutral = TRUE if sign == "&&" else FALSE
        firsts, left = self.test(left)
        seconds, right = self.test(right) if neutral <= firsts else (NOTHING, Number(str(*neutral)))
        truths, sides = (firsts - neutral) | seconds, [side for side in (left, right) if side != Number(str(*neutral))]
        if len(sides) == 1:
            return truths, _decided(truths, Binary("!=", sides[0], Number("0")) if exact else sides[0])
        return truths, _decided(truths, Binary(sign, left, right))

    def block(self, body: Body) -> Body:
        outer, kept = dict(self.variables), list[Statement]()
        for node in body:
            kept += self.statement(node)
            if ends_in_a_jump(tuple(kept[-1:])):
                break
        self.variables = outer
        return tuple(kept)

    def statement(self, node: Statement) -> Body:
        match node:
            case Declare(known, name, value):
                place = self.declare(node)
                if value is not None:
                    values, value = self.value(value)
                    self.facts.store(place, values)
                return (Declare(known, name, value),)
            case Assign(target, value, sign):
                (places, target), (values, value) = self.locate(target), self.value(value)
                for place in places:
                    self.facts.store(place, values if sign == "=" else self.moved(self.facts.load(place), values))
                return (Assign(target, value, sign),)
            case Evaluate(value):
                return (Evaluate(self.value(value)[1]),)
            case Jump(word, value):
                if value is not None:
                    values, value = self.value(value)
                    self.facts.store(self.result, values)
                return (Jump(word, value),)
            case If():
                return self.branch(node)
            case While(condition, body):
                truths, condition = self.test(condition)
                return (While(condition, self.block(body)),) if 1 in truths else _only_effects(condition)
            case For():
                return self.loop(node)
            case Block(body):
                return (Block(self.block(body)),)
        assert_never(node)

    def branch(self, node: If) -> Body:
        truths, condition = self.test(node.condition)
        if not truths:
            return (Jump("return"),)  # not reached yet: a later pass goes on from here
        then, otherwise = self.block(node.then * (1 in truths)), self.block(node.otherwise * (0 in truths))
        if truths == EITHER and (then or otherwise):
            return (If(condition, then, otherwise),)
        taken = then + otherwise
        return _only_effects(condition) + ((Block(taken),) if any(isinstance(x, Declare) for x in taken) else taken)

    def never_starts(self, node: For, variables: Sequence[Declare]) -> bool:
        """Whether its test fails on the counter's first value."""
        match node.condition:
            case Binary(sign, Name(name), end) if name == variables[0].name and variables[0].value is not None:
                if sign in COMPARISONS and not any(map(has_effect, (end, *(item.value for item in variables)))):
                    starts, ends = self.value(variables[0].value)[0], self.value(end)[0]
                    return all(_compare(sign, a, b) == FALSE for a in starts for b in ends)
        return False

    def loop(self, node: For) -> Body:
        outer = dict(self.variables)
        variables = [item for each in node.variables for item in self.statement(each) if isinstance(item, Declare)]
        if self.never_starts(node, variables):
            self.variables = outer
            return ()
        counter = self.variables[variables[0].name]
        self.facts.store(counter, self.moved(self.facts.load(counter), ANYTHING))
        loop = For(tuple(variables), self.test(node.condition)[1], node.step, self.block(node.body))
        self.variables = outer
        return (loop,)


def _only_effects(code: Expression) -> Body:
    return (Evaluate(Cast(Type("void"), code)),) if has_effect(code) else ()
