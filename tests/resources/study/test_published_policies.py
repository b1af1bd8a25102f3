"""The demo and a drafted study run the four papers' policies on equal terms with ours."""

import pytest

from regime_core import registry
from regime_core.policies.holds import holds
from resources.readers.trips.options import ReadOptions
from resources.study.drafting.recognising import Recognised
from resources.study.drafting.text import study_text
from resources.study.study import Study

PAPERS = {"robust_balancing", "pre_allocation", "net_pickups", "proportional"}


def papers_in(study):
    return PAPERS & {registry.POLICIES[name].replace(":", ".").split(".")[2] for name in study.policies}


def not_holding(study, names):
    return {name for name in names if not holds(study.builder().build("policy", study.policy_recipe(name)))}


def drafted(folder, trips_a_day):
    path = folder / "study.toml"
    path.write_text(study_text("log", ["log.csv"], Recognised(ReadOptions(city="nyc"), {}, trips_a_day), folder))
    return Study.load(path)


@pytest.mark.parametrize("name", ["demo", "draft"])
def test_each_paper_has_a_policy_and_every_rival_holds(name, tmp_path):
    study = Study.load(name) if name == "demo" else drafted(tmp_path, 20_000)
    assert papers_in(study) == PAPERS
    assert not_holding(study, study.policies) == {"as_driven", "anticipatory"}
    assert "left out" not in study.path.read_text()


def test_a_large_citys_draft_names_what_it_leaves_out_and_each_would_hold(tmp_path):
    usual, large = drafted(tmp_path, 20_000), drafted(tmp_path, 400_000)
    left_out = set(usual.policies) - set(large.policies)
    comment = large.path.read_text().partition("\npolicies = ")[2].partition("[source]")[0]
    assert papers_in(large) == PAPERS - {"pre_allocation"}
    assert {name for name in usual.policies if f"`{name}`" in comment} == left_out
    assert not not_holding(large, left_out)
