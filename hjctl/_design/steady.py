"""The steady states of a sampled plant: the pairs (x, u) with x = Ax + Bu + drift.

Every rank is decided on the scaled plant, so no answer depends on the user's units.
"""

from collections.abc import Sequence

import numpy as np

from .. import _native
from .._util.checks import Array

RANK_TOL = 1e-9  # a singular value below this, of a matrix whose rows are near 1, is round-off
ZERO_TOL = 1e-12  # and an entry below this is a structural zero
LONGEST_TIME_SCALE = 2**17  # steps
DEFAULT_TIME_SCALE = 64  # for a plant of integrators, which has no time constant

Objective = tuple[Array, Array | None]  # (A, B) stands for ‖AZ − B‖, and a B of None is 0


def clean(matrix: Array) -> Array:
    return np.where(np.abs(matrix) < ZERO_TOL, 0.0, matrix)


def null_space(matrix: Array, tolerance: float = RANK_TOL) -> Array:
    _, values, vectors = np.linalg.svd(matrix)
    return clean(vectors[np.count_nonzero(values > tolerance) :].T)


def span(matrix: Array, tolerance: float = RANK_TOL) -> Array:
    """An orthonormal basis of the columns."""
    vectors, values, _ = np.linalg.svd(matrix, full_matrices=False)
    return clean(vectors[:, values > tolerance])


def cap_rows(rows: Array) -> Array:
    """Scales each row that is longer than 1 down to 1."""
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1))


def unit_rows(rows: Array) -> Array:
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), np.finfo(float).tiny))


def lexicographic_lstsq(constraints: Array, objectives: Sequence[Objective], count: int) -> Array:
    """The Z of `count` columns with constraints·Z = 0 that minimises each objective in turn.

    An objective chooses only among the minimisers of those before it.
    """
    free, result = null_space(cap_rows(constraints)), np.zeros((constraints.shape[1], count))
    for rows, wanted in objectives:
        left, values, right = np.linalg.svd(rows @ free)
        rank = np.count_nonzero(values > RANK_TOL)
        residual = (0.0 if wanted is None else wanted) - rows @ result
        result = result + free @ (right[:rank].T / values[:rank]) @ (left[:, :rank].T @ residual)
        free = free @ right[rank:].T
    return clean(result)


def _time_scale(transition: Array) -> int:
    """The time constant of the slowest mode that is no integrator, in steps: 1/min|λ − 1|, and at least n."""
    poles = np.linalg.eigvals(transition)
    rates = np.abs(poles - 1)
    slowest = 1 / rates[rates > 1 / LONGEST_TIME_SCALE].min(initial=np.inf) or DEFAULT_TIME_SCALE
    return int(max(slowest, len(transition)))


def step_responses(transition: Array, inputs: Array, steps: int) -> tuple[Array, Array]:
    """Each state's largest step response, summed over the inputs; and the largest |Aᵏ|, entry by entry.

    Both are taken at k = 1, 2, 4, ..., up to about `steps`, or until an unstable mode takes over.
    """
    n, growth = len(transition), max(np.abs(np.linalg.eigvals(transition)).max(initial=0), 1.0)
    power, response, sizes, influence = transition, inputs, np.zeros(n), np.zeros((n, n))
    for doubling in range((max(steps, n) - 1).bit_length() + 1):
        sizes, influence = np.maximum(sizes, np.abs(response).sum(axis=1)), np.maximum(influence, np.abs(power))
        if 2**doubling * np.log(growth) > (1 if 2**doubling >= n else 30):
            break
        response, power = response + power @ response, power @ power
    return sizes, influence


def find_state_scales(transition: Array, inputs: Array, steps: int) -> Array:
    """The step responses. A state that no input moves takes its scale from those that it interacts with."""
    sizes, influence = step_responses(transition, inputs, steps)
    _native.complete_scales(np.ascontiguousarray(influence), sizes)
    return sizes


