"""LQ costs and limits: against DAQP on an emulated Cortex-M4F, and against four solvers on the host."""

import ctypes
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import daqp
import numpy as np
import osqp
import piqp
from scipy import sparse

import hjctl as hj
from hjctl._runtime.law import law_of
from hjctl.embed.verify.cases import Replay
from hjctl.embed.verify.harness import Harness

from .daqp_source import GLUE, write_controller
from .measure import duration, least_seconds, table, timed, times
from .problems import Array
from .regulators import REGULATORS, Regulator

Solver = Callable[[Array], tuple[Any, float]]  # the first input, and the time that the solver itself reports
PEERS = ("DAQP", "OSQP", "Clarabel", "PIQP")
ACCURACY = 1e-4  # a peer's setting counts if every first input is this near, as a share of its limit


def _daqp(problem: Regulator, warm: bool, tol: float) -> Solver:
    """Condensed, with the inputs as simple bounds."""
    (free, rows), limits, m, model = problem.least_distance, problem.limits, len(problem.r), daqp.Model()
    count, inactive = rows.shape[1], None if warm else np.zeros(len(rows), np.intc)
    to_w = np.linalg.inv(rows[:count])
    hessian, pull = to_w.T @ to_w, -to_w.T @ to_w @ free[:count]
    others = rows[count:] @ to_w
    offsets, upper, lower = free[count:] - others @ free[:count], limits.copy(), -limits
    model.setup(hessian, np.zeros(count), others, upper, lower)
    model.settings = {"primal_tol": tol}

    def solve(x: Array) -> tuple[Any, float]:
        if len(others):
            moved = offsets @ x
            upper[count:], lower[count:] = limits[count:] - moved, -limits[count:] - moved
            model.update(f=pull @ x, bupper=upper, blower=lower, sense=inactive)
        else:
            model.update(f=pull @ x, sense=inactive)
        plan, _, _, info = model.solve()
        return plan[: -m - 1 : -1], info["solve_time"]

    return solve


def _osqp(problem: Regulator, warm: bool, tol: float) -> Solver:
    (hessian, dynamics, rows), model, (n, m) = problem.staged, osqp.OSQP(), problem.b.shape
    upper = np.r_[np.zeros(dynamics.shape[0]), np.ones(rows.shape[0])]
    lower, settings = -upper, {"eps_abs": tol, "eps_rel": tol, "warm_starting": warm, "verbose": False}
    model.setup(hessian, np.zeros(rows.shape[1]), sparse.vstack([dynamics, rows], "csc"), lower, upper, **settings)

    def solve(x: Array) -> tuple[Any, float]:
        lower[:n] = upper[:n] = problem.sampled[0] @ x
        model.update(l=lower, u=upper)
        found = model.solve(raise_error=False)
        return found.x[:m].copy(), found.info.solve_time

    return solve


def _piqp(problem: Regulator, tol: float, method: Any) -> Solver:
    (hessian, dynamics, rows), model, (n, m) = problem.staged, piqp.SparseSolver(), problem.b.shape
    model.settings.kkt_solver, model.settings.compute_timings = method, True
    model.settings.eps_abs = model.settings.eps_duality_gap_abs = tol
    model.settings.eps_rel = model.settings.eps_duality_gap_rel = tol / 10
    start, ones = np.zeros(dynamics.shape[0]), np.ones(rows.shape[0])
    model.setup(hessian, np.zeros(rows.shape[1]), dynamics, start, rows, -ones, ones)

    def solve(x: Array) -> tuple[Any, float]:
        start[:n] = problem.sampled[0] @ x
        model.update(b=start)
        model.solve()
        return model.result.x[:m].copy(), model.result.info.solve_time

    return solve


def _rivals(problem: Regulator, warm: bool) -> Iterator[tuple[str, Iterator[Solver]]]:
    """Each form's settings, from the loosest on."""
    yield "DAQP", (_daqp(problem, warm, tol) for tol in (1e-6, 1e-9))
    yield "OSQP", (_osqp(problem, warm, tol) for tol in (1e-5, 1e-7))
    yield "Clarabel", (problem.clarabel(tol) for tol in (1e-7, 1e-9, 1e-11))
    for method in (piqp.KKTSolver.sparse_ldlt, piqp.KKTSolver.sparse_multistage):
        yield "PIQP", (_piqp(problem, tol, method) for tol in (1e-7, 1e-9, 1e-11))


