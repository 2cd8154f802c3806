"""Which unknowns the supports hold, and which rigid motions they leave."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from mpi4py import MPI

import numpy as np
from scipy.linalg.lapack import dpotrf

from dofem.attachments.kind import Quantity
from dofem.case.case import Case
from dofem.case.supports import HOLDS_X, HOLDS_Y, Supports
from dofem.errors import InputError
from dofem.fem.frames import Frames
from dofem.fem.parallel import largest, total
from dofem.models.attached import Attached
from dofem.models.terms.quadratic import QuadraticTerm
from dofem.numerics.positions import coincide
from dofem.numerics.quadrature import Array


@dataclass(frozen=True)
class Hold:
    """The unknowns that one support holds, and the point about which its moment is reported."""

    dofs: Array
    pivot: tuple[float, ...]


@dataclass
class Constraints:
    """The unknowns that are `held`, at their `prescribed` values, and the null space that they leave to the stiffness.

    The null space has two parts. `axial_modes` move a beam along its axis or a plate in its plane, and are not counted
    among the modes of vibration. `rigid_modes` are all the others. A solver removes each part by pinning a few
    unknowns, which are `pinned_axial` and `pinned_rigid`.

    Every mask is of the unknowns in the `frames`, which are turned where a support holds a slanted component.
    """

    holds: dict[str, Hold]
    held: Array
    pinned_axial: Array
    pinned_rigid: Array
    prescribed: Array
    axial_modes: list[Array] = field(default_factory=list)
    rigid_modes: list[Array] = field(default_factory=list)
    ties: list[tuple[str, QuadraticTerm]] = field(default_factory=list)
    frames: Frames = field(default_factory=Frames)
    remedy: str = "clamp one end, pin both, or pin one and guide the other"  # for a mechanism
    _grounded: list[QuadraticTerm] = field(default_factory=list)

    @classmethod
    def of(cls, holds: dict[str, Hold], size: int) -> "Constraints":
        held = np.zeros(size, dtype=bool)
        own = {}
        for name, hold in holds.items():
            own[name] = replace(hold, dofs=hold.dofs & ~held)  # an unknown that two share counts for the first
            held |= hold.dofs
        return cls(own, held, np.zeros(size, dtype=bool), np.zeros(size, dtype=bool), np.zeros(size))

    def hold_too(self, name: str, hold: Hold) -> None:
        """Add to the support of that name what no other holds yet."""
        dofs = hold.dofs & ~self.held
        self.held = self.held | dofs
        self.holds[name] = replace(hold, dofs=dofs | self.holds[name].dofs if name in self.holds else dofs)

    def attach(self, comm: MPI.Comm, attached: Attached) -> None:
        """Take in the attachments, before any piece is added. `prescribed` then meets the ties too."""
        self.ties = attached.ties
        self._grounded = [tie for name, tie in attached.ties if name]  # those without a name join the beam to itself
        self._grounded += [term for term in attached.terms if term.weights[0] > 0]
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
        axial_modes: list[Array],
        others: list[Array],
        preference: Array,
        length: float,
        unit_lengths: Array | float = 1.0,
    ) -> None:
        """Note the motions left to a piece, of its `axial_modes` and its `others`.

        The motions move the piece by about a `length` each, and `unit_lengths` make each unknown a length too, so that
        units do not matter. Of the unknowns that would do, those with the least `preference` are pinned.
        """
        motions = np.array([*others, *axial_modes])
        as_lengths = self.frames.into(motions * unit_lengths)
        on_held = as_lengths[:, self.held]
        gram = total(comm, on_held @ on_held.T)
        for term in self._grounded:
            moved = total(comm, term.own_rows @ motions.T) * (1 if term.quantity is Quantity.DEFLECTION else length)
            gram += moved.T @ moved / len(moved)
        scale = max(np.abs(gram).max(), length**2)
        first = len(others)
        axial = np.pad(_null_space(gram[first:, first:], scale), ((0, 0), (first, 0)))
        rigid = _null_space(gram + scale * axial.T @ axial, scale)
        self.axial_modes += list(axial @ motions)
        self.rigid_modes += list(rigid @ motions)
        left = np.vstack([axial, rigid]) @ as_lengths * ~self.held
        for index, motion in enumerate(left):
            # Pin an unknown that this motion moves most, and keep of the later motions what leaves that one still.
            most = np.abs(motion) >= 0.999 * largest(comm, motion)
            candidates = np.where(most, preference, np.inf)
            owner = comm.allreduce((candidates.min(initial=np.inf), comm.rank), MPI.MINLOC)[1]
            if owner == comm.rank:
                (self.pinned_axial if index < len(axial) else self.pinned_rigid)[candidates.argmin()] = True
            moved = comm.bcast(left[:, candidates.argmin()] if owner == comm.rank else None, owner)
            left[index + 1 :] -= np.outer(moved[index + 1 :] / moved[index], motion)

    def require_stable(self, case: Case, may_float: bool) -> None:
        """Inertia can carry what is free to move, but only from an undeformed start.

        If it `may_float`, a static analysis takes it too, as long as its loads balance.
        """
        kind = case.analysis.type
        must_stand = (
            kind == "buckling" or (kind == "static" and not may_float) or (case.analysis.has_probes and case.displaces)
        )
        if self.rigid_modes and case.analysis.nonlinear and case.analysis.axial_force > 0:
            raise self.mechanism(case, "and a nonlinear analysis starts with no analysis.axial_force to hold it")
        if self.rigid_modes and must_stand:
            raise self.mechanism(case, "free to move without straining")

    def mechanism(self, case: Case, cause: str) -> InputError:
        hinged = any(one.cuts_the_beam for one in case.attachments)
        remedy = "add a support, or give a hinge some stiffness" if hinged else self.remedy
        return InputError(
            f"supports: the {'body' if case.traits.dimension > 1 else 'beam'}, or a piece of it, is a mechanism, "
            f"{cause}; {remedy}"
        )


def _null_space(gram: Array, scale: float) -> Array:
    values, vectors = np.linalg.eigh(gram)
    return vectors.T[values <= 1e-13 * scale]


def end_holds(supports: Supports, length: float, x: Array, axial: Array, transverse: Array) -> dict[str, Hold]:
    """The two end supports, for unknowns at `x` that are `axial` or `transverse` displacements."""
    holds = {}
    for name, end in (("left", 0.0), ("right", length)):
        kind = getattr(supports, name)
        dofs = coincide(x, end, length) & (axial & (kind in HOLDS_X) | transverse & (kind in HOLDS_Y))
        holds[name] = Hold(dofs, (end, 0.0))
    return holds
