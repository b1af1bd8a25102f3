"""The commented study for some trip files."""

import glob
import json
import os
import re
from importlib.resources import files
from pathlib import Path
from string import Template
from textwrap import wrap
from typing import Any

from regime_core.errors import require
from resources.readers.trips.layouts import CITIES
from resources.study.drafting.places import parts_to_choose_from
from resources.study.drafting.recognising import Recognised

_USUAL = {
    "seeds": [1, 2],
    "policies": ["dro", "sdr", "net_pickups", "proportional", "gap_lp", "reactive", "anticipatory"],
    "range_scenarios": 2,
}
# A run of a large city is slow, and has too many riders for a seed to matter much.
_LARGE_CITY = {"seeds": [1], "policies": ["dro", "net_pickups", "proportional", "anticipatory"], "range_scenarios": 1}
_COMMENT: dict[str, Any] = {"initial_indent": "# ", "subsequent_indent": "# ", "break_on_hyphens": False}
_MANY_TRIPS_A_DAY = 50_000
_LEFT_OUT = f"""
# With over {_MANY_TRIPS_A_DAY:,} trips a day, `sdr` (Hao et al.) and `reactive` are left out, as they can then
# take several times as long as the others. `gap_lp` is left out to save time. Add a name to the list to run it."""


def study_name(trip_files: list[Path]) -> str:
    """What the files' names share, less any part of a date."""
    stems = sorted({path.name.partition(".")[0] for path in trip_files})
    shared = stems[0] if len(stems) == 1 else re.sub(r"[\W\d_]+$", "", os.path.commonprefix(stems))  # noqa: RUF071
    return shared or "trips"


def study_text(name: str, patterns: list[str], found: Recognised, home: Path) -> str:
    options = found.options
    lines = [f"city = {_quoted(options.city or 'unnamed')}"]
    if options.city not in CITIES or options.clock != CITIES[options.city].timezone:
        lines.append(f"timezone = {_quoted(options.clock or '')}")
    if options.city not in CITIES and found.country:
        lines.append(
            f"{f'country = {_quoted(found.country)}':34}# whose holidays apply; taken from where the trips are"
        )
        country, _, region = found.country.partition("-")
        if parts := parts_to_choose_from(country):
            ask = "The one above is a guess, so check that it is yours" if region else "Name yours above"
            lines += wrap(f"Its regions have holidays of their own. {ask}: {', '.join(parts)}.", 120, **_COMMENT)
    lines.append(f"files = [{', '.join(_quoted(_seen_from(home, pattern)) for pattern in patterns)}]")
    zones = options.zones and _seen_from(home, str(options.zones))
    given = {"zones": zones, "date_order": options.date_order, "times": options.times, "company": options.company}
    lines += [f"{key} = {_quoted(value)}" for key, value in given.items() if value]
    lines += [f"columns.{field} = {_quoted(column)}" for field, column in dict(options.columns).items()]
    template = Template(files(__package__).joinpath("draft.toml").read_text(encoding="utf-8"))
    work, left_out = (_USUAL, "") if found.trips_a_day <= _MANY_TRIPS_A_DAY else (_LARGE_CITY, _LEFT_OUT)
    values = {key: json.dumps(value) for key, value in work.items()}
    return template.substitute(values, name=_quoted(name), left_out=left_out, source="\n".join(lines))


def _seen_from(home: Path, pattern: str) -> str:
    """Relative where both are in the working folder, which can then be moved whole."""
    path, here = Path(os.path.expanduser(pattern)), Path.cwd().resolve()  # noqa: PTH111
    if path.is_absolute():
        return path.as_posix()
    if home.is_relative_to(here):
        return (Path(os.path.relpath(here, home)) / path).as_posix()
    return ((here if path.exists() else Path(glob.escape(str(here)))) / path).as_posix()


def _quoted(text: str) -> str:
    """A JSON string is a TOML one, but for the delete character."""
    require(not re.search("[\ud800-\udfff]", text), f"{text!a} is not valid Unicode, as a study must be. Rename it.")
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
