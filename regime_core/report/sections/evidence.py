"""How sure the ranking is: Friedman's and Nemenyi's tests, and every metric's test."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from regime_core.report import charts, plotting
from regime_core.report.data import ReportData
from regime_core.report.parts import (
    Cell,
    Chart,
    Part,
    Section,
    Table,
    shown,
    shown_change,
    shown_interval,
    shown_p,
    shown_plain,
)
from regime_core.report.sections.policies import intervals_plot
from regime_core.statistics.choice import TOO_FEW_DAYS
from regime_core.statistics.comparison import METRICS
from regime_core.statistics.ranks import indistinct_groups
from regime_core.statistics.significance import SIGNIFICANT, TOO_FEW
from regime_core.statistics.verdict import counted, p_phrase


def section(data: ReportData) -> Section:
    ranks = data.comparison.policy_ranks
    if ranks.empty:
        return Section("Evidence", [])
    reading = "Policies that one bar spans cannot be told apart by Nemenyi's test at 5%."
    if data.seeing_ahead:
        reading += " A policy that sees ahead is not ranked."
    tails = intervals_plot(data, {"p95_wait_s": "P95 wait", "served": "Riders served"})
    parts: list[Part] = [
        "The day is the unit of evidence: its blocks count as one, and seeds are repeats within them. "
        + _friedman_words(ranks),
        Chart("Critical-difference diagram", _critical_difference(data, ranks), reading),
        Chart("Long waits and riders served", tails, "Changes against the baseline, with 95% intervals."),
        _all_metrics(data),
        _pairs(data.comparison.rank_pairs),
    ]
    return Section("Evidence", parts)


def _friedman_words(ranks: pd.DataFrame) -> str:
    test = ranks.iloc[0]
    days = counted(test["days"], "day")
    if test["evidence"] == TOO_FEW:
        return f"With {days}, Friedman's test cannot reach significance at all, so the ranks are only a description."
    finding = "finds that the policies differ" if test["evidence"] == SIGNIFICANT else "cannot tell the policies apart"
    return (
        f"Over {days}, Friedman's test {finding} in mean wait ({p_phrase(test['friedman_p'])}). Two of them are "
        f"told apart when their mean ranks differ by {test['critical_difference']:.2f} or more. Ranks ignore the size "
        "of a gain, so a policy can clearly beat the baseline and still share a bar with it."
    )


def _critical_difference(data: ReportData, ranks: pd.DataFrame) -> Figure:
    """A row for each policy, in place of Demšar's two wings of names, which do not fit a phone."""
    mean_rank, critical = ranks["mean_rank"].to_numpy(), ranks["critical_difference"].iloc[0]
    rows, groups = np.arange(len(ranks)), indistinct_groups(mean_rank, critical)
    figure, axes = charts.new_figure(plotting.rows_height_in(len(ranks) + 1) + 0.13 * len(groups))
    colours = [plotting.colour_of(data, policy) for policy in ranks["policy"]]
    top = -1.6 - 0.5 * len(groups)
    axes.vlines(mean_rank, top + 0.6, rows, colors=colours, linewidth=0.6)
    axes.scatter(mean_rank, rows, c=colours, s=26, zorder=3)
    for level, (first, last) in enumerate(groups):
        axes.plot(
            mean_rank[[first, last]],
            [top + 1 + 0.5 * level] * 2,
            color=charts.INK,
            linewidth=3.5,
            solid_capstyle="round",
        )
    axes.plot([1, 1 + critical], [top] * 2, "|-", color=charts.BAD, linewidth=1.2)
    axes.text(1, top - 0.3, f"critical difference {critical:.2f}", color=charts.BAD, fontsize=plotting.LABEL_PT)
    plotting.name_rows(axes, [plotting.chart_label(data, policy) for policy in ranks["policy"]])
    axes.set(ylim=(len(ranks) - 0.4, top - 1), xlabel="Mean rank (1 is the shortest wait)")
    axes.set_xlim(0.8, max(len(ranks), 1 + critical) + 0.2)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(False, axis="x")
    return figure


def _all_metrics(data: ReportData) -> Table:
    order = {name: position for position, name in enumerate(data.comparison.league["policy"])}
    frame = data.comparison.policy_comparison
    frame = frame.iloc[np.lexsort([frame["metric"].map(METRICS.index), frame["policy"].map(order)])]
    cells: dict[str, Cell] = {
        "Policy": lambda row: data.label(row["policy"]),
        "Metric": shown("metric"),
        "Baseline": shown_plain("baseline_mean"),
        "With policy": shown_plain("policy_mean"),
        "Change": shown_change("change_pct"),
        "95% interval": shown_interval("ci_low_pct", "ci_high_pct"),
        "Effect size": shown("effect_size", "{:+z.2f}"),
        "Holm p": shown_p("p_adjusted"),
        "Evidence": lambda row: TOO_FEW_DAYS if row["evidence"] == TOO_FEW else shown("evidence")(row),
    }
    note = (
        "A change is the mean of the scenarios' changes, so it can differ from that of the two means, even in sign. "
        "The test is Wilcoxon's on the means of days, which needs more days than that of net benefit. The effect size "
        "is Cohen's d for pairs."
    )
    return Table("Every metric against the baseline", frame, cells, note, folded=True)


def _pairs(pairs: pd.DataFrame) -> Table:
    ahead = pairs["rank_difference"] < 0
    tied = (pairs["rank_difference"] == 0) & (pairs["policy"] < pairs["other_policy"])
    cells = {
        "Policy": shown("policy"),
        "Against": shown("other_policy"),
        "Rank difference": shown("rank_difference", "{:z.2f}"),
        "p": shown_p("p_value"),
    }
    frame = pairs[ahead | tied].sort_values("rank_difference", kind="stable")
    return Table("Nemenyi's test of each pair", frame, cells, folded=True)
