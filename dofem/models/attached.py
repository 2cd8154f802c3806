"""Attachments and a prestress, as terms in a few quantities of the solution."""

from collections.abc import Callable
from typing import NamedTuple

from dofem.attachments.kind import Quantity, Role
from dofem.case.attachments import Attachment
from dofem.case.case import Case
from dofem.errors import InputError, under
from dofem.models.terms.loads import RisingPrestress
from dofem.models.terms.quadratic import QuadraticTerm

RIGID = 1e9  # a spring over the body's own stiffness. A stiffer one adds more rounding than it takes away flexibility


class OwnStiffness(NamedTuple):
    """Rough sizes of the body's force per deflection, and of its moment per rotation."""

    deflection: float = 0.0
    rotation: float = 0.0

    def rigid_spring(self, quantity: Quantity) -> float:
        return RIGID * (self.deflection if quantity is Quantity.DEFLECTION else self.rotation)


class Attached:
    """`stiffnesses`, `masses` and `ties` by the name of their attachment. A tie's weight is the value that it holds.

    `term` makes one effect of an attachment. The `prestress` is a stiffness without a name. In a nonlinear analysis
    it is `rising` with the loads instead, and a buckling analysis scales it itself. Springs that are too stiff to be
    taken as given are `made_rigid`: by name, each has the stiffness that was given and the one that stands for it.
    """

    def __init__(
        self,
        case: Case,
        term: Callable[[Attachment, Quantity, float], QuadraticTerm],
        prestress: QuadraticTerm | None,
        own: OwnStiffness,
    ) -> None:
        self.made_rigid: list[tuple[str, float, float]] = []
        found: dict[Role, list[tuple[str, QuadraticTerm]]] = {role: [] for role in Role}
        for index, one in enumerate(case.attachments):
            for (role, quantity), amount in one.effects.items():
                if role is Role.STIFFNESS and not one.kind.spread and amount > (rigid := own.rigid_spring(quantity)):
                    self.made_rigid.append((f"attachments.{index}", amount, rigid))
                    amount = rigid
                with under(f"attachments.{index}"):
                    made = term(one, quantity, amount)
                    if not made.rows.nnz:
                        raise InputError("there is no material where it acts; move it")
                found[role].append((f"attachments.{index}", made))
        self.stiffnesses = found[Role.STIFFNESS]
        self.masses = found[Role.INERTIA]
        self.ties = found[Role.TIE]
        self.rising: list[RisingPrestress] = []
        if prestress and case.analysis.nonlinear:
            self.rising.append(RisingPrestress(prestress))
        elif prestress and case.analysis.type != "buckling":
            self.stiffnesses.append(("", prestress))

    @classmethod
    def nothing(cls, case: Case) -> "Attached":
        """For a body that has no place for attachments."""

        def refuse(*_: object) -> QuadraticTerm:
            raise InputError("this model takes no attachments; hold a group of its mesh instead")

        return cls(case, refuse, None, OwnStiffness())

    @property
    def notes(self) -> list[str]:
        return [
            f"{name} is as good as rigid, so {rigid:.3g} stands for {given:g}" for name, given, rigid in self.made_rigid
        ]

    @property
    def terms(self) -> list[QuadraticTerm]:
        """Those that add to the stiffness."""
        return [term for _, term in self.stiffnesses]
