"""Controllers that between them reach every solver, game, mode and kind of set."""

import numpy as np
from cases import PAIRS, integrators, paper_problem, quadrotor, random_cost, random_set
from oracles import INF

import hjctl as hj


def _limited():
    box, speed, planar = hj.Box(-1, 1), hj.Limit(hj.Box(-0.5, 2), [0, 1]), integrators(2, 2, 0.15)
    cart, falling = integrators(2, dt=0.15), hj.Linear(planar.A, planar.B, 0.15, drift=[0, 0, 0, -0.5])
    curved = [
        hj.Limit(hj.Cone([0, 1], 1.0), D=np.eye(2)),
        hj.Limit(hj.Ellipsoid([9, 16]), np.eye(4)[2:]),
        hj.Limit(hj.Polytope([[3, 0], [-2, 2], [-2, -2]]), np.eye(4)[:2], soft=10),
    ]
    one = hj.Problem(hj.LQ(1, 1), box, dynamics=hj.Linear([[1.1]], [1], 0.1, True), limits=hj.Limit(hj.Box(-4, 4)))
    targets = hj.MinOf(hj.SquaredNorm(center=[1, 0]), hj.Quadratic([1, 2], center=[-1, 0]))
    return {
        "lq_one": hj.Controller(one, 0.1),
        "lq_rows": hj.Controller(hj.Problem(hj.LQ([1, 0], 0.1, [5, 1]), box, dynamics=cart, limits=speed), 1.5),
        "lq_curved": hj.Controller(hj.Problem(hj.LQ(1, 1), hj.Ball(2), dynamics=falling, limits=curved), 0.6),
        "limited_quickest": hj.Controller(hj.Problem(targets, box, dynamics=cart, limits=speed), 1.5, mode="min_time"),
        "limited_point": hj.Controller(hj.Problem(hj.SquaredNorm(), box, 2, limits=hj.Limit(hj.Ball(6))), 3.0, 0.15),
    }


