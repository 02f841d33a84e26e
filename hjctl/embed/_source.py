"""The text of an export's two files."""

import re
import textwrap
from collections.abc import Collection
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from .. import _native
from .._description import Description, arguments_of
from .._runtime.law import Features, Law
from .._util.resources import folder
from .._version import __version__
from ..sets import Box
from .codegen.data import Record, literal
from .codegen.float32 import LARGEST
from .codegen.standalone import kernel_library, standalone

FLOAT32_TOL = 1e-4  # HJCTL_TOL: rounding would keep a smaller gap open


def template(file: str, name: str, flags: Collection[str] = (), **values: Any) -> str:
    """The lines between `@if flag`, `@else` and `@end` are kept as the flags say."""
    lines, holds = [], []
    for line in (Path(__file__).parent / "templates" / file).read_text(encoding="utf-8").splitlines(keepends=True):
        match line.split():
            case ["@if", flag]:
                holds.append(flag in flags)
            case ["@else"]:
                holds[-1] = not holds[-1]
            case ["@end"]:
                holds.pop()
            case _ if all(holds):
                lines.append(line)
    return Template("".join(lines)).substitute(values, name=name, NAME=name.upper(), version=__version__)


def _summary(value: Any) -> str:
    """Like repr, but short, and with nothing that differs from run to run."""
    if isinstance(value, Description):
        positional, named = arguments_of(value)
        arguments = [*map(_summary, positional), *(f"{key}={_summary(item)}" for key, item in named.items())]
        return f"{type(value).__name__}({', '.join(arguments)})"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_summary, value))}]"
    if isinstance(value, np.ndarray | np.generic):
        return repr(value.tolist()) if value.size <= 16 else f"<{' x '.join(map(str, value.shape))} numbers>"
    return "<function of time>" if callable(value) else repr(value)


def _mailbox(name: str) -> str:
    """The library's, under an export's prefix."""
    text = (folder("include") / "hjctl_mailbox.h").read_text(encoding="utf-8").split("/* ---- */\n")[1]
    prefixes = {"hjctl": name, "HJCTL": name.upper()}
    return re.sub(r"\b(hjctl|HJCTL)(?=_)", lambda found: prefixes[found[0]], text.replace("MAX_DIM", "STATE_DIM"))


class Source:
    """`law` serves the features. Only an export that has one, or remembers something, gets the kernels' loop."""

    def __init__(
        self, controller: Description, law: Law, kernel: _native.Problem, name: str, precision: str, features: Features
    ) -> None:
        self.controller, self.law, self.kernel, self.name, self.precision = controller, law, kernel, name, precision
        self.loop = law.build_loop(kernel, features) if features or law.remembers or law.mode == "filter" else None
        parts, adjusts = law.model.parts, "limits" in features
        flags = {
            "staged": kernel.staged,
            "filter": law.mode == "filter",
            "loop": self.loop is not None,
            "ages": law.mode != "min_time" and _native.target_age_counts(kernel),
            "observer": law.estimator is not None,
            "remembers": law.remembers,
            "control_box": adjusts and isinstance(parts.controls, Box),
            "boxes": adjusts and any(isinstance(limit.set, Box) for limit in parts.limits),
        }
        self.flags = features | {flag for flag, holds in flags.items() if holds}

    def number(self, value: float) -> str:
        return literal(value, self.precision == "float32")

    def text(self, file: str) -> str:
        law, model, kernel, single = self.law, self.law.model, self.kernel, self.precision == "float32"
        tol, feedback = law.tol or 0.0, law.feedback_of(kernel)
        return template(
            file,
            self.name,
            self.flags,
            motion=model.equation(kernel),
            precision=self.precision,
            description=textwrap.fill(
                _summary(self.controller), 100, initial_indent=" *   ", subsequent_indent=" *     "
            ),
            real="float" if single else "double",
            reading="x" if law.estimator is None else "y",
            states=model.n,
            inputs=model.m,
            sensors=law.sensor_dim,
            disturbances=law.disturbance_dim,
            preview_rows=law.preview_rows,
            dt=self.number(law.dt),
            horizon=self.number(law.horizon),
            tol=self.number(min(max(tol, FLOAT32_TOL), LARGEST) if tol and single else tol),
            max_iterations=law.max_iterations or 0,
            work=kernel.warmed_work_size,
            warm=feedback.warm_size,
            memory=0 if self.loop is None else self.loop.places[-1],
            trial=max(feedback.trial_size, 1),
            mailbox=_mailbox(self.name),
        )

    def header(self) -> str:
        return self.text("controller.h.in")

    def implementation(self) -> str:
        law, library, single = self.law, kernel_library(), self.precision == "float32"
        names = (f"{self.name}_{word}" for word in ("controller", "real", "status"))
        entries = library.parse(self.text("calls.c.in"), *names)
        if self.loop is None:
            mode = library.enumerators["HJCTL_" + law.kernel_mode.upper()]
            fields = {"mode": mode, "horizon": law.horizon, "min_horizon": law.min_horizon, "stretch": law.stretch}
            parts = standalone(self.kernel, "problem", entries, single, Record("hjctl_law", "feedback", fields))
        else:
            parts = standalone(self.loop, "hjctl_loop", entries, single)
        flags = [self.precision, *["wide_int"] * (self.kernel.staged or self.loop is not None)]
        return template("controller.c.in", self.name, flags, widest=self.kernel.widest, **parts)
