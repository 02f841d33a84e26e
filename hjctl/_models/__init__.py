"""One compiled model for each family of problems. Only here is the family chosen."""

from collections.abc import Callable

from .. import _native
from ..dynamics import sampled
from ..lq import LQ
from .base import Model, Parts
from .hopf import HopfModel
from .staged import staged_model
from .terminal import TerminalModel

__all__ = ["Model", "Parts", "compile_model"]

_FAMILIES: dict[str, Callable[[Parts], Model]] = {"hopf": HopfModel, "terminal": TerminalModel, "staged": staged_model}


def compile_model(parts: Parts) -> Model:
    """Raises ValueError, with the reason, if no exact method serves them."""
    plant = None if parts.dynamics is None else sampled(parts.dynamics)
    family = _native.choose_family(
        dynamics=plant is not None,
        running_cost=parts.running_cost is not None,
        game=parts.disturbance is not None,
        worst_of=len(parts.built_controls) > 1,
        min_of=len(parts.built_costs) > 1,
        lq=isinstance(parts.cost, LQ),
        staged=bool(parts.limits) or (plant is not None and plant.drift is not None),
        varying=plant is not None and plant.varying,
    )
    return _FAMILIES[family](parts)
