"""How far inferred arrivals and the table `hidden_demand` are from the truth, on synthetic traces."""

import numpy as np
import pandas as pd

from regime_core.data.clock import DAY_S, HOUR_S
from regime_core.gps.arrivals import earliest_arrivals_s
from regime_core.gps.cleaning import clean
from regime_core.gps.hidden_demand import SLOT_S, hidden_demand
from regime_core.gps.segments import Segments
from regime_core.reproductions.dmodel.street_hail import Hailing


def inferred_riders(hailing: Hailing, segments: Segments) -> pd.DataFrame:
    """One row a pickup in the traces: `vehicle, left_s, bound_s, place`."""
    fixes = clean(hailing.fixes).fixes
    there, bound_s = fixes[fixes.spells.pickups], earliest_arrivals_s(fixes, segments)
    place = segments.locate(there.lon, there.lat)
    return pd.DataFrame({"vehicle": there.vehicle, "left_s": there.at_s, "bound_s": bound_s, "place": place})


def arrival_errors(hailing: Hailing, inferred: pd.DataFrame) -> dict[str, float]:
    """Rider by rider."""
    both = inferred.merge(hailing.riders, on=["vehicle", "left_s"])
    bound_s, true_s, pickup_s = both["bound_s"], both["arrival_s"], both["left_s"]
    return {
        "riders who gave up unseen (%)": 100 * float((hailing.riders["vehicle"] < 0).mean()),
        "true wait (s)": (pickup_s - true_s).mean(),
        "longest wait (s)": (pickup_s - bound_s).mean(),
        "arrivals no earlier than their bound (%)": 100 * (bound_s <= true_s).mean(),
        "arrival error, taking the bound (s)": (bound_s - true_s).abs().mean(),
        "arrival error, taking the midpoint (s)": ((bound_s + pickup_s) / 2 - true_s).abs().mean(),
    }


def estimate_errors(hailing: Hailing, inferred: pd.DataFrame, segments: Segments) -> dict[str, float]:
    """The truth includes those who gave up. Correlations are over all places and slots, the empty ones too."""
    riders, (pickup_s, bound_s) = hailing.riders, inferred[["left_s", "bound_s"]].to_numpy().T
    found = hidden_demand(pickup_s, pickup_s - bound_s, inferred["place"].to_numpy())
    left_s, place = riders["left_s"].to_numpy(), segments.locate(riders["lon"].to_numpy(), riders["lat"].to_numpy())
    # With the true wait for its longest, the bound is the truth.
    truth = hidden_demand(left_s, left_s - riders["arrival_s"].to_numpy(), place)["left_behind_by_bound"]
    both = pd.concat([found, truth.rename("truth")], axis=1)
    slots_s = np.arange(hailing.midnights_s[0], hailing.midnights_s[-1] + DAY_S, SLOT_S)
    both = both.reindex(pd.MultiIndex.from_product([slots_s, np.unique(place)], names=found.index.names)).fillna(0)
    by_place = both.groupby("place").sum()
    by_hour = both.groupby(both.index.get_level_values("slot_s") % DAY_S // HOUR_S).sum()
    return {
        "bound_error_pct": 100 * (both["left_behind_by_bound"].sum() / both["truth"].sum() - 1),
        "total_error_pct": 100 * (both["left_behind"].sum() / both["truth"].sum() - 1),
        "place_correlation": by_place["truth"].corr(by_place["left_behind"]),
        "hour_correlation": by_hour["truth"].corr(by_hour["left_behind"]),
        "row_correlation": both["truth"].corr(both["left_behind"]),
        "pickups_row_correlation": both["truth"].corr(both["pickups"]),
    }
