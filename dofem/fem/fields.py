"""Fields over the beam's plane, as plain arrays."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from mpi4py import MPI

import dolfinx
import numpy as np

from dofem.fem.parallel import total
from dofem.numerics.profiles import X, Y
from dofem.numerics.quadrature import Array

MOVES = {"u_x": X, "u_y": Y}
STRESSES = ("sigma_xx", "sigma_yy", "sigma_xy")
STRAIN_NAMES = ("eps_xx", "eps_yy", "eps_xy")  # eps_xy is the tensor's, half the engineering strain


STORED_NAMES = (*STRESSES, "sigma_zz", "sigma_xx_kinematic", "eps_xy", "order")


class Piece(NamedTuple):
    """Linear cells for ParaView: `cells` index the `points`, and `values` are at the cells' centres."""

    points: Array
    cells: Array
    displacement: Array
    values: dict[str, Array]


def with_von_mises(values: dict[str, Array]) -> dict[str, Array]:
    xx, yy, xy = (values[name] for name in STRESSES)
    zz = values.get("sigma_zz", 0.0)
    return values | {"von_mises": np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * xy**2)}


class Fields(ABC):
    """The displacement, stresses, strains and order on this rank's cells. Every method is collective over `comm`."""

    comm: MPI.Comm
    values: dict[str, Array]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*MOVES, *self.values, *STRAIN_NAMES, "von_mises"]))

    def sample(self, name: str, x: Array, y: Array) -> Array:
        """A field on the grid `x` by `y`, with shape (len(y), len(x)) and NaN outside the material."""
        if name not in self.names:
            raise KeyError(f"no field '{name}'; use one of: {', '.join(self.names)}")
        if name == "von_mises":
            stresses = (stress for stress in (*STRESSES, "sigma_zz") if stress in self.values)
            return with_von_mises({stress: self.sample(stress, x, y) for stress in stresses})[name]
        sums, hits = total(self.comm, self._sums(name, x, y))
        return np.divide(sums, hits, out=np.full_like(sums, np.nan), where=hits > 0)

    @abstractmethod
    def _sums(self, name: str, x: Array, y: Array) -> Array:
        """The sum of a field's values in the cells that hold each point, and their count: (2, len(y), len(x))."""

    @abstractmethod
    def scattered(self) -> tuple[Array, dict[str, Array]]:
        """Points (count, 2) that cover the cells closely enough to show a peak, and the stresses there."""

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
    nodal = np.zeros((nodes.max() + 1, 2))
    for mesh, stored in zip(meshes, fields, strict=True):
        nodal[mesh["numbering"]] = stored["displacement"]
    names = (name for name in fields[0] if name != "displacement")
    return nodes, nodal, {name: np.concatenate([stored[name] for stored in fields]) for name in names}
