"""A synthetic table with the columns of Hao et al.'s Singapore data."""

import numpy as np
import pandas as pd

from regime_core.reproductions.hao.singapore import DAYS, REGIONS, STATIONS


def wet_mornings():
    """Every fourth day it rains at the first station, and demand doubles."""
    is_wet = np.arange(DAYS) % 4 == 0
    demand = np.random.default_rng(0).gamma(30, 0.5, (DAYS, len(REGIONS))) * (1 + is_wet[:, None])
    rain = 3.5 * np.outer(is_wet, np.arange(len(STATIONS)) == 0)
    return pd.DataFrame(np.hstack([demand.round(4), rain]), columns=REGIONS + STATIONS)