class ScaledPlant:
    """steps·(x⁺ − x) = a·x + b·u, where x and u are divided by their scales.

    Attributes
    ----------
    input_scales, state_scales
        The range of each input; and each state's step response to those.
    steps
        The plant's time scale, over which that response is taken.
    ab, pick_state, pick_input
        [a b], [I 0] and [0 I], which act on z = (x, u).
    """

    def __init__(self, transition: Array, inputs: Array, input_scales: Array) -> None:
        self.n, self.m = inputs.shape
        growth = np.log(max(np.abs(np.linalg.eigvals(transition)).max(initial=0), 1 + 1 / LONGEST_TIME_SCALE))
        self.steps = min(_time_scale(transition), max(int(1 / growth), 1))
        self.input_scales = input_scales
        self.state_scales = scales = find_state_scales(transition, inputs * input_scales, self.steps)
        self.a = self.steps * (transition - np.eye(self.n)) * scales / scales[:, None]
        self.b = self.steps * inputs * input_scales / scales[:, None]
        self.ab = np.hstack([self.a, self.b])
        self.pick_state, self.pick_input = np.split(np.eye(self.n + self.m), [self.n])

    def weighted_basis(self, cost_rows: Array) -> Array:
        """Orthonormal rows that span the scaled states on which the cost ‖cost_rows·x‖ depends."""
        if len(cost_rows) >= self.n:
            return np.eye(self.n)
        return np.linalg.qr(unit_rows(cost_rows * self.state_scales).T)[0].T

    def unscaled(self, maps: Array) -> tuple[Array, Array]:
        """A map from a target to z, as the maps to x and to u in the user's units."""
        maps = np.concatenate([self.state_scales, self.input_scales])[:, None] * maps / self.state_scales
        return np.ascontiguousarray(maps[: self.n]), np.ascontiguousarray(maps[self.n :])

    def holds_any_target(self, cost_rows: Array) -> bool:
        """Whether some equilibrium has each value of the weighted states."""
        weighted = self.weighted_basis(cost_rows)
        return len(span(weighted @ null_space(cap_rows(self.ab))[: self.n]).T) == len(weighted)

    def holding(self, cost_rows: Array) -> Array:
        """From a target to the input that holds the weighted states there: at rest, or else at a constant speed."""
        weighted, acceleration = self.weighted_basis(cost_rows), cap_rows(cap_rows(self.a) @ self.ab)
        objectives = [(weighted @ self.pick_state, weighted), (cap_rows(self.ab), None), self._input_allocation()]
        return self.unscaled(lexicographic_lstsq(acceleration, objectives, self.n))[1]

    def _scaled_drifts(self, drifts: Array) -> tuple[Array, Array]:
        """The value of a·x + b·u that cancels each column, scaled to a largest entry of 1; and those scales."""
        scaled = -self.steps * drifts / self.state_scales[:, None]
        lengths = np.abs(scaled).max(axis=0, initial=0)
        return scaled / np.where(lengths > 0, lengths, 1.0), np.where(lengths > 0, lengths, 1.0)

    def stationary(self, rows: Array, cancelling: Array) -> Objective:
        """That rows·x does not change: rows·(a·x + b·u) = rows·cancelling."""
        lengths = np.maximum(np.linalg.norm(rows @ self.ab, axis=1, keepdims=True), 1)
        return rows @ self.ab / lengths, rows @ cancelling / lengths

    def _input_allocation(self) -> Objective:
        """Σ‖bⱼ‖²uⱼ², so that redundant inputs do equal parts."""
        strengths = np.linalg.norm(self.b, axis=0)
        return (strengths / (strengths.max() or 1.0))[:, None] * self.pick_input, None

    def steady_state_maps(self, cost_rows: Array, drifts: Array, sensed: Array | None = None) -> tuple[Array, Array]:
        """The maps from (target, d) to x and to u, where the plant has the drift drifts·d.

        x minimises ‖cost_rows·(x − target)‖ among the states at which the weighted ones are stationary. The others may
        go on at a constant speed, as a position does when only its velocity has a weight. Given the `sensed` rows, the
        part of the cost that they measure is minimised first.
        """
        n, scales = self.n, self.state_scales
        cost = cost_rows * scales / (np.abs(cost_rows * scales).max(initial=0) or 1.0)
        cancelling, lengths = self._scaled_drifts(np.hstack([np.zeros((n, n)), drifts]))
        target, costs = np.eye(n, len(lengths)), [cost]
        if sensed is not None:
            hidden = span(cost @ null_space(unit_rows(sensed * scales)))
            costs.insert(0, cost - hidden @ (hidden.T @ cost))
        objectives = [
            self.stationary(np.vstack([self.weighted_basis(cost_rows), cap_rows(self.a)]), cancelling),
            *((each @ self.pick_state, each @ target) for each in costs),
            self.stationary(np.eye(n), cancelling),
            (self.pick_state, target),
            self._input_allocation(),
        ]
        maps = lexicographic_lstsq(np.zeros((0, n + self.m)), objectives, len(lengths))
        maps *= np.concatenate([scales, self.input_scales])[:, None] * np.append(1 / scales, lengths[n:])
        return np.ascontiguousarray(maps[:n]), np.ascontiguousarray(maps[n:])

    def equilibria(self, gain: Array) -> tuple[Array, Array]:
        """The maps from v and from a drift to the steady (x, u) with u = gain·x + v. The gain must stabilise the plant.

        The columns of the first span all the equilibria with no drift.
        """
        cancelling, lengths = self._scaled_drifts(np.eye(self.n, self.m + self.n, self.m))
        feedback = self.pick_input - gain * self.state_scales / self.input_scales[:, None] @ self.pick_state
        norms = np.linalg.norm(feedback, axis=1, keepdims=True)
        objectives = [self.stationary(np.eye(self.n), cancelling), (feedback / norms, np.eye(self.m, len(lengths)))]
        maps = lexicographic_lstsq(np.zeros((0, self.n + self.m)), objectives, len(lengths))
        maps *= np.r_[self.state_scales, self.input_scales][:, None]
        return maps[:, : self.m] / (norms[:, 0] * self.input_scales), maps[:, self.m :] * lengths[self.m :]

    def nearest_steady(self, cost_rows: Array, drift: Array | None) -> tuple[Array, Array]:
        """The same maps, from (target, 1)."""
        return self.steady_state_maps(cost_rows, np.zeros((self.n, 1)) if drift is None else drift[:, None])

    def at_outputs(self, C: Array, D: Array, drift: Array | None, *, resting: bool = False) -> Array:
        """From (y, 1) to a state with y = Cx + Du, as steady as that allows; or one at rest, as near to y as it can."""
        scales = self.state_scales
        rows = np.hstack([C * scales, D * self.input_scales])
        lengths = np.maximum(np.linalg.norm(rows, axis=1), np.finfo(float).tiny)
        drifts = np.zeros((self.n, len(C) + 1))
        drifts[:, -1] = 0.0 if drift is None else drift
        cancelling, drift_lengths = self._scaled_drifts(drifts)
        outputs = (rows / lengths[:, None], np.eye(len(C), len(C) + 1))
        at_rest = self.stationary(np.eye(self.n), cancelling)
        steady = self.stationary(np.vstack([unit_rows(C * scales), cap_rows(self.a)]), cancelling)
        objectives = [at_rest, outputs] if resting else [outputs, steady, at_rest]
        objectives += [self._input_allocation(), (self.pick_state, None)]
        maps = lexicographic_lstsq(np.zeros((0, self.n + self.m)), objectives, len(C) + 1)
        return np.asarray(scales[:, None] * maps[: self.n] * np.append(1 / lengths, drift_lengths[-1]))

    def nearest_equilibrium(self, cost_rows: Array, target: Array, free: Array) -> Array | None:
        """The equilibrium of least cost, or None if the target is one. It may move along the columns of `free`."""
        scales, weighted = self.state_scales, self.weighted_basis(cost_rows)
        stationary = null_space(unit_rows(free.T / scales)).T @ self.ab
        scaled, integrators = target / scales, null_space(cap_rows(self.a))
        scaled = scaled - integrators @ (integrators.T @ scaled)  # an offset along these says nothing of the scale
        near = lexicographic_lstsq(stationary, [(weighted @ self.pick_state, weighted)], self.n)[: self.n] @ scaled
        tolerance = 1e-6 * np.linalg.norm(weighted @ scaled) + ZERO_TOL * np.linalg.norm(target / scales)
        if np.linalg.norm(weighted @ (near - scaled)) <= tolerance:
            return None
        cost = cost_rows * scales / np.abs(cost_rows * scales).max()
        objectives = [(cost @ self.pick_state, cost), (self.pick_state, np.eye(self.n))]
        return np.asarray(self.unscaled(lexicographic_lstsq(stationary, objectives, self.n))[0] @ target)


def pole_text(pole: complex) -> str:
    return f"{complex(pole) if abs(pole.imag) > 1e-6 else pole.real:.6g}"


def unstabilisable_pole(plant: ScaledPlant) -> str:
    """Of the poles with |λ| ≥ 1, the least controllable by Hautus's test: [A − λI, B] is nearest to losing rank."""
    rates = np.linalg.eigvals(plant.a)
    poles = 1 + rates / plant.steps
    moved = [np.linalg.svd(cap_rows(np.hstack([plant.a - rate * np.eye(plant.n), plant.b])))[1][-1] for rate in rates]
    return pole_text(poles[np.argmin(np.where(np.abs(poles) > 1 - 1e-6, moved, np.inf))])
