"""The text of an export's two files."""

import textwrap
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from .. import _native
from .._description import Description
from .._version import __version__
from ..controller import Controller
from .codegen.data import Record, literal
from .codegen.float32 import LARGEST
from .codegen.standalone import kernel_library, standalone

FLOAT32_TOL = 1e-4  # HJCTL_TOL: rounding would keep a smaller gap open


def template(file: str, name: str, **values: Any) -> str:
    text = (Path(__file__).parent / "templates" / file).read_text(encoding="utf-8")
    return Template(text).substitute(values, name=name, NAME=name.upper(), version=__version__)


def _summary(value: Any) -> str:
    """Like repr, but short, and with nothing that differs from run to run."""
    if isinstance(value, Description):
        positional, named = value._call()
        arguments = [*map(_summary, positional), *(f"{key}={_summary(item)}" for key, item in named.items())]
        return f"{type(value).__name__}({', '.join(arguments)})"
    if isinstance(value, np.ndarray):
        return repr(value.tolist()) if value.size <= 16 else f"<{' x '.join(map(str, value.shape))} numbers>"
    return "<function of time>" if callable(value) else repr(value)


@dataclass
class Source:
    controller: Controller
    handle: _native.Problem
    name: str
    precision: str

    def number(self, value: float) -> str:
        return literal(value, self.precision == "float32")

    def header(self) -> str:
        controller, problem = self.controller, self.controller.problem
        motion = "dx/ds = -u" + " + d, with d hostile" * (problem.disturbance is not None)
        if problem.dynamics is not None:
            motion = "x[k+1] = A x[k] + B u[k]" if problem.dynamics.discrete else "dx/ds = A x + B u"
            if callable(problem.dynamics.B):
                motion += f", with B tabulated until time {self.handle.samples * controller.dt:g}"
        return template(
            "controller.h.in",
            self.name,
            motion=motion,
            precision=self.precision,
            description=textwrap.fill(_summary(controller), 100, initial_indent=" *   ", subsequent_indent=" *     "),
            real="float" if self.precision == "float32" else "double",
            states=problem.dim,
            inputs=problem.control_dim,
            dt=self.number(controller.dt),
            horizon=self.number(controller.horizon),
            work=self.handle.work_size,
            warm=1 if problem.dynamics is None else self.handle.warm_size,
        )

    def implementation(self) -> str:
        controller, single = self.controller, self.precision == "float32"
        law = {
            "mode": kernel_library().enumerators["HJCTL_" + controller.mode.upper()],
            "horizon": controller.horizon,
            "min_horizon": controller.min_horizon or controller.dt,
            "stretch": controller.stretch,
        }
        tol = controller.tol or 0.0
        calls = template(
            "calls.c.in",
            self.name,
            tol=self.number(min(max(tol, FLOAT32_TOL), LARGEST) if tol and single else tol),
            max_iterations=controller.max_iterations or 0,
            warm="NULL" if controller.problem.dynamics is None else "warm",
            warm_size=1 if controller.problem.dynamics is None else self.handle.warm_size,
        )
        entries = kernel_library().parse(calls, *(f"{self.name}_{word}" for word in ("controller", "real", "status")))
        code = standalone(self.handle, entries, single, Record("hjctl_law", "feedback", law))
        return template("controller.c.in", self.name, code=code)
