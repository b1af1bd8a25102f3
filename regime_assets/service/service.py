"""What the service does, apart from HTTP: it plans, takes trips, and follows its home."""

import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

from filelock import FileLock, Timeout

from regime_assets.service.intake import take_trips
from regime_assets.service.metrics import Metrics
from regime_assets.service.served_home import ServedHome, signature
from regime_assets.service.warm_block import WarmBlock
from regime_assets.service.warm_blocks import WarmBlocks
from regime_assets.stages.planning import settled_s_of
from regime_core.data.clock import BLOCK_S, DAY_S, floor_to
from regime_core.errors import UserError, describe, require
from regime_core.planning.decision import TODAY_UNSEEN, unlike_the_simulation
from regime_core.planning.snapshot import COLUMN_NAMES, Snapshot
from resources import progress
from resources.live.stored_instructions import StoredInstructions
from resources.live.trip_log import TripLog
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
        folder = project.home.root / "live"
        self._work = folder / "work"
        with ExitStack() as stack:
            folder.mkdir(exist_ok=True)
            try:
                stack.enter_context(FileLock(folder / ".lock", timeout=0, thread_local=False))
            except Timeout:
                raise UserError(
                    f"Another `regime serve` is using the home {project.home.root}. Stop it, or give another --home."
                ) from None
            shutil.rmtree(self._work, ignore_errors=True)
            self._work.mkdir()
            stack.callback(shutil.rmtree, self._work, ignore_errors=True)
            self._trips = TripLog(folder / "trips.sqlite")
            stack.callback(self._trips.close)
            self._instructions = StoredInstructions(folder / "instructions.sqlite")
            stack.callback(self._instructions.close)
            self._fitter = stack.enter_context(ThreadPoolExecutor(1, "fitter"))
            # The moment of the latest plan, by whether it was remembered.
            self._latest_s: dict[bool, float] = {}
            self._signature, self._looked_s = signature(self._home), time.monotonic()
            self._blocks = self._warmed(project)
            self._stack = stack.pop_all()

    @property
    def project(self) -> Project:
        return self._blocks.home.project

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
            found = signature(self._home)
            if found == self._signature and not (self.home_error and time.monotonic() > self._looked_s + _RETRY_S):
                return
            self._signature, self._looked_s = found, time.monotonic()
            self._blocks = self._warmed(Project.open(self._study_path, self._home.root))
        except Exception as error:  # Whatever is wrong with the new state, the old one still serves.
            why = str(error) if isinstance(error, UserError) else describe(error)
            if why != self.home_error:
                progress.say(f"The home changed and cannot be read, so its earlier state stays in use. {why}")
            self.home_error = why
        else:
            progress.say("The home changed, and its new state is in use.")
            self.home_error = None
        self.metrics.home_loads.labels("failed" if self.home_error else "loaded").inc()
        self.metrics.home_is_current.set(self.home_error is None)

    def plan(
        self, at: str, vehicles: PostedRows, block_start: str | None = None, rounded: bool = True, remember: bool = True
    ) -> dict[str, Any]:
        blocks = self._blocks
        home, study = blocks.home, blocks.home.project.study
        now_s, start_s = _moments_s(home, at, block_start)
        require(bool(vehicles.rows), "vehicles is empty. Give one row of vehicle_id, lon and lat for each.")
        snapshot = Snapshot.of(vehicles, study.calendar.timezone, study.keys.source.date_order)
        spec = home.spec(now_s, start_s)
        block = self._current(blocks, spec, is_trial=not remember)
        with self._planning:
            block.catch_up()
            decision = block.decide(home.policy, snapshot, now_s, self._instructions if remember else None)
            moves, snapshot = decision.table(rounded), decision.snapshot
            notes = [] if decision.sees_today else [f"{TODAY_UNSEEN} Post them to /v1/trips."]
            self._latest_s[remember] = now_s
        # Half of the next block's warm-up is left for the trips that it is fitted on to come in.
        if now_s >= spec.end_s - spec.rules.warmup_s / 2:
            blocks.get(home.spec(spec.end_s, spec.end_s), is_trial=not remember, is_due=False)
        notes += sorted(decision.situation.notes)
        self.metrics.count_plan(len(moves), len(block.history), notes)
        notes += unlike_the_simulation(home.policy, self.policy_name, snapshot, study.is_calibrated, remember)
        notes += _left_out(block, vehicles)
        ids = vehicles.cells("vehicle_id")
        columns = {name: moves[name].tolist() for name in moves}
        columns["vehicle_id"] = [ids[row] for row in decision.moves.vehicles]
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return {"moves": rows, "notes": notes, "synthetic": study.synthetic}

    def add_trips(self, rows: PostedRows) -> dict[str, Any]:
        blocks = self._blocks
        with self._adding:
            counts = take_trips(blocks.home, rows)
        self.metrics.count_trips(counts)
        with self._planning:  # Now, and not when a plan is waiting.
            for block in blocks.ready():
                block.catch_up()
        return counts

    def _current(self, blocks: WarmBlocks, spec: ScenarioSpec, is_trial: bool) -> WarmBlock:
        """Many earlier trips may have come while it was being fitted."""
        block = blocks.get(spec, is_trial).result()
        with self._planning:
            block.catch_up()
        return blocks.get(spec, is_trial).result() if block.is_outdated else block

    def _warmed(self, project: Project) -> WarmBlocks:
        """With the block that the next plan is likeliest to be in."""
        home = ServedHome(project, self.policy_name, self._trips, self._work)
        latest_s = self._latest_s.get(True) or self._latest_s.get(False)
        blocks, now_s = WarmBlocks(home, self._fitter, self.metrics.fits.inc), latest_s or home.seconds("now", "")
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


def _moments_s(home: ServedHome, at: str, block_start: str | None) -> tuple[float, float]:
    now_s = home.seconds(at, "at")
    require(now_s < home.believable_s()[1], f"at {at} is over a year ahead. Check the sender's clock.")
    if block_start is None:
        return now_s, floor_to(now_s, BLOCK_S)
    start_s = home.seconds(block_start, "block_start")
    require(
        abs(now_s - start_s) <= BLOCK_S and settled_s_of(home.spec(now_s, start_s)) <= now_s < start_s + BLOCK_S,
        "at is not in the block of block_start, nor in its warm-up. Mend block_start, or leave it out.",
    )
    return now_s, start_s
