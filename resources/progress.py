"""What a run tells the person who is waiting for it, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

# A command that has nothing to say does not wait for rich.
if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress


def say(text: str) -> None:
    _console().print(text, soft_wrap=True)


@cache
def _console() -> "Console":
    from rich.console import Console

    return Console(stderr=True, markup=False, emoji=False, highlight=False)


@cache
def _bars() -> "Progress":
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    return Progress(
        SpinnerColumn(finished_text=" "),
        TextColumn("{task.description:<28}", markup=False),
        BarColumn(bar_width=24),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=_console(),
        redirect_stdout=False,
    )


@contextmanager
def bar(description: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yields a function that advances the bar. A bar opened inside another shows below it, and goes when done."""
    bars = _bars()
    is_outermost = not bars.tasks
    task = bars.add_task(description, total=total)
    bars.start()
    try:
        yield lambda steps: bars.advance(task, steps)
    finally:
        if is_outermost:
            bars.stop()
        bars.remove_task(task)


@contextmanager
def transfers() -> Iterator[Callable[[str, int, int | None], None]]:
    """Yields a function that takes a download's name, how much of it has come, and its total if that is known."""
    from rich.markup import escape
    from rich.progress import Progress, TaskID

    with Progress(console=_console(), redirect_stdout=False) as bars:
        tasks: dict[str, TaskID] = {}

        def report(name: str, done: int, total: int | None) -> None:
            if name not in tasks:
                tasks[name] = bars.add_task(f"Downloading {escape(name)}")
            bars.update(tasks[name], completed=done, total=total)

        yield report
