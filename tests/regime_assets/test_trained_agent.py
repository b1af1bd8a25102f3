"""The docs' agent, trained briefly on the toy study's earlier days and then named in that study."""

import runpy
import sys

import numpy as np
import pytest

from regime_core.api import environment
from regime_core.data.prices import Prices
from tests.test_docs import ROOT, blocks

pytest.importorskip("gymnasium", reason="needs the extra `gym`")


def test_it_beats_none_on_later_days_where_its_runs_are_the_episodes(evaluated, monkeypatch):
    files = {text.split()[1]: text for _, text in blocks(ROOT / "docs" / "how-to" / "learn.md")}
    (evaluated.folder / "agent.py").write_text(files["agent.py"])
    shortened = files["train.py"].replace("(80, 64, 60, 28)", "(64,)").replace("zones=60", "zones=4")
    (evaluated.folder / "train.py").write_text(shortened)
    monkeypatch.chdir(evaluated.folder)
    monkeypatch.syspath_prepend(evaluated.folder)
    monkeypatch.setattr(sys, "argv", ["train.py", str(evaluated.home), "2024-04-01", "1"])
    trained = runpy.run_path("train.py")
    evaluated.edit('"share_lp"', '"agent"')
    evaluated.append(files["learn.toml"].split("\n\n")[1])
    evaluated.evaluate()
    runs = evaluated.results().set_index(["policy", "scenario", "seed"])
    cost = Prices().cost(
        runs["mean_wait_s"], runs["requests"], runs["served"], runs["pickup_km"] + runs["reposition_km"]
    )
    assert (cost["agent"] < cost["none"]).all() and cost["agent"].sum() < 0.9 * cost["none"].sum()

    saved, tuesday = np.load("agent.npz"), "2024-04-02 16:00"
    options = {"zones": saved["zones"], "every_s": 300, "travel": "learned", "fleet_ratio": 0.4}
    env = environment(evaluated.query("FROM trips ORDER BY ALL"), tuesday, **options)
    seen, rewards, has_ended = env.reset(seed=2)[0], [], False
    while not has_ended:
        seen, reward, has_ended, _, _ = env.step(trained["shares"](saved["weights"], seen))
        rewards.append(reward)
    assert -sum(rewards) == pytest.approx((cost * runs["requests"])["agent", "tuesday", 2])
