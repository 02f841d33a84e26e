"""Pictures, with Matplotlib. Each function returns its figure."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as checks
from ._checks import Array
from ._drawing import pyplot, signal_names
from ._law import law_of
from ._limit_curves import outside
from ._models import Model
from .costs import MinOf, SquaredNorm
from .problem import Problem, model_of
from .safety import SafetyFilter
from .sets import Ball, Ellipsoid, WorstOf
from .solution import ConvergenceWarning, Solution, Status
from .trajectory import Trajectory

__all__ = ["paper_figure", "reachable_sets", "safe_set", "trajectory", "value_slice"]

MAX_POINTS = 2000  # along each side of a slice
MAX_TIMES = 16
QUICK_STEPS = 20


def trajectory(run: Trajectory, *, states: Sequence[str] | None = None, controls: Sequence[str] | None = None) -> Any:
    """A run's states and controls against their limits (dashed), and its value.

    `states` and `controls` name the signals. Those whose names end in the same unit, as "x (m)" and
    "y (m)" do, share a panel. A limit on several signals together gets a panel of its own.
    """
    return run.plot(states=states, controls=controls)


class _Plane:
    """A grid of states, in the plane of two axes."""

    def __init__(
        self, model: Model, axes: Sequence[int], extent: ArrayLike, at: ArrayLike | None, points: int | None
    ) -> None:
        n, path_limits = model.n, model.parts.limits
        if n < 2:
            raise ValueError("a slice needs a problem with at least 2 states")
        self.axes = [checks.whole_number("axes", axis, least=0, most=n - 1) for axis in axes]
        if len(self.axes) != 2 or self.axes[0] == self.axes[1]:
            raise ValueError(f"axes must be two different states, got {axes!r:.60}")
        self.base = model.center if at is None else checks.state("at", at, n)
        limits = checks.table("extent", extent, (0, 1), "a half-width, or (left, right, bottom, top)")
        if limits.ndim == 0:
            limits = (self.base[self.axes, None] + limits * [-1, 1]).ravel()
        if limits.shape != (4,) or not (limits[::2] < limits[1::2]).all():
            raise ValueError(
                "extent must be a positive half-width, or (left, right, bottom, top) with each pair rising"
            )
        points = (80 if path_limits else 200) if points is None else points
        points = checks.whole_number("points", points, least=2, most=min(MAX_POINTS, math.isqrt(2**26 // n)))
        self.x, self.y = (np.linspace(low, high, points) for low, high in limits.reshape(2, 2))
        self.isotropic = model.same_units and math.isclose(np.ptp(self.x), np.ptp(self.y))
        self.states: Array = np.tile(self.base, (points, points, 1))
        self.states[..., self.axes[0]], self.states[..., self.axes[1]] = np.meshgrid(self.x, self.y)
        self.outside = outside(path_limits, self.states, model.m)

    def canvas(self, ax: Any, states: Sequence[str] | None) -> Any:
        names = signal_names("states", states, "x", len(self.base))
        ax = ax or pyplot().subplots(figsize=(6.4, 5), layout="constrained")[1]
        ax.set(xlabel=names[self.axes[0]], ylabel=names[self.axes[1]], xlim=self.x[[0, -1]], ylim=self.y[[0, -1]])
        if self.isotropic:
            ax.set_aspect("equal")
        if self.outside.any():  # hatched, over whatever is drawn later
            ax.contourf(self.x, self.y, self.outside, [0.5, 1.5], colors=[(1, 1, 1, 0.6)], hatches=["//"], zorder=3)
            ax.contour(self.x, self.y, self.outside, [0.5], colors="black", linewidths=0.8, linestyles="--", zorder=3)
        return ax


def _feasible_values(problem: Problem, states: Array, t: float) -> Any:
    """Masked where the limits cannot be kept. A few steps show that, where the least miss would take many."""
    if not problem.limits:
        return np.ma.array(problem.value(states, t))
    solution = Solution(np.empty(states.shape[:-1]), status=np.empty(states.shape[:-1], np.int32))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        problem.solve(states, t, max_iterations=QUICK_STEPS, out=solution)
        unsure = (solution.status != Status.SOLVED) & (solution.status != Status.INFEASIBLE)
        again = Solution(solution.value[unsure], status=solution.status[unsure])
        problem.solve(states[unsure], t, out=again)
    solution.value[unsure], solution.status[unsure] = again.value, again.status
    checks.report("x", solution.status[solution.status != Status.INFEASIBLE])
    return np.ma.masked_where(solution.status == Status.INFEASIBLE, solution.value)


def value_slice(
    problem: Problem,
    t: float,
    extent: ArrayLike = 10.0,
    *,
    axes: Sequence[int] = (0, 1),
    at: ArrayLike | None = None,
    points: int | None = None,
    spacing: float | None = None,
    states: Sequence[str] | None = None,
    ax: Any = None,
) -> Any:
    """φ(·, t) on a plane, with its level lines.

    States that break a hard limit are hatched, and those with no plan that keeps the limits are blank.

    Parameters
    ----------
    extent : float or (left, right, bottom, top)
        A half-width about `at`, or the limits.
    axes : two indices of states, from 0
    at : (n,) array, optional
        The other states; by default the cost's center.
    points : int, optional
        Along each side: by default 200, or 80 with limits, whose solves take longer.
    spacing : float, optional
        Between the level lines.
    states : list of str, optional
        The states' names.
    ax : Matplotlib axes, optional
    """
    plane = _Plane(model_of(problem), axes, extent, at, points)
    value = _feasible_values(problem, plane.states, checks.number("t", t, least=0))
    if not value.count():
        raise ValueError("no state in this slice has a plan that keeps the limits: choose another extent, or `at`")
    levels: Any = 12
    if spacing is not None:
        spacing = checks.number("spacing", spacing, above=value.ptp() / 1000)
        levels = spacing * np.arange(np.floor(value.min() / spacing + 1e-6) + 1, value.max() / spacing)
    ax = plane.canvas(ax, states)
    ax.figure.colorbar(ax.pcolormesh(plane.x, plane.y, value, shading="gouraud", rasterized=True), ax=ax, label="φ")
    if value.ptp() > 0 and np.size(levels):
        if spacing is None:  # a level at the least value would trace rounding noise
            from matplotlib.ticker import MaxNLocator

            levels = np.array(MaxNLocator(levels).tick_values(value.min(), value.max()))
            levels = levels[levels > value.min() + 1e-6 * value.ptp()]
        ax.contour(plane.x, plane.y, value, levels, colors="white", linewidths=0.6, linestyles="solid")
    ax.set_title(f"t = {t:g}")
    return ax.figure


def reachable_sets(
    problem: Problem,
    times: ArrayLike,
    extent: ArrayLike = 10.0,
    *,
    axes: Sequence[int] = (0, 1),
    at: ArrayLike | None = None,
    points: int | None = None,
    states: Sequence[str] | None = None,
    ax: Any = None,
) -> Any:
    """For each time, the states from which the target can be reached by then. See `value_slice` for the rest."""
    plane, times = _Plane(model_of(problem), axes, extent, at, points), np.unique(checks.real_array("times", times))
    checks.require_times("times", times)
    if not 1 <= len(times) <= MAX_TIMES or times[-1] == 0:
        raise ValueError(f"times must hold from 1 to {MAX_TIMES} times, not all 0")
    # Searching a little further gives the last outline something to be interpolated against.
    arrival = np.minimum(problem.min_time(plane.states, 1.1 * times[-1]), 1.1 * times[-1])
    margin = (model_of(problem).dt or 2e-9 * times[-1]) / 2
    ax = plane.canvas(ax, states)
    colours = pyplot().get_cmap("viridis")(np.linspace(0.1, 0.9, len(times)))
    filled = ax.contourf(plane.x, plane.y, arrival, np.r_[-times[-1], times + margin], colors=colours)
    ax.figure.legend(
        filled.legend_elements()[0],
        [f"{t:g}" for t in times],
        title="by time",
        loc="outside right center",
        frameon=False,
    )
    ax.set_title(
        "States that can reach the target" if (arrival <= times[-1]).any() else "No state here can reach the target"
    )
    return ax.figure


def _safe_extent(guard: SafetyFilter, axes: Sequence[int], at: Array) -> Array:
    """A little more than the safe set covers along each axis, from `at`; where it has no end, what the inputs reach."""
    law, ends = law_of(guard), []
    reaches = law.model.effect(law.model.useful_ranges(), law.steps, law.dt)
    for axis in axes:
        steps = (reaches[axis] or 1.0) * np.outer([-1, 1], np.geomspace(1e-4, 4, 60))
        safe = guard.contains(at + steps[..., None] * np.eye(len(at))[axis])
        far = [row[inside][-1] if inside.any() else row[0] for row, inside in zip(steps, safe, strict=True)]
        ends.append(at[axis] + (np.mean(far) + 0.8 * np.ptp(far) * np.array([-1, 1])))
    return np.ravel(ends)


def safe_set(
    guard: SafetyFilter,
    extent: ArrayLike | None = None,
    *,
    axes: Sequence[int] = (0, 1),
    at: ArrayLike | None = None,
    points: int | None = None,
    states: Sequence[str] | None = None,
    ax: Any = None,
) -> Any:
    """The states on a plane that a filter certifies safe. By default `at` is well inside the limits, and the extent is
    fitted. See `value_slice` for the rest."""
    if not isinstance(guard, SafetyFilter):
        raise TypeError(f"guard must be a SafetyFilter, got {guard!r:.60}")
    model = law_of(guard).model
    if extent is None:
        unit = _Plane(model, axes, 1.0, at, 2)
        extent = _safe_extent(guard, unit.axes, unit.base)
    plane = _Plane(model, axes, extent, at, points)
    safe, ax = guard.contains(plane.states), plane.canvas(ax, states)
    if safe.any():
        ax.contourf(plane.x, plane.y, safe.astype(float), [0.5, 1.5], colors=["tab:green"], alpha=0.55)
    ax.set_title("States that are certified safe" if safe.any() else "No state here is certified safe")
    return ax.figure


def paper_figure(number: int) -> Any:
    """One of the paper's five figures: φ(x₁, x₂, 0, ..., 0) for n = 8, on a 100 × 100 grid, at four times.

    The fifth has J = ½‖x‖₁², as its caption says.
    """
    d, cube, sum_cost = np.linspace(1, 2, 8), Ball(1, math.inf), SquaredNorm(1)
    targets = MinOf(*(SquaredNorm(2, np.full(8, sign), offset=-4) for sign in (1, -1)))
    title, cost, controls, spacing = [
        (r"$J = \|x\|_\infty^2/2,\quad H = \|p\|_2$", SquaredNorm(math.inf), Ball(1), 5),
        (r"$J = \|x\|_1^2/2,\quad H = \|p\|_1$", sum_cost, cube, 20),
        (r"$J = \|x\|_1^2/2,\quad H = \|p\|_D$", sum_cost, Ellipsoid(d), 20),
        (r"$J = \min(\|x\|_2^2/2 \pm \langle b, x\rangle),\quad H = \|p\|_1$", targets, cube, 15),
        (r"$J = \|x\|_1^2/2,\quad H = \min(\|p\|_1, \|p\|_{4D/3})$", sum_cost, WorstOf(cube, Ellipsoid(4 / 3 * d)), 15),
    ][checks.whole_number("number", number, most=5) - 1]
    figure, axes = pyplot().subplots(2, 2, figsize=(9.6, 8), layout="constrained")
    for ax, t in zip(axes.flat, (2, 5, 9, 12) if number == 5 else (0, 5, 10, 15), strict=True):
        value_slice(Problem(cost, controls, 8), t, 20, at=np.zeros(8), points=100, spacing=spacing, ax=ax)
    figure.suptitle(f"{title}, with level lines {spacing} apart")
    return figure
