"""A built problem, read from the kernels' memory and written as C constants."""

import ctypes
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from .._checks import Array
from .._resources import folder

# The kernels square their data, so float32 holds only the roots of its own range.
SMALLEST, LARGEST = 1e-15, 1e15
_MEANINGS = {
    "cost": "the cost",
    "running": "running_cost",
    "disturbance": "the disturbance",
    "plant": "the dynamics over this horizon",
    "matrix": "the cost and the controls",
    "feedback": "the controller",
}


@dataclass(eq=False)
class Table:
    name: str
    values: Array


@dataclass(eq=False)
class Record:
    """A C structure. An enumerator is a string, and a null pointer is None."""

    type: str
    name: str
    fields: dict[str, Any]

    def walk(self) -> Iterator["Record"]:
        yield self
        for value in self.fields.values():
            if isinstance(value, Record):
                yield from value.walk()


@cache
def _declarations() -> tuple[dict[str, list[str]], dict[str, list[tuple[str, str, bool]]]]:
    """The enumerations, and each structure's fields as (name, type, is a pointer)."""
    header = re.sub(r"/\*.*?\*/", "", (folder("include") / "hjctl_types.h").read_text(encoding="utf-8"), flags=re.S)
    enums = {
        name: re.findall(r"\w+", body) for body, name in re.findall(r"typedef enum \{(.*?)\} (\w+);", header, re.S)
    }
    structs = {
        name: [(field, base, bool(star)) for base, star, field in re.findall(r"(\w+) (\*?)(\w+);", body)]
        for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", header, re.S)
    }
    return enums, structs


@cache
def _layout(name: str) -> Any:
    structs = _declarations()[1]
    if name not in structs:
        return ctypes.c_double if name == "hjctl_real" else ctypes.c_int
    fields = [(field, ctypes.c_void_p if pointer else _layout(base)) for field, base, pointer in structs[name]]
    return type(name, (ctypes.Structure,), {"_fields_": fields})


def _table(address: int, name: str) -> Table:
    size = int(ctypes.c_double.from_address(address - 8).value)  # the arena puts each length first
    return Table(name, np.array((ctypes.c_double * size).from_address(address)))


def _record(type_name: str, name: str, memory: Any) -> Record:
    enums, structs = _declarations()
    fields: dict[str, Any] = {}
    for field, base, pointer in structs[type_name]:
        value, path = getattr(memory, field), f"{name}_{field}"
        if pointer:
            fields[field] = _table(value, path) if value and base == "hjctl_real" else None
        elif base in structs:
            fields[field] = _record(base, path, value)
        else:
            fields[field] = enums[base][value] if base in enums else value
    return Record(type_name, name, fields)


def read_problems(address: int) -> list[Record]:
    """The problem at this address, and those chained to it."""
    problems: list[Record] = []
    while address:
        memory = _layout("hjctl_problem").from_address(address)
        problems.append(_record("hjctl_problem", f"problem{len(problems)}", memory))
        address = memory.next
    return problems


def _refuse(name: str, cause: str) -> ValueError:
    meaning = next((_MEANINGS[word] for word in name.split("_") if word in _MEANINGS), "the controls")
    return ValueError(f"float32 cannot hold {meaning}: {cause}; change the units, or use precision='float64'")


def _narrow(name: str, values: Array) -> Array:
    top = float(np.abs(values).max(initial=0))
    # Only a scale must not vanish: a center or an offset that small is as good as zero.
    if top > LARGEST or (0 < top < SMALLEST and re.search("radius|dt|horizon|columns|input", name)):
        raise _refuse(name, f"it needs the number {top:.3g}, outside the range from {SMALLEST:g} to {LARGEST:g}")
    return np.where(np.abs(values) < 1e-37, 0, values).astype(np.float32).astype(np.float64)


def _narrow_limits(lower: Table, upper: Table) -> None:
    """Rounds inward, so that a control at its limit is within the true one."""
    low, high = (_narrow(table.name, table.values).astype(np.float32) for table in (lower, upper))
    free = lower.values < upper.values
    low = np.where(free & (low < lower.values), np.nextafter(low, np.float32(np.inf)), low)
    high = np.where(free & (high > upper.values), np.nextafter(high, np.float32(-np.inf)), high)
    if (free & (low >= high)).any():
        raise _refuse(lower.name, "a box's lower and upper limits are too close to tell apart")
    lower.values, upper.values = low.astype(np.float64), high.astype(np.float64)


def _lost_beside_its_center(region: dict[str, Any]) -> bool:
    return region["center"] is not None and bool(region["radius"] < 1e-6 * np.abs(region["center"].values).max())


def narrow_to_float32(root: Record) -> None:
    """Rounds every number in place, or says what would be lost."""
    for record in root.walk():
        fields = record.fields
        if record.type == "hjctl_set" and fields["lower"] is not None:
            _narrow_limits(fields["lower"], fields["upper"])
        elif record.name.endswith("controls") and _lost_beside_its_center(fields):
            raise _refuse(record.name, "the set is too small beside its distance from the origin")
        for field, value in fields.items():
            if isinstance(value, Table):
                value.values = _narrow(value.name, value.values)
            elif isinstance(value, float):
                fields[field] = float(_narrow(f"{record.name}_{field}", np.array(value)))
    if root.type == "hjctl_problem" and (box := root.fields["controls"].fields)["lower"] is not None:
        root.fields["rest"].values.clip(box["lower"].values, box["upper"].values, out=root.fields["rest"].values)
    if (matrix := root.fields.get("matrix")) is not None:
        square = matrix.values.reshape(root.fields["controls"].fields["dim"], -1)
        roots = np.sqrt(square.diagonal())
        if not roots.all() or np.linalg.eigvalsh(square / roots / roots[:, None])[0] < 1e-7:
            raise _refuse(matrix.name, "their matrix is singular once it is rounded")


def literal(value: float, single: bool) -> str:
    """The shortest text that gives the number back."""
    return f"{np.float32(value)!s}f" if single else repr(float(value))
