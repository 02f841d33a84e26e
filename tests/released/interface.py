"""The names that a user's program can rely on, in Python and in C."""

import importlib
import inspect
import pkgutil
import re
from dataclasses import fields, is_dataclass
from enum import Enum
from pathlib import Path

from pycparser import CParser, c_ast, c_generator

import hjctl as hj

INTERNAL = re.compile(r"\._|\.(bridge|kernel|codegen|verify)\b|\.cli\.")
UNLISTED = {"main", "DivergedError"}  # the command's entry point, and an error that a program may catch


def parameters(function):
    """Their names in order. "=" marks a default, and "*" stands before those that must be named."""
    names = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(each[0] == "*" for each in names):
            names.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        if name[0] != "_":
            names.append(stars + name + "=" * (parameter.default is not parameter.empty))
    return names


def entry(item):
    """A status's number, the parameters of what can be called, or else None."""
    if isinstance(item, Enum):
        return item.value
    if inspect.isfunction(item) or (inspect.isclass(item) and inspect.isfunction(item.__init__)):
        return None if isinstance(item, type) and issubclass(item, Enum) else parameters(item)
    return parameters(item) if inspect.ismethod(item) else None


def public_names(module, listed):
    """Those in its `__all__`, and those that it defines for another's. Its helpers are not public."""
    defined = [name for name in listed if getattr(getattr(module, name, None), "__module__", "") == module.__name__]
    return sorted({*getattr(module, "__all__", []), *defined})


def members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("hjctl")]
    names = {name for base in own for name in vars(base) if name[0] != "_" or name == "__call__"}
    return sorted(names - {field.name for field in (fields(kind) if is_dataclass(kind) else ())})


def python_interface():
    """By "module:name". A class that the manual lists has its members too, as "module:class.member"."""
    names = ["hjctl", *(module.name for module in pkgutil.walk_packages(hj.__path__, "hjctl."))]
    modules = [importlib.import_module(name) for name in names if not INTERNAL.search(name)]
    listed = {name for module in modules for name in getattr(module, "__all__", [])} | UNLISTED
    found = {}
    for module in modules:
        found[name := module.__name__] = None
        for public in public_names(module, listed):
            found[f"{name}:{public}"] = entry(item := getattr(module, public))
            if inspect.isclass(item) and module in (hj, hj.embed, hj.plants):
                found |= {f"{name}:{public}.{member}": entry(getattr(item, member)) for member in members(item)}
    return found


def declarations(header):
    text = re.sub(r"/\*.*?\*/", "", Path(hj.get_include(), header).read_text(), flags=re.S)
    return re.sub(r'^(#.*|extern "C" \{|\})$|HJCTL_MAY_ALIAS', "", text, flags=re.M)


def c_interface():
    """Each enumeration's values and each structure's fields, up to hjctl_arena; and each function's types."""
    source = "typedef unsigned long size_t;" + declarations("hjctl_types.h") + declarations("hjctl.h")
    write, found = c_generator.CGenerator().visit, {}
    for node in CParser().parse(source).ext:
        if isinstance(node.type, c_ast.FuncDecl):
            types = [write(each).removesuffix(each.name).strip() for each in node.type.args.params]
            found[f"{node.name}()"] = [write(node.type.type), *types]
        elif "hjctl_arena" in found:
            continue
        elif isinstance(body := node.type.type, c_ast.Struct):
            found[node.name] = [write(field) for field in body.decls]
        elif isinstance(body, c_ast.Enum):
            value = -1
            for each in body.values.enumerators:
                found[each.name] = value = int(write(each.value), 0) if each.value else value + 1
    return found
