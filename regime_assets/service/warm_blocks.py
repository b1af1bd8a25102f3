"""The blocks that are kept warm: the one in use and the next, which is fitted in the background."""

import gc
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from regime_assets.service.served_home import ServedHome
from regime_assets.service.warm_block import WarmBlock
from resources.study.scenario_spec import ScenarioSpec

_KEPT = 2


class WarmBlocks:
    """All are fitted on the one thread of `fitter`.

    Trials, the plans that are not remembered, keep blocks of their own, so they never push out the dispatcher's.
    """

    def __init__(self, home: ServedHome, fitter: ThreadPoolExecutor, on_fit: Callable[[], None]) -> None:
        self.home, self._fitter, self._on_fit = home, fitter, on_fit
        self._lock = threading.Lock()
        self._blocks: dict[tuple[float, int], Future[WarmBlock]] = {}
        self._latest_keys: dict[bool, list[tuple[float, int]]] = {False: [], True: []}

    def get(self, spec: ScenarioSpec, is_trial: bool = False, is_due: bool = True) -> Future[WarmBlock]:
        """It is fitted unless it is there and up to date. A fit that failed is tried again only once it `is_due`."""
        key = spec.start_s, spec.history_days
        with self._lock:
            block = self._blocks.get(key)
            if block is None or (block.done() and (is_due if block.exception() else block.result().is_outdated)):
                block = self._fitter.submit(self._fit, spec)
            self._blocks[key] = block
            self._latest_keys[is_trial] = [*(one for one in self._latest_keys[is_trial] if one != key), key][-_KEPT:]
            self._blocks = {one: self._blocks[one] for keys in self._latest_keys.values() for one in keys}
        return block

    def ready(self) -> list[WarmBlock]:
        with self._lock:
            return [block.result() for block in self._blocks.values() if block.done() and not block.exception()]

    def _fit(self, spec: ScenarioSpec) -> WarmBlock:
        gc.collect()  # A history and what it remembers refer to each other, so nothing else frees a dropped one.
        block = WarmBlock(self.home, spec)
        self._on_fit()
        return block
