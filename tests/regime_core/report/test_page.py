import re
from dataclasses import replace

import h3
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from regime_core.report import charts
from regime_core.report.city_map import CityMap
from regime_core.report.league import league_table
from regime_core.report.markup import render_page
from regime_core.report.page import main_plot_png, render_report
from regime_core.report.parts import MOST_ROWS_SHOWN, Chart, Section, Table
from regime_core.report.plotting import mean_wait_by
from regime_core.report.policy_summaries import policies_in_words
from regime_core.report.recommendation import recommend
from regime_core.report.sections import fleet, forecasts, inputs, money, policies, regimes, scenarios
from regime_core.reproductions.page import render_reproduction
from regime_core.reproductions.protocol import Finding, Reproduction
from tests.support.made_up_report import CELLS, bare_report, made_up_report
from tests.support.made_up_results import made_up_results

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def data():
    return made_up_report({"eager": 0.4, "sparing": 0.35, "oracle": 0.5}, seeds=2)


def parts_of(section, kind):
    return [part for part in section.parts if isinstance(part, kind)]


def test_a_lone_run_of_the_baseline_makes_a_report_with_only_what_it_has():
    data = bare_report(made_up_results({}, scenarios=1, seeds=1))
    page = render_report(data)
    assert "Nothing to compare yet" in page
    assert "Synthetic" not in page and 'id="places"' not in page and ">nan" not in page
    assert main_plot_png(data).startswith(b"\x89PNG")


def test_the_opening_gives_the_gain_the_cost_and_the_fallbacks(data):
    opening, league = recommend(data), data.comparison.league.set_index("policy")
    saved_s = league.loc["none", "mean_wait_s"] - league.loc["eager", "mean_wait_s"]
    assert opening.headline == "Research result: eager wins" and "no advice to an operator" in opening.next_step
    assert opening.tiles[0].figure == f"{league.loc['eager', 'net_benefit_per_request']:.3f} USD"
    assert opening.tiles[1].figure == f"{saved_s:.1f}\xa0s"
    assert "eager would give today's waits with about 15% fewer vehicles: 60 fewer of 400" in opening.remarks[1]
    assert opening.tiles[2].figure == f"{league.loc['eager', 'empty_change_pct']:+.1f}%"
    assert opening.cautions == ["eager recorded 12 fallbacks in its runs; see Data quality."]


def test_the_opening_names_the_price_at_which_a_less_driving_policy_leads_and_warns_of_lost_riders():
    results = made_up_results({"eager": 0.4, "sparing": 0.35}, seeds=1)
    results.loc[results["policy"] == "eager", ["reposition_km", "served"]] *= [3, 0]
    opening = recommend(bare_report(results, {"empty_per_km": 0.05, "lost_rider": 0}))
    assert "to sparing if an empty km costs over 0.094 USD (now 0.05)" in opening.remarks[0]
    assert "eager serves fewer riders" in opening.cautions[0]


@pytest.mark.parametrize(
    ("empty_per_km", "days", "headline"),
    [
        (50, 8, "Research result: no policy pays"),
        (50, 1, "Research result: no policy paid on 1 day"),
        (0.5, 1, "Research result: move leads, but 1 day cannot show that it wins"),
    ],
)
def test_where_no_policy_pays_the_headline_says_so(empty_per_km, days, headline):
    results = made_up_results({"move": 0.3}, days, seeds=1)
    assert recommend(bare_report(results, {"empty_per_km": empty_per_km})).headline == headline


def test_a_price_has_its_source_only_while_it_is_the_default():
    data = bare_report(made_up_results({"move": 0.3}, 1, 1), {"lost_rider": 4, "currency": "EUR"})
    waiting, _, lost = parts_of(money.section(data), Table)[1].text()["Source"]
    assert "Department of Transportation" in waiting and "in USD, unconverted" in waiting
    assert lost == "Set in the study."


def test_instructions_are_shown_for_a_vehicle_and_hour():
    results = made_up_results({"move": 0.3}, 1, 1)
    data = bare_report(results.assign(instructions=6 * results["fleet_size"] * (results["policy"] == "move")))
    assert league_table(data.comparison, data.conclusion)["Instructions an hour"].tolist() == ["1.5", "0.0"]


def test_skipped_scenarios_are_counted_and_named(data):
    skipped = pd.DataFrame([{"scenario": "gap", "block_start": pd.Timestamp("2024-03-10"), "status": "no requests"}])
    data = replace(data, scenarios=pd.concat([data.scenarios, skipped]))
    assert "leave out 1 scenario that" in recommend(data).cautions[-1]
    assert any("no requests" in table.text().to_numpy() for table in parts_of(inputs.quality_section(data), Table))


def test_the_league_as_text_is_best_first_with_wait_beside_empty_distance(data):
    table = league_table(data.comparison, data.conclusion)
    assert table["Policy"].tolist() == ["oracle (sees ahead)", "eager", "sparing", "none"]
    assert list(table.columns[[1, 5, 6]]) == ["Net benefit", "Wait change", "Empty change"]


