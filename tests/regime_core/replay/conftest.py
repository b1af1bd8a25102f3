import pytest

from tests.support.replayed_runs import toy_run


@pytest.fixture(params=[("fixed", "straight-line"), ("calibrated", "learned"), ("calibrated", "network")], ids=" ".join)
def run(request, tmp_path_factory):
    return toy_run(*request.param, tmp_path_factory.getbasetemp())
