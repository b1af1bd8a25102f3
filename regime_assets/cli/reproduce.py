"""`regime reproduce`."""

from pathlib import Path

import click

from regime_assets.cli.options import home_option, study_argument
from regime_core import registry
from regime_core.errors import require


@click.command()
@click.argument("name", type=click.Choice(list(registry.REPRODUCTIONS)))
@study_argument
@home_option
@click.option("--quick", is_flag=True, help="Run a small version, to try it out.")
@click.option(
    "--singapore", type=click.Path(path_type=Path), metavar="CSV", help="For hao: its authors' taxi_rain.csv."
)
def reproduce(name: str, study: str | None, home: Path | None, quick: bool, singapore: Path | None) -> None:
    """Run a paper's own experiment on a study's data, and show each figure beside the paper's.

    STUDY defaults as for `regime evaluate`; with none, the data are synthetic.

    \b
    Examples:
      regime reproduce mullan --quick
      regime reproduce miao manhattan.toml
      regime reproduce hao --singapore taxi_rain.csv
    """
    from regime_assets.cli.running import launcher_for
    from regime_assets.defs.reproductions import QUICK_TAG, SINGAPORE_TAG
    from regime_assets.runtime.terminal_tables import print_table
    from regime_assets.stages.reproductions import page_of
    from resources.project import Project
    from resources.warehouse.tables.reproductions import REPRODUCTION_FINDINGS

    tags = {QUICK_TAG: "true"} if quick else {}
    if singapore:
        from resources.readers.singapore import read_singapore

        require(name == "hao", f"--singapore is the data of hao, not of {name}. Leave it out.")
        # A wrong file is refused now, and not after the study's trips have been read.
        read_singapore(singapore)
        tags[SINGAPORE_TAG] = str(singapore.absolute())
    project = Project.open(study, home)
    with launcher_for(project) as launcher:
        launcher.materialize([f"reproduction_{name}"], tags=tags)
        findings = project.home.read(REPRODUCTION_FINDINGS, [name])
    findings["holds"] = findings["holds"].astype(object).map({True: "yes", False: "no"}).fillna("")
    data = "synthetic data" if findings["synthetic"].any() else project.study.name
    columns = ["claim", "paper", "ours", "holds"]
    print_table(findings[columns], f"{name}, on {data}{' (quick version)' if quick else ''}", left=columns)
    click.echo(f"Tables and figures: {page_of(project, name)}")
