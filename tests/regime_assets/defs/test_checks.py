import dagster as dg
import pytest

from regime_assets.defs.assembly import definitions_for
from regime_assets.runtime.instance import instance_folder
from regime_assets.stages import checks
from regime_assets.stages.expectations import Validation
from resources.project import Project


def execute_all(folder, asset):
    """As the UI's button does: the asset's checks alone, with no partition."""
    job = definitions_for(Project.open(folder.study, folder.home, workers=1)).resolve_implicit_global_asset_job_def()
    check = dg.AssetCheckKey(dg.AssetKey(asset), "great_expectations")
    with dg.DagsterInstance.from_config(str(instance_folder(folder.home))) as instance:
        checks_alone = job.get_subset(asset_selection=set(), asset_check_selection={check})
        result = checks_alone.execute_in_process(instance=instance, raise_on_error=False)
    if not (evaluations := result.get_asset_check_evaluations()):
        raise dg.Failure(result.get_step_failure_events()[0].step_failure_data.user_failure_data.description)
    assert result.success == all(one.passed for one in evaluations)
    return {one.partition: one for one in evaluations}


@pytest.mark.parametrize("asset", ["raw_trips", "trips"])
def test_a_check_with_no_partition_checks_every_month_again(evaluated, asset):
    before = evaluated.stored()
    found = execute_all(evaluated, asset)
    assert {month: one.passed for month, one in found.items()} == {"2024-03": True, "2024-04": True, None: True}
    assert found[None].description == "2 of 2 months pass."
    assert evaluated.rewritten_since(before) == {f"data_checks/{asset}-2024-03", f"data_checks/{asset}-2024-04"}


def test_it_names_the_months_that_fail_and_those_that_it_could_not_check(evaluated, monkeypatch):
    broken = Validation(False, [{"expectation": "rows", "passed": False, "observed": 0, "expected": "above 0"}])
    monkeypatch.setattr(checks, "validate", lambda *_: broken)
    (evaluated.home / "tables/trips/2024-03.parquet").unlink()
    evaluation = execute_all(evaluated, "trips")[None]
    assert not evaluation.passed
    assert "2024-04: rows is 0" in evaluation.description and "not checked: 2024-03" in evaluation.description
    (evaluated.home / "tables/trips/2024-04.parquet").unlink()
    with pytest.raises(dg.Failure, match="no month that is up to date"):
        execute_all(evaluated, "trips")
