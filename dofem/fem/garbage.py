"""PETSc frees a dropped parallel object only when all ranks clean its communicator. This sees that they do."""

from mpi4py import MPI

from petsc4py import PETSc

_released: list["ShellContext"] = []


def lasting(comm: MPI.Comm) -> MPI.Comm:
    """The communicator for PETSc objects: the world, if `comm` has the same ranks.

    Nothing cleans the copy that a mesh makes, so objects on that would use up MPI's in a few hundred solves.
    """
    return MPI.COMM_WORLD if comm.size > 1 and comm.Compare(MPI.COMM_WORLD) == MPI.CONGRUENT else comm


class ShellContext:
    """A shell's context that holds PETSc objects. PETSc loses any that are dropped while it cleans, so it waits."""

    def destroy(self, _: PETSc.Mat) -> None:
        if MPI.COMM_WORLD.size > 1:
            _released.append(self)


def clean(comm: MPI.Comm) -> None:
    """Collective."""
    PETSc.garbage_cleanup(lasting(comm))
    _released.clear()
    PETSc.garbage_cleanup(lasting(comm))  # what the shells' contexts held
