"""What each policy is worth, the prices behind that, and the prices at which another would lead."""

import math
from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from regime_core.data.prices import Prices
from regime_core.report import charts, plotting
from regime_core.report.data import ReportData
from regime_core.report.league import shown_amount
from regime_core.report.parts import Cell, Chart, Part, Row, Section, Table, shown
from regime_core.statistics.league import is_priced
from regime_core.statistics.price_ranges import price_ranges
from regime_core.statistics.verdict import amount, baseline_phrase, day_phrase

_THINGS = {"wait_per_hour": "an hour of waiting", "empty_per_km": "an empty km", "lost_rider": "a lost rider"}
_SOURCES = {
    "wait_per_hour": "Near the 32.40 USD an hour of waiting in the US Department of Transportation's 2022 guidance.",
    "empty_per_km": (
        "The US tax authority's 2024 rate of 0.67 USD a mile is 0.42 a km. The rest is an assumption, and the "
        "driver's time is not priced."
    ),
    "lost_rider": (
        "The median metered fare of New York's yellow taxis on 1 December 2015. That a lost rider costs one fare is "
        "an assumption."
    ),
}
# A price this many times the study's is no one's.
_FAR_FETCHED = 20


def section(data: ReportData) -> Section:
    league = data.comparison.league
    if not is_priced(league) or len(league) < 2:
        return Section("Money", [])
    over = "seeds" if league["days"].fillna(0).max() == 1 else "days"
    note = f"Against the baseline. Lines are 95% intervals over {over}, where there are several. Right is better."
    parts: list[Part] = [_parts_of_benefit(data), _prices(data.comparison.prices), _leaders(data)]
    if data.conclusion.is_advice:
        return Section("Money", [*parts, *price_changes(data)])
    rivals = league[league["policy"] != data.comparison.baseline]
    figure = benefits_plot(data, rivals, "net_benefit_per_request", "net_benefit_ci_low", "net_benefit_ci_high")
    return Section("Money", [Chart("Net benefit of each policy", figure, note), *parts])


def price_changes(data: ReportData) -> Iterator[str]:
    """A sentence on the nearest change of leader below and above each of the study's prices."""
    if not is_priced(data.comparison.league):
        return
    prices, changes = data.comparison.prices, []
    for price, ranges in _ranges(data).groupby("price", sort=False):
        now = getattr(prices, str(price))
        below, above = ranges[ranges["high"] <= now].tail(1), ranges[ranges["low"] > now].head(1)
        for words, nearest, end in (("under", below, "high"), ("over", above, "low")):
            for row in nearest.to_dict("records"):
                leader = baseline_phrase(row["policy"])
                cost = f"{words} {amount(row[end])} {prices.currency}"
                changes.append(f"to {leader} if {_THINGS[str(price)]} costs {cost} (now {now:,g})")
    if changes:
        yield f"In these runs the lead passes {'; '.join(changes)}."
    else:
        yield f"In these runs the lead holds for any one price from zero to {_FAR_FETCHED} times the study's."


def _ranges(data: ReportData) -> pd.DataFrame:
    comparison = data.comparison
    ranges = price_ranges(comparison.league, comparison.prices, comparison.baseline)
    usual = ranges["study_value"].where(ranges["study_value"] > 0, math.inf)
    return ranges[ranges["low"] <= _FAR_FETCHED * usual]


def benefits_plot(data: ReportData, rows: pd.DataFrame, benefit: str, low: str, high: str) -> Figure:
    columns = {benefit: "change_pct", low: "ci_low_pct", high: "ci_high_pct"}
    figure, axes = charts.new_figure(plotting.rows_height_in(len(rows)))
    colours = [plotting.colour_of(data, policy) for policy in rows["policy"]]
    plotting.draw_intervals(axes, rows.rename(columns=columns), colours)
    axes.xaxis.set(major_locator=MaxNLocator(4), major_formatter=ScalarFormatter())
    axes.set_xlabel(f"{data.comparison.prices.currency} a request")
    plotting.name_rows(axes, [plotting.chart_label(data, policy) for policy in rows["policy"]])
    return figure


def _parts_of_benefit(data: ReportData) -> Table:
    league, prices = data.comparison.league, data.comparison.prices
    parts = {
        "waiting": league["wait_saved_s"] / 3600 * prices.wait_per_hour,
        "empty_driving": league["empty_km_saved"] * prices.empty_per_km,
        "lost_riders": league["riders_kept"] * prices.lost_rider,
    }
    kept = ["policy", "sees_ahead", "currency", "cost_per_request", "net_benefit_per_request", "net_benefit_per_day"]
    cells: dict[str, Cell] = {
        "Policy": lambda row: data.label(row["policy"]),
        "Cost": shown_amount("cost_per_request", sign=""),
        "Saved on waiting": shown_amount("waiting"),
        "On empty driving": shown_amount("empty_driving"),
        "On lost riders": shown_amount("lost_riders"),
        "Net benefit": shown_amount("net_benefit_per_request"),
        "Net benefit a day": shown_amount("net_benefit_per_day"),
    }
    day = day_phrase(league.set_index("policy").loc[data.comparison.baseline])
    note = (
        f"In {prices.currency} a request. A day is {day}; hours that were not simulated add nothing. Riders' time is "
        "counted at its price, so a benefit is not all cash to the operator."
    )
    return Table("Where the benefit comes from", league[kept].assign(**parts), cells, note)


def _prices(prices: Prices) -> Table:
    usual = Prices()

    def source(key: str) -> str:
        if getattr(prices, key) != getattr(usual, key):
            return "Set in the study."
        unconverted = "" if prices.currency == usual.currency else f" The default is in {usual.currency}, unconverted."
        return _SOURCES[key] + unconverted

    rows = [(key, getattr(prices, key), prices.currency, source(key)) for key in _THINGS]
    cells: dict[str, Cell] = {
        "Price of": lambda row: _THINGS[row["key"]],
        "Value": lambda row: f"{row['value']:,g} {row['currency']}",
        "Key": shown("key"),
        "Source": shown("source"),
    }
    note = f"Set your own under [economics]. At these, an empty km is worth {prices.km_worth_s:,.0f} s of waiting."
    return Table(
        "The prices", pd.DataFrame(rows, columns=["key", "value", "currency", "source"]), cells, note, wordy=True
    )


def _leaders(data: ReportData) -> Table:
    def span(row: Row) -> str:
        if math.isinf(row["high"]):
            return f"over {amount(row['low'])}" if row["low"] else "any"
        return f"from {amount(row['low'])} to {amount(row['high'])}" if row["low"] else f"under {amount(row['high'])}"

    cells: dict[str, Cell] = {
        "Price of": lambda row: _THINGS[row["price"]],
        "Range": span,
        "Largest net benefit": shown("policy"),
    }
    note = (
        f"In {data.comparison.prices.currency}, one price at a time; the study's own ranges stand out. These are the "
        "same runs priced again, with no test. A policy that plans by the prices would also drive differently."
    )
    return Table(
        "Which policy leads at other prices",
        _ranges(data),
        cells,
        note,
        stands_out=lambda row: row["low"] <= row["study_value"] < row["high"],
    )
