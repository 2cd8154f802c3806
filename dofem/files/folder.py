"""A results folder that is replaced only once its new contents are complete."""

import os
import shutil
import signal
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from mpi4py import MPI

from dofem.case.keys import with_paths
from dofem.errors import InputError
from dofem.files.ownership import files_of_analysis, listing, owned, require_free
from dofem.files.summary import FORMAT, as_json

STOPS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


def require_writable(directory: Path) -> None:
    """Fail before the solve, not after it."""
    try:
        existing = next(path for path in (directory, *directory.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(f"{directory}: cannot hold results ({error.strerror}); choose another folder") from None


def require_output_folder(directory: Path, analysis: str) -> None:
    """Fail before the solve if its files could not be written, or would replace the user's."""
    require_writable(directory)
    require_free(directory, files_of_analysis(analysis, directory), owned(directory, "summary.json"))


def on_first_rank[T](comm: MPI.Comm, action: Callable[[], T]) -> T:
    """Every rank gets the action's value, or its error. Collective."""
    if comm.size == 1:
        return action()
    outcome: tuple[Any, Exception | None] = (None, None)
    if comm.rank == 0:
        try:
            outcome = (action(), None)
        except (InputError, OSError) as error:
            outcome = (None, error)
    value, failure = comm.bcast(outcome)
    if failure:
        raise failure
    return value


@contextmanager
def staged(directory: Path, comm: MPI.Comm, record: str = "summary.json") -> Iterator[Path]:
    """A subfolder to write into, whose contents replace the files of `record` in `directory` on success. Collective."""
    require_writable(directory)
    created = [path for path in (directory, *directory.parents) if not path.exists()]

    def prepare() -> Path:
        directory.mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix="unfinished-", dir=directory))

    stage = on_first_rank(comm, prepare)
    try:
        yield stage
        comm.Barrier()
        on_first_rank(comm, lambda: publish(stage, directory, record))
    finally:
        # The steps of a transient run that stopped early are worth keeping, and so is what a roll-back left.
        steps = (stage / "history.csv").exists() and any(stage.glob("fields_data/*"))
        if comm.rank == 0 and not steps and not any(stage.glob("earlier-*")):
            shutil.rmtree(stage, ignore_errors=True)
            with suppress(OSError):
                for path in created:
                    path.rmdir()
    comm.Barrier()


def _relative(directory: Path, path: str) -> str:
    """A path from the folder, so that the two can move together and the user's own folders go unnamed.

    It stays absolute if they have no folder in common.
    """
    shared = os.path.commonpath([directory, os.path.abspath(path)])
    return path if shared == directory.anchor else os.path.relpath(path, directory)


def seal(stage: Path, record: str, summary: dict[str, Any]) -> dict[str, str]:
    """Write the record, with the list of the files beside it, and return that list."""
    files = listing(stage)
    case = with_paths(summary["case"], partial(_relative, stage.resolve().parent))
    (stage / record).write_text(as_json(summary | {"format": FORMAT, "case": case, "files": files}) + "\n")
    return files


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write, which takes the place of `path` on success."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="unfinished-", dir=path.parent) as folder:
        yield Path(folder, path.name)
        Path(folder, path.name).replace(path)


def publish(stage: Path, directory: Path, record: str) -> None:
    """Swap the files by renaming, with signals held back, and undo it all if a rename fails.

    The record goes out first and comes in last, so it never stands beside another run's files.
    """
    new = [path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file()]
    old = owned(directory, record)
    require_free(directory, new, old)
    aside = {name: stage / f"earlier-{name.replace('/', '-')}" for name in old}
    moves = [(directory / name, aside[name]) for name in sorted(old, key=lambda name: name != record)]
    moves += [(stage / name, directory / name) for name in sorted(new, key=lambda name: name == record)]
    done = []
    with _signals_deferred():
        try:
            for source, target in moves:
                target.parent.mkdir(exist_ok=True)
                source.rename(target)
                done.append((source, target))
        except BaseException:
            for source, target in reversed(done):
                target.rename(source)
            raise
        for path in aside.values():
            path.unlink()


@contextmanager
def _signals_deferred() -> Iterator[None]:
    caught: list[int] = []
    handlers = {}
    with suppress(ValueError):  # only the main thread may set handlers, and only it is interrupted
        handlers = {stop: signal.signal(stop, lambda number, _: caught.append(number)) for stop in STOPS}
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler or signal.SIG_DFL)
        for number in caught:
            signal.raise_signal(number)
