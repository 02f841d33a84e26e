"""The text of an export's two files."""

import textwrap
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from .. import _native
from .._description import Description, arguments_of
from .._law import Law
from .._version import __version__
from ..solution import Status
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
        positional, named = arguments_of(value)
        arguments = [*map(_summary, positional), *(f"{key}={_summary(item)}" for key, item in named.items())]
        return f"{type(value).__name__}({', '.join(arguments)})"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_summary, value))}]"
    if isinstance(value, np.ndarray):
        return repr(value.tolist()) if value.size <= 16 else f"<{' x '.join(map(str, value.shape))} numbers>"
    return "<function of time>" if callable(value) else repr(value)


@dataclass
class Source:
    controller: Description
    law: Law
    kernel: _native.Problem
    name: str
    precision: str

    def number(self, value: float) -> str:
        return literal(value, self.precision == "float32")

    def limit_parts(self) -> dict[str, str]:
        """What an export has only if its family has limits: no other gains a status, a call or a byte."""
        name, code = self.name, int(Status.INFEASIBLE)
        call = f"{name}_real {name}_violation(const {name}_controller *c)"
        meaning = "the plan misses a hard limit, by as little as it can"
        parts = {
            "infeasible": f"\n  {name.upper()}_INFEASIBLE = {code}   /* {meaning} */",
            "violation_field": ", violation",
            "violation_prototype": f"\n\n/* The last plan's largest miss of a hard limit. */\n{call};",
            "violation_call": f"\n{call} {{ return c->violation; }}",
            "clear_violation": "\n  c->violation = 0;",
            "ask_violation": "\n  outputs.violation = &c->violation;",
        }
        staged = self.kernel.staged
        return {key: text * staged for key, text in parts.items()} | {"comma": "," if staged else " "}

    def header(self) -> str:
        law, model = self.law, self.law.model
        return template(
            "controller.h.in",
            self.name,
            motion=model.equation(self.kernel),
            precision=self.precision,
            description=textwrap.fill(
                _summary(self.controller), 100, initial_indent=" *   ", subsequent_indent=" *     "
            ),
            real="float" if self.precision == "float32" else "double",
            states=model.n,
            inputs=model.m,
            dt=self.number(law.dt),
            horizon=self.number(law.horizon),
            work=self.kernel.work_size,
            warm=self.kernel.warm_size,
            **self.limit_parts(),
        )

    def implementation(self) -> str:
        law, single = self.law, self.precision == "float32"
        fields = {
            "mode": kernel_library().enumerators["HJCTL_" + law.mode.upper()],
            "horizon": law.horizon,
            "min_horizon": law.min_horizon,
            "stretch": law.stretch,
        }
        tol = law.tol or 0.0
        calls = template(
            "calls.c.in",
            self.name,
            tol=self.number(min(max(tol, FLOAT32_TOL), LARGEST) if tol and single else tol),
            max_iterations=law.max_iterations or 0,
            warm_size=self.kernel.warm_size,
            trial_size=1 if self.kernel.guards_warm else self.kernel.warm_size,
            **self.limit_parts(),
        )
        entries = kernel_library().parse(calls, *(f"{self.name}_{word}" for word in ("controller", "real", "status")))
        code = standalone(self.kernel, entries, single, Record("hjctl_law", "feedback", fields))
        return template("controller.c.in", self.name, code=code)
