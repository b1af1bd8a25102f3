"""Everything that a report shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from regime_core.arrays import Floats
from regime_core.report.period import Period
from regime_core.statistics.comparison import Comparison
from regime_core.verdict.conclusion import Conclusion, research_conclusion


@dataclass(frozen=True)
class ReplayLink:
    """`file` lies beside the report, and `text` says what it shows. With no file, it says why there is none."""

    file: str | None
    text: str


@dataclass(frozen=True, eq=False)
class ReportData:
    """Frames have the columns of the warehouse table named beside them. An empty one leaves its section out.

    `timeline`, `notes`, `areas` and `flows` may come already summed over the keys in brackets, with `mean_wait_s`
    weighted by requests. `outlines_lon_lat` are rings, each (corners, 2), drawn as the ground of the maps.
    `credit` names the source of the trips, `command` reruns the study, and `methods` gives what each variant uses.
    `holding` names the policies that the study gives `hold`.
    """

    name: str
    comparison: Comparison
    results: pd.DataFrame  # simulation_results
    synthetic: bool = False
    study_text: str = ""
    command: str = ""
    credit: str = ""
    methods: Mapping[str, str] = field(default_factory=dict)
    holding: Sequence[str] = ()
    versions: Mapping[str, str] = field(default_factory=dict)
    timeline: pd.DataFrame = field(default_factory=pd.DataFrame)  # simulation_timeline (seed)
    notes: pd.DataFrame = field(default_factory=pd.DataFrame)  # simulation_notes (scenario, seed)
    areas: pd.DataFrame = field(default_factory=pd.DataFrame)  # simulation_areas (scenario, seed)
    flows: pd.DataFrame = field(default_factory=pd.DataFrame)  # simulation_flows (scenario, seed)
    scenarios: pd.DataFrame = field(default_factory=pd.DataFrame)  # scenarios
    matches: pd.DataFrame = field(default_factory=pd.DataFrame)  # scenario_matches
    blocks: pd.DataFrame = field(default_factory=pd.DataFrame)  # regime_blocks
    events: pd.DataFrame = field(default_factory=pd.DataFrame)  # regime_events
    rejections: pd.DataFrame = field(default_factory=pd.DataFrame)  # trip_rejections
    data_checks: pd.DataFrame = field(default_factory=pd.DataFrame)  # data_checks
    source_files: pd.DataFrame = field(default_factory=pd.DataFrame)  # source_files
    fleet_sensitivity: pd.DataFrame = field(default_factory=pd.DataFrame)  # fleet_sensitivity
    fleet_saving: pd.DataFrame = field(default_factory=pd.DataFrame)  # fleet_saving
    smallest_fleet: pd.DataFrame = field(default_factory=pd.DataFrame)  # smallest_fleet
    forecast_leaderboard: pd.DataFrame = field(default_factory=pd.DataFrame)  # forecast_leaderboard
    forecast_ablations: pd.DataFrame = field(default_factory=pd.DataFrame)  # forecast_ablations
    calibration: pd.DataFrame = field(default_factory=pd.DataFrame)  # calibration
    calibrated_fleets: pd.DataFrame = field(default_factory=pd.DataFrame)  # calibrated_fleets
    validation: pd.DataFrame = field(default_factory=pd.DataFrame)  # validation
    validation_errors: pd.DataFrame = field(default_factory=pd.DataFrame)  # validation_errors
    gain_ranges: pd.DataFrame = field(default_factory=pd.DataFrame)  # gain_ranges
    hidden_demand: pd.DataFrame = field(default_factory=pd.DataFrame)  # hidden_demand, by area and hour, with days
    hidden_demand_errors: pd.DataFrame = field(default_factory=pd.DataFrame)  # hidden_demand_errors
    period: Period | None = None
    stored_conclusion: Conclusion | None = None
    warnings: Sequence[tuple[str, str]] = ()  # severity and message
    kept_trips: int | None = None
    outlines_lon_lat: Sequence[Floats] = ()
    replay: ReplayLink | None = None

    @cached_property
    def conclusion(self) -> Conclusion:
        return self.stored_conclusion or research_conclusion(self.comparison)

    @cached_property
    def featured(self) -> str | None:
        """The policy that is shown beside the baseline: the verdict's."""
        policy = self.conclusion.verdict["policy"]
        return None if policy == self.comparison.baseline else policy

    @cached_property
    def evidence(self) -> str:
        """What a calibrated study's log has."""
        return self.calibrated_fleets["evidence"].mode().iloc[0]

    @cached_property
    def seeing_ahead(self) -> list[str]:
        league = self.comparison.league
        return list(league.loc[league["sees_ahead"], "policy"])

    @cached_property
    def block_starts(self) -> pd.Series:
        """By scenario, in order of time, for those that were simulated; NaT where it is not known."""
        known = self.scenarios.reindex(columns=["scenario", "block_start"]).set_index("scenario")["block_start"]
        simulated = sorted(set(self.results["scenario"]))
        return pd.to_datetime(known.reindex(simulated)).sort_values(kind="stable")

    def flagged(self, frame: pd.DataFrame) -> pd.DataFrame:
        """With `sees_ahead`, so that such a policy is still labelled in a saved table."""
        return frame.assign(sees_ahead=frame["policy"].isin(self.seeing_ahead))

    def label(self, policy: str) -> str:
        return policy_label(policy, policy in self.seeing_ahead)


def policy_label(policy: str, sees_ahead: bool) -> str:
    return f"{policy} (sees ahead)" if sees_ahead else policy
