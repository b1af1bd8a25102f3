"""How the wait answers to the size of the fleet."""

from matplotlib.figure import Figure

from regime_core import charts
from regime_core.report import plotting
from regime_core.report.data import ReportData
from regime_core.report.parts import Chart, Part, Section, Table, shown


def section(data: ReportData) -> Section:
    parts: list[Part] = []
    by_policy = {"Policy": lambda row: data.label(row["policy"])}
    size = {"Fleet scale": shown("fleet_scale", "{:.2f}"), "Vehicles": shown("fleet_size", "{:,.0f}", "not reached")}
    if not data.smallest_fleet.empty:
        frame = data.smallest_fleet.sort_values(["target_wait_s", "fleet_scale", "policy"])
        cells = by_policy | {"Target wait": shown("target_wait_s", "{:.1f} s")} | size
        parts.append(Table("The smallest fleet that meets the target", data.flagged(frame), cells))
    if not data.fleet_sensitivity.empty:
        cells = by_policy | size
        cells |= {
            "Mean wait": shown("mean_wait_s", "{:.1f} s"),
            "Empty distance": shown("empty_km", "{:,.0f} km"),
            "Served": shown("served_share", "{:.2%}"),
        }
        frame = data.fleet_sensitivity.sort_values(["policy", "fleet_scale"])
        parts += [
            Chart("Mean wait by fleet size", _curves(data, "mean_wait_s", "{x:g} s")),
            Chart("Empty distance by fleet size", _curves(data, "empty_km", "{x:,.0f} km")),
            Table("Each policy at each fleet size", data.flagged(frame), cells, folded=True),
        ]
    return Section("Fleet size", parts)


def _curves(data: ReportData, metric: str, tick: str) -> Figure:
    curves = data.fleet_sensitivity.pivot_table(index="fleet_scale", columns="policy", values=metric)
    figure, axes = charts.new_figure(3.0 + 0.1 * len(curves.columns))
    styles = plotting.line_styles(data, curves.columns)
    lines = [axes.plot(curves[policy].dropna(), marker=".", **style)[0] for policy, style in styles.items()]
    axes.set(xlabel="Fleet, as a multiple of the study's", ylim=(0, None))
    axes.yaxis.set_major_formatter(tick)
    plotting.legend_below(figure, lines, [plotting.chart_label(data, policy) for policy in styles])
    return figure
