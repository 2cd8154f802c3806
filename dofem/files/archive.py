"""An .npz file that may be a stranger's. Each array is read only when asked for, and after its shape is checked."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np

from dofem.numerics.quadrature import Array

COMPRESSED_UP_TO = 2_000_000  # numbers; beyond that, compression would take longer than the solve
BEST_RATIO = 50  # that results of several ranks, each small enough to be compressed, may reach between them

type Lengths = tuple[int | range | None, ...]  # each axis's length, the lengths that it may have, or None for any


def write_archive(path: Path, arrays: Mapping[str, Any]) -> None:
    small = sum(np.size(array) for array in arrays.values()) < COMPRESSED_UP_TO
    (np.savez_compressed if small else np.savez)(path, **arrays)


def _fits(shape: tuple[int, ...], wanted: Lengths) -> bool:
    if len(shape) != len(wanted):
        return False
    pairs = zip(shape, wanted, strict=True)
    return all(want is None or (size in want if isinstance(want, range) else size == want) for size, want in pairs)


class Budget:
    """The bytes that the arrays of some files may take. Only small results are compressed, so theirs is ample."""

    def __init__(self, paths: list[Path]) -> None:
        stored = sum(path.stat().st_size for path in paths)
        self._left = 8 * COMPRESSED_UP_TO + stored * (BEST_RATIO if len(paths) > 1 else 1)

    def spend(self, amount: int, name: str) -> None:
        self._left -= amount
        if self._left < 0:
            raise ValueError(f"the array {name} is far larger than its file")


class Archive:
    """Raises ValueError for an array that is not as expected."""

    def __init__(self, file: ZipFile, budget: Budget) -> None:
        self._file = file
        self._budget = budget
        self.names = {name.removesuffix(".npy"): None for name in file.namelist()}

    def below(self, prefix: str) -> list[str]:
        return [name.removeprefix(prefix) for name in self.names if name.startswith(prefix)]

    def read(self, name: str, *wanted: int | range | None) -> Array:
        with self._file.open(f"{name}.npy") as member:
            if np.lib.format.read_magic(member) != (1, 0):
                raise ValueError(f"the array {name} is not one of dofem's")
            shape, _, dtype = np.lib.format.read_array_header_1_0(member)
            if dtype.kind not in "iuf" or dtype.itemsize > 8 or not _fits(shape, wanted):
                raise ValueError(f"the array {name} has the shape {shape}, which does not fit the rest")
            self._budget.spend(math.prod(shape) * dtype.itemsize, name)
            member.seek(0)
            return np.lib.format.read_array(member)

    def indices(self, name: str, count: int, *wanted: int | range | None) -> Array:
        """An array of whole numbers from 0 up to `count`."""
        array = self.read(name, *wanted)
        if array.dtype.kind == "f" or (array.size and not 0 <= array.min() <= array.max() < count):
            raise ValueError(f"the array {name} points outside the mesh")
        return array
