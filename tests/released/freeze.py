"""Freezes a release, for the tests of later ones. Run it from the root of that release's built checkout:

    python tests/released/freeze.py tests/released/VERSION

A folder that is frozen never changes.
"""

import contextlib
import json
import pickle
import re
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from interface import c_interface, python_interface
from pickles import contents, first_answer

import hjctl as hj

PROTOCOL = 4  # NumPy 1.26 cannot open the arrays that NumPy 2 writes with protocol 5


def freeze_manual(folder):
    for page in [Path("README.md"), *Path("docs").glob("*.md")]:
        if blocks := re.findall(r"^```(?:python|c|toml|console)\n.*?^```", page.read_text("utf-8"), re.M | re.S):
            opening = f"The examples on this page of release {folder.name}. They must run as they are."
            (folder / page.name).write_text("\n\n".join([opening, *blocks]) + "\n", "utf-8")


def descriptions():
    """One or more of each kind."""
    box, ball, speed = hj.Box(-1, 1), hj.Ball(2, 3, [1, 0]), hj.Limit(hj.Box(-0.6, 0.6), [0, 1])
    cart = hj.Linear([[0, 1], [0, -0.25]], [0, 1], 0.1, E=[0, 1])
    table = hj.Linear(cart.A, cart.B, 0.1, E=[0, 1], drift=[0, 0.1], delay=2, angles=[0], C=[[1, 0]])
    soft, rate = hj.Limit(hj.Box(-2, np.inf), [0, 1], [0.5], soft=50), hj.RateLimit(hj.Box(-0.25, 0.25))
    tracking = hj.Problem(hj.LQ([1, 0], 0.1, rate=0.5), box, dynamics=table, limits=[rate, soft])
    limited = hj.Problem(hj.LQ([10, 1], 0.1, center=[1, 0]), box, dynamics=cart, limits=speed)
    quickest = hj.Problem(hj.Quadratic([1, 0.1]), box, dynamics=cart)
    observer = hj.Observer([1, 0], 1, 0.01)
    return {
        "ball": ball,
        "box": hj.Box([-1, 0], [2, np.inf]),
        "cone": hj.Cone([0, 1], 0.5, [0, -1]),
        "ellipsoid": hj.Ellipsoid([[2, 0.5], [0.5, 1]], [1, 0]),
        "polyhedron": hj.Polyhedron([[1, 1], [-1, 0], [0, -1]], [1, 1, 1]),
        "polytope": hj.Polytope([[3, 0], [-2, 2], [-2, -2]]),
        "quadratic_over_norm": hj.QuadraticOverNorm([1.5, 1.2], dual=True),
        "union": hj.Union(ball, box),
        "worst_of": hj.WorstOf(box, hj.Ellipsoid([2, 0.5])),
        "squared_norm": hj.SquaredNorm(1, [1, 0], -0.5),
        "quadratic": hj.Quadratic([[2, 0.5], [0.5, 1]], [1, 0], 0.5),
        "level_set": hj.LevelSet(ball, 2),
        "min_of": hj.MinOf(hj.SquaredNorm(center=[1, 0]), hj.Quadratic([1, 2])),
        "lq": hj.LQ([1, 0], 0.1, [5, 1], center=[1, 0], input_center=[0.1], rate=0.5),
        "limit": soft,
        "rate_limit": rate,
        "linear": table,
        "discrete": hj.Linear([[1.1]], [1], 0.1, True, C=[[2]], D=[[1]]),
        "observer": observer,
        "linear_plant": hj.plants.LinearPlant(cart.A, cart.B, drift=[0, 0.1]),
        "quadrotor_plant": hj.plants.Quadrotor(1.0, [0.01, 0.01, 0.02], 9.8),
        "game": hj.Problem(hj.SquaredNorm(), hj.Ball(1), 2, disturbance=hj.Ball(0.5)),
        "running_cost": hj.Problem(hj.SquaredNorm(), box, 2, running_cost=hj.Quadratic([1, 2])),
        "limited": hj.Controller(limited, 0.8),
        "tracking": hj.Controller(tracking, 0.8, tol=1e-9, max_iterations=500, observer=observer),
        "stable": hj.Controller(limited, 0.8, mode="stable"),
        "quickest": hj.Controller(quickest, 3.0, mode="min_time", min_horizon=0.3, stretch=0.1),
        "filter": hj.SafetyFilter(cart, box, [speed], 1.0, disturbance=hj.Box(-0.1, 0.1), max_iterations=500),
    }


def results(made):
    controller, guard, x0 = made["limited"], made["filter"], [0.5, 0.2]
    export, filter_export = controller.export("firmware", "cart", adjustable=["limits"]), guard.export("guard")
    return {
        "status": hj.Status.INFEASIBLE,
        "solution": controller.problem.solve(x0, 0.8),
        "batch": made["game"].solve([[3, 4], [1, 2]], 1.0),
        "trajectory": controller.simulate(x0, 0.5),
        "observed_trajectory": made["tracking"].simulate(x0, 0.5, disturbance=[0.1], measured=True),
        "filtered_trajectory": guard.simulate(x0, [1.0], 0.5),
        "campaign": hj.campaign(controller, [x0, [0, 0]], 0.5, noise=0.01, sensor_noise=0.001, seed=3),
        "export": export,
        "comparison": export.check(x0),
        "filter_export": filter_export,
        "filter_comparison": filter_export.check(x0),
        "timing": hj.embed.time_on_board(made["quickest"], x0=x0, sweep=4, clock=1e8, search=4),
        "file_error": hj.FileError("cart.toml: cost: missing"),
        "tool_error": hj.embed.ToolError("cc is missing"),
        "warning": hj.ConvergenceWarning("the gap is open"),
    }


def freeze_objects(folder):
    """Each is pickled apart, so that one which fails to open hides no other."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):  # so that every path is relative
        made = descriptions()
        made |= results(made)
        for name in hj.examples.NAMES:
            made[f"{name}.toml"] = hj.load(shutil.copy(hj.examples.path(name), f"{name}.toml"))
    frozen = {
        name: {"pickle": pickle.dumps(item, PROTOCOL), "contents": contents(item), "answer": first_answer(item)}
        for name, item in made.items()
    }
    (folder / "objects.pickle").write_bytes(pickle.dumps(frozen, PROTOCOL))


def freeze_interface(folder):
    for language, entries in (("python", python_interface()), ("c", c_interface())):
        lines = [f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items()]
        (folder / f"{language}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir()
    freeze_manual(folder)
    freeze_objects(folder)
    freeze_interface(folder)
