"""Fields over a body, as plain arrays."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

from mpi4py import MPI

import dolfinx
import numpy as np

from dofem.errors import InputError
from dofem.fem.parallel import largest, total
from dofem.materials.tensors import entry_names
from dofem.numerics.profiles import X, Y, Z
from dofem.numerics.quadrature import Array

MOVES = {"u_x": X, "u_y": Y, "u_z": Z, "w": Z}  # the unknowns that are displacements, and their axes
TENSOR = ("xx", "yy", "zz", "xy", "yz", "xz")  # a symmetric tensor's entries, in VTK's order


class Piece(NamedTuple):
    """Linear cells for ParaView: `cells` index the `points`. `nodal` values are there, and `values` at centres."""

    points: Array
    cells: Array
    nodal: dict[str, Array]
    values: dict[str, Array]


def stress_suffixes(names: Iterable[str]) -> list[str]:
    """What follows the entry in the names of each whole stress: nothing, or a face such as `_top`."""
    return [name.removeprefix("sigma_yy") for name in names if name.startswith("sigma_yy")]


def with_von_mises(values: dict[str, Array]) -> dict[str, Array]:
    found = {}
    for suffix in stress_suffixes(values):
        xx, yy, zz, xy, yz, xz = (values.get(f"sigma_{entry}{suffix}", 0.0) for entry in TENSOR)
        normal = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2
        found[f"von_mises{suffix}"] = np.sqrt(normal + 3 * (xy**2 + yz**2 + xz**2))
    return values | found


def has_a_peak(name: str) -> bool:
    """Whether a field is one of the stresses, or of their resultants."""
    return name.startswith(("sigma_", "M_", "Q_")) and not name.endswith("kinematic")


class Fields(ABC):
    """The `nodal` unknowns, stresses, strains and order on this rank's cells. Methods are collective over `comm`."""

    comm: MPI.Comm
    nodal: Array
    values: dict[str, Array]
    components: tuple[str, ...] = ("u_x", "u_y")  # the names of the unknowns at a node

    @property
    def dimension(self) -> int:
        return 2

    @property
    def strain_names(self) -> list[str]:
        """Those that follow from the displacement. A shear is the tensor's, half the engineering strain."""
        whole = self.components == tuple(MOVES)[: self.dimension]
        return [f"eps_{entry}" for entry in entry_names(self.dimension)] if whole else []

    @property
    def names(self) -> list[str]:
        equivalents = [f"von_mises{suffix}" for suffix in stress_suffixes(self.values)]
        return list(dict.fromkeys([*self.components, *self.values, *self.strain_names, *equivalents]))

    def displacement(self, nodal: Array) -> Array:
        """The vector, of unknowns along a last axis."""
        axes = {MOVES[name]: index for index, name in enumerate(self.components) if name in MOVES}
        vector = np.zeros((*nodal.shape[:-1], max(axes) + 1))
        vector[..., list(axes)] = nodal[..., list(axes.values())]
        return vector

    def largest_displacement(self) -> float:
        return largest(self.comm, np.linalg.norm(self.displacement(self.nodal), axis=-1))

    def sample(self, name: str, *lines: Array) -> Array:
        """A field on a grid of x by y, or by z too. It has the shape (len(y), len(x)), and NaN outside the material."""
        return self.samples([name], *lines)[name]

    def samples(self, names: list[str], *lines: Array) -> dict[str, Array]:
        """The same for several, which finds the points once."""
        self.require_names(names)
        if len(lines) != self.dimension:
            raise InputError(f"sample: this result takes the coordinates {', '.join('xyz'[: self.dimension])}")
        parts = [name for name in names if not name.startswith("von_mises")]
        if parts != names:
            parts += [name for name in self.values if name.startswith("sigma_") and name not in parts]
        *sums, hits = total(self.comm, self._sums(parts, *lines))
        means = [np.divide(one, hits, out=np.full_like(one, np.nan), where=hits > 0) for one in sums]
        found = dict(zip(parts, means, strict=True))
        return found if parts == names else with_von_mises(found)

    def require_names(self, names: Iterable[str]) -> None:
        if unknown := [name for name in names if name not in self.names]:
            raise KeyError(f"no field '{unknown[0]}'; use one of: {', '.join(self.names)}")

    @abstractmethod
    def whole(self) -> Any:
        """Every rank's cells as one `AnyFields` that each rank has, for a picture."""

    @abstractmethod
    def moved(self, offset: Sequence[float]) -> Self:
        """The same fields, with `offset` added to every place."""

    @abstractmethod
    def _sums(self, names: list[str], *lines: Array) -> Array:
        """For each field, the sum of its values in the cells that hold each point of the grid; then their count."""

    @abstractmethod
    def scattered(self) -> tuple[Array, dict[str, Array]]:
        """Points (count, axes) that cover the cells closely enough to show a peak, and the stresses there."""

    @abstractmethod
    def piece(self) -> Piece: ...

    @abstractmethod
    def functions(self, space: dolfinx.fem.FunctionSpace | None) -> dict[str, dolfinx.fem.Function]:
        """Every field as a DOLFINx function, on the mesh of the displacement's `space` or else on a new one."""

    @abstractmethod
    def mesh_arrays(self) -> dict[str, Array]:
        """What is stored of the mesh."""

    @abstractmethod
    def field_arrays(self) -> dict[str, Array]:
        """What is stored of the fields."""


def joined_arrays(
    meshes: list[dict[str, Array]], fields: list[dict[str, Array]]
) -> tuple[Array, Array, dict[str, Array]]:
    """What each rank stored, as one: the cells' nodes, the nodal displacement, and the cells' values."""
    nodes = np.concatenate([mesh["numbering"][mesh["nodes"]] for mesh in meshes])
    if nodes.max() >= sum(len(mesh["numbering"]) for mesh in meshes):
        raise ValueError("the mesh's nodes are not numbered from 0")
    nodal = np.zeros((nodes.max() + 1, fields[0]["displacement"].shape[1]))
    for mesh, stored in zip(meshes, fields, strict=True):
        nodal[mesh["numbering"]] = stored["displacement"]
    names = (name for name in fields[0] if name != "displacement")
    return nodes, nodal, {name: np.concatenate([stored[name] for stored in fields]) for name in names}
