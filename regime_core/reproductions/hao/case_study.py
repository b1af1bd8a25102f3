"""Section 6.2 of Hao et al.: one allocation for the morning rush, tried on held-out days."""

from dataclasses import dataclass

import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from regime_core.arrays import Bools, Floats, Ints
from regime_core.policies.pre_allocation.tree import ScenarioTree
from regime_core.report import charts
from regime_core.report.scenario_tree import draw_tree
from regime_core.reproductions.gains import Change, judged, verdict, with_verdict
from regime_core.reproductions.hao.allocations import HINDSIGHT, LEAST_SAMPLES, SDR, SHARES, Allocations, most_regions
from regime_core.reproductions.hao.simulated_experiment import percent_range
from regime_core.reproductions.protocol import ExperimentInputs, Finding, Reproduction

_CLAIMED_GAIN_PCT = 2.0
_SAME_PCT = 0.1


@dataclass(frozen=True)
class Case:
    """`shortage` is (samples, regions). Each of `held_out` marks the samples that test a fit on all the others."""

    name: str
    shortage: Floats
    covariates: pd.DataFrame
    day: Ints
    held_out: list[Bools]
    fares: Floats
    supply: float
    regions: pd.DataFrame


def case_study(case: Case, shown: Bools, inputs: ExperimentInputs) -> Reproduction:
    """The tree and the allocation that are shown are fitted on the `shown` samples."""
    folds = []
    for number, is_test in enumerate(case.held_out, 1):
        inputs.progress(f"{case.name}: held-out part {number} of {len(case.held_out)}")
        training = case.shortage[~is_test], case.covariates[~is_test]
        fitted = Allocations.of(*training, case.fares, case.supply, most_regions(inputs.quick))
        folds.append((fitted, fitted.profits(case.shortage[is_test], case.day[is_test])))
    by_sample = pd.concat([profits for _, profits in folds]).round(4)
    mean, sd = by_sample.groupby("share").mean(), by_sample.drop(columns=HINDSIGHT).groupby("share").std()
    rounding_loss_pct = max(fitted.rounding_loss_pct for fitted, _ in folds)
    tree = ScenarioTree.fit(case.shortage[shown], case.covariates[shown], 4, LEAST_SAMPLES)
    sent = pd.DataFrame({model: folds[-1][0].best[SHARES[-1]][model].sent for model in ("4-SDR", "SAA", "MMM", "SDP")})
    regions = case.regions.assign(mean_shortage=case.shortage[shown].mean(axis=0).round(1), fare=case.fares.round(2))
    tables = {
        "mean profit on the held-out days, by the operator's share θ": mean.round(2).reset_index(),
        "its standard deviation": sd.round(2).reset_index(),
        "the scenarios of the tree with up to 4 leaves": tree.in_words().round(3),
        f"the shortage regions, and the vehicles sent at θ = {SHARES[-1]}": regions.join(sent.round(1)),
    }
    figures = {
        "the regression tree (the paper's figure 8)": draw_tree(tree),
        "mean and spread of profit on the held-out days (figure 9)": _draw(mean.drop(columns=HINDSIGHT), sd),
    }
    findings = [*_profit_findings(by_sample, mean, sd), _rain_finding(case), _rounding_finding(rounding_loss_pct)]
    return Reproduction(
        case.name,
        [Finding(f"{case.name}: {one.claim}", one.paper, one.ours, one.holds) for one in findings],
        {f"{case.name}: {caption}": table for caption, table in tables.items()},
        {f"{case.name}: {caption}": figure for caption, figure in figures.items()},
    )


def _profit_findings(by_sample: pd.DataFrame, mean: pd.DataFrame, sd: pd.DataFrame) -> list[Finding]:
    """Gains are over all shares and trees together, with held-out days as the units of evidence."""
    by_day = by_sample.droplevel("share").assign(SDR=lambda table: table[SDR].mean(axis=1))

    def gain(claim: str, paper: str, model: str, rival: str, claimed_pct: float = 0.0) -> Finding:
        ceiling_pct = Change.of(by_day[HINDSIGHT], by_day[rival]).pct
        return judged(claim, paper, Change.of(by_day[model], by_day[rival]), claimed_pct, ceiling_pct)

    steadier = sd[SDR].lt(sd["SAA"], axis=0).to_numpy()
    spread_pct = 100 * sd[SDR].sub(sd["SAA"], axis=0).div(sd["SAA"], axis=0)
    to_mmm = Change.of(by_day["SDP"], by_day["MMM"])
    sdp_loses = verdict(to_mmm.high_pct < -_SAME_PCT, to_mmm.low_pct > -_SAME_PCT)
    return [
        gain("SDR earns more than SAA", "+2% to +4%", "SDR", "SAA", _CLAIMED_GAIN_PCT),
        Finding(
            "SDR's profit varies less than SAA's",
            "up to 35% less",
            f"{percent_range(spread_pct)}; less in {steadier.sum()} of {steadier.size} settings",
            bool(steadier.mean() > 0.5),
        ),
        gain("SDR earns more than MMM", "in most settings", "SDR", "MMM"),
        gain("SDR earns more than SDP", "in most settings", "SDR", "SDP"),
        with_verdict("SDP earns less than MMM", "at every share", str(to_mmm), sdp_loses),
    ]


def _rain_finding(case: Case) -> Finding:
    claim, paper = "rain raises the shortage", "a significant rise"
    rain = case.covariates.filter(regex="(?i)precip|rain").max(axis=1)
    days = pd.DataFrame({"rain": rain, "shortage": case.shortage.sum(axis=1)}).groupby(case.day).mean()
    wet, dry = days["shortage"][days["rain"] > 0], days["shortage"][days["rain"] == 0]
    if min(len(wet), len(dry)) < 2:
        return with_verdict(claim, paper, f"{len(wet)} days are known to be wet and {len(dry)} dry", None)
    low, high = stats.ttest_ind(wet, dry, equal_var=False).confidence_interval()
    ours = f"{wet.mean():.1f} on {len(wet)} wet days, {dry.mean():.1f} on {len(dry)} dry ({low:+.1f} to {high:+.1f})"
    return with_verdict(claim, paper, ours, verdict(low > 0, high < 0))


def _rounding_finding(loss_pct: float) -> Finding:
    claim = "rounding SDR's flows loses little against the integer optimum (under 1%)"
    return Finding(claim, "a negligible gap", f"at most {loss_pct:.2f}%", bool(loss_pct < 1))


@charts.look()
def _draw(mean: pd.DataFrame, sd: pd.DataFrame) -> Figure:
    figure, (left, right) = charts.new_figure(3.4, columns=2)
    # The paper divides by SAA's profit, which here can be near 0 or below.
    for axes, table in ((left, mean.sub(mean["SAA"], axis=0)), (right, sd)):
        for model in table:
            axes.plot(table[model], "-" if model in SDR else "--", marker=".", linewidth=1, label=model)
        axes.set_xlabel("Operator's share θ")
    left.set_title("Mean, less SAA's")
    right.set_title("Standard deviation")
    figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
