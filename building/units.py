"""Divides the C that Cython writes for a module into translation units: the bridge, and one for each folder of kernels.

Cython puts every inline function in the one file, which a compiler would take on one core, and whole after any change.
"""

import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

BRIDGE = "bridge"
SHORT = 100  # statements, with those of its callees: a longer function gains little from being inlined
INLINE = "static CYTHON_INLINE "
KERNEL_PREFIX = "__pyx_f_5hjctl_6kernel_"
NAME = re.compile(rf"\b{KERNEL_PREFIX}\w+")
DEFINITION = re.compile(rf"^{INLINE}([^(\n]*({NAME.pattern})\(.*\)) (\{{\n(?:.*\n)*?\}}\n)", re.MULTILINE)
PROTOTYPE = re.compile(rf"^{INLINE}[^(\n]*{NAME.pattern}\(.*\n", re.MULTILINE)
QUOTED_SOURCE = re.compile(r'^ */\* ".*":\d+\n(?: \*.*\n)*?\*/\n', re.MULTILINE)
END_OF_TYPES = "/* #### Code section: utility_code_proto ### */\n"
END_OF_FILE = "#endif /* Py_PYTHON_H */\n"


class Kernel(NamedTuple):
    folder: str
    signature: str
    body: str


def without_quotes(code):
    """Cython quotes the source with its line numbers, so that one new line changes the text of many functions."""
    return QUOTED_SOURCE.sub("", code)


def folder_of(name):
    """Cython writes each part of a module's name after its length: 6staged_6answer_solve_staged."""
    length, rest = re.fullmatch(rf"{KERNEL_PREFIX}(\d+)(\w+)", name).groups()
    return rest[: int(length)]


def place(kernels, entries):
    """For each unit, the kernels that it defines, and those that it takes from another.

    A folder gets its own copy of each short kernel that it calls, to inline. The bridge gets none, so a change to a
    kernel's body leaves it as it was.
    """

    @cache
    def length(name):
        body = without_quotes(kernels[name].body)
        return body.count(";") + sum(map(length, NAME.findall(body)))

    defined, imported = defaultdict(set), defaultdict(set)
    calls = [(BRIDGE, name) for name in entries]
    while calls:
        unit, name = calls.pop()
        kernel = kernels[name]
        if unit == BRIDGE or (unit != kernel.folder and length(name) > SHORT):
            imported[unit].add(name)
            unit = kernel.folder
        if name not in defined[unit]:
            defined[unit].add(name)
            calls += [(unit, callee) for callee in NAME.findall(kernel.body)]
    return defined, imported


def split(code):
    """The text of each unit, by its name. It depends on the types, and on no function that the unit does not reach."""
    kernels = {name: Kernel(folder_of(name), signature, body) for signature, name, body in DEFINITION.findall(code)}
    types, bridge = PROTOTYPE.sub("", DEFINITION.sub("", code)).split(END_OF_TYPES)
    defined, imported = place(kernels, NAME.findall(bridge))
    exported = set().union(*imported.values())

    def text(unit):
        reached = defined[unit] | imported[unit]
        heads = {name: kernel.signature for name, kernel in kernels.items() if name in reached}
        own = [name for name in heads if name in defined[unit]]
        for name in own:
            if name not in exported or kernels[name].folder != unit:
                heads[name] = INLINE + heads[name]
        prototypes = "".join(f"{head};\n" for head in heads.values())
        return types + prototypes + "".join(f"\n{heads[name]} {kernels[name].body}" for name in own)

    return {unit: text(unit) + END_OF_FILE for unit in list(defined)} | {BRIDGE: text(BRIDGE) + bridge}
