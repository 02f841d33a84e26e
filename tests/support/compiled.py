"""include/hjctl.h in either precision, called from Python. It builds a problem far faster than an export."""

import ctypes
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import oracles

import hjctl as hj
from hjctl._design.models import _model_as_given
from hjctl.problem import model_of

MAX_DIM = 12
MODES = ("finite", "receding", "min_time")
ROOT = Path(__file__).parents[2]


def build(folder, precision, optimiser="-O1"):
    path = Path(folder) / f"calls_{precision}.so"
    flags = [
        optimiser,
        "-shared",
        "-fPIC",
        f"-DHJCTL_MAX_DIM={MAX_DIM}",
        *["-DHJCTL_FLOAT32"] * (precision == "float32"),
    ]
    subprocess.run(
        ["gcc", *flags, "-I", ROOT / "include", ROOT / "tests/support/c/calls.c", "-lm", "-o", path], check=True
    )
    return path


def structure(**fields):
    return type("Structure", (ctypes.Structure,), {"_fields_": list(fields.items())})


class Library:
    def __init__(self, path):
        self.c = ctypes.CDLL(str(path))
        self.real = real = ctypes.c_float if "float32" in Path(path).name else ctypes.c_double
        whole, pointer, vector = ctypes.c_int, ctypes.c_void_p, real * MAX_DIM
        self.c.min_time.restype = self.c.solve_path.restype = real
        self.Arena = structure(memory=pointer, capacity=ctypes.c_size_t, used=ctypes.c_size_t)
        self.Dynamics = structure(a=pointer, b=pointer, dt=real, drift=pointer, holding=pointer)
        self.Law = structure(mode=whole, horizon=real, min_horizon=real, stretch=real)
        self.Options = structure(
            method=whole, cap=whole, tol=real, start=real, target=pointer, plan=pointer, warm=pointer
        )
        vectors = dict.fromkeys(("gradient", "control", "terminal_state", "disturbance"), vector)
        self.Solution = structure(value=real, gap=real, **vectors, iterations=whole, choice=whole, status=whole)

    def call(self, name, *arguments):
        def passed(item):
            if isinstance(item, np.ndarray):
                return np.ascontiguousarray(item, self.real).ctypes
            if isinstance(item, ctypes.Structure):
                return ctypes.byref(item)
            return self.real(item) if isinstance(item, float) else item

        return getattr(self.c, name)(*map(passed, arguments))


def stated_model(problem):
    """In the problem's own states, which are all that a caller of the C builders has."""
    model = model_of(problem)
    return model if model.coordinates is None else _model_as_given(model.parts)


class RefusedError(Exception):
    """A builder gave a status other than success."""


