import json

import pytest
from click.testing import CliRunner

from regime_assets.cli import main

SCENARIO = {"probability": 0.5, "mean": [10, 20], "variance": [4, 9], "low": [0, 0], "high": [30, 40]}
PROBLEM = {"supply": [12, 30], "cost": [[1, None], [2, 2]], "revenue": [4, 5], "scenarios": [SCENARIO, SCENARIO]}
PAST = "date,North,South,rain_mm,remark\n" + "".join(
    f"2024-05-{day:02},{10 + 10 * (day % 4 == 0)},5,{3 * (day % 4 == 0)},none of note\n" for day in range(1, 21)
)
MARKET = "--supply 100 --cost 1 --revenue 3"


@pytest.fixture
def allocate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def allocate(arguments, past=PAST, **changes):
        (tmp_path / "problem.json").write_text(json.dumps(PROBLEM | changes), encoding="utf-16")
        (tmp_path / "past.csv").write_text(past)
        return CliRunner().invoke(main, ["allocate", *arguments.split()], catch_exceptions=False)

    return allocate


def test_a_problem_file_gives_the_objective_and_flows(allocate):
    answer = json.loads(allocate("problem.json --integer --json").stdout)
    assert answer["flows"] == [[11, 0], [0, 21]]
    assert answer["objective"] == pytest.approx(4 * (10.5 - 5**0.5 / 2) + 5 * (20.5 - 10**0.5 / 2) - 11 - 42)
    assert f"objective   {answer['objective']:.4f}" in allocate("problem.json --integer").stdout


def test_past_demand_gives_a_tree_in_words_and_as_a_picture(allocate, tmp_path):
    shown = allocate(f"past.csv {MARKET} --tree tree.svg").stdout
    assert "objective   30.0000" in shown
    assert "rain_mm > 1.5: probability 0.250, 5 of the samples, mean demand 25.0" in shown
    assert "left out    remark" in shown
    assert "rain_mm ≤ 1.5" in (tmp_path / "tree.svg").read_text(encoding="utf-8")


def test_forecast_probabilities_replace_the_frequencies(allocate):
    answer = json.loads(allocate(f"past.csv {MARKET} --leaves 2 --probabilities 0.1,0.9 --json").stdout)
    assert (answer["regions"], answer["flows"]) == (["North", "South"], [[20, 5]])


def test_words_are_categories(allocate):
    past = "a,sky\n1,Dry\n1,dry\n9,wet\n"
    answer = json.loads(allocate(f"past.csv {MARKET} --covariates sky --leaves 2 --json", past).stdout)
    assert sorted(one["samples"] for one in answer["scenarios"]) == [1, 2]


def test_a_problem_file_can_take_its_demand_from_a_table(allocate, tmp_path):
    answer = json.loads(allocate("problem.json --demand past.csv --model saa --cvar 0.5 --write-lp a.lp --json").stdout)
    assert answer["objective"] == pytest.approx(3 * 10 + 3 * 5)
    assert "threshold" in (tmp_path / "a.lp").read_text()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scenarios": [SCENARIO]}, "probabilities sum to 0.5, not to 1"),
        ({"scenarios": [SCENARIO, SCENARIO | {"mean": [10, 41]}]}, "scenario 2, region 2, the mean 41 is outside"),
        ({"scenarios": [SCENARIO, SCENARIO | {"low": [0]}]}, "size of scenario 2's low is 1, but it must be 2"),
        ({"scenarios": [SCENARIO, SCENARIO | {"variance": [1, -1]}]}, "the variance is -1"),
        ({"scenarios": [{"mean": [1, 1]}]}, 'Scenario 1 has no "probability"'),
        ({"supply": [1, 2, 3]}, "cost is 2 by 2, but supply has 3"),
        ({"revenue": [1, 2, 3], "cost": [1, 1, 1]}, "cover 2 demand regions, but revenue and cost have 3"),
        ({"cost": [[1, 2], [3]]}, "rows of cost differ in size"),
        ({"supply": [1, float("nan")]}, "supply[1] is nan"),
        ({"supply": ["1", 2]}, "where a number belongs"),
        ({"suply": 1}, "Did you mean 'supply'?"),
    ],
)
def test_a_bad_problem_gives_one_clear_error(allocate, changes, message):
    result = allocate("problem.json", **changes)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "problem.json" in result.stderr
    assert message in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.json", "absent.json"),
        ("problem.json --model saa", "SAA needs past demand"),
        ("problem.json --model sdp", "SDP needs a covariance"),
        ("problem.json --cvar 95", "share of outcomes"),
        ("problem.json --probabilities 1", "2 scenarios but 1 probabilities"),
        ("problem.json --leaves 2", "need a CSV file"),
        ("past.csv", "Give --supply"),
        ("past.csv --supply lots", "not numbers"),
        (f"past.csv {MARKET} --covariates snow", "no column 'snow'"),
        (f"past.csv {MARKET} --regions North,rain_mm", "sdr needs covariates"),
    ],
)
def test_a_bad_request_gives_one_clear_error(allocate, arguments, message):
    result = allocate(arguments)
    assert result.exit_code != 0
    assert message in result.stderr


@pytest.mark.parametrize(
    ("past", "message"),
    [
        (PAST + "Total,1,1,1,\n", "line 22 sums up the others"),
        (PAST + ",250,100,15,\n", "line 22 sums up the others"),
        ("a,rain\n1,0 mm\n2,3 mm\n", "line 2, column 'rain': '0 mm' is not a number"),
        ("a,rain\n1,0\n-2,3\n", "line 3, column 'a': -2 cannot be demand"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(allocate, past, message):
    assert message in allocate(f"past.csv {MARKET}", past).stderr


def test_a_scenario_needs_the_least_samples(allocate):
    for least, scenarios in ((5, 2), (6, 1)):
        answer = json.loads(allocate(f"past.csv {MARKET} --leaves 2 --least-samples {least} --json").stdout)
        assert len(answer["scenarios"]) == scenarios


def test_without_the_range_the_worst_case_is_scarfs(allocate):
    # North has a mean of 12.5 and a variance of 18.75, and South is certain.
    answer = json.loads(allocate(f"past.csv {MARKET} --model mmm --support nonnegative --json").stdout)
    assert answer["objective"] == pytest.approx(2 * 17.5 - (2 * 18.75) ** 0.5)
    assert "Leave out --support" in allocate(f"past.csv {MARKET} --model saa --support nonnegative").stderr
