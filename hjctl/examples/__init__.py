"""The bundled examples, which are problem files."""

from pathlib import Path

from .. import files
from .._util import checks

__all__ = ["NAMES", "load", "path"]

NAMES = (
    "point_mass",
    "positioning_stage",
    "rendezvous",
    "quadrotor",
    "limited_stage",
    "cart_pole",
    "limited_quadrotor",
    "landing",
    "servo",
    "room",
    "pursuit",
)


def path(name: str) -> Path:
    """The example's file."""
    checks.one_of("example", name, NAMES)
    return Path(__file__).with_name(f"{name}.toml")


def load(name: str) -> files.ProblemFile:
    return files.load(path(name))
