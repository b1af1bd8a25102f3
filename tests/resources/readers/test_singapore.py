import pytest

from regime_core.errors import UserError
from resources.readers.singapore import read_singapore
from tests.support.wet_mornings import wet_mornings


def test_the_columns_are_found_by_name_in_any_spelling_of_the_file(tmp_path):
    table = wet_mornings()
    table.iloc[:, ::-1].to_csv(tmp_path / "rain.csv", sep=";", decimal=",", encoding="utf-16")
    assert read_singapore(tmp_path / "rain.csv").to_numpy() == pytest.approx(table.to_numpy())


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table.drop(columns="Region7"), "rain.csv is not the Singapore data: it lacks .* Region7"),
        (lambda table: table[:30], "rain.csv has 30 rows"),
        (lambda table: table.assign(Region2=-1), "rain.csv, line 2, column 'Region2': -1 cannot be"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, spoil, message):
    spoil(wet_mornings()).to_csv(tmp_path / "rain.csv", index=False)
    with pytest.raises(UserError, match=message):
        read_singapore(tmp_path / "rain.csv")