@charts.look()
def test_labels_of_a_crowded_frontier_do_not_overlap():
    results = made_up_results({f"policy_{number}": 0.3 + number / 500 for number in range(12)}, scenarios=1, seeds=1)
    frontier = parts_of(policies.section(bare_report(results)), Chart)[1].figure
    frontier.draw_without_rendering()
    boxes = [Text.get_window_extent(label) for label in frontier.axes[0].texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 13


def test_a_long_sweep_is_summarised_rather_than_listed():
    data = made_up_report({"move": 0.3}, scenarios=500, seeds=1)
    drawn = parts_of(scenarios.section(data), Chart)
    assert [len(chart.figure.axes) for chart in drawn] == [2, 1]
    assert "Only some weeks" in parts_of(regimes.section(data), Chart)[0].note


def test_a_scenario_with_one_rider_is_drawn_over_its_block():
    data = made_up_report({}, scenarios=1, seeds=1)
    (chart,) = scenarios.section(replace(data, timeline=data.timeline.iloc[[5]])).parts
    assert [label.get_text() for label in chart.figure.axes[0].get_xticklabels()][1:-1] == ["08:00", "10:00", "12:00"]


def test_a_long_table_is_cut_on_the_page_and_whole_in_its_csv():
    table = Table("Long", pd.DataFrame({"name": [f"row{number}" for number in range(200)]}))
    page = render_page("page.html", [Section("S", [table])], synthetic=False, kind="", title="", scope="")
    assert page.count("<td") == MOST_ROWS_SHOWN
    assert f"first {MOST_ROWS_SHOWN} of 200 rows" in page and "%0Arow199%0A" in page


def test_the_calendar_puts_a_block_on_its_weekday_and_hour(data):
    blocks = pd.DataFrame(
        {
            "block_start": pd.to_datetime(["2024-03-20 08:00", "2024-03-21 00:00"]),
            "requests": 7,
            "complete": [True, False],
        }
    )
    calendar = parts_of(regimes.section(replace(data, blocks=blocks)), Chart)[0].figure
    assert np.argwhere(calendar.axes[0].images[0].get_array().filled(0)).tolist() == [[2, 2]]


def test_a_match_is_not_explained_by_the_absence_of_events(data):
    scores = {"ks": 0.6, "wasserstein": 0.9, "features": 0.8, "variance": 0.7, "events": 1.0}
    match = data.matches.head(1).assign(match_start=lambda row: row["matched_at"] - pd.Timedelta(days=7), **scores)
    best = regimes.section(replace(data, matches=match, blocks=pd.DataFrame(), events=pd.DataFrame())).parts[0]
    assert best.text().loc[0, "Why"] == (
        "Same weekday and time of day. Most alike in level of counts (0.90), least in distribution of counts (0.60)."
    )


def test_smallest_fleets_are_compared_only_where_both_meet_the_target(data):
    sizes = [("a", "none", 100), ("a", "eager", 80), ("b", "none", None), ("b", "eager", 400)]
    smallest = pd.DataFrame(sizes, columns=["scenario", "policy", "fleet_size"]).assign(target_wait_s=60.0)
    section = fleet.section(replace(data, smallest_fleet=smallest, fleet_sensitivity=pd.DataFrame()))
    assert section.parts[1].text().iloc[0].tolist() == ["eager", "240", "-20.0%", "2 of 2"]


def test_it_says_so_when_regime_matching_loses_to_the_historical_mean(data):
    verdict, leaderboard, *_ = forecasts.section(data).parts
    assert verdict.startswith("Regime matching is worse than scaled_historical, the historical mean")
    assert leaderboard.text()["Forecast"].tolist() == ["historical", "regime"]


def test_waits_are_weighted_by_requests():
    rows = pd.DataFrame({"area": "a", "requests": [1, 3, 0], "mean_wait_s": [100, 20, np.nan]})
    assert mean_wait_by(rows, ["area"]).iloc[0].tolist() == ["a", 4, 40]


def test_a_far_off_trip_does_not_shrink_the_map():
    city = CityMap.of(pd.Series({**dict.fromkeys(CELLS, 100), h3.latlng_to_cell(42, -71, 8): 1}))
    assert (city.high_xy - city.low_xy).max() < 10


def test_a_reproduction_shows_its_findings_tables_and_figures_the_same_each_time():
    def rendered():
        figure, axes = charts.new_figure(1.5)
        axes.plot([1, 2])
        findings = [
            Finding("<i>Less</i>", "31%", "22%", np.False_),
            Finding("More", "1", "2", True),
            Finding("", "", ""),
        ]
        table = pd.DataFrame({"cost": [1234.5, np.nan]}, index=["box", "cone"])
        return render_reproduction(
            Reproduction("A paper", findings, {"Costs": table}, {"Curve": figure}, ["Why."], True)
        )

    page = rendered()
    for expected in ("&lt;i&gt;Less", "does not hold", "1 of 2 tested", ">cone<", "<svg", "Why.", "Synthetic data"):
        assert expected in page
    assert page == rendered()


def test_a_policy_is_described_by_what_it_uses_and_not_by_its_name():
    data = bare_report(made_up_results({"mpc": 0.3, "reactive": 0.2, "gap_lp": 0.1}, 1, 1))
    words = policies_in_words(replace(data, methods={"mpc": "nearest_gap", "reactive": "mine:Reactive"}))
    assert "\u201cmpc\u201d, a variant of nearest_gap, fills" in words and "\u201cgap_lp\u201d fills" in words
    assert "reactive" not in words


def test_a_published_policy_is_credited_and_said_to_hold():
    data = bare_report(made_up_results({"dro": 0.4, "sdr": 0.3, "net_pickups": 0.2, "shares": 0.1}, 1, 1))
    words = policies_in_words(replace(data, methods={"shares": "proportional"}, holding=["sdr"]))
    assert re.findall(r"\((\w+)", words) == ["Miao", "Hao", "Mullan", "Zhang"]
    assert words.count("to stay") == words.count("2020), and here tells") == 1


@pytest.mark.parametrize(("cut", "label"), [(0.3, "Wait saved"), (-0.3, "Wait added")])
def test_the_wait_tile_is_never_negative(cut, label):
    tile = recommend(bare_report(made_up_results({"move": cut}, 4, 2))).tiles[1]
    assert tile.label == label and "-" not in tile.figure
