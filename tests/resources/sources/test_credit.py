import pytest

from resources.readers.trips.layouts import CUSTOM, LAYOUTS
from resources.sources.credit import credit_for


@pytest.mark.parametrize("layout", [*LAYOUTS, CUSTOM], ids=lambda layout: layout.name)
def test_only_a_publishers_own_layout_is_credited_to_it(layout):
    assert bool(credit_for(None, [layout.name])) == (layout.name not in ("trips-table", "plain", "custom"))


def test_the_demo_is_not_passed_off_as_the_publishers_whose_layout_it_has():
    assert credit_for("demo", ["tlc-fhvhv"]).startswith("Synthetic")
    assert credit_for(None, ["tlc-fhvhv", "custom", "tlc-green"]).count("Limousine") == 1
