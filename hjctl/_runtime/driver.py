"""What runs behind a `Loop`: the kernels here, or an export's C. Both take the calls of the export's header."""

from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from .._util.checks import Array
from ..solution import Solution
from .law import Features, Law


class Driver(Protocol):
    def step(self, reading: Array, wanted: Array | None, time: float) -> Solution:
        """Whatever its status. One with no answer changes nothing."""

    def require(self, feature: str) -> None:
        """Raises ValueError, with the reason, if it cannot have this one of the adjustable features."""

    def call(self, setter: str, *arguments: Any) -> int:
        """Its status."""

    def state(self) -> Array: ...


class KernelDriver:
    """It takes on a feature when that is first used, so that a loop pays for no other."""

    def __init__(self, law: Law, features: Features = frozenset()) -> None:
        self.law, self.features, self.loop = law, features, law.loop(features)
        self.memory, self._varying = np.zeros(self.loop.places[-1]), law.model.varying

    def step(self, reading: Array, wanted: Array | None, time: float) -> Solution:
        if self._varying:
            self.loop = self.law.loop(self.features, time)
        return self.loop.step(self.memory, reading, wanted, time)

    def require(self, feature: str) -> None:
        if feature in self.features:
            return
        loop = self.law.loop(self.features | {feature})
        memory = np.zeros(loop.places[-1])
        for (first, end), (old_first, old_end) in zip(pairwise(loop.places), pairwise(self.loop.places), strict=True):
            if end - first == old_end - old_first:
                memory[first:end] = self.memory[old_first:old_end]
        self.features, self.loop, self.memory = self.features | {feature}, loop, memory

    def call(self, setter: str, *arguments: Any) -> int:
        return int(getattr(self.loop, setter)(self.memory, *arguments))

    def state(self) -> Array:
        return self.loop.state(self.memory)
