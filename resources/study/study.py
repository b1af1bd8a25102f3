"""A study: the file's keys, checked and with every default filled in."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from regime_core.clock import Calendar
from regime_core.errors import UserError, require, suggestion
from regime_core.methods import Builder, Recipe
from resources.study.keys import StudyKeys
from resources.study.locating import locate_study
from resources.study.parsing import read_keys
from resources.study.scenarios import ScenarioSpec, scenarios_of

BASELINE = "none"

_CALENDARS = {"nyc": Calendar("America/New_York", "US"), "chicago": Calendar("America/Chicago", "US")}
_DEFAULT_POLICIES = ("gap_lp", "share_lp", "anticipatory")


@dataclass(frozen=True)
class Study:
    path: Path
    keys: StudyKeys
    calendar: Calendar
    scenarios: dict[str, ScenarioSpec]
    policies: dict[str, Recipe]

    @classmethod
    def load(cls, argument: str | Path | None = None) -> "Study":
        path = locate_study(argument)
        keys = read_keys(path)
        with blaming(path):
            calendar = _calendar(keys)
            require(BASELINE not in keys.policy, "policy.none: the baseline has no variants. Choose another name.")
            names = [*_DEFAULT_POLICIES, *keys.policy] if keys.policies is None else keys.policies
            policies = {name: _policy_recipe(keys, name) for name in [BASELINE, *names]}
            return cls(path, keys, calendar, scenarios_of(keys, calendar), policies)

    @property
    def name(self) -> str:
        return self.keys.name or self.path.stem

    @property
    def synthetic(self) -> bool:
        return self.keys.source.synthetic or self.keys.source.service == "demo"

    def existing_file(self, key: str, given: str) -> Path:
        files = self.matching_files(key, given)
        require(len(files) == 1, f"{key}: '{given}' matches {len(files)} files. Name one.")
        return files[0]

    def all_matching_files(self, key: str, patterns: list[str]) -> list[Path]:
        """In order of name, and each once, however many patterns match it."""
        matches = (path for pattern in patterns for path in self.matching_files(key, pattern))
        return sorted({path.resolve(): path for path in matches}.values(), key=lambda path: (path.name, path))

    def matching_files(self, key: str, pattern: str) -> list[Path]:
        """The files that a path or a glob stands for. Relative ones start at the study file."""
        if os.sep == "/" and not (self.path.parent / pattern).exists():
            pattern = pattern.replace("\\", "/")  # The study may have been written on Windows.
        plain = self.path.parent / Path(pattern).expanduser()
        found = glob.glob(str(Path(pattern).expanduser()), root_dir=self.path.parent, recursive=True)  # noqa: PTH207
        paths = [plain] if plain.is_file() else [self.path.parent / name for name in found]
        # Office keeps a lock file named ~$... beside each open workbook.
        files = sorted(path for path in paths if path.is_file() and not path.name.startswith("~$"))
        hint = f"It is a folder; write '{pattern.rstrip('/')}/*'." if plain.is_dir() else "Mend the path."
        require(bool(files), f"{key}: no file matches '{pattern}' (looked for {os.path.normpath(plain)}). {hint}")
        return files

    def policy_recipe(self, name: str) -> Recipe:
        """Any policy that could be run, whether or not the study lists it."""
        return _policy_recipe(self.keys, name)

    def builder(self, weights_folder: Path | None = None) -> Builder:
        variants: dict[str, Any] = {name: {"use": name} | table for name, table in self.keys.forecast.items()}
        return Builder(self.path.parent, variants, weights_folder)


@contextmanager
def blaming(*place: object) -> Iterator[None]:
    """Puts the file and the key before the message of a user's mistake."""
    try:
        yield
    except UserError as error:
        raise UserError(": ".join(map(str, [*place, error]))) from error.__cause__


def _calendar(keys: StudyKeys) -> Calendar:
    source, known = keys.source, _CALENDARS.get(keys.source.city)
    if known is not None:
        return Calendar(source.timezone or known.timezone, source.country or known.country)
    if source.timezone is None:
        raise UserError(
            f"source.city '{source.city}' is not built in, so it needs source.timezone, such as \"Europe/Berlin\". "
            f"Or name a built-in city. {suggestion(source.city, _CALENDARS)}"
        )
    return Calendar(source.timezone, source.country)


def _policy_recipe(keys: StudyKeys, name: str) -> Recipe:
    return {"use": name} | keys.policy[name] if name in keys.policy else name
