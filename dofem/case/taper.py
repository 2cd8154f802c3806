"""The [taper] table, and its factors as functions of x."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PlainValidator

from dofem.case.base import Table
from dofem.case.geometry import Geometry
from dofem.case.values import TableFile, number_or_expression
from dofem.errors import InputError, under
from dofem.formulas.expressions import parse
from dofem.formulas.formula import Box, Formula, TableFormula
from dofem.formulas.integration import sharp_points
from dofem.numerics.profiles import X
from dofem.numerics.quadrature import Array
from dofem.readers.profile_table import tabulated_load

LEAST = 1e-6  # of a factor, over its largest


def _factor(value: Any) -> Any:
    return TableFile.model_validate(value) if isinstance(value, Mapping | TableFile) else number_or_expression(value)


Factor = Annotated[float | str | TableFile, PlainValidator(_factor)]


class Taper(Table):
    """Factors along the span: each a number, an expression in xi or x, or a table. They may jump.

    A round section's width follows its height, unless it is given.
    """

    height: Factor | None = None
    width: Factor | None = None
    modulus: Factor | None = None
    density: Factor | None = None

    @property
    def given(self) -> list[str]:
        return [key for key, value in self if value not in (None, 1)]


def _formula(key: str, value: float | str | TableFile, box: Box) -> Formula:
    if isinstance(value, TableFile):
        x, values = tabulated_load(value.file, box.length, box.origin[X], (key, "factor", "value"))
        if np.ptp(x) < (1 - 1e-6) * box.length:
            raise InputError(f"{value.file}: must cover the whole span; add rows for both ends")
        return TableFormula("x", box, rows=tuple(zip([0.0, *x[1:-1], box.length], values, strict=True)))
    parse(str(value)).require_names(("x", "xi", "l", *dict(box.constants)))
    return Formula(str(value), box)


@dataclass(frozen=True)
class Tapering:
    """The `formulas` of the factors that are not 1, by their keys."""

    formulas: dict[str, Formula]
    length: float

    @classmethod
    def of(cls, taper: Taper, geometry: Geometry, box: Box) -> "Tapering":
        """This reads any table."""
        formulas = {}
        for key in taper.given:
            with under(f"taper.{key}"):
                formulas[key] = _formula(key, getattr(taper, key), box)
        if geometry.section != "rectangle" and taper.width is None and "height" in formulas:
            formulas["width"] = formulas["height"]
        return cls(formulas, geometry.length)

    def __call__(self, x: ArrayLike, *keys: str) -> Array:
        """The product of the factors with these keys."""
        x = np.clip(x, 0, self.length)
        product = np.ones_like(x, dtype=float)
        for key in filter(self.formulas.__contains__, keys):
            product = product * self.formulas[key].unchecked(x, np.zeros_like(x))
        return product

    def root(self, x: ArrayLike) -> Array:
        """r, the root of the factor on the axial stiffness."""
        return np.sqrt(self(x, "height", "width", "modulus"))

    @cached_property
    def breaks(self) -> list[float]:
        """The x within the span where a factor jumps or kinks."""
        found = {x for formula in self.formulas.values() for x in sharp_points(formula, 0.0, self.length)}
        return sorted(x for x in found if 1e-6 < x / self.length < 1 - 1e-6)

    @cached_property
    def steps(self) -> list[float]:
        """Those where the stiffness jumps."""
        sides = np.add.outer(self.breaks, np.array([-1e-9, 1e-9]) * self.length)
        factors = np.array([self(sides, key) for key in ("height", "width", "modulus")])
        jumps = (np.abs(factors[..., 1] / factors[..., 0] - 1) > 1e-5).any(axis=0)
        return [x for x, jumping in zip(self.breaks, jumps, strict=True) if jumping]

    def require_positive(self) -> None:
        x = np.append(np.linspace(0, self.length, 2401), self.breaks)
        for key in self.formulas:
            values = self(x, key)
            if (bad := ~np.isfinite(values) | (values <= LEAST * np.nan_to_num(values, posinf=0).max())).any():
                raise InputError(
                    f"taper.{key}: is {values[bad][0]:.3g} at xi = {x[bad][0] / self.length:.4g}, but must stay above "
                    "0; give the beam a blunt tip, as in '1 - 0.99*xi'"
                )
