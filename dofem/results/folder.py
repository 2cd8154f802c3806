"""A results folder that is replaced only once its new contents are complete."""

import json
import shutil
import signal
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mpi4py import MPI

from dofem.errors import InputError

# Everything that an analysis may write. Other files in the folder are the user's, and are left alone.
OURS = ("summary.json", "overview.png", "beam.csv", "modes.csv", "history.csv", "fields.pvd", "fields_data")
STOPS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


def require_writable(directory: Path) -> None:
    """Fail before the solve, not after it."""
    try:
        existing = next(path for path in (directory, *directory.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(f"{directory}: cannot hold results ({error.strerror}); choose another folder") from None


@contextmanager
def staged(directory: Path, comm: MPI.Comm) -> Iterator[Path]:
    """A subfolder to write into, whose contents replace the results in `directory` on success. Collective."""
    require_writable(directory)
    stage, created = None, []
    if comm.rank == 0:
        created = [path for path in (directory, *directory.parents) if not path.exists()]
        directory.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix="unfinished-", dir=directory))
    stage = comm.bcast(stage)
    try:
        yield stage
        comm.Barrier()
        if comm.rank == 0:
            publish(stage, directory)
    finally:
        # The steps of a transient run that stopped early are worth keeping.
        if comm.rank == 0 and not ((stage / "history.csv").exists() and any(stage.glob("fields_data/*"))):
            shutil.rmtree(stage, ignore_errors=True)
            with suppress(OSError):
                for path in created:
                    path.rmdir()
    comm.Barrier()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write, which takes the place of `path` on success."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"unfinished-{path.name}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def publish(stage: Path, directory: Path) -> None:
    """Swap the files by renaming, with signals held back. The summary goes out first and comes in last."""
    new = [name for name in OURS if (stage / name).exists()]
    old = new
    with suppress(OSError, ValueError, TypeError):
        if "versions" in json.loads((directory / "summary.json").read_text()):
            old = list(OURS)
    with _signals_deferred():
        for name in old:
            with suppress(FileNotFoundError):
                (directory / name).rename(stage / f"old-{name}")
        for name in reversed(new):
            (stage / name).rename(directory / name)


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
