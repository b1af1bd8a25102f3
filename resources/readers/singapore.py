"""The case study's data of Hao et al. (2020): `taxi_rain.csv` from RSOME's documentation, which users fetch."""

from pathlib import Path

import numpy as np
import pandas as pd

from regime_core.errors import require
from regime_core.policies.pre_allocation.market import LARGEST_NUMBER
from regime_core.reproductions.hao.singapore import DAYS, REGIONS, STATIONS
from resources.readers.formats.tables import read_table

_ADVICE = "Give taxi_rain.csv from RSOME's documentation, whole. For demand of your own, use regime allocate."


def read_singapore(path: Path) -> pd.DataFrame:
    """A row a day. The fares and supply that go with it are Singapore's, so no other table will do."""
    names = [*REGIONS, *STATIONS]
    table = read_table(path, expect=names)
    missing = [name for name in names if name.lower() not in table.names]
    require(not missing, f"{path} is not the Singapore data: it lacks the columns {', '.join(missing)}. {_ADVICE}")
    require(len(table.frame) == DAYS, f"{path} has {len(table.frame)} rows, not one for each of {DAYS} days. {_ADVICE}")
    values = np.column_stack([table.numbers(name) for name in names])
    for row, column in np.argwhere((values < 0) | (values > LARGEST_NUMBER)):
        problem = f"{values[row, column]:g} cannot be demand or rainfall. Correct it, or fetch the file again"
        raise table.error(table.frame.index[row], names[column], problem)
    return pd.DataFrame(values, columns=names)
