"""Which states of a plant are badly conditioned, and a basis in which they are a chain of lags.

A discrete companion form holds its slow poles in the last digits of its coefficients, and its states are nearly equal.
The real Schur vectors of A − I turn those states into their differences, which a diagonal scaling then evens out.
In a dense or a modal form the input reaches each state at once, and a slow output is a small difference of them. The
controller staircase form puts the states in the order in which the input reaches them.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._util.checks import Array
from .basis import Basis, accurate_product
from .sampling import SampledPlant
from .steady import DEFAULT_TIME_SCALE, LONGEST_TIME_SCALE, ScaledPlant, span, unit_rows

WORST_POLE_CONDITION = 15.0  # for each state. Most models from physics have less than 2.
WORST_CANCELLATION = 1e3  # in an output. Riccati's equation squares it.
WORST_AMPLIFICATION = 1e10  # of rounding, in a state that is taken as real though another basis has far less
LOOP_RATE = 0.1  # a sample: about the bandwidth of a fast loop, or of its observer
COEFFICIENT_ERROR = 2 * np.finfo(float).eps  # of an entry of A, which was itself computed

Mask = NDArray[np.bool_]


def _slowest_rate(poles: Array) -> float:
    """The least |λ − 1| of a pole that is no integrator."""
    rates = np.abs(poles - 1)
    rates = rates[rates > 1 / LONGEST_TIME_SCALE]
    return float(rates.min()) if len(rates) else 1 / DEFAULT_TIME_SCALE


def _probe(rate: float) -> complex:
    """A z this far from 1, outside the unit circle and off the real axis, where poles are rare."""
    return complex(1 + rate * np.exp(1j))


def _pole_condition(transition: Array) -> float:
    """Bauer and Skeel's ρ(|(zI − Φ)⁻¹||Φ|), over n times its value for a triangular form.

    It says how much the rounding of the entries changes the response near the slowest pole, in any units.
    """
    poles = np.asarray(np.linalg.eigvals(transition))
    z = _probe(_slowest_rate(poles))
    try:
        sensitivity = np.abs(np.linalg.inv(z * np.eye(len(poles)) - transition)) @ np.abs(transition)
        triangular = max(np.abs(poles / (z - poles)).max(), 1.0)
        return float(np.abs(np.linalg.eigvals(sensitivity)).max() / triangular / len(poles))
    except np.linalg.LinAlgError:
        return np.inf


def _cancelling_outputs(plant: SampledPlant, C: Array) -> Mask:
    """Those whose response to each input, at a loop's bandwidth, is far less than its terms."""
    try:
        states = np.linalg.solve(_probe(LOOP_RATE) * np.eye(plant.n) - plant.transition, plant.inputs(1)[0])
    except np.linalg.LinAlgError:
        return np.zeros(len(C), bool)
    terms = np.abs(C) @ np.abs(states)
    return np.asarray(terms.any(axis=1) & (WORST_CANCELLATION * np.abs(C @ states) <= terms).all(axis=1))


def _bad_groups(plant: SampledPlant, C: Array | None) -> list[NDArray[np.intp]]:
    """Strongly connected blocks whose poles are badly conditioned; and the states between the inputs and an output
    that cancels. Groups that share a state are joined."""
    from scipy.sparse.csgraph import connected_components, shortest_path

    labels = connected_components(plant.A != 0, connection="strong")[1]
    blocks = (labels == label for label in np.flatnonzero(np.bincount(labels) > 1))
    groups = [own for own in blocks if _pole_condition(plant.transition[np.ix_(own, own)]) > WORST_POLE_CONDITION]
    if C is not None and (cancelling := _cancelling_outputs(plant, C)).any():
        depends = np.isfinite(shortest_path(np.ascontiguousarray(plant.A != 0), unweighted=True))
        groups += list((C[cancelling] != 0) @ depends & (depends @ plant.inputs(1)[0].any(axis=1)))
    if not groups:
        return []
    labels = connected_components(np.transpose(groups) @ np.array(groups))[1]
    return [np.flatnonzero(labels == label) for label in np.flatnonzero(np.bincount(labels) > 1)]


def _integrators_first(A: Array, discrete: bool) -> tuple[Array, int]:
    """An orthogonal matrix whose first columns span the modes that only rounding tells from integrators; and how many.

    A Schur form would split k such poles by the k-th root of the rounding.
    """
    n, vectors, still = len(A), np.eye(len(A)), discrete * np.eye(len(A))
    for count in range(n):
        rest = vectors[:, count:]
        left, _, right = np.linalg.svd(rest.T @ (A - still) @ rest)
        u, v = rest @ left[:, -1], rest @ right[-1]
        least = u @ accurate_product(np.hstack([A, still]), np.r_[v, -v][:, None])[:, 0]
        if abs(least) > COEFFICIENT_ERROR * n**count * (np.abs(u) @ np.abs(A) @ np.abs(v)):
            return vectors, count
        vectors[:, count:] = rest @ right[::-1].T
    return vectors, n


