"""Optimal feedback control from Hamilton-Jacobi equations, with no grid."""

from . import _moved as _moved
from . import embed, examples, plants, plot, prox
from ._util.checks import MAX_DIM
from ._util.resources import get_include
from ._version import __version__ as __version__
from .campaigns import Campaign, campaign
from .controller import Controller
from .costs import Cost, LevelSet, MinOf, Quadratic, SquaredNorm
from .dynamics import Linear
from .files import FileError, ProblemFile, load
from .limits import Limit, RateLimit
from .loop import FilterLoop, Loop
from .lq import LQ
from .observer import Observer
from .problem import Problem
from .safety import SafetyFilter
from .sets import Ball, Box, Cone, Ellipsoid, Polyhedron, Polytope, QuadraticOverNorm, Set, Union, WorstOf
from .solution import ConvergenceWarning, Solution, Status
from .trajectory import Trajectory

__all__ = [
    "LQ",
    "MAX_DIM",
    "Ball",
    "Box",
    "Campaign",
    "Cone",
    "Controller",
    "ConvergenceWarning",
    "Cost",
    "Ellipsoid",
    "FileError",
    "FilterLoop",
    "LevelSet",
    "Limit",
    "Linear",
    "Loop",
    "MinOf",
    "Observer",
    "Polyhedron",
    "Polytope",
    "Problem",
    "ProblemFile",
    "Quadratic",
    "QuadraticOverNorm",
    "RateLimit",
    "SafetyFilter",
    "Set",
    "Solution",
    "SquaredNorm",
    "Status",
    "Trajectory",
    "Union",
    "WorstOf",
    "campaign",
    "embed",
    "examples",
    "get_include",
    "load",
    "plants",
    "plot",
    "prox",
]