def _zoo():
    rng = np.random.default_rng(1)

    def pair(cost, controls, **more):
        return hj.Problem(random_cost(rng, cost, 3, shifted=True), random_set(rng, controls, 3, shifted=True), **more)

    box, round_cost, planar = hj.Box(-1, 1), hj.SquaredNorm(), integrators(2, 2, 0.15)
    targets = hj.MinOf(hj.SquaredNorm(center=[1, 0]), hj.Quadratic([1, 2], center=[-1, 0]))
    regions = hj.LevelSet(hj.Union(hj.Ball(0.5, center=[1, 1]), hj.Box([-2, -1], [-1, 0])), m=2)
    spinning = hj.Linear([[0, 1], [0, 0]], lambda s: [0, 1 + 0.5 * np.sin(s)], 0.15)
    problems = {
        "one_state": hj.Problem(round_cost, hj.Box([-0.1], [0.7])),
        "fixed_input": hj.Problem(hj.SquaredNorm(1), hj.Box([-1, 0.25], [1, 0.25])),
        "shifted_secular": pair("dense", "dense_ellipsoid"),
        "dense_in_box": pair("dense", "box"),
        "dense_in_l1_ball": pair("dense", "l1_ball"),
        "p_norm_in_box": pair("p", "box"),
        "p_ball": pair("l2", "p_ball"),
        "polytope": pair("l2", "polytope"),
        "polyhedron": pair("diagonal", "polyhedron"),
        "max_norm_in_polytope": pair("linf", "polytope"),
        "p_norm_in_ball": pair("p", "ball"),
        "quotient": hj.Problem(round_cost, hj.QuadraticOverNorm([[1.5, 0.2], [0.2, 1.2]]).polar()),
        "level_set_polytope": hj.Problem(hj.LevelSet(random_set(rng, "polytope", 2)), hj.Ball(1)),
        "running_box": pair("diagonal", "box", running_cost=hj.Quadratic([1, 2, 3])),
        "running_ball": pair("l2", "ball", running_cost=hj.Quadratic([1, 2, 3])),
        "running_general": pair("l1", "dense_ellipsoid", running_cost=hj.Quadratic(1)),
        "min_of": hj.Problem(targets, hj.Ball(1)),
        "worst_of": hj.Problem(round_cost, hj.WorstOf(box, hj.Ellipsoid([2, 0.5]))),
        "game_vertices": hj.Problem(round_cost, hj.Ball(1), 2, disturbance=hj.Box([-0.2, -0.1], [0.3, 0.1])),
        "game_separable": hj.Problem(round_cost, box, 2, disturbance=hj.Box([-0.2, -1.5], [0.3, 1.5])),
        "game_radial": hj.Problem(round_cost, hj.Ball(1), 2, disturbance=hj.Ball(1.2)),
        "game_scaled": hj.Problem(hj.SquaredNorm(1), hj.Ellipsoid([4, 1]), disturbance=hj.Ellipsoid([1, 0.25])),
        "game_trust_region": hj.Problem(round_cost, hj.Box(0, 0), disturbance=hj.Ellipsoid([1, 0.25])),
        "planar": hj.Problem(round_cost, box, dynamics=planar),
        "planar_in_ball": hj.Problem(hj.Quadratic([1, 1, 0, 0], [1, 2, 0, 0]), hj.Ball(1), dynamics=planar),
        "planar_in_diamond": hj.Problem(hj.SquaredNorm(INF), hj.Ball(1, 1), dynamics=planar),
        "two_targets": hj.Problem(targets, box, dynamics=integrators(2, dt=0.15)),
        "varying": hj.Problem(round_cost, box, dynamics=spinning),
        "more_inputs": hj.Problem(
            hj.Quadratic(2, [1]), hj.Box([0, -1, 0], [1, 1, 2]), dynamics=hj.Linear([[-1]], [[1, 2, 3]], 0.15)
        ),
    }
    zoo = {name: hj.Controller(problem, 3.0, 0.15) for name, problem in problems.items()}
    return (
        zoo
        | _limited()
        | {
            "one_step": hj.Controller(hj.Problem(round_cost, box, dynamics=hj.Linear([[0.5]], [1], 0.1)), 0.1),
            "quickest": hj.Controller(hj.Problem(hj.SquaredNorm(1), hj.Ellipsoid([1, 2])), 3.0, 0.1, "min_time"),
            "quickest_region": hj.Controller(hj.Problem(regions, box), 3.0, 0.1, "min_time"),
            "quickest_plant": hj.Controller(
                hj.Problem(hj.SquaredNorm(offset=-0.01), box, dynamics=integrators(2)), 3.0, mode="min_time"
            ),
            "quadrotor": hj.Controller(quadrotor(), 1.0, mode="receding"),
        }
    )


ZOO = _zoo()
PAPER = {f"{cost}_{controls}": hj.Controller(paper_problem(cost, controls, 8), 5.0, 0.05) for cost, controls in PAIRS}


def _running():
    """Between them, every part of a running loop. Each has one input within ±1, and two states."""
    table = hj.Linear([[0, 1], [0, -0.3]], [0, 1], 0.1, E=[0, 1], drift=[0, 0.1], delay=2, angles=[0])
    limits = [hj.RateLimit(hj.Box(-0.25, 0.25)), hj.Limit(hj.Box([-INF, -2], [INF, 2]), soft=50)]
    tracking = hj.Problem(hj.LQ([1, 0], 0.1, rate=0.5), hj.Box(-1, 1), dynamics=table, limits=limits)
    quickest = hj.Problem(hj.Quadratic([1, 0]), hj.Box(-1, 1), dynamics=hj.Linear(table.A, table.B, 0.1, E=[0, 1]))
    return {
        "tracking": hj.Controller(tracking, 0.8, observer=hj.Observer([1, 0], 1, 0.01)),
        "quickest": hj.Controller(quickest, 3.0, mode="min_time", min_horizon=1.0, observer=hj.Observer(np.eye(2))),
    }


RUNNING = _running()
