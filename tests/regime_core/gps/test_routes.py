import networkx as nx
import numpy as np
import pytest

from regime_core.gps.arrivals import LONGEST_WAIT_S, earliest_arrivals_s
from regime_core.gps.observing import riders_of
from regime_core.gps.routes import legs_between
from regime_core.gps.segments import RoadSegments
from tests.support.toy_city import PLANE
from tests.support.traces import fixes_of

UNBOUNDED_S = 1000 - LONGEST_WAIT_S


def grid(side, jitter_km=0.0):
    """Blocks of 200 m."""
    node = np.arange(side**2).reshape(side, side)
    xy = 0.2 * np.argwhere(node >= 0) + np.random.default_rng(0).uniform(-jitter_km, jitter_km, (side**2, 2))
    return RoadSegments.of(*PLANE.to_lon_lat(xy), np.append(node[:-1], node[:, :-1]), np.append(node[1:], node[:, 1:]))


def picks_up_at(east_km, north_km):
    return [(990, east_km + 0.01, 0, north_km), (1000, east_km, 1, north_km), (1200, 0.8, 1, north_km)]


@pytest.mark.parametrize(
    ("other", "on_roads_s", "by_distance_s"),
    [
        pytest.param([(400, 0.1, 0, 0.2), (440, 0.5, 0, 0.2)], 413, 413, id="drives along the street"),
        pytest.param([(400, 0.2, 0, 0.1), (440, 0.2, 0, 0.5)], UNBOUNDED_S, 410, id="crosses it 30 m away"),
        pytest.param([(400, 0.2, 0, 0.05), (430, 0.35, 0, 0.2)], 418, UNBOUNDED_S, id="turns into it between fixes"),
        pytest.param([(400, 0.39, 0, 0.2), (440, 0.27, 0, 0.2)], UNBOUNDED_S, 440, id="stops short"),
        pytest.param([(400, 0.1, 0, 0.2), (460, 0.5, 0, 0.4)], UNBOUNDED_S, UNBOUNDED_S, id="may have gone round"),
        pytest.param([(900, 0.24, 0, 0.2), (1100, 0.24, 0, 0.2)], 1000, 1000, id="stands at the spot"),
        pytest.param([(995, 0.1, 0, 0.2), (1035, 0.5, 0, 0.2)], UNBOUNDED_S, UNBOUNDED_S, id="passes afterwards"),
        pytest.param(
            [(400, 0.1, 0, 0.2), (420, 0.25, 0, 0.2), (430, 0.26, 1, 0.2)], UNBOUNDED_S, UNBOUNDED_S, id="pulls in"
        ),
    ],
)
def test_with_roads_a_cab_passes_only_along_the_riders_street(other, on_roads_s, by_distance_s):
    fixes = fixes_of(picks_up_at(0.23, 0.2), other)
    assert riders_of(fixes, grid(5))["arrival_s"][0] == pytest.approx(on_roads_s, abs=0.1)
    assert earliest_arrivals_s(fixes)[0] == pytest.approx(by_distance_s, abs=0.1)


def test_the_cab_that_picks_up_is_no_witness_on_its_street():
    fixes = fixes_of([(700, 0.1, 0, 0.2), (740, 0.5, 0, 0.2), *picks_up_at(0.23, 0.2)])
    assert earliest_arrivals_s(fixes, grid(5)).tolist() == [UNBOUNDED_S]


def test_a_pickup_off_the_roads_is_judged_by_distance():
    fixes = fixes_of(picks_up_at(0.3, -0.3), [(400, 0.1, 0, -0.3), (440, 0.5, 0, -0.3)])
    assert earliest_arrivals_s(fixes, grid(5))[0] == pytest.approx(420, abs=0.1)


def test_legs_are_the_end_of_the_shortest_route_that_networkx_finds():
    roads, random = grid(5, jitter_km=0.07), np.random.default_rng(1)
    length_km = roads.length_km(np.arange(len(roads.junctions)))
    segment = np.array([random.choice(len(length_km), 2, replace=False) for _ in range(150)])
    along_km = random.random(segment.shape) * length_km[segment]
    legs, whole = legs_between(roads, segment, along_km), 0
    for route in np.unique(legs.route):
        graph = nx.Graph((*ends, {"km": length_km[id_], "id": id_}) for id_, ends in enumerate(roads.junctions))
        for name, id_, km in zip("ab", segment[route], along_km[route], strict=True):
            graph.add_edge(name, roads.junctions[id_, 0], km=km, id=id_)
            graph.add_edge(name, roads.junctions[id_, 1], km=length_km[id_] - km, id=id_)
        km, back = nx.single_source_dijkstra(graph, "b", "a", weight="km")
        streets, own = [graph.edges[pair]["id"] for pair in nx.utils.pairwise(back)], legs.route == route
        assert legs.segment[own].tolist() == streets[: own.sum()]
        assert np.abs(np.diff(legs.km[own])) == pytest.approx(km * np.diff(legs.share[own]))
        whole += own.sum() == len(streets)
    assert 50 < whole < len(np.unique(legs.route))
