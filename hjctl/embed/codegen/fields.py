"""Finds the fields that a program reads, structure by structure, and drops the stores to all others."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from .tidy import has_effect, without
from .tree import (
    Assign,
    Binary,
    Call,
    Cast,
    Choice,
    Declare,
    Expression,
    Function,
    Index,
    Member,
    Name,
    Statement,
    Type,
    Unary,
    walk,
)

Field = tuple[str, str]  # a structure's name, and the field's
Structs = Mapping[str, Mapping[str, Type]]


def _stored_member(node: object) -> Member | None:
    """The field that the statement sets, if it does nothing else."""
    match node:
        case Assign(Member() as target, value) if not (has_effect(target) or has_effect(value)):
            return target
    return None


class _Uses:
    """The fields that one function reads, and those that it only sets. Where a type is in doubt, it may be any."""

    def __init__(self, function: Function, structs: Structs, outer: Mapping[str, str]) -> None:
        self.function, self.structs, self.outer = function, structs, outer
        self.declared: dict[str, set[str]] = defaultdict(set)  # blocks may give one name several types
        self.read: set[Field] = set()
        self.stored: set[Field] = set()
        nodes = list(walk(function))
        for node in nodes:
            if isinstance(node, Declare):
                self.declared[node.name].add(node.type.base)
        stores = Counter(filter(None, map(_stored_member, nodes)))
        for member, count in Counter(node for node in nodes if isinstance(node, Member)).items():
            (self.read if count > stores[member] else self.stored).update(self.fields(member))

    def fields(self, node: Member) -> set[Field]:
        return {(name, node.field) for name in self.bases(node.owner) if node.field in self.structs.get(name, ())}

    def bases(self, node: Expression) -> set[str]:
        """The types that it may have, or point to."""
        match node:
            case Name(name) if name in self.declared:
                return self.declared[name] | ({self.outer[name]} if name in self.outer else set())
            case Name(name) | Call(name) if name in self.outer:
                return {self.outer[name]}
            case Member(owner) if self.bases(owner) <= self.structs.keys() and (fields := self.fields(node)):
                return {self.structs[name][field].base for name, field in fields}
            case Index(inner) | Unary(_, inner):
                return self.bases(inner)
            case Binary(_, first, second) | Choice(_, first, second):
                return self.bases(first) | self.bases(second)
            case Cast(wanted):
                return {wanted.base}
        return set(self.structs)

    def without_stores(self, read: set[Field]) -> "_Uses":
        def is_dead(node: Statement) -> bool:
            target = _stored_member(node)
            return target is not None and bool(fields := self.fields(target)) and fields.isdisjoint(read)

        function = self.function if self.stored <= read else without(self.function, is_dead)
        return self if function is self.function else _Uses(function, self.structs, self.outer)


def _uses(functions: Sequence[Function], structs: Structs, records: Mapping[str, str]) -> list[_Uses]:
    """`records` has the type of each constant structure, by its name."""
    outer = {**records, **{function.name: function.result.base for function in functions}}
    return [_Uses(function, structs, outer) for function in functions]


def drop_unread_fields(functions: Sequence[Function], structs: Structs, records: Mapping[str, str]) -> list[Function]:
    """Drops the stores to each field that nothing reads. That may leave more fields unread."""
    uses = _uses(functions, structs, records)
    while True:
        read = {field for use in uses for field in use.read}
        before, uses = uses, [use.without_stores(read) for use in uses]
        if uses == before:
            return [use.function for use in uses]


def named_fields(functions: Sequence[Function], structs: Structs, records: Mapping[str, str]) -> set[Field]:
    return {field for use in _uses(functions, structs, records) for field in use.read | use.stored}
