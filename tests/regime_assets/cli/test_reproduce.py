import pytest

from regime_core.reproductions.protocol import Finding, Reproduction
from tests.support.studies import regime
from tests.support.wet_mornings import wet_mornings


@pytest.mark.slow
@pytest.mark.parametrize(("name", "message"), [("hao", "absent.csv"), ("miao", "is the data of hao")])
def test_singapore_data_that_cannot_be_used_are_refused_before_a_home_is_made(tmp_path, name, message):
    result = regime("reproduce", name, "--singapore", tmp_path / "absent.csv", "--home", tmp_path / "home")
    assert (result.exit_code, message in result.stderr, (tmp_path / "home").exists()) == (1, True, False)


@pytest.mark.pipeline
def test_the_singapore_data_reach_the_experiment_and_a_change_in_them_runs_it_again(evaluated, monkeypatch):
    def total(inputs):
        return Reproduction("Total", [Finding("total", "", f"{inputs.singapore.to_numpy().sum():.0f}")])

    for part in ("simulated_experiment", "on_singapore", "on_study_trips"):
        monkeypatch.setattr(f"regime_core.reproductions.hao.reproduce.{part}", total)
    for table in (wet_mornings(), 2 * wet_mornings()):
        table.to_csv(evaluated.folder / "rain.csv", index=False)
        assert evaluated.regime("reproduce", "hao", "--singapore", evaluated.folder / "rain.csv").exit_code == 0
        assert set(evaluated.query("FROM reproduction_findings")["ours"]) == {f"{table.to_numpy().sum():.0f}"}
