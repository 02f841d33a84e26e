"""An optimal control problem, and its value φ(x, t)."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._description import Description
from ._design.models import Model, Parts, compile_model
from ._util import batches, checks
from ._util.checks import Array
from ._util.threads import spread
from .costs import Cost, require_cost
from .dynamics import Linear
from .limits import AnyLimit, limit_dims, require_limit_shapes, require_limits
from .lq import LQ
from .sets.base import Set, require_set
from .solution import Solution

_DEFAULTS = _native.Settings()


class Problem(Description):
    """Minimise J(x(t)) for dx/ds = −β, with β in `controls`; or for linear `dynamics`.

    Parameters
    ----------
    cost : Cost or LQ
        The terminal cost J; or, with dynamics, a cost along the way.
    controls : Set
        A bounded convex set, or a `WorstOf`.
    dim : int, optional
        The number of states, where no array gives it.
    dynamics : Linear, optional
        Makes dx/ds = Ax + Bu, with u held for its `dt`.
    running_cost : Quadratic, optional
        Adds ∫L(β)ds; with dynamics, dt·ΣL(u).
    disturbance : Set, optional
        The set of d, in dx/ds = −β + d or in the dynamics. With limits or an LQ cost, the limits are kept against every
        d, and the value is the nominal plan's. Otherwise d is hostile, and this is a game.
    limits : list of Limit or RateLimit, optional
        On the state and the input, along the way.

    Raises
    ------
    ValueError
        If no exact method serves the combination, or the limits contradict each other.
    """

    cost: Cost | LQ
    controls: Set
    dim: int
    control_dim: int
    dynamics: Linear | None
    running_cost: Cost | None
    disturbance: Set | None
    limits: tuple[AnyLimit, ...]
    _model: Model

    def __init__(
        self,
        cost: Cost | LQ,
        controls: Set,
        dim: int | None = None,
        *,
        dynamics: Linear | None = None,
        running_cost: Cost | None = None,
        disturbance: Set | None = None,
        limits: Iterable[AnyLimit] | AnyLimit | None = (),
    ) -> None:
        limits = require_limits(limits)
        limited_states, limited_inputs = limit_dims(limits)
        disturbance_dim = None if disturbance is None else require_set("disturbance", disturbance).dim
        if (entry := dynamics.E if isinstance(dynamics, Linear) else None) is not None:
            checks.common_dim(**{"the dynamics' E": entry.shape[1]}, disturbance=disturbance_dim)
        dims = {
            "dim": None if dim is None else checks.whole_number("dim", dim, most=checks.MAX_DIM),
            "cost": (cost if isinstance(cost, LQ) else require_cost("cost", cost)).dim,
            "disturbance": disturbance_dim if entry is None else None,
            **limited_states,
        }
        control_dims = {
            "controls": require_set("controls", controls).dim,
            "running_cost": None if running_cost is None else require_cost("running_cost", running_cost).dim,
            "cost: its R": cost.control_dim if isinstance(cost, LQ) else None,
            **limited_inputs,
        }
        n: int | None
        m: int | None
        if dynamics is None and isinstance(cost, LQ):
            n, m = cost.dim or 1, controls.dim or 1  # the kernel refuses it, and says why
        elif dynamics is None:
            n = m = checks.common_dim(**dims, **control_dims)
        elif isinstance(dynamics, Linear):
            require_limit_shapes(limits, dynamics.dim, dynamics.control_dim)
            n = checks.common_dim(dynamics=dynamics.dim, **dims)
            m = checks.common_dim(**{"the input of dynamics": dynamics.control_dim}, **control_dims)
        else:
            raise TypeError(f"dynamics must be a Linear, got {dynamics!r:.60}; Linear.from_system converts systems")
        if n is None or m is None:
            raise ValueError("dim is needed: neither the cost nor the controls give the number of states")
        self._set(
            cost=cost,
            controls=controls,
            dim=n,
            control_dim=m,
            dynamics=dynamics,
            running_cost=running_cost,
            disturbance=disturbance,
            limits=limits,
        )
        self._set(_model=compile_model(Parts(n, m, cost, controls, dynamics, running_cost, disturbance, limits)))

    def solve(
        self,
        x: ArrayLike,
        t: ArrayLike,
        *,
        method: str = "auto",
        tol: float | None = None,
        max_iterations: int | None = None,
        threads: int | None = None,
        start: float = 0.0,
        out: Solution | None = None,
        previous: ArrayLike | None = None,
    ) -> Solution:
        """φ(x, t), with its gradient, an optimal control and the gap that certifies them.

        Parameters
        ----------
        x : (n,) or (..., n) array
        t : float or array
            The time to go, broadcast against the rows of x. With dynamics, a multiple of `dt`.
        method : {"auto", "bregman", "paper"}
            The fastest exact solver; split Bregman, stopped on the gap; or split Bregman with the
            paper's λ = 1 and its rule of small steps.
        tol : float, default 1e-10
            The gap accepted, relative to the value less its offset.
        max_iterations : int, optional
            A solve that meets this cap says so in `status`, and warns.
        threads : int, optional
            The most threads to use; by default, every core. They change no bit of the answer.
        start : float
            The clock time at x, where B varies with it.
        out : Solution, optional
            Arrays to write into. Its fields that are None are skipped.
        previous : (m,) or (delay, m) array, optional
            The inputs last applied, oldest first, for a delay or a rate; in a batch, each row may have its own. By
            default each is the input that holds the plant at the center.
        """
        plain = method == "auto" and tol is None and max_iterations is None and out is None and start == 0.0
        if plain and previous is None:
            if threads is None or (type(threads) is int and threads > 0):
                solution = (kernel := self._model.kernel).solve_point(x, t) or kernel.solve_rows(x, t)
                if solution is not None:
                    return solution
            return self._solve(x, t, _DEFAULTS, 0.0, threads, None, False, None)
        settings, start = batches.settings(method, tol, max_iterations), checks.number("start", start, least=0)
        return self._solve(x, t, settings, start, threads, out, False, previous)

    def value(
        self,
        x: ArrayLike,
        t: ArrayLike,
        *,
        method: str = "auto",
        tol: float | None = None,
        max_iterations: int | None = None,
        threads: int | None = None,
        start: float = 0.0,
        out: Array | None = None,
        previous: ArrayLike | None = None,
    ) -> Any:
        """φ(x, t) alone, into `out` if given. See `solve`."""
        plain = method == "auto" and tol is None and max_iterations is None and out is None and start == 0.0
        if plain and previous is None and (threads is None or (type(threads) is int and threads > 0)):
            solution = (kernel := self._model.kernel).solve_point(x, t) or kernel.solve_rows(x, t, True)
            if solution is not None:
                return solution.value
        settings, start = batches.settings(method, tol, max_iterations), checks.number("start", start, least=0)
        return self._solve(x, t, settings, start, threads, None if out is None else Solution(out), True, previous).value

    def _solve(
        self,
        x: Any,
        t: Any,
        settings: _native.Settings,
        start: float,
        threads: int | None,
        out: Solution | None,
        value_only: bool,
        previous: ArrayLike | None,
    ) -> Solution:
        """Any input, of any size."""
        x, t = checks.broadcast("x", checks.points("x", x, self.dim), "t", checks.real_array("t", t))
        self._model.kernel.require_served(settings, min_time=False)
        shape, steps = x.shape[:-1], self._model.plan_length("t", t)
        kernel = self._model.kernel_for(steps, start)
        last = checks.previous_inputs(previous, kernel.previous_count, self.control_dim, shape)
        if threads is not None:
            threads = checks.whole_number("threads", threads)
        if out is None:
            solution = Solution(np.empty(shape)) if value_only else _native.empty_solution(kernel, shape, steps)
        else:
            batches.check_out(out, _native.empty_solution(kernel, (0,), steps), shape, x, t)
            _check_points(x, t)
            solution = out
        for padded in (solution.plan, solution.path):
            if padded is not None and t.ndim:
                padded.fill(np.nan)
        if not _run(_native.SolveBatch(kernel, settings, x, t, start, solution).after(last), shape, self.dim, threads):
            _check_points(x, t)
            status = solution.status
            if status is None:
                status = np.empty(shape, np.int32)
                again = _native.SolveBatch(kernel, settings, x, t, start, Solution(status=status))
                _run(again.after(last), shape, self.dim, threads)
            checks.report("x or t", status)
        return solution if shape or out is not None else batches.unwrap(solution)

    def min_time(
        self,
        x: ArrayLike,
        horizon: float | None = None,
        *,
        threads: int | None = None,
        start: float = 0.0,
        previous: ArrayLike | None = None,
    ) -> Any:
        """The first t with φ(x, t) ≤ 0, to the solver's tolerance; inf if there is none by `horizon`.

        The target is the cost's center; a negative offset or a `LevelSet` makes it a region. With
        dynamics the answer is a multiple of `dt`, and the default horizon is 4,096 steps.
        """
        self._model.kernel.require_served(_DEFAULTS, min_time=True)
        x = checks.points("x", x, self.dim)
        checks.require_finite("x", x)
        horizon = math.inf if horizon is None else checks.number("horizon", horizon, least=0, infinite=True)
        threads = None if threads is None else checks.whole_number("threads", threads)
        start = checks.number("start", start, least=0)
        kernel, horizon = self._model.kernel_for_search(horizon, start)
        times, status = np.empty(x.shape[:-1]), np.zeros(x.shape[:-1], np.int32)
        batch = _native.ArrivalBatch(kernel, _DEFAULTS, x, horizon, start, Solution(status=status), times)
        last = checks.previous_inputs(previous, kernel.previous_count, self.control_dim, times.shape)
        spread(batch.after(last), times.size, threads)
        checks.report("x", status)
        return times if times.ndim else float(times)


def model_of(problem: object) -> Model:
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem, got {problem!r:.60}")
    return problem._model


def _run(batch: _native.Batch, shape: tuple[int, ...], n: int, threads: int | None) -> bool:
    """Lanes are quick, but Ctrl-C cannot stop them within a piece."""
    return spread(batch, math.prod(shape), threads, probe=min(2**20 // n**2 // 8 * 8, 4096) if batch.in_lanes else 8)


def _check_points(x: Array, t: Array) -> None:
    checks.require_finite("x", x)
    checks.require_times("t", t)
