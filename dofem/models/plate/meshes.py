"""The meshes that dofem makes for a plate: a rectangle and a disc."""

import numpy as np

from dofem.case.case import Case
from dofem.case.levels import fixing_key
from dofem.fem.curved_cells import with_tangents
from dofem.numerics import spacing
from dofem.numerics.positions import OWN_LINE, coincide
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities

SIDES = {"left": (X, 0), "right": (X, 1), "front": (Y, 0), "back": (Y, 1)}  # an axis, and which end of it
CORE = 0.35  # half the side of the square in a disc's middle, over the radius. Its corners lie at half the radius
FIRST_RING = 0.65  # the radius of the first circle around that square, which leaves its cells about as wide as long
MOST_POINTS = 12  # that get mesh lines of their own. Each adds a whole row and a whole column of cells
CLEAR = 1e3 * OWN_LINE  # of the shorter side: a point this near to a mesh line would make a sliver, and gets none
BETWEEN_LAYERS = 0.8001  # the part of a side that the layers leave, and a little more so that rounding adds no cell
LEAST_CELLS = 4  # that share it
NODES_TO_A_HALF_WAVE = 3  # of the highest mode
HALF_WAVES_TO_A_PAIR = 1.5  # of cells across a disc's core


def _half_waves(case: Case) -> float:
    """Of the highest mode that is asked for. The nth has about the root of n each way."""
    return 0.0 if case.analysis.takes_loads else case.analysis.modes**0.5


def side(mesh: AnyMesh, name: str) -> Entities:
    axis, upper = SIDES[name]
    return mesh.outer(mesh.on_plane(axis, mesh.points[:, axis].max() if upper else mesh.points[:, axis].min()))


def points_of(case: Case) -> list[list[float]]:
    """Where the forces and attachments act that stay in place."""
    placed = (*(case.loads if case.analysis.takes_loads else ()), *case.attachments)
    return [one.point(case.geometry) for one in placed if one.at is not None and not one.moves]


def _lines(case: Case, axis: int) -> Array:
    """From 0 to the side's length. Cells shrink toward each edge that is no mirror."""
    mesh = case.mesh
    length = case.size[axis]
    conditions = case.supports.on_sides(tuple(SIDES))
    if fixing_key(case):
        return length * spacing.along((mesh.nx, mesh.ny)[axis] or 1, (axis == Y and mesh.grading_y) or mesh.grading)
    assert mesh.layers is not None
    mirrored = {name: condition == "mirror" for name, condition in conditions.items()}
    # A side between two mirrors has no length of its own, since the plate goes on beyond them.
    bounded = [case.size[along] for name, (along, _) in SIDES.items() if not mirrored[name]]
    unit = min(bounded, default=max(case.size))
    layers = {
        end * length / unit: -1 if mirrored[name] else mesh.layers
        for name, (along, end) in SIDES.items()
        if along == axis
    }
    for point in points_of(case)[:MOST_POINTS]:
        at = (point[axis] + (length / 2 if axis == Y else 0)) / unit
        if 0 < at < length / unit and not coincide(list(layers), at, 1.0, CLEAR).any():
            layers[at] = -1
    for_the_modes = _half_waves(case) * NODES_TO_A_HALF_WAVE / mesh.degree
    cells = max(LEAST_CELLS, 2 * np.ceil(for_the_modes / 2))
    elongation = np.sqrt(max(1, length / unit))  # a long plate varies slowly along its length
    return unit * spacing.geometric(layers, BETWEEN_LAYERS / cells * elongation)


def rectangle(case: Case) -> AnyMesh:
    return AnyMesh.grid([_lines(case, X), _lines(case, Y) - case.size[Y] / 2])


def disc(case: Case) -> AnyMesh:
    """A square of cells, inside rings that grow thinner toward the rim. It is laid out as nested squares first."""
    assert case.mesh.layers is not None
    count = 2 * max(case.mesh.degree - 1, LEAST_CELLS // 2, round(_half_waves(case) / HALF_WAVES_TO_A_PAIR))
    radii = [FIRST_RING, *(1 - spacing.REACH * spacing.RATIO ** np.arange(case.mesh.layers + 1)), 1.0]
    core = AnyMesh.grid([np.linspace(-1, 1, count + 1)] * 2)
    rim = core.points[core.corners_of(core.boundary)]
    rings = [np.concatenate([rim * (1 + ring), rim * (2 + ring)], axis=1) for ring in range(len(radii))]
    corners = np.vstack([core.points[core.cells], *rings])
    points, cells = np.unique(corners.reshape(-1, 2).round(12) + 0.0, axis=0, return_inverse=True)

    ring = np.abs(points).max(axis=1, keepdims=True) - 1
    on_core = points / np.maximum(1 + ring, 1)
    direction = np.tan(np.pi / 4 * on_core)  # which spaces the angles evenly
    direction /= np.linalg.norm(direction, axis=1, keepdims=True).clip(min=1e-300)
    points = np.where(ring > 0, np.interp(ring, 1 + np.arange(len(radii)), radii) * direction, CORE * on_core)
    polygon = AnyMesh(core.path, (points + np.array([1, 0])) * case.geometry.length / 2, cells.reshape(-1, 4))

    end_rings = ring[polygon.cells[:, polygon.shape.facets], 0]
    arcs = Entities(1, *np.nonzero((end_rings.min(axis=-1) > 0) & (np.ptp(end_rings, axis=-1) == 0)))
    ends = polygon.corners_of(arcs)
    tangents = direction[ends][..., ::-1] * [-1, 1]
    onward = np.sign(np.vecdot(tangents, np.diff(points[ends], axis=1)))
    return with_tangents(polygon, arcs, onward[..., None] * tangents)
