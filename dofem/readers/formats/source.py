"""A mesh file and the files beside it, with one budget for all that they unpack or generate.

A small file can ask for any amount of memory: by compression, by a count in a header, or by a line that generates a
million members. So a reader charges each such amount to the budget before it allocates anything.
"""

from pathlib import Path

from dofem.errors import InputError
from dofem.readers.text import decode

MAX_BYTES = 200_000_000  # of all the files together

# The budget counts numbers, each of which takes eight bytes.
FLOOR = 3_000_000  # any file may give this many, which is a solid far beyond what one machine solves
PER_BYTE = 10  # compression seldom packs a mesh more tightly
CEILING = 50_000_000  # 400 MB
PER_OBJECT = 200  # a set, a piece or an instance costs about as much time as this many numbers

type Stamp = tuple[int, int]


def stamp_of(path: Path) -> Stamp:
    """What changes when a file does: its size and its time."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns


class Source:
    """`stamps` has each file that was opened."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.stamps: dict[Path, Stamp] = {}
        self._bytes = 0
        self._spent = 0
        self._admit(path)
        self._folder = path.resolve().parent

    def _admit(self, file: Path) -> None:
        if file in self.stamps:
            return
        try:
            self.stamps[file] = stamp_of(file)
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}); check the path") from None
        self._bytes += self.stamps[file][0]
        if self._bytes > MAX_BYTES:
            raise InputError(f"holds more than the limit of {MAX_BYTES / 1e6:g} MB; use a coarser mesh")

    @property
    def allowed(self) -> int:
        return min(FLOOR + PER_BYTE * self._bytes, CEILING)

    @property
    def left(self) -> int:
        return self.allowed - self._spent

    def over_budget(self) -> InputError:
        return InputError(
            f"unpacks to more than the limit of {8 * self.allowed / 1e6:.0f} MB for a file of its size; "
            "if it is sound, save it without compression, or with its cells and sets written out"
        )

    def charge(self, numbers: int) -> None:
        self._spent += max(numbers, 0)
        if self.left < 0:
            raise self.over_budget()

    def beside(self, name: str, *also_from: Path) -> Path:
        """A file that the mesh names. It must lie in the mesh's own folder or below it, wherever links lead."""
        for start in (self._folder, *also_from):
            try:
                file = (start / name.replace("\\", "/")).resolve()
                found = file.is_relative_to(self._folder) and file.is_file()
            except (OSError, ValueError, RuntimeError):  # the name is too long, or a link leads to itself
                found = False
            if found:
                self._admit(file)
                return file
        raise InputError(f"it names '{name[:100]}', which must be a file in the same folder; copy that there")

    def text(self, file: Path | None = None) -> str:
        file = file or self.path
        try:
            return decode(file.read_bytes(), Path(file.name))
        except InputError:
            which = "" if file == self.path else f"{file.name} "
            raise InputError(f"{which}is not a text file; export the mesh as text, or check its suffix") from None
