"""A simulation's clock. It stops at each decision, so that a policy, a service or a learner can answer from outside."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from regime_core.arrays import Ints
from regime_core.policies.holds import holds, with_holds
from regime_core.policies.protocol import EmptyKm, Fleet, Moves, Policy, Situation
from regime_core.simulation.decisions import checked_moves, decision_batches, situation_at
from regime_core.simulation.driver_choices import DriverChoices
from regime_core.simulation.empty_account import empty_km_so_far
from regime_core.simulation.instruction_log import InstructionLog
from regime_core.simulation.records import Records
from regime_core.simulation.run import Run


class Simulation:
    """Call `advance` until it gives None, and `instruct` at most once after each situation that it gives.

    The `policy` says when decisions are due and what they may see. Only `play` asks it for moves. With the
    `baseline`'s run of the same block, a situation shows what each has driven empty so far.
    """

    def __init__(self, run: Run, policy: Policy, baseline: Records | None = None) -> None:
        self.block, self.now_s = run.block, run.block.warmup_start_s
        # The vehicle in each row of the latest situation's fleet, which holds those on duty and no others.
        self.shown: Ints = np.empty(0, dtype=np.int64)
        self.notes: Counter[str] = Counter()
        # For a caller who sets `keeps_end`: the situation at the block's end, where no decision is due.
        self.keeps_end = False
        self.at_end: Situation | None = None
        self._run, self._policy, self._baseline = run, policy, baseline
        self._drivers, self._log = DriverChoices(run.block, policy, self.notes), InstructionLog(len(run.xy))
        self._xy, self._instructions = run.xy, 0
        self._decisions = self._batches()

    def play(self) -> Records:
        while (situation := self.advance()) is not None:
            self.instruct(checked_moves(self._policy, situation))
        return self.records()

    def advance(self) -> Situation | None:
        """Runs to the next decision, or else until the last rider is served or lost."""
        return next(self._decisions, None)

    def instruct(self, moves: Moves) -> None:
        """The moves must have been checked against the latest situation."""
        run, now_s, told = self._run, self.now_s, self.shown[moves.vehicles]
        followed = self._drivers.follow(told, now_s)
        # A standing vehicle that is told to stay makes no drive.
        sent = followed & ((run.arrives_s[told] > now_s) | (moves.to_xy != self._xy[told]).any(axis=1))
        run.send(told[sent], moves.to_xy[sent], self._xy, now_s, instructed=True)
        self._drivers.holds.add(told[followed], now_s, run.arrives_s[told[followed]])
        self._log.add(told, now_s, run.arrives_s[told])
        self._instructions += len(told) * (now_s >= self.block.start_s)

    def records(self) -> Records:
        """Before the end, moves under way stand in full, and the arrays change as the simulation goes on."""
        run = self._run
        return Records(run.rides(), run.drives(), self.notes, self._instructions, self._drivers.directed_share)

    def _batches(self) -> Iterator[Situation]:
        block, run, request_s = self.block, self._run, self.block.requests.request_s
        due, arrived, batch = decision_batches(block, self._policy), 0, 0
        while (now_s := float(block.warmup_start_s + batch * block.rules.batch_s)) < block.end_s or (
            len(run.waiting) or arrived < len(request_s)
        ):
            self.now_s = now_s
            run.end_shifts(now_s)
            known = int(request_s.searchsorted(now_s, side="right"))
            if known > arrived or len(run.waiting):
                run.match(range(arrived, known), now_s)
            self._keep_end(now_s)
            drivers_choose = self._drivers.are_due(batch) and now_s < block.end_s
            if batch in due:
                yield self._situation()
            elif drivers_choose and holds(self._policy):
                # Else a policy that decides seldom would lose the drivers who come free in between.
                self.instruct(with_holds(self._policy, self._situation(), Moves.none()))
            if drivers_choose:
                xy = run.positions(now_s)
                vehicles, to_xy = self._drivers.own_moves(xy, run.free_s, run.arrives_s, now_s)
                run.send(vehicles, to_xy, xy, now_s, instructed=False)
            arrived, batch = known, batch + 1
        self._keep_end(now_s)

    def _keep_end(self, now_s: float) -> None:
        if self.keeps_end and self.at_end is None and now_s >= self.block.end_s:
            self.now_s = now_s
            self.at_end = self._situation()

    def _situation(self) -> Situation:
        block, run, now_s = self.block, self._run, self.now_s
        self._xy, self.shown = run.positions(now_s), run.on_duty(now_s)
        shown, (recent, due_free_s) = self.shown, run.as_known(now_s)
        fleet = Fleet(
            self._xy.take(shown, axis=0),
            run.free_s[shown] <= now_s,
            run.to_xy.take(shown, axis=0),
            np.maximum(np.maximum(due_free_s[shown], run.arrives_s[shown]), now_s),
            self._log.in_last_hour(now_s)[shown],
            self._log.holds.until_s(run.free_s, shown) if self._drivers.move_unasked else None,
        )
        waiting_xy = block.requests.pickup_xy.take(run.waiting, axis=0)
        situation = situation_at(block, self._policy, now_s, fleet, waiting_xy, self.notes)
        return replace(situation, recent=recent, empty_km=self._empty_km())

    def _empty_km(self) -> EmptyKm | None:
        if self._baseline is None:
            return None
        runs = self.records(), self._baseline
        return EmptyKm(*(empty_km_so_far(self.block, one.rides, one.drives, self.now_s) for one in runs))
