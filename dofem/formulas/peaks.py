"""Which cells of any shape have a peak of a load that their own quadrature points do not resolve."""

from itertools import product

import numpy as np

from dofem.formulas.formula import Formula
from dofem.numerics.quadrature import Array

ACCURACY = 1e-4  # of a load's mean over a cell
NEGLIGIBLE = 1e-8  # of a load's largest value
MOST_LANDMARKS = 40  # along each axis, at which that largest value is looked for


class Peaks:
    """A load's *landmarks* along each axis are where it may have a peak, however narrow. There are `cells` cells."""

    def __init__(self, formula: Formula, dimension: int, cells: int) -> None:
        self._formula = formula
        self._landmarks = [formula.landmarks(axis) for axis in range(dimension)]
        lattice = np.meshgrid(*(at[:: 1 + len(at) // MOST_LANDMARKS] for at in self._landmarks))
        self._negligible = NEGLIGIBLE * np.abs(self._values(np.stack(lattice, axis=-1))).max()
        self._means = np.full(cells, self._negligible)  # of the load's size in each cell, as far as it has been seen

    def _values(self, places: Array) -> Array:
        """Outside the body, a load need not be finite."""
        values = self._formula.unchecked(*np.moveaxis(places, -1, 0)) + np.zeros(places.shape[:-1])
        return np.where(np.isfinite(values), values, 0)

    def _probes(self, places: Array) -> Array:
        """For each cell, the points whose coordinates are those of its middle or of a landmark within it."""
        choices = []
        for landmarks, at in zip(self._landmarks, np.moveaxis(places, -1, 0), strict=True):
            low = at.min(axis=1)
            high = at.max(axis=1)
            first = np.searchsorted(landmarks, low, side="right").clip(max=len(landmarks) - 1)
            last = np.searchsorted(landmarks, high) - 1
            within = [landmarks[index].clip(low, high) for index in (first, (first + last) // 2, last)]
            choices.append([(low + high) / 2, *within])
        return np.stack([np.column_stack(choice) for choice in product(*choices)], axis=1)

    def are_hidden(self, places: Array) -> Array:
        """Whether a peak lies between each cell's `places` (cells, points, axes), which reach its corners."""
        ends = np.stack([places.min(axis=1).T, places.max(axis=1).T], axis=1)
        box = np.stack([np.column_stack(corner) for corner in product(*ends)], axis=1)
        seen = self._values(np.hstack([places, box]))  # a probe may lie anywhere in the cell's bounding box
        lowest = seen.min(axis=1, keepdims=True)
        highest = seen.max(axis=1, keepdims=True)
        probed = self._values(self._probes(places))
        return (np.maximum(probed - highest, lowest - probed) > highest - lowest + self._negligible).any(axis=1)

    def are_rough(self, rules: list[tuple[Array, Array]], cell: Array, share: Array) -> Array:
        """Whether two rules, each of places and weights, disagree on pieces that are each a `share` of their `cell`.

        The pieces of one cell divide its allowed error between them.
        """
        first, second = (self._values(places) @ weights * share / weights.sum() for places, weights in rules)
        count = len(self._means)
        self._means = np.maximum(self._means, np.bincount(cell, np.abs(second), count))
        return np.abs(first - second) * np.bincount(cell, minlength=count)[cell] > ACCURACY * self._means[cell]
