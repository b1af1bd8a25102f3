"""From the home's files to the arrays of a scenario. This runs in workers, wherever they are."""

from dataclasses import dataclass, field, replace

from regime_core.data.recorded_trips import RecordedTrips
from regime_core.errors import require
from regime_core.methods import Builder
from regime_core.simulation.fleet_model import FleetModel
from regime_core.simulation.scenario import AFTER_S, Scenario
from resources.study.scenario_spec import ScenarioSpec
from resources.warehouse.fingerprints import code_digest
from resources.workers.kept_scenarios import kept_scenario
from resources.workers.stored_trips import StoredTrips

# What a loaded scenario comes to hold, with the zones, forecasts and tables that its runs remember.
_LEAST_BYTES, _BYTES_A_REQUEST, _BYTES_AN_EARLIER_TRIP = 20e6, 2000, 20
_BUSIEST_BLOCK = 0.25  # Of a day's trips.
_OUR_PACKAGES = ("regime_core.", "resources.")


@dataclass(frozen=True)
class ScenarioLoader:
    """All that a worker needs to load one scenario and build methods for it.

    `code` is the version that the run has of `modules`, which is the one that it stores the results under.
    """

    spec: ScenarioSpec
    trips: StoredTrips
    builder: Builder = field(repr=False)
    modules: tuple[str, ...]
    code: str
    fleet: FleetModel | None = None

    def check_code(self) -> None:
        self.builder.find_users_modules()
        require(
            code_digest(*self.modules) == self.code,
            "A worker has other code than this run: another version, or a module from before you edited it. "
            "Restart the workers, and run again.",
        )

    def load(self) -> Scenario:
        self.check_code()
        spec, trips = self.spec, self.trips
        # A user's method may write to what a scenario remembers, and must not alter the steps that come after it.
        is_ours = all(module.startswith(_OUR_PACKAGES) for module in self.modules)
        # A past alone serves one step, and would push out the scenarios that serve several.
        if trips.sharing is None or not is_ours or self._is_past_alone:
            return self._scenario()
        days = [
            count for day_s, count in trips.sharing.trips_by_day.items() if spec.history_start_s <= day_s < spec.end_s
        ]
        size_bytes = (
            _LEAST_BYTES + _BYTES_A_REQUEST * _BUSIEST_BLOCK * max(days, default=0) + _BYTES_AN_EARLIER_TRIP * sum(days)
        )
        key = (trips.version, trips.with_fleet, repr(spec), self.fleet)
        return kept_scenario(trips.sharing.folder, key, size_bytes, self._scenario)

    @property
    def _is_past_alone(self) -> bool:
        """Without a `fleet` to simulate, that is all that is loaded of a calibrated study's scenario."""
        return self.spec.rules.fleet == "calibrated" and self.fleet is None

    def _scenario(self) -> Scenario:
        spec, recorded, is_past_alone = self.spec, self.recorded(), self._is_past_alone
        return Scenario.of(
            recorded,
            spec.start_s,
            replace(spec.rules, fleet="fixed") if is_past_alone else spec.rules,
            self.builder.build("travel", "straight-line" if is_past_alone else spec.travel_recipe(recorded)),
            calendar=self.trips.calendar,
            covariates=self.trips.covariates(),
            fleet=self.fleet,
        )

    def recorded(self) -> RecordedTrips:
        end_s = self.spec.end_s + (AFTER_S if self.fleet else 0)
        return self.trips.recorded(self.spec.history_start_s, end_s)
