"""The picture of a closed loop."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from .._util.checks import Array
from .._util.labels import split_unit
from ..costs import Cost
from ..limits import AnyLimit
from ..lq import LQ
from ..sets import Set
from .drawing import pyplot, signal_names
from .limit_curves import Curves, control_curves, limit_curves
from .panels import panels

MAX_CURVES = 4  # panels for limits on several signals together
MAX_LEGEND = 20  # names
NEAR = 10  # a limit past this many times the largest value would flatten its curve, so it is only noted
ROUNDING = 1e-12  # of the cost's range along the run
_KEYS: dict[str, dict[str, Any]] = {
    "target": {"linestyle": ":", "linewidth": 1.2},
    "wanted": {"alpha": 0.25, "linewidth": 3.5},
}


class Posed(NamedTuple):
    """What the picture needs to know of the controller."""

    cost: Cost | LQ
    controls: Set
    mode: str


class Run(NamedTuple):
    """What the picture shows of a `Trajectory`, under the same names."""

    time: Array
    state: Array
    control: Array
    value: Array
    limits: Array
    target: Array
    path_limits: tuple[AnyLimit, ...]
    wanted: Array | None


def _wrapped(text: str, width: int, lines: int) -> list[str]:
    parts = [part for line in text.split("\n") for part in textwrap.wrap(line, width)]
    return parts if len(parts) <= lines else [*parts[: lines - 1], parts[lines - 1] + "…"]


def _label(ax: Any, lines: list[Any], names: list[str], word: str, keys: dict[str, Any]) -> None:
    """A single signal is named on its axis. `keys` are the other lines that need a name."""
    units = {split_unit(name)[1] for name in names}
    title = split_unit(names[0])[0] if len(names) == 1 else word
    ax.set_ylabel("\n".join([*_wrapped(title, 14, 3), *(_wrapped(units.pop(), 14, 1) if len(units) == 1 else [])]))
    listed = list(zip(lines, names, strict=True)) if 1 < len(names) <= MAX_LEGEND else []
    listed += [(line, name) for name, line in keys.items()]
    if listed:
        ax.legend(
            [line for line, _ in listed],
            ["".join(_wrapped(name, 30, 1)) for _, name in listed],
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            frameon=False,
            fontsize="small",
            ncols=-(-len(listed) // 6),
        )


def _draw_levels(ax: Any, lines: list[Any], levels: Sequence[Sequence[float]]) -> None:
    """Dashed, in the colour of their curve; or in grey, where several share one."""
    size = max(np.abs(np.nan_to_num(line.get_ydata())).max(initial=0) for line in lines)
    distinct, far = sorted({level for own in levels for level in own}), []
    size = size or min((abs(level) for level in distinct if level and not _native.is_no_limit(level)), default=1.0)
    for level in (level for level in distinct if not _native.is_no_limit(level, size)):
        colours = [line.get_color() for line, own in zip(lines, levels, strict=True) if level in own]
        if abs(level) <= NEAR * size:
            ax.axhline(level, color="0.5" if colours[1:] else colours[0], linestyle="--", linewidth=0.8, zorder=1)
        else:
            far.append(f"{level:.4g}")
    if far:
        note = f"off the scale: limit{'s' * (len(far) > 1)} at {', '.join(far[:4])}{', …' * (len(far) > 4)}"
        ax.set_title(note, loc="right", fontsize="x-small", color="0.35", pad=2)


def _mark_soft(ax: Any, levels: set[float]) -> None:
    """Says so beside each of these limits that is drawn."""
    for level in {line.get_ydata()[0] for line in ax.lines if line.get_linestyle() == "--"} & levels:
        style = {"fontsize": "x-small", "color": "0.35", "ha": "right", "va": "top"}
        ax.annotate("soft", (1, level), (-2, -1), ax.get_yaxis_transform(), "offset points", **style)


def _plot(ax: Any, time: Array, signals: Array, **style: Any) -> list[Any]:
    if signals.shape[1] > 10:  # the usual colours would repeat
        ax.set_prop_cycle(color=pyplot().get_cmap("tab20").colors)
    return list(ax.plot(time[: len(signals)], signals, marker="." if len(signals) == 1 else None, **style))


def _beside(ax: Any, word: str, line: Any, time: Array, signal: Array) -> dict[str, Any]:
    """Draws a companion in the line's colour, and gives its key."""
    ax.plot(time, signal, color=line.get_color(), drawstyle=line.get_drawstyle(), zorder=1, **_KEYS[word])
    return {word: pyplot().Line2D([], [], color="black", **_KEYS[word])}


