"""The sections of a Gmsh file, as numbers, whether the file is text or binary."""

import re

import numpy as np

from dofem.errors import InputError
from dofem.numerics.quadrature import Array
from dofem.readers.formats.numbers import numbers_in, wholes
from dofem.readers.formats.source import Source

HEADER = re.compile(rb"\$MeshFormat\s+(\d{1,3}(?:\.\d+)?)[ \t]+([01])[ \t]+(\d+)[ \t\r]*\n")
HEADER_WITHIN = 100_000  # bytes, which leaves room for comments before it


class GmshSection:
    """The numbers of one section, in order. `place` names it in errors."""

    def __init__(self, data: bytes, place: str, line: int, byte_order: str | None) -> None:
        self.place = place
        self._data = data
        self._byte_order = byte_order
        self._words = None if byte_order else numbers_in(data.decode("latin-1"), line)
        self._position = 0

    def damaged(self, cause: str) -> InputError:
        return InputError(f"{self.place} {cause}; export the mesh again")

    def take(self, kind: str, count: int) -> Array:
        """`kind` is the type in a binary file: i4, i8 or f8."""
        return self.rows(count, kind)[0].ravel()

    def one(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def rows(self, count: int, *kinds: str | tuple[str, int]) -> list[Array]:
        """`count` records, as an array (count, width) for each of `kinds`, which is a type or a type and a width."""
        parts = [(kind, 1) if isinstance(kind, str) else kind for kind in kinds]
        if count < 0:
            raise self.damaged("has a count that is negative")
        columns = self._from_bytes(count, parts) if self._words is None else self._from_words(self._words, count, parts)
        return [
            column.astype(float) if kind == "f8" else wholes(column, self.place)
            for column, (kind, _) in zip(columns, parts, strict=True)
        ]

    def _move_on(self, record: int, count: int, end: int) -> int:
        start = self._position
        self._position += record * count
        if self._position > end:
            raise self.damaged("ends early")
        return start

    def _from_bytes(self, count: int, parts: list[tuple[str, int]]) -> list[Array]:
        start = self._move_on(sum(int(kind[1]) * width for kind, width in parts), count, len(self._data))
        record = np.dtype([(f"f{n}", f"{self._byte_order}{kind}", (width,)) for n, (kind, width) in enumerate(parts)])
        table = np.frombuffer(self._data, record, count, start)
        return [table[name] for name in record.names or ()]

    def _from_words(self, words: Array, count: int, parts: list[tuple[str, int]]) -> list[Array]:
        widths = [width for _, width in parts]
        start = self._move_on(sum(widths), count, len(words))
        table = words[start : self._position].reshape(count, sum(widths))
        return np.split(table, np.cumsum(widths[:-1]), axis=1) if widths[1:] else [table]

    def rest(self) -> Array:
        """All that is left of a section of whole numbers, without moving on."""
        if self._words is not None:
            return wholes(self._words[self._position :], self.place)
        count = (len(self._data) - self._position) // 4
        return np.frombuffer(self._data, f"{self._byte_order}i4", count, self._position)

    def require_used_up(self) -> None:
        left = self._data[self._position :].strip() if self._words is None else self._words[self._position :]
        if len(left):
            raise self.damaged("does not hold as many entries as it says")

    def count_line(self) -> int:
        """Version 2 starts a section with a count, in text even if the rest is binary."""
        if self._words is not None:
            return self.one("i4")
        found = re.match(rb"\s*(\d{1,18})[ \r]*\n", self._data)
        if not found:
            raise self.damaged("does not start with a count")
        self._position = found.end()
        return int(found[1])


class GmshFile:
    def __init__(self, source: Source) -> None:
        self._data = source.path.read_bytes()
        header = HEADER.search(self._data, 0, HEADER_WITHIN)
        self.binary = bool(header and header[2] == b"1")
        if self._data.startswith(b"("):
            raise InputError("is ANSYS Fluent's .msh, which meshio writes by default; export it as Gmsh 4.1 or .vtu")
        if not self.binary:
            self._data = source.text().encode()
            header = HEADER.search(self._data, 0, HEADER_WITHIN)
        if not header or int(float(header[1])) not in (2, 4) or (self.binary and header[3] not in (b"4", b"8")):
            raise InputError(
                "does not start with a $MeshFormat of version 2 or 4, so it is an old Gmsh file, or another "
                "program's .msh; export it as Gmsh 4.1"
            )
        self.version = float(header[1])
        self.size = "i4" if header[3] == b"4" else "i8"  # the type of a count, in version 4
        self._byte_order = None
        if self.binary:  # the number 1 follows the header
            self._byte_order = "<" if self._data.startswith(b"\1", header.end()) else ">"

    def contents(self, name: str) -> tuple[bytes, int] | None:
        """A section's bytes, and the line on which it opens."""
        opening = re.search(rb"\n\$" + name.encode() + rb"[ \t\r]*\n", self._data)
        if not opening:
            return None
        end = self._data.find(f"$End{name}".encode(), opening.end())
        if end < 0:
            raise InputError(f"${name} does not end, so the file is cut short; export the mesh again")
        if opening.re.search(self._data, end):
            raise InputError(f"it has ${name} twice, as when two files are joined; merge them in Gmsh")
        return self._data[opening.end() : end], self._data.count(b"\n", 0, opening.end())

    def optional(self, name: str) -> GmshSection | None:
        if (found := self.contents(name)) is None:
            return None
        data, line = found
        return GmshSection(data, f"${name}" if self.binary else f"line {line}: ${name}", line + 1, self._byte_order)

    def section(self, name: str) -> GmshSection:
        if (section := self.optional(name)) is None:
            raise InputError(f"it has no ${name}; mesh the geometry, and export it again")
        return section
