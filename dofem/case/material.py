"""The [material] table."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from dofem.case.base import AnyCase, Table
from dofem.case.values import Graded

ELASTIC_PAIRS = (["young_modulus", "poisson_ratio"], ["shear_modulus", "lame_lambda"])


class Material(Table):
    """An isotropic material, by its two Lamé constants or by Young's modulus and Poisson's ratio."""

    shear_modulus: Graded | None = None
    lame_lambda: Graded | None = None
    young_modulus: Graded | None = None
    poisson_ratio: Graded | None = None
    density: Graded | None = None
    thermal_expansion: Graded | None = None
    couple_stress_length: Graded | None = None
    state: Annotated[Literal["plane-strain", "plane-stress"], AnyCase] = "plane-strain"

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        given = [key for pair in ELASTIC_PAIRS for key in pair if getattr(self, key) is not None]
        if given not in ELASTIC_PAIRS:
            raise ValueError(
                "give young_modulus and poisson_ratio, or shear_modulus and lame_lambda "
                f"(got {', '.join(given) or 'none of them'})"
            )
        return self
