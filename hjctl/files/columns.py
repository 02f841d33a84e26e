"""Which of a header's names stand for the columns that are wanted."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence

from .._util import checks
from .._util.labels import split_unit
from .text import FileError

_PADDING = " \t\n\xa0\u200b\ufeff\"'#%"

_OTHER_TIMES = ("ms", "us", "μs", "ns", "samples", "steps")  # than a model is likely to be in


def _bare(name: str) -> str:
    """The name without its case, quotes, unit or comment sign."""
    name, unit = split_unit(name.strip(_PADDING))
    while unit:  # as in "x1 (m) (raw)"
        name, unit = split_unit(name)
    return re.sub(r"^x[ _]?(?=\d)", "x", name.lower())


def _spelling(name: str) -> str:
    """The same for "speed (m/s)" and for what R and MATLAB make of it: speed..m.s. and speed_m_s_."""
    return re.sub(r"[\s_.()\[\]/^*·]", "", unicodedata.normalize("NFKC", name).strip(' \n"#%').casefold())


class Columns:
    """x1 ... xn, and then t or a filter's wanted inputs. `labels` gives some of them a second name."""

    def __init__(self, names: Sequence[str], labels: Mapping[str, str] | None = None) -> None:
        self.names, self.labels = list(names), labels or {}
        self.listed = line if len(line := ",".join(names)) <= 60 else f"{names[0]},{names[1]},...,{names[-1]}"
        meanings = defaultdict(set, {name: {name} for name in names})
        for name, label in self.labels.items():
            meanings[_spelling(label)].add(name)
            meanings[_spelling(_bare(label))].add(name)
        self._meanings = {spelling: found.pop() for spelling, found in meanings.items() if spelling and len(found) == 1}

    def __len__(self) -> int:
        return len(self.names)

    def _meaning(self, cell: str) -> str:
        bare = _bare(cell)
        return self._meanings.get(_spelling(cell)) or self._meanings.get(_spelling(bare), bare)

    def count(self, header: Sequence[str], *, labelled: bool) -> int:
        """How many of them the header names."""
        return len(set(map(self._meaning if labelled and self.labels else _bare, header)).intersection(self.names))

    def positions(self, place: str, header: Sequence[str]) -> list[int]:
        """Labels count only where the plain names do not suffice."""
        labelled = bool(self.labels) and self.count(header, labelled=False) < len(self)
        found = list(map(self._meaning if labelled else _bare, header))
        n = sum(name.startswith("x") for name in self.names)
        for stray in ("x0", f"x{n + 1}"):
            if stray in found:
                raise FileError(f"{place}: there is a column {stray}, but the problem's states are x1 to x{n}")
        if "t" in found and len(self) == n:
            raise FileError(f"{place}: there is a column t, and --t is given too; use one of them")
        for name in self.names:
            label = self.labels.get(name)
            if name not in found:
                fix = "; add it, or pass --t" if name == "t" else f" or {label!r:.60}" if label else ""
                raise FileError(f"{place}: the header has no column {name}{fix}")
            if found.count(name) > 1:
                raise FileError(f"{place}: the header has two columns {name}; remove or rename one")
            if labelled and label and _units_differ(cell := header[found.index(name)], label) and _bare(cell) != name:
                raise FileError(
                    f"{place}: the column {cell.strip()!r:.60} has another unit than the label {label!r:.60};"
                    " convert it, and rename it"
                )
            self._warn_of_unit(place, name, header[found.index(name)])
        return [found.index(name) for name in self.names]

    def _warn_of_unit(self, place: str, name: str, cell: str) -> None:
        """A plain name may have any unit, so one that looks wrong is not refused."""
        own, usual = _unit(cell), _unit(self.labels.get(name, ""))
        if own in _OTHER_TIMES if name == "t" else own and usual and own != usual:
            checks.warn(f"{place}: {cell.strip()!r:.60} is taken in the problem's own unit, unconverted", UserWarning)


def _unit(name: str) -> str:
    return _spelling(split_unit(name.strip(_PADDING))[1])


def _units_differ(cell: str, label: str) -> bool:
    plain = _spelling(_bare(label))
    return _spelling(label) != plain and _spelling(cell) not in (plain, _spelling(label))
