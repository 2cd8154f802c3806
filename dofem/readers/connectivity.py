"""What cells share, and the groups of a mesh by name."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import scipy
from scipy import sparse

from dofem.errors import InputError
from dofem.numerics.quadrature import Array

MOST_PIECES = 50


def numbered(elements: Array) -> Array:
    """One number for each distinct element, whatever the order of its nodes."""
    numbers = np.zeros(len(elements), dtype=np.int64)
    for column in np.sort(elements, axis=1).T:
        numbers = np.unique(numbers * (elements.max(initial=0) + 1) + column, return_inverse=True)[1]
    return numbers


def components(parts: Array) -> Array:
    """Label the cells that are linked through shared `parts` (cells, count)."""
    links = sparse.csr_array((np.ones(parts.size), (np.repeat(np.arange(len(parts)), parts.shape[1]), parts.ravel())))
    return scipy.sparse.csgraph.connected_components(links @ links.T, directed=False)[1]


def kind_of(dimension: int, of_mesh: int) -> str:
    """What the members of a group are called."""
    return "cells" if dimension == of_mesh else ("points", "lines", "faces")[dimension]


def stray_group(name: str, dimension: int, of_mesh: int) -> InputError:
    kind = kind_of(dimension, of_mesh)
    return InputError(f"the group '{name}' has {kind} that belong to no cell; embed them in the body, or remove them")


def find_group[T](
    path: Path, groups: Mapping[tuple[str, int], T], name: str, dimensions: Sequence[int], of_mesh: int
) -> tuple[int, T]:
    """A group and its dimension; the first of `dimensions` that has the name wins."""
    for spelling in (str, str.lower):
        for dimension in dimensions:
            if keys := [key for key in groups if key[1] == dimension and spelling(key[0]) == spelling(name)]:
                return dimension, groups[keys[0]]
    kinds = " or ".join(kind_of(dimension, of_mesh) for dimension in dimensions)
    names = ", ".join(f"'{name}' ({kind_of(dimension, of_mesh)})" for name, dimension in sorted(groups)[:50])
    found = f"its groups are {names}" if groups else "it has no physical groups, so name some under [mesh.select]"
    raise InputError(f"{path} has no group of {kinds} named '{name}'; {found}")
