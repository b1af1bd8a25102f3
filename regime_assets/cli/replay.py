"""`regime replay`."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

import click

from regime_assets.cli.options import home_option, study_argument
from regime_core.errors import UserError, error_context, require, suggestion

if TYPE_CHECKING:
    from regime_assets.stages.simulations import ScenarioSeed
    from resources.project import Project

_MOST_LISTED = 24


@click.command()
@study_argument
@click.option("--scenario", required=True, metavar="NAME", help="As in the table `scenarios`.")
@click.option("--policy", help="Default: that of the study's verdict.")
@click.option("--seed", type=int, help="One of the study's. Default: the lowest.")
@click.option(
    "--out", required=True, type=click.Path(path_type=Path), metavar="FILE", help=".html, .parquet, .csv or .geojson."
)
@home_option
def replay(
    study: str | None, scenario: str, policy: str | None, seed: int | None, out: Path, home: Path | None
) -> None:
    """Write one of a study's runs as a page to watch, or as records.

    An .html page plays the baseline and the policy side by side, and needs no network. Any other FILE gets a row for
    each rider, and a second file beside it, such as run.vehicles.csv for run.csv, gets every leg of every vehicle.

    \b
    Examples:
      regime replay demo --scenario fri_pm --out friday.html
      regime replay study.toml --scenario morning --policy gap_lp --seed 2 --out run.parquet
    """
    from regime_assets.stages.replay import leading_policy
    from regime_assets.stages.simulations import ScenarioSeed
    from resources.project import Project

    _check_out(out)
    project = Project.open(study, home)
    seeds, cautions = project.study.keys.seeds, []
    seed = min(seeds) if seed is None else seed
    require(seed in seeds, f"--seed: The study has no seed {seed}. {_choices([str(one) for one in seeds])}")
    if policy is not None and policy not in project.study.policies:
        _check_other_policy(project, policy)
        cautions = [f"{policy} is not among the study's policies, so its tables have no row for this run."]
    _prepare(project, scenario, with_results=policy is None)
    if policy is None:
        policy, cautions = leading_policy(project)
    if policy is None:
        policy, cautions = project.study.baseline, ["The study has no usable policy besides its baseline."]
    written, cautions = _write(project, ScenarioSeed(scenario, seed), policy, cautions, out)
    label = " (synthetic data)" if project.study.synthetic else ""
    click.echo("\n".join([f"{scenario}, seed {seed}, {policy}{label}", *written]))
    for caution in cautions:
        click.echo(f"Note: {caution}", err=True)


def _check_out(out: Path) -> None:
    from regime_core.replay.exports import WRITERS

    suffixes = [".html", *WRITERS]
    require(out.suffix.lower() in suffixes, f"--out {out}: its suffix says what to write. {_choices(suffixes)}")
    require(not out.is_dir(), f"--out {out} is a folder. Name a file.")


def _choices(names: Collection[str]) -> str:
    more = f", and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return f"Choose from: {', '.join([*names][:_MOST_LISTED])}{more}."


def _check_other_policy(project: "Project", name: str) -> None:
    from regime_core import registry

    study = project.study
    known = dict.fromkeys([*study.policies, *study.keys.policy, *registry.POLICIES])
    with error_context("--policy"):
        require(name in known or ":" in name, f"There is no policy '{name}'. {_choices(known)}")
        project.builder().build("policy", study.policy_recipe(name))


def _check_name(name: str, known: Collection[str]) -> None:
    if name not in known:
        hint = suggestion(name, known)
        advice = f"{hint} {_choices(known)}" if hint.endswith("?") else _choices(known)
        raise UserError(f"--scenario: The study has no scenario '{name}'. {advice}")


def _prepare(project: "Project", scenario: str, with_results: bool) -> None:
    """Computes what is missing or stale, but refuses a scenario before anything costly."""
    from regime_assets.stages.calibration import CALIBRATION_STAGE
    from regime_assets.stages.order import DATA_STAGES, are_ready, with_upstream
    from regime_assets.stages.verdict import VERDICT_STAGE

    if project.study.sample is None:
        _check_name(scenario, project.study.scenarios)
    needed = (*DATA_STAGES, *with_upstream(VERDICT_STAGE if with_results else CALIBRATION_STAGE))
    if project.home.exists() and are_ready(project, needed):
        _check_scenario(project, scenario)
        return
    from regime_assets.cli.running import launcher_for
    from regime_assets.runtime.refresh import refresh_fleet, refresh_results, refresh_scenarios

    with launcher_for(project) as launcher:
        refresh_scenarios(launcher)
        _check_scenario(project, scenario)
        (refresh_results if with_results else refresh_fleet)(launcher)


def _check_scenario(project: "Project", name: str) -> None:
    from regime_assets.stages.scenarios import SIMULATED, scenario_states

    states = scenario_states(project)
    _check_name(name, states)
    require(states[name].startswith(SIMULATED), f"--scenario {name} is {states[name]}. Name another.")


def _write(
    project: "Project", run: "ScenarioSeed", policy: str, cautions: list[str], out: Path
) -> tuple[list[str], list[str]]:
    """Gives a line for each file, and the cautions with any that the run added."""
    from regime_assets.cli.replay_files import check_free
    from regime_assets.stages.replay import replay
    from regime_core.replay.exports import WRITERS
    from resources.warehouse.atomic import replacing, write_text
    from resources.workers.replay_task import replay_page, replay_tables

    if out.suffix.lower() == ".html":
        check_free(project, [out])
        page, cautions = replay(project, replay_page, run, policy, cautions)
        write_text(out, page)
        return [f"Replay: {out}"], cautions
    write, beside = WRITERS[out.suffix.lower()], out.with_suffix(f".vehicles{out.suffix}")
    check_free(project, [out, beside])
    (riders, legs), cautions = replay(project, replay_tables, run, policy, cautions)
    with replacing(out) as riders_file, replacing(beside) as legs_file:
        write(riders, riders_file)
        write(legs, legs_file)
    return [f"{len(riders):,} riders: {out}", f"{len(legs):,} legs of vehicles: {beside}"], cautions
