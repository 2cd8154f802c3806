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
from dofem.case.strengths import kernel_of
from dofem.errors import under
from dofem.formulas.formula import Formula
from dofem.formulas.integration import sharp_points
from dofem.numerics import spacing
from dofem.numerics.positions import OWN_LINE, coincide, snapped
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array, locate, subdivide

CELLS_AT_POINTS = {"beam": 240, "body": 48, "across": 12}  # the most that are spent on layers at inner points
STATION_SPACING = 0.01  # of the span, on meshes of few large cells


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
        later = Counter(x for time in np.linspace(0, end, 17) for x in sharp_points(replace(formula, time=time), *span))
        points += [x for x, count in later.items() if count > 1]
    return points


def _sharp_points(case: Case, loads: Sequence[Load]) -> list[float]:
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
        close = abs(edges[nearest] - x) < 0.25 * np.diff(edges)[locate(edges, x)[0]] and edges[nearest] not in taken
        edges = np.union1d(np.delete(edges, nearest) if close else edges, x)
    return edges


def lines_along(case: Case) -> Array:
    mesh = case.mesh
    length = case.geometry.length
    body = case.traits.dimension > 1
    kernel = kernel_of(case.nonlocality, length)
    smallest = kernel.smallest_cell(length) / length
    # Hinges come first: of two points that nearly coincide, the first gets the mesh line.
    attached = [one.position(case.geometry) for one in sorted(case.attachments, key=lambda one: not one.cuts_the_beam)]
    fixed = [0.0, 1.0]
    for x in (*attached, *case.tapering.steps):
        fixed += _apart([] if x is None else [x / length], fixed)
    if fixing_key(case):
        assert mesh.nx
        return length * _through(spacing.along(mesh.nx, mesh.grading, load_points(case), smallest), fixed[2:])
    assert mesh.layers is not None
    eigen = not case.analysis.takes_loads
    budget = CELLS_AT_POINTS["body" if body else "beam"]
    loads = () if eigen else case.loads
    spread = [x for one in (*loads, *case.attachments) for x in one.span(case.geometry)]

    # A point force is a milder singularity than an end, and the edge of a distributed load is milder still.
    wanted = dict.fromkeys(fixed, mesh.layers // 2)
    for positions, count in (
        (case.points(jumping_the_moment=True), mesh.layers - 1),
        (case.points(), mesh.layers // 2),
        ([x for load in loads if load.kind.heats for x in load.span(case.geometry)], mesh.layers // 2),
        (_sharp_points(case, loads), mesh.layers // 2),
        (kernel.rough_points(length, case.points(jumping_the_moment=True)), mesh.layers // 2 - 1),
        (case.tapering.breaks, mesh.layers // 2 - 1),
        (spread, mesh.layers // 2 - 2),
    ):
        scaled = snapped(np.divide(positions, length), list(wanted), 1.0).tolist()
        points = _apart(scaled, list(wanted))
        wanted |= {xi: max(count, wanted[xi]) for xi in scaled if xi in wanted}
        wanted |= dict.fromkeys(points if len(wanted) + len(points) <= budget else (), count)
    layers = {xi: _affordable(count, len(wanted) - 2, budget) for xi, count in wanted.items()}
    for xi, end in ((0.0, case.supports.left), (1.0, case.supports.right)):
        layers[xi] = 0 if end == "mirror" else mesh.layers

    # Once the degree can rise no further, more layers bring smaller cells between them too.
    cells = (4 if body and mesh.degree > 3 else 6) * 1.5 ** max(0, mesh.layers - MAX_DEGREE - 2)
    if case.traits.dimension == 3 and mesh.degree < 3:  # a solid's ladder starts low, where long cells bend poorly
        cells *= 2
    waves = (case.analysis.modes if eigen else case.analysis.initial_mode or 0) * 2 / mesh.degree + 2
    cells = max(cells, min(waves, budget))
    if case.analysis.has_probes:
        cells = max(cells, 12)
    if any(load.moves for load in loads) and not body:
        cells = max(cells, 24)
    return length * spacing.geometric(layers, 0.8 / (2 * math.ceil(cells / 2)), smallest)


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
    thinnest = 1e-15 * (mesh.degree * case.geometry.length / height) ** 4
    at_faces = max(-1, min(at_faces, math.floor(math.log(thinnest / spacing.REACH, spacing.RATIO))))
    at_jumps = at_faces if case.geometry.section == "tube" else at_faces - 1  # a bore is as curved as a face
    layers = {-0.5: at_faces, 0.5: at_faces} | dict.fromkeys(jumps, _affordable(at_jumps, len(jumps), budget))
    if len(kinks := _apart(medium.kinks, list(layers), 1e-3)) <= budget:
        layers |= dict.fromkeys(kinks, -1)
    return height * spacing.geometric(layers, 0.8 / _rows_between(medium.regions[0]))


def _rows_between(region: Region) -> int:
    """Two rows between the faces' layers, and more the further the order and the modulus wander."""
    eta = np.linspace(-0.5, 0.5, 401)
    steps = np.abs(np.diff([region.strength.mean(0.5, eta), np.log(region.material.confined(0.5, eta)) / 4]))
    wander = np.minimum(steps, 0.02).sum()  # a jump has its own mesh line
    return 2 if wander < 0.65 else min(2 * math.ceil(1 + wander / 2.1), 16)


def stations(case: Case, edges: Array, least: int) -> Array:
    """`least` intervals to a cell, or as many as make a curve look smooth on few large cells."""
    if fixing_key(case) and case.mesh.degree <= 2:
        return subdivide(edges, least)
    smooth = 2 * math.ceil(np.diff(edges).max() / (2 * STATION_SPACING * case.geometry.length))
    return subdivide(edges, max(least, smooth))
