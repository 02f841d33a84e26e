"""Clears away the variables and fields that specialising left unused, so that they cost nothing and give no warning."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from .tree import (
    Assign,
    Block,
    Body,
    Call,
    Cast,
    Declare,
    Evaluate,
    Expression,
    For,
    Function,
    If,
    Index,
    Member,
    Name,
    Statement,
    Type,
    While,
    walk,
)


def has_effect(code: Expression | None) -> bool:
    """Only a call can have one."""
    return any(isinstance(node, Call) for node in walk(code))


def _variable_set(target: Expression, pointers: set[str]) -> str | None:
    """The variable of which the target is a part, unless a pointer may lead there."""
    match target:
        case Name(name):
            return name
        case Index(Name(name)) if name in pointers:
            return None
        case Member(inner, _, False) | Index(inner):
            return _variable_set(inner, pointers)
    return None


def _mark_used(name: str) -> Evaluate:
    return Evaluate(Cast(Type("void"), Name(name)))


def _inner_bodies(node: Statement, change: Callable[[Body], Body]) -> Statement:
    match node:
        case If(condition, then, otherwise):
            return If(condition, change(then), change(otherwise))
        case While() | For() | Block():
            return replace(node, body=change(node.body))
    return node


def _tidy_body(body: Body, parameters: Sequence[Declare] = ()) -> Body:
    nodes = list(walk(tuple(parameters), body))
    pointers = {node.name for node in nodes if isinstance(node, Declare) and node.type.pointers}
    sets = Counter(_variable_set(node.target, pointers) for node in nodes if isinstance(node, Assign))
    uses = Counter(node.name for node in nodes if isinstance(node, Name))
    kept: Body = ()
    for node in reversed(body):
        if not isinstance(node, Declare) or uses[node.name] > sets[node.name]:
            kept = (node, *kept)
        elif sets[node.name] or has_effect(node.value):
            kept = (node, _mark_used(node.name), *kept)
        else:
            uses.subtract(part.name for part in walk(node) if isinstance(part, Name))
    unread = (_mark_used(item.name) for item in parameters if uses[item.name] <= sets[item.name])
    return (*unread, *kept)


def tidy(function: Function) -> Function:
    """Drops what is neither read nor set, and marks as used what is only set."""
    return replace(function, body=_tidy_body(function.body, function.parameters))


def _plain_store(node: object) -> str | None:
    """The field that the statement sets, if it does nothing else."""
    match node:
        case Assign(Member(_, field, _) as target, value) if not (has_effect(target) or has_effect(value)):
            return field
    return None


def _without_stores(body: Body, fields: Collection[str]) -> Body:
    """A block may have held a value only to store it."""
    kept = [
        _inner_bodies(node, lambda inner: _without_stores(inner, fields))
        for node in body
        if _plain_store(node) not in fields
    ]
    return tuple(Block(_tidy_body(node.body)) if isinstance(node, Block) else node for node in kept)


def drop_unread_fields(functions: Sequence[Function], structs: Mapping[str, Collection[str]]) -> list[Function]:
    """Drops the stores to each field of these structures whose name nothing reads."""
    known = {field for fields in structs.values() for field in fields}
    while True:
        nodes = list(walk(*functions))
        stores = Counter(filter(None, map(_plain_store, nodes)))
        uses = Counter(node.field for node in nodes if isinstance(node, Member))
        if not (unread := {field for field in known.intersection(stores) if uses[field] == stores[field]}):
            return list(functions)
        bodies = [_without_stores(function.body, unread) for function in functions]
        functions = [
            old if body == old.body else tidy(replace(old, body=body))
            for old, body in zip(functions, bodies, strict=True)
        ]