def _compiled(problem: Regulator, ours: bool, single: bool = False) -> Callable[[Array, bool], Array]:
    """Steps through the states in C."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if ours:
            problem.controller.export(folder, "controller", "float32" if single else "float64")
            shutil.copy(GLUE / "replay.c", folder)
        else:
            write_controller(problem, folder, single)
        flags = ["-O3", "-march=native", "-fno-math-errno", "-fno-semantic-interposition", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, "controller.c", "replay.c", "-lm", "-o", "loop.so"], cwd=folder, check=True)
        replay = ctypes.CDLL(str(folder / "loop.so")).replay

    def run(states: Array, warm: bool) -> Array:
        states = np.ascontiguousarray(states, np.float32 if single else float)
        controls = np.empty((len(states), len(problem.r)), states.dtype)
        replay(len(states), not warm, states.ctypes, controls.ctypes)
        return controls

    return run


def _each(solve: Callable[[Array], Any], states: Array) -> list[Any]:
    return [solve(x) for x in states]


def _host_row(problem: Regulator, warm: bool, in_c: list[Any], leads: list[Any]) -> list[str]:
    """Cold, it takes the first 20 states of the loop, at which limits bind."""
    samples = slice(None) if warm else slice(20)
    states, controller = problem.loop.state[:-1][samples], problem.controller
    memory = controller.warm_start() if warm else None
    ours = partial(_each, lambda x: controller(x, 0.0, warm=memory), states)
    kept = []
    for name, settings in _rivals(problem, warm):
        for solve in settings:
            controls, inside = zip(*_each(solve, states), strict=True)
            if (error := problem.error(np.array(controls), samples)) <= ACCURACY:
                kept.append((name, partial(_each, solve, states), error, np.mean(inside)))
                break
    bare = [partial(run, states, warm) for run in in_c]
    own, own_c, daqp_c, *theirs = np.array(least_seconds(ours, *bare, *(item[1] for item in kept))) / len(states)
    cells = dict.fromkeys(PEERS, "inaccurate")
    for seconds, (name, _, error, _) in sorted(zip(theirs, kept, strict=True), key=lambda item: -item[0]):
        cells[name] = timed(seconds, error)
    inside = [item[3] for item in kept if item[0] != "DAQP"] + [daqp_c] * (
        problem.error(bare[1](), samples) <= ACCURACY
    )
    leads.append((min(theirs) / own, min(inside) / own_c))
    python = [timed(own, problem.error(ours(), samples)), *cells.values(), times(leads[-1][0])]
    return [problem.name, str(problem.steps), *python, duration(own_c), duration(min(inside)), times(leads[-1][1])]


def _host_rows(warm: bool, in_c: dict[Regulator, list[Any]]) -> Iterator[list[str]]:
    leads: list[Any] = []
    yield from (_host_row(problem, warm, in_c[problem], leads) for problem in REGULATORS)
    python, bare = map(times, np.exp(np.log(leads).mean(axis=0)))
    yield ["Geometric mean", *[""] * 6, python, "", "", bare]


def _daqp_on_board(problem: Regulator) -> list[float]:
    harness, replay = Harness("cortex-m4", True), Replay(law_of(problem.controller), problem.loop, 0, True)
    with tempfile.TemporaryDirectory() as scratch:
        harness.lay_out(work := Path(scratch, "timing"))
        write_controller(problem, work, True)
        harness.gcc.append("-fsingle-precision-constant")  # or its constants would need double's library
        flash, ram = harness.compile(work)
        counts = harness.run(work, replay.cases(replay.draw(np.random.default_rng(0), 0), with_loop=True))
    return [counts.loop.mean(), counts.loop.max(), flash, ram + counts.stack]


def _chip_rows() -> Iterator[list[str]]:
    leads = []
    for problem in REGULATORS:
        timing = hj.embed.time_on_board(problem.controller, "cortex-m4", problem.loop, sweep=0)
        ours = np.array([timing.loop.mean(), timing.worst, timing.flash, timing.ram + timing.stack])
        leads.append(_daqp_on_board(problem) / ours)
        errors = (problem.error(_compiled(problem, own, True)(problem.loop.state[:-1], True)) for own in (True, False))
        cells = (f"{figure:,.0f} ({times(lead)})" for figure, lead in zip(ours, leads[-1], strict=True))
        yield [problem.name, str(problem.steps), *cells, " and ".join(f"{e:.0e}".replace("e-0", "e-") for e in errors)]
    yield ["Geometric mean", "", *map(times, np.exp(np.log(leads).mean(axis=0))), ""]


def main() -> None:
    header = ["Plant", "K", "Mean step", "Worst step", "Flash", "RAM and stack", "Our error and DAQP's"]
    table("On an emulated Cortex-M4F, with the lead over DAQP", header, _chip_rows())
    in_c = {problem: [_compiled(problem, ours) for ours in (True, False)] for problem in REGULATORS}
    header = ["Plant", "K", "hjctl", *PEERS, "Lead", "In C", "Best peer, without Python", "Lead"]
    for warm, title in ((True, "On the host, in a closed loop"), (False, "On the host, cold")):
        table(title, header, _host_rows(warm, in_c))
