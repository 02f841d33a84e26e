"""A change of a plant's states, which keeps the digits that a badly conditioned matrix would cancel."""

from typing import NamedTuple

import numpy as np

from .._util.checks import Array


def _halves(matrix: Array) -> tuple[Array, Array]:
    """Two parts of 26 bits each, whose products are exact."""
    fractions, exponents = np.frexp(matrix)
    high = np.ldexp(np.rint(np.ldexp(fractions, 26)), exponents - 26)
    return high, matrix - high


def accurate_product(left: Array, right: Array) -> Array:
    """As if in twice the precision, by Dekker's exact product and Knuth's exact sum."""
    total, errors = np.zeros((2, len(left), right.shape[1]))
    for column, row in zip(left.T[:, :, None], right, strict=True):
        (a, b), (c, d), term = _halves(column), _halves(row), column * row
        added = (after := total + term) - total
        errors += (a * c - term + a * d + b * c + b * d) + ((total - (after - added)) + (term - added))
        total = after
    return np.asarray(total + errors)


class Basis(NamedTuple):
    """x = vectors·z.

    Attributes
    ----------
    inverse
        Of `vectors`, to within rounding.
    correction
        Of the new A: it takes out the rounding by which the old A misses an integrator.
    """

    vectors: Array
    inverse: Array
    correction: Array

    def solve(self, left: Array, right: Array | None = None) -> Array:
        """vectors⁻¹·left·right. One step of refinement makes even its small entries right."""
        right = np.eye(left.shape[1]) if right is None else right
        rough = self.inverse @ (left @ right)
        residual = accurate_product(np.hstack([left, self.vectors]), np.vstack([right, -rough]))
        return np.asarray(rough + self.inverse @ residual)

    def similar(self, A: Array) -> Array:
        return np.asarray(self.solve(A, self.vectors) + self.correction)

    def amplification(self, scales: Array) -> float:
        """Of a relative error in each entry of x, as a share of these scales of z."""
        return float((np.abs(self.inverse) @ np.abs(self.vectors) @ scales / scales).max())

    def then(self, vectors: Array, inverse: Array) -> "Basis":
        """With a further change, z = vectors·w."""
        return Basis(self.vectors @ vectors, inverse @ self.inverse, inverse @ self.correction @ vectors)

    def scaled(self, scales: Array) -> "Basis":
        """With about these units for z: the nearest powers of 2, which round nothing."""
        units = np.exp2(np.rint(np.log2(scales)))
        return self.then(np.diag(units), np.diag(1 / units))
