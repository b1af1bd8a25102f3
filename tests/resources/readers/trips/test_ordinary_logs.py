"""Logs that are sound, or plainly faulty, in ways that an operator's export often is."""

import gzip
import json
import re
import shlex
import tomllib
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from regime_core.errors import UserError
from resources.readers.formats.times import TimeSpelling
from resources.readers.trips.options import ReadOptions
from resources.study.drafting.recognising import recognise
from tests.support.own_trips import inspected, rides
from tests.support.trip_files import ingest, square, write_zones

pytestmark = pytest.mark.slow

TIMES = ["pickup_at", "dropoff_at"]
LONS, LATS = ["pickup_lon", "dropoff_lon"], ["pickup_lat", "dropoff_lat"]


def refusal(*arguments, **options):
    with pytest.raises(UserError) as error:
        inspected(*arguments, **options)
    return str(error.value)


def offered_columns(message):
    return dict(flag.split("=", 1) for flag in shlex.split(message.splitlines()[-1])[1::2])


def moved(frame, east=0.0, north=0.0, **later):
    frame = frame.copy()
    frame[LONS] = ((frame[LONS] + east + 180) % 360 - 180).round(5)
    frame[LATS] += north
    frame[TIMES] += pd.Timedelta(**later or {"days": 0})
    return frame


@pytest.mark.parametrize(
    ("name", "requests", "months"),
    [
        ("rides.csv", ["2024-01-31 08:00:10", "2024-01-31 23:56:10"], {"2024-01": 2}),
        ("rides_2024-01.csv", ["2024-01-31 08:00:10", "2024-01-31 23:56:10"], {"2024-01": 2}),
        ("rides_202312.csv", ["2023-12-31 23:58:10"], {"2023-12": 1}),
        ("rides_2024-02.csv", ["2024-01-31 23:56:10"], {"2024-01": 1}),
        ("rides_2024-02.csv", ["2024-01-31 23:56:10", "2024-02-29 23:59:10"], {"2024-01": 1, "2024-02": 1}),
    ],
)
def test_a_ride_counts_in_the_month_of_its_request_and_opens_no_empty_one(tmp_path, name, requests, months):
    requested_at = pd.to_datetime(requests)
    frame = rides(len(requests)).assign(requested_at=requested_at, pickup_at=requested_at + pd.Timedelta(minutes=5))
    found = inspected(tmp_path / name, frame.drop(columns="dropoff_at"))
    assert (found["kept_by_month"], found["rejected"]) == (months, {})


def test_a_city_across_the_180th_meridian(tmp_path):
    frame = moved(rides(200).assign(dropoff_lon=lambda one: one.pickup_lon + 0.01), 166.6, -69.3)
    found = inspected(tmp_path / "a.csv", frame, timezone="Pacific/Fiji")
    assert (found["kept"], found["warnings"]) == (200, [])
    assert found["median_speed_kmh"] == pytest.approx(19.1, abs=0.2)
    assert abs(found["centre"][0]) > 179.98
    assert inspected(tmp_path / "a.csv", timezone="Pacific/Fiji", area=(179.5, -17.0, -179.5, -16.5))["kept"] == 200


@pytest.mark.parametrize("in_one_file", [True, False])
@pytest.mark.parametrize("days_later", [0, 31, -31])
def test_a_study_has_one_city_and_the_area_chooses_the_other(tmp_path, in_one_file, days_later):
    cities = [rides(70), moved(rides(60), -1.8, -4.4, days=days_later)]
    for number, frame in enumerate([pd.concat(cities)] if in_one_file else cities):
        frame.to_csv(tmp_path / f"{number}.csv", index=False)
    found = inspected(tmp_path)
    assert (found["kept"], found["rejected"]) == (70, {"outside_city": 60})
    (warning,) = found["warnings"]
    assert re.search(r"60 of (130|60) rows were rejected as outside_city.*latitude 48\.1", warning)
    area = tuple(tomllib.loads(re.search(r"area = \[.*\]", warning)[0])["area"])
    kept = ingest(tmp_path, *tmp_path.glob("*.csv"), timezone="Europe/Berlin", area=area).trips
    assert len(kept) == 60 and kept["pickup_lat"].max() < 49


def month_of_rides():
    return moved(rides(620, days=31), days=-13)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda text: text.decode().encode("utf-16")])
@pytest.mark.parametrize("into_line", [3, 30, -7])
def test_a_file_that_stops_in_mid_row(tmp_path, pack, into_line):
    lines = month_of_rides().to_csv(index=False, float_format="%.5f").encode().splitlines(keepends=True)
    (tmp_path / "rides.csv").write_bytes(pack(b"".join(lines[:300]) + lines[300][:into_line]))
    assert "last line is cut off" in " ".join(inspected(tmp_path / "rides.csv")["warnings"])


