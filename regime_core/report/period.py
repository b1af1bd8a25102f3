"""A sample's tables, and what they say of the period, for the page and for the terminal."""

from dataclasses import dataclass

import pandas as pd

from regime_core.statistics.verdict import counted


@dataclass(frozen=True, eq=False)
class Period:
    """Each frame is the warehouse table of the same name."""

    regime_clusters: pd.DataFrame
    sampled_blocks: pd.DataFrame
    period_estimate: pd.DataFrame
    regime_gains: pd.DataFrame

    @property
    def blocks(self) -> int:
        """Those that the sample stands for."""
        return int(self.sampled_blocks["stratum_blocks"].sum())

    @property
    def is_whole(self) -> bool:
        return self.blocks == len(self.sampled_blocks)

    def in_words(self, policy: str) -> str:
        starts, drawn = self.regime_clusters["block_start"], self.sampled_blocks
        dates = " to ".join(dict.fromkeys(f"{start:%Y-%m-%d}" for start in (starts.min(), starts.max())))
        changes = self.period_estimate[self.period_estimate["policy"] == policy].set_index("metric")
        wait, empty = (self._change(changes.loc[metric]) for metric in ("mean_wait_s", "empty_km"))
        if self.is_whole:
            basis = f"all {self.blocks} blocks that can be simulated" if self.blocks > 1 else "its one block simulated"
        else:
            regimes = counted(drawn["cluster"].nunique(), "regime")
            basis = f"{len(drawn)} of {self.blocks:,} complete blocks, drawn from {regimes}"
        return (
            f"Over the whole period ({dates}; {basis}), averaged over requests and not over blocks, {policy} changes "
            f"mean wait by {wait} and empty distance by {empty}."
        )

    def _change(self, row: pd.Series) -> str:
        if pd.isna(row["change_pct"]):
            return f"{row['difference']:+z.2f} a request"
        if pd.isna(row["ci_low_pct"]):
            return f"{row['change_pct']:+z.1f}%"
        over = " over seeds" if self.is_whole else ""
        return (
            f"{row['change_pct']:+z.1f}% (95% interval{over} {row['ci_low_pct']:+z.1f}% to {row['ci_high_pct']:+z.1f}%)"
        )
