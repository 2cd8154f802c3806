"""What the supports and attachments of a model in equilibrium exert on it."""

import numpy as np

from dofem.attachments.kind import Quantity
from dofem.fem.parallel import total
from dofem.models.model import Model
from dofem.models.terms.quadratic import QuadraticTerm
from dofem.numerics.quadrature import Array


def resultants(model: Model, forces: Array, pivot: tuple[float, ...]) -> dict[str, float]:
    """The forces, and their moments about the pivot, as their work on each rigid motion. Collective."""
    motions = model.rigid_motions(pivot)
    return dict(zip(motions, total(model.comm, [motion @ forces for motion in motions.values()]).tolist(), strict=True))


class Balance:
    """`unbalanced` are the internal forces less the loads. Collective."""

    def __init__(self, model: Model, u: Array, unbalanced: Array, stiffnesses: list[tuple[str, QuadraticTerm]]) -> None:
        self._model = model
        self._u = u
        constraints = model.constraints
        tie_forces = constraints.tie_forces(model.comm, unbalanced)
        for (_, tie), force in zip(constraints.ties, tie_forces, strict=True):
            unbalanced = unbalanced - np.array([force]) @ tie.own_rows
        self.on_held = unbalanced
        amounts = [*tie_forces[:, None], *(-term.weights * term.values(u) for _, term in stiffnesses)]
        self._exerted = [
            (name, term, one) for (name, term), one in zip([*constraints.ties, *stiffnesses], amounts, strict=True)
        ]

    def reactions(self) -> dict[str, dict[str, float]]:
        holds = self._model.constraints.holds
        pivots = {name: hold.pivot for name, hold in holds.items()}
        frames = self._model.constraints.frames
        forces = {name: frames.out_of(frames.into(self.on_held) * hold.dofs) for name, hold in holds.items()}
        for name, term, amounts in self._exerted:
            if name and term.quantity is not Quantity.KINK:
                pivots[name] = term.pivot
                forces[name] = forces.get(name, 0) + amounts @ term.own_rows
        return {name: resultants(self._model, forces[name], pivot) for name, pivot in pivots.items()}

    def moment_and_shear(self) -> tuple[Array, Array]:
        model = self._model
        assert model.span
        held = model.span.nodal_forces(self.on_held, model.constraints.held)
        exerted = [(term, amounts) for _, term, amounts in self._exerted]
        return model.span.moment_and_shear(self._u, model.applied_forces(), held, exerted)
