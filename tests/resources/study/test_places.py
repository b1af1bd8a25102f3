from datetime import date

import pytest
from tzfpy import get_tz

from regime_core.data.working_days import is_working_day, known_country
from resources.readers.geography import zone_countries
from resources.readers.trips.options import ReadOptions
from resources.study.drafting import places
from resources.study.drafting.places import holiday_region, parts_to_choose_from
from resources.study.drafting.recognising import Recognised
from resources.study.drafting.text import study_text


@pytest.mark.parametrize(
    ("centre", "region", "day_off"),
    [
        ((-0.12, 51.51), "GB-ENG", date(2024, 4, 1)),
        ((-2.99, 53.41), "GB-ENG", date(2024, 8, 26)),
        ((-4.25, 55.86), "GB-SCT", date(2024, 1, 2)),
        ((-5.93, 54.60), "GB-NIR", date(2024, 7, 12)),
        ((-3.18, 51.48), "GB-WLS", date(2024, 4, 1)),
        ((11.57, 48.15), "DE-BY", date(2024, 5, 30)),
        ((6.96, 50.94), "DE-NW", date(2024, 11, 1)),
        ((-73.6, 45.52), "CA-QC", date(2024, 6, 24)),
        ((151.21, -33.87), "AU-NSW", date(2024, 10, 7)),
    ],
)
def test_a_city_keeps_its_region_s_holidays(centre, region, day_off):
    assert holiday_region(get_tz(*centre), centre) == region
    assert is_working_day(region[:2], day_off) and not is_working_day(region, day_off)


def test_only_a_country_with_regional_holidays_is_asked_about():
    assert "GB-SCT" in parts_to_choose_from(holiday_region("Europe/London", None))
    assert not any(map(parts_to_choose_from, ["GB-ENG", "US", "NL", None]))


def test_every_listed_region_is_known_and_in_its_country():
    for country in set(zone_countries().values()):
        for code, about in places._parts_of(country).items():
            assert known_country(code) == code
            zones = [*about.get("timezones", ()), *(get_tz(*city) for city in about.get("cities", {}).values())]
            assert {zone_countries()[zone] for zone in zones} <= {country}, code


@pytest.mark.parametrize(
    ("centre", "region", "listed"),
    [((8.58, 49.54), "DE", "DE-HE"), ((13.27, 52.40), "DE", "DE-BB"), ((-75.73, 45.43), "CA-QC", "CA-ON")],
)
def test_a_town_does_not_take_its_neighbour_s_region_and_a_guess_is_asked_about(tmp_path, centre, region, listed):
    timezone = get_tz(*centre)
    assert holiday_region(timezone, centre) == region
    assert listed in study_text("log", ["log.csv"], Recognised(ReadOptions(timezone=timezone), {}, 9, region), tmp_path)
