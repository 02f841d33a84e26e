"""Optimal feedback control from Hamilton-Jacobi equations, with no grid."""

from . import prox
from ._checks import MAX_DIM
from ._resources import get_include
from .controller import Controller
from .costs import Cost, LevelSet, MinOf, Quadratic, SquaredNorm
from .dynamics import Linear
from .problem import Problem
from .sets import Ball, Box, Ellipsoid, Polyhedron, Polytope, QuadraticOverNorm, Set, Union, WorstOf
from .simulation import Trajectory
from .solution import ConvergenceWarning, Solution, Status

__version__ = "1.0.0"

__all__ = [
    "MAX_DIM", "Ball", "Box", "Controller", "ConvergenceWarning", "Cost", "Ellipsoid", "LevelSet", "Linear",
    "MinOf", "Polyhedron", "Polytope", "Problem", "Quadratic", "QuadraticOverNorm", "Set", "Solution",
    "SquaredNorm", "Status", "Trajectory", "Union", "WorstOf", "get_include", "prox",
]
