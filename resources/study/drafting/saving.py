"""Leaving the study for some trip files in its home, without ever losing the user's edits."""

import shlex
import tomllib
from contextlib import suppress
from pathlib import Path

from regime_core.errors import UserError, require
from resources import progress
from resources.readers.formats.finding import matching_files
from resources.readers.trips.guessing import column_flags
from resources.readers.trips.options import ReadOptions
from resources.study.drafting.places import parts_to_choose_from
from resources.study.drafting.recognising import Recognised, recognise
from resources.study.drafting.text import study_name, study_text
from resources.study.keys import StudyKeys
from resources.study.locating import DRAFT, DRAFT_AS_MADE, locate_home
from resources.study.parsing import read_keys, validated
from resources.study.study import Study
from resources.warehouse.atomic import write_text
from resources.warehouse.home import Home


def draft_study(patterns: list[str], options: ReadOptions, home_argument: Path | None) -> Path:
    """Returns the study's path, which is in its home."""
    files = _trip_files(patterns)
    require(not options.zones or options.zones.exists(), f"--zones: there is no file {options.zones}. Check the path.")
    name = study_name(files)
    home = Home(locate_home(name, home_argument))
    for folder in (Path(one) for one in patterns if home.root.is_relative_to(Path(one).resolve())):
        raise UserError(f"The home {home.root} is inside {folder}, whose files are all trips. Give another --home.")
    path = home.root / DRAFT
    require(
        path.with_name(DRAFT_AS_MADE).exists() or not (home.exists() or path.exists()),
        f"The home {home.root} holds the results of another study. Give another --home.",
    )
    former_name = _former_name(path, files)
    # Files of one name in two folders would otherwise pass for one study.
    require(
        bool(former_name) or not (home.root / "tables").exists(),
        f"The home {home.root} holds results for other files. Give another --home, or name those files too.",
    )
    found = recognise(files, options)
    text = study_text(former_name or name, patterns, found, home.root)
    home.check_owner(*Study.of(path, validated(StudyKeys, tomllib.loads(text))).identity)
    with home.locked():
        _save(path, text, _place(found))
    if path.read_text("utf-8", "replace") == text and (parts := parts_to_choose_from(found.country)):
        progress.say(
            f"Which region of {found.country} are these trips in? Its holidays count as working days until you "
            f'name it in {path}, as in country = "{parts[0]}". That file lists the regions.'
        )
    if found.unused_columns:
        progress.say(
            f"Some columns go unused that may make the fleet more real. Try: {column_flags(found.unused_columns)}"
        )
    return path


def _place(found: Recognised) -> str:
    options, country = found.options, found.country
    holidays = f"the holidays of {country}" if country else "no holidays"
    return f"{options.city or 'an unnamed city'} ({options.clock}, with {holidays})"


def _trip_files(patterns: list[str]) -> list[Path]:
    for pattern in patterns:
        require(
            not pattern.lower().endswith(".toml"),
            f"{pattern} is a study, which names its own files. Give it alone, or give trip files without it.",
        )
        try:
            matching_files(Path(), "", [pattern])
        except UserError:
            raise UserError(f"There is no trip file at {pattern}. Check the path.") from None
    return matching_files(Path(), "", patterns)


def _former_name(path: Path, files: list[Path]) -> str | None:
    """A study that gains a month is still the same study, and its home would refuse another name."""
    with suppress(UserError):
        keys = read_keys(path.with_name(DRAFT_AS_MADE))
        former = matching_files(path.parent, "", keys.source.files)
        return keys.name if {one.resolve() for one in former} & {one.resolve() for one in files} else None
    return None


def _save(path: Path, text: str, place: str) -> None:
    as_made = path.with_name(DRAFT_AS_MADE)
    now, made = (one.read_text("utf-8", "replace") if one.exists() else None for one in (path, as_made))
    command = f"regime evaluate {shlex.quote(str(path))}"
    if now in (None, made, text):
        write_text(path, text)
        write_text(as_made, text)
        progress.say(f"Wrote a study of trips in {place}. To change anything, edit it and run: {command}")
    else:
        require(
            made == text,
            f"{path} has your edits, and these files and flags would make another study. Change it there and run "
            f"`{command}`, or delete it, or give another --home.",
        )
        progress.say(f"Running {path} with your edits. Delete it to have it made afresh.")
