"""The zero dynamics of a ScaledPlant: its motions with cx = 0. A loop lets the admissible ones go on."""

import numpy as np

from ..._util.checks import Array
from ..steady import RANK_TOL, ScaledPlant, cap_rows, clean, null_space, span

LEAST_DAMPING = 0.1  # a motion with a lower damping ratio is stopped, not left to die away
SAME_MODE = 1e-3  # of two modes that rounding may have parted, in the plant's own time
OUTPUT_TOL = 1e-7  # what is left of an output along the vector of a zero
PROBE_RATE = 0.8137  # a rate at which to take the transfer matrix, which is no pole of any plant but by chance


def uncontrollable_poles(a: Array, b: Array) -> Array:
    controllable = span(b)
    while (wider := span(np.hstack([controllable, cap_rows((a @ controllable).T).T]))).shape[1] > controllable.shape[1]:
        controllable = wider
    others = null_space(controllable.T)
    return np.asarray(np.linalg.eigvals(others.T @ a @ others))


def _square_down(a: Array, b: Array, c: Array) -> tuple[Array, Array]:
    """Equally many combinations of the inputs and of the outputs: the singular vectors of c(sI − a)⁻¹b."""
    transfer = c @ np.linalg.lstsq(PROBE_RATE * np.eye(len(a)) - a, b, rcond=None)[0]
    left, values, right = np.linalg.svd(transfer)
    rank = np.count_nonzero(values > RANK_TOL)
    return right[:rank].T, left[:, :rank].T


def _admissible_zeros(a: Array, b: Array, c: Array, steps: int, uncontrollable: Array) -> Array:
    """The columns (x, u) that span the admissible motions of a square plant, by QZ on the pencil [a − sI, b; c, 0].

    A zero is admissible if it is stable and well damped, if it is an uncontrollable pole, or if it alone is near 0.
    """
    from scipy.linalg import ordqz

    n, p, count = len(a), len(c), 0

    def admissible(alpha: Array, beta: Array) -> Array:
        nonlocal count
        finite = np.abs(alpha) < 2 * steps * np.abs(beta)
        rates = np.where(finite, alpha, -steps) / np.where(finite, beta, 1)
        zeros, slow = 1 + rates / steps, np.abs(rates) < SAME_MODE
        exponents = np.log(np.where(zeros.real > 0, zeros, 1j))
        dies = (exponents.real < -LEAST_DAMPING * np.abs(exponents)) & ~slow
        unstoppable = (np.abs(rates[:, None] - uncontrollable) < SAME_MODE * (1 + np.abs(uncontrollable))).any(axis=1)
        chosen = finite & (dies | unstoppable | (slow & (np.count_nonzero(slow) == 1)))
        count = int(np.count_nonzero(chosen))
        return np.asarray(chosen)

    pencil = np.block([[a, b], [c, np.zeros((p, p))]]), np.diag(np.arange(n + p) < n).astype(float)
    try:
        return np.asarray(ordqz(*pencil, sort=admissible)[-1][:, :count])
    except ValueError:  # the zeros are too close to part
        return np.zeros((n + p, 0))


def _unobservable_subspace(rates: Array, outputs: Array) -> Array:
    """The largest subspace that is invariant under these rates, on which the outputs are 0."""
    unobservable = null_space(outputs, OUTPUT_TOL)
    while (kept := null_space(cap_rows(null_space(unobservable.T).T @ rates) @ unobservable, OUTPUT_TOL)).shape[
        1
    ] < unobservable.shape[1]:
        unobservable = unobservable @ kept
    return unobservable


def free_subspace(plant: ScaledPlant, c: Array, time_invariant: bool) -> tuple[Array, Array, Array]:
    """An orthonormal basis of the states that need no weight; the input that each needs; and the inputs in use."""
    a, b, n = plant.a, plant.b, plant.n
    inputs, outputs = _square_down(a, b if time_invariant else 0 * b, c)
    found = _admissible_zeros(a, b @ inputs, outputs @ c, plant.steps, uncontrollable_poles(a, b))
    x, u = found[:n], inputs @ found[n:]
    stationary = null_space(np.vstack([cap_rows(a), c]))
    if not x.shape[1]:
        return stationary, np.zeros((plant.m, stationary.shape[1])), inputs
    unobservable = _unobservable_subspace(np.linalg.pinv(x) @ (a @ x + b @ u), c @ x)
    x, u = (x - stationary @ (stationary.T @ x)) @ unobservable, u @ unobservable
    left, values, right = np.linalg.svd(x, full_matrices=False)
    kept = values > OUTPUT_TOL
    free_inputs = np.hstack([np.zeros((plant.m, stationary.shape[1])), u @ right[kept].T / values[kept]])
    return np.hstack([stationary, clean(left[:, kept])]), clean(free_inputs), inputs
