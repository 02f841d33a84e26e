"""The text of an export's two files."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from .. import _native
from .._description import Description
from .._resources import folder
from .._version import __version__
from ..controller import Controller
from . import _data
from ._data import Record, Table
from ._prune import Specialiser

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


def _support_header(file: str) -> str:
    """One of include/'s hand-written headers, to be pasted in."""
    text = (folder("include") / file).read_text(encoding="utf-8")
    return text[text.index("#include <") : text.rindex("#endif")].replace('#include "hjctl_types.h"\n\n', "").strip()


@dataclass
class Source:
    controller: Controller
    handle: _native.Problem
    name: str
    precision: str

    def number(self, value: float) -> str:
        return _data.literal(value, self.precision == "float32")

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
        controller, problem = self.controller, self.controller.problem
        problems = _data.read_problems(self.handle.address)
        law = Record(
            "hjctl_law",
            "feedback",
            {
                "mode": "HJCTL_" + controller.mode.upper(),
                "horizon": controller.horizon,
                "min_horizon": controller.min_horizon or controller.dt,
                "stretch": controller.stretch,
            },
        )
        tol = controller.tol or 0.0
        if self.precision == "float32":
            tol = tol and min(max(tol, FLOAT32_TOL), _data.LARGEST)
            for root in (*problems, law):
                _data.narrow_to_float32(root)
        records = [record for root in (*problems, law) for record in root.walk()]
        tables = _share_tables(records)
        for branch, following in pairwise(problems):
            branch.fields["next"] = following
        options = Record("hjctl_options", "options", {"method": "HJCTL_AUTO", "plan": None})
        header = (folder("include") / "hjctl_kernels.h").read_text(encoding="utf-8")
        specialiser = Specialiser(header, [*records, options, *_blocks(problems)], self.number)
        entry = specialiser.function("hjctl_control")
        kernels = specialiser.code()
        data = "\n".join(map(partial(self._definition, kernels), [*reversed(problems), law]))
        used = [table for table in tables if re.search(rf"\b{table.name}\b", data + kernels)]
        arithmetic = re.sub(
            r"(?:/\*[^\n]*\*/\n)?static inline hjctl_real (\w+)\(.*\n",
            lambda match: match[0] if match[1] in kernels else "",
            _support_header("hjctl_math.h"),
        )
        return template(
            "controller.c.in",
            self.name,
            max_dim=max(problem.dim, problem.control_dim),
            precision="#define HJCTL_FLOAT32 1" if self.precision == "float32" else "",
            support=f"{_support_header('hjctl_types.h')}\n\n{arithmetic}",
            kernels=kernels,
            entry=entry,
            data="\n".join([*map(self._table, used), data]),
            tol=self.number(tol),
            max_iterations=controller.max_iterations or 0,
            warm="NULL" if problem.dynamics is None else "warm",
        )

    def _table(self, table: Table) -> str:
        numbers = ", ".join(map(self.number, table.values.tolist())) or "0"
        body = textwrap.fill(numbers, 116, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
        return f"static const hjctl_real {table.name}[] = {{\n{body}\n}};"

    def _definition(self, kernels: str, record: Record) -> str:
        return f"static const {record.type} {record.name} = {self._initialiser(kernels, record, '')};"

    def _initialiser(self, kernels: str, record: Record, indent: str) -> str:
        """A table that no kernel reads through its field is left out."""

        def spell(field: str, value: Any) -> str:
            if isinstance(value, Record):
                return "&" + value.name if field == "next" else self._initialiser(kernels, value, indent + "  ")
            if isinstance(value, Table) and re.search(rf"(->|\.){field}\b", kernels):
                return value.name
            if value is None or isinstance(value, Table):
                return "NULL"
            return self.number(value) if isinstance(value, float) else str(value)

        fields = [spell(*item) for item in record.fields.items()]
        if not any(isinstance(value, Record) for value in record.fields.values()):
            return "{" + ", ".join(fields) + "}"
        return "{\n" + "".join(f"{indent}  {field},\n" for field in fields) + indent + "}"


def _blocks(problems: list[Record]) -> Iterator[Record]:
    """The sizes of the Newton solver's blocks. Where all agree, its innermost loops unroll."""
    for problem in problems:
        plant, start = problem.fields["plant"].fields, 0
        for _ in range(plant["blocks"]):
            rows, inputs = map(int, plant["layout"].values[start : start + 2])
            rounded = int(problem.fields["frame"].fields["kind"] != "HJCTL_BOX")
            yield Record("hjctl_k_Dual", "dual", {"rows": rows, "inputs": inputs, "rounded": rounded})
            start += 2 + rows + inputs


def _share_tables(records: list[Record]) -> list[Table]:
    """Makes equal tables one."""
    shared: dict[bytes, Table] = {}
    for record in records:
        for field, value in record.fields.items():
            if isinstance(value, Table):
                record.fields[field] = shared.setdefault(value.values.tobytes(), value)
    return list(shared.values())
