"""Numbers whose decimal mark is a point or a comma, as the file itself shows."""

import re
from typing import NoReturn

import numpy as np

from .._util.checks import Array
from .text import FileError

_NAMES = {".": "point", ",": "comma"}
_GROUPED = re.compile(r"\s*[-+−]?[1-9]\d{0,2}[.,]\d{3}\s*")  # 1,234 may be a thousand and more
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_PLAIN = str.maketrans({",": ".", "−": "-", "_": "?"})  # float() would skip an underscore


class Decimals:
    """Reads cells as decimals, and refuses the file if it never shows that they are."""

    def __init__(self, name: str, columns: list[str], delimiter: str, mark: str | None) -> None:
        self.name, self.columns, self.mark = name, columns, mark
        self.reason = "as --decimal says"
        # A point is the rule, unless semicolons hint at a spreadsheet with decimal commas.
        self.suspects = ".," if delimiter == ";" else ","
        self.doubts: dict[str, tuple[int, int, str]] = {}  # the first cell with each mark that may group thousands

    def refuse(self, line: int, column: int, cell: str, cause: str) -> NoReturn:
        raise FileError(f"{self.name}: line {line}: {self.columns[column]} is {cell.strip()!r:.40}, {cause}")

    def read(self, cells: list[str], lines: list[int]) -> Array:
        """One row for each line."""
        width, text = len(self.columns), "\0".join(cells)
        try:
            values = np.array(text.translate(_PLAIN).split("\0"), float)
        except ValueError:
            values = np.array([np.nan])
        if len(values) != len(cells) or not np.isfinite(values).all():
            for k, cell in enumerate(cells):
                if not _NUMBER.fullmatch(plain := cell.translate(_PLAIN).strip()) or not np.isfinite(float(plain)):
                    grouped = re.fullmatch(r"[-+]?\d{1,3}([.\s'’]\d{3})+(\.\d*)?", plain)
                    self.refuse(
                        lines[k // width],
                        k % width,
                        cell,
                        "so remove its thousands separators" if grouped else "not a finite number",
                    )
        for mark in _NAMES:
            if mark != self.mark and mark in text:
                self._weigh(
                    mark, [(lines[k // width], k % width, cell) for k, cell in enumerate(cells) if mark in cell]
                )
        return values.reshape(-1, width)

    def _weigh(self, mark: str, places: list[tuple[int, int, str]]) -> None:
        if self.mark is None:
            self.doubts.setdefault(mark, places[0])
            proof = next((place for place in places if not _GROUPED.fullmatch(place[2])), None)
            if proof is None:
                return
            self.mark, self.reason = mark, f"as on line {proof[0]}"
            places = [place for other, place in self.doubts.items() if other != mark]
        if places:
            self.refuse(
                *places[0], f"but the decimal mark is a {_NAMES[self.mark]}, {self.reason}; use one mark throughout"
            )

    def finish(self) -> None:
        for mark, place in self.doubts.items():
            if self.mark is None and mark in self.suspects:
                fix = f"for decimals, pass --decimal {_NAMES[mark]}"
                self.refuse(*place, f"where the {_NAMES[mark]} may mark decimals or thousands; {fix}")
