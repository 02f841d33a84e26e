"""TOML files that describe a problem, its controller and a simulation."""

import inspect
import io
import os
import re
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._design.models.estimator import require_fit
from .._util import checks
from ..controller import Controller
from ..costs import LevelSet, MinOf, Quadratic, SquaredNorm
from ..dynamics import Linear
from ..limits import AnyLimit, Limit, RateLimit
from ..lq import LQ
from ..observer import Observer
from ..plants import LinearPlant, Quadrotor
from ..problem import Problem
from ..safety import SafetyFilter
from ..sets import Ball, Box, Cone, Ellipsoid, Polyhedron, Polytope, QuadraticOverNorm, Union, WorstOf
from ..trajectory import Trajectory
from .binary import MAT, binary_kind
from .hints import matrix_hint, syntax_hint
from .schedule import Pilot, Schedule
from .text import FileError, decoded

FORMAT = 1
MAX_BYTES = 16 * 2**20
MAX_NESTING = 8

Kinds = Mapping[str, Callable[..., Any]]


def _kinds(*classes: type) -> Kinds:
    return {re.sub(r"(?<=[a-z])(?=[A-Z])", "_", kind.__name__).lower(): kind for kind in classes}


_COSTS = _kinds(SquaredNorm, Quadratic, LevelSet, MinOf)
_SETS = _kinds(Ball, Box, Cone, Ellipsoid, Polytope, Polyhedron, QuadraticOverNorm, Union, WorstOf)
_LIMIT_KINDS = {**_SETS, **_kinds(RateLimit)}
_PLANTS = _kinds(LinearPlant, Quadrotor)
_PARTS = {
    "dynamics": _kinds(Linear),  # first, since the others may speak of its outputs
    "cost": {**_COSTS, **_kinds(LQ)},
    "controls": _SETS,
    "running_cost": _COSTS,
    "disturbance": _SETS,
}
_MEMBERS = {"set": _SETS, "sets": _SETS, "costs": _COSTS}
_TOP = ("format", "description", "dim", *_PARTS, "limits", "observer", "controller", "filter", "simulation", "labels")
_SIMULATION = ("x0", "duration", "plant", "disturbance", "reference", "preview", "measured")
_FILTERED = ("x0", "policy", "duration", "plant", "disturbance", "measured")
_WEIGHTS, _STATES = ("Q", "terminal", "weight"), ("center", "x0", "reference")


@dataclass(frozen=True, eq=False)
class ProblemFile:
    """What a problem file holds.

    Attributes
    ----------
    problem, controller, filter
        A file with a [filter] has its SafetyFilter, and None for the other two.
    simulation : dict
        The arguments of `simulate`; empty if the file has no [simulation].
    labels : dict
        The names of the "states" and the "controls", where the file gives them.
    """

    path: Path
    description: str
    problem: Problem | None
    controller: Controller | None
    simulation: dict[str, Any]
    labels: dict[str, list[str]]
    filter: SafetyFilter | None = None

    def simulate(self) -> Trajectory:
        """Runs the file's closed loop."""
        controller = controller_of(self)
        if not self.simulation:
            raise FileError(f"{self.path}: simulation: missing; add a [simulation] table with x0")
        with _Reader(self.path).blaming("simulation", (*_SIMULATION, "policy")):
            return controller.simulate(**self.simulation)


def problem_of(file: ProblemFile) -> Problem:
    assert file.problem is not None
    return file.problem


def controller_of(file: ProblemFile) -> Controller | SafetyFilter:
    if file.filter is not None:
        return file.filter
    if file.controller is None:
        raise FileError(f"{file.path}: controller: missing; add a [controller] table with horizon and dt")
    return file.controller


def _join(key: str, name: str) -> str:
    name = name if re.fullmatch(r"[\w-]{1,60}", name) else f"{name!r:.60}"
    return f"{key}.{name}" if key else name


