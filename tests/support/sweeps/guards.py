"""Random safety filters, in random units, against a pilot and a disturbance that do their worst.

`python -m sweeps.guards [STEPS]` runs a million steps in Python, and as many in float32 exports.
"""

import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
import oracles
import stages

import hjctl as hj


class Case(NamedTuple):
    """In plain units, and `units` times those for the filter."""

    a: np.ndarray
    b: np.ndarray
    e: np.ndarray
    limits: list
    reach: np.ndarray  # of the inputs, to each side
    pushes: np.ndarray
    delay: int
    rate: float | None
    state_units: np.ndarray
    input_units: np.ndarray


def draw_case(rng, spread):
    n, m, q = rng.integers(1, 6), rng.integers(1, 3), rng.integers(1, 3)
    if rng.random() < 0.4:
        a, b = np.eye(n, k=1), np.column_stack([np.eye(n)[-1], rng.normal(size=n)])[:, :m]
    else:
        a, b = rng.normal(size=(n, n)) / np.sqrt(n), rng.normal(size=(n, m))
        a += (rng.uniform(-0.5, 0.7) - np.linalg.eigvals(a).real.max()) * np.eye(n)
    limits = [hj.Limit(hj.Box(-rng.uniform(0.5, 2, n), rng.uniform(0.5, 2, n)))]
    for _ in range(rng.integers(3)):
        rows, kind = rng.normal(size=(2, n)), rng.integers(4)
        region = [hj.Box([-np.inf, -2], [1, 2]), hj.Ball(1.5), hj.Cone([0, 1], 1.0, [0, -2]), hj.Ball(2, 1)][kind]
        limits.append(hj.Limit(region, rows, 0.3 * rng.normal(size=(2, m)) if rng.random() < 0.3 else None))
    return Case(
        a,
        b,
        rng.normal(size=(n, q)),
        limits,
        rng.uniform(0.5, 2, (2, m)),
        rng.uniform(0.2, 1, (2, q)) * (rng.random() < 0.75),
        rng.integers(3) * (rng.random() < 0.3),
        rng.uniform(0.2, 0.6) if rng.random() < 0.25 else None,
        10 ** rng.uniform(-spread, spread, n),
        10 ** rng.uniform(-spread, spread) * 10 ** rng.uniform(-0.5, 0.5, m),
    )


def parts_of(case):
    """The dynamics, the controls and the limits, in the case's units."""
    x, u = case.state_units, case.input_units
    plant = hj.Linear(
        case.a * x[:, None] / x, case.b * x[:, None] / u, 0.1, E=case.e * x[:, None], delay=int(case.delay)
    )
    maps = [oracles.limit_maps(limit, len(x), len(u)) for limit in case.limits]
    limits = [
        hj.Limit(limit.set, c / x, None if limit.D is None else d / u)
        for limit, (c, d) in zip(case.limits, maps, strict=True)
    ]
    limits += [] if case.rate is None else [hj.RateLimit(hj.Box(-case.rate * u, case.rate * u))]
    return plant, hj.Box(-case.reach[0] * u, case.reach[1] * u), limits


def fitted(case, make, share):
    """What `make` gives for this share of the largest disturbance that it says it can take; and that disturbance."""
    if not case.pushes.any():
        return make(None), case.pushes
    try:
        make(hj.Box(-1e3 * case.pushes[0], 1e3 * case.pushes[1]))
    except ValueError as error:
        pushes = 1e3 * share * float(str(error).split("At most ")[1].split()[0]) * case.pushes
        return make(hj.Box(-pushes[0], pushes[1])), pushes
    raise AssertionError("a disturbance a thousand times the limits was accepted")


def play(case, pushes, step, rng, count, usual_cuts):
    """From rest. Gives the largest miss of a limit, in plain units, and the steps' statuses.

    A plant that takes over the usual cuts a step gets fewer steps.
    """
    a, both = oracles.sampled(case.a, np.hstack([case.b, case.e]), 0.1)
    m, states, statuses = case.b.shape[1], [np.zeros(len(a))], []
    inputs, budget = [np.zeros(m)] * (case.delay + 1), 4000
    for k in range(count):
        if k == 0 or rng.random() < 0.04:
            aim = rng.normal(size=len(a))
            worst = np.where(aim @ np.linalg.matrix_power(a, 3) @ both[:, m:] > 0, pushes[1], -pushes[0])
            reckless = 3 * np.sign(aim @ np.linalg.matrix_power(a, 5) @ both[:, :m])
        wanted = reckless if rng.random() < 0.8 else 0.05 * reckless
        u, status, cuts = step(states[-1] * case.state_units, wanted * case.input_units)
        inputs.append(u / case.input_units)
        statuses.append(status)
        push = worst if rng.random() < 0.8 else np.where(rng.random(len(worst)) < 0.5, pushes[1], -pushes[0])
        states.append(a @ states[-1] + both @ np.r_[inputs[-1 - case.delay], push])
        if (budget := budget + usual_cuts - cuts) < 0:
            break
    acting = np.array(inputs[1 : len(states)])
    misses = [stages.miss(limit.set, stages.limited(limit, np.array(states), acting)).max() for limit in case.limits]
    misses.append(np.maximum(-case.reach[0] - acting, acting - case.reach[1]).max())
    misses.append(-np.inf if case.rate is None else np.abs(np.diff(inputs, axis=0)).max() - case.rate)
    return max(*misses, 0.0), np.array(statuses)


def filtered(seed, count, folder=None, cap=None):
    """With a folder, by a float32 export."""
    rng = np.random.default_rng(seed)
    case = draw_case(rng, 3)
    horizon = 0.1 * rng.integers(1, 21)
    guard, pushes = fitted(
        case,
        lambda pushes: hj.SafetyFilter(*parts_of(case), horizon, disturbance=pushes, max_iterations=cap),
        rng.uniform(0.1, 0.5),
    )
    loop = (guard if folder is None else guard.export(folder)).start()
    loop.set_applied(np.zeros(guard.control_dim))
    if not guard.contains(np.zeros(guard.dim), previous=np.zeros(guard.control_dim)):
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hj.ConvergenceWarning)
        return play(
            case,
            pushes,
            lambda x, wanted: (loop.filter(x, wanted), loop.solution.status, loop.solution.iterations),
            rng,
            count,
            5 if folder is None else 25,
        )


def row(precision, total):
    """An export takes seconds to build, so each runs for longer."""
    worst, counts, plants, seed = 0.0, np.zeros(9, int), 0, 0
    while counts.sum() < total:
        with tempfile.TemporaryDirectory() as folder:
            found = filtered(seed := seed + 1, *((30_000, folder) if precision == "float32" else (8000,)))
        if found is not None:
            worst, counts, plants = max(worst, found[0]), counts + np.bincount(found[1], minlength=9), plants + 1
    others = ", ".join(
        f"{counts[status]:,} `{status.name}`" for status in hj.Status if 0 < status < 9 and counts[status]
    )
    return f"| {precision} | {plants} | {counts.sum():,} | {worst:.1e} | {others or 'none'} |"


def main(total):
    print("| Precision | Plants | Steps | Largest violation, of bounds near 1 | Not `SOLVED` |\n|" + " --- |" * 5)
    with ProcessPoolExecutor(2) as pool:
        for line in pool.map(row, ("float64", "float32"), [total] * 2):
            print(line, flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
