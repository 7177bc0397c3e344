"""Watching a run. It goes on in a thread of its own, so that Ctrl-C reaches the caller's."""

from __future__ import annotations

import math
import sys
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

_POLL_SECONDS = 0.1
_QUIET_SECONDS = 0.5
_BAR_CELLS = 20


class Progress(NamedTuple):
    """Where a run stands. Outside a search, `objective` and `gap` are NaN."""

    events: int
    planned_events: int
    objective: float
    gap: float
    parameters: dict[str, float]


Watcher = Callable[[Progress], object]


class _Bar:
    """One line on standard error, which is erased at the end."""

    def __init__(self, label: str, delay: float) -> None:
        self._label = label
        self._due = time.monotonic() + delay
        self._width = 0

    def __call__(self, now: Progress) -> None:
        if time.monotonic() >= self._due:
            fraction = min(now.events / max(now.planned_events, 1), 1)
            cells = ("#" * round(fraction * _BAR_CELLS)).ljust(_BAR_CELLS, ".")
            detail = "" if math.isnan(now.objective) else f", objective {now.objective:.4g}"
            self._draw(f"{self._label} [{cells}] {fraction:4.0%}  {now.events:,} events{detail}")

    def _draw(self, line: str) -> None:
        print("\r" + line.ljust(self._width), end="" if line else "\r", file=sys.stderr, flush=True)
        self._width = len(line)

    def erase(self) -> None:
        if self._width > 0:
            self._draw("")


def _has_viewer() -> bool:
    """Whether a person is looking, at a terminal or a notebook. Workers keep quiet."""
    processes = sys.modules.get("multiprocessing")
    if threading.current_thread() is not threading.main_thread() or (
        processes and processes.parent_process()
    ):
        return False
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def watch(
    work: Callable[[Callable[[Progress], bool]], str], label: str, progress: Watcher | bool | None
) -> str:
    """Does `work`, which reports to its argument. Any exception here stops it first."""
    latest: list[Progress | None] = [None]
    outcome: list[str | BaseException] = []
    stop = threading.Event()
    done = threading.Event()

    def report(now: Progress) -> bool:
        latest[0] = now
        return stop.is_set()

    def run() -> None:
        try:
            outcome.append(work(report))
        except BaseException as error:
            outcome.append(error)
        done.set()

    bar = _Bar(label, 0 if progress else _QUIET_SECONDS)
    shows_bar = progress is True or (progress is None and _has_viewer())
    watcher = progress if callable(progress) else bar if shows_bar else None
    thread = threading.Thread(target=run, name="qtune", daemon=True)
    try:
        thread.start()
        shown = None
        finished = False
        while not finished:
            finished = done.wait(_POLL_SECONDS)
            now = latest[0]
            if watcher and now and now is not shown and not stop.is_set() and watcher(now):
                stop.set()
            shown = now
    finally:
        stop.set()
        if thread.is_alive():
            thread.join()
        bar.erase()
    result = outcome.pop()
    if isinstance(result, BaseException):
        raise result
    return result
