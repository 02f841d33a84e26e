"""Clears away the variables that specialising left unused, so that they cost nothing and give no warning."""

from collections import Counter
from collections.abc import Callable, Sequence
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


def without(function: Function, is_dropped: Callable[[Statement], bool]) -> Function:
    """The function less these statements. A block may have held a value only for one of them."""

    def thinned(body: Body) -> Body:
        kept = [_inner_bodies(node, thinned) for node in body if not is_dropped(node)]
        return tuple(Block(_tidy_body(node.body)) if isinstance(node, Block) else node for node in kept)

    body = thinned(function.body)
    return function if body == function.body else tidy(replace(function, body=body))
