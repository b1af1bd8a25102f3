"""All the tables that a home stores, and all those that users see in the warehouse."""

from resources.warehouse.schema import Table
from resources.warehouse.tables import (
    calibration,
    forecast_models,
    forecasts,
    gps,
    net_pickups,
    provenance,
    regimes,
    reproductions,
    sample,
    simulations,
    statistics,
    trips,
    verdict,
    weather,
)

_MODULES = (
    provenance,
    gps,
    trips,
    weather,
    regimes,
    net_pickups,
    forecast_models,
    forecasts,
    calibration,
    simulations,
    statistics,
    sample,
    verdict,
    reproductions,
)
_DECLARED = [value for module in _MODULES for value in vars(module).values() if isinstance(value, Table)]

SIMULATION_VIEWS = (simulations.SIMULATION_RESULTS, *simulations.RUN_DETAILS.values())
STORED_TABLES = [table for table in _DECLARED if table not in SIMULATION_VIEWS]
WAREHOUSE_TABLES = [table for table in _DECLARED if table is not simulations.SIMULATION_RUNS]
