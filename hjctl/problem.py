"""An optimal control problem, and its value φ(x, t)."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _batch, _native
from . import _checks as checks
from ._assembly import HorizonError, assemble, max_steps
from ._checks import Array
from ._description import Description
from ._threads import spread
from .costs import Cost, require_cost
from .dynamics import Linear
from .sets.base import Set, require_set
from .solution import Solution

SEARCH_STEPS = 4096  # how far min_time looks when it is given no horizon
_DEFAULTS = _native.Options()


class Problem(Description):
    """Minimise J(x(t)) for dx/ds = −β, with β in `controls`; or for linear `dynamics`.

    Parameters
    ----------
    cost : Cost
        The terminal cost J.
    controls : Set
        A bounded convex set, or a `WorstOf`.
    dim : int, optional
        The number of states, where no array gives it.
    dynamics : Linear, optional
        Makes dx/ds = Ax + Bu, with u held for its `dt`.
    running_cost : Quadratic, optional
        Adds ∫L(β)ds.
    disturbance : Set, optional
        Makes dx/ds = −β + d, with d in this set and hostile.

    Raises
    ------
    ValueError
        If no exact method serves the combination.
    """

    cost: Cost
    controls: Set
    dim: int
    control_dim: int
    dynamics: Linear | None
    running_cost: Cost | None
    disturbance: Set | None
    _handle: _native.Problem

    def __init__(
        self,
        cost: Cost,
        controls: Set,
        dim: int | None = None,
        *,
        dynamics: Linear | None = None,
        running_cost: Cost | None = None,
        disturbance: Set | None = None,
    ) -> None:
        dims = {
            "dim": None if dim is None else checks.whole_number("dim", dim, most=checks.MAX_DIM),
            "cost": require_cost("cost", cost).dim,
            "disturbance": None if disturbance is None else require_set("disturbance", disturbance).dim,
        }
        control_dims = {
            "controls": require_set("controls", controls).dim,
            "running_cost": None if running_cost is None else require_cost("running_cost", running_cost).dim,
        }
        if dynamics is None:
            n = m = checks.common_dim(**dims, **control_dims)
        elif isinstance(dynamics, Linear):
            n = checks.common_dim(dynamics=dynamics.dim, **dims)
            m = checks.common_dim(**{"the input of dynamics": dynamics.control_dim}, **control_dims)
        else:
            raise TypeError(f"dynamics must be a Linear, got {dynamics!r:.60}; Linear.from_system converts systems")
        if n is None:
            raise ValueError("dim is needed: neither the cost nor the controls give the number of states")
        self._set(
            cost=cost,
            controls=controls,
            dim=n,
            control_dim=m,
            dynamics=dynamics,
            running_cost=running_cost,
            disturbance=disturbance,
        )
        self._set(_handle=self._assemble(0, 0))

    def _assemble(self, steps: int, samples: int) -> _native.Problem:
        return assemble(
            self.cost, self.controls, self.dim, self.dynamics, self.running_cost, self.disturbance, steps, samples
        )

    def _steps(self, name: str, t: Array | float, most: int | None = None) -> int:
        """The most steps of the dynamics in t, which must hold whole numbers of them."""
        assert self.dynamics is not None
        t, dt = np.asarray(t), self.dynamics.dt
        checks.require_times(name, t)
        most = most or max_steps(self.dynamics)
        if t.max(initial=0) > (most + 0.5) * dt:
            raise ValueError(f"{name} is {t.max() / dt:.6g} steps of dt={dt:g}, over the limit of {most}")
        steps = np.rint(t / dt)
        if (uneven := np.abs(t / dt - steps) > 1e-6).any():
            index = checks.first_index(uneven)
            raise ValueError(f"{name} must be a multiple of dt={dt:g}, got {t[index]:.10g}{checks.place(index)}")
        return int(steps.max(initial=0))

    def _tables(self, steps: int, first: int = 0) -> _native.Problem:
        """The kernels' problem, with tables for a horizon of `steps` from step `first`."""
        assert self.dynamics is not None
        handle, varying = self._handle, callable(self.dynamics.B)
        if varying and first + steps > max_steps(self.dynamics):
            raise ValueError(
                f"B would be sampled for {first + steps} steps, over the limit of {max_steps(self.dynamics)}"
            )
        if steps > handle.steps or (varying and first + steps > handle.samples):
            handle = self._assemble(max(steps, handle.steps), max(first + steps, handle.samples))
            self._set(_handle=handle)
        return handle

    def _cost_about(self, x: Array, target: Array) -> Any:
        """J(x), with its center moved to the target."""
        return self.cost(x - (target - self._handle.center))

    def _start(self, method: str, start: float) -> int:
        """Checks the arguments that depend on the kind of problem. Returns the first step."""
        if self.dynamics is not None and method != "auto":
            raise ValueError(f"method {method!r} solves dx/ds = -control only; with dynamics use 'auto'")
        if self.running_cost is not None and method == "paper":
            raise ValueError("method 'paper' has no running cost; use 'bregman' or 'auto'")
        if self.dynamics is not None and callable(self.dynamics.B):
            return self._steps("start", start)
        return 0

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
        """
        if method == "auto" and tol is None and max_iterations is None and out is None and start == 0.0:
            if threads is None or (type(threads) is int and threads > 0):
                solution = self._handle.solve_point(x, t) or self._handle.solve_rows(x, t)
                if solution is not None:
                    return solution
            return self._solve(x, t, _DEFAULTS, threads, None, False)
        options = _batch.options(method, tol, max_iterations, checks.number("start", start, least=0))
        return self._solve(x, t, options, threads, out, False)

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
    ) -> Any:
        """φ(x, t) alone, into `out` if given. See `solve`."""
        plain = method == "auto" and tol is None and max_iterations is None and out is None and start == 0.0
        if plain and (threads is None or (type(threads) is int and threads > 0)):
            solution = self._handle.solve_point(x, t) or self._handle.solve_rows(x, t, True)
            if solution is not None:
                return solution.value
        options = _batch.options(method, tol, max_iterations, checks.number("start", start, least=0))
        return self._solve(x, t, options, threads, None if out is None else Solution(out), True).value

    def _solve(
        self, x: Any, t: Any, options: _native.Options, threads: int | None, out: Solution | None, value_only: bool
    ) -> Solution:
        """Any input, of any size."""
        x, t = checks.broadcast("x", checks.points("x", x, self.dim), "t", checks.real_array("t", t))
        shape, handle, steps, method = x.shape[:-1], self._handle, -1, _batch.METHODS[options.method]
        first = self._start(method, options.start)
        if self.dynamics is not None:
            steps = self._steps("t", t)
            handle = self._tables(steps, first)
        if threads is not None:
            threads = checks.whole_number("threads", threads)
        if out is None:
            solution = Solution(np.empty(shape)) if value_only else _native.empty_solution(handle, shape, steps)
        else:
            _batch.check_out(out, _native.empty_solution(handle, (0,), steps), shape, x, t)
            self._check_points(x, t)
            solution = out
        if solution.plan is not None and t.ndim:
            solution.plan.fill(np.nan)
        if not self._run(handle, _native.Batch(handle, options, x, t, solution), x, threads, method):
            self._check_points(x, t)
            status = solution.status
            if status is None:
                status = np.empty(shape, np.int32)
                self._run(handle, _native.Batch(handle, options, x, t, Solution(status=status)), x, threads, method)
            checks.report("x or t", status)
        return solution if shape or out is not None else _batch.unwrap(solution)

    def min_time(
        self, x: ArrayLike, horizon: float | None = None, *, threads: int | None = None, start: float = 0.0
    ) -> Any:
        """The first t with φ(x, t) ≤ 0, to the solver's tolerance; inf if there is none by `horizon`.

        The target is the cost's center; a negative offset or a `LevelSet` makes it a region. With
        dynamics the answer is a multiple of `dt`, and the default horizon is 4,096 steps.
        """
        if self.running_cost is not None:
            raise ValueError("min_time needs a problem with no running_cost")
        x = checks.points("x", x, self.dim)
        checks.require_finite("x", x)
        horizon = math.inf if horizon is None else checks.number("horizon", horizon, least=0, infinite=True)
        threads = None if threads is None else checks.whole_number("threads", threads)
        options = _batch.options(start=checks.number("start", start, least=0))
        handle = self._handle
        if self.dynamics is not None:
            steps = self._search_steps(horizon)
            handle, horizon = self._tables(steps, self._start("auto", start)), steps * self.dynamics.dt
        times, status = np.empty(x.shape[:-1]), np.zeros(x.shape[:-1], np.int32)
        spread(
            _native.Batch(handle, options, x, np.array(horizon), Solution(status=status), times), times.size, threads
        )
        checks.report("x", status)
        return times if times.ndim else float(times)

    def _search_steps(self, horizon: float) -> int:
        assert self.dynamics is not None
        dt = self.dynamics.dt
        if horizon < math.inf:
            return self._steps("horizon", math.floor(horizon / dt + 1e-6) * dt)
        if callable(self.dynamics.B):
            raise ValueError("horizon is needed where B is a function of time")
        steps = min(SEARCH_STEPS, max_steps(self.dynamics))
        while True:
            try:
                self._tables(steps)
            except HorizonError:  # an unstable plant is searched for as long as float64 can follow it
                steps //= 2
            else:
                return steps

    @staticmethod
    def _run(handle: _native.Problem, batch: _native.Batch, x: Array, threads: int | None, method: str) -> bool:
        quick = handle.in_lanes and method == "auto"
        return spread(batch, x.size // x.shape[-1], threads, probe=4096 if quick else 8)

    @staticmethod
    def _check_points(x: Array, t: Array) -> None:
        checks.require_finite("x", x)
        checks.require_times("t", t)
