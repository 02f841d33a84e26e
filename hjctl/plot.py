"""Pictures, with Matplotlib. Each function returns its figure."""

import math
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._plot.drawing import pyplot
from ._plot.plane import Plane, one_warning
from ._plot.slice_picture import Canvas
from ._runtime.law import law_of
from ._util import checks
from ._util.checks import Array
from .costs import MinOf, SquaredNorm
from .lq import LQ
from .problem import Problem, model_of
from .safety import SafetyFilter
from .sets import Ball, Ellipsoid, WorstOf
from .solution import ConvergenceWarning, Solution, Status
from .trajectory import Trajectory

__all__ = ["paper_figure", "reachable_sets", "safe_set", "trajectory", "value_slice"]

MAX_TIMES = 16
QUICK_STEPS = 20
ZERO = 1e-18  # of the largest cost in a slice: a smaller φ is rounding
UNSEEN = 1e-4  # of φ: no picture shows a smaller gap
SAFE = "#8bcb8b"


def trajectory(run: Trajectory, *, states: Sequence[str] | None = None, controls: Sequence[str] | None = None) -> Any:
    """A run's states and controls against their limits (dashed), and its value, unless that is 0 throughout.

    `states` and `controls` name the signals. Those whose names end in the same unit, as "x (m)" and "y (m)" do, share
    a panel; those with no unit share one if they are alike in size. A limit on several signals together gets a panel
    of its own. A soft limit is marked as such. A target that moves is dotted.
    """
    return run.plot(states=states, controls=controls)


def _feasible_values(problem: Problem, t: float, states: Array) -> Any:
    """NaN where the constraints cannot be met. A few steps show that, where the least violation would take many."""
    if not problem.limits:
        return problem.value(states, t)
    solution = Solution(np.empty(states.shape[:-1]), status=np.empty(states.shape[:-1], np.int32))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        problem.solve(states, t, max_iterations=QUICK_STEPS, out=solution)
        unsure = (solution.status != Status.SOLVED) & (solution.status != Status.INFEASIBLE)
        again = Solution(solution.value[unsure], gap=np.empty(unsure.sum()), status=solution.status[unsure])
        problem.solve(states[unsure], t, out=again)
    again.status[(again.status == Status.INACCURATE) & (again.gap <= UNSEEN * np.abs(again.value))] = Status.SOLVED
    solution.value[unsure], solution.status[unsure] = again.value, again.status
    checks.report("x", solution.status[solution.status != Status.INFEASIBLE])
    return np.where(solution.status == Status.INFEASIBLE, np.nan, solution.value)


def _rounding(problem: Problem, plane: Plane) -> float:
    """The φ that still counts as 0. Only a cost whose least is 0 has a flat floor there, which rounding would lift."""
    if isinstance(cost := problem.cost, LQ) or any(cost(part.center) < 0 for part in plane.model.parts.built_costs):
        return 0.0
    return float(ZERO * cost(plane.corners).max())


def _levels(low: float, high: float, spacing: float | None) -> list[float]:
    if spacing is not None:
        spacing = checks.number("spacing", spacing, above=(high - low) / 1000)
        return list(spacing * np.arange(np.floor(low / spacing + 1e-6) + 1, high / spacing))
    from matplotlib.ticker import MaxNLocator

    # A level at the least value would trace rounding noise.
    return [level for level in MaxNLocator(12).tick_values(low, high) if low + 1e-6 * (high - low) < level < high]


