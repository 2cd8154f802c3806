"""The mesh lines of a case that has no mesh file, and the stations where results are reported."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dofem.case.case import Case
from dofem.case.levels import fixing_key, load_points
from dofem.case.loads import Load
from dofem.case.medium import Medium, Region
from dofem.case.mesh import MAX_DEGREE
from dofem.errors import under
from dofem.formulas.formula import Formula
from dofem.formulas.integration import sharp_points
from dofem.numerics import spacing
from dofem.numerics.positions import OWN_LINE, coincide, snapped
from dofem.numerics.profiles import X, Y, Z
from dofem.numerics.quadrature import Array, locate, subdivide

CELLS_AT_POINTS = {"beam": 240, "body": 48, "across": 12}  # the most that are spent on layers at inner points
MOST_CUTS = 24  # mesh lines along one axis, that follow the narrow bands of a material
STATION_SPACING = 0.01  # of the span, on meshes of few large cells
MOVED = 0.25  # of a cell: an edge this near to a point is moved onto it, since a new edge would leave a sliver
TIMES_TRIED = 17  # through a run, to find where a load that is switched on and off has sharp points

# Cells between the layers of a geometric mesh. They share the part of the span or the height that those leave.
BETWEEN_LAYERS = 1 - 2 * spacing.REACH
CELLS_BETWEEN = 6
CELLS_BETWEEN_AT_HIGH_DEGREE = 4  # of a body from degree 4 on, where a cell is costly and follows half a bend
GROWTH = 1.5  # of that count with each further layer, once the degree can rise no further
NODES_TO_A_HALF_WAVE = 2  # of the highest mode that is asked for
CELLS_IN_MOTION = 12  # the least in a transient or harmonic run, whose loads excite higher modes too
CELLS_UNDER_A_MOVING_LOAD = 24  # the least for a beam, since such a load is seldom on a mesh line

# Rows between the layers. They follow the variation: the sum of all changes in the order through the height.
MODULUS_AS_ORDER = 0.25  # a modulus that changes by a factor of e counts like this change in the order
STEEPEST = 0.02  # of the change between two samples. A steeper one is a jump, which has its own mesh line
SAMPLES = 401
VARIATION_OF_TWO_ROWS = 0.65  # just above that of the paper's linear profile, which two rows follow
VARIATION_OF_A_FURTHER_PAIR = 2.1  # just above that of its sine profile, which takes four
MOST_ROWS = 16
ROUNDING = 1e-15  # in a stiffness entry, with some margin
DISTINCT_KINKS = 1e-3  # of the height: a kink nearer than this to another mesh line gets none of its own


def _apart(points: Sequence[float], taken: Sequence[float], gap: float = OWN_LINE) -> list[float]:
    """The points that lie clear of `taken` and of each other."""
    kept: list[float] = []
    for point in sorted(points):
        if not coincide([*taken, *kept[-1:]], point, 1.0, gap).any():
            kept.append(point)
    return kept


def _affordable(layers: int, points: int, cells: int) -> int:
    return max(-1, min(layers, cells // (2 * max(points, 1)) - 1))


def _lasting_sharp_points(case: Case, load: Load, formula: Formula) -> list[float]:
    """Those at the start and, for a load that is switched on and off, those that stay in place while it acts."""
    span = load.span(case.geometry)
    end = case.analysis.end_time
    points = list(sharp_points(formula, *span))
    if end and load.varies_in_time:
        times = np.linspace(0, end, TIMES_TRIED)
        later = Counter(x for time in times for x in sharp_points(replace(formula, time=time), *span))
        points += [x for x, count in later.items() if count > 1]
    return points


def sharp_points_of(case: Case, loads: Sequence[Load]) -> list[float]:
    points: list[float] = []
    for index, load in enumerate(loads):
        with under(f"loads.{index}.value"):
            for formula in load.formulas(case.box):
                points += _lasting_sharp_points(case, load, formula) if formula.uses(X) else ()
    return points


def _through(edges: Array, points: Sequence[float]) -> Array:
    """`edges` with one on each point: the nearest is moved there if it is close, and else one is added."""
    taken = [edges[0], edges[-1], *points]
    for x in points:
        nearest = np.abs(edges - x).argmin()
        close = abs(edges[nearest] - x) < MOVED * np.diff(edges)[locate(edges, x)[0]] and edges[nearest] not in taken
        edges = np.union1d(np.delete(edges, nearest) if close else edges, x)
    return edges


def _fixed_points(case: Case, medium: Medium) -> list[float]:
    """The x / L that must be mesh lines: the two ends, the attachments, and the steps of a taper or of the material."""
    # Hinges come first: of two points that nearly coincide, the first gets the mesh line.
    attached = [one.position(case.geometry) for one in sorted(case.attachments, key=lambda one: not one.cuts_the_beam)]
    fixed = [0.0, 1.0]
    for x in (*attached, *case.tapering.steps):
        fixed += _apart([] if x is None else [x / case.geometry.length], fixed)
    return fixed + _apart(_within_budget(medium.cuts(X, breaks_alone=True)), fixed)


def _within_budget(cuts: tuple[float, ...]) -> tuple[float, ...]:
    """A body says so if its mesh does not follow them."""
    return cuts if len(cuts) <= MOST_CUTS else ()


def _budget(case: Case) -> int:
    return CELLS_AT_POINTS["body" if case.traits.dimension > 1 else "beam"]


def _layers_along(case: Case, medium: Medium, at_an_end: int) -> dict[float, int]:
    """How many layers of shrinking cells lead toward each x / L where the solution is not smooth."""
    length = case.geometry.length
    loads = case.loads if case.analysis.takes_loads else ()
    spread = [x for one in (*loads, *case.attachments) for x in one.span(case.geometry)]

    # A point force is a milder singularity than an end, and the edge of a distributed load is milder still.
    half = at_an_end // 2
    wanted = dict.fromkeys(_fixed_points(case, medium), half)
    for positions, count in (
        (case.points(jumping_the_moment=True), at_an_end - 1),
        (case.points(), half),
        ([x for load in loads if load.kind.heats for x in load.span(case.geometry)], half),
        (sharp_points_of(case, loads), half),
        (medium.kernel.rough_points(length, case.points(jumping_the_moment=True)), half - 1),
        (case.tapering.breaks, half - 1),
        (spread, half - 2),
    ):
        scaled = snapped(np.divide(positions, length), list(wanted), 1.0).tolist()
        points = _apart(scaled, list(wanted))
        wanted |= {xi: max(count, wanted[xi]) for xi in scaled if xi in wanted}
        wanted |= dict.fromkeys(points if len(wanted) + len(points) <= _budget(case) else (), count)
    layers = {xi: _affordable(count, len(wanted) - 2, _budget(case)) for xi, count in wanted.items()}
    for xi, end in ((0.0, case.supports.left), (1.0, case.supports.right)):
        layers[xi] = 0 if end == "mirror" else at_an_end
    return layers | dict.fromkeys(_apart(_within_budget(medium.cuts(X)), list(layers)), -1)


def _cells_between(case: Case, layers: int) -> int:
    """An even count, so that a symmetric case has a mesh line in its middle."""
    degree = case.mesh.degree
    analysis = case.analysis
    is_a_body = case.traits.dimension > 1
    cells: float = CELLS_BETWEEN_AT_HIGH_DEGREE if is_a_body and degree > 3 else CELLS_BETWEEN
    cells *= GROWTH ** max(0, layers - MAX_DEGREE - 2)
    if case.traits.dimension == 3 and degree < 3:  # a solid's ladder starts low, where long cells bend poorly
        cells *= 2
    highest_mode = (analysis.initial_mode or 0) if analysis.takes_loads else analysis.modes
    cells = max(cells, min(highest_mode * NODES_TO_A_HALF_WAVE / degree + 2, _budget(case)))
    if analysis.has_probes:
        cells = max(cells, CELLS_IN_MOTION)
    if analysis.takes_loads and any(load.moves for load in case.loads) and not is_a_body:
        cells = max(cells, CELLS_UNDER_A_MOVING_LOAD)
    return 2 * math.ceil(cells / 2)


def lines_along(case: Case, medium: Medium) -> Array:
    mesh = case.mesh
    length = case.geometry.length
    smallest = medium.kernel.smallest_cell(length) / length
    if fixing_key(case):
        assert mesh.nx
        graded = spacing.along(mesh.nx, mesh.grading, load_points(case), smallest)
        return length * _through(graded, _fixed_points(case, medium)[2:])
    assert mesh.layers is not None
    widest = BETWEEN_LAYERS / _cells_between(case, mesh.layers)
    return length * spacing.geometric(_layers_along(case, medium, mesh.layers), widest, smallest)


def lines_across(case: Case, medium: Medium) -> Array:
    mesh = case.mesh
    height = case.geometry.height
    jumps = medium.jumps
    if fixing_key(case):
        assert mesh.ny and mesh.grading_y
        return height * spacing.across(mesh.ny, mesh.grading_y, jumps)
    assert mesh.layers is not None
    at_faces = mesh.layers // 2 - 1
    budget = CELLS_AT_POINTS["across"]
    if case.nonlocality.is_isotropic:  # the strain is then singular on the faces too
        at_faces = mesh.layers - 2
    # Rounding grows as (degree L / h)^4 over the thinnest row, and must stay small enough to be corrected.
    thinnest = ROUNDING * (mesh.degree * case.geometry.length / height) ** 4
    at_faces = max(-1, min(at_faces, math.floor(math.log(thinnest / spacing.REACH, spacing.RATIO))))
    at_jumps = at_faces if case.geometry.section == "tube" else at_faces - 1  # a bore is as curved as a face
    layers = {-0.5: at_faces, 0.5: at_faces} | dict.fromkeys(jumps, _affordable(at_jumps, len(jumps), budget))
    kinks = _apart(medium.kinks, list(layers), DISTINCT_KINKS)
    if len(kinks) <= budget:
        layers |= dict.fromkeys(kinks, -1)
    layers |= dict.fromkeys(_apart(_within_budget(medium.cuts(Y)), list(layers)), -1)
    return height * spacing.geometric(layers, BETWEEN_LAYERS / _rows_between(medium.regions[0]))


def lines_in_depth(case: Case, medium: Medium) -> Array:
    """A solid's, along z. Cells shrink toward each face that is no mirror."""
    mesh = case.mesh
    width = case.size[Z]
    if fixing_key(case):
        breaks = _within_budget(medium.cuts(Z, breaks_alone=True))
        return width * spacing.across(max(mesh.nz or 1, len(breaks) + 1), mesh.grading_y or 1, breaks)
    assert mesh.layers is not None
    at_faces = mesh.layers - 2 if case.nonlocality.is_isotropic else mesh.layers // 2 - 1
    faces = {-0.5: case.supports.front, 0.5: case.supports.back}
    layers = {zeta: -1 if held == "mirror" else at_faces for zeta, held in faces.items()}
    layers |= dict.fromkeys(_within_budget(medium.cuts(Z)), -1)
    across = math.ceil(min(width / case.geometry.height, 6) - 1e-9)  # cells between the layers
    return width * spacing.geometric(layers, 1 / across)


def _rows_between(region: Region) -> int:
    """Two rows between the faces' layers, and more pairs the more the order and the modulus vary."""
    eta = np.linspace(-0.5, 0.5, SAMPLES)
    order = region.strength.mean(0.5, eta)
    modulus = MODULUS_AS_ORDER * np.log(region.material.confined(0.5, eta))
    variation = np.minimum(np.abs(np.diff([order, modulus])), STEEPEST).sum()
    if variation < VARIATION_OF_TWO_ROWS:
        return 2
    pairs = 1 + math.ceil(variation / VARIATION_OF_A_FURTHER_PAIR)
    return min(2 * pairs, MOST_ROWS)


def stations(case: Case, edges: Array, least: int) -> Array:
    """`least` intervals to a cell, or as many as make a curve look smooth on few large cells."""
    if fixing_key(case) and case.mesh.degree <= 2:
        return subdivide(edges, least)
    smooth = 2 * math.ceil(np.diff(edges).max() / (2 * STATION_SPACING * case.geometry.length))
    return subdivide(edges, max(least, smooth))
