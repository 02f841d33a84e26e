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
# Modules and folders of the package. Those on one line may import each other, but not in a circle.
PACKAGE = [
    ["_version", "solution", "bridge", "kernel"],
    ["_util"],
    ["_description", "_design", "_design.sampling", "_design.riccati", "_design.steady"],
    ["_design.basis", "_design.realisation", "_design.coordinates"],
    ["sets", "costs", "lq", "limits", "dynamics", "observer", "plants", "prox"],
    ["_design.guarantees"],
    ["_design.models"],
    ["problem", "_runtime", "_plot"],
    ["trajectory", "loop", "simulation", "_io_system"],
    ["embed"],
    ["controller", "safety", "campaigns", "plot"],
    ["files", "examples"],
    ["cli", "_moved", "__main__"],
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
    """Also within functions, and for annotations alone."""
    package = name.split(".") if MODULES[name].name == "__init__.py" else name.split(".")[:-1]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = ".".join([*package[: len(package) + 1 - node.level], *filter(None, [node.module])])
            for alias in node.names:
                if alias.name != "_native":
                    yield f"{base}.{alias.name}" if f"{base}.{alias.name}" in MODULES else base


IMPORTS = {name: set(imported(name, ast.parse(path.read_bytes()))) for name, path in MODULES.items()}


def test_python_imports_make_no_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(MODULES)


def layer_of(module):
    """A new module or folder has none, until the table gives it one."""
    layers = {name: k for k, names in enumerate(PACKAGE) for name in names}
    _, top, *inner = module.split(".")
    return layers[".".join([top, *inner[:1]]) if top == "_design" else top]


def test_a_module_imports_from_its_own_layer_and_those_below():
    for name in MODULES.keys() - {"hjctl"}:
        own = layer_of(name)
        assert [other for other in IMPORTS[name] if layer_of(other) > own] == [], name


def test_no_model_has_two_bases():
    paths = [path for name, path in MODULES.items() if name.startswith("hjctl._design.models")]
    classes = [
        node for path in paths for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.ClassDef)
    ]
    assert max(len(node.bases) for node in classes) == 1


def test_a_private_member_is_used_by_its_own_class_or_module_alone():
    for name, path in MODULES.items():
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        members = [node for node in nodes if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr)]
        own = {node.attr for node in members if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"}
        own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {ast.unparse(node.target) for node in nodes if isinstance(node, ast.AnnAssign)}
        foreign = {node.attr for node in members if ast.unparse(node.value) not in ("self", "sys")} - own
        assert foreign == set(), name
