"""Progress on standard error: a bar on a terminal, and sparse lines anywhere else."""

import contextlib
import sys
import time
from collections.abc import Iterator
from typing import Any

from epfd.execution.heartbeat import heartbeat, note_progress
from epfd.words import duration

_FIRST_LINE_S = 5.0
_RAREST_LINE_S = 600.0
_PATIENCE_S = 30.0


class Progress:
    """Shows nothing. It counts windows: one for each start of each fleet."""

    def showing(self) -> contextlib.AbstractContextManager[object]:
        """Show progress while a `with` block runs."""
        return contextlib.nullcontext()

    def say(self, line: str) -> None:
        """Show one line."""

    def expect(self, windows: int) -> None:
        """Add to the work ahead."""

    def advance(self, windows: int) -> None:
        """Count finished work."""

    def wait(self, idle: bool) -> None:
        """Note that nothing has finished. `idle` means that there is no worker at all."""


class _Lines(Progress):
    def __init__(self) -> None:
        self._done = self._total = 0
        self._first: tuple[float, int] | None = None  # the rate leaves the start-up out
        self._busy_s = time.monotonic()
        self._next_s = _FIRST_LINE_S
        self._explained = False

    def showing(self) -> contextlib.AbstractContextManager[object]:
        return heartbeat(2 * _PATIENCE_S)

    def say(self, line: str) -> None:
        note_progress()
        print(line, file=sys.stderr, flush=True)

    def expect(self, windows: int) -> None:
        self._total += windows

    def advance(self, windows: int) -> None:
        note_progress()
        self._done += windows
        now_s = self._busy_s = time.monotonic()
        since_s, before = self._first = self._first or (now_s, self._done)
        if now_s - since_s >= self._next_s:
            self._next_s = now_s - since_s + min(now_s - since_s, _RAREST_LINE_S)
            left_s = (self._total - self._done) * (now_s - since_s) / (self._done - before)
            fraction = self._done / self._total
            done = f"{self._done:,} of {self._total:,} windows ({fraction:.0%})"
            self.say(f"{done}, {duration(left_s)} left")

    def wait(self, idle: bool) -> None:
        if idle:  # the rate must not count the time in a queue
            self._first, self._next_s = None, _FIRST_LINE_S
        if idle and not self._explained and time.monotonic() - self._busy_s > _PATIENCE_S:
            self._explained = True
            self.say(
                "Waiting for workers to join. Batch jobs may still be in the queue. Workers on "
                "other machines can connect only if cluster.interface names a network interface "
                "that they can reach."
            )


class _Bar(_Lines):
    def __init__(self, console: Any) -> None:
        from rich import progress

        super().__init__()
        self._bar = progress.Progress(
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            "windows,",
            progress.TimeRemainingColumn(),
            "left",
            console=console,
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=None)

    @contextlib.contextmanager
    def showing(self) -> Iterator[None]:
        with super().showing(), self._bar:
            yield

    def say(self, line: str) -> None:
        self._bar.console.print(line, markup=False, highlight=False)

    def expect(self, windows: int) -> None:
        super().expect(windows)
        self._bar.update(self._task, total=self._total)

    def advance(self, windows: int) -> None:
        note_progress()
        self._busy_s = time.monotonic()
        self._bar.advance(self._task, windows)


def make_progress(shown: bool) -> Progress:
    """Choose a bar or plain lines, by where standard error goes."""
    if not shown:
        return Progress()
    from rich.console import Console

    console = Console(stderr=True)
    # In a notebook the bar needs ipywidgets, which many lack.
    return _Bar(console) if console.is_interactive and not console.is_jupyter else _Lines()
