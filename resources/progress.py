"""What a run tells the person who is waiting for it, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.markup import escape
from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TaskID, TextColumn, TimeElapsedColumn

_console = Console(stderr=True, markup=False, emoji=False, highlight=False)


def say(text: str) -> None:
    _console.print(text, soft_wrap=True)


_bars = Progress(
    SpinnerColumn(finished_text=" "),
    TextColumn("{task.description:<28}", markup=False),
    BarColumn(bar_width=24),
    MofNCompleteColumn(),
    TimeElapsedColumn(),
    console=_console,
    redirect_stdout=False,
)


@contextmanager
def bar(description: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yields a function that advances the bar. A bar opened inside another shows below it, and goes when done."""
    is_outermost = not _bars.tasks
    task = _bars.add_task(description, total=total)
    _bars.start()
    try:
        yield lambda steps: _bars.advance(task, steps)
    finally:
        if is_outermost:
            _bars.stop()
        _bars.remove_task(task)


@contextmanager
def transfers() -> Iterator[Callable[[str, int, int | None], None]]:
    """Yields a function that takes a download's name, how much of it has come, and its total if that is known."""
    with Progress(console=_console, redirect_stdout=False) as bars:
        tasks: dict[str, TaskID] = {}

        def report(name: str, done: int, total: int | None) -> None:
            if name not in tasks:
                tasks[name] = bars.add_task(f"Downloading {escape(name)}")
            bars.update(tasks[name], completed=done, total=total)

        yield report
