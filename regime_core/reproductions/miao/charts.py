"""The charts of the Miao et al. reproduction."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from regime_core.data.clock import HOUR_S, to_datetime
from regime_core.report import charts
from regime_core.reproductions.miao import published as paper
from regime_core.reproductions.miao.robustness import Outcome
from regime_core.reproductions.miao.trial import QUADTREE, Trial

_MOST_DOTS = 3000


@charts.look()
def gain_by_condition(outcomes: Sequence[Outcome]) -> Figure:
    figure, panels = charts.new_figure(1.3 + 0.22 * len(outcomes), columns=2, sharey=True)
    measures = (
        ("mismatch_error", "Mismatch error", paper.ROBUST_MISMATCH_CHANGE_PCT),
        ("idle_km", "Idle distance", paper.ROBUST_IDLE_CHANGE_PCT[paper.MEAN]),
    )
    names = [one.condition.name for one in outcomes]
    for axes, (measure, title, published_pct) in zip(panels, measures, strict=True):
        changes = [one.change(measure) for one in outcomes]
        margins = [one.high_pct - one.pct for one in changes]
        axes.errorbar([one.pct for one in changes], names, xerr=margins, fmt="o", markersize=3, label="dro")
        ceilings = [one.ceiling_pct(measure) for one in outcomes]
        axes.plot(ceilings, names, "D", color=charts.GOOD, markerfacecolor="none", markersize=4, label="true demand")
        axes.axvline(published_pct, color=charts.BAD, linestyle="--", linewidth=1, label="the paper")
        axes.axvline(0, color=charts.MUTED, linewidth=0.8)
        axes.set(title=title, xlabel="% change")
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


@charts.look()
def cost_by_epsilon(costs: pd.DataFrame) -> Figure:
    """The right panel is a close-up, since one dear policy would flatten the rest."""
    figure, panels = charts.new_figure(3.6, columns=2)
    for colour, (policy, rows) in zip(charts.COLOURS, costs.groupby("policy", sort=False), strict=False):
        for axes in panels:
            if rows["epsilon"].isna().all():
                axes.axhline(rows["cost"].iloc[0], color=colour, label=policy, linestyle="--", linewidth=1)
            else:
                axes.plot(rows["epsilon"], rows["cost"], color=colour, label=policy, marker="o", markersize=3)
    panels[0].set(xlabel="ε", ylabel="average cost (nominal = 100)")
    panels[1].set(xlabel="ε", ylim=(94, 108))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, columnspacing=1.0)
    return figure


@charts.look()
def quadtree_map(trial: Trial) -> Figure:
    """Two slots' trees, over pickups of the first held-out day."""
    figure, panels = charts.new_figure(3.0, columns=2, sharex=True, sharey=True)
    for axes, (from_s, slot_s) in zip(panels, ((8 * HOUR_S, HOUR_S), (19 * HOUR_S, HOUR_S // 2)), strict=True):
        start_s = trial.days_s[0] + from_s
        zones = trial.zoning(QUADTREE, slot_s).divide(trial.history, start_s)
        xy = trial.history.trips(start_s, start_s + slot_s).pickup_xy
        dots_xy = xy[:: len(xy) // _MOST_DOTS + 1]
        axes.scatter(*np.transpose(dots_xy), s=2, color=charts.BAD, alpha=0.35, linewidths=0, rasterized=True)
        axes.add_collection(
            PolyCollection(list(zones.outlines_xy), facecolor="none", edgecolor=charts.INK, linewidth=0.5)
        )
        times = f"{to_datetime(start_s):%H:%M} to {to_datetime(start_s + slot_s):%H:%M}"
        axes.set(title=f"{times}, {len(zones)} regions", xlabel="km east", aspect="equal")
        axes.grid(False)
    panels[0].set_ylabel("km north")
    panels[0].autoscale_view()
    return figure
