"""Flash, RAM, stack and emulated instructions, in float32."""

from collections.abc import Iterator

import numpy as np

import hjctl as hj
from hjctl.files.problem_file import controller_of

from .measure import table
from .problems import COSTS, DOUBLE_INTEGRATOR, HAMILTONIANS, QUADROTOR, paper_points, paper_problem

HEADER = ["Controller", "Core", "Flash", "RAM", "Stack", "Median step", "Worst step"]
# The states in each one's sweep. Most random states break the limits, and those steps take long to emulate.
EXAMPLES = {"positioning_stage": 200, "rendezvous": 200}
EXAMPLES |= dict.fromkeys(("limited_stage", "cart_pole", "limited_quadrotor", "landing", "servo", "room"), 20)


def _paper(cost: str, hamiltonian: str, board: str) -> hj.embed.Timing:
    controller = hj.Controller(paper_problem(cost, hamiltonian, 8), 5.0, 0.05)
    return hj.embed.time_on_board(controller, board, 0.7 * paper_points(8, 1)[0][0], sweep=1000)


def _row(name: str, *timings: hj.embed.Timing) -> list[str]:
    """The largest figures of several."""
    figures = np.max([(t.flash, t.ram, t.stack, t.median, t.worst) for t in timings], axis=0)
    return [name, timings[0].board, *(f"{figure:,}" for figure in figures)]


def _rows() -> Iterator[list[str]]:
    on_paths = [(cost, "‖p‖_A") for cost in COSTS[1:3]]
    others = [(cost, name) for cost in COSTS for name in HAMILTONIANS if (cost, name) not in on_paths]
    for name, pairs in (("The paper's 18 plain pairs, n = 8", others), ("Its 2 pairs on a path, n = 8", on_paths)):
        yield _row(name, *(_paper(*pair, "cortex-m4") for pair in pairs))
    cores = [board for board in hj.embed.BOARDS if board.startswith("cortex")]
    for board in cores:
        yield _row("½‖x‖₂² in a box, n = 8", _paper(COSTS[0], HAMILTONIANS[0], board))
    for plant in (DOUBLE_INTEGRATOR, QUADROTOR):
        controller = hj.Controller(plant.problem(20), plant.horizon, mode="receding")
        loop = controller.simulate(plant.states(1)[0], 3 * plant.horizon)
        for board in cores:
            yield _row(f"{plant.name.capitalize()}, K = 20", hj.embed.time_on_board(controller, board, loop, sweep=500))
    for name, sweep in EXAMPLES.items():
        example = hj.examples.load(name)
        timing = hj.embed.time_on_board(controller_of(example), x0=example.simulate(), sweep=sweep)
        yield _row(f"The example `{name}`", timing)


def main() -> None:
    table("Footprint", HEADER, _rows())
