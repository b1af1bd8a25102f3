"""Asking a forecast for demand: once for each question, and with its answer checked."""

from collections.abc import Hashable

import numpy as np

from regime_core.clock import to_datetime
from regime_core.errors import UserError, describe
from regime_core.forecast.protocol import Demand, Forecast
from regime_core.history import History
from regime_core.zoning.zones import Zones


def predict(forecast: Forecast, history: History, zones: Zones, start_s: float, bins: int) -> Demand:
    """The forecast's answer, remembered for other seeds and policies, or the reason why it is of no use."""
    if not isinstance(forecast, Hashable):
        return _checked(forecast, history, zones, start_s, bins)
    return history.remember((forecast, zones, start_s, bins), lambda: _checked(forecast, history, zones, start_s, bins))


def _checked(forecast: Forecast, history: History, zones: Zones, start_s: float, bins: int) -> Demand:
    try:
        demand = forecast.predict(history, zones, start_s, bins)
    except UserError:
        raise
    except Exception as error:
        fault = describe(error)
    else:
        if not isinstance(demand, Demand) or not isinstance(demand.expected, np.ndarray):
            fault = "it must return Demand(expected), with `expected` a numpy array."
        elif demand.expected.shape != (bins, len(zones)):
            fault = f"`expected` has the shape {demand.expected.shape}, not (bins, zones) = {(bins, len(zones))}."
        elif not 0 <= demand.expected.min() <= demand.expected.max() < np.inf:
            fault = "`expected` holds a value that is negative or not a number."
        else:
            return demand
    raise UserError(f"The forecast {type(forecast).__name__} failed at {to_datetime(start_s)}: {fault}")
