"""Installs into the environment of the Python that runs it: with uv where that works, and else with pip.

The arguments are those of `pip install`. It runs before anything is installed, so it needs the standard library alone.
"""

import ast
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

Command = tuple[str, ...]

_OWN_PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check")
# That of the Python from which the environment was made. Borrowing it saves setting up another first.
_BASE_PIP = (getattr(sys, "_base_executable", sys.executable), *_OWN_PIP[1:], "--python", sys.executable)
# uv reads none of pip's settings, and would pass over a mirror that the user has chosen.
_UV_VARIABLES = {"index-url": "UV_DEFAULT_INDEX", "cert": "SSL_CERT_FILE", "proxy": "HTTPS_PROXY"}
_NO_INTEL_MAC = (
    "This Python is built for Intel Macs, and the numba that regime-dispatch needs is not. On an Intel Mac, install in "
    "a Linux container or virtual machine. On Apple silicon, remove .venv and name an arm64 Python: "
    "make PYTHON=/path/to/python"
)
_SECTIONS_WEAKEST_FIRST = ("global", "install", ":env:")


def find_pip() -> tuple[Command, dict[str, str]]:
    """A pip that installs into this environment, and its settings."""
    for pip in (_OWN_PIP, _BASE_PIP):
        if (settings := settings_of(pip)) is not None:
            return pip, settings
    add_pip()
    return _OWN_PIP, settings_of(_OWN_PIP) or {}


def add_pip() -> None:
    if subprocess.run([sys.executable, "-m", "ensurepip", "--default-pip"], stdout=subprocess.DEVNULL).returncode:
        sys.exit("This Python has no pip and cannot set one up. On Debian or Ubuntu, install python3-venv.")


def settings_of(pip: Command) -> dict[str, str] | None:
    """None if that pip is missing, or too old for its options."""
    done = subprocess.run([*pip, "config", "list"], capture_output=True, text=True)
    if done.returncode:
        return None
    listed = [line.partition("=") for line in done.stdout.splitlines()]
    return {
        key.removeprefix(f"{section}."): ast.literal_eval(value)
        for section in _SECTIONS_WEAKEST_FIRST
        for key, _, value in listed
        if key.startswith(f"{section}.")
    }


def find_uv(pip: Command) -> str | None:
    def found() -> str | None:
        return shutil.which("uv") or shutil.which("uv", path=Path(sys.executable).parent)

    if not found():  # Building it would take longer than it saves.
        subprocess.run([*pip, "install", "--quiet", "--only-binary", ":all:", "uv"])
    return found()


def install_with_uv(arguments: list[str], pip: Command, settings: dict[str, str]) -> str | None:
    """Returns why that could not be done, if so."""
    if settings.get("no-index", "").lower() in ("1", "true", "yes", "on"):
        return "pip is set to use no index"
    if (uv := find_uv(pip)) is None:
        return "uv could not be installed"
    inherited = {variable: settings[key] for key, variable in _UV_VARIABLES.items() if key in settings}
    command = [uv, "pip", "install", "--quiet", "--python", sys.executable, *arguments]
    try:
        return "uv failed" if subprocess.run(command, env=inherited | dict(os.environ)).returncode else None
    except OSError as error:
        return f"uv could not be started ({error})"


def install(arguments: list[str]) -> int:
    if (platform.system(), platform.machine()) == ("Darwin", "x86_64"):
        print(_NO_INTEL_MAC, file=sys.stderr)
        return 1
    pip, settings = find_pip()
    if (obstacle := install_with_uv(arguments, pip, settings)) is None:
        return 0
    print(f"Installing with pip, which takes some minutes longer: {obstacle}.", file=sys.stderr, flush=True)
    if pip != _OWN_PIP:  # An index that lacks uv may lack pip too.
        add_pip()
    return subprocess.run([*_OWN_PIP, "install", "--quiet", *arguments]).returncode


if __name__ == "__main__":
    sys.exit(install(sys.argv[1:]))
