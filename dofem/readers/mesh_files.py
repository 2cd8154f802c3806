"""A mesh file of any format, as points, elements and named groups."""

from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from dofem.errors import InputError
from dofem.readers.gmsh_file import read_gmsh
from dofem.readers.raw_mesh import RawMesh
from dofem.readers.xdmf_file import data_files, read_xdmf

MAX_BYTES = 200_000_000
XDMF = (".xdmf", ".xmf")


def version_of(path: Path) -> tuple[tuple[int, int], ...]:
    """What changes when a file, or one that holds its numbers, does: their sizes and times."""
    statuses = [path.stat()]
    if path.suffix.lower() in XDMF and path.is_file() and statuses[0].st_size <= MAX_BYTES:
        with suppress(ValueError, ElementTree.ParseError):
            statuses += [file.stat() for file in data_files(path)]
    return tuple((status.st_size, status.st_mtime_ns) for status in statuses)


def read_raw(path: Path) -> RawMesh:
    if path.suffix.lower() not in (".msh", *XDMF):
        raise InputError(f"{path}: is not a .msh or .xdmf file; export the mesh in one of those formats")
    try:
        if sum(size for size, _ in version_of(path)) > MAX_BYTES:
            raise MemoryError
        raw = read_gmsh(path.read_bytes()) if path.suffix.lower() == ".msh" else read_xdmf(path, MAX_BYTES)
        for block in raw.blocks:
            if block.nodes.size and not 0 <= block.nodes.min() <= block.nodes.max() < len(raw.points):
                raise ValueError("an element names a node that is missing")
        return raw
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{path}: holds more than the limit of {MAX_BYTES / 1e6:g} MB; use a coarser mesh") from None
    except Exception as error:  # a damaged file fails in many ways
        cause = str(error)[:120] or type(error).__name__
        raise InputError(f"{path}: cannot be read ({cause}); export it again as Gmsh 2.2 or 4.1, or as XDMF") from None
