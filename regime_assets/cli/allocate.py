"""`regime allocate`: one pre-allocation, from a problem file or from past demand."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from regime_core.errors import UserError, require

if TYPE_CHECKING:
    from regime_core.policies.pre_allocation.market import Allocation
    from regime_core.policies.pre_allocation.models import Problem
    from regime_core.policies.pre_allocation.tree import ScenarioTree
    from resources.readers.allocations import PastTable

_PATH = click.Path(path_type=Path)
_MOST_COLUMNS = 12


def _numbers(_: click.Context | None, __: click.Parameter | None, text: str | None) -> Any:
    """One number, a list with commas, or rows with semicolons between them."""
    if text is None:
        return None
    try:
        rows = [[float(number) for number in row.split(",")] for row in text.split(";")]
    except ValueError:
        raise click.BadParameter(f"'{text}' is not numbers with commas between them, like 3,3.5,4.") from None
    return rows if len(rows) > 1 else rows[0] if len(rows[0]) > 1 else rows[0][0]


def _names(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> list[str]:
    return [name.strip() for text in texts for name in text.split(",") if name.strip()]


@click.command()
@click.argument("file", type=_PATH)
@click.option(
    "--model", type=click.Choice(["sdr", "mmm", "saa", "sdp"], case_sensitive=False), default="sdr", show_default=True
)
@click.option("--integer", is_flag=True, help="Send whole vehicles.")
@click.option("--cvar", "tail", type=float, default=1.0, metavar="TAIL", help="Plan for this worst share of outcomes.")
@click.option("--probabilities", callback=_numbers, metavar="P,...", help="A forecast of the scenarios' probabilities.")
@click.option("--supply", callback=_numbers, metavar="N,...", help="Vehicles in each supply region.")
@click.option(
    "--cost", callback=_numbers, metavar="N,...", help="Of a move: one number, one a region, or rows with ';'."
)
@click.option("--revenue", callback=_numbers, metavar="N,...", help="Of a served request: one number, or one a region.")
@click.option("--demand", type=_PATH, metavar="CSV", help="Past demand, if FILE is a problem file.")
@click.option("--covariates", multiple=True, callback=_names, metavar="NAME,...", help="Default: weather and calendar.")
@click.option("--regions", multiple=True, callback=_names, metavar="NAME,...", help="Default: the other numbers.")
@click.option(
    "--leaves", type=click.IntRange(1, 256), metavar="N", help="The most scenarios. Default: cross-validated."
)
@click.option("--least-samples", type=click.IntRange(1), metavar="N", help="The fewest rows in a scenario. Default: 1.")
@click.option(
    "--support",
    type=click.Choice(["range", "nonnegative"]),
    default="range",
    show_default=True,
    help="Demand stays within its given or past range, or is anything from 0 up.",
)
@click.option("--tree", "picture", type=_PATH, metavar="PNG", help="Draw the scenario tree, as .png or .svg.")
@click.option("--write-lp", "lp_file", type=_PATH, metavar="LP", help="Export the saa model's linear program.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def allocate(
    file: Path,
    model: str,
    integer: bool,
    tail: float,
    probabilities: Any,
    demand: Path | None,
    covariates: list[str],
    regions: list[str],
    leaves: int | None,
    least_samples: int | None,
    support: str,
    picture: Path | None,
    lp_file: Path | None,
    as_json: bool,
    **market: Any,
) -> None:
    """Send idle vehicles from supply to demand regions for the best worst-case expected profit.

    FILE is a JSON problem (supply, cost, revenue, scenarios), or a CSV file of past demand with one row a day, one
    column a region, and columns of covariates such as rain.

    \b
    Models:
      sdr  a mean, variance and range for each scenario; from a CSV file, a regression tree finds the scenarios
      mmm  one mean, variance and range
      saa  the past samples as they are
      sdp  as mmm, with covariances; at most 10 demand regions

    \b
    Examples:
      regime allocate problem.json --integer --json
      regime allocate past.csv --supply 120 --cost 3 --revenue 4.2,4,3.9 --covariates rain_mm --tree tree.png
      regime allocate problem.json --demand past.csv --model saa --cvar 0.2
    """
    import numpy as np

    from regime_core.optimisation.transportation import SolveFailed
    from resources.readers.allocations import problem_of, read_past, read_problem_keys

    keys = read_problem_keys(file)
    require(keys is not None or demand is None, f"{file} is past demand already. Leave out --demand.")
    past_file = file if keys is None else demand
    past = read_past(past_file, regions, covariates) if past_file else None
    require(
        bool(past) or not (regions or covariates), "--regions and --covariates name columns of a CSV file of demand."
    )
    require(bool(past and model == "sdr") or not (leaves or picture), "--leaves and --tree need a CSV file and sdr.")
    require(bool(past and model == "sdr") or not least_samples, "--least-samples needs a CSV file and sdr.")
    require(model != "saa" or support == "range", "saa plans for the samples themselves. Leave out --support.")
    require(model in ("sdr", "mmm") or probabilities is None, f"{model} has no scenarios to give --probabilities to.")
    require(model == "saa" or lp_file is None, "Only saa is a linear program. Add --model saa to use --write-lp.")
    given = (keys or {}) | {key: value for key, value in market.items() if value is not None}
    with _naming(file):
        problem = problem_of(given, past.demand if past else None)
        tree = _grow_tree(past, leaves, least_samples or 1) if past and model == "sdr" else None
        ambiguity = tree.ambiguity if tree else problem.ambiguity
        if probabilities is not None:
            ambiguity = ambiguity.with_probabilities(np.ravel(probabilities))
        problem = problem.with_scenarios(ambiguity if support == "range" else ambiguity.without_range())
        try:
            allocation = problem.solve(model, integer, tail)
        except SolveFailed as error:
            raise UserError(f"The solver failed. {error} Try numbers of less extreme sizes.") from None
    if tree and picture:
        _draw(tree, picture)
    if lp_file:
        from regime_core.policies.pre_allocation.saa import saa_program

        _write(lp_file, saa_program(problem.market, problem.needed_samples(), integer, tail)[0].writeLP)
    answer = {"model": model, "integer": integer, "tail": tail} | _answer(problem, allocation, integer, past, tree)
    click.echo(json.dumps(answer) if as_json else _in_words(answer))


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise UserError(f"{file}: {error}") from None


def _grow_tree(past: "PastTable", leaves: int | None, least_samples: int) -> "ScenarioTree":
    from regime_core.policies.pre_allocation.tree import ScenarioTree

    require(
        not past.covariates.empty, "sdr needs covariates. Name their columns with --covariates, or use --model mmm."
    )
    return ScenarioTree.fit(past.demand, past.covariates, leaves or "cv", least_samples)


def _draw(tree: "ScenarioTree", path: Path) -> None:
    from regime_core.report import charts
    from regime_core.report.scenario_tree import draw_tree

    require(path.suffix.lower() in (".png", ".svg"), f"--tree {path}: end the name in .png or .svg.")
    with charts.look():
        _write(path, lambda partial: draw_tree(tree).savefig(partial, format=path.suffix.lower()[1:], dpi=150))


def _write(path: Path, write: Callable[[Path], object]) -> None:
    from resources.warehouse.atomic import replacing

    try:
        with replacing(path) as partial:
            write(partial)
    except OSError as error:
        raise UserError(f"{path} could not be written: {error.strerror}. Choose another place.") from None


def _answer(
    problem: "Problem", allocation: "Allocation", integer: bool, past: "PastTable | None", tree: "ScenarioTree | None"
) -> dict[str, Any]:
    # Rounding down at the ninth decimal keeps each row within its supply.
    flows = allocation.flows.round().astype(int) if integer else (allocation.flows * 1e9 // 1) / 1e9
    answer = {"objective": round(allocation.objective, 9) + 0.0, "flows": flows.tolist(), "bound": allocation.bound}
    answer["regions"] = past.regions if past else [str(region + 1) for region in range(problem.market.regions)]
    if past:
        answer |= {"covariates": list(past.covariates), "left_out": past.left_out}
    if tree:
        answer["scenarios"] = tree.in_words().assign(probability=problem.ambiguity.probability).to_dict("records")
    return answer


def _in_words(answer: dict[str, Any]) -> str:
    import pandas as pd

    profit = "mean profit over the samples" if answer["model"] == "saa" else "worst-case expected profit"
    profit += f", in the worst {answer['tail']:.4g} of outcomes" if answer["tail"] < 1 else ""
    lines = [f"objective   {answer['objective']:.4f}  ({answer['model']}: {profit})"]
    if answer["bound"] is not None:
        lines.append(f"bound       {answer['bound']:.4f}  (the search was cut short; no flows can do better than this)")
    lines += [
        f"{key.replace('_', ' '):12}{', '.join(answer[key])}" for key in ("covariates", "left_out") if answer.get(key)
    ]
    for one in answer.get("scenarios", ()):
        lines.append(
            f"scenario {one['scenario']:<3}{one['when']}: probability {one['probability']:.3f}, "
            f"{one['samples']} of the samples, mean demand {one['mean_demand']:,.1f}"
        )
    flows = pd.DataFrame(answer["flows"], range(1, len(answer["flows"]) + 1), answer["regions"]).round(3)
    if flows.shape[1] <= _MOST_COLUMNS:
        return "\n".join([*lines, "flows       (supply regions by demand regions)", flows.to_string()])
    pairs = [f"{source} -> {region}: {sent:g}" for (source, region), sent in flows.stack().items() if sent > 0]
    return "\n".join([*lines, "flows       (supply region -> demand region: vehicles)", *pairs])
