"""Where riders wait, and where vehicles are sent."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from regime_core import charts
from regime_core.report import plotting
from regime_core.report.city_map import CityMap, centres_lon_lat
from regime_core.report.data import ReportData
from regime_core.report.parts import Chart, Part, Section, Table, shown, shown_change

_ARROWS = 25


def section(data: ReportData) -> Section:
    if data.areas.empty:
        return Section("Places", [])
    policies = [one for one in (data.comparison.baseline, data.featured) if one is not None]
    waits = plotting.mean_wait_by(data.areas[data.areas["policy"].isin(policies)], ["policy", "area"])
    city = CityMap.of(waits.groupby("area")["requests"].sum(), data.outlines_lon_lat)
    note = "By where the rider asked, over all scenarios and seeds. A cell with few riders is noisy."
    parts: list[Part] = [Chart("Mean wait by area", _wait_maps(data, city, waits, policies), note)]
    if data.featured is None:
        return Section("Places", parts)
    flows = _flows_per_run(data, data.featured)
    if flows.empty:
        return Section("Places", [*parts, *_area_parts(data, waits)])
    share = flows["moves"].head(_ARROWS).sum() / flows["moves"].sum()
    note = f"Arrows are the {min(len(flows), _ARROWS)} largest flows, {share:.0%} of the moves between areas."
    parts.append(Chart(f"Where {data.featured} moves vehicles", _moves_map(data, flows), note))
    return Section("Places", [*parts, *_area_parts(data, waits), _flows_table(flows)])


def _wait_maps(data: ReportData, city: CityMap, waits: pd.DataFrame, policies: list[str]) -> Figure:
    height_in = city.height_in(charts.WIDTH_IN / len(policies)) + 0.9
    figure, panels = charts.new_figure(height_in, columns=len(policies), squeeze=False)
    scale_s = np.quantile(waits["mean_wait_s"], [0.005, 0.995], weights=waits["requests"], method="inverted_cdf")
    norm = Normalize(scale_s[0], max(scale_s[1], scale_s[0] + 1))
    for axes, policy in zip(panels.flat, policies, strict=True):
        wait_s = waits[waits["policy"] == policy].set_index("area")["mean_wait_s"]
        cells = city.draw(axes, wait_s, cmap="YlOrRd", norm=norm)
        axes.set_title(plotting.chart_label(data, policy))
    figure.colorbar(cells, ax=panels, extend="max", label="Mean wait, s", **plotting.COLOUR_BAR)
    return figure


def _flows_per_run(data: ReportData, policy: str) -> pd.DataFrame:
    """Between different areas, largest first."""
    flows = data.flows
    if flows.empty:
        return flows
    flows = flows[(flows["policy"] == policy) & (flows["from_area"] != flows["to_area"]) & (flows["moves"] > 0)]
    runs = (data.results["policy"] == policy).sum()
    flows = flows.groupby(["from_area", "to_area"])[["moves", "driven_km"]].sum() / runs
    return flows.sort_values("moves", ascending=False, kind="stable").reset_index()


def _moves_map(data: ReportData, flows: pd.DataFrame) -> Figure:
    arrivals, departures = (flows.groupby(end)["moves"].sum() for end in ("to_area", "from_area"))
    net = arrivals.sub(departures, fill_value=0)
    largest = flows.head(_ARROWS)
    arrow_ends = [*largest["from_area"], *largest["to_area"]]
    city = CityMap.of(arrivals.add(departures, fill_value=0), data.outlines_lon_lat, 0.9, arrow_ends)
    figure, axes = charts.new_figure(min(city.height_in(charts.WIDTH_IN), 4.0) + 0.8)
    cells = city.draw(axes, net, cmap="RdBu", norm=CenteredNorm(halfrange=1.5 * net.abs().max() or 1))
    starts, ends = city.centres_xy(largest["from_area"]), city.centres_xy(largest["to_area"])
    for start, end, size in zip(starts, ends, largest["moves"] / largest["moves"].max(), strict=True):
        look: dict[str, Any] = {
            "linewidth": 0.4 + 1.8 * size,
            "mutation_scale": 5 + 5 * size,
            "color": charts.INK,
            "zorder": 3,
        }
        look |= {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.2", "shrinkA": 0, "shrinkB": 0}
        axes.add_artist(FancyArrowPatch(start, end, **look))
    figure.colorbar(cells, label="Net vehicles sent in, per run", **plotting.COLOUR_BAR)
    return figure


def _area_parts(data: ReportData, waits: pd.DataFrame) -> list[Part]:
    baseline, featured = (
        waits[waits["policy"] == policy].set_index("area") for policy in (data.comparison.baseline, data.featured)
    )
    frame = pd.DataFrame(
        {
            "request_share": baseline["requests"] / baseline["requests"].sum(),
            "baseline_wait_s": baseline["mean_wait_s"],
            "mean_wait_s": featured["mean_wait_s"],
            "change_pct": 100 * (featured["mean_wait_s"] / baseline["mean_wait_s"].replace(0, np.nan) - 1),
        }
    ).sort_values("request_share", ascending=False, kind="stable")
    frame["lon"], frame["lat"] = centres_lon_lat(frame.index)
    worse = frame[frame["mean_wait_s"] > frame["baseline_wait_s"]]
    words = (
        f"Under {data.featured}, the mean wait rises in {len(worse):,} of {len(frame):,} areas, which hold "
        f"{worse['request_share'].sum():.2%} of the requests."
    )
    cells = {
        "H3 cell": shown("area"),
        "Latitude": shown("lat", "{:.4f}"),
        "Longitude": shown("lon", "{:.4f}"),
        "Requests": shown("request_share", "{:.1%}"),
        "Baseline wait": shown("baseline_wait_s", "{:.1f} s"),
        "Wait": shown("mean_wait_s", "{:.1f} s"),
        "Change": shown_change("change_pct"),
    }
    return [words, Table(f"Waits by area under {data.featured}", frame.reset_index(), cells, folded=True)]


def _flows_table(flows: pd.DataFrame) -> Table:
    cells = {
        "From H3 cell": shown("from_area"),
        "To H3 cell": shown("to_area"),
        "Moves per run": shown("moves", "{:.1f}"),
        "Driven per run": shown("driven_km", "{:.1f} km"),
    }
    return Table("The largest flows", flows.head(2 * _ARROWS), cells, folded=True)
