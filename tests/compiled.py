"""include/hjctl.h in either precision, called from Python. It builds a problem far faster than an export."""

import ctypes
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import oracles

import hjctl as hj
from hjctl.problem import model_of

MAX_DIM = 12
MODES = ("finite", "receding", "min_time")
ROOT = Path(__file__).parents[1]


def build(folder, precision):
    path = Path(folder) / f"calls_{precision}.so"
    flags = ["-O1", "-shared", "-fPIC", f"-DHJCTL_MAX_DIM={MAX_DIM}", *["-DHJCTL_FLOAT32"] * (precision == "float32")]
    subprocess.run(["gcc", *flags, "-I", ROOT / "include", ROOT / "tests/c/calls.c", "-lm", "-o", path], check=True)
    return path


def structure(**fields):
    return type("Structure", (ctypes.Structure,), {"_fields_": list(fields.items())})


class Library:
    def __init__(self, path):
        self.c = ctypes.CDLL(str(path))
        self.real = real = ctypes.c_float if "float32" in Path(path).name else ctypes.c_double
        whole, pointer, vector = ctypes.c_int, ctypes.c_void_p, real * MAX_DIM
        self.c.min_time.restype = real
        self.Arena = structure(memory=pointer, capacity=ctypes.c_size_t, used=ctypes.c_size_t)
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


class RefusedError(Exception):
    """A builder gave a status other than success."""


class Compiled:
    """A problem with one convex cost and set, for horizons of up to `steps` if it has dynamics."""

    def __init__(self, library, problem, steps=0):
        self.library, self.n, self.m = library, problem.dim, problem.control_dim
        self.memory, self.dt = np.empty(20_000 + 600 * steps, library.real), None
        self.arena = library.Arena(self.memory.ctypes.data, len(self.memory), 0)
        cost, controls = self.cost(problem.cost, self.n), self.set(problem.controls, self.m)
        if (dynamics := problem.dynamics) is None:
            running = problem.running_cost and self.cost(problem.running_cost, self.m)
            self.problem = self.make("make_problem", cost, controls, running)
        else:
            model, self.dt = model_of(problem), dynamics.dt
            tables = model.plant.transition, model.plant.inputs(1), model.holdings[0]
            self.problem = self.make("make_linear_problem", cost, controls, *tables, self.dt, steps)
        if problem.disturbance is not None:
            self.make("add_disturbance", self.set(problem.disturbance, self.n), into=self.problem)
        self.work = np.empty(library.call("work_size", self.problem), library.real)

    def make(self, name, *arguments, into=None):
        built = into or ctypes.create_string_buffer(self.library.c.largest_structure())
        if status := self.library.call(name, built, *arguments, self.arena):
            raise RefusedError(name, status)
        return built

    def set(self, region, n):
        match region:
            case hj.Box():
                return self.make("box", n, np.broadcast_to(region.lower, n), np.broadcast_to(region.upper, n))
            case hj.Ball():
                return self.make("ball", n, float(region.radius), float(region.p), region.center)
            case hj.Ellipsoid():
                return self.make("ellipsoid", n, oracles.matrix(region.shape, n), 1, region.center)
            case hj.Polytope():
                return self.make("polytope", n, len(region.vertices), region.vertices)
        return self.make("polyhedron", n, len(region.b), region.A, region.b)

    def cost(self, cost, n):
        match cost:
            case hj.SquaredNorm():
                return self.make("squared_norm", n, float(cost.p), cost.center, float(cost.offset))
            case hj.Quadratic():
                return self.make("quadratic", n, oracles.matrix(cost.weight, n), 1, cost.center, float(cost.offset))
        return self.make("level_set", self.set(cost.set, n), float(cost.m))

    def answer(self, name, *arguments, plan=None, warm=None):
        options, s = self.library.Options(), self.library.Solution()
        options.plan, options.warm = (None if array is None else array.ctypes.data for array in (plan, warm))
        result = self.library.call(name, self.problem, *arguments, options, s, self.work)
        sizes = {"gradient": self.n, "control": self.m, "terminal_state": self.n}
        vectors = {field: np.array(getattr(s, field)[:size]) for field, size in sizes.items()}
        return SimpleNamespace(
            result=result, value=s.value, gap=s.gap, status=s.status, iterations=s.iterations, plan=plan, **vectors
        )

    def solve(self, x, t):
        plan = self.dt and np.zeros((round(t / self.dt), self.m), self.library.real)
        return self.answer("solve", np.asarray(x), float(t), plan=plan)

    def min_time(self, x, horizon):
        return self.answer("min_time", np.asarray(x), float(horizon))

    def control(self, x, mode, horizon, dt, time=0.0, warm=None):
        law = self.library.Law(MODES.index(mode), horizon, dt, 0)
        return self.answer("control", law, np.asarray(x), float(time), warm=warm)

    def warm_start(self):
        return np.zeros(self.n, self.library.real)
