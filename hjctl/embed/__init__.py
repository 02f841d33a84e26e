"""From a controller to firmware: exporting it as C, checking that C, and timing it on ARM boards."""

from ._export import Export, FilterExport
from .verify.check import Comparison
from .verify.failures import FailedLoop
from .verify.filters import FilterComparison
from .verify.harness import BOARDS
from .verify.timing import Timing, time_on_board
from .verify.tools import ToolError

__all__ = [
    "BOARDS",
    "Comparison",
    "Export",
    "FailedLoop",
    "FilterComparison",
    "FilterExport",
    "Timing",
    "ToolError",
    "time_on_board",
]
