"""A mesh file of any format, as points, elements and named groups."""

from collections.abc import Callable

import numpy as np

from dofem.errors import InputError
from dofem.readers.formats import vtk_file
from dofem.readers.formats.abaqus_file import read_abaqus
from dofem.readers.formats.gmsh_file import read_gmsh
from dofem.readers.formats.higher_orders import of_second_order
from dofem.readers.formats.med_file import read_med
from dofem.readers.formats.medit_file import read_medit
from dofem.readers.formats.raw_mesh import RawMesh
from dofem.readers.formats.source import Source
from dofem.readers.formats.xdmf_file import read_xdmf

OF_ONE_MESH: dict[str, Callable[[Source], RawMesh]] = {".msh": read_gmsh, ".inp": read_abaqus, ".mesh": read_medit}
OF_ONE_MESH |= dict.fromkeys(vtk_file.SUFFIXES, vtk_file.read_vtk)
OF_NAMED_MESHES = {".xdmf": read_xdmf, ".xmf": read_xdmf, ".med": read_med}
SUFFIXES = (*OF_ONE_MESH, *OF_NAMED_MESHES)


def parse(source: Source, name: str | None = None) -> RawMesh:
    """`name` picks one of several meshes. The points have three coordinates, which may not all be finite."""
    suffix = source.path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"is not a mesh file that dofem reads; export it as one of {', '.join(SUFFIXES)}")
    if name is not None and suffix in OF_ONE_MESH:
        raise InputError("holds one mesh, since only XDMF and MED files name several; remove mesh.name")
    with np.errstate(all="ignore"):
        raw = OF_ONE_MESH[suffix](source) if suffix in OF_ONE_MESH else OF_NAMED_MESHES[suffix](source, name)
        return of_second_order(source, raw)


def read_raw(source: Source, name: str | None) -> RawMesh:
    """The same, with any failure as an `InputError`."""
    try:
        return parse(source, name)
    except InputError:
        raise
    except MemoryError:
        raise InputError("does not fit in the free memory; use a coarser mesh") from None
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    except Exception as error:  # the readers name each fault that they know of
        raise InputError("is damaged, or not of the format that its suffix says; export it again") from error
