"""One compiled model for each family of problems. Only here is the family chosen."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ... import _native
from ...dynamics import sampled
from ...limits import AnyLimit, Limit, RateLimit
from ...lq import LQ
from ...sets import Box, Set
from .base import Model, Parts
from .games import game_model
from .hopf import HopfModel
from .sensing import Sensing
from .staged import staged_model
from .terminal import TerminalModel

__all__ = ["Model", "Parts", "Sensing", "adjustable_model", "compile_model"]

FAR = 1e30  # it stands for no limit, where a row is needed


_FAMILIES: dict[str, Callable[[Parts], Model]] = {"hopf": HopfModel, "terminal": TerminalModel, "staged": staged_model}


def compile_model(parts: Parts) -> Model:
    """Raises ValueError, with the reason, if no exact method serves them."""
    plant = None if parts.dynamics is None else sampled(parts.dynamics)
    family = _native.choose_family(
        dynamics=plant is not None,
        running_cost=parts.running_cost is not None,
        game=parts.disturbance is not None and plant is None,
        worst_of=len(parts.built_controls) > 1,
        min_of=len(parts.built_costs) > 1,
        lq=isinstance(parts.cost, LQ),
        staged=parts.staged or bool(parts.limits) or (plant is not None and plant.drift is not None),
        varying=plant is not None and plant.varying,
    )
    if parts.disturbance is not None and plant is not None and not parts.robust:
        return game_model(parts)
    return _FAMILIES[family](parts)


def _with_every_row(region: Set) -> Set:
    if not isinstance(region, Box):
        return region
    free = np.isinf(region.lower) & np.isinf(region.upper)
    return Box(np.where(free, -FAR, region.lower), np.where(free, FAR, region.upper))


def _adjustable_limit(limit: AnyLimit) -> AnyLimit:
    region = _with_every_row(limit.set)
    return RateLimit(region) if isinstance(limit, RateLimit) else Limit(region, limit.C, limit.D, soft=limit.soft)


def adjustable_model(model: Model) -> Model:
    """One of the same problem, in which a running loop can change every Box. It is this one, if that can."""
    parts = model.parts
    boxes = [
        k
        for k, region in enumerate([parts.controls, *(limit.set for limit in parts.limits)])
        if isinstance(region, Box)
    ]
    if not boxes:
        raise ValueError("no limit can be changed: neither the controls nor any Limit is a Box")
    if model.world is not model:
        raise ValueError("the controls of a game cannot be changed: its disturbance is a share of them")
    if all(map(model.kernel.has_box, boxes)):
        return model
    limits = tuple(map(_adjustable_limit, parts.limits))
    try:
        return compile_model(replace(parts, controls=_with_every_row(parts.controls), limits=limits, staged=True))
    except ValueError as error:
        raise ValueError(f"the controls cannot be changed, since they would count as limits: {error}") from None
