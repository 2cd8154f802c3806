"""Where an Abaqus file's coordinates lie: its local systems, and the places of its instances."""

from typing import NamedTuple

import numpy as np
import scipy

from dofem.numerics.quadrature import Array
from dofem.readers.formats.abaqus_deck import Keyword

SQUARE = 1e-6  # Abaqus/CAE writes a right angle as 89.9999990194245, which would tilt a face off its plane
LARGEST = 1e100


class Frame(NamedTuple):
    """The local axes are the rows of `axes`."""

    origin: Array
    axes: Array

    def to_global(self, points: Array) -> Array:
        return self.origin + points @ self.axes


GLOBAL = Frame(np.zeros(3), np.eye(3))


def _numbers(keyword: Keyword, *counts: int) -> list[Array]:
    """Those of each line of data, which has at most so many."""
    lines = list(keyword.lines())
    if len(lines) > len(counts):
        raise keyword.wrong(f"has more than {len(counts)} lines of data")
    found = []
    for line, count in zip(lines, counts, strict=False):
        found.append(np.array(line.reals(0, count)))
        if len(line.fields) > count or not (np.abs(found[-1]) < LARGEST).all():
            raise line.wrong(f"*{keyword.written} takes {count} finite numbers here")
    return found


def _unit(keyword: Keyword, vector: Array) -> Array:
    if not (length := np.linalg.norm(vector)):
        raise keyword.wrong("has points that give no axis")
    return vector / length


def local_system(keyword: Keyword) -> Frame:
    """*SYSTEM gives an origin, a point on the first axis, and one in the plane of the first two."""
    lines = _numbers(keyword, 6, 3)
    if not lines:
        return GLOBAL
    origin = lines[0][:3]
    on_axis = lines[0][3:]
    if len(next(keyword.lines()).fields) <= 3 and not lines[1:]:
        return Frame(origin, np.eye(3))
    if lines[1:]:
        first = _unit(keyword, on_axis - origin)
        third = _unit(keyword, np.cross(first, lines[1] - origin))
    else:  # z stays as it is
        first = _unit(keyword, (on_axis - origin) * [1, 1, 0])
        third = np.array([0.0, 0.0, 1.0])
    return Frame(origin, np.array([first, np.cross(third, first), third]))


def placement(keyword: Keyword) -> Frame:
    """*INSTANCE moves its part, and then turns it about the line through two points."""
    first_line = next(keyword.lines(), None)
    if first_line and len(first_line.fields) > 3:  # the move was left blank
        lines = [np.zeros(3), *_numbers(keyword, 7)]
    else:
        lines = _numbers(keyword, 3, 7)
    shift = lines[0] if lines else np.zeros(3)
    if not lines[1:] or not lines[1][6]:
        return Frame(shift, np.eye(3))
    start, end, degrees = np.split(lines[1], [3, 6])
    turn = scipy.spatial.transform.Rotation.from_rotvec(_unit(keyword, end - start) * degrees, degrees=True)
    axes = turn.as_matrix().T
    if np.abs(axes - axes.round()).max() < SQUARE:
        axes = axes.round()
    return Frame(start + (shift - start) @ axes, axes)


def rectangular(keyword: Keyword, coordinates: Array) -> Array:
    """Those of *NODE, which may be a radius, an angle in degrees, and a height."""
    system = keyword.parameters.get("SYSTEM", "R").upper()
    if system.startswith("R"):
        return coordinates
    if not system.startswith("C"):
        raise keyword.wrong(f"has SYSTEM={system[:20]}, which dofem does not read", "give x, y and z")
    radius, degrees, height = coordinates.T
    return np.column_stack([radius * scipy.special.cosdg(degrees), radius * scipy.special.sindg(degrees), height])
