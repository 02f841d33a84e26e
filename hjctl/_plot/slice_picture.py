"""What the pictures of a plane share: the axes, the limits, the target and the legend."""

import math
import textwrap
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._util.checks import Array
from .._util.labels import split_unit
from ..costs import Cost
from .drawing import pyplot, signal_names
from .limit_curves import outside
from .plane import Field, Plane

SMOOTH_POINTS = 200  # a side: shading takes over a kilobyte a point, so a finer grid is drawn as an image
IMAGE_POINTS = 700  # a side: more than a figure has pixels


class Canvas:
    def __init__(self, plane: Plane, ax: Any, states: Sequence[str] | None) -> None:
        self.plane, self.names = plane, signal_names("states", states, "x", plane.model.n)
        self.ax = ax or pyplot().subplots(figsize=(6.4, 5.4), layout="constrained")[1]
        self.keys: dict[str, Any] = {}
        across, up = (self.names[k] for k in plane.axes)
        self.ax.set(xlabel=textwrap.fill(across, 50), ylabel=textwrap.fill(up, 40))
        self.ax.set(xlim=plane.x[[0, -1]], ylim=plane.y[[0, -1]])
        if ax is None:
            self.ax.ticklabel_format(scilimits=(-2, 5))  # longer numbers would overprint
        alike = plane.model.same_units or split_unit(across)[1] == split_unit(up)[1] != ""
        if alike and math.isclose(*plane.cell):
            self.ax.set_aspect("equal")
        self.broken: Any = np.False_  # the states outside the hard limits
        self._draw_limits()

    def _draw_limits(self) -> None:
        """Over whatever is drawn later."""
        if not (limits := self.plane.model.parts.limits):
            return
        hard, soft = (partial(outside, limits, m=self.plane.model.m, soft=kind) for kind in (False, True))
        self.broken = broken = self.plane.sample(hard, bool)
        if self.plane.region(self.ax, broken, hard, filled=True, colors=[(1, 1, 1, 0.6)], hatches=["//"], zorder=3):
            self.plane.region(self.ax, broken, hard, colors="black", linewidths=0.8, linestyles="--", zorder=3)
            self.key("outside the limits", facecolor="white", hatch="///")
        self.outline("soft limit", self.plane.sample(soft, bool), soft, "darkorange", "--")

    def key(self, name: str, **style: Any) -> None:
        """For an area."""
        self.keys[name] = pyplot().Rectangle((0, 0), 1, 1, edgecolor="black", linewidth=0.5, **style)

    def outline(self, name: str, inside: Any, holds: Field, colour: str, dashes: str = "-") -> None:
        drawn = self.plane.region(self.ax, inside, holds, colors=colour, linestyles=dashes, linewidths=1.5, zorder=4)
        if drawn is not None:
            self.keys[name] = pyplot().Line2D([], [], color=colour, linestyle=dashes, linewidth=1.5)

    def shade(self, values: Array, low: float, high: float) -> Any:
        """NaN is left blank."""
        plane, scale = self.plane, {"vmin": low, "vmax": high}
        if plane.points <= SMOOTH_POINTS:
            masked = np.ma.masked_invalid(values)
            return self.ax.pcolormesh(plane.x, plane.y, masked, shading="gouraud", rasterized=True, **scale)
        step = -(-plane.points // IMAGE_POINTS)
        ends = [axis[::step][[0, -1]] for axis in (plane.x, plane.y)] + np.outer(step * plane.cell, [-0.5, 0.5])
        placing = {"origin": "lower", "extent": np.ravel(ends), "aspect": self.ax.get_aspect()}
        return self.ax.imshow(values[::step, ::step], interpolation="nearest", **placing, **scale)

    def mark_target(self) -> None:
        """The center of each, hollow if it lies off the plane; and its edge, if it is a region."""
        plane, cost = self.plane, self.plane.model.parts.cost
        members = plane.model.parts.built_costs
        for center in [member.center for member in members] or [plane.model.center]:
            x, y = center[plane.axes]
            if plane.x[0] <= x <= plane.x[-1] and plane.y[0] <= y <= plane.y[-1]:
                within = np.allclose(center[plane.others], plane.base[plane.others], rtol=1e-9, atol=0)
                name, fill = ("target", "full") if within else ("target, off this plane", "none")
                (self.keys[name],) = self.ax.plot(x, y, "r*", fillstyle=fill, markersize=9, zorder=5)
        if isinstance(cost, Cost) and any(cost(member.center) < 0 for member in members):
            self.outline("target's edge", plane.sample(lambda x: cost(x) < 0, bool), lambda x: cost(x) < 0, "red", ":")

    def _place(self) -> str:
        """Where the plane lies along the other axes."""
        others, base = self.plane.others, self.plane.base
        named = others if len(others) <= 2 else [k for k in others if base[k]]
        if len(named) > 3:
            return "the other states are fixed"
        words = [f"{self.names[k]} = {base[k]:z.4g}" for k in named]
        return ", ".join(words + ["the other states are 0"] * (len(named) < len(others)))

    def finish(self, title: str) -> Any:
        self.ax.set_title("\n".join([title, *textwrap.wrap(self._place(), 48)]), fontsize="medium")
        if self.keys:
            from matplotlib.transforms import ScaledTranslation

            inches = 0.3 + 0.16 * len(self.ax.get_xlabel().split("\n"))  # past the ticks and the label
            below = ScaledTranslation(0, -inches, self.ax.figure.dpi_scale_trans)
            self.ax.legend(
                self.keys.values(),
                self.keys,
                loc="upper center",
                bbox_to_anchor=(0.5, 0),
                bbox_transform=self.ax.transAxes + below,
                ncols=3,
                frameon=False,
                fontsize="small",
            )
        return self.ax.figure
