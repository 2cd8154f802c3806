"""Which unknowns the supports hold, and which rigid motions they leave."""

from dataclasses import dataclass, field

from mpi4py import MPI

import numpy as np

from dofem.case.case import Case
from dofem.case.supports import HOLDS_X, HOLDS_Y, Supports
from dofem.errors import InputError
from dofem.fem.parallel import total
from dofem.numerics.quadrature import Array


@dataclass(frozen=True)
class Hold:
    """The unknowns that one support holds, and the point about which its moment is reported."""

    dofs: Array
    pivot: tuple[float, float]


@dataclass
class Restraint:
    """`slides` are the axial translations that nothing resists, and `motions` all other rigid motions.

    A static solve removes each slide by holding one unknown of `anchors`.
    """

    holds: dict[str, Hold]
    held: Array
    anchors: Array
    prescribed: Array
    slides: list[Array] = field(default_factory=list)
    motions: list[Array] = field(default_factory=list)

    @classmethod
    def of(cls, holds: dict[str, Hold], size: int) -> "Restraint":
        held = np.zeros(size, dtype=bool)
        for hold in holds.values():
            hold.dofs[held] = False  # an unknown that two supports share counts for the first
            held |= hold.dofs
        return cls(holds, held, np.zeros(size, dtype=bool), np.zeros(size))

    def add_piece(self, comm: MPI.Comm, slide: Array, rise: Array, turn: Array, preference: Array) -> None:
        """Note the motions left to a piece with these rigid motions. Its anchor has the least `preference`."""
        motions = np.array([rise, turn, slide])
        scales = total(comm, np.abs(motions).max(axis=1, initial=0), MPI.MAX)
        motions = motions[scales > 0] / scales[scales > 0, None]
        gram = total(comm, motions[:, self.held] @ motions[:, self.held].T)
        if scales[2] > 0 and gram[2, 2] == 0:
            self.slides.append(slide)
            candidates = np.where(slide != 0, preference, np.inf)
            if comm.allreduce((candidates.min(initial=np.inf), comm.rank), MPI.MINLOC)[1] == comm.rank:
                self.anchors[candidates.argmin()] = True
            motions, gram = motions[:2], gram[:2, :2]
        values, vectors = np.linalg.eigh(gram)
        self.motions += list(vectors.T[values <= 1e-13 * values.max()] @ motions)

    def require_stable(self, case: Case) -> None:
        """Only inertia can carry a beam that is free to move, and only from an undeformed start."""
        displaced = case.analysis.type == "transient" and case.supports.displaces
        if self.motions and (displaced or case.analysis.type in ("static", "buckling")):
            raise InputError(
                "supports: the beam, or a piece of it, is a mechanism, free to move without straining; "
                "clamp one end, pin both, or pin one and guide the other"
            )


def end_holds(supports: Supports, length: float, x: Array, axial: Array, transverse: Array) -> dict[str, Hold]:
    """The two end supports, for unknowns at `x` that are `axial` or `transverse` displacements."""
    holds = {}
    for name, end in (("left", 0.0), ("right", length)):
        kind = getattr(supports, name)
        dofs = (np.abs(x - end) < 1e-12 * length) & (axial & (kind in HOLDS_X) | transverse & (kind in HOLDS_Y))
        holds[name] = Hold(dofs, (end, 0.0))
    return holds
