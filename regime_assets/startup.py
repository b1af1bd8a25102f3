"""Defaults for the `dagster` command, set before it starts by regime_dispatch.pth.

`dagster asset materialize` looks for definitions in no project file, and forgets its runs unless DAGSTER_HOME is an
absolute path. Setting both here is the one way that asks nothing of the user.
"""

import os
import sys

_USES_THE_STUDY = {"asset", "dev", "job", "run", "sensor", "schedule", "instance"}
_OWN_TARGET = ("-m", "-f", "--module-name", "--python-file", "--package-name", "--autoload-defs-module-name")


def prepare_dagster_command() -> None:
    arguments = sys.argv[1:]
    if not any(argument.partition("=")[0] in _OWN_TARGET for argument in arguments):
        for command in ("MATERIALIZE", "LIST"):
            os.environ.setdefault(f"DAGSTER_CLI_ASSET_{command}_MODULE_NAME", "regime_assets.definitions")
    os.environ.setdefault("DAGSTER_DISABLE_TELEMETRY", "1")
    if _USES_THE_STUDY.isdisjoint(arguments[:1]) or {"--help", "-h"} & set(arguments):
        return
    from regime_assets.instance import instance_folder
    from regime_core.errors import UserError
    from resources.project import Project

    try:
        home = Project.open().home
        home.exists()
        os.environ.setdefault("DAGSTER_HOME", str(instance_folder(home.root)))
    except (UserError, OSError) as error:
        # Python is still starting up, and would report SystemExit as a fatal error of its own.
        print(f"Error: {error}", file=sys.stderr, flush=True)
        os._exit(1)
