"""Symmetric tensors as vectors, and the moduli that map one to another.

A tensor is a vector in Mandel's form: the diagonal, and then the shears times the root of 2. Dot products of such
vectors are those of the tensors, so a symmetric law has a symmetric matrix.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import combinations_with_replacement
from operator import add
from typing import Any

import numpy as np

from dofem.numerics.quadrature import Array

ENTRIES = {2: ((0, 0), (1, 1), (0, 1)), 3: ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2))}
XX, YY, XY = range(3)  # the entries of a tensor in the plane

type Field = Any  # values at some points, or one number where they are the same throughout
type Vector = dict[int, Field]  # by its entries. Those that it leaves out are zero
type Pair = tuple[int, int]  # a row and a column of a symmetric matrix, with the row never the greater


def entry_names(dimension: int) -> list[str]:
    return ["xyz"[row] + "xyz"[column] for row, column in ENTRIES[dimension]]


def mandel_factors(dimension: int) -> list[float]:
    """Each entry of the vector, over that of the tensor."""
    return [1.0 if row == column else 2**0.5 for row, column in ENTRIES[dimension]]


def components(vectors: Array, dimension: int) -> dict[str, Array]:
    """The tensor's own entries by their names, from vectors along a last axis."""
    factors = mandel_factors(dimension)
    return {name: vectors[..., entry] / factors[entry] for entry, name in enumerate(entry_names(dimension))}


def dyad(direction: Array) -> Array:
    """The tensor n n of a unit vector n. Its dot product with a strain is the strain along n."""
    dimension = len(direction)
    entries = [direction[row] * direction[column] for row, column in ENTRIES[dimension]]
    return np.multiply(entries, mandel_factors(dimension))


def _product(entry: Field, other: Field) -> Field:
    """A fibre along an axis has the one entry 1, which is not worth a pass over a million points."""
    return other if np.ndim(entry) == 0 and entry == 1 else entry * other


def dot(first: Vector, second: Vector) -> Field:
    products = [_product(first[entry], second[entry]) for entry in first if entry in second]
    return reduce(add, products) if products else 0.0


def scaled(vector: Vector, factor: Field) -> Vector:
    return {entry: _product(values, factor) for entry, values in vector.items()}


def added[K](first: dict[K, Field], second: dict[K, Field]) -> dict[K, Field]:
    return first | {key: first[key] + values if key in first else values for key, values in second.items()}


def as_array(vector: Vector, shape: tuple[int, ...]) -> Array:
    """With the entries along the last axis."""
    array = np.zeros(shape)
    for entry, values in vector.items():
        array[..., entry] = values
    return array


def as_vector(array: Array) -> Vector:
    return dict(enumerate(np.moveaxis(array, -1, 0)))


@dataclass(frozen=True)
class Moduli:
    """A symmetric matrix at some points, by its `entries` on and above the diagonal. The others are zero.

    Which entries are listed follows from the material's symmetry and never from their values. It is then the same on
    every rank, and so is a weak form that is made from it.
    """

    entries: dict[Pair, Field]
    _whole: dict[int, Array] = field(default_factory=dict, repr=False)  # uniform ones as a matrix, by its size

    @classmethod
    def of(cls, matrices: Array, pairs: Iterable[Pair]) -> "Moduli":
        """Those entries of matrices (..., rows, columns)."""
        return cls({(row, column): matrices[..., row, column] for row, column in pairs})

    @cached_property
    def is_uniform(self) -> bool:
        return not any(np.ndim(values) for values in self.entries.values())

    def __getitem__(self, pair: Pair) -> Field:
        return self.entries.get((min(pair), max(pair)), 0.0)

    def __add__(self, other: "Moduli") -> "Moduli":
        return Moduli(added(self.entries, other.entries))

    def __mul__(self, factor: Field) -> "Moduli":
        return Moduli({pair: factor * values for pair, values in self.entries.items()})

    def __sub__(self, other: "Moduli") -> "Moduli":
        return self + other * -1.0

    def matrices(self, rows: Iterable[int]) -> Array:
        """The part that links these entries of a strain to each other: (..., rows, rows)."""
        rows = list(rows)
        shape = np.broadcast_shapes(*(np.shape(values) for values in self.entries.values()))
        matrices = np.zeros((*shape, len(rows), len(rows)))
        for i, j in np.ndindex(len(rows), len(rows)):
            matrices[..., i, j] = self[rows[i], rows[j]]
        return matrices

    def stress(self, strain: Vector) -> Vector:
        stress: Vector = {}
        for (row, column), modulus in self.entries.items():
            if column in strain:
                stress = added(stress, {row: modulus * strain[column]})
            if row in strain and row != column:
                stress = added(stress, {column: modulus * strain[row]})
        return stress

    def __call__(self, strain: Array) -> Array:
        """The same for an array, with the entries along its last axis."""
        if not self.is_uniform:
            return as_array(self.stress(as_vector(strain)), strain.shape)
        size = strain.shape[-1]
        if size not in self._whole:
            self._whole[size] = self.matrices(range(size))
        return (strain.reshape(-1, size) @ self._whole[size]).reshape(strain.shape)

    @cached_property
    def _blocks(self) -> list[list[int]]:
        """The sets of rows that are coupled to each other, and to no others."""
        blocks: list[set[int]] = []
        for pair in self.entries:
            touched = [block for block in blocks if block & set(pair)]
            blocks = [block for block in blocks if block not in touched]
            blocks.append(set(pair).union(*touched))
        return [sorted(block) for block in blocks]

    def uniaxial(self, direction: Vector) -> Field:
        """The modulus under a stress that is a multiple of the unit tensor `direction`, such as Young's."""
        rows = [row for block in self._blocks if direction.keys() & block for row in block]
        stress = np.stack(np.broadcast_arrays(*(direction.get(row, 0.0) for row in rows)), axis=-1)
        strain = np.linalg.solve(self.matrices(rows), stress[..., None])[..., 0]
        return 1 / np.vecdot(stress, strain)

    def _with_eigenvalues(self, function: Callable[[Array], Array]) -> "Moduli":
        entries = {}
        for rows in self._blocks:
            values, vectors = np.linalg.eigh(self.matrices(rows))
            matrices = (vectors * function(values)[..., None, :]) @ vectors.mT
            for i, j in combinations_with_replacement(range(len(rows)), 2):
                entries[rows[i], rows[j]] = matrices[..., i, j]
        return Moduli(entries)

    @cached_property
    def positive_part(self) -> "Moduli":
        return self._with_eigenvalues(lambda values: values.clip(min=0))

    @cached_property
    def root(self) -> "Moduli":
        """The symmetric square root of the positive part."""
        return self._with_eigenvalues(lambda values: np.sqrt(values.clip(min=0)))
