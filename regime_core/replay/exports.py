"""Writing a table of riders or legs as parquet, CSV or GeoJSON."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from regime_core.csv_cells import to_csv

_ROWS_AT_ONCE = 50_000


def _write_parquet(table: pd.DataFrame, path: Path) -> None:
    with path.open("wb") as file:
        table.to_parquet(file, index=False)


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, rows in enumerate(_pieces(table)):
            file.write(to_csv(rows, header=number == 0))


def _write_geojson(table: pd.DataFrame, path: Path) -> None:
    """Each row is a line between its two places, or a point where they are the same."""
    degrees = [name for name in table if name.endswith(("_lon", "_lat"))]
    separator = ""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for rows in _pieces(table):
            properties = rows.to_json(orient="records", lines=True).splitlines()
            for places, fields in zip(rows[degrees].to_numpy().reshape(-1, 2, 2).tolist(), properties, strict=True):
                kind, coordinates = ("Point", places[0]) if places[0] == places[1] else ("LineString", places)
                geometry = f'{{"type":"{kind}","coordinates":{coordinates}}}'
                file.write(f'{separator}\n{{"type":"Feature","geometry":{geometry},"properties":{fields}}}')
                separator = ","
        file.write("\n]}\n")


def _pieces(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """With times as text, in one form throughout: pandas would choose a form for each piece."""
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table.iloc[start : start + _ROWS_AT_ONCE]
        times = {name: column.to_numpy() for name, column in rows.select_dtypes("datetime").items()}
        yield rows.assign(
            **{name: pd.Series(np.datetime_as_string(at), rows.index).mask(np.isnat(at)) for name, at in times.items()}
        )


WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    ".parquet": _write_parquet,
    ".csv": _write_csv,
    ".geojson": _write_geojson,
}
