"""Digests of settings, files and code. A stored partition is stale when its fingerprint differs."""

import hashlib
import importlib.util
import json
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from resources.warehouse.bare_code import bare_python

# A pattern, not the parser: this runs over a hundred files at every start, and a false hit only adds a file.
_IMPORT = re.compile(
    r"(?:^|[;:])[ \t]*(?:from[ \t]+([\w.]+)[ \t]+)?import[ \t]*(\((?:#.*|[^)#])*+\)|(?<=[ \t])[^\n#;]*)", re.MULTILINE
)
_OWN_PACKAGES = ("regime_core", "resources", "regime_assets")
# These name, report or store, and cannot change a row. The class that the registry chose is versioned by its user.
_WITHOUT_EFFECT = {
    "regime_core/registry.py",
    "regime_core/errors.py",
    "resources/progress.py",
    "resources/warehouse/atomic.py",
    "resources/warehouse/bare_code.py",
    "resources/warehouse/fingerprints.py",
}


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:24]


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def source_digest(path: Path) -> str:
    """The version of one file, whatever it imports. Python's comments and docstrings are no part of it."""
    return digest(_code(path)) if path.suffix == ".py" else file_sha256(path)


def _code(path: Path) -> str:
    return bare_python(path.read_text(encoding="utf-8-sig", errors="replace"))


@cache
def code_digest(*modules: str) -> str:
    """The version of some modules: their code, and that of all that they import from their own project."""
    return digest(code_files(*modules))


def code_files(*modules: str) -> dict[str, str]:
    """A digest of each file that `code_digest` covers, by its path from the root of its project."""
    files: dict[str, str] = {}
    for module in modules:
        spec = importlib.util.find_spec(module)
        if spec is None or spec.origin is None or not Path(spec.origin).is_file():
            raise ModuleNotFoundError(f"{module} has no file, so no one could tell when its results are stale.")
        origin = Path(spec.origin)
        root = origin.parents[module.count(".") + origin.name.startswith("__init__.")]
        pending = [origin]
        while pending:
            path = pending.pop()
            name = _name(path, root)
            if name not in files and name not in _WITHOUT_EFFECT:
                version, imported = _source(path, root)
                files |= {name: version} if version else {}
                pending += imported
    return files


@cache
def _name(path: Path, root: Path) -> str:
    return path.relative_to(root).as_posix()


@cache
def _source(path: Path, root: Path) -> tuple[str | None, list[Path]]:
    """A file's version, None if it holds no code, and the files that it imports."""
    if path.suffix != ".py":
        return file_sha256(path), []
    if not (text := _code(path)):
        return None, []
    package = ".".join(path.relative_to(root).parts[:-1])
    # As text, since making thousands of paths takes longer than looking for them.
    names = [name for name in _imported_names(text, package) if _is_followed(name, root)]
    candidates = [f"{root}/{name.replace('.', '/')}{end}" for name in names for end in (".py", "/__init__.py")]
    return digest(text), [Path(file) for file in candidates if os.path.isfile(file)]  # noqa: PTH113


def _imported_names(text: str, package: str) -> Iterator[str]:
    for source, names in _IMPORT.findall(text.replace("\\\n", " ")):
        if source.startswith(".") and package:
            source = importlib.util.resolve_name(source, package)
        yield source
        for name in re.findall(r"(?:^|[,(])\s*([\w.]+)", re.sub("#.*", "", names)):
            yield f"{source}.{name}" if source else name


def _is_followed(name: str, root: Path) -> bool:
    # Installed from a wheel, the project shares its root with every library; their code is not its version.
    is_installed = root.name in ("site-packages", "dist-packages")
    return bool(name.strip(".")) and (not is_installed or name.partition(".")[0] in _OWN_PACKAGES)
