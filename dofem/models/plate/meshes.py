"""A plate's mesh: a rectangle, a disc, or a file's outline with its curves restored."""

import numpy as np

from dofem.case.case import Case
from dofem.case.levels import fixing_key
from dofem.numerics import spacing
from dofem.numerics.positions import OWN_LINE, coincide
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh
from dofem.readers.groups import Entities

SIDES = {"left": (X, 0), "right": (X, 1), "front": (Y, 0), "back": (Y, 1)}  # an axis, and which end of it
CORNER = np.radians(28)  # an outline that turns by more has a corner there, and one that turns by less is a curve
CORE = 0.35  # half the side of the square in a disc's middle, over the radius. Its corners lie at half the radius
FIRST_RING = 0.65  # the radius of the first circle around that square, which leaves its cells about as wide as long
MOST_POINTS = 12  # that get mesh lines of their own. Each adds a whole row and a whole column of cells
CLEAR = 1e3 * OWN_LINE  # of the shorter side: a point this near to a mesh line would make a sliver, and gets none
BETWEEN_LAYERS = 0.8001  # the part of a side that the layers leave, and a little more so that rounding adds no cell
LEAST_CELLS = 4  # that share it
NODES_TO_A_HALF_WAVE = 3  # of the highest mode
HALF_WAVES_TO_A_PAIR = 1.5  # of cells across a disc's core
FLAT = 1e-5  # of a side's length: a lesser bulge is rounding in the file
DEEPEST_DENT = 0.4  # of the way from a side to its cell's centre. A deeper one would turn a thin cell inside out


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
    nested = AnyMesh(core.path, points, cells.reshape(-1, 4)).raised()

    ring = np.abs(nested.points).max(axis=1, keepdims=True) - 1
    on_core = nested.points / np.maximum(1 + ring, 1)
    direction = np.tan(np.pi / 4 * on_core)  # which spaces the angles evenly
    direction /= np.linalg.norm(direction, axis=1, keepdims=True).clip(min=1e-300)
    rounded = ring.clip(0, 1)
    radius = np.interp(ring, 1 + np.arange(len(radii)), radii)
    points = (1 - rounded) * CORE * on_core + rounded * radius * direction
    return AnyMesh(core.path, (points + np.array([1, 0])) * case.geometry.length / 2, nested.cells)


def _bulges(mesh: AnyMesh) -> Array:
    """How far the middle of each boundary side lies from the arc that its neighbours suggest, outward.

    Of the curvatures at a side's two ends, the lesser counts. So a straight side stays straight where it meets an arc.
    """
    ends = mesh.corners_of(mesh.boundary)
    normals = mesh.normals(mesh.boundary)
    chords = np.diff(mesh.points[ends], axis=1)[:, 0]
    lengths = np.linalg.norm(chords, axis=1)
    curvatures = np.full(ends.size, np.nan)
    order = np.argsort(ends.ravel(), kind="stable")
    first, second = order[np.bincount(ends.ravel())[ends.ravel()[order]] == 2].reshape(-1, 2).T
    away = mesh.points[ends.ravel()[second ^ 1]] - mesh.points[ends.ravel()[second]]
    sine = -np.vecdot(away, normals[first // 2]) / lengths[second // 2]
    turn = np.arctan2(sine, np.vecdot(normals[first // 2], normals[second // 2]))
    smooth = np.where((np.abs(turn) < CORNER), turn, np.nan)
    curvatures[first] = curvatures[second] = 4 * np.sin(smooth / 2) / (lengths[first // 2] + lengths[second // 2])
    at_ends = curvatures.reshape(-1, 2)
    start, end = np.nan_to_num(np.where(np.isnan(at_ends), at_ends[:, ::-1], at_ends)).T  # a corner takes the other's
    least = np.where(start * end > 0, np.sign(start) * np.minimum(np.abs(start), np.abs(end)), 0)
    bulges = lengths / 2 * np.tan(np.arcsin(least * lengths / 2) / 2)
    return np.where(np.abs(bulges) > FLAT * lengths, bulges, 0)


def with_curves(mesh: AnyMesh) -> tuple[AnyMesh, int]:
    """A first-order mesh with arcs where its outline stands for a curve, and the count of those sides.

    A pinned polygon does not tend to the pinned disc as it gains corners. That is Babuska's paradox.
    """
    if mesh.curved or not (bulges := _bulges(mesh)).any():
        return mesh, 0
    shape = mesh.shape
    _, cells, sides = mesh.boundary
    corners = mesh.points[mesh.cells]
    places = shape.second_order[shape.corners :] @ corners
    normals = mesh.normals(mesh.boundary)
    depths = np.vecdot(places[cells, sides] - corners[cells].mean(axis=1), normals)
    bulges = np.where(bulges > -DEEPEST_DENT * depths, bulges, 0)
    places[cells, sides] += bulges[:, None] * normals
    if not shape.is_simplex:
        np.add.at(places[:, -1], cells, bulges[:, None] * normals / 2)
    return mesh.raised(places), int(np.count_nonzero(bulges))
