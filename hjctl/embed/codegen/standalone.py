"""C that needs no other file: some entry points, and just the kernels, types and data that they use."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from ... import _native
from ..._util.resources import folder
from . import printing
from .data import Reader, Record, Table, Writer
from .fields import Field, drop_unread_fields, named_fields
from .float32 import narrow_to_float32
from .parsing import Library
from .specialise import specialise
from .tree import Call, Enum, Function, Name, Node, Struct, Type, walk

LARGE = 9700  # nodes. A larger program marks no function inline: the copies would take a sixth more flash.
# The name and the rest of a definition in hjctl_math.h. A function takes the comment before it along.
_MATH_FUNCTION = re.compile(r"(?:/\*(?:[^*]|\*(?!/))*\*/\n)?static inline \w+ (\w+)(\([^\n]*\}\n|\(.*?\n\}\n)", re.S)
_MATH_MACRO = re.compile(r"^#define (\w+)((?:\\\n|.)*)", re.M)


def _read(file: str) -> str:
    return (folder("include") / file).read_text(encoding="utf-8")


@cache
def kernel_library() -> Library:
    return Library(_read("hjctl_types.h") + _read("hjctl_kernels.h"))


def arithmetic_for(functions: Sequence[Function]) -> str:
    """hjctl_math.h, without its guard and the functions that nothing calls, even by way of a macro."""
    text = _read("hjctl_math.h")
    text = text[text.index("#ifdef HJCTL_FLOAT32") : text.rindex("#endif")]
    definitions = _MATH_FUNCTION.findall(text) + _MATH_MACRO.findall(text)
    used: set[str] = set()
    nodes = walk(*functions)
    new = {node.function if isinstance(node, Call) else node.name for node in nodes if isinstance(node, Call | Name)}
    while new:
        used |= new
        new = {word for name, body in definitions if name in new for word in re.findall(r"\w+", body)} - used
    return _MATH_FUNCTION.sub(lambda match: match[0] if match[1] in used else "", text)


def _share_tables(records: Sequence[Record]) -> None:
    """Makes equal tables one."""
    shared: dict[tuple[str, bytes], Table] = {}
    for record in records:
        for field, value in record.fields.items():
            if isinstance(value, Table):
                record.fields[field] = shared.setdefault((value.type, value.values.tobytes()), value)


def _types(
    library: Library, nodes: Sequence[Node], fields: set[Field], records: Sequence[Record]
) -> list[Struct | Enum]:
    """Those in use, in order. A structure keeps only these of its fields, and at least one."""
    used = {node.base for node in nodes if isinstance(node, Type)} | {record.type for record in records}
    used |= {node.name for node in nodes if isinstance(node, Name)}
    types: list[Struct | Enum] = []
    for node in reversed(library.types):
        if isinstance(node, Struct) and node.name in used:
            least = min(node.fields, key=lambda f: f.type.base in library.structs or f.type.indirect)
            kept = tuple(field for field in node.fields if (node.name, field.name) in fields)
            types.append(replace(node, fields=kept or (least,)))
            used |= {part.base for part in walk(types[-1]) if isinstance(part, Type)}
            used |= {part.name for part in walk(types[-1]) if isinstance(part, Name)}
        elif isinstance(node, Enum) and used & {node.name, *dict(node.items)}:
            types.append(node)
    return types[::-1]


def _held(value: object, kept: dict[str, list[str]]) -> Iterator[object]:
    """The value, and all that its kept fields lead to."""
    yield value
    parts = [value.fields[name] for name in kept[value.type]] if isinstance(value, Record) else value
    for part in parts if isinstance(parts, list) else ():
        yield from _held(part, kept)


def program(
    library: Library, entries: Sequence[Function], roots: Sequence[Record], single: bool
) -> tuple[str, list[Function]]:
    """The types, data and functions as text; and the functions. Each root stands after those that it points to."""
    records = list(dict.fromkeys(record for root in roots for record in root.walk()))
    tables = {v: None for record in records for v in record.fields.values() if isinstance(v, Table)}
    writer = Writer(library, single)
    constants = {root.name: root.type for root in roots}
    functions = drop_unread_fields(specialise(writer, entries, roots), library.structs, constants)
    fields = named_fields(functions, library.structs, constants)
    nodes = list(walk(*functions))
    named = {node.name for node in nodes if isinstance(node, Name)}
    types = _types(library, nodes, fields, [root for root in roots if root.name in named])
    kept = {node.name: [field.name for field in node.fields] for node in types if isinstance(node, Struct)}
    held = {id(item) for root in roots if root.name in named for item in _held(root, kept)}
    inline = len(nodes) <= LARGE
    chunks = [
        *map(printing.definition, types),
        *(writer.table(table) for table in tables if table.name in named or id(table) in held),
        *(writer.record(root, kept) for root in roots if id(root) in held),
        *(printing.definition(replace(node, inline=inline)) for node in functions),
    ]
    return "\n\n".join(chunks) + "\n", functions


def standalone(
    built: _native.Problem | _native.Loop,
    name: str,
    entries: Sequence[Function],
    single: bool,
    *more: Record,
) -> dict[str, str]:
    """The parts of controller.c.in. The entries may name what is built, as `name`0; and the records in `more`."""
    library = kernel_library()
    reader = Reader(library, built.arenas(), {"HJCTL_MAX_DIM": _native.max_dim})
    head = reader.read(f"hjctl_{type(built).__name__.lower()}", name, built.address)
    records = [record for root in (head, *more) for record in root.walk()]
    if single:
        narrow_to_float32(records)
    _share_tables(records)
    text, functions = program(library, entries, [*reader.roots, *more], single)
    parts = {"arithmetic": arithmetic_for(functions), "code": text}
    return parts | {name: _read(f"hjctl_{name}.h").partition("\n")[2] for name in ("enter", "leave")}