@pytest.mark.parametrize("ending", ["", "\nTotal", "\n(620 rows)", "\nTotal,620"])
def test_a_whole_file_with_no_last_line_end_is_not_doubted(tmp_path, ending):
    (tmp_path / "rides_2024-05.csv").write_text(month_of_rides().to_csv(index=False).rstrip() + ending)
    assert inspected(tmp_path / "rides_2024-05.csv")["warnings"] == []


@pytest.mark.parametrize(
    ("name", "days", "said"),
    [
        ("rides_2024-05.csv", range(1, 16), "end on 2024-05-15.*16 of its 31 days"),
        ("rides_2024-05.csv", range(20, 32), "start on 2024-05-20.*19 of its 31 days"),
        ("rides_2024-05.csv", range(1, 30), "^$"),
        ("rides_2024-05_part1.csv", range(1, 16), "^$"),
        ("rides_2024-05_2.csv", range(1, 16), "^$"),
        ("rides_2024-05_v2.csv", range(1, 16), "end on 2024-05-15"),
        ("fleet7_2024-05 (1).csv", range(1, 16), "end on 2024-05-15"),
        ("rides.csv", range(1, 16), "^$"),
    ],
)
def test_a_file_that_holds_part_of_its_month(tmp_path, name, days, said):
    frame = month_of_rides()
    assert re.search(said, " ".join(inspected(tmp_path / name, frame[frame.pickup_at.dt.day.isin(days)])["warnings"]))


@pytest.mark.parametrize(
    ("day", "clock", "said"),
    [
        ("%d", "%I:%M:%S %p", "'Day' holds a day's number, with no month or year"),
        ("%A", "%H:%M", "'Day' holds a day of the week"),
        ("%d %b", "%H:%M", "'Day' holds a day and a month, with no year"),
        ("%Y-%m", "%H:%M", "'Day' holds a month, with no day"),
        ("week %W", "%H:%M", "the date's column 'Day' starts with 'week 20'"),
        ("%Y-%m-%d", "%H", "the time's column 'Time' holds a bare number"),
    ],
)
def test_the_half_of_a_time_that_is_at_fault_is_named(tmp_path, day, clock, said):
    frame = rides().assign(Day=lambda one: one.pickup_at.dt.strftime(day), Time=rides().pickup_at.dt.strftime(clock))
    assert said in refusal(tmp_path / "a.csv", frame.drop(columns=TIMES), {"pickup_at": "Day + Time"})


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
@pytest.mark.parametrize(
    ("first", "last", "digits", "said"),
    [
        (21_000, 80_000, 0, "seconds since midnight"),
        (21_000, 80_000, 2, "seconds since midnight"),
        (37_000, 46_000, 1, "seconds since midnight"),
        (100, 9000, 0, "seconds since midnight"),
        (300, 1400, 0, "minutes or seconds since midnight"),
        (2.2e7, 8e7, 0, "milliseconds"),
    ],
)
def test_a_count_since_midnight_is_no_date(tmp_path, name, first, last, digits, said):
    frame = rides(200).drop(columns=TIMES).assign(left=np.linspace(first, last, 200).round(digits))
    assert re.search(
        f"'left' looks like .*{said}.*needs a date", refusal(tmp_path / name, frame, {"pickup_at": "left"})
    )