def _draw_states(ax: Any, run: Run, group: list[int], names: list[str], bounds: list[list[float]]) -> None:
    lines, keys = _plot(ax, run.time, run.state[:, group]), {}
    for line, k in zip(lines, group, strict=True):
        if np.ptp(run.target[:, k]) > 0:
            keys = _beside(ax, "target", line, run.time, run.target[:, k])
    _draw_levels(ax, lines, [bounds[k] for k in group])
    _label(ax, lines, [names[k] for k in group], "state", keys)


def _held(inputs: Array) -> Array:
    return np.vstack([inputs, inputs[-1:]])


def _draw_controls(
    ax: Any, run: Run, group: list[int], names: list[str], bounds: list[list[float]], norm: Curves | None
) -> None:
    lines, keys = _plot(ax, run.time, _held(run.control)[:, group], drawstyle="steps-post"), {}
    if run.wanted is not None and len(run.wanted):
        for line, k in zip(lines, group, strict=True):
            keys = _beside(ax, "wanted", line, run.time, _held(run.wanted)[:, k].clip(*run.limits[:, k]))
    levels, drawn = [[*run.limits[:, k], *bounds[k]] for k in group], list(lines)
    if norm is not None:
        (keys["norm"],) = _plot(ax, run.time, norm.values, drawstyle="steps-post", color="black", linewidth=0.9)
        levels, drawn = [*levels, list(norm.levels)], [*lines, keys["norm"]]
    _draw_levels(ax, drawn, levels)
    _label(ax, lines, [names[k] for k in group], "control", keys)


def _value_tells(run: Run, posed: Posed | None) -> bool:
    """Not if it is 0 throughout, as while the target is within reach. In minimum time, any value up to 0 means that."""
    scale = np.ptp(posed.cost(run.state)) if posed and isinstance(posed.cost, Cost) else 0.0
    fastest = posed is not None and posed.mode == "min_time"
    return bool((run.value if fastest else np.abs(run.value)).max() > ROUNDING * scale)


def _draw_value(ax: Any, run: Run) -> None:
    _plot(ax, run.time, run.value[:, None], color="black")
    ax.set_ylabel("value φ" if run.wanted is None else "½‖u − wanted‖²")


def _finish(ax: Any) -> None:
    ax.grid(alpha=0.25)
    ax.margins(x=0)
    low, high = ax.dataLim.intervaly
    if np.isfinite(low) and high - low < 1e-6 * abs(low):  # constant, but for rounding
        ax.set_ylim(low - abs(low), low + abs(low))


def closed_loop(
    run: Run,
    posed: Posed | None,
    *,
    states: Sequence[str] | None = None,
    controls: Sequence[str] | None = None,
) -> Any:
    """See `plot.trajectory`."""
    n, m = run.state.shape[1], run.control.shape[1]
    x_names, u_names = signal_names("states", states, "x", n), signal_names("controls", controls, "u", m)
    x_groups, u_groups = panels(x_names, run.state), panels(u_names, run.control)
    bounds, curves = limit_curves(run.path_limits, run.state, run.control)
    own, is_norm = control_curves(posed.controls if posed else None, _held(run.control))
    norm = own.pop() if is_norm and len(u_groups) == 1 else None
    curves, valued = curves[:MAX_CURVES] + own, _value_tells(run, posed)
    count = len(x_groups) + len(u_groups) + len(curves) + valued
    figure, axes = pyplot().subplots(count, sharex=True, figsize=(8, 1.2 + 1.35 * count), layout="constrained")
    free = iter(axes)
    for group in x_groups:
        _draw_states(next(free), run, group, x_names, bounds)
    for group in u_groups:
        _draw_controls(next(free), run, group, u_names, bounds[n:], norm)
    soft = limit_curves([each for each in run.path_limits if each.soft is not None], run.state, run.control)[0]
    for ax, signals in zip(axes, [*x_groups, *([n + k for k in group] for group in u_groups)], strict=False):
        _mark_soft(ax, {level for k in signals for level in soft[k]})
    for (label, values, levels), ax in zip(curves, free, strict=False):
        lines = _plot(ax, run.time, values)
        _draw_levels(ax, lines, [list(levels)] * len(lines))
        ax.set_ylabel(label)
    if valued:
        _draw_value(axes[-1], run)
    for ax in axes:
        _finish(ax)
    axes[-1].set_xlabel("time")
    figure.align_ylabels()
    return figure
