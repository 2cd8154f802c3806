"""Where a picture shows a body's supports and loads. These few points are stored, so a picture needs no mesh file."""

from mpi4py import MPI

import numpy as np

from dofem.models.body.singular import points_on
from dofem.models.body.supports import Support
from dofem.numerics.quadrature import Array
from dofem.readers.any_mesh import AnyMesh

SUPPORT_MARKS = 40  # across the body
ARROWS = 16  # across the loaded part of it


def _bins(points: Array, size: float) -> Array:
    """A number for each box of that size that holds any point."""
    return np.unique(np.floor((points - points.min(axis=0)) / size * (1 - 1e-9)), axis=0, return_inverse=True)[1]


def _held_by(support: Support) -> str:
    if support.mirror is not None:
        return "mirror"
    return "clamped" if {"w", "theta_x", "theta_y"} <= support.holds.keys() else ", ".join(support.holds)


def support_marks(mesh: AnyMesh, supports: list[Support], origin: Array) -> dict[str, Array]:
    """`support/N` has points of the Nth support that holds anything, and `holds/N` its name and unknowns as bytes."""
    marks = {}
    spacing = mesh.size.max() / SUPPORT_MARKS
    for index, one in enumerate(one for one in supports if one.holds and len(one.entities.cells)):
        points = points_on(mesh.places_of(one.entities), spacing) + origin
        marks[f"support/{index}"] = points[np.unique(_bins(points, spacing), return_index=True)[1]]
        marks[f"holds/{index}"] = np.frombuffer(f"{one.name}: {_held_by(one)}".encode(), dtype=np.uint8)[None]
    return marks


def load_marks(comm: MPI.Comm, points: Array, forces: Array, size: float) -> dict[str, Array]:
    """Neighbouring nodes' `load/forces` as one, at `load/points`. Collective."""
    sizes = np.linalg.norm(forces, axis=1)
    loaded = sizes > 1e-9 * comm.allreduce(sizes.max(initial=0), MPI.MAX)
    points, forces = (np.vstack(comm.allgather(array[loaded])) for array in (points, forces))
    if not len(points):
        return {}
    extent = np.ptp(points, axis=0).max()
    box = _bins(points, max(min(size, 2 * extent), size / 8) / ARROWS)
    sizes = np.linalg.norm(forces, axis=1)
    sums, centres = (
        np.transpose([np.bincount(box, column) for column in array.T]) for array in (forces, sizes[:, None] * points)
    )
    return {"load/points": centres / np.bincount(box, sizes)[:, None], "load/forces": sums}
