import pytest

from tests.support.serving import quiet_trips, study_of
from tests.support.studies import STUDY

LIMITED = """
[policy.capped]
use = "anticipatory"
max_moves_per_hour = 1
km_worth_s = 5

[policy.stands]
use = "anticipatory"
stands = [[-73.988, 40.707, 2]]
km_worth_s = 5
"""


@pytest.fixture(scope="session")
def whole_log(tmp_path_factory):
    """A home that has all of the toy city's trips, of which three days are the history. Read only."""
    text = STUDY.replace("[simulation]", "[simulation]\nhistory_days = 3") + LIMITED
    return study_of(tmp_path_factory.mktemp("whole"), quiet_trips(), text)


@pytest.fixture(scope="session")
def lagging_once(tmp_path_factory, whole_log):
    trips = quiet_trips()
    folder = tmp_path_factory.mktemp("lagging")
    return study_of(folder, trips[trips["pickup_at"] < "2024-04-01 12:00"], whole_log.study.read_text())


@pytest.fixture
def lagging(lagging_once, tmp_path):
    """The same study, with files that end at noon on Monday."""
    return lagging_once.copy_to(tmp_path / "lagging")
