"""A progress bar that shows only to a person, and leaves nothing behind."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module

_PATIENCE = 1.0  # seconds before the bar appears unasked


@contextmanager
def progress_bar(description: str, total: int, wanted: bool | None) -> Iterator[Callable[[int], None]]:
    """Give a function to call with the amount done. The bar goes to a terminal or a notebook, never to a log."""
    due = time.monotonic() + (0 if wanted else _PATIENCE)
    update: Callable[[int], None] | None = (lambda done: None) if wanted is False else None

    with ExitStack() as stack:

        def report(done: int) -> None:
            nonlocal update
            if update is None and time.monotonic() >= due:
                update = stack.enter_context(_display(description, total))
            if update is not None:
                update(done)

        yield report


@contextmanager
def _display(description: str, total: int) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False)
    task = bar.add_task(description, total=total)
    if console.is_jupyter:
        # rich's live display needs ipywidgets in a notebook. Updating one output in place needs nothing.
        handle = import_module("IPython.display").display({"text/plain": ""}, raw=True, display_id=True)

        def redraw(done: int) -> None:
            bar.update(task, completed=done)
            handle.update(bar.make_tasks_table(bar.tasks))

        try:
            yield redraw
        finally:
            handle.update({"text/plain": ""}, raw=True)
    elif console.is_interactive and sys.stderr.isatty():
        with bar:
            yield lambda done: bar.update(task, completed=done)
    else:
        yield lambda done: None