def _unquoting(key: str, value: Any, depth: int) -> str:
    """The fix for numbers that were given as text."""
    if not isinstance(value, str):
        return ""
    if re.fullmatch(r"\s*[-+\d.eE]+\s*", value):
        return "; remove the quotes"
    hint = matrix_hint(key.rpartition(".")[2], value) if depth == 0 and not re.fullmatch(r"-?\d+,\d+", value) else None
    return f"; remove the quotes, and {hint}" if hint else ""


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.dynamics: Linear | None = None

    def error(self, key: str, message: str) -> FileError:
        return FileError(f"{self.path}: {key + ': ' if key else ''}{' '.join(message.split())}")

    @contextmanager
    def blaming(self, key: str, names: Collection[str]) -> Iterator[None]:
        """The library's messages name their argument first, and that is the key."""
        try:
            yield
        except (ValueError, TypeError) as error:
            named = [word for word in re.findall(r"\w+", str(error))[:2] if word in names]
            if key == "filter" and not named:
                named, key = [word for word in re.findall(r"\w+", str(error))[:1] if word in _TOP], ""
            if key == "controller" and str(error).startswith("observer"):
                raise self.error("observer", str(error).removeprefix("observer: ")) from None
            raise self.error(_join(key, named[0]) if named else key, str(error)) from None

    def document(self) -> dict[str, Any]:
        with self.path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if kind := binary_kind(data[:256]):
            fix = "; jsonencode(A) prints a matrix as TOML spells it" * (kind == MAT)
            raise self.error("", f"this is {kind}, but a problem file is TOML text: start from `hjctl examples`{fix}")
        if len(data) > MAX_BYTES:
            raise self.error("", f"the file is over the limit of {MAX_BYTES >> 20} MB")
        text = decoded(io.BytesIO(data), data[:256]).read().rstrip("\x1a")
        if re.search(rf"(?m)^[ \t\[]*(?:[\w-]+\.){{{4 * MAX_NESTING}}}", text):
            raise self.too_deep("")
        try:
            return tomllib.loads(text)
        except RecursionError:
            raise self.too_deep("") from None
        except ValueError as error:
            raise self.error("", f"not valid TOML: {error}{syntax_hint(text, str(error))}") from None

    def require_format(self, version: Any) -> None:
        if type(version) is not int:
            fix = "with no quotes" if isinstance(version, str) else "which is the file's format, not hjctl's version"
            raise self.error("format", f"must be an integer, got {version!r:.40}; write format = {FORMAT}, {fix}")
        if version != FORMAT:
            fix = "a later format needs a later hjctl" if version > FORMAT else f"write format = {FORMAT}"
            raise self.error("format", f"this hjctl reads format {FORMAT}, got {version!r:.40}; {fix}")

    def too_deep(self, key: str) -> FileError:
        return self.error(key, f"nested more deeply than the limit of {MAX_NESTING} levels")

    def table(self, key: str, value: Any, known: Collection[str], needed: Collection[str] = ()) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise self.error(key, f"must be a table, written [{key}], got {value!r:.40}")
        for name in value:
            if name not in known:
                misplaced = key and name in ("format", "description", "dim")
                fix = "move it above the first table" if misplaced else checks.suggestion(name, known)
                raise self.error(_join(key, name), f"unknown key; {fix}")
        for name in needed:
            if name not in value:
                raise self.error(_join(key, name), f"missing; add {f'[{name}]' if name in _PARTS else name + ' = ...'}")
        return dict(value)

    def numbers(self, key: str, value: Any, depth: int = 0) -> Any:
        """A number, or nested lists of them."""
        if isinstance(value, list):
            if depth > MAX_NESTING:
                raise self.too_deep(key)
            return [item if type(item) is float else self.numbers(key, item, depth + 1) for item in value]
        if value in ("inf", "-inf"):
            return float(value)
        if type(value) not in (int, float):
            raise self.error(key, f"must hold numbers, got {value!r:.40}{_unquoting(key, value, depth)}")
        return value

    def quantity(self, key: str, value: Any) -> Any:
        """Numbers; or a table that gives a weight or a state by the outputs, or a noise by the inputs."""
        name = key.rpartition(".")[2]
        if isinstance(value, dict) and name == "process_noise":
            return self.input_noise(key, value)
        if not (isinstance(value, dict) and name in (*_WEIGHTS, *_STATES)):
            return self.numbers(key, value)
        given = self.numbers(f"{key}.outputs", self.table(key, value, ["outputs"], ["outputs"])["outputs"])
        if self.dynamics is None or self.dynamics.C is None:
            raise self.error(f"{key}.outputs", "there are no outputs; add C to [dynamics]")
        with self.blaming(f"{key}.outputs", ()):
            if name in _WEIGHTS:
                return self.dynamics.output_weight(given)
            if name != "reference" or np.ndim(checks.real_array(name, given)) < 2:
                return self.dynamics.state_at(given)
            table = Schedule(name, given, len(self.dynamics.C))
            return np.column_stack([table.times, self.dynamics.state_at(table.values)])

    def input_noise(self, key: str, value: Any) -> Any:
        """B, with each column times the standard deviation of its input's noise."""
        given = self.numbers(f"{key}.inputs", self.table(key, value, ["inputs"], ["inputs"])["inputs"])
        if self.dynamics is None:
            raise self.error(f"{key}.inputs", "there is no B; add [dynamics]")
        with self.blaming(f"{key}.inputs", ()):
            deviations, m = checks.real_array("inputs", given), self.dynamics.control_dim
            deviations = checks.state("inputs", deviations if deviations.ndim else np.full(m, deviations), m)
            checks.number("inputs", deviations.min(), least=0)
        return np.asarray(self.dynamics.B) * deviations

    def call(self, key: str, make: Callable[..., Any], value: Any, depth: int, **given: Any) -> Any:
        """The table's keys are the arguments."""
        parameters = {name: item for name, item in inspect.signature(make).parameters.items() if name not in given}
        needed = [name for name, item in parameters.items() if item.default is item.empty]
        arguments, members = self.table(key, value, parameters, needed), []
        for name, item in list(arguments.items()):
            if parameters[name].kind is inspect.Parameter.VAR_POSITIONAL:
                if not isinstance(arguments.pop(name), list):
                    raise self.error(f"{key}.{name}", f"must be a list of tables, each written [[{key}.{name}]]")
                members = [
                    self.build(f"{key}.{name}[{k}]", _MEMBERS[name], each, depth + 1) for k, each in enumerate(item)
                ]
            elif name in _MEMBERS:
                arguments[name] = self.build(f"{key}.{name}", _MEMBERS[name], item, depth + 1)
            elif name != "mode" and not isinstance(parameters[name].default, bool | str):
                arguments[name] = self.quantity(f"{key}.{name}", item)
        with self.blaming(key, parameters):
            return make(*members, **given, **arguments)

    def require_kind(self, key: str, kind: Any, known: Collection[str]) -> None:
        if not isinstance(kind, str) or kind not in known:
            raise self.error(f"{key}.kind", f"unknown kind {kind!r:.40}; {checks.suggestion(kind, known)}")

    def build(self, key: str, kinds: Kinds, value: Any, depth: int = 1) -> Any:
        if depth > MAX_NESTING:
            raise self.too_deep(key)
        arguments = self.table(key, value, value if isinstance(value, dict) else ())
        kind = arguments.pop("kind", next(iter(kinds)) if len(kinds) == 1 else None)
        if kind is None:
            if misspelt := [name for name in arguments if checks.suggestion(name, ["kind"]).endswith("?")]:
                raise self.error(_join(key, misspelt[0]), "unknown key; did you mean 'kind'?")
            raise self.error(f"{key}.kind", f"missing; {checks.suggestion('', kinds)}")
        self.require_kind(key, kind, kinds)
        return self.call(key, kinds[kind], arguments, depth)

    def limits(self, value: Any) -> list[AnyLimit]:
        if not isinstance(value, list):
            raise self.error("limits", "must be a list of tables, each written [[limits]]")
        return [self.limit(f"limits[{index}]", item) for index, item in enumerate(value)]

    def limit(self, key: str, value: Any) -> Any:
        """The set's own keys may stand beside C, D and soft, in the place of a table `set`."""
        table, names = self.table(key, value, value if isinstance(value, dict) else ()), ("C", "D", "soft")
        if "set" in table:
            self.require_kind(key, table.get("kind", "limit"), ("limit", "rate_limit"))
        if table.get("kind") == "rate_limit":
            del table["kind"]
            if "set" in table:
                return self.call(key, RateLimit, table, 1)
            return self.call(key, RateLimit, {}, 1, set=self.call(key, Box, table, 1))
        if table.get("kind") == "limit":
            del table["kind"]
        if "set" in table:
            return self.call(key, Limit, table, 1)
        own = {name: table.pop(name) for name in list(table) if checks.suggestion(name, names).endswith("?")}
        return self.call(key, Limit, self.table(key, own, names), 1, set=self.build(key, _LIMIT_KINDS, table))

    def observer(self, document: Mapping[str, Any]) -> Any:
        if "observer" not in document:
            return None
        if "controller" not in document:
            raise self.error("controller", "missing; an [observer] needs a [controller] table with horizon")
        observer = self.build("observer", _kinds(Observer), document["observer"])
        if self.dynamics is not None:
            with self.blaming("controller", ()):
                require_fit(observer, self.dynamics)
        return observer

    def simulation(self, value: Any, problem: Problem | SafetyFilter) -> dict[str, Any]:
        known, needed = (_SIMULATION, ["x0"]) if isinstance(problem, Problem) else (_FILTERED, ["x0", "policy"])
        arguments = self.table("simulation", value, known, needed)
        for name, item in arguments.items():
            if name == "policy" and isinstance(item, dict):
                arguments[name] = self.call("simulation.policy", Pilot, item, 1, n=problem.dim, m=problem.control_dim)
                continue
            if name == "plant":
                plant = arguments[name] = self.build("simulation.plant", _PLANTS, item)
                if (plant.dim, plant.control_dim) != (problem.dim, problem.control_dim):
                    sizes = f"{plant.dim} states and {plant.control_dim} inputs"
                    raise self.error(
                        "simulation.plant", f"has {sizes}, but the problem has {problem.dim} and {problem.control_dim}"
                    )
                continue
            numeric = name not in ("preview", "measured") and not (name == "disturbance" and isinstance(item, str))
            item = self.quantity(f"simulation.{name}", item) if numeric else item
            with self.blaming("simulation", known):
                arguments[name] = _simulation_value(name, item, problem)
        return arguments

    def labels(self, value: Any, problem: Problem | SafetyFilter) -> dict[str, list[str]]:
        counts = {"states": problem.dim, "controls": problem.control_dim}
        labels = self.table("labels", value, counts)
        for name, names in labels.items():
            if not (isinstance(names, list) and len(names) == counts[name] and all(isinstance(n, str) for n in names)):
                raise self.error(f"labels.{name}", f"must be a list of {counts[name]} strings")
        return labels


