"""One compiled model for each family of problems. Only here is the family chosen."""

from .. import _native
from .base import Model, Parts
from .hopf import HopfModel
from .terminal import TerminalModel

__all__ = ["Model", "Parts", "compile_model"]

_FAMILIES: dict[str, type[HopfModel | TerminalModel]] = {"hopf": HopfModel, "terminal": TerminalModel}


def compile_model(parts: Parts) -> Model:
    """Raises ValueError, with the reason, if no exact method serves them."""
    family = _native.choose_family(
        dynamics=parts.dynamics is not None,
        running_cost=parts.running_cost is not None,
        game=parts.disturbance is not None,
        worst_of=len(parts.built_controls) > 1,
        min_of=len(parts.built_costs) > 1,
    )
    return _FAMILIES[family](parts)
