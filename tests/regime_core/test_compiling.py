import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import regime_core

CORE = Path(regime_core.__file__).parent
DOT = """
import numpy as np
from numba import njit
from regime_core.forecast.arma import _dot
dot = njit(lambda left, right: _dot(left, right))
print([dot(*np.random.default_rng(size).normal(size=(2, size))).hex() for size in range(997, 1005)])
"""
SQUARES = """
import numpy as np
from regime_core.compiling import compiled, subroutine

@subroutine
def square(number):
    return number * number

@compiled
def first(count):
    squares = np.empty(count)
    for number in range(count):
        squares[number] = square(number)
    return squares
"""


def run(code, folder, **variables):
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
def test_with_no_writable_folder_kernels_compile_without_a_cache_and_say_so_once(tmp_path):
    shutil.copytree(CORE, tmp_path / "regime_core", ignore=shutil.ignore_patterns("__pycache__"))
    # A file where each folder should be stops even root.
    for package in tmp_path.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    blocked = str(tmp_path / "regime_core" / "__pycache__")
    done = run(f"import regime_core.api{DOT}", tmp_path, NUMBA_CACHE_DIR=blocked, XDG_CACHE_HOME=blocked, HOME=blocked)
    assert done.stderr.count("Set NUMBA_CACHE_DIR") == 1


@pytest.mark.slow
def test_armas_sums_are_the_same_on_another_processor(tmp_path):
    here = run(DOT, CORE.parent, NUMBA_CACHE_DIR=str(tmp_path))
    generic = run(DOT, CORE.parent, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_CPU_NAME="generic")
    assert here.stdout == generic.stdout


@pytest.mark.slow
def test_a_kernel_is_loaded_from_disk_without_numbas_compiler(tmp_path):
    (tmp_path / "squares.py").write_text(SQUARES)
    code = "import sys, squares; print(squares.first(3), 'numba.np.linalg' in sys.modules)"
    assert [run(code, tmp_path).stdout for _ in range(2)] == ["[0. 1. 4.] True\n", "[0. 1. 4.] False\n"]


def test_no_kernel_asks_for_fastmath_or_for_a_cache_of_its_own():
    sources = (path for path in CORE.rglob("*.py") if path.name != "compiling.py")
    assert not [path for path in sources if re.search(r"fastmath|\bcache=True", path.read_text("utf-8"))]
