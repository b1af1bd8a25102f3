from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from regime_core.errors import UserError
from regime_core.policies.protocol import Moves
from regime_core.simulation.decisions import checked_moves
from tests.support.situations import situation_with, standing
from tests.support.toy_city import toy_frame, toy_history


def test_a_long_move_is_allowed_by_a_trip_however_long_ago(monkeypatch):
    monkeypatch.setattr("regime_core.simulation.decisions.ROWS_A_PIECE", 50)
    frame = toy_frame(per_hour=20)
    frame.loc[frame["pickup_at"].idxmin(), "dropoff_lat"] += 1
    situation = replace(situation_with(standing([[0, 0]])), history=toy_history(frame=frame))

    def moved(north_km):
        policy = SimpleNamespace(decide=lambda _: Moves(np.array([0]), np.array([[0.0, north_km]])))
        return checked_moves(policy, situation).vehicles.tolist()

    assert moved(110) == [0]
    with pytest.raises(UserError, match="far from any trip"):
        moved(-110)
