"""The paper's dispatch (section 7), judged by kappa."""

import numpy as np
import pandas as pd

from regime_core.arrays import Floats, Ints
from regime_core.data.clock import DAY_S, HOUR_S
from regime_core.gps.segments import CellSegments
from regime_core.reproductions.dmodel.experiment import Experiment
from regime_core.reproductions.dmodel.models import MODELS
from regime_core.reproductions.dmodel.scoring import in_proportion, kappa

NO_DISPATCH, PERFECT = "no dispatch", "true totals"
KAPPA, SCALED_KAPPA = "1 hour", "1 hour, scaled"

_REGIONS = CellSegments(8)


def kappas_by_day(experiment: Experiment) -> dict[str, pd.DataFrame]:
    """For each way of measuring, a row a day and a column for each way of dispatching."""
    cases = {KAPPA: (HOUR_S, False), "2 hours": (2 * HOUR_S, False), SCALED_KAPPA: (HOUR_S, True)}
    return {
        name: pd.DataFrame({by: values.mean(axis=1) for by, values in _kappas(experiment, *case).items()})
        for name, case in cases.items()
    }


def scaled_kappa_by_hour(experiment: Experiment) -> pd.DataFrame:
    means = {by: values.mean(axis=0) for by, values in _kappas(experiment, HOUR_S, True).items()}
    return pd.DataFrame(means, pd.RangeIndex(1, 24, name="hour"))


def _kappas(experiment: Experiment, slot_s: int, scaled: bool) -> dict[str, Floats]:
    """By day and slot. The cabs that are vacant as a slot begins are divided among regions as predicted demand is.

    If `scaled`, their number is made that of the slot's riders, so that kappa measures only where they are.
    """
    centres = np.array([experiment.segments.shape_lon_lat(segment).mean(axis=0) for segment in experiment.ids])
    regions, region = np.unique(_REGIONS.locate(centres[:, 0], centres[:, 1]), return_inverse=True)
    in_region = np.eye(len(regions))[region]
    total, supply = experiment.totals(slot_s) @ in_region, _vacant(experiment, regions)[:, :: slot_s // HOUR_S][:, 1:]
    if scaled:
        supply = supply * total.sum(axis=-1, keepdims=True) / np.maximum(supply.sum(axis=-1, keepdims=True), 1)
    demands = {name: experiment.estimates(model, slot_s) @ in_region for name, model in MODELS.items()}
    supplies = {name: in_proportion(demand, supply) for name, demand in (demands | {PERFECT: total}).items()}
    return {name: kappa(total, one) for name, one in (supplies | {NO_DISPATCH: supply}).items()}


def _vacant(experiment: Experiment, regions: Ints) -> Floats:
    """Vacant cabs by day, hour and region."""
    vacant, supply = experiment.seen.vacant, np.zeros((len(experiment.midnights_s), 24, len(regions)))
    day = pd.Index(experiment.midnights_s).get_indexer(vacant["at_s"] // DAY_S * DAY_S)
    hour = (vacant["at_s"].to_numpy() % DAY_S // HOUR_S).astype(int)
    region = pd.Index(regions).get_indexer(_REGIONS.locate(vacant["lon"].to_numpy(), vacant["lat"].to_numpy()))
    counted = (day >= 0) & (region >= 0)
    np.add.at(supply, (day[counted], hour[counted], region[counted]), 1)
    return supply
