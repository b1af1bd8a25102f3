"""Made-up trip files, and a way to take them through the reader and the models without Dagster."""

import csv
import json
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta

import pandas as pd

from resources.readers.trips.cleaning import cleaning_relations
from resources.readers.trips.months import TripFile, raw_trips_select
from resources.readers.trips.options import ReadOptions
from resources.readers.trips.survey import settled, survey_file
from resources.warehouse import sql
from resources.warehouse.tables.trips import RAW_TRIPS, TRIP_REJECTIONS, TRIPS


def yellow(pickup="2024-01-15 08:00:07", dropoff=None, **changes):
    """A row of a TLC yellow file with coordinates. The ride takes ten minutes unless told otherwise."""
    return {
        "tpep_pickup_datetime": pickup,
        "tpep_dropoff_datetime": dropoff or str(datetime.fromisoformat(pickup) + timedelta(minutes=10)),
        "pickup_longitude": -73.99,
        "pickup_latitude": 40.75,
        "dropoff_longitude": -73.97,
        "dropoff_latitude": 40.76,
        "fare_amount": 12.5,
        "total_amount": 15.0,
    } | changes


def yellows(count, start="2024-01-15 08:00:07", step_s=61):
    return [yellow(str(datetime.fromisoformat(start) + timedelta(seconds=step_s * index))) for index in range(count)]


def write_csv(path, rows, encoding="utf-8", **dialect):
    with path.open("w", newline="", encoding=encoding) as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)), **dialect)
        writer.writeheader()
        writer.writerows(rows)
    return path


def square(west, south, side=0.01, **properties):
    """A GeoJSON feature."""
    ring = [[west, south], [west + side, south], [west + side, south + side], [west, south + side], [west, south]]
    return {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}}


def write_zones(path, *features):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@dataclass
class Ingested:
    trips: pd.DataFrame
    rejected: dict
    months: list


def ingest(folder, *paths, **options):
    """Leaves each month's parquet files in `folder/out`, and checks that every row is kept or counted once."""
    options, out = ReadOptions(**options), folder / "out"
    out.mkdir(exist_ok=True)
    trips, rejected = [], Counter()
    with sql.connect() as con:
        files = [TripFile(path, path.name, survey_file(con, path, options, out)) for path in paths]
        options = settled(options, [file.survey for file in files])
        unaccounted = Counter({file.label: file.survey.rows for file in files})
        months = sorted({month for file in files for month in file.survey.months})
        for month in months:
            raw = _store(con, out, RAW_TRIPS, month, raw_trips_select(con, files, month, options, out))
            relations = cleaning_relations(con, raw, month, options)
            kept = _store(con, out, TRIPS, month, sql.render_model("trips", relations))
            trips.append(con.execute(f"FROM {kept}").df().assign(month=month))
            unaccounted.subtract(trips[-1].source_file)
            rejections = TRIP_REJECTIONS.cast(sql.render_model("trip_rejections", relations))
            for _, label, reason, rows in con.execute(rejections).fetchall():
                rejected[reason] += rows
                unaccounted[label] -= rows
    assert not any(unaccounted.values())
    ordered = pd.concat(trips).sort_values(TRIPS.column_names, ignore_index=True)
    return Ingested(ordered, dict(rejected), months)


def _store(con, folder, table, month, select):
    path = folder / f"{table.name}_{month}.parquet"
    con.execute(f"COPY ({table.cast(select)}) TO {sql.literal(path)}")
    return sql.read_parquet([path])
