"""The experiment's charts."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from regime_core.report import charts


@charts.look()
def by_hour_chart(table: pd.DataFrame, label: str, paper: tuple[int, float] | None = None) -> Figure:
    """A line for each column, and the paper's figure for one hour."""
    figure, axes = charts.new_figure(4.0)
    _lines(axes, table)
    if paper:
        axes.plot(*paper, "*", color=charts.INK, markersize=10, label="the paper's Dmodel")
    axes.set(xlabel="Hour of day", ylabel=label, xticks=range(0, 25, 3))
    figure.legend(loc="outside upper center", ncols=2)
    return figure


@charts.look()
def sensitivity_chart(tables: Sequence[pd.DataFrame]) -> Figure:
    """Four tables, of which the first has every model."""
    figure, grid = charts.new_figure(4.8, 2, 2)
    for axes, table in zip(grid.flat, tables, strict=True):
        _lines(axes, table)
        axes.set_xlabel(str(table.index.name).capitalize())
    for axes in grid[:, 0]:
        axes.set_ylabel("Pooled accuracy (%)")
    figure.legend(handles=grid[0, 0].lines, loc="outside upper center", ncols=2)
    return figure


def _lines(axes: Any, table: pd.DataFrame) -> None:
    for name, values in table.items():
        axes.plot(table.index, values, marker="o", markersize=3, linewidth=1.4, label=name)
