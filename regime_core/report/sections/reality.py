"""Does the simulation match reality? The baseline beside the log, and how far the gains depend on the fleet."""

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from regime_core.calibration.figures import RINGS
from regime_core.calibration.validation import WAIT_BANDS_S, pooled
from regime_core.report import charts, plotting
from regime_core.report.city_map import CityMap
from regime_core.report.data import ReportData
from regime_core.report.parts import (
    MISSING,
    Cell,
    Chart,
    Part,
    Row,
    Section,
    Table,
    plain,
    shown,
    shown_change,
    shown_interval,
    shown_plain,
)
from regime_core.report.reality import FIGURE_NAMES, match_in_words

_LOOKS = {"observed": charts.INK, "simulated": charts.ACCENT}
_MOST_HOURS_IN_TURN = 48
_FEWEST_ON_THE_MAP = 5
_FITTED_TO = {
    "waits and ids": (
        "It was fitted to the waits by hour and place, and to the time and distance between fares. The ids tell "
        "who was on duty in the scenario itself, so the time between fares is partly an input."
    ),
    "waits and log-ins": (
        "It was fitted to the waits by hour and place. Most of the log's vehicle ids have only a ride or two, so "
        "they cannot tell who was on duty, and the fleet's size is fitted too."
    ),
    "waits alone": (
        "It was fitted to the waits by hour and place. The fleet's size and its empty driving are inferred, as vehicle "
        "ids count only where four trips in five have one."
    ),
    "ids alone": (
        "It was fitted to the time and distance between fares. The ids tell who was on duty in the scenario itself, so "
        "that time is partly an input. The log has no waits, so the simulated ones are unchecked."
    ),
    "empty distance alone": "It was fitted to that distance. The simulated waits are unchecked.",
    "GPS traces": (
        "It was fitted to the vehicles on duty and their vacant time and distance. The scenario's own fares tell who "
        "was on duty, so of those only the distance is an independent check. Traces show no waits, so the "
        "simulated ones are unchecked. Where cabs are hailed in the street they cruise until they meet a rider, "
        "whereas the simulator sends the nearest one: the gains are those of a dispatched fleet that drives as "
        "much."
    ),
}
_ASSUMED = {
    "no other block": (
        "So the fleet rests on the study's [calibration] figures, if any, and on assumptions. Add more hours of trips."
    ),
    "trips alone": (
        "Nothing in it shows the fleet, which rests on the study's [calibration] figures, if any, and on assumptions."
    ),
}


def section(data: ReportData) -> Section:
    title = "Does the simulation match reality?"
    if data.validation.empty:
        return Section(title, [])
    parts: list[Part] = [match_in_words(data.validation_errors), _basis(data)]
    if len(data.validation_errors) > 1:
        parts.append(_errors_table(data))
    return Section(title, [*parts, *_wait_charts(data), *_gain_tables(data), *_detail_tables(data)])


def _basis(data: ReportData) -> str:
    served_only = "A log holds served riders only, so demand that was lost is not simulated."
    if data.calibrated_fleets.empty:
        return f"The fleet is a fixed, idealised one: its size and its drivers' behaviour are assumed. {served_only}"
    if (evidence := data.evidence) in _ASSUMED:
        return f"The log has {evidence}. {_ASSUMED[evidence]} {served_only}"
    return (
        f"The fleet is calibrated, and the log has {evidence}. {_FITTED_TO[evidence]} Each block was simulated with "
        f"a fleet fitted on other blocks. {served_only}"
    )


def _errors_table(data: ReportData) -> Table:
    cells: dict[str, Cell] = {
        "Figure": lambda row: FIGURE_NAMES[row["grouping"], row["metric"]],
        "Error": shown("error_pct", "{:.1f}%"),
        "Error of a constant": shown("constant_error_pct", "{:.1f}%"),
        "Limit": shown("limit_pct", "{:.0f}%"),
        "Matches": shown_plain("passed"),
        "Groups": shown("groups"),
    }
    note = (
        "Mean absolute errors. The constant is the observed mean of these very blocks, which the simulation never saw."
    )
    return Table("The baseline against the log", data.validation_errors, cells, note)


def _of(data: ReportData, grouping: str) -> pd.DataFrame:
    return data.validation[data.validation["grouping"] == grouping]


def _wait_charts(data: ReportData) -> list[Part]:
    if _of(data, "hour").empty:
        return []
    parts: list[Part] = [
        Chart("Mean wait by hour", _by_hour(_of(data, "hour"))),
        Chart(
            "How waits are distributed",
            _distributions(_of(data, "wait_band")),
            "Waits of over 20 minutes are not drawn.",
        ),
        Chart("Mean wait by distance from the centre", _by_ring(_of(data, "ring")), "The centre is the median pickup."),
    ]
    areas = pooled(_of(data, "area"), ["group_name"]).set_index("group_name")
    if not (areas := areas[areas["requests"] >= _FEWEST_ON_THE_MAP]).empty:
        note = f"Cells with under {_FEWEST_ON_THE_MAP} riders are left out."
        parts.append(Chart("Observed and simulated waits by area", _maps(data, areas), note))
    return parts


