"""The charts of the Mullan reproduction."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from scipy.stats import probplot

from regime_core.arrays import Floats
from regime_core.data.clock import DAY_S, HOUR_S
from regime_core.report import charts
from regime_core.report.flow_arrows import draw_main_flows
from regime_core.report.main_flows import MainFlows
from regime_core.report.plotting import COLOUR_BAR
from regime_core.reproductions.mullan.trial import DEFAULT, PAPERS, SEASONAL, Trial


@charts.look()
def net_pickup_maps(trial: Trial, maps: dict[str, Floats], slot: int) -> Figure:
    """Two maps side by side. All such figures of a half hour share one scale, set by what was observed."""
    figure, panels = charts.new_figure(3.9, columns=2)
    reach = np.quantile(np.abs(trial.observed[slot]), 0.99)
    for axes, (title, values) in zip(panels, maps.items(), strict=True):
        cells = _draw_cells(axes, trial, values[slot], reach)
        axes.set_title(title)
    figure.colorbar(cells, ax=panels, extend="both", label="Pickups less drop-offs", **COLOUR_BAR)
    return figure


@charts.look()
def quantile_plot(residuals: Floats) -> Figure:
    figure, axes = charts.new_figure()
    (normal, found), _ = probplot(residuals)
    axes.plot(normal, found, ".", markersize=4, rasterized=True, label="cells")
    line = residuals.mean() + residuals.std() * normal
    axes.plot(normal, line, color=charts.MUTED, linewidth=1, label="normal, of the same mean and spread")
    axes.set(xlabel="Quantile of the standard normal", ylabel="Residual net pickups")
    axes.legend()
    return figure


@charts.look()
def r2_by_time_of_day(trial: Trial) -> Figure:
    figure, axes = charts.new_figure()
    lines = {name.partition(":")[0]: trial.scores(name) for name in (PAPERS, DEFAULT, SEASONAL)}
    for name, scores in (lines | {"the cap that Poisson noise sets": trial.poisson_cap()}).items():
        axes.plot(scores["r2"].groupby(trial.starts_s % DAY_S / HOUR_S).mean(), label=name)
    axes.set(xlabel="Hour of the day", ylabel="Mean R²", xticks=range(0, 25, 4), ylim=(0, 1))
    figure.legend(loc="outside upper center", ncols=2)
    return figure


@charts.look()
def flow_map(trial: Trial, flows: pd.DataFrame, main: MainFlows) -> Figure:
    figure, axes = charts.new_figure(6.0)
    arrivals, departures = (
        np.bincount(flows[end], flows["moves"], len(trial.zones)) for end in ("to_area", "from_area")
    )
    net = (arrivals - departures).astype(float)
    cells = _draw_cells(axes, trial, net, 1.5 * np.abs(net).max())
    draw_main_flows(axes, main, lambda areas: trial.zones.centres_xy[areas.to_numpy()])
    figure.colorbar(cells, label="Net vehicles sent in", **COLOUR_BAR)
    return figure


@charts.look()
def explained_shares(main: MainFlows) -> Figure:
    figure, axes = charts.new_figure()
    axes.plot(100 * np.append(0, main.shares.cumsum()), label="here")
    axes.plot(80, 80, "o", label="the paper")
    axes.set(xlabel="Components", ylabel="Share of the squared flows, %")
    axes.legend(loc="lower right")
    return figure


def _draw_cells(axes: Axes, trial: Trial, values: Floats, reach: float) -> PolyCollection:
    """The view leaves out far-off cells with next to no trips."""
    zones, norm = trial.zones, CenteredNorm(halfrange=max(reach, 1))
    cells = PolyCollection(list(zones.outlines_xy), array=values, cmap="RdBu", norm=norm, linewidths=0, rasterized=True)
    axes.add_collection(cells)
    weights = np.abs(trial.observed).sum(axis=0) + 1e-9
    low_xy, high_xy = np.quantile(zones.centres_xy, [0.001, 0.999], axis=0, weights=weights, method="inverted_cdf")
    margin_km = np.ptp(zones.outlines_xy[0], axis=0).max()
    xlim, ylim = np.column_stack([low_xy - margin_km, high_xy + margin_km])
    axes.set(xlim=xlim, ylim=ylim, aspect="equal", xlabel="km east", facecolor=charts.FAINT, yticks=[])
    axes.grid(False)
    return cells
