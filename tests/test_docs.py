"""The docs' examples run as written, each page in an empty folder."""

import inspect
import os
import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from regime_assets.cli import main
from regime_assets.stages.scenarios import check_methods
from regime_core import api, registry
from regime_core.methods import load
from resources.project import Project
from resources.study import keys
from tests.support.studies import regime

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
REFERENCE = ROOT / "docs" / "reference"
PUBLIC = [*(getattr(api, name) for name in api.__all__ if name != "UserError"), api.Situation.demand]
PUBLIC += [api.Planner.add_trips, api.Planner.plan]


def blocks(page):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def check_study(text, folder):
    """A whole study, or a part of one, must have valid keys and methods that can be built."""
    path = folder / "example.toml"
    path.write_text(text if "source" in tomllib.loads(text) else f'{text}\n[source]\ncity = "nyc"\nservice = "demo"')
    check_methods(Project.open(path))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
@pytest.mark.slow
def test_a_pages_examples_run(page, tmp_path, tmp_path_factory, request):
    # The pages share a home, so that the demo's trips are generated and cleaned once.
    home = tmp_path_factory.getbasetemp() / "docs-home"
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "REGIME_HOME": str(home), "REGIME_WORKERS": "1"}
    if page.name in ("tables.md", "replay.md", "downstream-assets.md"):  # Their reader has evaluated a study.
        evaluated = request.getfixturevalue("evaluated_once")
        env |= {"REGIME_HOME": str(evaluated.home), "REGIME_STUDY": str(evaluated.study)}
    for language, text in blocks(page):
        if saved_as := re.match(r"# ([\w-]+\.\w+)\n", text):
            (tmp_path / saved_as[1]).write_text(text)
        elif language == "toml":
            check_study(text, tmp_path)
        elif not text.startswith("make "):  # CI itself runs these.
            command = [sys.executable, "-c", text] if language == "python" else ["bash", "-euc", text]
            done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
            assert done.returncode == 0, f"{text}\n{done.stderr}"
    if page.name == "downstream-assets.md":
        assert re.fullmatch(r"policy,lost\nnone,\d+\nshare_lp,\d+\n", done.stdout)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_sections_find_their_heading(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text())
    assert [(file, name) for file, name in links if name not in anchors(page.parent / (file or page.name))] == []


@pytest.mark.parametrize("page", ["glossary.md", "contributing.md"])
def test_a_guide_to_the_code_names_code_that_exists(page):
    paths = re.findall(r"`(\w+/[\w/.]*)`", (ROOT / "docs" / page).read_text())
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


def test_the_tables_page_is_current():
    script = runpy.run_path(str(ROOT / "scripts" / "write_tables_page.py"))
    assert script["PAGE"].read_text() == script["page_text"](), "run scripts/write_tables_page.py"


def test_every_study_key_is_documented():
    page = (REFERENCE / "study.md").read_text()
    names = {name for model in (*keys.Keys.__subclasses__(), keys.SimulationKeys) for name in model.model_fields}
    assert [name for name in sorted(names) if not re.search(rf"`\[?{name}[`\].]", page)] == []


@pytest.mark.parametrize("command", main.list_commands(None))
def test_every_command_has_help_with_examples(command):
    assert re.search(rf"Examples?:\n.*regime {command}", regime(command, "--help").stdout, re.DOTALL)


@pytest.mark.parametrize("command", main.list_commands(None))
def test_every_command_and_option_is_in_the_reference(command):
    rows = re.findall(rf"^\| [^|]*`(?:regime )?{command}\b.*", (REFERENCE / "commands.md").read_text(), re.MULTILINE)
    options = [name for one in main.get_command(None, command).params for name in one.opts if name.startswith("--")]
    assert rows
    assert [name for name in options if not re.search(rf"`{name}[` ]", "".join(rows))] == []


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__qualname__)
def test_every_parameter_of_the_api_is_documented(public):
    names = [name for name in inspect.signature(public).parameters if name != "self"]
    in_docstring = re.findall(r"^    \**(\w+): \S", inspect.getdoc(public), re.MULTILINE)
    assert [name for name in in_docstring if name != "UserError"] == names
    heading = public.__qualname__.partition(".")[0]
    section = (REFERENCE / "python-api.md").read_text().partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    assert [name for name in names if f"\n| `{name}` |" not in section] == []


@pytest.mark.parametrize(("name", "target"), (registry.POLICIES | registry.FORECASTS | registry.ZONINGS).items())
def test_a_reference_page_has_all_of_a_methods_parameters(name, target):
    words = {name, *inspect.signature(load(target)).parameters} - {"weights_folder"}  # The home sets that one.
    assert any(words <= set(re.findall(r"`(\w+)[` ]", page.read_text())) for page in REFERENCE.glob("*.md"))
