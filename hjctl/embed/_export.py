"""What exporting a controller gives."""

from numpy.typing import ArrayLike

from .. import simulation
from ..loop import FilterLoop, Loop
from ..trajectory import Trajectory
from ._files import Exported
from .verify.built import ExportDriver, simulate_export
from .verify.check import Comparison, compare
from .verify.filters import FilterComparison, compare_filter


class Export(Exported):
    """The files that `Controller.export` wrote."""

    def start(self) -> Loop:
        """The C, built with the host's compiler, as a running loop. A solution has no gradient or terminal state."""
        return Loop(self._law, ExportDriver(self._law, self))

    def simulate(
        self,
        x0: ArrayLike,
        duration: float | None = None,
        *,
        plant: simulation.Plant | None = None,
        disturbance: simulation.Signal | ArrayLike | str | None = None,
        sensor: simulation.Signal | None = None,
        reference: simulation.Reference | ArrayLike | None = None,
        preview: bool = False,
        measured: bool = False,
    ) -> Trajectory:
        """`Controller.simulate`, with the C in the controller's place."""
        law, setting = self._law, simulation.Setting(plant, disturbance, sensor, reference, preview, measured)
        return simulation.report(law, simulate_export(law, self, x0, duration, setting), setting)

    def check(
        self, x0: ArrayLike | None = None, duration: float | None = None, *, target: ArrayLike | None = None
    ) -> Comparison:
        """Builds the export with the host's C compiler, runs closed loops, and compares them with Python's.

        `x0` is one initial state or several; by default, starts and further targets are drawn at the plant's scale.
        `target` replaces the cost's center. Each loop runs for `duration`, or else until it has settled.
        An observer gets one more loop, in which its sensors have an offset.
        """
        return compare(self._law, self, x0, duration, target)


class FilterExport(Exported):
    """The files that `SafetyFilter.export` wrote."""

    def start(self) -> FilterLoop:
        """The C, built with the host's compiler, as a running filter."""
        return FilterLoop(self._law, ExportDriver(self._law, self))

    def simulate(
        self,
        x0: ArrayLike,
        policy: simulation.Signal | ArrayLike,
        duration: float | None = None,
        *,
        plant: simulation.Plant | None = None,
        disturbance: simulation.Signal | ArrayLike | None = None,
        sensor: simulation.Signal | None = None,
        measured: bool = False,
    ) -> Trajectory:
        """`SafetyFilter.simulate`, with the C in the filter's place."""
        law, setting = self._law, simulation.Setting(plant, disturbance, sensor, measured=measured, policy=policy)
        return simulation.report(law, simulate_export(law, self, x0, duration, setting), setting)

    def check(
        self,
        x0: ArrayLike | None = None,
        duration: float | None = None,
        *,
        policy: simulation.Signal | ArrayLike | None = None,
    ) -> FilterComparison:
        """Builds the export, and runs it and Python's filter against a policy and the largest disturbances.

        By default the states are drawn in the safe set, and the policy is a reckless one. It drives at a limit until
        the filter stops it, and runs for four horizons at least.
        """
        return compare_filter(self._law, self, x0, duration, policy)
