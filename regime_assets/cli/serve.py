"""`regime serve`."""

import gc
import os
import signal
import sys
from contextlib import closing, suppress
from pathlib import Path

import click

from regime_assets.cli.options import home_option, study_argument
from regime_assets.cli.plan import bring_data_up_to_date

# A plan gives up the interpreter at each array operation, and must soon get it back from a fit in the background.
_SWITCH_S = 0.0002


@click.command()
@study_argument
@home_option
@click.option("--policy", default="anticipatory", show_default=True, help="A built-in, a variant or module:Class.")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address. Any but loopback needs a token.")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(0, 65535), help="0 takes a free one.")
@click.option(
    "--token-file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Holds the token that clients must send. Default: the token in $REGIME_TOKEN.",
)
def serve(study: str | None, home: Path | None, policy: str, host: str, port: int, token_file: Path | None) -> None:
    """Plan over HTTP, with history and models kept warm. The routes are described at /docs.

    \b
    Examples:
      regime serve demo
      regime serve study.toml --policy limited --host 0.0.0.0 --token-file token.txt
    """
    # FastAPI imports OpenTelemetry, which would load whatever plug-ins these name.
    for name in [name for name in os.environ if name.startswith("OTEL_")]:
        del os.environ[name]
    from regime_assets.service.listening import bound, listen, server_for, token_for

    token = token_for(host, token_file)
    with bound(host, port) as listener:
        from regime_assets.service.app import make_app
        from regime_assets.service.service import Service
        from regime_assets.stages.planning import live_policy
        from resources.project import Project

        project = Project.open(study, home)
        live_policy(project, policy)  # A mistake in it shows before the long work.
        bring_data_up_to_date(project)
        gc.freeze()  # The collection before each fit then passes over the libraries.
        with closing(Service(project, policy)) as service, suppress(KeyboardInterrupt):
            service.follow_home()
            server, url = server_for(make_app(service, token)), listen(listener)
            sys.setswitchinterval(_SWITCH_S)
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            trips = ", whose trips are synthetic," if project.study.synthetic else ""
            click.echo(f"Serving {policy} for {project.study.name}{trips} at {url} (see {url}/docs)", err=True)
            server.run([listener])
