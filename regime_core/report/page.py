"""A study's report."""

from regime_core.report import charts
from regime_core.report.data import ReportData
from regime_core.report.markup import render_page
from regime_core.report.recommendation import recommend
from regime_core.report.sections import (
    evidence,
    fleet,
    flows,
    forecasts,
    hidden_demand,
    inputs,
    money,
    period,
    places,
    policies,
    reality,
    regimes,
    scenarios,
)
from regime_core.statistics.verdict import counted

_SECTIONS = (
    reality.section,
    policies.section,
    period.section,
    money.section,
    evidence.section,
    scenarios.section,
    places.section,
    hidden_demand.section,
    flows.section,
    fleet.section,
    regimes.section,
    forecasts.section,
    inputs.travel_section,
    inputs.quality_section,
    inputs.rerun_section,
)


@charts.look()
def render_report(data: ReportData) -> str:
    """One self-contained HTML page. The same data give the same bytes."""
    return render_page(
        "report.html",
        [section(data) for section in _SECTIONS],
        synthetic=data.synthetic,
        kind="repositioning study",
        title=data.name,
        scope=_scope(data),
        recommendation=recommend(data),
        replay=data.replay,
        warnings=data.warnings,
    )


@charts.look()
def main_plot_png(data: ReportData) -> bytes:
    """Each policy's change in wait and in empty distance, with intervals."""
    figure = policies.main_plot(data)
    source = " (synthetic data)" if data.synthetic else ""
    baseline = "simulated drivers" if data.conclusion.is_advice else "baseline"
    figure.supxlabel(f"Change against the {baseline}, with 95% intervals{source}", fontsize=9, color=charts.MUTED)
    return charts.to_png(figure)


def _scope(data: ReportData) -> str:
    policy_count, starts = len(data.comparison.league), data.block_starts.dropna()
    facts = [
        "1 policy" if policy_count == 1 else f"{policy_count} policies",
        counted(len(data.block_starts), "scenario"),
        counted(data.results["seed"].nunique(), "seed"),
    ]
    if len(starts):
        facts.append(" to ".join(dict.fromkeys(f"{start:%Y-%m-%d}" for start in (starts.min(), starts.max()))))
    # Non-breaking hyphens keep each date on one line.
    return " · ".join(facts).replace("-", "\N{NON-BREAKING HYPHEN}")
