"""Attachments and a prestress, as terms in a few quantities of the solution."""

from collections.abc import Callable

from dofem.attachments.kind import Quantity, Role
from dofem.case.attachments import Attachment
from dofem.case.case import Case
from dofem.errors import InputError, under
from dofem.models.terms.quadratic import QuadraticTerm


class Attached:
    """`springs`, `masses` and `ties` by the name of their attachment. A tie's weight is the value that it holds.

    `term` makes one effect of an attachment. The `prestress` is a spring without a name.
    """

    def __init__(
        self, case: Case, term: Callable[[Attachment, Quantity, float], QuadraticTerm], prestress: QuadraticTerm | None
    ) -> None:
        found: dict[Role, list[tuple[str, QuadraticTerm]]] = {role: [] for role in Role}
        for index, one in enumerate(case.attachments):
            for (role, quantity), amount in one.effects.items():
                with under(f"attachments.{index}"):
                    made = term(one, quantity, amount)
                    if not made.rows.nnz:
                        raise InputError("there is no material where it acts; move it")
                found[role].append((f"attachments.{index}", made))
        self.springs = found[Role.STIFFNESS]
        self.masses = found[Role.INERTIA]
        self.ties = found[Role.TIE]
        if prestress and case.analysis.type != "buckling" and not case.analysis.nonlinear:
            self.springs.append(("", prestress))

    @classmethod
    def nothing(cls, case: Case) -> "Attached":
        """For a body that has no place for attachments."""

        def refuse(*_: object) -> QuadraticTerm:
            raise InputError("this model takes no attachments; hold a group of its mesh instead")

        return cls(case, refuse, None)

    @property
    def terms(self) -> list[QuadraticTerm]:
        """Those that add to the stiffness."""
        return [term for _, term in self.springs]
