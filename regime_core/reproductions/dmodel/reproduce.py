"""The experiments of Zhang et al. on Dmodel, and a test of their inferred ground truth against a known one."""

from functools import partial

import pandas as pd

from regime_core.data.clock import Calendar, to_datetime
from regime_core.gps.arrivals import LONGEST_WAIT_S, SIGHT_KM
from regime_core.gps.observing import DISTRICTS
from regime_core.gps.segments import NOWHERE, CellSegments
from regime_core.reproductions.dmodel import charts as figures
from regime_core.reproductions.dmodel import findings, truth
from regime_core.reproductions.dmodel.dispatch import kappas_by_day, scaled_kappa_by_hour
from regime_core.reproductions.dmodel.experiment import BUSIEST, CEILING, Experiment
from regime_core.reproductions.dmodel.models import MENDED, MENDED_BASIC, ONE
from regime_core.reproductions.dmodel.street_hail import street_hail
from regime_core.reproductions.protocol import ExperimentInputs, Reproduction

_MOST_DAYS, _QUICK_DAYS = 28, 3


def reproduce(inputs: ExperimentInputs) -> Reproduction:
    """On the study's GPS traces, or on synthetic ones if it has none: trip records do not show the vacant cabs."""
    quick, say = inputs.quick, inputs.progress
    say("Generating synthetic traces, whose riders are known")
    town = partial(street_hail, cabs=24, blocks=5) if quick else street_hail
    hailing = town(days=_QUICK_DAYS if quick else 14)
    experiment = synthetic = Experiment.on(truth.traces_of(hailing), Calendar(), _MOST_DAYS)
    feeds = truth.feeds_of(partial(town, days=1 if quick else 2))
    on_streets, in_cells = (truth.errors_by_feed(feeds, one) for one in (hailing.roads, CellSegments()))
    if inputs.traces:
        say("Inferring when each rider arrived")
        experiment = Experiment.on(inputs.traces, inputs.history.calendar, _QUICK_DAYS if quick else _MOST_DAYS)
    say("Leaving out one day at a time")
    districts, by_hour, kappas = experiment.districts(), experiment.by_hour(), kappas_by_day(experiment)
    varied = [
        experiment.by_slot_length(),
        experiment.by_tolerance(),
        experiment.by_percentile(),
        experiment.by_history(),
    ]
    mean_kappas = pd.DataFrame({name: by_day.mean() for name, by_day in kappas.items()}).rename_axis("dispatch by")
    tables = {
        "The next hour's total": experiment.overall(),
        f"The next hour's total, in the {BUSIEST} busiest districts": districts.overall(),
        "Pooled accuracy (%) by pickups an hour (and number of places)": experiment.by_volume(districts),
        "The paper's accuracy by hour (%; its figure 18)": by_hour,
        "The total of the hour just ended": experiment.present_slot(),
        **{f"Pooled accuracy by {table.index.name} (%)": table for table in varied},
        "Synthetic: inference against the truth, with roads": on_streets,
        "Synthetic: inference against the truth, without roads": in_cells,
        "Synthetic: pooled accuracy of the next hour's total (%)": truth.accuracy_against_truth(synthetic, hailing),
    }
    return Reproduction(
        "Hidden demand from GPS traces: Dmodel (Zhang et al.)",
        [
            *findings.accuracy_findings(experiment, districts),
            *findings.sensitivity_findings(experiment),
            *findings.dispatch_findings(kappas),
            *findings.truth_findings(on_streets, in_cells),
        ],
        {caption: table.round(2) for caption, table in tables.items()}
        | {"Kappa by slot length (the paper's figures 24 and 25)": mean_kappas.round(3)},
        {
            "The paper's accuracy by hour (its figure 18)": figures.by_hour_chart(
                by_hour.drop(columns=MENDED_BASIC), "Accuracy (%)", (findings.PAPER_HOUR, findings.PAPER_ACCURACY_PCT)
            ),
            "Sensitivity (the paper's figures 19 to 22)": figures.sensitivity_chart(varied),
            "Scaled kappa by hour: lower is better (after the paper's figure 24)": figures.by_hour_chart(
                scaled_kappa_by_hour(experiment).drop(columns=MENDED_BASIC), "Kappa"
            ),
        },
        _notes(experiment, is_generated=inputs.traces is None),
        synthetic=inputs.synthetic or inputs.traces is None,
    )


def _notes(experiment: Experiment, is_generated: bool) -> list[str]:
    riders, midnights_s, counts = experiment.seen.riders, experiment.midnights_s, experiment.counts()
    capped = (riders["pickup_s"] - riders["arrival_s"] >= LONGEST_WAIT_S).mean()
    off_road = (riders["segment"] == NOWHERE).sum()
    origin = (
        "The study has no source.gps, so all is on synthetic traces" if is_generated else "The traces are the study's"
    )
    return [
        f"{origin}: {experiment.seen.fixes:,} fixes and {len(riders):,} pickups, with {len(midnights_s)} whole "
        f"days from {to_datetime(midnights_s[0]):%Y-%m-%d} to {to_datetime(midnights_s[-1]):%Y-%m-%d}. The paper has "
        "182 days of 14,453 cabs in Shenzhen, and so far more days of like pattern to train on.",
        f"The segments are the {len(experiment.ids):,} busiest {experiment.segments.description}, with "
        f"{counts.pickups.mean():.1f} pickups and {counts.left_behind.mean():.2f} riders left behind in a mean "
        f"hour. Districts are {DISTRICTS.description}."
        + (f" {off_road:,} pickups are off the road graph, and are left out." if off_road else ""),
        "The paper's accuracy is the mean of 1 - |estimate - T| / T where T is not 0. It favours low estimates, as "
        f"'{ONE}' shows. Models are therefore compared by pooled accuracy, 1 - sum |estimate - T| / sum T. "
        f"'{CEILING}' is the best that each measure allows if totals are Poisson counts at their hours' mean rates. "
        "A day's first slot is not scored.",
        "One model beats another if its pooled error is lower, and is so on more days than chance would give (sign "
        "test, 5%). A claim fails only if the baseline beats the model, and a control that is told the truth "
        "beats the baseline. The sizes of the paper's gains are not judged. Its 83% fails only if that is above our "
        "95% interval over the days, and within the ceiling.",
        f"Dmodel is as in the paper, and {(experiment.days_regressed_on() <= 2).mean():.0%} of its regressions rest on "
        f"one or two days. '{MENDED}' widens the tolerance until it has seven, and tracks the rate as a multiple of "
        "the usual one for the hour.",
        f"A rider arrived when another vacant cab last passed: along their own street if roads are given, or else "
        f"within {SIGHT_KM * 1000:.0f} m. The limit is {LONGEST_WAIT_S / 60:.0f} minutes before the pickup, and "
        f"{capped:.0%} of riders are at it. Cabs of other fleets are unseen, which makes waits look longer.",
        "The paper does not give the Brownian motion's size. It is estimated for each segment from the training days.",
        "Kappa is over H3 cells of resolution 8. The paper's sets the cabs that are vacant at one moment against a "
        "whole slot's riders, so it mostly measures that difference in number. Scaled kappa makes the two numbers "
        f"equal, and measures only where the cabs are. Neither is a test unless the better baseline beats '{ONE}'.",
        "Leaving one day out trains on later days too. The forecast bayes_rate and the policy proportional never do.",
    ]