def _shaded(
    problem: Problem, t: float, plane: Plane, spacing: float | None, states: Sequence[str] | None, ax: Any
) -> tuple[Canvas, Array, float]:
    """φ in colour, with its level lines. Also its values, and the largest that counts as 0."""
    pyplot()
    values = plane.sample(partial(_feasible_values, problem, t))
    if zero := _rounding(problem, plane):
        values[values <= zero] = 0
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    if np.isnan(low):
        raise ValueError("no state in this slice has a plan that keeps the limits: choose another extent, or `at`")
    levels, canvas = _levels(low, high, spacing), Canvas(plane, ax, states)
    canvas.ax.figure.colorbar(
        canvas.shade(values, low, high if high > low else low + (abs(low) or 1)), ax=canvas.ax, label="φ"
    )
    plane.contours(canvas.ax, values, levels, colors="white", linewidths=0.6, linestyles="solid")
    return canvas, values, zero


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
    """φ(·, t) on a plane, with its level lines, the target, and the edge of the states that reach it, where φ = 0.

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
    plane, t = Plane(model_of(problem), axes, extent, at, points), checks.number("t", t, least=0)
    with one_warning():
        canvas, values, zero = _shaded(problem, t, plane, spacing, states, ax)
        if (np.isnan(values) & ~canvas.broken).any():
            canvas.key("no plan keeps the limits", facecolor="white")
        if not isinstance(problem.cost, LQ):  # whose φ is 0 at the target alone
            canvas.outline("edge of φ = 0", values <= zero, lambda x: _feasible_values(problem, t, x) <= zero, "red")
        canvas.mark_target()
    return canvas.finish(f"φ with t = {t:g} to go" + ": it is 0 throughout" * (not values.any()))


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
    plane, times = Plane(model_of(problem), axes, extent, at, points), np.unique(checks.real_array("times", times))
    checks.require_times("times", times)
    if not 1 <= len(times) <= MAX_TIMES or times[-1] == 0:
        raise ValueError(f"times must hold from 1 to {MAX_TIMES} times, not all 0")
    colours = pyplot().get_cmap("viridis")(np.linspace(0.1, 0.9, len(times)))
    further = 1.1 * times[-1]  # which gives the last outline something to be interpolated against
    with one_warning():
        arrival = plane.sample(lambda x: np.minimum(problem.min_time(x, further), further))
    margin, canvas = (plane.model.dt or 2e-9 * times[-1]) / 2, Canvas(plane, ax, states)
    plane.contours(canvas.ax, arrival, [-times[-1], *(times + margin)], filled=True, colors=colours)
    for t, colour in zip(times, colours, strict=True):
        canvas.key(f"by time {t:.10g}", facecolor=colour)
    canvas.mark_target()
    reached = arrival.min() <= times[-1] + margin
    return canvas.finish("States that can reach the target" if reached else "No state here can reach the target")


def _safe_extent(guard: SafetyFilter, axes: Sequence[int], at: Array) -> Array:
    """A little more than the safe set covers along each axis, from `at`; where it has no end, what the inputs reach."""
    law, ends = law_of(guard), []
    reaches = law.model.step_response(law.model.useful_ranges(), law.steps, law.dt)
    for axis in axes:
        steps = (reaches[axis] or 1.0) * np.outer([-1, 1], np.geomspace(1e-4, 4, 160))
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
        unit = Plane(model, axes, 1.0, at, points)
        extent = _safe_extent(guard, unit.axes, unit.base)
    plane = Plane(model, axes, extent, at, points)
    safe, canvas = plane.sample(guard.contains, bool), Canvas(plane, ax, states)
    if plane.region(canvas.ax, safe, guard.contains, filled=True, colors=[SAFE]):
        canvas.key("safe", facecolor=SAFE)
    if not (safe | canvas.broken).all():
        canvas.key("not certified", facecolor="white")
    return canvas.finish("States that are certified safe" if safe.any() else "No state here is certified safe")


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
    problem = Problem(cost, controls, 8)
    plane = Plane(model_of(problem), (0, 1), 20, np.zeros(8), 100)
    figure, axes = pyplot().subplots(2, 2, figsize=(9.6, 8), layout="constrained")
    for ax, t in zip(axes.flat, (2, 5, 9, 12) if number == 5 else (0, 5, 10, 15), strict=True):
        _shaded(problem, t, plane, spacing, None, ax)
        ax.set_title(f"t = {t:g}")
    figure.suptitle(f"{title}, with level lines {spacing} apart")
    return figure
