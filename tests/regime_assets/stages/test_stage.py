import re
import shutil
import sys
from pathlib import Path

import regime_assets

LIST_STALE = """
from regime_assets.stages.evaluation import EVALUATION_STAGE
from regime_assets.stages.order import STAGES, are_ready
from resources.project import Project
project = Project.open()
with project.writing():
    print(next((stage.name for stage in (*STAGES, EVALUATION_STAGE) if not are_ready(project, [stage])), None))
"""


def test_new_comments_and_docstrings_in_every_file_make_nothing_stale_and_new_code_does(evaluated, tmp_path):
    root, copy = Path(regime_assets.__file__).parents[1], tmp_path / "edited"
    for package in ("regime_assets", "regime_core", "resources", "dbt_like_sql"):
        shutil.copytree(root / package, copy / package, ignore=shutil.ignore_patterns("__pycache__"))
    for path in copy.rglob("*.py"):
        reworded = re.sub(r'(:\n +""")(?=\w)', r"\1Reworded. ", path.read_text(encoding="utf-8"))
        path.write_text(f"# A remark; import regime_core.api\n\n{reworded}", encoding="utf-8")
    for path in copy.rglob("*.sql"):
        path.write_text(f"-- A remark.\n{path.read_text(encoding='utf-8')}", encoding="utf-8")

    def first_stale():
        python = Path(sys.executable).name
        return evaluated.start(python, "-c", LIST_STALE, env={"PYTHONPATH": str(copy)}).communicate()[0].strip()

    assert first_stale() == "None"
    with (copy / "regime_assets/stages/statistics.py").open("a") as file:
        file.write("LIMIT = 1\n")
    assert first_stale() == "statistical_tests"
