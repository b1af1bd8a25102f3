"""scripts/install.py, against programs that stand in for pip and uv and note how they were called."""

import runpy
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "scripts" / "install.py"


def program(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


@pytest.fixture
def install(tmp_path, monkeypatch, capfd):
    def run(uv=None, uv_is_on_path=False, settings="", pip_status=0, pips=("own", "base", "bundled")):
        for folder in ("bin", "path"):
            (tmp_path / folder).mkdir()
        if uv is not None:
            program(tmp_path / ("path/uv" if uv_is_on_path else "wheel"), uv)
        (tmp_path / "settings").write_text(settings)
        program(
            tmp_path / "bin/python",
            f"""[ "$2" = ensurepip ] && exec /bin/cp bundled own
            [ -e own ] || exit 1
            case "$*" in
            *"config list") /bin/cat settings;;
            *" uv") echo fetched uv; /bin/cp wheel bin/uv 2>/dev/null;;
            *) echo "pip installed $6"; exit {pip_status};;
            esac""",
        )
        program(
            tmp_path / "bin/base",
            """[ -e base ] && [ "$4 $5" = "--python $PWD/bin/python" ] || exit 1
            case "$*" in
            *"config list") /bin/cat settings;;
            *" uv") echo base fetched uv; /bin/cp wheel bin/uv 2>/dev/null;;
            esac""",
        )
        for pip in pips:
            (tmp_path / pip).touch()
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("PATH", str(tmp_path / "path"))
        monkeypatch.delenv("UV_DEFAULT_INDEX", raising=False)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "executable", str(tmp_path / "bin/python"))
            patch.setattr(sys, "_base_executable", str(tmp_path / "bin/base"))
            status = runpy.run_path(str(SCRIPT))["install"](["project"])
        return status, *capfd.readouterr()

    return run


def test_uv_is_fetched_unless_it_is_on_the_path(install):
    assert install('echo "uv installed $6"') == (0, "fetched uv\nuv installed project\n", "")


def test_uv_on_the_path_is_used(install):
    assert install('echo "uv installed $6"', uv_is_on_path=True) == (0, "uv installed project\n", "")


def test_uv_gets_the_index_that_pip_would_use(install):
    settings = ":env:.index-url='file:///chosen?a=b'\nglobal.index-url='file:///overridden'\n"
    assert install("echo $UV_DEFAULT_INDEX", True, settings)[1] == "file:///chosen?a=b\n"


@pytest.mark.parametrize(
    ("uv", "settings", "cause"),
    [(None, "", "uv could not be installed"), ("exit 2", "", "uv failed"), ("", "global.no-index='true'", "no index")],
)
def test_pip_takes_over_and_says_why(install, uv, settings, cause):
    status, printed, said = install(uv, settings=settings)
    assert status == 0
    assert printed.endswith("pip installed project\n")
    assert cause in said


@pytest.mark.parametrize(
    ("pips", "uv", "expected"),
    [
        (["base"], 'echo "uv installed $6"', "base fetched uv\nuv installed project\n"),
        (["bundled"], 'echo "uv installed $6"', "fetched uv\nuv installed project\n"),
        (["base", "bundled"], None, "base fetched uv\npip installed project\n"),
        (["bundled"], None, "fetched uv\npip installed project\n"),
    ],
)
def test_an_environment_without_pip_borrows_one_or_sets_one_up(install, pips, uv, expected):
    assert install(uv, pips=pips)[:2] == (0, expected)


def test_with_no_pip_to_be_had_it_says_what_to_install(install):
    with pytest.raises(SystemExit, match="python3-venv"):
        install(pips=[])


def test_a_failure_of_both_stops_make(install):
    assert install("exit 2", pip_status=3)[0] == 3


@pytest.mark.parametrize(("machine", "status"), [("x86_64", 1), ("arm64", 0)])
def test_an_intel_mac_is_told_before_anything_is_fetched(install, monkeypatch, machine, status):
    monkeypatch.setattr("platform.system", lambda: "Darwin")
    monkeypatch.setattr("platform.machine", lambda: machine)
    ended, fetched, said = install("echo installed")
    assert (ended, not fetched, "Intel Mac" in said) == (status, bool(status), bool(status))
