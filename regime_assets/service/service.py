"""What the service does, apart from HTTP: it plans, takes trips, and follows its home."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, nullcontext
from typing import Any

from regime_assets.service.intake import take_trips
from regime_assets.service.metrics import Metrics
from regime_assets.service.served_home import ServedHome, signature, whole_signature
from regime_assets.service.warm_block import WarmBlock
from regime_assets.service.warm_blocks import WarmBlocks
from regime_assets.stages.planning import settled_s_of
from regime_core.data.clock import BLOCK_S, DAY_S, floor_to
from regime_core.errors import UserError, describe, require
from regime_core.planning.decision import TODAY_UNSEEN, period_s, unlike_the_simulation
from regime_core.planning.moments import Moment
from regime_core.planning.snapshot import COLUMN_NAMES, Snapshot
from resources import progress
from resources.live.stores import LiveStores
from resources.project import Project
from resources.readers.formats.posted_rows import PostedRows
from resources.study.scenario_spec import ScenarioSpec

_LOOK_EVERY_S, _RETRY_S = 1.0, 60.0
# Older data are being replayed, and the first plan will be for where they end.
_LIVE_WITHIN_S = 366 * DAY_S


class Service:
    """Any thread may call it. Plans are made one at a time, and so are additions of trips."""

    def __init__(self, project: Project, policy_name: str) -> None:
        self.policy_name, self.metrics = policy_name, Metrics()
        # Why the home's latest state is not the one in use.
        self.home_error: str | None = None
        self._planning, self._adding, self._closed = threading.Lock(), threading.Lock(), threading.Event()
        self._home, self._study_path = project.home, project.study.path
        self._stores = LiveStores(self._home.root)
        # All that a replaced home held at the last look.
        self._replacement: object = None
        with ExitStack() as stack:
            stack.callback(lambda: self._stores.close())
            self._fitter = stack.enter_context(ThreadPoolExecutor(1, "fitter"))
            # The moment of the latest plan, by whether it was remembered.
            self._latest_s: dict[bool, float] = {}
            self._signature: object = signature(self._home)
            self._looked_s = time.monotonic()
            self._blocks = self._warmed(project)
            self._stack = stack.pop_all()

    @property
    def project(self) -> Project:
        return self._blocks.home.project

    @property
    def write_error(self) -> str | None:
        """Why trips and instructions cannot be stored, if so."""
        return self._blocks.home.stores.fault()

    def close(self) -> None:
        self._closed.set()
        self._stack.close()

    def follow_home(self) -> None:
        """Until it is closed."""

        def follow() -> None:
            while not self._closed.wait(_LOOK_EVERY_S):
                self.look_at_home()

        follower = threading.Thread(target=follow, name="follower", daemon=True)
        follower.start()
        self._stack.callback(follower.join)

    def look_at_home(self) -> None:
        """Takes up the home's new state, if it has one, once that is fitted. Plans go on meanwhile."""
        try:
            if not self._stores.are_in_place:
                self._open_stores_again()
            found = signature(self._home)
            if found == self._signature and not (self.home_error and time.monotonic() > self._looked_s + _RETRY_S):
                return
            self._signature, self._looked_s = found, time.monotonic()
            self._blocks = self._warmed(Project.open(self._study_path, self._home.root))
        except Exception as error:  # Whatever is wrong with the new state, the old one still serves.
            why = str(error) if isinstance(error, UserError) else describe(error)
            if why != self.home_error:
                serves = self._blocks.home.stores.are_in_place
                outcome = "its earlier state stays in use" if serves else "requests are refused for now"
                progress.say(f"The home changed and cannot be read, so {outcome}. {why}")
            self.home_error = why
        else:
            progress.say("The home changed, and its new state is in use.")
            self.home_error = None
        self.metrics.home_loads.labels("failed" if self.home_error else "loaded").inc()
        self.metrics.home_is_current.set(self.home_error is None)

    def plan(
        self,
        at: str,
        vehicles: PostedRows,
        waiting: PostedRows,
        block_start: str | None = None,
        rounded: bool = True,
        remember: bool = True,
    ) -> dict[str, Any]:
        blocks = self._blocks
        home, study = blocks.home, blocks.home.project.study
        home.stores.require_in_place()  # Even a trial reads the posted trips.
        moment = home.moment(at, "at")
        now_s, start_s = moment.at_s, _block_start_s(home, moment, block_start)
        require(bool(vehicles.rows), "vehicles is empty. Give one row of vehicle_id, lon and lat for each.")
        snapshot = Snapshot.of(vehicles, moment, study.keys.source.date_order).with_waiting(waiting)
        spec = home.spec(now_s, start_s)
        block = self._current(blocks, spec, is_trial=not remember)
        with self._planning, home.stores.writing() if remember else nullcontext():
            block.catch_up()
            decision = block.decide(home.policy, snapshot, moment, home.stores.instructions if remember else None)
            moves, snapshot = decision.table(rounded), decision.snapshot
            notes = [] if decision.sees_today else [f"{TODAY_UNSEEN} Post them to /v1/trips."]
            self._latest_s[remember] = now_s
        # Half of the next block's warm-up is left for the trips that it is fitted on to come in.
        if now_s >= spec.end_s - spec.rules.warmup_s / 2:
            blocks.get(home.spec(spec.end_s, spec.end_s), is_trial=not remember, is_due=False)
        notes += sorted(decision.situation.notes)
        self.metrics.count_plan(len(moves), len(block.history), notes)
        notes += unlike_the_simulation(home.policy, self.policy_name, snapshot, study.is_calibrated, remember)
        notes += moment.notes + _left_out(block, vehicles)
        ids = vehicles.cells("vehicle_id")
        columns = {name: moves[name].tolist() for name in moves}
        columns["vehicle_id"] = [ids[row] for row in decision.moves.vehicles]
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        every_s = period_s(home.policy, spec.rules)
        answer = {"moves": rows, "notes": notes, "synthetic": study.synthetic}
        return answer | {"every_s": every_s if math.isfinite(every_s) else None}

    def add_trips(self, rows: PostedRows, remember: bool = True) -> dict[str, Any]:
        blocks = self._blocks
        with self._adding, blocks.home.stores.writing():
            counts = take_trips(blocks.home, rows, remember)
        if not remember:
            return counts
        self.metrics.count_trips(counts)
        with self._planning:  # Now, and not when a plan is waiting.
            for block in blocks.ready():
                block.catch_up()
        return counts

    def _open_stores_again(self) -> None:
        """Only once the home is at rest: a file that is still being copied must not be opened."""
        with self._adding, self._planning:
            self._stores.close()
        earlier, self._replacement = self._replacement, whole_signature(self._home)
        require(self._home.exists() and earlier == self._replacement, "Its folder live/ was replaced or removed.")
        posted, self._stores = self._stores.trips.trips_by_day, LiveStores(self._home.root)
        self._signature = self._replacement = None
        if (lost := posted.total() - self._stores.trips.trips_by_day.total()) > 0:
            progress.say(
                f"The new home has {lost:,} fewer posted trips than the one that it replaced. Post them again."
            )

    def _current(self, blocks: WarmBlocks, spec: ScenarioSpec, is_trial: bool) -> WarmBlock:
        """Many earlier trips may have come while it was being fitted."""
        block = blocks.get(spec, is_trial).result()
        with self._planning:
            block.catch_up()
        return blocks.get(spec, is_trial).result() if block.is_outdated else block

    def _warmed(self, project: Project) -> WarmBlocks:
        """With the block that the next plan is likeliest to be in."""
        home = ServedHome(project, self.policy_name, self._stores)
        latest_s = self._latest_s.get(True) or self._latest_s.get(False)
        blocks, now_s = WarmBlocks(home, self._fitter, self.metrics.fits.inc), latest_s or home.moment("now", "").at_s
        if not latest_s and not 0 < now_s - home.last_s < _LIVE_WITHIN_S:
            now_s = home.last_s + 60
        now_s = max(now_s, home.first_s + 2 * BLOCK_S)  # A block needs trips before its warm-up.
        blocks.get(home.spec(now_s, floor_to(now_s, BLOCK_S))).result()
        return blocks


def _left_out(block: WarmBlock, vehicles: PostedRows) -> list[str]:
    notes = block.notes()
    if unused := sorted(set(vehicles.names) - set(vehicles.wanted(COLUMN_NAMES))):
        notes.append(f"These columns of vehicles were not used: {', '.join(name[:40] for name in unused[:10])}.")
    return notes


def _block_start_s(home: ServedHome, at: Moment, block_start: str | None) -> float:
    now_s = at.at_s
    require(now_s < home.believable_s()[1], f"at {at.local:%Y-%m-%d} is over a year ahead. Check the sender's clock.")
    if block_start is None:
        return floor_to(now_s, BLOCK_S)
    start_s = home.moment(block_start, "block_start").at_s
    require(
        abs(now_s - start_s) <= BLOCK_S and settled_s_of(home.spec(now_s, start_s)) <= now_s < start_s + BLOCK_S,
        "at is not in the block of block_start, nor in its warm-up. Mend block_start, or leave it out.",
    )
    return start_s
