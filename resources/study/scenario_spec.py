"""One scenario with its settings in full."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from regime_core.data.clock import BLOCK_S, DAY_S, to_seconds
from regime_core.data.rules import LEAST_TIMED_RIDES, Rules

LEARNED_FOR_A_REAL_FLEET: dict[str, Any] = {"use": "learned", "short_drives": True, "fill_hours": True}


@dataclass(frozen=True)
class ScenarioSpec:
    """`travel` is a recipe, or None to choose by the data. A `swept` block is skipped if the data lack it."""

    name: str
    start: datetime
    rules: Rules
    travel: dict[str, Any] | None
    history_days: int
    swept: bool = False

    @property
    def start_s(self) -> float:
        return to_seconds(self.start)

    @property
    def end_s(self) -> float:
        return self.start_s + BLOCK_S

    @property
    def history_start_s(self) -> float:
        return self.start_s // DAY_S * DAY_S - self.history_days * DAY_S

    def travel_recipe(self, recorded: Any) -> dict[str, Any]:
        """The study's choice; else `learned` if enough recorded rides ended before the warm-up, or `straight-line`."""
        if self.travel is not None:
            return self.travel
        timed_rides = recorded.ended_before(self.start_s - self.rules.warmup_s, LEAST_TIMED_RIDES)
        if timed_rides < LEAST_TIMED_RIDES:
            return {"use": "straight-line"}
        return LEARNED_FOR_A_REAL_FLEET if self.rules.fleet == "calibrated" else {"use": "learned"}
