"""The motions that a plant can keep up, harmlessly, while some outputs stay at 0. The plant is a SizedPlant."""

import numpy as np

from ..._util.checks import Array
from ..steady import RANK, SizedPlant, clean, level, null_space, span

LEAST_DAMPING = 0.1  # a motion with a lower damping ratio is stopped, not left to die away
NEAR = 1e-3  # of two modes that rounding may have parted, in the plant's own time
UNSEEN = 1e-7  # what is left of an output along the vector of a zero
PROBE = 0.8137  # a rate at which to take the transfer matrix, which is no pole of any plant but by chance


def _unmoved_poles(a: Array, b: Array) -> Array:
    moved = span(b)
    while (wider := span(np.hstack([moved, level((a @ moved).T).T]))).shape[1] > moved.shape[1]:
        moved = wider
    others = null_space(moved.T)
    return np.asarray(np.linalg.eigvals(others.T @ a @ others))


def _square(a: Array, b: Array, c: Array) -> tuple[Array, Array]:
    """As many mixes of the inputs as of the outputs: those through which the one moves the other most."""
    transfer = c @ np.linalg.lstsq(PROBE * np.eye(len(a)) - a, b, rcond=None)[0]
    left, values, right = np.linalg.svd(transfer)
    rank = np.count_nonzero(values > RANK)
    return right[:rank].T, left[:, :rank].T


def _harmless_zeros(a: Array, b: Array, c: Array, steps: int, unmoved: Array) -> Array:
    """The columns (x, u) that span the harmless motions with cx = 0, for as many inputs as outputs.

    Those are the ones that die away without ringing, that no input could stop, or that stand still alone.
    """
    from scipy.linalg import ordqz

    n, p, count = len(a), len(c), 0

    def harmless(alpha: Array, beta: Array) -> Array:
        nonlocal count
        finite = np.abs(alpha) < 2 * steps * np.abs(beta)
        rates = np.where(finite, alpha, -steps) / np.where(finite, beta, 1)
        zeros, slow = 1 + rates / steps, np.abs(rates) < NEAR
        exponents = np.log(np.where(zeros.real > 0, zeros, 1j))
        dies = (exponents.real < -LEAST_DAMPING * np.abs(exponents)) & ~slow
        goes_on = (np.abs(rates[:, None] - unmoved) < NEAR * (1 + np.abs(unmoved))).any(axis=1)
        chosen = finite & (dies | goes_on | (slow & (np.count_nonzero(slow) == 1)))
        count = int(np.count_nonzero(chosen))
        return np.asarray(chosen)

    pencil = np.block([[a, b], [c, np.zeros((p, p))]]), np.diag(np.arange(n + p) < n).astype(float)
    try:
        return np.asarray(ordqz(*pencil, sort=harmless)[-1][:, :count])
    except ValueError:  # the zeros are too close to part
        return np.zeros((n + p, 0))


def _unseen_part(rates: Array, outputs: Array) -> Array:
    """The largest subspace that these rates keep to, on which the outputs are 0."""
    unseen = null_space(outputs, UNSEEN)
    while (kept := null_space(level(null_space(unseen.T).T @ rates) @ unseen, UNSEEN)).shape[1] < unseen.shape[1]:
        unseen = unseen @ kept
    return unseen


def free_motions(plant: SizedPlant, c: Array, steered: bool) -> tuple[Array, Array, Array]:
    """An orthonormal basis of the states that may stay, the input that each needs, and the inputs that serve."""
    a, b, n = plant.a, plant.b, plant.n
    inputs, outputs = _square(a, b if steered else 0 * b, c)
    found = _harmless_zeros(a, b @ inputs, outputs @ c, plant.steps, _unmoved_poles(a, b))
    x, u = found[:n], inputs @ found[n:]
    still = null_space(np.vstack([level(a), c]))
    if not x.shape[1]:
        return still, np.zeros((plant.m, still.shape[1])), inputs
    unseen = _unseen_part(np.linalg.pinv(x) @ (a @ x + b @ u), c @ x)
    x, u = (x - still @ (still.T @ x)) @ unseen, u @ unseen
    left, values, right = np.linalg.svd(x, full_matrices=False)
    kept = values > UNSEEN
    needs = np.hstack([np.zeros((plant.m, still.shape[1])), u @ right[kept].T / values[kept]])
    return np.hstack([still, clean(left[:, kept])]), clean(needs), inputs
