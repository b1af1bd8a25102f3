"""Defaults for the `dagster` command, set before it starts by regime_dispatch.pth.

`dagster asset materialize` looks for definitions in no project file, and forgets its runs unless DAGSTER_HOME is an
absolute path. Setting both here is the one way that asks nothing of the user.
"""

import os
import sys
import warnings

from resources.workers.memory import free_less_often

_USES_THE_STUDY = {"asset", "dev", "job", "run", "sensor", "schedule", "instance"}
_TARGET_FLAGS = {"-m", "-f", "--module-name", "--python-file", "--package-name", "--autoload-defs-module-name"}


def prepare_dagster_command() -> None:
    arguments = sys.argv[1:]
    flags = {argument.partition("=")[0] for argument in arguments}
    names_a_target = not flags.isdisjoint(_TARGET_FLAGS)
    if names_a_target and not any("regime_assets" in argument for argument in arguments):
        return
    free_less_often()
    os.environ.setdefault("DAGSTER_DISABLE_TELEMETRY", "1")
    if not names_a_target:
        for command in ("MATERIALIZE", "LIST"):
            os.environ.setdefault(f"DAGSTER_CLI_ASSET_{command}_MODULE_NAME", "regime_assets.definitions")
    if flags.isdisjoint({"-c", "--config"}):
        # Selects the project's logger, which leaves the terminal to the progress bars and to plain errors.
        os.environ.setdefault("DAGSTER_CLI_ASSET_MATERIALIZE_CONFIG_JSON", '{"loggers": {"console": {}}}')
    warnings.filterwarnings("ignore", message=r"Function `\w+_command` is superseded")
    if _USES_THE_STUDY.isdisjoint(arguments[:1]) or not flags.isdisjoint({"--help", "-h"}):
        return
    from regime_assets.runtime.instance import instance_folder
    from regime_core.errors import UserError
    from resources.project import Project

    try:
        home = Project.open().home
        os.environ.setdefault("DAGSTER_HOME", str(instance_folder(home.root)))
    except (UserError, OSError) as error:
        # Python is still starting up, and would report SystemExit as a fatal error of its own.
        print(f"Error: {error}", file=sys.stderr, flush=True)
        os._exit(1)
