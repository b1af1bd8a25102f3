from dataclasses import replace

import h3
import pandas as pd
import pytest
from matplotlib.patches import FancyArrowPatch

from regime_core.report.sections import flows
from tests.support.made_up_report import CELLS, made_up_report

DATA = made_up_report({"eager": 0.4, "still": 0.0, "oracle": 0.5}, scenarios=2, seeds=1)
SOUTH, *_, NORTH = sorted(CELLS, key=h3.cell_to_latlng)


def section_of(*rows):
    table = pd.DataFrame(rows, columns=["policy", "from_area", "to_area", "moves"]).assign(driven_km=1.0)
    return flows.section(replace(DATA, flows=table))


def test_each_policy_that_moves_vehicles_has_a_map_with_its_shares():
    rows = [("eager", SOUTH, NORTH, 60), ("eager", NORTH, SOUTH, 20), ("oracle", SOUTH, NORTH, 4)]
    _, eager, oracle, summary, *_ = section_of(*rows, ("still", SOUTH, SOUTH, 9)).parts
    assert oracle.caption == "Where oracle (sees ahead) moves vehicles"
    assert [text.get_text() for text in eager.figure.legends[0].get_texts()] == ["1: 90%", "2: 10%"]
    assert summary.text().iloc[0].tolist() == ["eager", "40.0", "90%", "1", "2"]


def test_an_arrow_points_where_the_vehicles_go():
    axes = section_of(("eager", SOUTH, NORTH, 60)).parts[1].figure.axes[0]
    (arrow,) = axes.findobj(FancyArrowPatch)
    tail_km, head_km = arrow.get_path().vertices[[0, -2], 1]
    assert head_km - tail_km == pytest.approx(
        111 * (h3.cell_to_latlng(NORTH)[0] - h3.cell_to_latlng(SOUTH)[0]), rel=0.1
    )


def test_with_no_moves_there_is_no_section():
    assert not section_of().parts
    assert not section_of(("eager", SOUTH, SOUTH, 9)).parts
