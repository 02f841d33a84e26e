"""A problem's model builds the kernel's tables, and answers what the layers above ask. Only here is a model chosen.

Model                 what every model answers
  HopfModel           dx/ds = −β
  LinearModel         a sampled plant: tables that grow with the horizon, delays, angles and guards
    LQModel           with an LQ cost
    TerminalModel     with a cost on the final state
      GameModel       and a hostile disturbance
  TransformedModel    a LinearModel in well-conditioned coordinates, behind the user's
"""

from dataclasses import replace

import numpy as np

from ... import _native
from ...dynamics import inner_form, sampled
from ...limits import AnyLimit, Limit, RateLimit
from ...lq import LQ
from ...sets import Box, Set
from .base import Model
from .contradictions import refuse_contradictions
from .estimator import Estimator
from .games import game_model
from .hopf import HopfModel
from .inner_parts import inner_parts
from .lq import LQModel
from .parts import Parts
from .terminal import TerminalModel
from .transformed import TransformedModel

__all__ = ["Estimator", "Model", "Parts", "adjustable_model", "compile_model"]

FAR = 1e30  # it stands for no limit, where a row is needed


def _model_for_cost(parts: Parts, staged: bool) -> Model:
    if isinstance(parts.cost, LQ):
        return LQModel(parts, parts.cost)
    return HopfModel(parts, staged) if parts.dynamics is None else TerminalModel(parts, staged)


def compile_model(parts: Parts) -> Model:
    """Raises ValueError, with the reason, if no exact method serves them."""
    form = None if parts.dynamics is None else inner_form(parts.dynamics)
    if form is None or (inner := inner_parts(parts, *form)) is None:
        return _model_as_given(parts)
    return TransformedModel(parts, _model_as_given(inner), form[1])


def _model_as_given(parts: Parts) -> Model:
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
    if parts.robust:  # before its tubes are designed, which would name another cause
        refuse_contradictions(parts)
    model = _model_for_cost(parts, family == "staged")
    if not parts.robust:
        refuse_contradictions(parts)
    return model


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
    if model.true_model is not model:
        raise ValueError("the controls of a game cannot be changed: its disturbance is a share of them")
    if all(map(model.kernel.has_box, boxes)):
        return model
    limits = tuple(map(_adjustable_limit, parts.limits))
    try:
        return compile_model(replace(parts, controls=_with_every_row(parts.controls), limits=limits, staged=True))
    except ValueError as error:
        raise ValueError(f"the controls cannot be changed, since they would count as limits: {error}") from None
