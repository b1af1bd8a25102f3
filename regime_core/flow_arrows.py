"""Flows as arrows on a map."""

from collections.abc import Callable

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.patheffects import withStroke

from regime_core import charts
from regime_core.arrays import Floats
from regime_core.flows import MainFlows

# They stand out from each other and from the pale reds and blues beneath them.
_COMPONENT_COLOURS = (charts.INK, "#e69f00", "#009e73", "#6a51a3", "#e7298a")


def draw_main_flows(axes: Axes, flows: MainFlows, centres_xy: Callable[[pd.Series], Floats]) -> None:
    """A colour for each component, and a width by the number of moves. The legend goes above the figure."""
    handles, most = [], flows.arrows["moves"].max()
    for colour, (component, rows) in zip(_COMPONENT_COLOURS, flows.arrows.groupby("component"), strict=False):
        handles.append(Line2D([], [], color=colour, linewidth=2.5, label=f"{component}: {rows['share'].iloc[0]:.0%}"))
        # Each component has its own bend, so that a flow which is part of two shows in both.
        bend = f"arc3,rad={0.14 * len(handles) - 0.04}"
        starts_xy, ends_xy = centres_xy(rows["from_area"]), centres_xy(rows["to_area"])
        for start_xy, end_xy, size in zip(starts_xy, ends_xy, rows["moves"] / most, strict=True):
            width = 0.8 + 1.6 * size
            arrow = FancyArrowPatch(start_xy, end_xy, arrowstyle="-|>", connectionstyle=bend, shrinkA=0, shrinkB=0)
            arrow.set(color=colour, linewidth=width, mutation_scale=6 + 4 * size, zorder=10 - len(handles))
            arrow.set_path_effects([withStroke(linewidth=width + 1, foreground="white")])
            axes.add_artist(arrow)
    if handles:
        title = "Component, and the share that it explains"
        axes.figure.legend(
            handles=handles, title=title, loc="outside upper center", ncols=5, handlelength=1, columnspacing=1
        )