@pytest.mark.parametrize("days", [1, 2000])
def test_excel_s_day_numbers_are_still_dates(tmp_path, days):
    frame = rides(200, days).drop(columns="dropoff_at")
    frame["pickup_at"] = (frame["pickup_at"] - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    assert inspected(tmp_path / "a.csv", frame)["kept"] == 200


@pytest.mark.parametrize("empty", [["pickup_zone", "dropoff_zone"], LONS + LATS, TIMES])
def test_empty_columns_are_named_with_the_flags_that_read_the_others(tmp_path, empty):
    own = ["began at", "ended at", "origin_lng", "origin_lat", "dest_lng", "dest_lat"]
    names = {old: new for old, new in zip(rides(), own, strict=True) if (old in TIMES) == (empty == TIMES)}
    names = {old: new.replace("began", "started") for old, new in names.items()}
    message = refusal(tmp_path / "a.csv", rides().rename(columns=names).assign(**dict.fromkeys(empty)))
    assert re.search(f"'{empty[0]}'.* (are empty|is blank)", message) and "coordinates are blank" not in message
    assert inspected(tmp_path / "a.csv", columns=offered_columns(message))["kept"] == 40


@pytest.mark.parametrize(
    "wrap",
    [
        lambda trips: trips,
        lambda trips: {"version": "2.0", "trips": trips},
        lambda trips: {"data": {"trips": trips}},
        lambda trips: {"version": "2.0", "trips": trips or None},
        lambda trips: {"version": "2.0", "data": {"trips": trips} if trips else {}},
    ],
)
def test_an_hour_with_no_trips_is_passed_over_and_nested_columns_are_offered(tmp_path, wrap):
    ends = {"start_location": {"lat": 52.5, "lng": 13.4}, "end_location": {"lat": 52.53, "lng": 13.4}}
    trip = {"start_time": 1715673601000, "end_time": 1715674201000, **ends}
    for hour, trips in enumerate([[], [trip, trip], []]):
        (tmp_path / f"2024-05-14T0{hour}.json").write_text(json.dumps(wrap(trips)))
    found = inspected(tmp_path, columns=offered_columns(refusal(tmp_path)))
    assert found["kept"] == 2
    assert "no rows were passed over: 2, such as 2024-05-14T00.json" in found["notes"][-1]
    assert "has no records" in refusal(tmp_path / "2024-05-14T00.json")


@pytest.mark.parametrize(("day", "month"), [("2024-05-15.csv", "2024-06.csv"), ("may_15.csv", "June 2024.csv")])
def test_a_day_may_have_no_rows_but_a_month_must(tmp_path, day, month):
    rides().to_csv(tmp_path / "2024-05-14.csv", index=False)
    rides()[:0].to_csv(tmp_path / day, index=False)
    assert inspected(tmp_path)["kept"] == 40
    rides()[:0].to_csv(tmp_path / month, index=False)
    assert f"{month} has a header but no rows" in refusal(tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "2023-09-11 14:20:49 +0000 UTC",
        "2023-09-11 07:20:49 -0700 PDT",
        "2023-09-11 11:20:49 -0300 -03",
        "2023-09-11 19:50:49 +0530 IST m=+0.004",
        "Mon Sep 11 2023 16:20:49 GMT+0200 (Central European Summer Time)",
        "2023-09-11T16:20:49+02:00[Europe/Berlin]",
        "2023-09-11T14:20:49Z[UTC]",
        "2023-09-11 10:20:49 America/New_York",
        "2023-09-11 14:20:49 (UTC)",
        "Mon Sep 11 14:20:49 UTC 2023",
        "Mon Sep 11 14:20:49 +0000 2023",
    ],
)
def test_a_time_with_an_offset_or_its_zone_s_name_is_converted(text):
    assert TimeSpelling("America/Denver").local(text) == datetime(2023, 9, 11, 8, 20, 49)


@pytest.mark.parametrize(("suffix", "first"), [("+0000 UTC", "02"), ("-0700 PDT", "09")])
def test_a_file_of_such_times_is_read_without_a_doubt(tmp_path, suffix, first):
    frame = rides(4).assign(pickup_at=f"2024-05-14 00:00:01 {suffix}", dropoff_at=f"2024-05-14 00:10:01 {suffix}")
    found = inspected(tmp_path / "a.csv", frame)
    assert (found["first_pickup"], found["warnings"]) == (f"2024-05-14T{first}:00:01", [])


@pytest.mark.parametrize(("step", "kept"), [("1min", 97), ("5min", 100)])
@pytest.mark.parametrize("times", ["local", "utc"])
def test_the_same_rides_are_kept_on_either_clock(tmp_path, step, kept, times):
    frame = rides(100 * 8, days=1)[::8] if step == "1min" else rides(10).loc[np.repeat(range(10), 10)]
    frame = frame.assign(**{name: frame[name].dt.floor(step) for name in TIMES}).reset_index(drop=True)
    frame.loc[:2, "dropoff_at"] = frame["pickup_at"]
    assert inspected(tmp_path / "a.csv", frame, times=times)["kept"] == kept


@pytest.mark.parametrize(
    ("days", "hours", "said"),
    [
        (range(21, 28), 6, "about 6 hours from 2024-05-21: it is later"),
        (range(14, 21), 5, "about 5 hours from 2024-05-2[12]: it is earlier"),
        (range(20, 24), -8, "about 8 hours from 2024-05-20 to 2024-05-23: it is earlier"),
        ([15, 16, 21, 23, 24], 6, "about 6 hours on [5-7] of 1. days, the first being 2024-05-15"),
        ([18, 19, 25, 26], 4, "^$"),
        (range(21, 28), -2, "about 2 hours from 2024-05-21: it is earlier"),
        ([22, 23], -2, "^$"),
        ([], 0, "^$"),
    ],
)
def test_some_days_on_another_clock(tmp_path, days, hours, said):
    frame = rides(4000, days=14)
    frame.loc[frame.pickup_at.dt.day.isin(days), TIMES] += pd.Timedelta(hours=hours)
    assert re.search(said, " ".join(inspected(tmp_path / "a.csv", frame)["warnings"]))


