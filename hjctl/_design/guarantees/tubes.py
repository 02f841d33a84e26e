"""Constraint tightening against a bounded disturbance (Chisci, Rossiter and Zappa, 2001).

Under the feedback u = Kx, stage k tightens the row c by Σⱼ max c·[K; I](A + BK)ʲE·d, over j < k and d in the set.
K is chosen among LQR laws, as the one that leaves most of the slacks.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ..._util.checks import Array
from ..riccati import LqrLaw
from .scaling import ScaledBlock, spectral_radius
from .system import ON_INPUT, DisturbanceSet, System

LONGEST_RESPONSE = 2**14  # samples, over which an impulse response is summed
SETTLED = 1e-5  # the share of a response that is left when the sum ends
EQUILIBRIUM_SLACK = 1e-2  # of each constraint's scale, which the tightening must leave to some equilibrium
STATE_WEIGHTS, DAMPINGS, REWEIGHTINGS = np.logspace(-4, 8, 13), (0.0, 4.0, 16.0), 12
ADVISED_SHARE = 0.98  # of the largest disturbance, as a refusal names it, so that it also serves what a guard adds


def powers_of(matrix: Array, start: Array, count: int) -> Array:
    """matrixᵏ·start for each k below the count."""
    found = start[None]
    while len(found) < count:
        found, matrix = np.concatenate([found, matrix @ found]), matrix @ matrix
    return found[:count]


def settling_steps(closed: Array, share: float) -> int:
    """n + k, where ρᵏ ≤ share for the spectral radius ρ."""
    return len(closed) + math.ceil(math.log(share) / math.log(max(spectral_radius(closed), 0.1)))


class _Candidate(NamedTuple):
    losses: Array  # the share of each constraint's slack that the tightening takes
    tightening: Array  # over an infinite horizon
    law: LqrLaw


class Tube:
    """Of one block. Raises ValueError if the tightened constraints leave it no equilibrium.

    Attributes
    ----------
    law
        The feedback that answers the disturbance.
    total, in_delay
        The tightening of each constraint's two sides: over an infinite horizon; and the part that the delay causes.
    """

    def __init__(self, scaled: ScaledBlock, disturbances: DisturbanceSet) -> None:
        self.scaled, self.block, self.disturbances = scaled, scaled.block, disturbances
        in_delay = np.pad(self.block.e_in_delay, [(0, 0), (self.block.m, 0), (0, 0)])
        self.in_delay = self._supports(in_delay).sum(axis=0)
        tried = list(self._candidates())
        fitting = [candidate for candidate in tried if candidate.losses.max() < 1]
        if fitting:
            _, self.total, self.law = min(fitting, key=lambda candidate: -np.log1p(-candidate.losses).sum())
        else:
            _, self.total, self.law = min(tried, key=lambda candidate: candidate.losses.max())
        self.require_equilibrium(self.total)

    def _supports(self, responses: Array) -> Array:
        """The most that d adds to each side of each constraint, for each of these maps from d to a point."""
        found = np.zeros((len(responses), len(self.block.constraints), 2))
        for i, constraint in enumerate(self.block.constraints if len(responses) else ()):
            rows = constraint.rows @ responses
            if constraint.shape is None:
                found[:, i] = self.disturbances.support(rows * [[1], [-1]])
            else:
                found[:, i, 0] = self.disturbances.norm_bound(rows)
        return found

    def impulse_responses(self, gain: Array, start: Array, count: int) -> Array:
        """[K; I](A + BK)ᵏ·start, for each k below the count."""
        states = powers_of(self.block.a + self.block.b @ gain, start, count)
        return np.asarray(np.vstack([gain, np.eye(self.block.n)]) @ states)

    def tightening(self, responses: Array) -> Array:
        """At the stage of each response, and at one more."""
        supports = np.pad(self._supports(responses), [(1, 0), (0, 0), (0, 0)])
        return np.asarray(self.in_delay + np.cumsum(supports, axis=0))

    def _candidate(self, weights: Array, damping: float) -> _Candidate | None:
        if (law := self.scaled.lqr_law(weights, damping)) is None:
            return None
        steps = settling_steps(self.block.a + self.block.b @ law.gain, SETTLED)
        responses = self.impulse_responses(law.gain, self.block.e, min(steps, LONGEST_RESPONSE))
        total = self.in_delay + self._supports(responses).sum(axis=0) * max(steps / LONGEST_RESPONSE, 1)
        return _Candidate((total / self.scaled.slacks).max(axis=1), total, law)

    def _candidates(self) -> Iterator[_Candidate]:
        """Over a grid of weights; and then, from the best, with more weight on the constraints that lose most."""
        on_state = np.array([each.kind != ON_INPUT for each in self.block.constraints])
        found: list[tuple[Array, Array, float]] = []
        for state_weight, damping in product(STATE_WEIGHTS, DAMPINGS):
            if (candidate := self._candidate(weights := np.where(on_state, state_weight, 1.0), damping)) is not None:
                found.append((candidate.losses, weights, damping))
                yield candidate
        losses, weights, damping = min(found, key=lambda entry: entry[0].max())
        for _ in range(REWEIGHTINGS if losses.max() > 0 else 0):
            weights = weights * np.clip(2 * losses / losses.max(), 0.5, 2) ** 2
            if (candidate := self._candidate(weights, damping)) is None:
                return
            losses = candidate.losses
            yield candidate

    def leaves_equilibrium(self, tightening: Array) -> bool:
        return self.scaled.largest_tightening(tightening, EQUILIBRIUM_SLACK)[1] >= 1

    def require_equilibrium(self, tightening: Array) -> None:
        _, share, limiting = self.scaled.largest_tightening(tightening, EQUILIBRIUM_SLACK)
        if share < 1:
            raise TooLargeError(self.block.constraints[limiting].name, max(share, 0.0))


class TooLargeError(ValueError):
    def __init__(self, name: str, share: float) -> None:
        self.name, self.share = name, share
        digit = 10.0 ** (math.floor(math.log10(ADVISED_SHARE * share)) - 1) if share > 0 else 1.0
        super().__init__(
            f"disturbance is too large: no feedback that hjctl finds keeps {name} against it. At most"
            f" {math.floor(ADVISED_SHARE * share / digit) * digit:.2g} of this set would do; or widen that limit"
        )

    def __reduce__(self) -> tuple[type, tuple[str, float]]:
        return TooLargeError, (self.name, self.share)


def tubes_of(blocks: list[ScaledBlock], disturbances: DisturbanceSet | None) -> list[Tube | None]:
    """None for a block that no disturbance reaches, or that has no constraint. A refusal is that of the worst block."""
    tubes: list[Tube | None] = []
    refusals = []
    for scaled in blocks:
        try:
            block = scaled.block
            disturbed = bool(block.constraints) and bool(block.e.any() or block.e_in_delay.any())
            tubes.append(Tube(scaled, disturbances) if disturbances is not None and disturbed else None)
        except TooLargeError as refusal:
            refusals.append(refusal)
    if refusals:
        raise min(refusals, key=lambda refusal: refusal.share)
    return tubes


class Tubes:
    """Of all the blocks that have constraints. They are designed when they are first needed."""

    def __init__(self, system: System) -> None:
        self.system, self.unscaled = system, system.blocks()

    @cached_property
    def blocks(self) -> list[ScaledBlock]:
        return [ScaledBlock(block) for block in self.unscaled]

    @cached_property
    def each(self) -> list[Tube | None]:
        return tubes_of(self.blocks, self.system.disturbances)

    @property
    def analytic_center(self) -> Array:
        """A state at rest that is well inside the constraints."""
        state = np.zeros(self.system.n + self.system.m)
        for scaled in self.blocks:
            state[scaled.block.states] = scaled.equilibria[scaled.block.m :, -1]
        return state[: self.system.n]

    def tightening(self, steps: int) -> Array:
        """As in hjctl_staged."""
        table = np.zeros((steps + 1, self.system.row_count, 2))
        for tube in filter(None, self.each):
            tightening = tube.tightening(tube.impulse_responses(tube.law.gain, tube.block.e, steps + 1))
            for constraint, own in zip(tube.block.constraints, tightening.swapaxes(0, 1), strict=True):
                own = own[1:] if constraint.on_next_state else own[:-1]
                if constraint.shape is None:
                    table[:, constraint.first] = own
                elif constraint.shape[0] > 0:
                    table[:, constraint.first + len(constraint.rows) - 1, 1] = own[:, 0] / constraint.shape[0]
                else:
                    table[:, constraint.first, 0] = own[:, 0] / constraint.shape[2]
        return table
