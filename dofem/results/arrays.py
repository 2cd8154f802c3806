"""fields_data/arrays_<rank>.npz: a result's states at full precision.

State n has `n/w`, `n/phi` (SciPy's piecewise polynomials on `edges`), `n/u`, and `n/fields/<name>` on `mesh/<name>`.
"""

from contextlib import ExitStack
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from scipy.interpolate import PPoly

from dofem.case.case import Case
from dofem.case.mesh import MAX_DEGREE
from dofem.fem.any_fields import AnyFields
from dofem.fem.fields import STORED_NAMES
from dofem.fem.row_fields import RowFields
from dofem.files.archive import Archive, Budget, write_archive
from dofem.files.ownership import inside
from dofem.numerics.quadrature import Array
from dofem.results.origin import Origin
from dofem.results.state import Shape

NODES = range(1, MAX_DEGREE + 3)  # along one side of a cell


def write_shapes(stage: Path, origin: Origin, shapes: list[Shape]) -> None:
    first = shapes[0]
    assert first.fields
    arrays: dict[str, Any] = {"x": first.x, "edges": first.w.x}
    arrays |= {f"mesh/{name}": array for name, array in first.fields.mesh_arrays().items()}
    for index, shape in enumerate(shapes):
        arrays |= {f"{index}/w": shape.w.c, f"{index}/phi": shape.phi.c}
        if shape.u is not None:
            arrays[f"{index}/u"] = shape.u
        if shape.fields:
            arrays |= {f"{index}/fields/{name}": array for name, array in shape.fields.field_arrays().items()}
    if origin.witness:
        arrays |= {"witness/u": origin.witness[0], "witness/energy": origin.witness[1]}
    write_archive(stage / "fields_data" / f"arrays_{origin.comm.rank}.npz", arrays)


def _mesh(archive: Archive) -> dict[str, Array]:
    numbering = archive.indices("mesh/numbering", 2**31, None)
    if "mesh/geometry" in archive.names:
        nodes = archive.indices("mesh/nodes", len(numbering), None, None)
        geometry = archive.read("mesh/geometry", len(nodes), range(3, 10), 2)
        return {
            "geometry": geometry,
            "nodes": nodes,
            "numbering": numbering,
            "degree": archive.indices("mesh/degree", MAX_DEGREE + 1),
        }
    nodes = archive.indices("mesh/nodes", len(numbering), None, NODES, NODES)
    corners = {name: archive.read(f"mesh/{name}", len(nodes), 2) for name in ("lower", "upper")}
    return corners | {"nodes": nodes, "numbering": numbering}


def _fields(archive: Archive, index: int, mesh: dict[str, Array]) -> dict[str, Array]:
    prefix, nodes = f"{index}/fields/", mesh["nodes"]
    by_cell = (len(nodes), *(range(1, size) for size in nodes.shape[1:]))
    shapes: dict[str, Any] = dict.fromkeys(STORED_NAMES, by_cell)
    shapes["displacement"] = (len(mesh["numbering"]), 2)
    return {name: archive.read(prefix + name, *shapes[name]) for name in archive.below(prefix) if name in shapes}


def read_shapes(directory: Path, case: Case, summary: dict[str, Any]) -> tuple[Origin, list[Shape]]:
    count = sum(name.startswith("fields_data/arrays_") for name in summary["files"])
    paths = [inside(directory, f"fields_data/arrays_{rank}.npz") for rank in range(count)]
    with ExitStack() as stack:
        budget = Budget(paths)
        ranks = [Archive(stack.enter_context(ZipFile(path)), budget) for path in paths]
        first, shapes = ranks[0], list[Shape]()

        def unknowns(name: str) -> Array | None:
            """Those of several ranks are in an order that one cannot rebuild."""
            return first.read(name, summary["dofs"]) if count == 1 and name in first.names else None

        meshes = [_mesh(archive) for archive in ranks]
        x, edges = first.read("x", None), first.read("edges", None)
        for index in range(len(summary.get("frequencies") or summary.get("buckling_loads") or [0])):
            stored = [_fields(archive, index, mesh) for archive, mesh in zip(ranks, meshes, strict=True)]
            w, phi = (PPoly(first.read(f"{index}/{name}", NODES, len(edges) - 1), edges) for name in ("w", "phi"))
            fields = (AnyFields if "geometry" in meshes[0] else RowFields).joined(meshes, stored) if stored[0] else None
            shapes.append(Shape(x, w, phi, unknowns(f"{index}/u"), fields))
        u = unknowns("witness/u")
        witness = None if u is None else (u, float(first.read("witness/energy")))
    return Origin(case, witness=witness, stored=True), shapes
