"""Clears away the variables that specialising left unused, so that the C compiles without a warning."""

from collections import Counter
from dataclasses import replace

from .tree import Assign, Body, Call, Cast, Declare, Evaluate, Expression, Function, Index, Member, Name, Type, walk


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


def tidy(function: Function) -> Function:
    """Drops what is neither read nor set, and marks as used what is only set."""
    body = function.body
    nodes = list(walk(function.parameters, body))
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
    unread = (_mark_used(item.name) for item in function.parameters if uses[item.name] <= sets[item.name])
    return replace(function, body=(*unread, *kept))
