"""Divides the C that Cython writes for a module into translation units: the bridge, and one for each folder of kernels.

Cython puts every inline function in the one file, which a compiler would take on one core, and whole after any change.
"""

import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

BRIDGE = "bridge"
# A kernel is measured by its loops, with those of all that it calls: the compiler vectorises each copy of each loop.
MOST_INLINED = 3  # beside more loops, such as those of a matrix product, a call costs nothing
MOST_COPIED = 6  # a copy in the caller's unit can be specialised to its arguments

INLINE = "static CYTHON_INLINE "
KERNEL_PREFIX = "__pyx_f_5hjctl_6kernel_"
NAME = re.compile(rf"\b{KERNEL_PREFIX}\w+")
DEFINITION = re.compile(rf"^{INLINE}([^(\n]*({NAME.pattern})\(.*\)) (\{{\n(?:.*\n)*?\}}\n)", re.MULTILINE)
PROTOTYPE = re.compile(rf"^{INLINE}[^(\n]*{NAME.pattern}\(.*\n", re.MULTILINE)
LOOP = re.compile(r"^ *(?:for|while) \(", re.MULTILINE)
QUOTED_SOURCE = re.compile(r'^ */\* ".*":\d+\n(?: \*.*\n)*?\*/\n', re.MULTILINE)
END_OF_TYPES = "/* #### Code section: utility_code_proto ### */\n"
END_OF_FILE = "#endif /* Py_PYTHON_H */\n"


class Kernel(NamedTuple):
    folder: str
    signature: str
    body: str
    callees: list[str]
    loops: int


def without_quotes(code):
    """Cython quotes the source with its line numbers, so that one new line changes the text of many functions."""
    return QUOTED_SOURCE.sub("", code)


def folder_of(name):
    """Cython writes each part of a module's name after its length: 6staged_6answer_solve_staged."""
    count, rest = re.fullmatch(rf"{KERNEL_PREFIX}(\d+)(\w+)", name).groups()
    return rest[: int(count)]


def read_kernels(code):
    """By their names in C. No kernel calls itself, even through others."""
    found = {name: (signature, body) for signature, name, body in DEFINITION.findall(code)}

    @cache
    def kernel(name):
        signature, body = found[name]
        callees = NAME.findall(body)
        loops = len(LOOP.findall(body)) + sum(kernel(callee).loops for callee in callees)
        return Kernel(folder_of(name), signature, body, callees, loops)

    return {name: kernel(name) for name in found}


def place(kernels, entries):
    """For each unit, the kernels that it defines, and those that it takes from another.

    The bridge gets no copies, so a change to a kernel's body leaves it as it was.
    """
    defined, imported = defaultdict(set), defaultdict(set)
    calls = [(BRIDGE, name) for name in entries]
    while calls:
        unit, name = calls.pop()
        kernel = kernels[name]
        if unit == BRIDGE or (unit != kernel.folder and kernel.loops > MOST_COPIED):
            imported[unit].add(name)
            unit = kernel.folder
        if name not in defined[unit]:
            defined[unit].add(name)
            calls += [(unit, callee) for callee in kernel.callees]
    return defined, imported


def split(code):
    """The text of each unit, by its name. It depends on the types, and on no function that the unit does not reach."""
    kernels = read_kernels(code)
    types, bridge = PROTOTYPE.sub("", DEFINITION.sub("", code)).split(END_OF_TYPES)
    defined, imported = place(kernels, NAME.findall(bridge))
    exported = set().union(*imported.values())

    def head(unit, name):
        kernel = kernels[name]
        if name in imported[unit] or (name in exported and kernel.folder == unit):
            return kernel.signature
        return (INLINE if kernel.loops <= MOST_INLINED else "static ") + kernel.signature

    def text(unit):
        prototypes = [f"{head(unit, name)};\n" for name in sorted(defined[unit] | imported[unit])]
        definitions = [f"\n{head(unit, name)} {kernels[name].body}" for name in sorted(defined[unit])]
        return "".join([types, *prototypes, *definitions])

    return {unit: text(unit) + END_OF_FILE for unit in list(defined)} | {BRIDGE: text(BRIDGE) + bridge}
