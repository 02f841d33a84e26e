"""Built structures, read from the kernels' memory and written as C constants."""

import ctypes
import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import printing
from .parsing import Library
from .tree import REAL, WHOLE, Binary, Cast, Expression, GeneratorError, Name, Number, Type

_SCALARS: dict[str, Any] = {REAL: ctypes.c_double, WHOLE: ctypes.c_int, "int": ctypes.c_int, "size_t": ctypes.c_size_t}


@dataclass(eq=False)
class Table:
    name: str
    type: str
    values: NDArray[Any]


@dataclass(eq=False)
class Record:
    """A C structure. An array is a list, and a pointer is a Table, a Record or None."""

    type: str
    name: str
    fields: dict[str, Any] = field(default_factory=dict)

    def walk(self) -> Iterator["Record"]:
        """This one, and all that it holds or points to."""
        yield self
        for value in self.fields.values():
            for item in value if isinstance(value, list) else [value]:
                if isinstance(item, Record):
                    yield from item.walk()


class Reader:
    """Reads structures by their declarations. `arenas` are the used parts of those that hold their tables."""

    def __init__(self, library: Library, arenas: Iterable[NDArray[np.float64]], macros: Mapping[str, int]) -> None:
        self.library, self.constants = library, {**library.enumerators, **macros}
        self.roots: list[Record] = []  # each after those that it points to
        self.lengths: dict[int, int] = {}
        self.layouts = _SCALARS | dict.fromkeys(library.enums, ctypes.c_int)
        self.count = 0
        for arena in arenas:
            cell = 0
            while cell < len(arena):  # a cell with the length, and then one for each entry
                length = ctypes.c_int.from_address(arena[cell:].ctypes.data).value
                self.lengths[arena.ctypes.data + arena.itemsize * (cell + 1)] = length
                cell += 1 + max(length, 0)

    def read(self, struct: str, name: str, address: int) -> Record:
        """The first is named `name`0, and those that it points to go on from there."""
        self.count += 1
        self.roots.append(
            self._record(struct, f"{name}{self.count - 1}", self._layout(Type(struct)).from_address(address))
        )
        return self.roots[-1]

    def _length(self, node: Expression) -> int:
        match node:
            case Number(text):
                return int(text)
            case Name(name) if name in self.constants:
                return self.constants[name]
            case Binary("+" | "*" as operator, left, right):
                a, b = self._length(left), self._length(right)
                return a + b if operator == "+" else a * b
        raise GeneratorError(f"the length {printing.expression(node)} is not known")

    def _layout(self, known: Type) -> Any:
        if known.length is not None:
            return self._layout(known.element()) * self._length(known.length)
        if known.pointers:
            return ctypes.c_void_p
        if known.base not in self.layouts:
            if known.base not in self.library.structs:
                raise GeneratorError(f"data of the type {known.base} cannot be exported")
            fields = [(name, self._layout(each)) for name, each in self.library.structs[known.base].items()]
            self.layouts[known.base] = type(known.base, (ctypes.Structure,), {"_fields_": fields})
        return self.layouts[known.base]

    def _record(self, struct: str, name: str, memory: Any) -> Record:
        fields = self.library.structs[struct].items()
        return Record(
            struct, name, {key: self._value(known, f"{name}_{key}", getattr(memory, key)) for key, known in fields}
        )

    def _value(self, known: Type, name: str, memory: Any) -> Any:
        if known.length is not None:
            return [self._value(known.element(), f"{name}_{k}", item) for k, item in enumerate(memory)]
        if not known.pointers:
            return self._record(known.base, name, memory) if known.base in self.library.structs else memory
        if not memory:
            return None
        if known.pointers > 1 or not known.const:
            raise GeneratorError(f"{name} points to what is not constant, or to pointers")
        if known.base in self.library.structs:
            return self.read(known.base, known.base.removeprefix("hjctl_"), memory)
        if memory not in self.lengths:
            raise GeneratorError(f"{name} does not point to the start of a table")
        entries = (self._layout(Type(known.base)) * self.lengths[memory]).from_address(memory)
        return Table(name, known.base, np.array(entries))


def literal(value: float, single: bool) -> str:
    """The shortest text that gives the number back. NumPy's `str` would follow its version and its print options."""
    if np.isinf(value):
        return "HJCTL_INF" if value > 0 else "-HJCTL_INF"
    return f"{float(np.format_float_scientific(np.float32(value)))!r}f" if single else repr(float(value))


@dataclass(frozen=True)
class Writer:
    library: Library
    single: bool

    def number(self, base: str, value: Any) -> Expression:
        """Of this very type, so that it can stand for a field."""
        if base in self.library.enums:
            return Name(self.library.enums[base][value])
        if base == "size_t":
            return Cast(Type(base), Number(f"{value}u"))
        return Number(literal(value, self.single) if base == REAL else str(value))

    def table(self, table: Table) -> str:
        numbers = ", ".join(printing.expression(self.number(table.type, value)) for value in table.values.tolist())
        body = textwrap.fill(numbers or "0", 116, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
        return f"static const {table.type} {table.name}[] = {{\n{body}\n}};"

    def record(self, record: Record, kept: Mapping[str, Collection[str]]) -> str:
        """With only the fields that each structure has kept."""
        return f"static const {record.type} {record.name} = {self._initialiser(Type(record.type), record, kept, '')};"

    def _initialiser(self, known: Type, value: Any, kept: Mapping[str, Collection[str]], indent: str) -> str:
        if known.length is not None:
            return "{" + ", ".join(self._initialiser(known.element(), item, kept, indent) for item in value) + "}"
        if known.pointers:
            return "NULL" if value is None else "&" * isinstance(value, Record) + value.name
        if not isinstance(value, Record):
            return printing.expression(self.number(known.base, value))
        types, inner = self.library.structs[value.type], indent + "  "
        fields = {name: self._initialiser(types[name], value.fields[name], kept, inner) for name in kept[value.type]}
        return "{\n" + "".join(f"{inner}{text}, /* {name} */\n" for name, text in fields.items()) + indent + "}"
