"""A mesh file, as the mesh of a plane or a solid body."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dofem.errors import under
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.assembling import Assembled, assembled
from dofem.readers.element_sets import has_bare_facets, left_out
from dofem.readers.file_groups import file_groups
from dofem.readers.formats.mesh_files import read_raw
from dofem.readers.formats.raw_mesh import RawMesh
from dofem.readers.formats.source import Source, Stamp, stamp_of
from dofem.readers.soundness import require_whole_pieces, where_parts_touch
from dofem.readers.text import require_open

KEPT = 2  # files that were read last. A case reads its mesh several times, and a fit may go between two


class _Read(NamedTuple):
    """`meshes` are those made from it so far, by their dimension and by whether rows were wanted."""

    raw: RawMesh
    stamps: dict[Path, Stamp]
    meshes: dict[tuple[int, bool], AnyMesh]

    @property
    def is_current(self) -> bool:
        with suppress(OSError):
            return all(stamp_of(file) == stamp for file, stamp in self.stamps.items())
        return False


_RECENT: dict[tuple[Path, str | None], _Read] = {}


def _read(path: Path, name: str | None) -> _Read:
    require_open(path)
    key = path.absolute(), name
    found = _RECENT.pop(key, None)
    if found is None or not found.is_current:
        with under(str(path)):
            source = Source(key[0])
            found = _Read(read_raw(source, name), source.stamps, {})
    while len(_RECENT) >= KEPT:
        del _RECENT[next(iter(_RECENT))]
    _RECENT[key] = found
    return found


def stamps_of_mesh(path: Path, name: str | None) -> list[Stamp]:
    """What changes when a mesh file does, or a file that it takes in."""
    return list(_read(path, name).stamps.values())


def _notes(body: Assembled) -> tuple[str, ...]:
    notes = [*body.raw.notes, *body.mesh.notes]
    if counts := left_out(body):
        listed = ", ".join(f"{count} of the type {label}" for label, count in counts.most_common(20))
        notes.append(f"the mesh has elements that dofem does not solve, which are left out: {listed}")
        if has_bare_facets(body):
            notes[-1] += "; some would bound cells that the file lacks, so check that the body has no gaps"
    if body.mesh.has_slits:
        notes.append("the mesh has distinct nodes at one place, which act as a slit; merge them if that is not meant")
    elif place := where_parts_touch(body.mesh):
        notes.append(
            f"two parts of the mesh touch or overlap near ({place}) but share no nodes there, so they do not act on "
            "each other; mesh them as one if that is not meant"
        )
    return tuple(notes)


def read_mesh(path: Path, in_rows: bool = True, dimension: int = 2, name: str | None = None) -> AnyMesh:
    """Without `in_rows`, rectangles are taken like any other cells. `name` picks one of several meshes."""
    read = _read(path, name)
    key = (dimension, in_rows)
    if key not in read.meshes:
        with under(str(path)):
            body = assembled(path, read.raw, dimension, in_rows)
            require_whole_pieces(body.mesh)
        read.meshes[key] = replace(
            body.mesh,
            groups=file_groups(body),
            notes=_notes(body),
            within_curves=np.flatnonzero(np.isin(body.nodes, body.raw.within_curves)),
            ends_of_curves=np.flatnonzero(np.isin(body.nodes, body.raw.ends_of_curves)),
        )
    return read.meshes[key]
