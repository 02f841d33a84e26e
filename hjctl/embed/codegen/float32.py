"""Rounds a controller's data to float32, or says what would be lost."""

import re
from typing import Any

import numpy as np

from ..._util.checks import Array
from .data import Record, Table
from .tree import REAL

# Most kernels square their data, so float32 holds only the roots of its own range. A plant's tables are scaled first.
SMALLEST, LARGEST = 1e-15, 1e15
_MEANINGS = {
    "cost": "the cost",
    "running": "running_cost",
    "disturbance": "the disturbance",
    "plant": "the dynamics over this horizon",
    "terminal": "the dynamics over this horizon",
    "staged": "the costs, limits and dynamics over this horizon",
    "steady": "the steady states",
    "limit": "a limit",
    "matrix": "the cost and the controls",
    "feedback": "the controller",
    "law": "the controller",
    "coordinates": "the states of the dynamics",
    "guard": "the guarantee",
    "observer": "the observer",
    "response": "the disturbance",
    "ramp": "the preview",
}


def _refuse(name: str, cause: str) -> ValueError:
    meaning = next((_MEANINGS[word] for word in re.findall("[a-z]+", name) if word in _MEANINGS), "the controls")
    return ValueError(f"float32 cannot hold {meaning}: {cause}; change the units, or use precision='float64'")


def _narrow(name: str, values: Array) -> Array:
    top = float(np.abs(values).max(initial=0))
    # Only a scale must not vanish: a center or an offset that small is as good as zero.
    if top > (LARGEST**2 if "terminal" in name else LARGEST) or (
        0 < top < SMALLEST and re.search("(radius|dt|period|horizon|plant_input)$", name)
    ):
        raise _refuse(name, f"it needs the number {top:.3g}, outside the range from {SMALLEST:g} to {LARGEST:g}")
    return np.where(np.abs(values) < 1e-37, 0, values).astype(np.float32).astype(np.float64)


def _narrow_limits(lower: Table, upper: Table) -> None:
    """Rounds inward, so that a control at its limit is within the true one."""
    with np.errstate(over="ignore"):
        low, high = (np.where(np.abs(t.values) < 1e-37, 0, t.values).astype(np.float32) for t in (lower, upper))
    free = lower.values < upper.values
    low = np.where(free & (low < lower.values), np.nextafter(low, np.float32(np.inf)), low)
    high = np.where(free & (high > upper.values), np.nextafter(high, np.float32(-np.inf)), high)
    for nearest in (low.clip(min=0), high.clip(max=0)):
        _narrow(lower.name, nearest.astype(np.float64))
    if (free & (low >= high)).any():
        raise _refuse(lower.name, "a box's lower and upper limits are too close to tell apart")
    lower.values, upper.values = low.astype(np.float64), high.astype(np.float64)


def _narrow_radius(region: Record) -> float:
    """Rounds inward too."""
    radius = region.fields["radius"]
    nearest = np.float32(_narrow(f"{region.name}_radius", np.array(radius)))
    return float(np.nextafter(nearest, np.float32(0)) if float(nearest) > radius else nearest)


def _forget_far_limits(box: dict[str, Any]) -> None:
    """Of controls with such a limit the kernels read the limits alone, and not their center or widths."""
    if box["radius"] > LARGEST:
        box["radius"] = 1.0
        for table in filter(None, (box[name] for name in ("center", "factor", "inverse"))):
            table.values = np.ones_like(table.values)
    elif box["inverse"] is not None:
        box["inverse"].values = box["inverse"].values.clip(max=LARGEST)


def _lost_beside_its_center(region: Record) -> bool:
    center = region.fields["center"]
    return center is not None and bool(region.fields["radius"] < 1e-6 * np.abs(center.values).max())


def _mend_problem(problem: Record) -> None:
    """What must still hold between its parts, once each is rounded."""
    box, fallback = problem.fields["controls"].fields, problem.fields["fallback"]
    if box["lower"] is not None:
        fallback.values = fallback.values.clip(box["lower"].values, box["upper"].values)
    if (matrix := problem.fields["hopf"].fields["path_matrix"]) is not None:
        square = matrix.values.reshape(problem.fields["n"], -1)
        roots = np.sqrt(square.diagonal())
        if not roots.all() or np.linalg.eigvalsh(square / roots / roots[:, None])[0] < 1e-7:
            raise _refuse(matrix.name, "their matrix is singular once it is rounded")


def narrow_to_float32(records: list[Record]) -> None:
    """In place. The list holds every record once, nested or not."""
    for record in records:
        fields = record.fields
        if fields.get("lower") is not None:
            _narrow_limits(fields["lower"], fields["upper"])
            if record.name.endswith("controls"):
                _forget_far_limits(fields)
        elif record.type == "hjctl_set" and record.name.endswith("controls") and _lost_beside_its_center(record):
            raise _refuse(record.name, "the set is too small beside its distance from the origin")
        elif record.type == "hjctl_set" and record.name.endswith(("controls", "region")):
            fields["radius"] = _narrow_radius(record)
        for field, value in fields.items():
            if field in ("lower", "upper"):
                continue
            if isinstance(value, Table) and value.type == REAL:
                value.values = _narrow(value.name, value.values)
            elif (numbers := np.array(value)).dtype == float:
                fields[field] = _narrow(f"{record.name}_{field}", numbers).tolist()
    for record in records:
        if record.type == "hjctl_problem":
            _mend_problem(record)
