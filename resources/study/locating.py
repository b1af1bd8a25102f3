"""Which study and which home a command means. It is light, as the `dagster` command runs it at start-up."""

import os
import re
from pathlib import Path

from regime_core.errors import require, suggestion

BUILT_IN_FOLDER = Path(__file__).parents[1] / "studies"
# How `regime ui` hands its arguments to the processes that Dagster starts.
ARGUMENT_SUFFIX = "_ARGUMENT"


def environment(name: str) -> str | None:
    """A setting from ./.env, which Dagster puts first, or else from the environment. An argument beats both."""
    if argument := os.environ.get(f"{name}{ARGUMENT_SUFFIX}"):
        return argument
    if Path(".env").is_file():
        from dotenv import dotenv_values

        return dotenv_values(".env").get(name) or os.environ.get(name) or None
    return os.environ.get(name) or None


def locate_study(argument: str | Path | None = None) -> Path:
    named = str(argument or environment("REGIME_STUDY") or ("study.toml" if Path("study.toml").exists() else "demo"))
    path = Path(named).expanduser()
    built_in = {one.stem: one for one in BUILT_IN_FOLDER.glob("*.toml")}
    if named in built_in and not path.is_file():
        return built_in[named]
    hint = "" if path.suffix else f" It is no built-in study either. {suggestion(named, built_in)}"
    require(path.is_file(), f"There is no study file {path}.{hint} `regime init` writes one to start from.")
    return path.absolute()


def locate_home(study_name: str, argument: str | Path | None = None) -> Path:
    folder_name = re.sub(r"[^\w .-]+", "-", study_name).strip(". ")[:100] or "study"
    return Path(argument or environment("REGIME_HOME") or Path("runs", folder_name)).expanduser().resolve()
