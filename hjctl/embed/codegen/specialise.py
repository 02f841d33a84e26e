"""Specialises the kernels to constant data, folding only what is proved.

A pass runs the program on sets of values, from its entry points, and writes it out again: fields
with one possible value become constants, and branches that cannot run are dropped. Passes repeat
until the facts stop growing, so the last one holds for every run. A function gets a copy for each
choice of the constant structures that it is given, and equal copies are merged.
Until the last passes, a function is run again only if something that it read has changed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from .data import Record, Table, Writer
from .facts import ANYTHING, UNKNOWN, Facts, Place, Values
from .frame import Context, Frame, Run
from .tidy import has_effect, tidy
from .tree import Call, Evaluate, Expression, Function, Jump, Number, Type, walk
from .unroll import is_marked, unroll


def _constants(values: Values) -> Values:
    """The constant structures among them; all others count as one."""
    return frozenset(item if isinstance(item, Place) and isinstance(item.root, Record) else UNKNOWN for item in values)


@dataclass
class _Visit:
    """The last run of a function."""

    function: Function
    since: int  # of the facts' changes
    reads: set[Place] = field(default_factory=set)
    callees: dict[Any, None] = field(default_factory=dict)


class Program:
    """One pass over the whole program."""

    def __init__(
        self, writer: Writer, facts: Facts, records: Sequence[Record], visits: dict[Any, _Visit], closing: bool
    ) -> None:
        self.visits, self.callees = visits, dict[Any, None]()
        self.library, self.facts = writer.library, facts
        tables = {v.name: v for r in records for x in r.walk() for v in x.fields.values() if isinstance(v, Table)}
        self.context = Context(writer, facts, {record.name: record for record in records}, tables, closing, self.call)
        self.names: dict[Any, str] = {}
        self.copies: dict[Function, str] = {}
        self.constants: dict[str, Expression] = {}  # of the copies that only return one

    def call(self, function: Function, arguments: Sequence[Run]) -> Run:
        values, name = self.enter(function, [values for values, _ in arguments])
        codes = tuple(code for _, code in arguments)
        if name in self.constants and not any(map(has_effect, codes)):
            return values, self.constants[name]
        return values, Call(name, codes)

    def enter(self, function: Function, arguments: Sequence[Values]) -> tuple[Values, str]:
        """What it may return, and the name of the copy that serves these arguments."""
        pairs = zip(function.parameters, arguments, strict=True)
        key = (function.name, *(_constants(values) for item, values in pairs if item.type.base in self.library.structs))
        frame = Frame(self.context, function, key)
        for place, values in zip(frame.parameters, arguments, strict=True):
            self.facts.store(place, values)
        self.callees[key] = None
        if key not in self.names:
            self.names[key] = function.name
            if self.context.closing:
                self.names[key] = self.write(frame)
            else:
                self.visit(function, key)
        return self.facts.load(frame.result), self.names[key]

    def visit(self, function: Function, key: Any) -> None:
        """For the facts alone."""
        facts, last = self.facts, self.visits.get(key)
        if last is not None and last.reads.isdisjoint(facts.changes[last.since :]):
            last.since = len(facts.changes)
            for callee in last.callees:
                if callee not in self.names:
                    self.names[callee] = callee[0]
                    self.visit(self.visits[callee].function, callee)
            return
        outer = facts.reads, self.callees
        self.visits[key] = now = _Visit(function, len(facts.changes))
        facts.reads, self.callees = now.reads, now.callees
        Frame(self.context, function, key).block(function.body)
        facts.reads, self.callees = outer

    def write(self, frame: Frame) -> str:
        """Returns the name of the copy."""
        function = frame.function
        copy = tidy(replace(function, body=frame.block(function.body)))
        if is_marked(copy):
            callees = {name: other for other, name in self.copies.items()}
            copy = unroll(copy, frame.fixed_arguments(), callees, self.context.tables, self.library.enumerators)
        count = sum(other.name == function.name for other in self.copies)
        name = self.copies.setdefault(copy, f"{function.name}__{count + 1}" if count else function.name)
        match [node for node in copy.body if not isinstance(node, Evaluate) or has_effect(node.value)]:
            case [Jump("return", Number(text) as value)] if function.result == Type("int") and text.isdigit():
                self.constants[name] = value
        return name


def _in_use(functions: Sequence[Function], entries: Sequence[Function]) -> list[Function]:
    """Without those whose every call was folded."""
    called, kept = {entry.name for entry in entries}, []
    for function in reversed(functions):
        if function.name in called:
            kept.append(function)
            called |= {node.function for node in walk(function) if isinstance(node, Call)}
    return kept[::-1]


def specialise(writer: Writer, entries: Sequence[Function], records: Sequence[Record]) -> list[Function]:
    """The entry points, whose arguments may be anything, and the copies of all that they call: callees first.

    `records` are the constants that they may name.
    """
    facts, visits = Facts(writer.library), dict[Any, _Visit]()
    for closing in (False, True):
        while True:
            program = Program(writer, facts, records, visits, closing)
            for entry in entries:
                facts.escape(program.enter(entry, [ANYTHING] * len(entry.parameters))[0])
            if not facts.settle():
                break
    return _in_use([replace(function, name=name) for function, name in program.copies.items()], entries)
