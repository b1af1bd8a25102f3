"""A synthetic city: where and when its riders ask for a ride, and how long a drive takes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

LAYOUTS = ("one centre", "two centres", "corridor")
DAY_S = 86400
FIRST_DAY = pd.Timestamp("2031-03-10")  # A Monday, with no holiday or change of clocks that week.

_ORIGIN_LON_LAT = np.array([9.0, 45.0])
_KM_A_DEGREE = 111.195 * np.array([np.cos(np.radians(45.0)), 1.0])
_DESTINATIONS_IN_MIND = 6


def lon_lat(xy_km: np.ndarray) -> np.ndarray:
    return _ORIGIN_LON_LAT + xy_km / _KM_A_DEGREE


def xy_km(lon_lat: np.ndarray) -> np.ndarray:
    return (lon_lat - _ORIGIN_LON_LAT) * _KM_A_DEGREE


def times(at_s: np.ndarray) -> np.ndarray:
    """NaN becomes NaT."""
    return FIRST_DAY.to_datetime64().astype("datetime64[s]") + np.round(at_s).astype("timedelta64[s]")


def _peak(hour: np.ndarray | float, at: float, hours: float) -> np.ndarray:
    return np.exp(-0.5 * (((hour - at + 12) % 24 - 12) / hours) ** 2)


@dataclass(frozen=True)
class Requests:
    """In order of time. `traffic` is the factor on the pickup drive's time and on the ride's."""

    at_s: np.ndarray
    pickup_xy: np.ndarray
    dropoff_xy: np.ndarray
    traffic: np.ndarray


@dataclass(frozen=True)
class City:
    """Riders travel between districts, toward those of work in the morning and away from them in the evening.

    A `detour` of None stands for a grid of streets.
    """

    layout: str
    trips_a_day: float
    district_xy: np.ndarray
    district_sd_km: np.ndarray
    district_size: np.ndarray
    is_work: np.ndarray
    night_life: float
    speed_kmh: float
    detour: float | None
    start_up_s: float
    traffic_sd: float

    @classmethod
    def drawn(cls, random: np.random.Generator, layout: str, trips_a_day: float) -> "City":
        radius_km, homes = random.uniform(2.5, 5), int(random.integers(4, 8))
        work_xy = radius_km * np.array([[-0.6, 0.1], [0.6, -0.1]] if layout == "two centres" else [[0.0, 0.0]])
        home_xy = random.normal(0, 0.7 * radius_km, (homes, 2)) * ((1.7, 0.3) if layout == "corridor" else 1)
        works = len(work_xy)
        # The last district is the thin demand of the whole town.
        return cls(
            layout,
            trips_a_day,
            np.vstack([work_xy, home_xy, [0, 0]]),
            np.r_[random.uniform(0.5, 1.1, works), random.uniform(0.4, 1.2, homes), 0.7 * radius_km],
            np.r_[np.full(works, random.uniform(0.3, 0.5) / works), 0.45 * random.dirichlet([3] * homes), 0.15],
            np.arange(works + homes + 1) < works,
            random.uniform(0.1, 0.7),
            random.uniform(22, 36),
            (1.0, 1.2, 1.35, None)[random.integers(4)],
            random.uniform(0, 35),
            random.uniform(0.05, 0.25),
        )

    def requests_an_hour(self, hour: np.ndarray) -> np.ndarray:
        def shape(hour: np.ndarray) -> np.ndarray:
            rushes = 0.8 * _peak(hour, 8.3, 1.3) + 0.8 * _peak(hour, 18, 1.8)
            return 0.2 + rushes + 0.6 * _peak(hour, 13, 3.5) + self.night_life * _peak(hour, 22.5, 1.8)

        return self.trips_a_day * shape(hour) / shape(np.arange(24.0)).sum()

    def places(self, hours: np.ndarray, random: np.random.Generator, leaving: bool = True) -> np.ndarray:
        """Where rides begin at those hours, or where they end."""
        homeward = (_peak(hours, 19, 3) - _peak(hours, 8, 2)) * (0.9 if leaving else -0.9)
        weights = (self.district_size * np.exp(np.outer(homeward, self.is_work))).cumsum(axis=1)
        district = (weights < random.random((len(hours), 1)) * weights[:, -1:]).sum(axis=1)
        return self.district_xy[district] + random.normal(size=(len(hours), 2)) * self.district_sd_km[district, None]

    def requests(self, days: int, random: np.random.Generator) -> Requests:
        minutes = np.arange(days * 1440)
        busyness = random.lognormal(0, 0.05, days)[minutes // 1440]
        counts = random.poisson(busyness * self.requests_an_hour(minutes / 60 % 24) / 60)
        at_s = np.sort(60 * np.repeat(minutes, counts) + random.integers(60, size=counts.sum())).astype(float)
        hours = at_s / 3600 % 24
        pickup_xy = self.places(hours, random)
        in_mind = np.stack([self.places(hours, random, leaving=False) for _ in range(_DESTINATIONS_IN_MIND)], axis=1)
        km = np.linalg.norm(in_mind - pickup_xy[:, None], axis=2)
        # Nobody rides round the corner, and near places are wanted more than far ones.
        chosen = (random.gumbel(size=km.shape) - km / 5 - 20 * (km < 0.6)).argmax(axis=1)
        traffic = random.lognormal(-(self.traffic_sd**2) / 2, self.traffic_sd, (len(at_s), 2))
        return Requests(at_s, pickup_xy, in_mind[np.arange(len(at_s)), chosen], traffic)

    def road_km(self, from_xy: np.ndarray, to_xy: np.ndarray) -> np.ndarray:
        east, north = to_xy[..., 0] - from_xy[..., 0], to_xy[..., 1] - from_xy[..., 1]
        return np.abs(east) + np.abs(north) if self.detour is None else self.detour * np.hypot(east, north)

    def drive_s(self, road_km: np.ndarray, at_s: float) -> np.ndarray:
        hour = at_s / 3600 % 24
        speed_kmh = self.speed_kmh * (1 - 0.25 * _peak(hour, 8.3, 1.3) - 0.25 * _peak(hour, 17.7, 1.6))
        return 3600 * road_km / speed_kmh + self.start_up_s * np.minimum(road_km / 0.2, 1)
