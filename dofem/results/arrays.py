"""fields_data/arrays_<rank>.npz: a result's states at full precision.

State n has its unknowns `n/u`, and `n/fields/<name>` on `mesh/<name>`. A span adds `n/w` and `n/phi`, which are the
coefficients of curves on `edges`, and its stations `x`. `marks/<name>` are for the pictures of a body.
"""

from contextlib import ExitStack
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from dofem.case.case import Case
from dofem.case.mesh import MAX_DEGREE
from dofem.fem.any_fields import AnyFields
from dofem.fem.fields import Fields
from dofem.fem.row_fields import RowFields
from dofem.files.archive import Archive, Budget, write_archive
from dofem.files.ownership import inside
from dofem.numerics.curves import Curve
from dofem.numerics.quadrature import Array
from dofem.results.origin import Origin, drawn_as_a_beam
from dofem.results.state import Curves, Shape

NODES = range(1, MAX_DEGREE + 3)  # along one side of a cell
MOST_FIELDS = 40
MOST_MARKS = 100_000
RECORDED = ("revision", "own_energy", "checksum")  # the numbers of an `Origin` that an earlier result may lack


def write_shapes(stage: Path, origin: Origin, shapes: list[Shape]) -> None:
    first = shapes[0]
    assert first.fields
    arrays: dict[str, Any] = {"x": first.curves.x, "edges": first.curves.w.x} if first.curves else {}
    arrays |= {f"mesh/{name}": array for name, array in first.fields.mesh_arrays().items()}
    arrays |= {f"marks/{name}": array for name, array in origin.marks.items()}
    for index, shape in enumerate(shapes):
        if shape.curves:
            arrays |= {f"{index}/w": shape.curves.w.c, f"{index}/phi": shape.curves.phi.c}
        if shape.u is not None:
            arrays[f"{index}/u"] = shape.u
        if shape.fields:
            arrays |= {f"{index}/fields/{name}": array for name, array in shape.fields.field_arrays().items()}
    if origin.witness:
        arrays |= {"witness/u": origin.witness[0], "witness/energy": origin.witness[1]}
    arrays |= {f"witness/{name}": getattr(origin, name) for name in RECORDED if getattr(origin, name) is not None}
    write_archive(stage / "fields_data" / f"arrays_{origin.comm.rank}.npz", arrays)


def _mesh(archive: Archive) -> dict[str, Array]:
    numbering = archive.indices("mesh/numbering", 2**31, None)
    if "mesh/geometry" in archive.names:
        nodes = archive.indices("mesh/nodes", len(numbering), None, None)
        degree = archive.indices("mesh/degree", MAX_DEGREE + 1)
        geometry = archive.read("mesh/geometry", len(nodes), range(3, 28), range(2, 4))
        return {"geometry": geometry, "nodes": nodes, "numbering": numbering, "degree": degree}
    nodes = archive.indices("mesh/nodes", len(numbering), None, NODES, NODES)
    corners = {name: archive.read(f"mesh/{name}", len(nodes), 2) for name in ("lower", "upper")}
    return corners | {"nodes": nodes, "numbering": numbering}


def _field_arrays(archive: Archive, prefix: str, mesh: dict[str, Array]) -> dict[str, Array]:
    names = archive.below(prefix)[:MOST_FIELDS]
    nodes = mesh["nodes"]
    by_cell = (len(nodes), *(range(1, size) for size in nodes.shape[1:]))
    by_node = (len(mesh["numbering"]), range(2, 7))
    shapes: dict[str, Any] = dict.fromkeys(names, by_cell) | {"displacement": by_node}
    return {name: archive.read(prefix + name, *shapes[name]) for name in names}


def _fields(case: Case, ranks: list[Archive], meshes: list[dict[str, Array]], index: int) -> Fields | None:
    stored = [_field_arrays(archive, f"{index}/fields/", mesh) for archive, mesh in zip(ranks, meshes, strict=True)]
    if not stored[0]:
        return None
    return (
        AnyFields.joined(meshes, stored, case.traits.unknowns)
        if "geometry" in meshes[0]
        else RowFields.joined(meshes, stored)
    )


def read_shapes(directory: Path, case: Case, summary: dict[str, Any], states: int) -> tuple[Origin, list[Shape]]:
    count = sum(name.startswith("fields_data/arrays_") for name in summary["files"])
    paths = [inside(directory, f"fields_data/arrays_{rank}.npz") for rank in range(count)]
    with ExitStack() as stack:
        budget = Budget(paths)
        ranks = [Archive(stack.enter_context(ZipFile(path)), budget) for path in paths]
        first = ranks[0]
        meshes = [_mesh(archive) for archive in ranks]
        shapes = list[Shape]()
        x, edges = (first.read(name, None) if name in first.names else None for name in ("x", "edges"))

        def unknowns(name: str) -> Array | None:
            """Those of several ranks are in an order that one cannot rebuild."""
            return first.read(name, summary["dofs"]) if count == 1 and name in first.names else None

        for index in range(states):
            curves = None
            if x is not None and edges is not None:
                w, phi = (Curve(first.read(f"{index}/{name}", NODES, len(edges) - 1), edges) for name in ("w", "phi"))
                curves = Curves(x, w, phi)
            shapes.append(Shape(curves, unknowns(f"{index}/u"), _fields(case, ranks, meshes, index)))
        u = unknowns("witness/u")
        witness = None if u is None else (u, float(first.read("witness/energy")))
        recorded: dict[str, Any] = {
            name: float(first.read(f"witness/{name}")) for name in RECORDED if f"witness/{name}" in first.names
        }
        marks = {name: first.read(f"marks/{name}", range(MOST_MARKS), range(1000)) for name in first.below("marks/")}
    is_a_beam = drawn_as_a_beam(case, summary)
    return Origin(case, witness=witness, stored=True, is_a_beam=is_a_beam, marks=marks, **recorded), shapes
