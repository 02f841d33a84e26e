"""Where a slice lies, when no flag says."""

from typing import Any

import numpy as np

from .._plot.limit_curves import outside
from .._util.labels import split_unit
from ..files import ProblemFile
from ..files.problem_file import problem_of
from ..problem import Problem, model_of


def roomy_axes(problem: Problem) -> list[int]:
    """The first state, and the next with which the limits leave some area. A lander has none along the ground."""
    model, turns = model_of(problem), np.linspace(0.1, 0.1 + 2 * np.pi, 64, endpoint=False)
    rings = np.geomspace(1e-6, 1e6, 13)[:, None, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    for other in range(1, model.n):
        states = np.tile(model.center, (*rings.shape[:2], 1))
        states[..., [0, other]] += rings
        if not outside(problem.limits, states, model.m).all():
            return [0, other]
    return [0, 1]


def fitted_extent(file: ProblemFile, axes: list[int]) -> Any:
    """A little more than the file's run covers, on each side of the target. States in one unit get one scale."""
    if file.controller is None or not file.simulation:
        return 10.0
    model = model_of(problem_of(file))
    center, labels = model.center[axes], file.labels.get("states")
    alike = labels is not None and split_unit(labels[axes[0]])[1] == split_unit(labels[axes[1]])[1] != ""
    reach = 1.5 * np.abs(file.simulate().state[:, axes] - center).max(axis=0)
    reach[(reach <= 1e-6 * reach.max()) | model.same_units | alike] = reach.max() or 10.0
    return np.column_stack([center - reach, center + reach]).ravel()
