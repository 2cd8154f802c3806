"""The states in a folder of format 1, which has only tables and ParaView's files.

Both hold enough points to fix each cell's polynomials, so little is lost. Only the unknowns were not stored.
"""

from contextlib import suppress
from pathlib import Path

from mpi4py import MPI

import meshio
import numpy as np

from dofem.case.case import Case
from dofem.case.medium import medium_of
from dofem.case.width import Width
from dofem.errors import InputError
from dofem.fem.cells import resample
from dofem.fem.row_fields import RowFields
from dofem.files.ownership import inside
from dofem.materials.tensors import XX, YY, dot
from dofem.models.rectangle_sections import RectangleSections
from dofem.numerics.curves import Curve, piecewise
from dofem.numerics.profiles import Y, constant
from dofem.numerics.quadrature import Array, gauss, lagrange, lobatto, subdivide
from dofem.results.state import Curves, Shape
from dofem.results.unpacking import unpacking


def _rank_arrays(path: Path, degree: int) -> tuple[dict[str, Array], dict[str, Array]]:
    """A cell was written as degree-by-degree quadrilaterals, with the stresses at their centres."""
    with unpacking(path):
        mesh = meshio.vtu.read(path)
    quads = mesh.cells[0].data.reshape(-1, degree, degree, 4)
    nodes = np.empty((len(quads), degree + 1, degree + 1), dtype=int)
    nodes[:, :-1, :-1], nodes[:, :-1, 1:], nodes[:, 1:, 1:], nodes[:, 1:, :-1] = np.moveaxis(quads, -1, 0)
    table = lagrange((np.arange(degree) + 0.5) / degree, gauss(degree)[0])
    values = {name: resample(arrays[0], table, table) for name, arrays in mesh.cell_data.items()}
    points = mesh.points[:, :2]
    cells = {"lower": points[nodes[:, 0, 0]], "upper": points[nodes[:, -1, -1]], "nodes": nodes, "points": points}
    return cells, values | {"displacement": mesh.point_data["displacement"][:, :2]}


def _fields(directory: Path, step: int, case: Case) -> RowFields:
    found = sorted(directory.glob(f"fields_data/step{step:06d}_*.vtu"))
    paths = [inside(directory, f"fields_data/{path.name}") for path in found]
    meshes, stored = map(list, zip(*(_rank_arrays(path, case.mesh.degree) for path in paths), strict=True))
    points = np.concatenate([mesh["points"] for mesh in meshes])
    # Ranks repeat the nodes between them. One rank alone may have two nodes at one place, on a slit.
    numbers = np.unique(points, axis=0, return_inverse=True)[1] if len(paths) > 1 else np.arange(len(points))
    for mesh, own in zip(meshes, np.split(numbers, np.cumsum([len(mesh["points"]) for mesh in meshes])), strict=False):
        mesh["numbering"] = own
    fields = RowFields.joined(meshes, stored)
    with suppress(InputError):  # a material from a table is not stored
        if flat := medium_of(case.updated({"nonlocality": None, "groups": None})).materials[0].plane_strain:
            eta = fields.cells.points(gauss(case.mesh.degree)[0])[Y] / case.geometry.height
            from_stress = {entry: profile(0.5, eta) for entry, profile in flat.from_stress.items()}
            fields.values["sigma_zz"] = dot(from_stress, {XX: fields.values["sigma_xx"], YY: fields.values["sigma_yy"]})
    return fields


def _curve(x: Array, values: Array, parts: int) -> Curve:
    """Through `parts` + 1 equally spaced stations in each cell."""
    by_cell = np.column_stack([values[:-1].reshape(-1, parts), values[parts::parts]])
    return piecewise(x[::parts], by_cell @ lagrange(np.linspace(0, 1, parts + 1), lobatto(parts)).T)


def format_1_shapes(directory: Path, case: Case, table: dict[str, Array]) -> list[Shape]:
    """`table` is beam.csv, which a transient run does not have."""
    parts = case.mesh.degree + (case.traits.dimension == 1)
    if not table:
        fields = _fields(directory, inside(directory, "fields.pvd").read_text().count("<DataSet") - 1, case)
        sections = RectangleSections(
            MPI.COMM_SELF, fields.cells.lower, fields.cells.upper, Width(constant(1.0), 1.0, np.empty(0))
        )
        curves = Curves(subdivide(sections.edges, parts), *sections.curves(fields.nodal[fields.cells.nodes]))
        return [Shape(curves, None, fields)]
    x = table["x"]
    shapes = []
    for step, suffix in enumerate(name.removeprefix("w") for name in table if name.startswith("w")):
        w, phi = (_curve(x, table[name + suffix], parts) for name in ("w", "phi"))
        shapes.append(Shape(Curves(x, w, phi), None, _fields(directory, step, case)))
    return shapes
