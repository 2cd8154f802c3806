"""Progress, messages and exit statuses, on one rank or many."""

import logging
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from rich.console import Console, ConsoleOptions, RenderableType
from rich.segment import Segment

from dofem.errors import InputError, ModelWarning, SolveError
from dofem.files.summary import as_json
from dofem.words import printable

QUIET_SECONDS = 2.0  # shorter runs print no progress lines


class _Printable:
    """Any rich content, with the control characters in its text made harmless."""

    def __init__(self, content: RenderableType) -> None:
        self.content = content

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Segment]:
        for segment in console.render(self.content, options):
            yield Segment(printable(segment.text), segment.style)


class Terminal(logging.Handler):
    """Results go to stdout and all else to stderr, from the first rank only."""

    def __init__(self, speaks: bool) -> None:
        super().__init__()
        # The compiled libraries print on descriptor 1, so point that at stderr and keep the real stdout for results.
        sys.stdout.flush()
        self._stdout = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, errors="replace")
        os.dup2(2, 1)
        plain: dict[str, Any] = {"quiet": not speaks, "markup": False, "highlight": False, "emoji": False}
        self._out = Console(file=self._stdout, width=None if self._stdout.isatty() else 120, **plain)
        self._err = Console(stderr=True, soft_wrap=True, **plain)
        self._start = self._last = time.monotonic()
        self._message = "working"
        self._task = ""
        self._shown = ""
        self._done = threading.Event()
        self._status = self._err.status("working") if speaks and self._err.is_terminal else None
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._ticker.start()

    def emit(self, record: logging.LogRecord) -> None:
        """A record's `task`, such as a sweep's row, goes in front of the steps that follow it."""
        self._task = getattr(record, "task", self._task)
        self.progress(": ".join(filter(None, (self._task, record.getMessage()))))

    def progress(self, message: str) -> None:
        """Compiled code can hold Python's lock for long, so report a step as it starts and not only on the tick."""
        self._message = message
        now = time.monotonic()
        if now - self._start < QUIET_SECONDS / 4 or self._done.is_set():
            return
        line = printable(f"[{now - self._start:.0f} s] {message}")
        if self._status:
            self._status.update(line.replace("[", "\\["))
            self._status.start()
        elif now - self._start > QUIET_SECONDS and now - self._last > (1 if message != self._shown else 15):
            self._last = now
            self._shown = message
            self._err.print(line)

    def _tick(self) -> None:
        while not self._done.wait(0.5):
            self.progress(self._message)

    def finish(self) -> None:
        self._done.set()
        self._ticker.join()
        if self._status:
            self._status.stop()

    def warn(self, messages: Iterable[str]) -> None:
        for message in messages:
            self._err.print(printable(f"warning: {message}"), style="yellow")

    def show(self, content: RenderableType | dict[str, Any]) -> None:
        self.finish()
        if not isinstance(content, dict):
            self._out.print(_Printable(content), soft_wrap=isinstance(content, str))
        elif not self._out.quiet:
            print(as_json(content), file=self._stdout, flush=True)


def _failure(error: BaseException) -> tuple[int, str]:
    if isinstance(error, InputError | SolveError):
        return 2 if isinstance(error, InputError) else 3, f"error: {error}"
    if isinstance(error, KeyboardInterrupt):
        return 128 + next(iter(error.args), signal.SIGINT), "interrupted; finished results are kept"
    if isinstance(error, MemoryError):
        return 3, "error: out of memory; use a coarser mesh"
    if isinstance(error, OSError):
        return 2, f"error: {error.filename or 'a file'}: {error.strerror or error}; check the path and the free space"
    return 1, "".join(traceback.format_exception(error)) + "This is a bug in dofem; please report it with the case."


def _leave(world: Any, status: int, message: str) -> NoReturn:
    """If all ranks failed, one speaks. A rank that failed alone speaks and ends the others, which would wait for it."""
    together = True
    if world is not None and world.size > 1:
        barrier = world.Ibarrier()
        deadline = time.monotonic() + 3
        while not (together := barrier.Test()) and time.monotonic() < deadline:
            time.sleep(0.01)
    if not together or world is None or world.rank == 0:
        print(printable(message), file=sys.stderr, flush=True)
    if not together:
        time.sleep(0.2)  # lets the launcher pass the message on
        world.Abort(status)
    if status > 128:
        os._exit(status)  # PETSc objects that were interrupted in mid-solve complain when they are destroyed
    sys.exit(status)


@contextmanager
def session() -> Iterator[Terminal]:
    world = None
    with suppress(ImportError, RuntimeError):  # a command that needs it says how to install it
        from mpi4py import MPI

        world = MPI.COMM_WORLD.Dup()
    terminal = Terminal(world is None or world.rank == 0)
    log = logging.getLogger("dofem")
    log.addHandler(terminal)
    log.setLevel(logging.INFO)
    log.propagate = False
    warnings.simplefilter("ignore", ModelWarning)  # the commands print those of the summary
    # PETSc would report a plain kill as a crash.
    os.environ["PETSC_OPTIONS"] = f"-no_signal_handler {os.environ.get('PETSC_OPTIONS', '')}"
    interrupts = []

    def interrupt(number: int, _: object) -> None:
        """Compiled code may turn the exception into another, so note it. Ranks stop at different steps, and would wait
        for each other while unwinding, so they leave at once."""
        interrupts.append(KeyboardInterrupt(number))
        if world is not None and world.size > 1:
            os._exit(128 + number)
        raise interrupts[-1]

    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
    try:
        yield terminal
    except (Exception, KeyboardInterrupt) as error:
        terminal.finish()
        _leave(world, *_failure(interrupts[0] if interrupts else error))
    terminal.finish()
