"""Where matching adds to scaling: `regime` against `scaled_historical`, on days that chose none of its constants."""

from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd

from benchmarks import longer_histories, manhattan
from benchmarks.forecasts import backtests
from benchmarks.measuring import Row
from regime_core.data.clock import BLOCK_S, DAY_S, Calendar, to_seconds
from regime_core.data.library import Library
from regime_core.data.recorded_trips import RecordedTrips
from regime_core.data.rules import Rules
from regime_core.forecast.historical import Historical
from regime_core.forecast.leaderboard import CONTROL, leaderboard
from regime_core.forecast.protocol import Forecast
from regime_core.forecast.regime.candidates import Search
from regime_core.forecast.regime.forecast import Regime
from regime_core.forecast.scaled_historical import ScaledHistorical
from regime_core.regimes.similarity import EVENTS
from regime_core.simulation.scenario import Scenario, history_of
from regime_core.travel.straight_line import StraightLine

_FORECASTS: dict[str, Forecast] = {
    "historical": Historical(),
    CONTROL: ScaledHistorical(),
    "regime": Regime(),
    "regime's matches alone": Regime(match_share=1),
}
# The trips, their calendar, the first day, the number of days, and every how many blocks are taken.
_DATA: dict[str, tuple[Callable[[], RecordedTrips], Calendar, date, int, int]] = {
    "Manhattan": (manhattan.recorded_trips, manhattan.NEW_YORK, date(2016, 4, 4), 5, 1),
    "green taxis": (longer_histories.green_trips, manhattan.NEW_YORK, date(2022, 12, 19), 64, 5),
    "San Francisco": (longer_histories.san_francisco_trips, longer_histories.SAN_FRANCISCO, date(2008, 5, 26), 6, 1),
}


def run() -> Iterator[Row]:
    for name, (load, calendar, first, days, every) in _DATA.items():
        trips, first_s = load(), int(to_seconds(datetime.combine(first, time())))
        starts_s = range(first_s, first_s + days * DAY_S, every * BLOCK_S)
        scenarios = (Scenario.of(trips, at_s, Rules(), StraightLine(), calendar=calendar) for at_s in starts_s)
        errors = pd.concat(backtests(scenario, _FORECASTS, 8) for scenario in scenarios)
        yield Row(f"{name}: comparisons whose events score 1", _eventless_pct(trips, calendar, starts_s), "%")
        # A day is the unit of evidence, as its blocks share their weather and their history.
        errors["scenario"] = [first + timedelta((at_s - first_s) // DAY_S) for at_s in errors["scenario"]]
        is_off = errors["scenario"].map(lambda day, c=calendar: c.is_day_off(to_seconds(datetime.combine(day, time()))))
        for kind, rows in {"all days": errors, "working days": errors[~is_off], "days off": errors[is_off]}.items():
            if kind == "all days" or 0 < len(rows) < len(errors):
                yield from _changes(f"{name}, {kind}", rows)


def _eventless_pct(trips: RecordedTrips, calendar: Calendar, starts_s: range) -> float:
    """Of the forecast's comparisons at the start of each block."""
    histories = (history_of(trips, at_s, at_s, calendar) for at_s in starts_s)
    found = (Search(Library.of(one)).candidates(one, one.until_s, 1) for one in histories)
    return 100 * float(np.mean(np.concatenate([one.scores[:, EVENTS] for one in found if one]) == 1))


def _changes(title: str, errors: pd.DataFrame) -> Iterator[Row]:
    board = leaderboard(errors)
    for row in board[board["horizon_min"].isna() & (board["forecast"] != CONTROL)].itertuples():
        interval = f"{row.scaled_ci_low_pct:+.2f} to {row.scaled_ci_high_pct:+.2f}"
        unit = f"% ({interval}, p = {row.scaled_p_value:.2g}, {row.scenarios} days)"
        yield Row(f"{title}, {row.forecast}: RMSE against {CONTROL}", row.scaled_change_pct, unit)