def _slowest_first(rates: Array) -> Array:
    """The real Schur vectors, in the order of the eigenvalues' sizes."""
    from scipy.linalg import lapack, schur

    form, vectors = schur(rates)
    first = 0
    while first < len(form):
        pairs = np.r_[form.diagonal(-1) * form.diagonal(1), 0.0]
        sizes = np.square(form.diagonal()) - pairs - np.roll(pairs, 1)
        form, vectors, _ = lapack.dtrexc(form, vectors, first + int(sizes[first:].argmin()) + 1, first + 1)
        first += 2 if form[first + 1 : first + 2, first].any() else 1
    return np.asarray(vectors)


def _cascade(A: Array, discrete: bool) -> Basis:
    """The first state is the slowest lag, and each is driven by those after it."""
    from scipy.linalg import matrix_balance

    n, still = len(A), discrete * np.eye(len(A))
    units = matrix_balance(A - still, permute=False, separate=True)[1][0]
    balanced = A * units / units[:, None]
    vectors, count = _integrators_first(balanced, discrete)
    if count < n:
        rest = vectors[:, count:]
        vectors[:, count:] = rest @ _slowest_first(rest.T @ (balanced - still) @ rest)
    basis = Basis(units[:, None] * vectors, vectors.T / units, np.zeros((n, n)))
    return Basis(basis.vectors, basis.inverse, np.tril(still - basis.similar(A)) * (np.arange(n) < count))


def _cascades(A: Array, discrete: bool) -> Iterator[Basis]:
    """One suits a controllable form, and its dual an observable one."""
    yield _cascade(A, discrete)
    dual = _cascade(A.T, discrete)
    yield Basis(dual.inverse.T[:, ::-1], dual.vectors.T[::-1], dual.correction.T[::-1, ::-1])


def _independence(plant: ScaledPlant) -> float:
    """The least singular value of the states' step responses, each scaled to 1. Where it is small, outputs cancel."""
    transition, responses = np.eye(plant.n) + plant.a / plant.steps, [unit_rows(plant.b.T).T]
    for _ in range(plant.steps.bit_length() + 2):
        responses.append(responses[-1] + transition @ responses[-1])
        transition = transition @ transition
    return float(np.linalg.svd(unit_rows(np.hstack(responses)), compute_uv=False)[-1])


def _staircase(plant: ScaledPlant) -> Array:
    """An orthonormal basis of b, ab, a²b and so on, last first; or the identity, if they do not span the states."""
    vectors = newest = span(unit_rows(plant.b.T).T)
    while newest.size and vectors.shape[1] < plant.n:
        others = np.linalg.qr(vectors, "complete")[0][:, vectors.shape[1] :]
        newest = others @ span(others.T @ unit_rows((plant.a @ newest).T).T)
        vectors = np.hstack([newest, vectors])
    return vectors if newest.size else np.eye(plant.n)


def _group_basis(plant: SampledPlant, own: NDArray[np.intp]) -> Basis:
    """The staircase of the better cascade. The other states that drive the group count as its inputs.

    A mode that no input moves must not get a state of its own: rounding would move it, and so set its scale.
    """
    A = plant.A[np.ix_(own, own)]
    drives = np.hstack([plant.input_at(0.0)[own], np.delete(plant.A[own], own, axis=1)])
    drives = drives[:, drives.any(axis=0)] if drives.any() else np.eye(len(own))

    def scaled(basis: Basis) -> ScaledPlant:
        group = SampledPlant(basis.similar(A), basis.solve(drives), drives.shape[1], plant.dt, plant.discrete, None)
        return ScaledPlant(group.transition, group.inputs(1)[0], np.ones(group.m))

    cascades = [(basis, scaled(basis)) for basis in _cascades(A, plant.discrete)]
    cascades.sort(key=lambda pair: -_independence(pair[1]))
    choices = []
    for basis, even in cascades:
        turn, scales = _staircase(even), even.state_scales
        stairs = basis.then(scales[:, None] * turn, turn.T / scales)
        choices += [(stairs, stairs.amplification(scaled(stairs).state_scales)), (basis, basis.amplification(scales))]
    most = max(WORST_AMPLIFICATION, WORST_CANCELLATION * min(size for _, size in choices))
    return next(basis for basis, size in choices if size <= most)


def find_basis(plant: SampledPlant, C: Array | None, angles: tuple[int, ...]) -> Basis | None:
    """It leaves the good states alone, and each group that has an angle. None if that is all of them."""
    groups = [own for own in _bad_groups(plant, C) if not np.isin(own, angles).any()]
    whole = Basis(np.eye(plant.n), np.eye(plant.n), np.zeros((plant.n, plant.n)))
    for own in groups:
        for matrix, part in zip(whole, _group_basis(plant, own), strict=True):
            matrix[np.ix_(own, own)] = part
    return whole if groups else None
