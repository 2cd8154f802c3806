"""A mesh file, as rectangles in rows if it is that, and else as any mesh."""

from functools import lru_cache
from pathlib import Path

from dofem.errors import InputError, under
from dofem.readers.any_mesh import AnyMesh, as_any_mesh
from dofem.readers.connectivity import MOST_PIECES, components
from dofem.readers.layout import Layout, as_layout
from dofem.readers.mesh_files import read_raw, version_of
from dofem.readers.text import require_open


def read_mesh(path: Path, in_rows: bool = True) -> Layout | AnyMesh:
    """Without `in_rows`, rectangles are taken like any other cells."""
    require_open(path)
    try:
        version = version_of(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    return _read(path, in_rows, version)


@lru_cache(maxsize=2)
def _read(path: Path, in_rows: bool, _version: object) -> Layout | AnyMesh:
    raw = read_raw(path)
    with under(str(path)):
        mesh = (as_layout(path, raw) if in_rows else None) or as_any_mesh(path, raw)
        if mesh.pieces.max() >= MOST_PIECES:
            raise InputError(f"has more than the limit of {MOST_PIECES} separate pieces; merge its duplicate nodes")
        if mesh.pieces.max() != components(mesh.quads if isinstance(mesh, Layout) else mesh.cells).max():
            raise InputError("two of its parts touch at a corner only, which is a hinge; join or part them")
    return mesh