def _simulation_value(name: str, value: Any, problem: Problem | SafetyFilter) -> Any:
    if name in ("preview", "measured"):
        return checks.flag(name, value)
    if isinstance(value, str):
        checks.one_of(name, value, ("worst",))
        return value
    if name == "duration":
        return checks.number(name, value, least=0)
    entry = problem.dynamics.E if name == "disturbance" and problem.dynamics is not None else None
    dim, array = problem.dim if entry is None else entry.shape[1], np.atleast_1d(checks.real_array(name, value))
    dim = problem.control_dim if name == "policy" else dim
    return Schedule(name, array, dim) if array.ndim > 1 and name != "x0" else checks.state(name, array, dim)


def load(path: str | os.PathLike[str]) -> ProblemFile:
    """Reads a problem file. A mistake raises `FileError`, which names the file, the key and the likely fix."""
    reader = _Reader(Path(path))
    document = reader.document()
    reader.require_format(document.get("format", FORMAT))
    reader.table("", document, _TOP, ["dynamics", "controls"] if "filter" in document else ["cost", "controls"])
    for key in ("dim", "cost", "running_cost", "controller", "observer") * ("filter" in document):
        if key in document:
            raise reader.error(key, "cannot stand beside a [filter]; put the controller in a file of its own")
    if not isinstance(description := document.get("description", ""), str):
        raise reader.error("description", "must be text, in double quotes")
    parts = {}
    for key in filter(document.__contains__, _PARTS):
        parts[key] = reader.build(key, _PARTS[key], document[key])
        reader.dynamics = parts.get("dynamics")
    limits = reader.limits(document.get("limits", []))
    problem = controller = guard = None
    if "filter" in document:
        subject = guard = reader.call(
            "filter", SafetyFilter, document["filter"], 1, limits=limits, **{"disturbance": None, **parts}
        )
    else:
        observer = reader.observer(document)  # before the problem, whose tables can take seconds
        with reader.blaming("", _TOP):
            subject = problem = Problem(dim=document.get("dim"), limits=limits, **parts)
        if "controller" in document:
            settings = document["controller"]
            controller = reader.call("controller", Controller, settings, 1, problem=problem, observer=observer)
    simulation = reader.simulation(document["simulation"], subject) if "simulation" in document else {}
    labels = reader.labels(document.get("labels", {}), subject)
    return ProblemFile(reader.path, description, problem, controller, simulation, labels, guard)
