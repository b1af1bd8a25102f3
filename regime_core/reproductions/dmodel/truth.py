"""How far the inferred ground truth is from the truth, on synthetic traces whose riders are known."""

from collections.abc import Callable

import pandas as pd

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import HOUR_S
from regime_core.gps.cleaning import clean
from regime_core.gps.counts import Counts, count_riders
from regime_core.gps.observing import Traces
from regime_core.gps.segments import Segments
from regime_core.reproductions.dmodel.estimate_errors import arrival_errors, estimate_errors, inferred_riders
from regime_core.reproductions.dmodel.experiment import Experiment
from regime_core.reproductions.dmodel.models import MODELS
from regime_core.reproductions.dmodel.scoring import pooled_accuracy_pct
from regime_core.reproductions.dmodel.street_hail import Hailing

USUAL_FEED = "a fix a minute"

_MEASURES = {
    "bound_error_pct": "left behind by the bound, error (%)",
    "total_error_pct": "hidden_demand, error (%)",
    "place_correlation": "hidden_demand, correlation by place",
    "hour_correlation": "hidden_demand, correlation by hour",
    "row_correlation": "hidden_demand, correlation by place and slot",
    "pickups_row_correlation": "pickups, correlation by place and slot",
}


def traces_of(hailing: Hailing) -> Traces:
    fixes = clean(hailing.fixes).fixes
    return Traces(
        hailing.midnights_s.tolist(),
        lambda start_s, end_s: fixes[(start_s <= fixes.at_s) & (fixes.at_s < end_s)],
        hailing.roads,
    )


def feeds_of(generate: Callable[..., Hailing]) -> dict[str, Hailing]:
    """Ways of watching the same rides. `generate` takes `fix_every_s`."""
    usual = generate(fix_every_s=60)
    return {
        "every 15 s": generate(fix_every_s=15),
        USUAL_FEED: usual,
        "every 2 min": generate(fix_every_s=120),
        "a third of the cabs": usual.seeing_one_cab_in(3),
    }


def errors_by_feed(feeds: dict[str, Hailing], segments: Segments) -> pd.DataFrame:
    def errors(hailing: Hailing) -> dict[str, float]:
        inferred = inferred_riders(hailing, segments)
        return arrival_errors(hailing, inferred) | estimate_errors(hailing, inferred, segments)

    return pd.DataFrame({name: errors(one) for name, one in feeds.items()}).rename(_MEASURES).rename_axis("measure")


def accuracy_against_truth(experiment: Experiment, hailing: Hailing) -> pd.DataFrame:
    truths = {
        "against inferred totals": experiment.totals(),
        "against true totals": _true_counts(hailing, experiment.ids, experiment.midnights_s).total[:, 1:],
    }
    rows = {
        name: {title: pooled_accuracy_pct(experiment.estimates(model), total) for title, total in truths.items()}
        for name, model in MODELS.items()
    }
    return pd.DataFrame(rows).T.rename_axis("model")


def _true_counts(hailing: Hailing, ids: Ints, midnights_s: Floats) -> Counts:
    """By the hour. Here `pickups` counts all who leave, with a cab or without."""
    riders = hailing.riders
    segment = hailing.roads.locate(riders["lon"].to_numpy(), riders["lat"].to_numpy())
    riders = riders.assign(pickup_s=riders["left_s"], segment=segment, approach_s=0.0, approach_share=0.0)
    return count_riders(riders, ids, midnights_s, HOUR_S)