class Compiled:
    """A problem with one convex cost and set, for horizons of up to `steps` if it has dynamics."""

    def __init__(self, library, problem, steps=0):
        self.library, self.n, self.m = library, problem.dim, problem.control_dim
        self.memory, self.dt = np.empty(40_000 + 600 * steps, library.real), None
        self.arena = library.Arena(self.memory.ctypes.data, len(self.memory), 0)
        self.kept, self.staged = [], model_of(problem).kernel.staged
        cost, controls = self.cost(problem.cost, self.n), self.set(problem.controls, self.m)
        running = problem.running_cost and self.cost(problem.running_cost, self.m)
        if self.staged:
            parts = self.limits(problem.limits), self.dynamics(problem), steps
            if isinstance(problem.cost, hj.LQ):
                self.problem = self.make("make_lq_problem", cost, controls, *parts)
            else:
                self.problem = self.make("make_limited_problem", cost, controls, running, *parts)
        elif (dynamics := problem.dynamics) is None:
            self.problem = self.make("make_problem", cost, controls, running)
        else:
            model, self.dt = stated_model(problem), dynamics.dt
            tables = model.plant.transition, model.plant.inputs(1), model.holdings[0]
            self.problem = self.make("make_linear_problem", cost, controls, *tables, self.dt, steps)
        if problem.disturbance is not None:
            self.make("add_disturbance", self.set(problem.disturbance, self.n), into=self.problem)
        self.work = np.empty(library.call("work_size", self.problem), library.real)

    def make(self, name, *arguments, into=None):
        built = into or ctypes.create_string_buffer(self.library.c.largest_structure())
        if status := self.library.call(name, built, *arguments, self.arena):
            raise RefusedError(name, status)
        self.kept.append(built)
        return built

    def limits(self, limits):
        built = None
        for limit in reversed(limits):
            region = self.set(limit.set, len(oracles.limit_maps(limit, self.n, self.m)[0]))
            built = self.make("make_limit", region, self.n, self.m, limit.C, limit.D, limit.soft or 0.0, built)
        return built

    def dynamics(self, problem):
        if problem.dynamics is None:
            return None
        model, self.dt = stated_model(problem), problem.dynamics.dt
        if isinstance(problem.cost, hj.LQ):
            holding = model.holding
        else:
            pushed = model.scaled.nearest_steady(model.parts.built_costs[0].rows, model.plant.drift)[1][:, -1]
            holding = np.column_stack([model.holdings[0], pushed])
        tables = model.plant.transition, model.plant.inputs(1), model.plant.drift, holding
        self.kept += [None if table is None else np.array(table, self.library.real) for table in tables]
        a, b, drift, holding = (None if table is None else table.ctypes.data for table in self.kept[-4:])
        return self.library.Dynamics(a, b, self.dt, drift, holding)

    def set(self, region, n):
        match region:
            case hj.Box():
                return self.make("box", n, np.broadcast_to(region.lower, n), np.broadcast_to(region.upper, n))
            case hj.Ball():
                return self.make("ball", n, float(region.radius), float(region.p), region.center)
            case hj.Ellipsoid():
                return self.make("ellipsoid", n, oracles.matrix(region.shape, n), 1, region.center)
            case hj.Cone():
                return self.make("cone", n, region.axis, float(np.tan(region.angle)), region.center)
            case hj.Polytope():
                return self.make("polytope", n, len(region.vertices), region.vertices)
        return self.make("polyhedron", n, len(region.b), region.A, region.b)

    def cost(self, cost, n):
        match cost:
            case hj.LQ():
                terminal = None if cost.terminal is None else oracles.matrix(cost.terminal, n)
                weights = oracles.matrix(cost.Q, n), oracles.matrix(cost.R, self.m), terminal
                return self.make("lq", n, self.m, *weights, cost.center, cost.input_center)
            case hj.SquaredNorm():
                return self.make("squared_norm", n, float(cost.p), cost.center, float(cost.offset))
            case hj.Quadratic():
                return self.make("quadratic", n, oracles.matrix(cost.weight, n), 1, cost.center, float(cost.offset))
        return self.make("level_set", self.set(cost.set, n), float(cost.m))

    def answer(self, name, *arguments, plan=None, warm=None, after=()):
        options, s = self.library.Options(), self.library.Solution()
        options.plan, options.warm = (None if array is None else array.ctypes.data for array in (plan, warm))
        result = self.library.call(name, self.problem, *arguments, options, s, *after, self.work)
        sizes = {"gradient": self.n, "control": self.m, "terminal_state": self.n}
        vectors = {field: np.array(getattr(s, field)[:size]) for field, size in sizes.items()}
        return SimpleNamespace(
            result=result, value=s.value, gap=s.gap, status=s.status, iterations=s.iterations, plan=plan, **vectors
        )

    def solve(self, x, t):
        plan = self.dt and np.zeros((round(t / self.dt), self.m), self.library.real)
        if self.staged:
            path = np.zeros((2 if plan is None else len(plan) + 1, self.n), self.library.real)
            solution = self.answer("solve_path", np.asarray(x), float(t), plan=plan, after=[path.ctypes])
            return SimpleNamespace(**vars(solution), path=path, violation=solution.result)
        return self.answer("solve", np.asarray(x), float(t), plan=plan)

    def min_time(self, x, horizon):
        return self.answer("min_time", np.asarray(x), float(horizon))

    def control(self, x, mode, horizon, dt, time=0.0, warm=None):
        law = self.library.Law(MODES.index(mode), horizon, dt, 0)
        return self.answer("control", law, np.asarray(x), float(time), warm=warm)

    def warm_start(self):
        return np.zeros(self.library.call("warm_size", self.problem), self.library.real)
