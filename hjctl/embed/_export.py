"""What exporting a controller gives."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from .._law import law_of
from ._files import Written
from .verify.check import Comparison, compare

if TYPE_CHECKING:
    from ..controller import Controller


@dataclass(frozen=True)
class Export:
    """The files that `Controller.export` wrote."""

    controller: "Controller"
    name: str
    precision: str
    header: Path
    source: Path
    files: tuple[Path, ...]
    duration: float | None
    """Where B is a function of time, how long the controller can run."""

    def check(
        self, x0: ArrayLike | None = None, duration: float | None = None, *, target: ArrayLike | None = None
    ) -> Comparison:
        """Builds the export with the host's C compiler, runs closed loops, and compares them with Python's.

        `x0` is one initial state or several; by default, some that are drawn about the target.
        `target` replaces the cost's center.
        """
        written = Written(self.name, self.precision, self.header, self.source, self.files, self.duration)
        return compare(law_of(self.controller), written, x0, duration, target)
