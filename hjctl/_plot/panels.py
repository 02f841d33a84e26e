"""Which signals of a run share a panel."""

import numpy as np

from .._util.checks import Array
from .._util.labels import split_unit

MAX_PANELS = 6  # of states, and of controls
ALIKE = 4.0  # signals of no known unit share a panel if their sizes are within this factor
VISIBLE = 3.0  # times that factor, the most that a panel's range may exceed a curve's
NOISE = 1e-9  # of a signal's size, or of the largest signal's


def _by_size(indices: list[int], signals: Array, alike: float) -> list[list[int]]:
    low, high = signals.min(axis=0), signals.max(axis=0)
    size, swing = np.maximum(-low, high), high - low
    still = [k for k in indices if size[k] <= NOISE**1.5 * size[indices].max()]

    def fit(group: list[int]) -> bool:
        least = min((swing[k] for k in group if swing[k] > NOISE * size[k]), default=np.inf)
        span = high[group].max() - low[group].min()
        return bool(size[group].max() <= alike * size[group].min() and span <= VISIBLE * alike * least)

    groups: list[list[int]] = []
    for k in indices:
        if k not in still:
            if (home := next((group for group in groups if fit([*group, k])), None)) is None:
                groups.append([k])
            else:
                home.append(k)
    if not groups:
        return [still]
    min(groups, key=lambda group: size[group].max()).extend(still)
    return [sorted(group) for group in groups]


def panels(names: list[str], signals: Array) -> list[list[int]]:
    """Those with the same unit; and of the rest, those that are alike in size, so that none is drawn flat."""
    units: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        units.setdefault(split_unit(name)[1], []).append(index)
    rest = units.pop("", [])
    if len(units) + bool(rest) > MAX_PANELS:
        units, rest = {}, list(range(len(names)))
    signals, alike = signals if len(signals) else np.zeros((1, len(names))), ALIKE
    while len(groups := [*units.values(), *(_by_size(rest, signals, alike) if rest else [])]) > MAX_PANELS:
        alike *= 2
    return sorted(groups)
