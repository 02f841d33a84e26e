"""A block with a scale for each input, state and constraint; the LQR laws that suit those; and its equilibria."""

import numpy as np

from ... import _native
from ..._util.checks import Array
from ..riccati import LqrLaw, solve_lqr
from ..steady import ScaledPlant, clean, find_state_scales, unstabilisable_pole
from .system import ON_INPUT, Block

SLOWEST_POLE = 1 - 1e-6  # of a law that counts as stabilising
CROSSING_STEPS = 8  # in which an input with no limit is taken to cross the narrowest constraint
LP_INFINITY = 1e9  # of a scaled slack: the linear program cannot resolve a larger one
MAX_CUTS, MAX_NEWTON_STEPS = 100, 60
LEAST_SLACK = 1e-9  # scaled, between an equilibrium and its constraints


def spectral_radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0))


def _input_scales(block: Block, half_widths: Array) -> Array:
    """The inputs' ranges. One with no limit gets the size that crosses the narrowest constraint in a few steps."""
    scales = block.ranges.copy()
    bounded = np.array([width > 0 and not _native.is_no_limit(width) for width in half_widths], bool)
    for j, unit in enumerate(np.eye(block.m)):
        moved = np.r_[unit, find_state_scales(block.a, block.b * unit, CROSSING_STEPS)]
        responses = np.array([(np.abs(each.rows) @ moved).max() for each in block.constraints])
        limiting = bounded & (responses > 0)
        useful = (half_widths[limiting] / responses[limiting]).min() if limiting.any() else None
        if _native.is_no_limit(scales[j], useful):
            scales[j] = useful or 1.0
    return scales


def _barrier(slacks: Array) -> float:
    """Σ(s − log s), with each s capped at 1, where that term is least."""
    near = np.minimum(slacks, 1)
    return float((near - np.log(near)).sum()) if near.min() > 0 else np.inf


