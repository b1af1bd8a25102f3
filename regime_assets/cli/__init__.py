"""The `regime` command."""

import importlib
import os
import sys

import click

from regime_core.errors import UserError
from resources.workers.memory import free_less_often

_COMMANDS = ("evaluate", "plan", "serve", "replay", "init", "inspect", "sql", "ui", "allocate", "reproduce")


class _Commands(click.Group):
    """Imports a command's module only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return getattr(importlib.import_module(f"regime_assets.cli.{cmd_name}"), cmd_name)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except UserError as error:
            raise click.ClickException(str(error)) from None
        except BrokenPipeError:  # The reader, such as `head`, has had enough. click ends quietly.
            raise
        except OSError as error:
            raise click.ClickException(f"{error}. Check the path, its permissions and the free disk space.") from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="regime-dispatch")
def main() -> None:
    """Where should idle vehicles go, how much waiting does that save, and is the gain real?

    \b
    Examples:
      regime evaluate                  the built-in demo, on synthetic trips
      regime evaluate trips.parquet    your own trips
    """
    free_less_often()
    # Work is shared among processes. The threads that OpenBLAS starts on import would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A name that the terminal's code page lacks must not stop a finished run from being shown.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
