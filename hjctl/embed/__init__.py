"""From a controller to firmware: exporting it as C, checking that C, and timing it on ARM boards."""

from ._comparison import Comparison
from ._export import Export
from ._timing import BOARDS, Timing, time_on_board
from ._tools import ToolError

__all__ = ["BOARDS", "Comparison", "Export", "Timing", "ToolError", "time_on_board"]