def test_centroids_are_said_to_pile_up_only_without_zones(tmp_path):
    names = {
        f"{end}_{axis}": f"{end}_centroid_{word}"
        for end in ("pickup", "dropoff")
        for axis, word in (("lon", "longitude"), ("lat", "latitude"))
    }
    frame = moved(rides(), -101.05, -10.6).rename(columns=names | {"pickup_at": "trip_start_timestamp"})
    zones = write_zones(tmp_path / "zones.geojson", square(-88, 41.5, 1, area_numbe=1))
    for given in (None, zones):
        notes = inspected(tmp_path / "a.csv", frame, timezone=None, zones=given)["notes"]
        assert ("Without source.zones" in " ".join(notes)) == (given is None)


def test_inspect_finds_trips_at_sea_as_a_draft_does(tmp_path):
    frame = rides().rename(columns=dict(zip(LONS + LATS, LATS + LONS, strict=True)))
    (warning,) = inspected(tmp_path / "a.csv", frame, timezone=None)["warnings"]
    with pytest.raises(UserError, match="where no city is: check that the two are not swapped"):
        recognise([tmp_path / "a.csv"], ReadOptions())
    assert "where no city is: check that the two are not swapped" in warning


def test_rides_on_the_days_beside_a_named_month_are_kept_once(tmp_path):
    before, after, stray = moved(rides(3), days=-14), moved(rides(2), days=18), moved(rides(1), days=-20)
    found = inspected(tmp_path / "rides_2024-05.csv", pd.concat([stray, before, rides(), after]))
    assert found["kept_by_month"] == {"2024-04": 3, "2024-05": 40, "2024-06": 2}
    assert found["rejected"] == {"outside_file_month": 1}
    pd.concat([after, moved(rides(), days=20)]).to_csv(tmp_path / "rides_2024-06.csv", index=False)
    both = ingest(tmp_path, *tmp_path.glob("*.csv"), timezone="Europe/Berlin")
    assert (len(both.trips), both.rejected) == (85, {"outside_file_month": 1, "duplicate": 2})


@pytest.mark.parametrize("in_one_file", [True, False])
def test_two_towns_that_exchange_no_rides_are_told_apart(tmp_path, in_one_file):
    towns = [rides(70), moved(rides(60), 0.7, 0.3)]
    for number, frame in enumerate([pd.concat(towns)] if in_one_file else towns):
        frame.to_csv(tmp_path / f"{number}.csv", index=False)
    (warning,) = inspected(tmp_path)["warnings"]
    areas = [tuple(json.loads(box)) for box in re.findall(r"source.area = (\[.*?\])", warning)]
    chosen = [inspected(tmp_path, area=area) for area in areas]
    assert [(one["kept"], one["warnings"]) for one in chosen] == [(60, []), (70, [])]


def test_a_suburb_that_exchanges_rides_is_no_second_town(tmp_path):
    commutes = rides(10).assign(dropoff_lon=14.1, dropoff_lat=52.8)
    assert inspected(tmp_path / "a.csv", pd.concat([rides(70), moved(rides(60), 0.7, 0.3), commutes]))["warnings"] == []


def test_a_second_city_beside_a_built_in_one_is_named(tmp_path):
    frame = pd.concat([moved(rides(70), -87.37, -11.75), moved(rides(60), -101.05, -10.62)])
    (warning,) = inspected(tmp_path / "a.csv", frame, timezone=None)["warnings"]
    assert re.search(r"another place.*latitude 41\.9.*source\.area.*source\.city", warning)


@pytest.mark.parametrize(("east", "north"), [(166.6, -69.3), (272.63, -11.75)])
def test_longitudes_from_0_to_360(tmp_path, east, north):
    frame = moved(rides(), east, north)
    frame[LONS] %= 360
    found = inspected(tmp_path / "a.csv", frame, timezone="Pacific/Fiji" if north < -60 else None)
    assert (found["kept"], found["warnings"]) == (40, [])


def test_a_failed_reply_is_no_empty_hour(tmp_path):
    rides().to_json(tmp_path / "1.json", orient="records", date_format="iso")
    (tmp_path / "2.json").write_text(json.dumps({"error": "rate limit", "data": None}))
    assert "2.json" in refusal(tmp_path)
