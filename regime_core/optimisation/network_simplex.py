"""The compiled routines behind POT's `ot.emd`, whose checks and conversions take longer than a small solve."""

import importlib
import os
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

_ALIAS = "_pot_routines"


@cache
def network_simplex() -> Any:
    """Reached through empty packages of another name, as `import ot` would load scikit-learn in every worker."""
    # POT's backend would otherwise import every deep-learning library that it finds.
    for library in ("PYTORCH", "JAX", "CUPY", "TENSORFLOW"):
        os.environ.setdefault(f"POT_BACKEND_DISABLE_{library}", "1")
    if "ot" in sys.modules or not ((spec := find_spec("ot")) and spec.origin):
        return importlib.import_module("ot.lp.emd_wrap")
    folder = Path(spec.origin).parent
    for name, path in ((_ALIAS, folder), (f"{_ALIAS}.lp", folder / "lp")):
        sys.modules.setdefault(name, ModuleType(name)).__path__ = [str(path)]
    return importlib.import_module(f"{_ALIAS}.lp.emd_wrap")
