"""What an object holds and what it answers, as plain data that any release can compare with its own."""

from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np

import hjctl as hj

POINT = [0.75, 0.25]


def contents(item):
    """A description prints as the call that makes it, exact to the last bit."""
    if is_dataclass(item):
        return {field.name: contents(getattr(item, field.name)) for field in fields(item) if field.name[0] != "_"}
    if isinstance(item, dict):
        return {key: contents(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [contents(value) for value in item]
    if isinstance(item, Path):
        return item.as_posix()
    if type(item).__repr__ is object.__repr__:  # a signal in time, which `first_answer` samples
        return type(item).__name__
    return repr(item.tolist() if isinstance(item, np.ndarray | np.generic) else item)


def first_answer(item):
    """A few numbers that take a solve, or else None. Each is unique, where an optimal input need not be."""
    match item:
        case hj.WorstOf():
            return first_answer(hj.Problem(hj.SquaredNorm(), item))
        case hj.Set():
            return item.distance([[5, -4], [-4, 1]]).tolist()
        case hj.Cost():
            return first_answer(hj.Problem(item, hj.Box(-0.1, 0.1), 2))
        case hj.Problem():
            return [float(item.value(POINT, 0.5))]
        case hj.Controller():
            return [float(item.solve(POINT).value)]
        case hj.SafetyFilter():
            return item([0.5, 0.58], [1.0]).tolist()
        case hj.ProblemFile(problem=hj.Problem()):
            return [float(item.problem.value(item.simulation["x0"], 4 * item.controller.dt))]
        case hj.ProblemFile():
            signals = item.simulation["policy"], item.simulation["disturbance"]
            return np.hstack([signal(s, item.simulation["x0"]) for signal in signals for s in (0, 7, 15)]).tolist()
    return None
