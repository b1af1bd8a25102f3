"""The paper's experiments (section 6) on a set of traces, each as a table."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from regime_core.arrays import Bools, Floats, Ints
from regime_core.data.clock import DAY_S, HOUR_S, Calendar
from regime_core.data.coverage import covered_spans, within, without_clock_changes
from regime_core.errors import require
from regime_core.gps.counts import Counts, count_riders
from regime_core.gps.observing import DISTRICTS, Observations, Traces, observe
from regime_core.gps.segments import NOWHERE, Segments
from regime_core.reproductions.dmodel.models import BASIC, DMODEL, MENDED, MODELS, SDD, Dmodel, Model
from regime_core.reproductions.dmodel.scoring import (
    accuracy_pct,
    best_accuracy_pct,
    best_pooled_accuracy_pct,
    leave_one_day_out,
    pooled_accuracy_pct,
    rmse,
)

FEWEST_DAYS = 3
BUSIEST = 4
SLOTS_MIN = (15, 30, 60, 120, 240)
TOLERANCES = (0.05, 0.1, 0.2, 0.3, 0.5, 1.0)
PERCENTILES = (10, 20, 30, 40, 50, 60, 70, 90)
CEILING = "known Poisson rates"

_FEWEST_SEGMENTS, _MOST_SEGMENTS = 20, 1000
_VARIED = (DMODEL, BASIC, SDD, MENDED)
_MEASURES = ["pooled accuracy (%)", "RMSE", "the paper's accuracy (%)"]
_PICKUPS_AN_HOUR = (0, 2, 5, 10, np.inf)


@dataclass(frozen=True)
class Experiment:
    """`ids` are the segments that are scored, busiest first. Every day is tested once, with the others to train on."""

    seen: Observations
    segments: Segments
    midnights_s: Floats
    ids: Ints
    _counts: dict[int, Counts] = field(default_factory=dict)
    _estimates: dict[tuple[Model, int, int | None], Floats] = field(default_factory=dict)

    @classmethod
    def on(cls, traces: Traces, calendar: Calendar, most_days: int) -> "Experiment":
        """On the latest whole days, and on the segments that have a pickup an hour or more."""
        # Two more, as the first and last are often partial.
        midnights_s = np.array(traces.midnights_s[-most_days - 2 :], dtype=float)
        seen = observe(replace(traces, midnights_s=midnights_s.tolist()))
        spans = without_clock_changes(covered_spans(np.sort(seen.riders["pickup_s"].to_numpy())), calendar)
        midnights_s = midnights_s[within(spans, midnights_s, midnights_s + DAY_S)][-most_days:]
        require(
            len(midnights_s) >= FEWEST_DAYS,
            f"Dmodel's experiment needs {FEWEST_DAYS} whole days of GPS traces with pickups, and source.gps has "
            f"{len(midnights_s)}. Add days.",
        )
        pickups = seen.riders["segment"].value_counts().drop(NOWHERE, errors="ignore")
        require(len(pickups) > 0, "No pickup is on a road of source.gps.roads. Give this city's graph, or remove it.")
        busy = np.clip(np.count_nonzero(pickups >= 24 * len(midnights_s)), _FEWEST_SEGMENTS, _MOST_SEGMENTS)
        return cls(seen, traces.segments, midnights_s, pickups.index[:busy].to_numpy())

    def districts(self) -> "Experiment":
        """The same on the few busiest of far larger cells, where chance matters less."""
        riders = self.seen.in_districts
        ids = riders["segment"].value_counts().index[:BUSIEST].to_numpy()
        return Experiment(replace(self.seen, riders=riders), DISTRICTS, self.midnights_s, ids)

    def counts(self, slot_s: int = HOUR_S) -> Counts:
        if slot_s not in self._counts:
            self._counts[slot_s] = count_riders(self.seen.riders, self.ids, self.midnights_s, slot_s)
        return self._counts[slot_s]

    def totals(self, slot_s: int = HOUR_S) -> Floats:
        """What is to be predicted: (days, every slot but the first, segments)."""
        return self.counts(slot_s).total[:, 1:]

    def estimates(self, model: Model, slot_s: int = HOUR_S, days: int | None = None) -> Floats:
        if (key := (model, slot_s, days)) not in self._estimates:
            self._estimates[key] = leave_one_day_out(model.predict, self.counts(slot_s), days)
        return self._estimates[key]

    def pooled_accuracy(self, model: Model, slot_s: int = HOUR_S, days: int | None = None) -> float:
        return pooled_accuracy_pct(self.estimates(model, slot_s, days), self.totals(slot_s))

    def errors_by_day(self, model: Model) -> pd.Series:
        return pd.Series(np.abs(self.estimates(model) - self.totals()).sum(axis=(1, 2)))

    def accuracy_by_day(self, model: Model, hour: int) -> pd.Series:
        """In the paper's accuracy. It is missing for a day on which nobody came in that hour."""
        return pd.Series(accuracy_pct(self.estimates(model)[:, hour - 1], self.totals()[:, hour - 1], axis=1))

    def overall(self, chosen: Bools | slice = slice(None)) -> pd.DataFrame:
        """In the chosen segments. The ceiling takes totals to be Poisson counts at their slots' mean rates."""
        total = self.totals()[..., chosen]
        rows = {name: _measures(self.estimates(model)[..., chosen], total) for name, model in MODELS.items()}
        rates = total.mean(axis=0)
        rows[CEILING] = best_pooled_accuracy_pct(rates), np.sqrt(rates.mean()), best_accuracy_pct(rates)
        return pd.DataFrame(rows, _MEASURES).T.rename_axis("model")

    def by_volume(self, districts: "Experiment") -> pd.DataFrame:
        """Pooled accuracy, with a column for each band of pickups an hour."""
        volume, bands = self.counts().pickups.mean(axis=(0, 1)), {}
        for low, high in pairwise(_PICKUPS_AN_HOUR):
            if (chosen := (low <= volume) & (volume < high)).any():
                band = f"{low} to {high}" if high < np.inf else f"over {low}"
                bands[f"{band} ({chosen.sum()})"] = self.overall(chosen)
        bands[f"districts, {districts.counts().pickups.mean():.0f} ({len(districts.ids)})"] = districts.overall()
        return pd.DataFrame({name: table[_MEASURES[0]] for name, table in bands.items()})

    def present_slot(self) -> pd.DataFrame:
        """The regression alone, which is the only step in which Dmodel and Basic differ."""
        counts = self.counts()
        inferring = {name: model for name, model in MODELS.items() if isinstance(model, Dmodel)}
        cases = {name: leave_one_day_out(model.present_total, counts) for name, model in inferring.items()}
        rows = {name: _measures(total, counts.total) for name, total in (cases | {"pickups": counts.pickups}).items()}
        return pd.DataFrame(rows, _MEASURES).T.rename_axis("total taken from")

    def days_regressed_on(self) -> Floats:
        """In each of the paper's regressions."""
        return leave_one_day_out(lambda training, day: Dmodel().alike(training, day).sum(axis=0), self.counts())

    def by_hour(self) -> pd.DataFrame:
        """In the paper's accuracy."""
        rows = {name: accuracy_pct(self.estimates(model), self.totals(), (0, 2)) for name, model in MODELS.items()}
        rows[CEILING] = np.array([best_accuracy_pct(rates) for rates in self.totals().mean(axis=0)])
        return pd.DataFrame(rows, pd.RangeIndex(1, 24, name="hour"))

    def by_slot_length(self) -> pd.DataFrame:
        rows = {name: [self.pooled_accuracy(MODELS[name], 60 * minutes) for minutes in SLOTS_MIN] for name in _VARIED}
        return pd.DataFrame(rows, pd.Index(SLOTS_MIN, name="minutes a slot"))

    def by_tolerance(self) -> pd.DataFrame:
        values = [self.pooled_accuracy(Dmodel(tolerance=tolerance)) for tolerance in TOLERANCES]
        return pd.DataFrame({DMODEL: values}, pd.Index(TOLERANCES, name="pattern tolerance"))

    def by_percentile(self) -> pd.DataFrame:
        values = [self.pooled_accuracy(Dmodel(percentile=percentile)) for percentile in PERCENTILES]
        return pd.DataFrame({DMODEL: values}, pd.Index(PERCENTILES, name="percentile"))

    def by_history(self) -> pd.DataFrame:
        most = len(self.midnights_s) - 1
        lengths = [days for days in (1, 2, 4, 7, 14, 21) if days < most] + [most]
        rows = {name: [self.pooled_accuracy(MODELS[name], days=days) for days in lengths] for name in _VARIED}
        return pd.DataFrame(rows, pd.Index(lengths, name="days of history"))


def _measures(estimate: Floats, total: Floats) -> tuple[float, float, float]:
    return pooled_accuracy_pct(estimate, total), rmse(estimate, total), float(accuracy_pct(estimate, total))
