import pytest

from regime_core.errors import UserError
from tests.support.own_trips import inspected, rides
from tests.support.trip_files import square, write_zones

pytestmark = pytest.mark.slow


def ride_hail():
    trips = rides(10)[["pickup_at"]].set_axis(["pickup_datetime"], axis="columns")
    return trips.assign(hvfhs_license_num=["HV0003"] * 7 + ["HV0005"] * 3, PULocationID=1, DOLocationID=2)


@pytest.mark.parametrize(("company", "kept"), [("Uber", 7), ("hv0005", 3)])
def test_one_company_is_kept_and_the_others_are_counted(tmp_path, company, kept):
    found = inspected(tmp_path / "a.parquet", ride_hail(), company=company)
    assert (found["kept"], found["rejected"], found["notes"]) == (kept, {"other_company": 10 - kept}, [])


def test_rivals_are_noted_and_a_wrong_choice_lists_them(tmp_path):
    rivals = r"'Uber' (7 rows) and 'Lyft' (3 rows)"
    assert rivals in inspected(tmp_path / "a.csv", ride_hail())["notes"][0]
    with pytest.raises(UserError) as error:
        inspected(tmp_path / "a.csv", company="o'ber")
    assert rivals in str(error.value)


def test_a_company_of_your_own_export_may_be_missing_from_a_file(tmp_path):
    rides(6).assign(Firm=["A", "süd", "su\u0308d", None, "SÜD", "süd"]).to_csv(tmp_path / "1.csv", index=False)
    rides(4).assign(Firm="A").to_csv(tmp_path / "2.csv", index=False)
    assert inspected(tmp_path, columns={"company": "Firm"}, company="Süd")["rejected"] == {"other_company": 6}
    with pytest.raises(UserError, match="no column of companies"):
        inspected(tmp_path, company="B")


@pytest.mark.parametrize("by_zone", [True, False])
def test_what_an_area_leaves_out_is_said(tmp_path, by_zone):
    zones = write_zones(tmp_path / "z.geojson", square(13.4, 52.5, zone_id=1), square(13.41, 52.5, zone_id=2))
    frame = rides(10)[["pickup_at"]].assign(pickup_zone=[1] * 8 + [2] * 2, dropoff_zone=[1] * 6 + [2, 2, 1, 2])
    for end in () if by_zone else ("pickup", "dropoff"):
        frame = frame.assign(**{f"{end}_lon": 13.395 + frame.pop(f"{end}_zone") / 100, f"{end}_lat": 52.505})
    found = inspected(tmp_path / "a.csv", frame, zones=zones, area=(1,))
    assert found["kept"] == 6
    for part in ("keeps about 60%", "20% that leave", "10% that enter", "10% that are wholly", "25% of the riders"):
        assert part in found["notes"][0]
