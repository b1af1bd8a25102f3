"""Where and when riders are left behind, as GPS traces suggest."""

import pandas as pd
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from regime_core.data.clock import HOUR_S
from regime_core.gps.arrivals import LONGEST_WAIT_S
from regime_core.gps.hidden_demand import SLOT_S
from regime_core.report import charts, plotting
from regime_core.report.city_map import CityMap, centres_lon_lat
from regime_core.report.data import ReportData
from regime_core.report.parts import Caution, Chart, Section, Table, shown, shown_change
from regime_core.statistics.verdict import counted

_TITLE = "Riders left behind"
_COUNTS = ["left_behind", "left_behind_unbounded"]
_LIMIT = f"{LONGEST_WAIT_S / 60:.0f} minutes"


def section(data: ReportData) -> Section:
    sums = data.hidden_demand
    if sums.empty:
        return Section(_TITLE, [])
    # Hour by hour, as traces often start or end within a day.
    days = sums.groupby("hour")["days"].first()
    by_hour = sums.groupby("hour")[_COUNTS].sum().div(days * HOUR_S / SLOT_S, axis=0)
    by_area = sums.groupby("area")[_COUNTS].sum() / (days.sum() * HOUR_S / SLOT_S)
    city = CityMap.of(sums.groupby("area")["pickups"].sum(), data.outlines_lon_lat, share_in_view=0.9)
    waiting = by_hour["left_behind"]
    unbounded_share = by_area["left_behind_unbounded"].sum() / max(by_area["left_behind"].sum(), 1e-9)
    return Section(
        _TITLE,
        [
            Caution(
                "This is an estimate, not a count. No trace shows a waiting rider: each is taken to have come at some "
                "time since a vacant cab last passed. Riders who gave up or took another fleet's cab are missing, and "
                "booked riders count as waiting."
            ),
            f"Over {counted(int(days.sum()), 'hour')} with pickups, about {_riders(by_area['left_behind'].sum())} "
            f"riders are waiting at an average moment. The peak is about {_riders(waiting.max())}, in the hour from "
            f"{waiting.idxmax():02d}:00. For {unbounded_share:.0%} of those counted, no vacant cab had passed in "
            f"{_LIMIT}, so the traces say next to nothing of when they came. The table hidden_demand has every place "
            "and quarter hour.",
            _trust(data.hidden_demand_errors),
            Chart(
                "Where riders are left behind (estimated)",
                _map(city, by_area["left_behind"]),
                "Outlying places may be out of view. The table below has them all.",
            ),
            Chart("When riders are left behind (estimated)", _by_hour(by_hour), "Means over all the days."),
            _areas_table(by_area),
            _errors_table(data.hidden_demand_errors),
        ],
    )


def _riders(mean: float) -> str:
    return f"{mean:,.0f}" if mean >= 10 else f"{mean:.1f}"


def _trust(errors: pd.DataFrame) -> str:
    every, fewer = (row for _, row in errors.sort_values("cabs_seen_share", ascending=False).iterrows())
    return (
        f"The estimate was tested on a synthetic town whose riders are known, with a fix every {every['fix_every_s']} "
        f"seconds. Its total is {_off_by(every['total_error_pct'])} with every cab seen, and "
        f"{_off_by(fewer['total_error_pct'])} with {fewer['cabs_seen_share']:.0%} of them. With every cab, its "
        f"correlation with the truth is {every['place_correlation']:.2f} by place, {every['hour_correlation']:.2f} by "
        f"hour of the day, and {every['row_correlation']:.2f} by place and quarter hour, where bare pickups reach "
        f"{every['pickups_row_correlation']:.2f}. All riders there hail in the street, so expect worse in a real city."
    )


def _off_by(error_pct: float) -> str:
    return f"{abs(error_pct):.0f}% too {'high' if error_pct > 0 else 'low'}"


def _areas_table(by_area: pd.DataFrame) -> Table:
    frame = by_area.sort_values("left_behind", ascending=False, kind="stable")
    frame["lon"], frame["lat"] = centres_lon_lat(frame.index)
    cells = {
        "H3 cell": shown("area"),
        "Latitude": shown("lat", "{:.4f}"),
        "Longitude": shown("lon", "{:.4f}"),
        "Riders waiting": shown("left_behind", "{:.2f}"),
        "Of whom no cab had passed": shown("left_behind_unbounded", "{:.2f}"),
    }
    return Table("Riders left behind by area (estimated)", frame.round(4).reset_index(), cells, folded=True)


def _errors_table(errors: pd.DataFrame) -> Table:
    cells = {
        "Cabs seen": shown("cabs_seen_share", "{:.0%}"),
        "Error of the total": shown_change("total_error_pct"),
        "By place": shown("place_correlation", "{:.2f}"),
        "By hour": shown("hour_correlation", "{:.2f}"),
        "By place and quarter hour": shown("row_correlation", "{:.2f}"),
        "The same, for bare pickups": shown("pickups_row_correlation", "{:.2f}"),
    }
    note = f"Correlations with the true numbers left behind. Places are {errors['places'].iloc[0]}."
    return Table("The estimate against known riders, in a synthetic town", errors, cells, note, folded=True)


def _map(city: CityMap, waiting: pd.Series) -> Figure:
    figure, axes = charts.new_figure(min(city.height_in(charts.WIDTH_IN), 3.6) + 0.9)
    cells = city.draw(axes, waiting, cmap="YlOrRd", norm=PowerNorm(0.7, 0, max(waiting.max(), 1e-3)))
    figure.colorbar(cells, ax=axes, label="Riders waiting in a cell, on average", **plotting.COLOUR_BAR)
    return figure


def _by_hour(waiting: pd.DataFrame) -> Figure:
    figure, axes = charts.new_figure()
    unbounded, middles = waiting["left_behind_unbounded"], waiting.index + 0.5
    bounded = waiting["left_behind"] - unbounded
    axes.bar(middles, bounded, color=charts.ACCENT, label="came after a vacant cab passed")
    axes.bar(middles, unbounded, bottom=bounded, color=charts.COLOURS[-1], label=f"no cab passed in {_LIMIT}")
    axes.set(xlabel="Hour of the day", ylabel="Riders waiting, on average", xlim=(0, 24), xticks=range(0, 25, 3))
    axes.grid(False, axis="x")
    figure.legend(loc="outside upper center")
    return figure