def _by_hour(rows: pd.DataFrame) -> Figure:
    hours = pooled(rows, ["group_name"]).sort_values("group_name")
    moments = pd.to_datetime(hours["group_name"])
    figure, axes = charts.new_figure(2.8)
    if len(hours) > _MOST_HOURS_IN_TURN:
        hours = pooled(hours.assign(hour=moments.dt.hour), ["hour"]).sort_values("hour")
        stretch, labels = (hours["hour"].diff() > 1).cumsum(), [f"{hour:02}" for hour in hours["hour"]]
    else:
        stretch, labels = (moments.diff() > pd.Timedelta("1h")).cumsum(), [f"{at:%H}\n{at:%a}" for at in moments]
    hours = hours.assign(x=np.arange(len(hours)), stretch=stretch)
    for name, colour in _LOOKS.items():
        for number, part in hours.groupby("stretch"):
            axes.plot(part["x"], part[name], "o-", color=colour, markersize=3, label=None if number else name)
    every = 4 if len(hours) > 12 else 1
    axes.set_xticks(hours["x"][::every], labels[::every])
    axes.set(ylim=(0, 1.15 * hours[list(_LOOKS)].max().max()), ylabel="Mean wait, s")
    plotting.legend_below(figure, *axes.get_legend_handles_labels())
    return figure


def _distributions(rows: pd.DataFrame) -> Figure:
    bands, edges_min = pooled(rows, ["group_name"]), np.array(WAIT_BANDS_S) / 60
    bands = bands.iloc[np.argsort([int(name.partition("-")[0]) for name in bands["group_name"]])][:-1]
    figure, axes = charts.new_figure(2.8)
    for name, colour in _LOOKS.items():
        axes.stairs(100 * bands[name] / np.diff(edges_min), edges_min, color=colour, linewidth=1.5, label=name)
    axes.set(xlabel="Wait, minutes", ylabel="Riders a minute, %", xlim=(0, edges_min[-1]), xticks=range(0, 21, 5))
    plotting.legend_below(figure, *axes.get_legend_handles_labels())
    return figure


def _by_ring(rows: pd.DataFrame) -> Figure:
    rings = pooled(rows, ["group_name"]).set_index("group_name").reindex(RINGS).dropna()
    figure, axes = charts.new_figure(2.8)
    for shift, (name, colour) in zip((-0.2, 0.2), _LOOKS.items(), strict=True):
        axes.bar(np.arange(len(rings)) + shift, rings[name], 0.38, color=colour, label=name)
    axes.set_xticks(range(len(rings)), [name.removesuffix(" km") for name in rings.index])
    axes.set(xlabel="km", ylabel="Mean wait, s")
    axes.grid(axis="x", visible=False)
    plotting.legend_below(figure, *axes.get_legend_handles_labels())
    return figure


def _maps(data: ReportData, areas: pd.DataFrame) -> Figure:
    city = CityMap.of(areas["requests"], data.outlines_lon_lat)
    figure, panels = charts.new_figure(city.height_in(charts.WIDTH_IN / 2) + 0.9, columns=2, squeeze=False)
    low_s, high_s = np.quantile(areas[list(_LOOKS)].to_numpy(float), [0.02, 0.98])
    for axes, name in zip(panels.flat, _LOOKS, strict=True):
        cells = city.draw(axes, areas[name], cmap="YlOrRd", norm=Normalize(low_s, max(high_s, low_s + 1)))
        axes.set_title(name)
    figure.colorbar(cells, ax=panels, extend="max", label="Mean wait, s", **plotting.COLOUR_BAR)
    return figure


def _gain_tables(data: ReportData) -> list[Part]:
    if data.gain_ranges.empty:
        return []
    ranges, tables = data.gain_ranges, []
    order = [policy for policy in data.comparison.league["policy"] if policy in set(ranges["policy"])]
    for metric, words in (("mean_wait_s", "mean wait"), ("cost", "cost"), ("empty_km", "empty distance")):
        rows = ranges[ranges["metric"] == metric]
        shares = sorted(set(rows["compliance"]), reverse=True)
        frame = rows.pivot(index="policy", columns="compliance", values="change_pct")[shares]
        frame = frame.rename(columns="change_pct_at_{:g}".format).join(
            rows.groupby("policy")[["low_pct", "high_pct"]].first()
        )
        cells: dict[str, Cell] = {
            "Policy": lambda row: data.label(row["policy"]),
            "Over the fleets tried": shown_interval("low_pct", "high_pct"),
        }
        cells |= {f"{share:.0%} comply": shown_change(f"change_pct_at_{share:g}") for share in shares}
        note = (
            "These are changes against each fleet's own simulated drivers, up to those who are as good as the policy. "
            "The other fleets, and lower compliance, were run on a few scenarios and one seed."
        )
        frame = data.flagged(frame.reindex(order).reset_index())
        tables.append(
            Table(
                f"Change in {words}, with other fleets or lower compliance",
                frame,
                cells,
                note,
                folded=True,
            )
        )
    return [*tables]


def _span(row: Row) -> str:
    return MISSING if row["low"] == row["high"] else f"{_rounded(row['low'])} to {_rounded(row['high'])}"


def _rounded(value: float) -> str:
    return plain(float(f"{value:.3g}"))


def _detail_tables(data: ReportData) -> list[Part]:
    parts: list[Part] = []
    if not data.calibration.empty:
        cells: dict[str, Cell] = {
            "Parameter": shown("parameter"),
            "Source": shown("source"),
            "Value": lambda row: _rounded(row["value"]),
            "Fleets that fit": _span,
            "Meaning": shown("meaning"),
        }
        parts.append(Table("What was observed, fitted or assumed", data.calibration, cells, wordy=True))
    blocks = _of(data, "block").dropna(subset="observed")[["scenario", "metric", "observed", "simulated"]]
    is_of_traces = data.validation_errors["metric"].eq("vacant_km").any()
    return [*parts, Table("Each block, observed and simulated", blocks, folded=not is_of_traces)]
