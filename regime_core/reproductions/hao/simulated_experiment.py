"""Section 6.1 of Hao et al.: four models on 1,650 simulated instances, tested on demand that has drifted."""

import itertools
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtr, ndtri

from regime_core.arrays import Floats, Ints
from regime_core.policies.pre_allocation.ambiguity import Ambiguity
from regime_core.policies.pre_allocation.market import Market
from regime_core.policies.pre_allocation.models import Problem
from regime_core.report import charts
from regime_core.reproductions.protocol import ExperimentInputs, Finding, Reproduction

BOOKING_FEE = 3.0
MODELS = ("SDR", "SAA", "MMM", "SDP")

_FARES = 12.5 - 0.5 * np.arange(1, 6)
_MEAN_DEMAND = 150.0 - 10 * np.arange(5) - 20 * np.arange(4)[:, None]
# The operator's share of a fare, the coefficient of variation, the supply, and the drift of the test demand.
_Grid = tuple[Collection[float], ...]
_GRID: _Grid = (np.arange(1, 11) / 100, np.arange(1, 6) / 10, (100.0, 400.0, 800.0), np.arange(-5, 6) / 25)
_QUICK_GRID: _Grid = ((0.04, 0.1), (0.3,), (400.0, 800.0), (-0.2, 0.0, 0.2))
_MARKERS = "os^v"
_RANGE, _NONNEGATIVE = "the samples' range", "[0, ∞)"


def simulated_experiment(inputs: ExperimentInputs) -> Reproduction:
    shares, variations, supplies, drifts = _QUICK_GRID if inputs.quick else _GRID
    settings, rows = list(itertools.product(shares, variations, supplies)), list[tuple]()
    instances = len(settings) * len(drifts)
    for number, setting in enumerate(settings):
        if number % 15 == 0:
            inputs.progress(f"simulated instance {number * len(drifts) + 1:,} of {instances:,}")
        rows += _run_setting(np.random.default_rng(number), *setting, drifts)
    results = pd.DataFrame(rows, columns=["support", "drift", "model", "objective", "mean", "sd"])
    results["instance"] = results.groupby(["support", "model"]).cumcount()
    findings, tables, figures = list[Finding](), {}, {}
    for support, part in results.groupby("support", sort=False):
        mean, sd = (part.pivot_table(of, "drift", "model")[list(MODELS)] for of in ("mean", "sd"))
        table = pd.concat([mean.add_suffix(" mean"), sd.add_suffix(" sd")], axis=1).rename_axis(columns=None)
        name = f"Simulation on {support}"
        findings += _findings(name, mean, sd, part.pivot_table("objective", "instance", "model"))
        tables[f"{name}: out-of-sample profit, by the drift Δ of the test demand"] = table.round(2).reset_index()
        figures[f"{name}: mean and spread of profit (the paper's figures 5a and 5b)"] = _by_drift(mean, sd)
        figures[f"{name}: mean against spread, joined for each Δ (figure 5c)"] = _trade_off(mean, sd)
    return Reproduction(
        "Simulation",
        findings,
        tables,
        figures,
        [
            f"The simulation ran {instances:,} instances of 80 training and 20 test samples. Drift alters only the "
            "test demand, so instances that differ only in it share their training samples. The demand is synthetic, "
            "as in the paper, and does not depend on the study. Normals are truncated at 0.",
            "The paper's section 4.3 offers the samples' range as the support of demand, and the policies use that. It "
            "does not say which support its simulation has, so both that and [0, ∞) are run, on the same samples.",
            "The paper gives its SDP model in an appendix that we did not have. Ours has the sample mean, the support, "
            "and a covariance of at most the sample's.",
        ],
    )


def _demand(rng: np.random.Generator, each: int, drift: float, variation: float) -> tuple[Floats, Ints]:
    scenario = np.arange(len(_MEAN_DEMAND)).repeat(each)
    mean = (1 + drift) * _MEAN_DEMAND[scenario]
    return mean * (1 + variation * ndtri(rng.uniform(ndtr(-1 / variation), 1, mean.shape))), scenario


