"""One problem as C that needs no other file: the types, its constants, and the kernels that it runs."""

import re
import textwrap
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

from .. import _native
from .._resources import folder
from . import _data
from ._data import Record, Table, literal
from ._prune import Specialiser


def _read(file: str) -> str:
    return (folder("include") / file).read_text(encoding="utf-8")


def _support(kernels: str) -> str:
    """include/'s hand-written headers, without their guards and the functions that nothing calls."""
    texts = (_read(file) for file in ("hjctl_types.h", "hjctl_math.h"))
    both = "\n".join(text[text.index("#include <") : text.rindex("#endif")].strip() + "\n" for text in texts)
    return re.sub(
        r"(?:/\*[^\n]*\*/\n)?static inline hjctl_real (\w+)\(.*\n",
        lambda match: match[0] if match[1] in kernels else "",
        both.replace('#include "hjctl_types.h"\n\n', ""),
    )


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


def _table(table: Table, single: bool) -> str:
    numbers = ", ".join(literal(value, single) for value in table.values.tolist()) or "0"
    body = textwrap.fill(numbers, 116, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
    return f"static const hjctl_real {table.name}[] = {{\n{body}\n}};"


def _initialiser(record: Record, kernels: str, single: bool, indent: str = "") -> str:
    """A table that no kernel reads through its field is left out."""

    def spell(field: str, value: Any) -> str:
        if isinstance(value, Record):
            return "&" + value.name if field == "next" else _initialiser(value, kernels, single, indent + "  ")
        if isinstance(value, Table) and re.search(rf"(->|\.){field}\b", kernels):
            return value.name
        if value is None or isinstance(value, Table):
            return "NULL"
        return literal(value, single) if isinstance(value, float) else str(value)

    fields = [spell(*item) for item in record.fields.items()]
    if not any(isinstance(value, Record) for value in record.fields.values()):
        return "{" + ", ".join(fields) + "}"
    return "{\n" + "".join(f"{indent}  {field},\n" for field in fields) + indent + "}"


def standalone(handle: _native.Problem, entry: str, single: bool, *more: Record, method: str = "HJCTL_AUTO") -> str:
    """C in which the function `entry` serves the constant `problem0`, by this method alone."""
    problems = _data.read_problems(handle.address)
    for root in (*problems, *more) if single else ():
        _data.narrow_to_float32(root)
    records = [record for root in (*problems, *more) for record in root.walk()]
    tables = _share_tables(records)
    for branch, following in pairwise(problems):
        branch.fields["next"] = following
    options = Record("hjctl_options", "options", {"method": method, "plan": None})
    facts = [*records, options, *_blocks(problems)]
    specialiser = Specialiser(_read("hjctl_kernels.h"), facts, partial(literal, single=single))
    specialiser.function(entry)
    kernels = specialiser.code()
    data = "\n".join(
        f"static const {root.type} {root.name} = {_initialiser(root, kernels, single)};"
        for root in (*reversed(problems), *more)
    )
    used = [_table(table, single) for table in tables if re.search(rf"\b{table.name}\b", data + kernels)]
    most = max(record.fields.get("dim", 0) for record in records)
    settings = f"#define HJCTL_MAX_DIM {most}\n#undef HJCTL_FLOAT32\n" + "#define HJCTL_FLOAT32 1\n" * single
    return "\n".join([settings, _support(kernels), *used, data, "", kernels])
