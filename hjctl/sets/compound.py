"""Nonconvex sets made of convex ones."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util import checks
from .base import ConvexSet, Set, require_set

MAX_MEMBERS = 256


class _Compound(Set):
    sets: tuple[ConvexSet, ...]

    def __init__(self, *sets: Set) -> None:
        kind = type(self).__name__
        members: list[ConvexSet] = []
        for index, member in enumerate(sets):
            if isinstance(require_set(f"sets[{index}]", member), type(self)):
                members.extend(member.sets)  # type: ignore[attr-defined]
            elif isinstance(member, ConvexSet):
                members.append(member)
            else:
                raise ValueError(f"sets[{index}] of a {kind} must be convex, got a {type(member).__name__}")
        if not 1 <= len(members) <= MAX_MEMBERS:
            raise ValueError(f"a {kind} takes from 1 to {MAX_MEMBERS} sets, got {len(members)}")
        dim = checks.common_dim(**{f"sets[{index}]": member.dim for index, member in enumerate(sets)})
        self._set(sets=tuple(members), dim=dim)


class Union(_Compound):
    """A region or a target made of sets, which may overlap. Its gauge is the least of theirs."""

    def _members(self) -> tuple[ConvexSet, ...]:
        return self.sets


class WorstOf(_Compound):
    """Control sets of which an adversary picks one: H is the least of their Hamiltonians."""

    def _members(self) -> tuple[ConvexSet, ...]:
        raise ValueError("WorstOf is a control set only, with support(p); for a region or a target use Union")

    def _alternatives(self) -> tuple[ConvexSet, ...]:
        return self.sets

    def support(self, p: ArrayLike) -> Any:
        return np.min([member.support(p) for member in self.sets], axis=0)
