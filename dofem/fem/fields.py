"""Fields over the beam's plane, as each rank's cells hold them."""

from dataclasses import dataclass

import dolfinx
import numpy as np

from dofem.fem.cells import Cells
from dofem.fem.parallel import total
from dofem.fractional.profiles import X, Y
from dofem.fractional.quadrature import Array, gauss, lagrange, lobatto, locate


@dataclass(frozen=True)
class Fields:
    """The continuous `displacement`, and `values` (cells, j, i) at each cell's degree-by-degree Gauss points."""

    displacement: dolfinx.fem.Function
    cells: Cells
    values: dict[str, Array]

    @property
    def nodal(self) -> Array:
        return self.displacement.x.array.reshape(-1, 2)

    def functions(self) -> dict[str, dolfinx.fem.Function]:
        """Every field as a DOLFINx function; the stresses are discontinuous. Collective."""
        space = dolfinx.fem.functionspace(self.displacement.function_space.mesh, ("DG", self.cells.degree - 1))
        nodes, points = gauss(self.cells.degree)[0], space.element.interpolation_points
        table = np.einsum("dj,di->jid", lagrange(nodes, points[:, Y]), lagrange(nodes, points[:, X]))
        functions = {"displacement": self.displacement}
        for name, values in self.values.items():
            functions[name] = dolfinx.fem.Function(space, name=name)
            functions[name].x.array[space.dofmap.list] = np.tensordot(values, table)
        return functions

    def sample(self, name: str, x: Array, y: Array) -> Array:
        """A field on the grid `x` by `y`, with shape (len(y), len(x)) and NaN outside the material. Collective."""
        cells, moves = self.cells, {"u_x": X, "u_y": Y}
        if name not in (*moves, *self.values):
            raise KeyError(f"no field '{name}'; use one of: {', '.join([*moves, *self.values])}")
        nodes = lobatto(cells.degree) if name in moves else gauss(cells.degree)[0]
        sums = np.zeros((2, len(y), len(x)))
        for bundle in cells.bundles:
            column, s = locate(bundle.edges, x)
            inside = np.flatnonzero(np.abs(s - 0.5) < 0.5 + 1e-6)
            first = bundle.cells[:, 0]
            t = (y - cells.lower[first, Y, None]) / cells.size[first, Y, None]
            row, level = np.nonzero(np.abs(t - 0.5) < 0.5 + 1e-9)
            found = bundle.cells[row[:, None], column[inside]]
            values = self.nodal[cells.nodes[found], moves[name]] if name in moves else self.values[name][found]
            values = np.einsum("rcji,rj,ci->rc", values, lagrange(nodes, t[row, level]), lagrange(nodes, s[inside]))
            np.add.at(sums[0], (level[:, None], inside), values)
            np.add.at(sums[1], (level[:, None], inside), 1)
        values, hits = total(self.displacement.function_space.mesh.comm, sums)
        return np.divide(values, hits, out=np.full_like(values, np.nan), where=hits > 0)
