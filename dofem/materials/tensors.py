"""A linear map from strains to stresses at the quadrature points, and symmetric tensors as vectors.

A tensor is a vector in Mandel's form: the diagonal, and then the shears times the root of 2. Dot products of such
vectors are those of the tensors, so a symmetric law has a symmetric matrix.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import ufl

from dofem.numerics.quadrature import Array

ENTRIES = {2: ((0, 0), (1, 1), (0, 1)), 3: ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2))}


def entry_names(dimension: int) -> list[str]:
    return ["xyz"[row] + "xyz"[column] for row, column in ENTRIES[dimension]]


def mandel(tensor: Any) -> list[Any]:
    """Of a symmetric tensor in UFL."""
    return [tensor[row, column] * (1 if row == column else 2**0.5) for row, column in ENTRIES[tensor.ufl_shape[0]]]


def as_tensors(vectors: Array, dimension: int) -> Array:
    tensors = np.empty((*vectors.shape[:-1], dimension, dimension))
    for index, (row, column) in enumerate(ENTRIES[dimension]):
        tensors[..., row, column] = tensors[..., column, row] = vectors[..., index] / (1 if row == column else 2**0.5)
    return tensors


def unit_tensor(dimension: int) -> Array:
    return np.array([float(row == column) for row, column in ENTRIES[dimension]])


def projectors(dimension: int) -> tuple[Array, Array]:
    """On a tensor's trace, and on its deviator."""
    unit = unit_tensor(dimension)
    return np.outer(unit, unit) / dimension, np.eye(len(unit)) - np.outer(unit, unit) / dimension


@dataclass(frozen=True)
class Moduli:
    """The sum of each of `fields` times its constant, symmetric matrix of `patterns`.

    A field broadcasts to (cells, points), and is a plain number where it is the same throughout.
    """

    fields: Sequence[Any]
    patterns: Sequence[Array]

    @cached_property
    def matrix(self) -> Array | None:
        """The whole, if it is the same throughout."""
        if any(np.ndim(field) for field in self.fields):
            return None
        return np.tensordot(np.array(self.fields, dtype=float), np.array(self.patterns), 1)

    @property
    def squared(self) -> Array:
        """That matrix times itself."""
        assert self.matrix is not None
        return self.matrix @ self.matrix

    def __call__(self, strain: Array) -> Array:
        """On vectors (cells, points, entries)."""
        flat = strain.reshape(-1, strain.shape[-1])
        if self.matrix is not None:
            return (flat @ self.matrix).reshape(strain.shape)
        stress = np.zeros_like(strain)
        for field, pattern in zip(self.fields, self.patterns, strict=True):
            stress += np.asarray(field)[..., None] * (flat @ pattern).reshape(strain.shape)
        return stress

    def __add__(self, other: "Moduli") -> "Moduli":
        """Terms of one pattern are merged, so that a weak form grows no longer than it must."""
        fields = list(self.fields)
        patterns = list(self.patterns)
        for field, pattern in zip(other.fields, other.patterns, strict=True):
            same = [index for index, known in enumerate(patterns) if np.array_equal(known, pattern)]
            if same:
                fields[same[0]] = fields[same[0]] + field
            else:
                fields.append(field)
                patterns.append(pattern)
        return Moduli(fields, patterns)

    def times(self, factor: Any) -> "Moduli":
        return Moduli([field * factor for field in self.fields], self.patterns)

    def work(self, coefficients: Any, strain: Any, virtual: Any) -> Any:
        """The integrand of the weak form, where UFL's `coefficients` hold the fields."""
        work = ufl.zero()
        for row, column in np.argwhere(np.any(self.patterns, axis=0)).tolist():
            modulus = sum(float(one[row, column]) * coefficients[n] for n, one in enumerate(self.patterns))
            work += modulus * strain[column] * virtual[row]
        return work
