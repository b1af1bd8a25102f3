"""The second promise, for a calibrated home with what `regime serve` stored in its live/ folder."""

import json
import shutil
import tarfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from regime_core.data.clock import to_seconds
from regime_core.planning.instructions import vehicle_keys
from resources.live.database import FORMAT_VERSION
from resources.live.stored_instructions import StoredInstructions
from tests.promises.stored_tables import check_reads_as_stored, stored_tables
from tests.support.serving import read_trips_in, serving
from tests.support.studies import StudyFolder

pytestmark = pytest.mark.pipeline


@pytest.fixture(params=range(1, FORMAT_VERSION + 1), ids="format {}".format)
def released(request, tmp_path):
    with tarfile.open(Path(__file__).with_name(f"live-format-{request.param}.tar.xz")) as tar:
        tar.extractall(tmp_path, filter="data")
    study = StudyFolder(tmp_path)
    study.sent = json.loads((tmp_path / "sent.json").read_text())
    return study


def test_every_table_of_a_calibrated_home_reads_as_it_was_stored(released):
    stored = stored_tables(released)
    runs = stored.pop("simulation_runs")
    assert all(len(stored[name]) for name in ("calibration", "calibrated_fleets", "validation", "gain_ranges"))
    check_reads_as_stored(released, stored, runs)


def test_it_is_evaluated_again_with_the_same_riders_and_keeps_the_posted_trips(released, undrawn):
    before = stored_tables(released)["simulation_runs"].sort_values(["scenario", "seed", "policy"], ignore_index=True)
    released.evaluate()
    same = ["scenario", "seed", "policy", "requests"]
    pd.testing.assert_frame_equal(released.results()[same], before[same])
    trips = released.sent["trips"]
    with serving(released) as client:
        assert client.counts(trips) == (0, len(trips), 0)
        assert client.counts([trips[0] | {"trip_id": "new", "pickup_lon": -74.011}]) == (1, 0, 0)


def test_a_plan_sees_the_posted_trips_without_their_being_sent_again(released):
    def trips_in_history():
        with serving(released) as client:
            client.moves("2024-04-01T22:00", released.sent["vehicles"], remember=False)
            return client.service.metrics.registry.get_sample_value("regime_history_trips")

    read_trips_in(released)
    with_posted = trips_in_history()
    shutil.rmtree(released.home / "live")
    assert with_posted - trips_in_history() == len(released.sent["trips"]) > 50


def test_the_instructions_that_it_gave_are_still_known(released):
    moves = [move for plan in released.sent["moves"] for move in plan]
    with closing(StoredInstructions(released.home / "live" / "instructions.sqlite")) as stored:
        entries = stored.before(to_seconds(pd.Timestamp("2024-04-01 22:06")))
    told = entries[~np.isnan(entries["due_s"])]
    assert len(moves) > 5
    assert told["vehicle"].tolist() == vehicle_keys([move["vehicle_id"] for move in moves]).tolist()
    assert told["to"].tolist() == [[move["to_lon"], move["to_lat"]] for move in moves]
