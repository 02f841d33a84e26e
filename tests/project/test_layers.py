"""The source keeps to the layout in docs/architecture.md."""

import ast
import re
from graphlib import TopologicalSorter

from toolchain import ROOT

from hjctl.embed.codegen.lift import imports, kernel_sources, parse_module

# Those on one line know nothing of each other.
KERNEL = [
    ["core"],
    ["linalg"],
    ["geometry"],
    ["common"],
    ["hopf", "terminal", "staged", "guard"],
    ["solve"],
    ["law"],
    ["api"],
]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.glob("hjctl/**/*.py")
}


def test_a_kernel_imports_from_its_own_folder_and_those_below():
    level = {room: k for k, rooms in enumerate(KERNEL) for room in rooms}
    for name, text in kernel_sources().items():
        for other in imports(name, parse_module(name, text)):
            room, used = name.split(".")[0], other.split(".")[0]
            assert used == room or level[used] < level[room], f"{name} imports {other}"


def kernels_with(pattern):
    return {name for name, text in kernel_sources().items() if re.search(pattern, text)}


def test_one_kernel_asks_which_family_it_is():
    assert kernels_with(r"[=!]= (HOPF|TERMINAL|STAGED)\b") == {"solve.families"}


def test_no_status_is_compared_by_order():
    assert kernels_with(r"status [<>]|[<>]=? (SOLVED|ITERATION_LIMIT|INACCURATE|INVALID_INPUT|OVERFLOW)") == set()


def test_every_multiple_of_eps_has_a_name():
    assert kernels_with(r"\d (\* n )?[*/] (ROOT_)?EPS|EPS [*/] \d") == {"core.tolerances"}


def imported(name, tree):
    """Also within functions, but not for annotations alone."""
    package = name.split(".") if MODULES[name].name == "__init__.py" else name.split(".")[:-1]
    guards = [node for node in tree.body if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level and not any(node in guard.body for guard in guards):
            base = ".".join([*package[: len(package) + 1 - node.level], *filter(None, [node.module])])
            for alias in node.names:
                if alias.name != "_native":
                    yield f"{base}.{alias.name}" if f"{base}.{alias.name}" in MODULES else base


def test_python_imports_make_no_circle():
    graph = {name: set(imported(name, ast.parse(path.read_bytes()))) for name, path in MODULES.items()}
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("hjctl.simulation") < order.index("hjctl.embed") < order.index("hjctl.controller")


def test_a_private_member_is_used_by_its_own_class_or_module_alone():
    for name, path in MODULES.items():
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        members = [node for node in nodes if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr)]
        own = {node.attr for node in members if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"}
        own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {ast.unparse(node.target) for node in nodes if isinstance(node, ast.AnnAssign)}
        foreign = {node.attr for node in members if ast.unparse(node.value) not in ("self", "sys")} - own
        assert foreign == set(), name
