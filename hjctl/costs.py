"""Costs J(x), on one point (n,) or on a batch (..., n)."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._description import Description
from ._util import checks
from ._util.checks import Array
from ._util.threads import measure, transform
from .lq import LQ
from .sets.base import Set, built_sets, members, require_set
from .sets.compound import MAX_MEMBERS


class Cost(Description, ABC):
    """A cost in `dim` dimensions; or in any, if `dim` is None."""

    dim: int | None

    @abstractmethod
    def _build(self, n: int) -> list[_native.Cost]:
        """The convex costs whose least this is."""

    @cached_property
    def _built(self) -> dict[int, list[_native.Cost]]:
        return {}

    def _handles(self, n: int) -> list[_native.Cost]:
        if n not in self._built:
            self._built[n] = self._build(n)
        return self._built[n]

    def __call__(self, x: ArrayLike) -> Any:
        x = checks.points("x", x, self.dim)
        return np.min([measure(handle.value, "x", x) for handle in self._handles(x.shape[-1])], axis=0)

    def conjugate(self, p: ArrayLike) -> Any:
        """J*(p), the largest ⟨p, x⟩ − J(x)."""
        p = checks.points("p", p, self.dim)
        return np.max([measure(handle.conjugate, "p", p) for handle in self._handles(p.shape[-1])], axis=0)

    def prox(self, z: ArrayLike, alpha: ArrayLike) -> Array:
        """The minimiser of αJ(x) + ½‖x − z‖², for α ≥ 0."""
        z = checks.points("z", z, self.dim)
        each = np.array([transform(handle.prox, z, alpha) for handle in self._handles(z.shape[-1])])
        if len(each) == 1:
            return np.asarray(each[0])
        best = np.argmin([np.multiply(alpha, self(x)) + ((x - z) ** 2).sum(axis=-1) / 2 for x in each], axis=0)
        return np.asarray(np.take_along_axis(each, best[None, ..., None], axis=0)[0])


def built_costs(cost: Cost, n: int) -> list[_native.Cost]:
    """The convex costs whose least it is, as the kernels hold them."""
    return cost._handles(n)


def require_cost(name: str, value: object) -> Cost:
    if not isinstance(value, Cost):
        hint = "; LevelSet(set) makes a cost of a set" if isinstance(value, Set) else ""
        hint += "; an LQ cost stands alone, as a problem's cost" * isinstance(value, LQ)
        raise TypeError(f"{name} must be a cost, such as SquaredNorm or Quadratic, got {value!r:.60}{hint}")
    return value


class SquaredNorm(Cost):
    """½‖x − center‖_p² + offset, for 1 ≤ p ≤ inf."""

    p: float
    center: Array | None
    offset: float

    def __init__(self, p: float = 2, center: ArrayLike | None = None, offset: float = 0) -> None:
        center = checks.optional_vector("center", center)
        self._set(
            p=checks.number("p", p, least=1, infinite=True),
            center=center,
            offset=checks.number("offset", offset),
            dim=checks.length(center),
        )

    def _build(self, n: int) -> list[_native.Cost]:
        return [_native.Cost.squared_norm(n, self.p, self.center, self.offset)]


class Quadratic(Cost):
    """½(x − center)ᵀ weight (x − center) + offset. A vector is a diagonal.

    The weight is positive semi-definite, so a cost may ignore some states.
    """

    weight: Array
    center: Array | None
    offset: float

    def __init__(self, weight: ArrayLike, center: ArrayLike | None = None, offset: float = 0) -> None:
        weight, center = checks.symmetric("weight", weight), checks.optional_vector("center", center)
        dim = checks.common_dim(weight=checks.length(weight), center=checks.length(center))
        self._set(weight=weight, center=center, offset=checks.number("offset", offset), dim=dim)
        try:
            self._handles(dim or 1)
        except _native.BuildError:
            raise ValueError("weight must be symmetric positive definite, or semi-definite and not zero") from None

    def _build(self, n: int) -> list[_native.Cost]:
        weight = np.full(n, self.weight) if self.weight.ndim == 0 else self.weight
        return [_native.Cost.quadratic(weight, self.center, self.offset)]


class LevelSet(Cost):
    """(gauge^(2m) − 1)/(2m) about the set's center, for m > ½: negative inside the set.

    For a `Union` it is the least over the members.
    """

    set: Set
    m: float

    def __init__(self, set: Set, m: float = 1) -> None:
        self._set(set=require_set("set", set), m=checks.number("m", m, above=0.5), dim=set.dim)
        try:
            self._handles(self.dim or 1)
        except _native.BuildError:
            raise ValueError("set must be bounded, and have an interior, to make a LevelSet") from None

    def _build(self, n: int) -> list[_native.Cost]:
        return [_native.Cost.level_set(member, self.m) for member in built_sets(self.set, n)]


class MinOf(Cost):
    """The least of several costs: steer to the best of several targets."""

    costs: tuple[Cost, ...]

    def __init__(self, *costs: Cost) -> None:
        parts: list[Cost] = []
        for index, cost in enumerate(costs):
            parts.extend(cost.costs if isinstance(cost, MinOf) else [require_cost(f"costs[{index}]", cost)])
        count = sum(len(members(cost.set)) if isinstance(cost, LevelSet) else 1 for cost in parts)
        if not 1 <= count <= MAX_MEMBERS:
            raise ValueError(f"MinOf takes from 1 to {MAX_MEMBERS} costs, got {count}")
        dim = checks.common_dim(**{f"costs[{index}]": cost.dim for index, cost in enumerate(costs)})
        self._set(costs=tuple(parts), dim=dim)

    def _build(self, n: int) -> list[_native.Cost]:
        return [handle for cost in self.costs for handle in built_costs(cost, n)]