def _run_setting(
    rng: np.random.Generator, share: float, variation: float, supply: float, drifts: Collection[float]
) -> Iterator[tuple]:
    training, scenario = _demand(rng, 20, 0, variation)
    tests = {drift: _demand(rng, 5, drift, variation)[0] for drift in drifts}
    market = Market(np.array([supply]), np.full((1, len(_FARES)), BOOKING_FEE), share * _FARES + BOOKING_FEE)
    in_range = Ambiguity.of_groups(training, scenario)
    saa = Problem(market, in_range, training).solve("saa")
    for support, ambiguity in ((_RANGE, in_range), (_NONNEGATIVE, in_range.without_range())):
        for model in MODELS:
            best = saa if model == "SAA" else Problem(market, ambiguity, training).solve(model.lower())
            for drift, test in tests.items():
                profits = market.profits(best.flows, test)
                yield support, drift, model, best.objective, profits.mean(), profits.std(ddof=1)


def percent_range(change_pct: pd.Series | pd.DataFrame) -> str:
    values = change_pct.to_numpy(float)
    values = values[np.isfinite(values)]
    return f"{values.min():+z.1f}% to {values.max():+z.1f}%" if len(values) else "undefined"


def _findings(name: str, mean: pd.DataFrame, sd: pd.DataFrame, objective: pd.DataFrame) -> list[Finding]:
    def above_pct(table: pd.DataFrame, model: str, other: str) -> pd.Series:
        return 100 * (table[model] - table[other]) / table[other].abs()

    def against(table: pd.DataFrame, others: tuple[str, ...]) -> str:
        return "; ".join(f"{percent_range(above_pct(table, 'SDR', other))} against {other}" for other in others)

    lowest, to_saa, by_covariance = (
        sd.idxmin(axis=1) == "SDR",
        above_pct(mean, "SDR", "SAA"),
        above_pct(mean, "SDP", "MMM"),
    )
    less_conservative = objective["SDR"] >= objective["MMM"] - 1e-6
    return [
        Finding(
            f"{name}: SDR earns more than MMM and SDP",
            "at every drift",
            against(mean, ("MMM", "SDP")),
            bool((mean["SDR"] > mean[["MMM", "SDP"]].max(axis=1)).all()),
        ),
        Finding(
            f"{name}: SDR earns about as much as SAA (within 5%)",
            "a little less, and closest when demand falls",
            f"{percent_range(to_saa)}; {to_saa.iloc[0]:+.1f}% when demand falls most",
            bool((to_saa.abs() < 5).all()),
        ),
        Finding(
            f"{name}: SDR's profit has the lowest spread",
            "at every drift",
            f"at {lowest.sum()} of {len(lowest)} drifts; {against(sd, ('SAA', 'MMM'))}",
            bool(lowest.all()),
        ),
        Finding(
            f"{name}: SDP earns slightly more than MMM",
            "+0.4% to +2.5%",
            percent_range(by_covariance),
            bool((by_covariance.round(1) > 0).all()),
        ),
        Finding(
            f"{name}: SDR's worst-case profit is at least MMM's (proposition 1)",
            "always",
            f"in {less_conservative.sum():,} of {len(less_conservative):,} instances",
            bool(less_conservative.all()),
        ),
    ]


@charts.look()
def _by_drift(mean: pd.DataFrame, sd: pd.DataFrame) -> Figure:
    figure, panels = charts.new_figure(columns=2)
    for axes, table, title in zip(panels, (mean, sd), ("Mean profit", "Standard deviation"), strict=True):
        for model, marker in zip(MODELS, _MARKERS, strict=True):
            axes.plot(table[model], marker=marker, markersize=4, markerfacecolor="none", linewidth=1, label=model)
        axes.set(xlabel="Drift Δ of the test demand", title=title)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(MODELS))
    return figure


@charts.look()
def _trade_off(mean: pd.DataFrame, sd: pd.DataFrame) -> Figure:
    figure, axes = charts.new_figure(3.8)
    for drift in mean.index:
        order = sd.loc[drift].sort_values().index
        axes.plot(sd.loc[drift, order], mean.loc[drift, order], ":", color=charts.MUTED, linewidth=0.8)
    for drift in mean.index[:: len(mean) // 2]:
        at = sd.loc[drift, "SAA"], mean.loc[drift, "SAA"]
        axes.annotate(f"Δ = {drift:g}", at, (6, 4), textcoords="offset points", color=charts.MUTED, fontsize=9)
    for model, marker, colour in zip(MODELS, _MARKERS, charts.COLOURS, strict=False):
        axes.plot(sd[model], mean[model], marker, color=colour, markerfacecolor="none", label=model)
    axes.set(xlabel="Standard deviation", ylabel="Mean profit")
    axes.margins(x=0.15)
    axes.legend()
    return figure
