"""The simulator as a Gymnasium environment. No other module imports gymnasium."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from numbers import Integral
from typing import Any, ClassVar
from uuid import uuid4
from weakref import WeakValueDictionary

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.spaces import Box, Dict

from regime_core.data.prices import Prices
from regime_core.errors import UserError, require, suggestion
from regime_core.given_trips import GivenTrips, local_start
from regime_core.learning.agent import Learner
from regime_core.learning.centres import pickup_centres
from regime_core.learning.zone_shares import COUNTS, Observation, checked_centres, observe, zones_around
from regime_core.policies.protocol import Situation
from regime_core.simulation.decisions import checked_moves
from regime_core.simulation.running_totals import RunningTotals
from regime_core.simulation.simulator import start_simulation

_MOST_COUNTED = 1e7
# A scenario holds a copy of all its earlier trips.
_SCENARIOS_KEPT = 12


def make_environment(
    trips: GivenTrips, starts: Sequence[datetime], zones: Any, every_s: float, prices: Prices
) -> gymnasium.Env:
    require(len(starts) > 0, "`starts` is empty. Give the start of at least one block to train on.")
    for start in starts:
        trips.require_block(start)
    scenarios = _Scenarios(trips)
    if isinstance(zones, Integral):
        zones = pickup_centres(scenarios.at(min(starts)).scenario.history.settled(), int(zones))
    return Repositioning(_Recipe.of((scenarios, starts, checked_centres(zones), every_s, prices)))


class _Scenarios:
    """Copies of an environment share the trips and the latest scenarios. A pickle holds the trips alone."""

    def __init__(self, trips: GivenTrips) -> None:
        self._trips, self.at = trips, lru_cache(_SCENARIOS_KEPT)(trips.scenario_at)

    def __deepcopy__(self, memo: dict) -> "_Scenarios":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _Scenarios, (self._trips,)


class _Recipe(str):
    """An environment's arguments, as its spec holds them. A copy or a pickle has them all.

    JSON has no room for the trips, so it gets only this name, which holds for as long as the process keeps them.
    """

    _by_name: ClassVar[WeakValueDictionary[str, "_Recipe"]] = WeakValueDictionary()
    arguments: tuple[Any, ...]

    @classmethod
    def of(cls, arguments: tuple[Any, ...], name: str | None = None) -> "_Recipe":
        recipe = cls(name or uuid4().hex)
        recipe.arguments = arguments
        return cls._by_name.setdefault(str(recipe), recipe)

    @classmethod
    def named(cls, name: str) -> "_Recipe":
        if (recipe := cls._by_name.get(name)) is None:
            raise UserError(
                "A spec that went through JSON holds no trips, so it works only while the environment that it came "
                "from is alive in this process. Call `environment` again, or pickle the spec."
            )
        return recipe

    def __deepcopy__(self, memo: dict) -> "_Recipe":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _Recipe.of, (self.arguments, str(self))


class Repositioning(gymnasium.Env):
    """An episode is a block with its warm-up, and a step is one decision."""

    def __init__(self, recipe: str, render_mode: None = None) -> None:
        require(render_mode is None, "The environment cannot be rendered. To watch a run, use `regime replay`.")
        self._recipe = _Recipe.named(recipe)
        scenarios, starts, zones, every_s, prices = self._recipe.arguments
        self._learner = Learner(zones, every_s)
        self.zones, self.every_s = self._learner.zones, self._learner.every_s
        counts = {name: Box(0, _MOST_COUNTED, (len(self.zones),), np.float32) for name in COUNTS}
        self.observation_space = Dict({**counts, "hour": Box(0, 24, (1,), np.float32)})
        self.action_space = Box(0, 1, (len(self.zones),), np.float32)
        self._scenarios, self._starts, self._prices = scenarios, starts, prices
        self.spec = EnvSpec(
            "regime-dispatch/Repositioning-v0", f"{__name__}:Repositioning", kwargs={"recipe": self._recipe}
        )
        # The `info` of an episode that has just been truncated.
        self._last: dict | None = None
        self._situation: Situation | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """As with Gymnasium's own `EzPickle`, a copy has no episode under way."""
        return Repositioning, (self._recipe,)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Observation, dict]:
        """`seed` is the run's own, as in a study. It and `options["start"]` are drawn if they are not given."""
        super().reset(seed=seed)
        options, self._situation, self._last = options or {}, None, None
        for key in options:
            require(key == "start", f"reset() has no option '{key}'. {suggestion(str(key), ['start'])}")
        drawn = self._starts[int(self.np_random.integers(len(self._starts)))]
        self._named = self._scenarios.at(local_start(options.get("start", drawn)))
        block = self._named.scenario.block(int(self.np_random.integers(2**31)) if seed is None else seed)
        self._simulation, self._cost = start_simulation(block, self._learner), 0.0
        self._simulation.keeps_end = True
        self._zones = zones_around(self.zones, block.history)
        self._situation = self._simulation.advance()
        return self._observation(), {"scenario": self._named.name, "seed": block.seed}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict]:
        if self._last is not None:  # So that a loop which watches only `terminated` comes to its end too.
            info, self._last = self._last, None
            return self._observation(), 0.0, True, False, info
        if self._situation is None:
            raise gymnasium.error.ResetNeeded("No episode is under way. Call reset().")
        simulation, self._learner.action = self._simulation, action
        simulation.instruct(checked_moves(self._learner, self._situation))
        self._situation = simulation.advance()
        has_ended, records, before = self._situation is None, simulation.records(), self._cost
        totals = RunningTotals(simulation.block, records).at(np.inf if has_ended else simulation.now_s)
        self._cost = totals.cost(self._prices)
        info = self._named.row("agent", simulation.block, self._learner, records, self._prices) if has_ended else {}
        self._last = dict(info) if has_ended else None
        # The city goes on after the block, so the episode is cut short and does not terminate.
        return self._observation(), before - self._cost, False, has_ended, info

    def _observation(self) -> Observation:
        situation = self._situation or self._simulation.at_end
        assert situation is not None
        return observe(situation, self._zones)
