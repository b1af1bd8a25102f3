"""The case study on the authors' own data: 77 working days of Singapore's morning rush, January to April 2017."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regime_core.arrays import Floats
from regime_core.policies.pre_allocation.tree import ScenarioTree
from regime_core.reproductions.hao.allocations import LEAST_SAMPLES, most_regions
from regime_core.reproductions.hao.case_study import Case, case_study
from regime_core.reproductions.protocol import ExperimentInputs, Finding, Reproduction

DAYS = 77
REGIONS = [f"Region{number}" for number in range(1, 11)]
STATIONS = [f"{station}_Rain_Amount" for station in ("S08", "S107", "S108", "S78", "S79", "S88")]

_NAME = "Singapore"
# The regions' mean fares as RSOME's documentation gives them, and the supply of the paper's figure 10.
_FARES = np.array([15.0, 14.1, 6.1, 14.9, 13.8, 15.8, 15.3, 16.4, 15.8, 13.2])
_SUPPLY = 218.0
_FIGURE_8 = "S88 ≤ 2.15 and S08 ≤ 0.7 and S107 ≤ 0.4"
_PARTS = 4


def on_singapore(inputs: ExperimentInputs) -> Reproduction:
    if inputs.singapore is None:
        note = "The authors' Singapore data are not part of this project. Give taxi_rain.csv with --singapore."
        return Reproduction(_NAME, [], notes=[note])
    shortage = inputs.singapore[REGIONS].to_numpy(float)
    rain = inputs.singapore[STATIONS].rename(columns=lambda name: name.replace("_Rain_Amount", " rain"))
    day, regions = np.arange(len(shortage)), pd.DataFrame({"region": REGIONS})
    parts = [day * _PARTS // len(day) == part for part in range(_PARTS)][-1 if inputs.quick else 0 :]
    case = Case(_NAME, shortage, rain, day, parts, _FARES, _SUPPLY, regions)
    result = case_study(case, np.ones(len(day), dtype=bool), inputs)
    notes = [
        "The Singapore data are those of Hao, He, Hu and Jiang, with small noise added, as published with RSOME "
        "(Xiong and Chen). The fares are from RSOME's documentation, and the supply from the paper's figure 10.",
        f"The file lacks the paper's test days of May, and the rain's duration. So its {len(day)} days are cut into "
        f"{_PARTS} runs, and {'the last' if inputs.quick else 'each in turn'} tests a fit on the other days. The "
        "tree shown is of all days, and the vehicles sent are those for the last run.",
        f"In Singapore SDP is given only the {most_regions(inputs.quick)} regions with the largest shortages, since "
        "its time grows fourfold with each. The other models have all 10.",
    ]
    return replace(result, findings=[_tree_finding(shortage, rain), *result.findings], notes=notes)


def _tree_finding(shortage: Floats, rain: pd.DataFrame) -> Finding:
    """The paper's tree splits its left side each time, so the first leaf's conditions are the whole tree."""
    scenarios = ScenarioTree.fit(shortage, rain, 4, LEAST_SAMPLES).in_words()
    paper = f"{_FIGURE_8}; 3 days in the wettest leaf"
    ours = f"{scenarios['when'].iloc[0].replace(' rain', '')}; {scenarios['samples'].iloc[-1]} days in the wettest leaf"
    return Finding(f"{_NAME}: the tree with 4 leaves is that of figure 8", paper, ours, ours == paper)
