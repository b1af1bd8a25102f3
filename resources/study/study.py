"""A study: the file's keys, checked and with every default filled in."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from regime_core.calibration.facts import Facts
from regime_core.data.clock import Calendar
from regime_core.data.prices import Prices
from regime_core.errors import UserError, error_context, require, suggestion
from regime_core.methods import Builder, Recipe
from resources.readers.formats.finding import matching_files
from resources.study.keys import SampleKeys, StudyKeys
from resources.study.locating import locate_study
from resources.study.parsing import read_keys
from resources.study.scenario_spec import ScenarioSpec
from resources.study.scenarios import scenarios_of
from resources.warehouse.fingerprints import digest

_CALENDARS = {"nyc": Calendar("America/New_York", "US"), "chicago": Calendar("America/Chicago", "US")}
_DEFAULT_POLICIES = ("gap_lp", "share_lp", "anticipatory")


@dataclass(frozen=True)
class Study:
    """`scenarios` are those that the file names or sweeps. Sampled ones are known only once the trips are read."""

    path: Path
    keys: StudyKeys
    calendar: Calendar
    scenarios: dict[str, ScenarioSpec]
    policies: dict[str, Recipe]

    @classmethod
    def load(cls, argument: str | Path | None = None) -> "Study":
        path = locate_study(argument)
        return cls.of(path, read_keys(path))

    @classmethod
    def of(cls, path: Path, keys: StudyKeys) -> "Study":
        with error_context(path):
            calendar = _calendar(keys)
            always = ["as_driven", "none"] if keys.simulation.fleet == "calibrated" else ["none"]
            for name in set(always) & set(keys.policy):
                raise UserError(f"policy.{name}: the baseline has no variants. Choose another name.")
            with error_context("calibration"):
                _facts(keys)
            names = [*_DEFAULT_POLICIES, *keys.policy] if keys.policies is None else keys.policies
            policies = {name: _policy_recipe(keys, name) for name in [*always, *names]}
            return cls(path, keys, calendar, scenarios_of(keys, calendar), policies)

    @property
    def name(self) -> str:
        return self.keys.name or self.path.stem

    @property
    def identity(self) -> tuple[str, str]:
        """Its name, and a digest of where its trips come from."""
        source = self.keys.source
        return self.name, digest(source.city, source.service, source.files, source.gps)

    @property
    def sample(self) -> SampleKeys | None:
        names_none = not self.keys.scenarios and self.keys.sweep is None
        return self.keys.sample or (SampleKeys() if names_none else None)

    @property
    def is_calibrated(self) -> bool:
        return self.keys.simulation.fleet == "calibrated"

    @property
    def baseline(self) -> str:
        return next(iter(self.policies))

    @property
    def facts(self) -> Facts:
        return _facts(self.keys)

    @property
    def prices(self) -> Prices:
        return self.keys.economics.prices()

    @property
    def synthetic(self) -> bool:
        return self.keys.source.synthetic or self.keys.source.service == "demo"

    def existing_file(self, key: str, given: str) -> Path:
        files = self.all_matching_files(key, [given])
        require(len(files) == 1, f"{key}: '{given}' matches {len(files)} files. Name one.")
        return files[0]

    def all_matching_files(self, key: str, patterns: list[str]) -> list[Path]:
        return matching_files(self.path.parent, key, patterns)

    def policy_recipe(self, name: str) -> Recipe:
        """Any policy that could be run, whether or not the study lists it."""
        return _policy_recipe(self.keys, name)

    def builder(self, weights_folder: Path | None = None) -> Builder:
        variants: dict[str, Any] = {name: {"use": name} | table for name, table in self.keys.forecast.items()}
        # Imported late: a command that builds no method can do without them.
        from regime_core.data.waiting_places import KeepOut, Stands
        from resources.readers.waiting_places import read_keep_out, read_stands

        readers = {Stands: read_stands, KeepOut: read_keep_out}
        return Builder(self.path.parent, variants, weights_folder, self.prices, readers)


def _calendar(keys: StudyKeys) -> Calendar:
    source, known = keys.source, _CALENDARS.get(keys.source.city)
    if known is not None:
        return Calendar(source.timezone or known.timezone, source.country or known.country)
    if source.timezone is None:
        raise UserError(
            f"source.city '{source.city}' is not built in, so it needs source.timezone, such as \"Europe/Berlin\". "
            f"Or name a built-in city. {suggestion(source.city, _CALENDARS)}"
        )
    return Calendar(source.timezone, source.country)


def _facts(keys: StudyKeys) -> Facts:
    """To a calibrated fleet, `fleet_ratio` is a fact about its size: the two have the same unit."""
    given, ratio = keys.calibration, keys.simulation.fleet_ratio
    if keys.simulation.fleet != "calibrated":
        require(
            not given.model_fields_set, 'it applies to simulation.fleet = "calibrated" only. Add that, or remove it.'
        )
        return Facts()
    require(
        not (ratio and given.vehicle_hours_per_trip),
        "vehicle_hours_per_trip replaces simulation.fleet_ratio. Remove that.",
    )
    return Facts(given.mean_wait_s, given.vehicle_hours_per_trip or ratio, given.empty_km_per_trip)


def _policy_recipe(keys: StudyKeys, name: str) -> Recipe:
    return {"use": name} | keys.policy[name] if name in keys.policy else name
