"""Which unknowns the supports hold, and which rigid motions they leave."""

from dataclasses import dataclass, field
from functools import cached_property

from mpi4py import MPI

import numpy as np
from scipy.linalg.lapack import dpotrf

from dofem.attachments.kind import Quantity
from dofem.case.case import Case
from dofem.case.supports import HOLDS_X, HOLDS_Y, Supports
from dofem.errors import InputError
from dofem.fem.parallel import total
from dofem.models.attached import Attached, Springs
from dofem.numerics.positions import coincide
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
    ties: list[tuple[str, Springs]] = field(default_factory=list)
    _grounded: list[Springs] = field(default_factory=list)

    @classmethod
    def of(cls, holds: dict[str, Hold], size: int) -> "Restraint":
        held = np.zeros(size, dtype=bool)
        for hold in holds.values():
            hold.dofs[held] = False  # an unknown that two supports share counts for the first
            held |= hold.dofs
        return cls(holds, held, np.zeros(size, dtype=bool), np.zeros(size))

    def attach(self, comm: MPI.Comm, attached: Attached) -> None:
        """Take in the attachments, before any piece is added. `prescribed` then meets the ties too."""
        self.ties = attached.ties
        self._grounded = [tie for name, tie in attached.ties if name]  # those without a name join the beam to itself
        self._grounded += [springs for _, springs in attached.springs if springs.weights[0] > 0]
        gram = total(comm, self.tie_rows @ self.tie_rows.T)
        # A pivot of Cholesky's factorisation is what its tie adds to those before it.
        factor, failed = dpotrf(gram, lower=True) if self.ties else (gram, 0)
        for index, (name, tie) in enumerate(self.ties):
            if index + 1 == failed or factor[index, index] ** 2 < 1e-9 * tie.rows.power(2).sum():
                raise InputError(f"{name}: the beam is held at x = {tie.x[0]:g} already; remove it, or free that end")
        if self.ties:
            wanted = [tie.weights[0] - tie.values(self.prescribed)[0] for _, tie in self.ties]
            self.prescribed = self.prescribed + np.linalg.solve(gram, wanted) @ self.tie_rows

    def holds_anything(self, comm: MPI.Comm) -> bool:
        """Whether a support or a tie joins the body to the ground. Collective."""
        return bool(comm.allreduce(int(self.held.sum()))) or any(name for name, _ in self.ties)

    @cached_property
    def tie_rows(self) -> Array:
        """The ties on this rank's unknowns that are not held."""
        rows = [tie.own_rows.toarray()[0] for _, tie in self.ties]
        return np.reshape(rows, (len(rows), len(self.held))) * ~self.held

    def tie_forces(self, comm: MPI.Comm, unbalanced: Array) -> Array:
        """What each tie exerts, if together they supply the `unbalanced` forces."""
        return np.linalg.solve(total(comm, self.tie_rows @ self.tie_rows.T), total(comm, self.tie_rows @ unbalanced))

    def add_piece(
        self,
        comm: MPI.Comm,
        slide: Array,
        others: list[Array],
        preference: Array,
        length: float,
        levers: Array | float = 1.0,
    ) -> None:
        """Note the motions left to a piece, of its `slide` and its `others`. Its anchor has the least `preference`.

        The motions move the piece by about a `length` each, and `levers` make each unknown a length too, so that
        units do not matter.
        """
        motions = np.array([*others, slide])
        present = total(comm, np.abs(motions).max(axis=1, initial=0), MPI.MAX) > 0
        motions = motions[present]
        held = (motions * levers)[:, self.held]
        gram = total(comm, held @ held.T)
        for term in self._grounded:
            moved = total(comm, term.own_rows @ motions.T) * (1 if term.quantity is Quantity.DEFLECTION else length)
            gram += moved.T @ moved / len(moved)
        if present[-1] and gram[-1, -1] <= 1e-20 * length**2:
            self.slides.append(slide)
            candidates = np.where(slide != 0, preference, np.inf)
            if comm.allreduce((candidates.min(initial=np.inf), comm.rank), MPI.MINLOC)[1] == comm.rank:
                self.anchors[candidates.argmin()] = True
            motions, gram = motions[:-1], gram[:-1, :-1]
        values, vectors = np.linalg.eigh(gram)
        self.motions += list(vectors.T[values <= 1e-13 * max(values.max(), length**2)] @ motions)

    def require_stable(self, case: Case) -> None:
        """Only inertia can carry a beam that is free to move, and only from an undeformed start."""
        displaced = case.analysis.type == "transient" and case.displaces
        if self.motions and (displaced or case.analysis.type in ("static", "buckling")):
            raise InputError(
                "supports: the beam, or a piece of it, is a mechanism, free to move without straining; "
                + (
                    "add a support, or give a hinge some stiffness"
                    if case.attachments
                    else "clamp one end, pin both, or pin one and guide the other"
                )
            )


def end_holds(supports: Supports, length: float, x: Array, axial: Array, transverse: Array) -> dict[str, Hold]:
    """The two end supports, for unknowns at `x` that are `axial` or `transverse` displacements."""
    holds = {}
    for name, end in (("left", 0.0), ("right", length)):
        kind = getattr(supports, name)
        dofs = coincide(x, end, length) & (axial & (kind in HOLDS_X) | transverse & (kind in HOLDS_Y))
        holds[name] = Hold(dofs, (end, 0.0))
    return holds
