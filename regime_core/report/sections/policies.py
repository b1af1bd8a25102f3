"""Every policy's gain beside its cost: the league, the intervals and the frontier."""

from dataclasses import replace

from matplotlib.figure import Figure

from regime_core.report import charts, plotting
from regime_core.report.data import ReportData
from regime_core.report.league import benefits_part, league_part
from regime_core.report.parts import Caution, Chart, Part, Section
from regime_core.report.policy_summaries import policies_in_words
from regime_core.report.sections.money import benefits_plot
from regime_core.statistics.league import of_metric

_ONLY_SIMULATED = (
    "From here on, every figure sets a policy beside the simulated drivers of the one fleet that fits best. Its "
    "interval allows for chance alone. These figures rank the policies and show how they work, but only the range "
    "above says what the real fleet would gain."
)


def section(data: ReportData) -> Section:
    parts: list[Part] = [league_part(data.comparison), policies_in_words(data)]
    if data.conclusion.is_advice:
        simulated = replace(league_part(data.comparison), caption="Against the simulated drivers", folded=True)
        chart = Chart("Net benefit of each policy", _benefits_plot(data), "Lines are the ranges. Right is better.")
        parts = [benefits_part(data.comparison, data.conclusion), chart, parts[1], Caution(_ONLY_SIMULATED), simulated]
    if len(data.comparison.league) > 1:
        note = "Dots are changes against the baseline, and lines their 95% intervals. Left is better."
        parts.append(Chart("Wait and empty distance, with intervals", main_plot(data), note))
    if data.comparison.league["empty_change_pct"].count() > 1:
        note = "Down and to the left is better. The line joins the policies that no usable one beats on both counts."
        parts.append(Chart("The frontier of wait against empty distance", _frontier(data), note))
    return Section("Policies", parts)


def _benefits_plot(data: ReportData) -> Figure:
    return benefits_plot(data, data.conclusion.benefits, "benefit_per_request", "benefit_low", "benefit_high")


def main_plot(data: ReportData) -> Figure:
    return intervals_plot(data, {"mean_wait_s": "Mean wait", "empty_km": "Empty distance"})


def intervals_plot(data: ReportData, titles: dict[str, str]) -> Figure:
    """A panel for each metric of `titles`, and a row for each policy in the league's order."""
    comparison = data.comparison
    policies = [one for one in comparison.league["policy"] if one != comparison.baseline] or [comparison.baseline]
    figure, panels = charts.new_figure(plotting.rows_height_in(len(policies)), columns=len(titles), sharey=True)
    colours = [plotting.colour_of(data, policy) for policy in policies]
    for axes, (metric, title) in zip(panels, titles.items(), strict=True):
        plotting.draw_intervals(axes, of_metric(comparison.policy_comparison, metric).reindex(policies), colours)
        axes.set_title(title)
    plotting.name_rows(panels[0], [plotting.chart_label(data, policy) for policy in policies])
    return figure


def _frontier(data: ReportData) -> Figure:
    league = data.comparison.league.dropna(subset=["empty_change_pct", "wait_change_pct"])
    x, y = "empty_change_pct", "wait_change_pct"
    figure, axes = charts.new_figure(max(3.0, plotting.rows_height_in(len(league) - 1)))
    colours = [plotting.colour_of(data, policy) for policy in league["policy"]]
    frontier = league[league["on_frontier"]].sort_values(y)
    axes.plot(frontier[x], frontier[y], color=charts.ACCENT, linewidth=1.2, alpha=0.45)
    low, high = (league[bound].fillna(league[y]) for bound in ("wait_ci_low_pct", "wait_ci_high_pct"))
    for at, *ends, colour in zip(league[x], low, high, colours, strict=True):
        axes.plot([at, at], ends, color=colour, linewidth=1, alpha=0.4)
    fills = [("white" if ahead else colour) for ahead, colour in zip(league["sees_ahead"], colours, strict=True)]
    axes.scatter(league[x], league[y], c=fills, edgecolors=colours, s=30, zorder=3)
    axes.set(xlabel="Change in empty distance", ylabel="Change in mean wait")
    axes.margins(0.12, 0.08)
    for which in "xy":
        plotting.percent_axis(axes, which)
    labels = [plotting.chart_label(data, policy) for policy in league["policy"]]
    plotting.label_points(axes, league[[x, y]].to_numpy(), labels, colours)
    return figure
