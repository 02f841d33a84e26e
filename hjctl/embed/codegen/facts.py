"""What each variable and field can ever hold: a store that only grows, in which order plays no part.

A local structure's fields start with nothing, and gain whatever any statement stores there. Once a
pointer goes where it cannot be followed, what it points to has escaped, and may hold anything.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from .data import Record, Table
from .parsing import Library
from .tree import REAL, GeneratorError, Type

UNKNOWN = "unknown"  # any value at all


class Real(NamedTuple):
    """By its bits: 0.0 is not −0.0, nor 1.0 the integer 1."""

    bits: str


@dataclass(frozen=True)
class Inside:
    """A pointer to some entry of a table."""

    table: Table


class Local(NamedTuple):
    owner: Hashable
    name: str
    base: str
    pointers: int
    array: bool


class Place(NamedTuple):
    """A variable or a constant record, or a field of one. As a value: a pointer to that structure, or a copy of it."""

    root: Local | Record
    path: tuple[str, ...] = ()

    def part(self, field: str) -> "Place":
        return Place(self.root, (*self.path, field))


# Each member is UNKNOWN, an int, a Real, None for NULL, a Table, an Inside or a Place.
Values = frozenset[Any]
ANYTHING: Values = frozenset([UNKNOWN])
NOTHING: Values = frozenset()


def _datum(value: Any) -> Any:
    if isinstance(value, Record):
        return Place(value)
    return Real(value.hex()) if isinstance(value, float) else UNKNOWN if isinstance(value, list) else value


def entries(table: Table) -> Values:
    """Only integers are worth following."""
    return ANYTHING if table.type == REAL else frozenset(table.values.tolist())


class Facts:
    def __init__(self, library: Library) -> None:
        self.library = library
        self.cells: dict[Place, Values] = {}
        self.escaped: set[Place] = set()
        self.grew = False
        self.changes: list[Place] = []  # each place that has gained a value or escaped, in turn
        self.reads: set[Place] = set()  # where `load` notes what it has looked at
        self.fixed: dict[Place, Values] = {}  # what `load` has found that no store can change

    def shape(self, place: Place) -> tuple[str, int, bool]:
        """Its base type, its depth of pointers, and whether it is an array."""
        root = place.root
        if not place.path:
            return (root.type, 0, False) if isinstance(root, Record) else (root.base, root.pointers, root.array)
        known = Type(root.type if isinstance(root, Record) else root.base)
        for field in place.path:
            known = self.library.structs[known.base][field]
        return known.base, known.pointers, known.length is not None

    def is_struct(self, place: Place) -> bool:
        base, pointers, array = self.shape(place)
        return base in self.library.structs and not pointers and not array

    def load(self, place: Any) -> Values:
        """From a Place, an entry Inside a table, or somewhere UNKNOWN."""
        if not isinstance(place, Place):
            return entries(place.table) if isinstance(place, Inside) else ANYTHING
        if (fixed := self.fixed.get(place)) is None:
            fixed = self.fixed[place] = self._fixed(place)
        if fixed:
            return fixed
        held, whole = self.cells.get(place, NOTHING), Place(place.root) if place.path else place
        self.reads.update((place, whole))
        return held | ANYTHING if place in self.escaped or whole in self.escaped else held

    def _fixed(self, place: Place) -> Values:
        """Nothing, if it depends on the stores."""
        if self.is_struct(place):
            return frozenset([place])
        if isinstance(place.root, Record):
            value: Any = place.root
            for field in place.path:
                value = value.fields[field]
            return frozenset([_datum(value)])
        return ANYTHING if self.shape(place)[2] else NOTHING

    def store(self, place: Any, values: Values) -> None:
        if isinstance(place, Inside) or (isinstance(place, Place) and isinstance(place.root, Record)):
            raise GeneratorError("a kernel writes to the constant data")
        if not isinstance(place, Place):
            self.escape(values)
        elif values <= self.cells.get(place, NOTHING):
            return
        elif self.is_struct(place):
            for field in self.library.structs[self.shape(place)[0]]:
                for source in values:
                    self.store(
                        place.part(field), self.load(source.part(field) if isinstance(source, Place) else UNKNOWN)
                    )
        elif not (new := frozenset(self._converted(place, values))) <= self.cells.get(place, NOTHING):
            self.cells[place] = self.cells.get(place, NOTHING) | new
            self.changes.append(place)
            self.grew = True

    def _converted(self, place: Place, values: Values) -> Iterator[Any]:
        """A value is followed only where storing it cannot change it."""
        base, pointers, _ = self.shape(place)
        for value in values:
            match value:
                case int():
                    fits = (
                        not pointers
                        and 0 <= value < 2**31
                        and (base in ("int", "size_t") or base in self.library.enums)
                    )
                case Real():
                    fits = not pointers and base == REAL
                case Place():
                    fits = pointers == 1 and base == self.shape(value)[0]
                case Table(type=entry) | Inside(Table(type=entry)):
                    fits = pointers == 1 and base == entry
                case _:
                    fits = pointers > 0
            if not fits:
                self.escape(frozenset([value]))
            yield value if fits else UNKNOWN

    def expose(self, place: Place) -> None:
        """Pointers to scalars are not followed, so one whose address is taken may change at any time."""
        if isinstance(place.root, Local) and place not in self.escaped:
            self.escaped.add(place)
            self.changes.append(place)
            self.grew = True

    def escape(self, values: Values) -> None:
        for value in values:
            if isinstance(value, Place):
                self.expose(Place(value.root))

    def settle(self) -> bool:
        """Lets out what the escaped places point to. Returns whether anything is new since the last call."""
        for place, values in self.cells.items():
            if place in self.escaped or Place(place.root) in self.escaped:
                self.escape(values)
        grew, self.grew = self.grew, False
        return grew