class ScaledBlock:
    """
    Attributes
    ----------
    input_scales, state_scales, point_scales, constraint_scales
        Those of a point are the first two together.
    equilibria
        From (θ, 1) to a point at rest. θ = 0 is the analytic center of the constraints.
    drift_to_steady
        What a further drift adds to that point.
    slacks
        Of each constraint's two sides, at θ = 0.
    """

    def __init__(self, block: Block, law: LqrLaw | None = None) -> None:
        self.block, constraints = block, block.constraints
        half_widths = np.array([each.half_width for each in constraints])
        self.input_scales = _input_scales(block, half_widths)
        plant = ScaledPlant(block.a, block.b, self.input_scales)
        self.state_scales, self.point_scales = plant.state_scales, np.r_[self.input_scales, plant.state_scales]
        responses = np.array([(np.abs(each.rows) @ self.point_scales).max() for each in constraints])
        self.constraint_scales = np.where(half_widths > 0, np.minimum(half_widths, responses), responses)
        stabilising = law or self.lqr_law(np.ones(len(constraints)), 0)
        if stabilising is None:
            raise ValueError(
                "no limit can be kept for ever: one depends on the mode with the sampled pole"
                f" {unstabilisable_pole(plant)}, which neither dies away nor can be moved by the inputs"
            )
        directions, self.drift_to_steady = (
            np.roll(part, block.m, axis=0) for part in plant.equilibria(stabilising.gain)
        )
        directions = clean(np.linalg.qr(directions / self.point_scales[:, None])[0]) * self.point_scales[:, None]
        self.equilibria = np.column_stack([directions, self.drift_to_steady @ block.drift])
        self.slacks = self._move_to_analytic_center()
        self.constraint_scales = np.minimum(self.constraint_scales, self.slacks.min(axis=1))

    def lqr_law(self, weights: Array, damping: float) -> LqrLaw | None:
        """For the stage cost ‖u‖² + 10⁻⁶‖x‖² + Σ weightᵢ·(‖zᵢ‖² + damping²·‖zᵢ⁺ − zᵢ‖²), all scaled.

        zᵢ is the value of constraint i. None if no law stabilises the block.
        """
        block, m, n = self.block, self.block.m, self.block.n
        scales, change = self.state_scales, np.hstack([block.b, block.a - np.eye(n)])
        rows = [np.diag(np.r_[np.ones(m), np.full(n, 1e-3)] / self.point_scales)]
        for constraint, scale, weight in zip(block.constraints, self.constraint_scales, weights, strict=True):
            rows.append(constraint.rows * np.sqrt(weight) / scale)
            if constraint.kind != ON_INPUT:
                rows.append(damping * rows[-1][:, m:] @ change)
        a, b = block.a * scales / scales[:, None], block.b * self.input_scales / scales[:, None]
        law = solve_lqr(a, b, np.vstack(rows) * self.point_scales)
        if law is None or not spectral_radius(a + b @ law.gain) < SLOWEST_POLE:
            return None
        return LqrLaw(self.input_scales[:, None] * law.feedback / np.r_[np.ones(m), scales], law.root / scales)

    def _scaled_slacks(self, theta: Array) -> tuple[Array, Array]:
        """The slack of each side at an equilibrium, and the gradient in θ of its violation."""
        found = [each.violations(self.equilibria @ np.r_[theta, 1]) for each in self.block.constraints]
        scales = np.repeat(self.constraint_scales, 2)
        gradients = np.reshape([gradients for _, gradients in found], (len(scales), len(self.point_scales)))
        gradients = gradients @ self.equilibria[:, :-1]
        return -np.ravel([violations for violations, _ in found]) / scales, gradients / scales[:, None]

    def largest_tightening(self, tightening: Array, floor: float) -> tuple[Array, float, int]:
        """Maximises the share s ≤ 2 over θ, subject to slack(θ) ≥ s·tightening + floor·scale on every side.

        Gives θ, s and the constraint with the largest multiplier. Balls and cones are met by cutting planes.
        """
        from scipy.optimize import linprog

        m, needs = self.block.m, (tightening / self.constraint_scales[:, None]).ravel()
        theta, share, limiting = np.zeros(m), 2.0, 0
        rows, bounds, owners = np.zeros((0, m + 1)), np.zeros(0), np.zeros(0, int)
        for turn in range(MAX_CUTS):
            slacks, gradients = self._scaled_slacks(theta)
            violated = slacks - floor - needs * share < -1e-6 * (floor + needs)
            if not violated.any():
                break
            sides = np.flatnonzero(violated if turn else slacks < LP_INFINITY)
            rows = np.vstack([rows, np.column_stack([gradients, needs])[sides]])
            bounds, owners = np.r_[bounds, (gradients @ theta + slacks - floor)[sides]], np.r_[owners, sides // 2]
            scales = np.maximum(np.abs(rows).max(axis=1), 1e-12)
            ends = [(None, None)] * m + [(-LP_INFINITY, 2.0)]
            found = linprog(-np.eye(m + 1)[m], rows / scales[:, None], bounds / scales, bounds=ends)
            if found.status:
                return theta, 0.0, int(owners[np.argmin(bounds)])
            theta, share, limiting = found.x[:m], float(found.x[m]), int(owners[np.argmin(found.ineqlin.marginals)])
        return theta, share, limiting

    def _move_to_analytic_center(self) -> Array:
        """Moves θ = 0 to the minimum of the barrier, by Gauss-Newton steps from a feasible θ. Gives the slacks."""
        constraints, theta = self.block.constraints, np.zeros(self.block.m)
        if self._scaled_slacks(theta)[0].min(initial=1) <= LEAST_SLACK:
            half_scales = np.repeat(self.constraint_scales[:, None], 2, axis=1) / 2
            theta, share, limiting = self.largest_tightening(half_scales, 0.0)
            if share <= LEAST_SLACK or self._scaled_slacks(theta)[0].min() <= 0:
                raise ValueError(
                    "no limit can be kept for ever: the plant has no equilibrium strictly inside"
                    f" {constraints[limiting].name} and the other limits. An input needs some room to each side of the"
                    " one that holds the plant"
                )
        for _ in range(MAX_NEWTON_STEPS if constraints else 0):
            slacks, gradients = self._scaled_slacks(theta)
            near, enough = slacks < 1, _barrier(slacks) - 1e-9
            step = np.linalg.lstsq(gradients[near] / slacks[near, None], slacks[near] - 1, rcond=1e-9)[0]
            trials = (theta + length * step for length in 0.5 ** np.arange(12))
            better = next((each for each in trials if _barrier(self._scaled_slacks(each)[0]) < enough), None)
            if better is None:
                break
            theta = better
        self.equilibria[:, -1] += self.equilibria[:, :-1] @ theta
        return np.asarray(self._scaled_slacks(0 * theta)[0].reshape(-1, 2) * self.constraint_scales[:, None])
