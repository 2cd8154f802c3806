"""A beam's solution spread over its plane."""

from mpi4py import MPI

import dolfinx
import numpy as np
from scipy.interpolate import PPoly

from dofem.fem import spacing
from dofem.fem.cells import Cells
from dofem.fem.fields import Fields
from dofem.fem.mesh import grid_mesh
from dofem.fractional.lines import Line
from dofem.fractional.quadrature import Array, composite, gauss, lagrange
from dofem.models.thickness import Thickness

ROWS = 24


def _at_points(line: Line, nodal: Array) -> Array:
    """From one point fewer in each cell to the line's points.

    A lone value at the centre takes the lesser neighbouring slope, which keeps a jump sharp.
    """
    if nodal.shape[1] > 1:
        return (lagrange(gauss(line.degree)[0], gauss(line.degree + 1)[0]) @ nodal).reshape(len(line.points), -1)
    centred = nodal[:, 0]
    points = line.points.reshape(len(centred), -1)
    centres = points.mean(axis=1, keepdims=True)
    slopes = np.pad(np.diff(centred, axis=0) / np.diff(centres, axis=0), ((1, 1), (0, 0)))
    slope = np.median([slopes[:-1], slopes[1:], np.zeros_like(centred)], axis=0)
    return (centred[:, None] + (points - centres)[..., None] * slope[:, None]).reshape(points.size, -1)


def beam_fields(
    section: Thickness, jumps: tuple[float, ...], w: PPoly, phi: PPoly, axial: PPoly, curvature: Array
) -> Fields:
    """sigma_xx and sigma_xy are recovered from equilibrium; sigma_xx_kinematic is that of u_x = axial - y phi."""
    line, height, degree = section.line, section.geometry.height, section.line.degree + 1
    levels = height * spacing.across(2 * ROWS // degree + len(jumps), 1.0, jumps)
    space = dolfinx.fem.functionspace(grid_mesh(MPI.COMM_SELF, line.edges, levels), ("Lagrange", degree, (2,)))
    cells, displacement = Cells.of(space), dolfinx.fem.Function(space, name="displacement")
    x, y = cells.node_points.T
    displacement.x.array[:] = np.column_stack([axial(x) - y * phi(x), w(x)]).ravel()

    heights = composite(levels, degree)[0].ravel()
    sigma = section.normal_stress(section.balancing_strain(curvature), curvature, heights)
    tables = {
        "sigma_xx": sigma,
        "sigma_yy": np.zeros_like(sigma),
        "sigma_xy": _at_points(line, section.shear_stress(curvature, heights)),
        "sigma_xx_kinematic": section.normal_stress(axial(line.points, 1), curvature, heights),
        "order": np.broadcast_to(section.region.strength.mean(0.5, heights / height), sigma.shape),
    }
    column, row = (
        np.searchsorted(edges, lower) for edges, lower in zip((line.edges, levels), cells.lower.T, strict=True)
    )
    shape = (len(line.edges) - 1, degree, len(levels) - 1, degree)
    return Fields(
        displacement, cells, {name: table.reshape(shape)[column, :, row].mT for name, table in tables.items()}
    )
