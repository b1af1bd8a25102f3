"""Whether drivers follow an instruction, and what they do without one."""

from collections import Counter

import numpy as np

from regime_core.arrays import Bools, Floats, Ints
from regime_core.data.draws import keys_of, mix, uniform
from regime_core.policies.protocol import Policy
from regime_core.simulation.block import Block
from regime_core.simulation.habits import Drift, Habit
from regime_core.simulation.instruction_log import Holds

ASSUMED_HABIT = "the fleet is not calibrated, so the drivers' habit is an assumed one"

_HABIT_STEP_S = 60
# A driver heeds all instructions or none for this long. Else a policy would get its way by repeating itself.
_MOOD_S = 900
_HABIT, _MOOD, _MOOD_PHASE = range(3)


class DriverChoices:
    """Draws depend on the seed, the vehicle and the time alone, so they are the same under every policy."""

    def __init__(self, block: Block, policy: Policy, notes: Counter[str]) -> None:
        self._block, vehicles = block, np.arange(len(block.fleet_xy))
        self._habit: Habit | None = block.drivers.habit if block.drivers else None
        if self._habit is None and getattr(policy, "needs_habit", False):
            self._habit = Drift()
            notes[ASSUMED_HABIT] += 1
        self._habit_keys, self._mood_keys = (keys_of(block.seed, use, vehicles) for use in (_HABIT, _MOOD))
        self._phase_s = _MOOD_S * uniform(keys_of(block.seed, _MOOD_PHASE, vehicles), 0)
        self._every = max(round(_HABIT_STEP_S / block.rules.batch_s), 1)
        # Of the instructions that they followed, which the dispatcher cannot tell from the others.
        self.holds = Holds(len(vehicles))
        self._idle_steps = self._directed_steps = 0

    @property
    def directed_share(self) -> float:
        return self._directed_steps / max(self._idle_steps, 1)

    @property
    def move_unasked(self) -> bool:
        return self._habit is not None

    def follow(self, vehicles: Ints, now_s: float) -> Bools:
        """Which of these drivers would follow an instruction now."""
        block = self._block
        if block.rules.compliance == 1:
            return np.ones(len(vehicles), dtype=bool)
        mood = (now_s - block.warmup_start_s + self._phase_s[vehicles]) // _MOOD_S
        return uniform(keys_of(self._mood_keys[vehicles], mood), 0) < block.rules.compliance

    def are_due(self, batch: int) -> bool:
        return self._habit is not None and batch % self._every == 0

    def own_moves(self, xy: Floats, free_s: Floats, arrives_s: Floats, now_s: float) -> tuple[Ints, Floats]:
        """The moves that standing drivers make unasked. The arrays are by vehicle."""
        assert self._habit is not None
        is_free = free_s <= now_s
        (free,) = is_free.nonzero()
        undirected = free[self.holds.until_s(free_s, free) <= now_s]
        self._idle_steps += len(free)
        self._directed_steps += len(free) - len(undirected)
        standing = undirected[arrives_s[undirected] <= now_s]
        block, keys = self._block, mix(self._habit_keys[standing] + np.uint64(now_s))
        step_s, rivals_xy = self._every * block.rules.batch_s, xy.compress(is_free, axis=0)
        going, to_xy = self._habit.moves(
            xy.take(standing, axis=0), now_s - free_s[standing], keys, rivals_xy, block.history, now_s, step_s
        )
        return standing[going], to_xy
