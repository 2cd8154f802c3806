"""Positions on many lines at once, kept sorted by line and then along it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dofem.numerics.quadrature import Array


def _keys(line: ArrayLike, at: ArrayLike) -> Array:
    """NumPy sorts and searches pairs quickly in one form only, as complex numbers. That stays within this module."""
    line, at = np.broadcast_arrays(line, at)
    keys = np.empty(line.shape, dtype=complex)
    keys.real = line
    keys.imag = at
    return keys


@dataclass(frozen=True)
class Places:
    """Place n lies `at[n]` along the line whose index is `line[n]`. No place comes twice."""

    _sorted: Array

    @classmethod
    def of(cls, line: ArrayLike, at: ArrayLike) -> "Places":
        """The two broadcast together."""
        return cls(np.unique(_keys(line, at)))

    @classmethod
    def on_each(cls, lines: int, at: ArrayLike) -> "Places":
        """The same positions on each of the first `lines`."""
        return cls(_keys(np.arange(lines)[:, None], np.unique(np.asarray(at, dtype=float))).ravel())

    @property
    def line(self) -> Array:
        return self._sorted.real.astype(int)

    @property
    def at(self) -> Array:
        return self._sorted.imag

    def __len__(self) -> int:
        return len(self._sorted)

    def __or__(self, other: "Places") -> "Places":
        """The union, without sorting either again."""
        if not len(self):
            return other
        before = np.searchsorted(self._sorted, other._sorted)
        new = self._sorted[before.clip(max=len(self) - 1)] != other._sorted
        return Places(np.insert(self._sorted, before[new], other._sorted[new]))

    def where(self, kept: Array) -> "Places":
        return Places(self._sorted[kept])

    def on_one_line(self) -> "Places":
        return Places.of(0, self.at)

    def count_before(self, line: ArrayLike, at: ArrayLike, including: bool = False) -> Array:
        """How many places come before each of these, `including` an equal one or not."""
        return np.searchsorted(self._sorted, _keys(line, at), side="right" if including else "left")


NOWHERE = Places.of([], [])


def split(low: Array, high: Array, cuts: Places, line: Array | int = 0) -> tuple[Array, Array, Array]:
    """The ranges from `low` to `high`, cut at the places of their `line`: each piece's range, start and end."""
    first = cuts.count_before(line, low, including=True)
    counts = np.where(high > low, cuts.count_before(line, high) - first + 1, 0)
    owner, index = counted(counts)
    positions = np.append(cuts.at, np.nan)
    start = np.where(index == 0, low[owner], positions[first[owner] + index - 1])
    return owner, start, np.where(index == counts[owner] - 1, high[owner], positions[first[owner] + index])


def counted(counts: Array) -> tuple[Array, Array]:
    """For `counts[n]` items of each n in turn: each item's n, and its index among those."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
