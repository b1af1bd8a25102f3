"""The service's Prometheus metrics. No label holds a client's text, so their number is bounded."""

from collections.abc import Mapping, Sequence
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_BUCKETS_S = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"regime_{name}", meaning, labels, registry=registry)

        self.requests = counter("requests", "Requests answered.", "route", "status")
        self.seconds = Histogram(
            "regime_request_seconds", "The time to answer.", ["route"], registry=registry, buckets=_BUCKETS_S
        )
        self.fits = counter("fits", "Blocks whose history was loaded and whose models were fitted.")
        self.home_loads = counter("home_loads", "Changes of the home that were loaded, or failed to be.", "outcome")
        self.home_is_current = Gauge("regime_home_is_current", "0 while an earlier state is in use.", registry=registry)
        self.home_is_current.set(1)
        self._history = Gauge("regime_history_trips", "Trips held for the latest plan's block.", registry=registry)
        self._moves = counter("moves", "Moves given.")
        self._noted = counter("plans_with_fallback", "Plans that noted a fallback, or did not see the last hour.")
        self._trips = counter("trips", "Rows of trips that were posted.", "outcome")
        self._rejections = counter("trip_rejections", "Rows of trips that were rejected.", "reason")

    def count_plan(self, moves: int, history_trips: int, fallbacks: Sequence[str]) -> None:
        self._moves.inc(moves)
        self._history.set(history_trips)
        self._noted.inc(bool(fallbacks))

    def count_trips(self, counts: Mapping[str, Any]) -> None:
        for outcome in ("kept", "repeated", "rejected"):
            self._trips.labels(outcome).inc(counts[outcome])
        for reason, rows in counts["reasons"].items():
            self._rejections.labels(reason).inc(rows)
