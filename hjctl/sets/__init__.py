"""Sets: control sets, disturbances, targets and regions."""

from .base import ConvexSet, Set
from .compound import Union, WorstOf
from .shapes import Ball, Box, Cone, Ellipsoid, Polyhedron, Polytope, QuadraticOverNorm

__all__ = [
    "Ball",
    "Box",
    "Cone",
    "ConvexSet",
    "Ellipsoid",
    "Polyhedron",
    "Polytope",
    "QuadraticOverNorm",
    "Set",
    "Union",
    "WorstOf",
]
